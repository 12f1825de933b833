"""Cutting a large tree into parts, each of which one thread refines in the processor's cache.

The modules that are too large for a part are held fixed, and the branches under them are dealt out
in the tree's order. The cut depends on the tree alone, and never on the number of threads.
"""

import random
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hmap_core.runtime.jit import kernel
from hmap_core.runtime.tasks import Pool, each_task, stop_check
from hmap_core.search import tuning
from hmap_core.search.cost import joined_tables, update_costs
from hmap_core.search.search_tree import SearchTree
from hmap_core.search.units import Units, units_at

Refine = Callable[[SearchTree, int], object]  # It is given one part, and the number of parts.


class Parting(NamedTuple):
    """For each module, its part (or -1 if it is fixed), the fixed module above it, and its place in
    the tree's order.
    """

    part: np.ndarray
    root: np.ndarray
    position: np.ndarray
    parts: int

    def regions(self) -> np.ndarray:
        """Give each module's region, which is its part together with its fixed module.

        A part sees only the links within one region.
        """
        fixed = np.cumsum(self.part < 0, dtype=np.int32).take(self.root)
        return (fixed * (self.parts + 1) + self.part).astype(np.uint32)

    def numbers(self) -> list[int]:
        """The parts that have any modules."""
        return np.unique(self.part)[1:].tolist()


class Refined(NamedTuple):
    """A part's nodes, the fixed modules that are its roots, and its own tree."""

    nodes: np.ndarray
    roots: np.ndarray
    home: np.ndarray
    modules: np.ndarray


def find_cut(state: SearchTree, count: int, flow: float) -> Parting | None:
    """Cut a tree of nodes or pieces into up to `count` parts, or give None if it splits too badly.

    `flow` is that on all the links between nodes.
    """
    work = np.diff(state.units.links.start) + tuning.UNIT_WORK
    own_work = np.bincount(state.home, work, len(state.modules))
    while True:
        cut, between = dealt_out(state.modules, own_work, count)
        largest = np.bincount(cut.part + 1, own_work).max() / own_work.sum()
        if largest < 1 / count + tuning.MOST_EXCESS and between < tuning.MOST_CUT * flow:
            return cut
        if (count := count // 2) < tuning.FEWER_PARTS:
            return None


def dealt_out(modules: np.ndarray, own_work: np.ndarray, count: int) -> tuple[Parting, float]:
    """Cut a tree by the work in each finest module.

    Also give the flow that leaves the cut's branches.
    """
    size = len(modules)
    cut = Parting(np.empty(size, np.int32), np.empty(size, np.int32), np.zeros(size), count)
    return cut, _deal(modules, own_work.copy(), np.zeros(size), cut)


def refine_parts(state: SearchTree, cut: Parting, refine: Refine, threads: int) -> None:
    """Refine each part and join the parts again. The nodes whose links were cut are left active."""
    region, degree = cut.regions().take(state.home), np.diff(state.units.links.start)
    nodes, local = _in_tree_order(state, cut)
    seeds = [state.run.random.getrandbits(63) for _ in range(cut.parts)]
    at_cut = np.zeros(len(region), bool)

    def refined(number: int, stop: threading.Event | None) -> Refined:
        own = units_at(state.units, nodes[number], region, local)
        check = stop_check(stop, state.run.check)
        at_cut[nodes[number]] = np.diff(own.links.start) < degree.take(nodes[number])
        run = replace(state.run, random=random.Random(seeds[number]), check=check, is_shared=False)
        return refined_part(replace(state, run=run), cut, number, nodes[number], own, refine)

    done: dict[int, Refined] = {}
    each_task(refined, cut.numbers(), Pool(threads), done.__setitem__)
    join_parts(state, cut, [done[number] for number in sorted(done)])
    state.active = at_cut


def _in_tree_order(state: SearchTree, cut: Parting) -> tuple[list[np.ndarray], np.ndarray]:
    """List each part's nodes in the tree's order, and give each node's place in its list."""
    counts = np.bincount(state.home, None, len(cut.part))
    order = np.flatnonzero(counts)
    order = order.take(np.argsort(cut.position.take(order)))  # No two of these positions are equal.
    cursor, bounds = np.empty_like(counts), np.append(0, counts.take(order).cumsum())
    cursor[order] = bounds[:-1]
    bounds = bounds.take(cut.part.take(order).searchsorted(np.arange(cut.parts + 1)))
    nodes, local = np.empty_like(state.home), np.empty_like(state.home)
    _line_up(state.home, cursor, bounds.take(cut.part), nodes, local)
    return np.split(nodes, bounds)[1:], local


def refined_part(
    state: SearchTree, cut: Parting, part: int, nodes: np.ndarray, units: Units, refine: Refine
) -> Refined:
    """Refine one part, whose `nodes` are given as `units`. The state's own units are not read."""
    members = np.flatnonzero(cut.part == part)
    roots = np.unique(cut.root.take(members))
    chosen = np.concatenate([roots, members])
    number = np.zeros(len(state.modules), np.uint32)
    number[chosen] = np.arange(len(chosen))
    modules = state.modules.take(chosen)
    modules["parent"] = number[modules["parent"]]
    modules["parent"][: len(roots)] = -1
    own = SearchTree(state.run, units, number.take(state.home.take(nodes)), modules, partial=True)
    refine(own, cut.parts)
    return Refined(nodes, roots, own.home, own.modules)


def join_parts(state: SearchTree, cut: Parting, parts: Iterable[Refined]) -> None:
    """Put the parts' modules under the fixed modules, and update the fixed modules' costs."""
    fixed = np.flatnonzero(cut.part < 0)
    top = state.modules.take(fixed)
    top["parent"][1:] = fixed.searchsorted(top["parent"][1:])
    tables, size = [top], len(top)
    home = (np.cumsum(cut.part < 0) - 1).astype(np.uint32).take(state.home)
    for nodes, roots, part_home, modules in parts:
        places, below = fixed.searchsorted(roots), modules[len(roots) :]
        for field in ("use", "submodules"):
            top[field][places] += modules[field][: len(roots)] - state.modules[field][roots]
        number = np.concatenate([places, np.arange(size, size + len(below))])
        below["parent"] = number[below["parent"]]
        home[nodes] = number.take(part_home)
        tables.append(below)
        size += len(below)
    update_costs(top)
    state.home, state.modules = home, joined_tables(*tables)
    state.tidy()


@kernel
def _deal(modules: np.ndarray, work: np.ndarray, dealt: np.ndarray, cut: Parting) -> float:
    """Fill in the cut from each module's own work, and return the flow that leaves branches."""
    for m in range(len(modules) - 1, 0, -1):
        work[modules[m].parent] += work[m]
    share, between = work[0] / cut.parts, 0.0
    cut.part[0], cut.root[0] = -1, 0
    for m in range(1, len(modules)):
        above = modules[m].parent
        cut.position[m] = cut.position[above] + dealt[above]
        dealt[above] += work[m]
        cut.part[m], cut.root[m] = cut.part[above], cut.root[above]
        if cut.part[above] < 0:
            cut.root[m] = above
            if modules[m].submodules == 0 or work[m] * tuning.BRANCHES_PER_PART <= share:
                cut.part[m] = np.int32((cut.position[m] + work[m] / 2) / share)
                between += modules[m].exit
    return between


@kernel
def _line_up(
    home: np.ndarray, cursor: np.ndarray, first: np.ndarray, nodes: np.ndarray, local: np.ndarray
) -> None:
    for node in range(len(home)):
        place = cursor[home[node]]
        cursor[home[node]], nodes[place], local[node] = place + 1, node, place - first[home[node]]
