from __future__ import annotations

import numpy as np

from hmap_core.jit import kernel
from hmap_core.search.cluster import cluster
from hmap_core.search.cost import LEAST_GAIN, copied, joined, update_cost
from hmap_core.search.prune import tidy
from hmap_core.search.state import State


@kernel
def open_groups(modules, opened, home, rows, bare, rate):
    """bare: the modules without their units and opened children; cost holds the opened ones'."""
    for m in range(len(modules)):
        if opened[m]:
            group = bare[modules[m].parent]
            group.use -= modules[m].enter
            group.submodules -= 1
            group.cost += modules[m].cost
    for u in range(len(home)):
        unit, g = rows[u], np.int32(home[u])
        if opened[g]:
            g = modules[g].parent
        else:
            bare[g].use -= unit.use
            bare[g].submodules -= unit.submodules
        unit.parent = g
        rate[g] += unit.enter
    for m in range(len(modules)):
        rate[m] += bare[m].exit + bare[m].use


@kernel
def adopt(modules, bare, clusters, allowed, slack, better):
    for c in range(len(clusters)):
        cluster = clusters[c]
        update_cost(cluster)
        group = bare[cluster.parent]
        group.use += cluster.enter
        group.submodules += 1
        group.cost -= cluster.cost
        better[cluster.parent] = allowed[cluster.parent]
    for m in range(len(modules)):
        if better[m]:
            group = bare[m]
            before = group.cost
            update_cost(group)
            better[m] = group.cost - before < slack * group.use - LEAST_GAIN
            if better[m]:
                modules[m] = group


def _open(state, opened):
    bare, rate = copied(state.modules), np.zeros(len(opened))
    open_groups(state.modules, opened, state.home, state.units.rows, bare, rate)
    return bare, rate


def pieces(state, passes=1, rounds=1, price=False):
    _, rate = _open(state, np.zeros(len(state.modules), bool))
    if price:
        up = state.modules["parent"]
        rate += np.where(up >= 0, (state.modules["use"] + state.modules["exit"])[up], 0)
    return cluster(state.run, state.units, rate, False, passes, rounds)


def regroup(state: State, opened, free=False, slack=0.0, **how) -> None:
    bare, rate = _open(state, opened)
    label, clusters = cluster(state.run, state.units, rate, free, **how)
    better = np.zeros(len(bare), bool)
    adopt(state.modules, bare, clusters, state.roomy(), slack, better)
    if better.any():
        kept = better[clusters["parent"]]
        state.home = np.where(kept.take(label), label + np.uint32(len(bare)), state.home)
        gone = np.concatenate([opened & better[state.modules["parent"]], ~kept])
        state.modules = joined(state.modules, clusters)
        tidy(state, gone)


def insert(state: State, **how) -> None:
    if state.room > (state.height == 0):
        regroup(state, np.zeros(len(state.modules), bool), **how)


def recluster(state: State, **how) -> None:
    if len(state.modules) > 1:
        regroup(state, state.lowest(), **how)
