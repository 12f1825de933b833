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

from hmap_core.graph.sparse import Csr, empty_csr, trimmed
from hmap_core.runtime.jit import kernel, unsigned
from hmap_core.runtime.tasks import in_threads, stop_check
from hmap_core.search import tuning
from hmap_core.search.cost import joined, update_costs
from hmap_core.search.prune import tidy
from hmap_core.search.state import SearchTree
from hmap_core.search.tags import tags_at, tags_within
from hmap_core.search.units import Units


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
        return self.root.astype(np.int64) * (self.parts + 1) + self.part

    def nodes_of(self, number: int, home: np.ndarray) -> np.ndarray:
        """The nodes of a part, in tree order."""
        nodes = np.flatnonzero((self.part == number).take(home))
        return nodes[np.argsort(self.position.take(home.take(nodes)), kind="stable")]

    def numbers(self) -> list[int]:
        """The parts that have any modules."""
        return np.unique(self.part)[1:].tolist()


class Refined(NamedTuple):
    """A part's nodes, the fixed modules that are its roots, and its own tree."""

    nodes: np.ndarray
    roots: np.ndarray
    home: np.ndarray
    modules: np.ndarray


def find_cut(state: SearchTree, count: int) -> Parting | None:
    """Cut a state of nodes into `count` parts, or give None if it does not split well enough."""
    if count == 0:
        return None
    work = np.diff(state.units.links.start) + tuning.UNIT_WORK
    own_work = np.bincount(state.home, work, len(state.modules))
    cut, between = dealt_out(state.modules, own_work, count)
    largest = np.bincount(cut.part + 1, own_work).max() / own_work.sum()
    is_even = largest < 1 / count + tuning.MOST_EXCESS
    return cut if is_even and between < tuning.MOST_CUT * state.units.rows["exit"].sum() else None


def dealt_out(modules: np.ndarray, own_work: np.ndarray, count: int) -> tuple[Parting, float]:
    """Cut a tree by the work in each finest module.

    Also give the flow that leaves the cut's branches.
    """
    size = len(modules)
    cut = Parting(np.empty(size, np.int32), np.empty(size, np.int32), np.zeros(size), count)
    return cut, _deal(modules, own_work.copy(), np.zeros(size), cut)


def refine_parts(
    state: SearchTree, cut: Parting, refine: Callable[[SearchTree], None], threads: int
) -> None:
    """Refine each part and join the parts again. The nodes whose links were cut are left active."""
    region, size = cut.regions().take(state.home), len(state.home)
    tags = state.units.tags and tags_within(state.units.tags, region)
    local, at_cut = np.empty(size, np.uint32), np.zeros(size, bool)
    seeds, stop = [state.run.random.getrandbits(63) for _ in range(cut.parts)], threading.Event()

    def refined(number: int) -> Refined:
        nodes = cut.nodes_of(number, state.home)
        local[nodes] = np.arange(len(nodes))
        start = state.units.links.start
        links = empty_csr(len(nodes), int((start.take(nodes + 1) - start.take(nodes)).sum()))
        _extract(state.units.links, nodes, region, local, at_cut, links)
        check = stop_check(stop, state.run.check)
        run = replace(state.run, random=random.Random(seeds[number]), check=check, is_shared=False)
        units = Units(trimmed(links), state.units.rows.take(nodes), tags and tags_at(tags, nodes))
        return refined_part(replace(state, run=run), cut, number, nodes, units, refine)

    done = dict(in_threads(refined, cut.numbers(), threads, stop))
    join_parts(state, cut, [done[number] for number in sorted(done)])
    state.active = at_cut


def refined_part(
    state: SearchTree,
    cut: Parting,
    part: int,
    nodes: np.ndarray,
    units: Units,
    refine: Callable[[SearchTree], None],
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
    refine(own)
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
    state.home, state.modules = home, joined(*tables)
    tidy(state)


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
def _extract(
    links: Csr,
    nodes: np.ndarray,
    region: np.ndarray,
    local: np.ndarray,
    at_cut: np.ndarray,
    out: Csr,
) -> None:
    """Copy the links within each region, in the part's own numbering."""
    kept = 0
    for row in range(len(nodes)):
        node = unsigned(nodes[row])
        for entry in range(links.start[node], links.start[node + 1]):
            other = links.column[unsigned(entry)]
            if region[other] == region[node]:
                out.column[unsigned(kept)] = local[other]
                out.value[unsigned(kept)] = links.value[unsigned(entry)]
                kept += 1
            else:
                at_cut[node] = True
        out.start[row + 1] = kept
