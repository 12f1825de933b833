"""Clustering units anew inside their modules.

Each module keeps the better of its old and its new submodules.
"""

import numpy as np

from hmap_core.runtime.jit import kernel, unsigned
from hmap_core.search.cluster import Method, cluster
from hmap_core.search.cost import LEAST_GAIN, copied, depth_of, joined, update_cost
from hmap_core.search.prune import tidy
from hmap_core.search.state import SearchTree
from hmap_core.search.tags import tag_costs


def insert(state: SearchTree, free_singles: bool = False) -> None:
    """Try a new level of modules under each module that holds only units."""
    if state.room >= (2 if state.height == 0 else 1):
        opened, groups = np.zeros(len(state.modules), bool), state.childless()
        if state.frozen is not None:
            groups[state.home[state.frozen]] = False
        _regroup(state, opened, groups, Method(free_singles=free_singles))


def recluster(state: SearchTree) -> None:
    """Redo the lowest level of modules under each of their parents."""
    lowest = state.lowest()
    groups = np.zeros(len(lowest), bool)
    groups[state.modules["parent"][lowest]] = True
    _regroup(state, lowest, groups, Method())


def pieces(state: SearchTree) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Find small clusters within the modules that hold only units.

    Returns each unit's label, a row for each label, and which rows are such clusters.
    """
    _, rate = _opened(state, np.zeros(len(state.modules), bool))
    method = Method(rounds=1)
    if state.height == 0:
        free = None if state.frozen is None else ~state.frozen
        return *cluster(state.run, state.units, rate, method, free), None
    groups = state.childless()
    label, rows = cluster(state.run, state.units, rate, method, groups.take(state.home))
    return label, rows, groups[rows["parent"]]


def _regroup(state: SearchTree, opened: np.ndarray, groups: np.ndarray, method: Method) -> None:
    """Cluster the units of the `groups` and of their `opened` children, and keep what gains."""
    bare, rate = _opened(state, opened)
    active = groups[state.units.rows["parent"]]
    label, clusters = cluster(state.run, state.units, rate, method, active)
    if state.units.tags is not None:
        group = np.where(opened, state.modules["parent"], np.arange(len(bare)))
        after = tag_costs(state.units.tags, label, len(clusters))
        bare["cost"] += np.bincount(group, state.tag_costs(), len(bare))
        bare["cost"] -= np.bincount(clusters["parent"], after, len(bare))
    if _adopt(state.modules, bare, clusters, state.room, state.run.price, groups):
        kept = groups[clusters["parent"]]
        state.home = np.where(kept.take(label), label + np.uint32(len(bare)), state.home)
        gone = np.concatenate([opened & groups[state.modules["parent"]], ~kept])
        state.modules = joined(state.modules, clusters)
        tidy(state, gone)


def _opened(state: SearchTree, opened: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    bare, rate = copied(state.modules), np.zeros(len(opened))
    _open(state.modules, opened, state.home, state.units.rows, bare, rate)
    return bare, rate


@kernel
def _open(
    modules: np.ndarray,
    opened: np.ndarray,
    home: np.ndarray,
    rows: np.ndarray,
    bare: np.ndarray,
    rate: np.ndarray,
) -> None:
    """Give each unit its group, and each group its codebook's rate with all units alone.

    `bare` is filled with the modules' rows without their units and their opened children, but with
    their old cost.
    """
    for m in range(len(modules)):
        if opened[m]:
            group = bare[modules[m].parent]
            group.use -= modules[m].enter
            group.submodules -= 1
            group.cost += modules[m].cost
    for u in range(len(home)):
        unit, m = rows[u], home[u]
        if opened[m]:
            m = unsigned(modules[m].parent)
        else:
            bare[m].use -= unit.use
            bare[m].submodules -= unit.submodules
        unit.parent = m
        rate[m] += unit.enter
    for m in range(len(modules)):
        rate[m] += bare[m].exit + bare[m].use


@kernel
def _adopt(
    modules: np.ndarray,
    bare: np.ndarray,
    clusters: np.ndarray,
    room: int,
    price: float,
    groups: np.ndarray,
) -> int:
    """Update and count the `groups` that the clusters make cheaper, and unmark the rest."""
    for c in range(len(clusters)):
        row = clusters[c]
        update_cost(row)
        group = bare[row.parent]
        group.use += row.enter
        group.submodules += 1
        group.cost -= row.cost + price if row.submodules > 1 else row.cost
    adopted = 0
    for m in range(len(modules)):
        if groups[m]:
            group = bare[m]
            to_beat = group.cost - LEAST_GAIN
            update_cost(group)
            groups[m] = group.cost < to_beat and depth_of(modules, unsigned(m)) < room
            if groups[m]:
                modules[m] = group
                adopted += 1
    return adopted
