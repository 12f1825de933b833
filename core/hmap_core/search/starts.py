"""The first modules of a search.

Several searches of a small network run as one, on unconnected copies with a root each. A step on
such a network takes far longer to set up than to run, so further copies cost little.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.contraction import renumber
from hmap_core.graph.sparse import Csr, row_sums
from hmap_core.runtime.crew import Share, part_of
from hmap_core.runtime.drivers import shared
from hmap_core.search import tuning
from hmap_core.search.clustering import ClusterMethod
from hmap_core.search.cost import joined_tables, update_cost, update_costs
from hmap_core.search.rounds import Step, take
from hmap_core.search.search_tree import SearchTree, TrialContext
from hmap_core.search.tree_conversion import node_units
from hmap_core.search.units import Units, module_rows

_TIE = 1e-9


class Start(NamedTuple):
    """How the first modules are made, which is by up to so many `rounds` of moves.

    A `balanced` start ignores direction. Where many nodes only send or only receive, no first move
    would gain otherwise.

    A `relative` start, which is for plain nodes, also counts each link's flow as a share of the
    flow at its weaker end. Where the flow drains into a few nodes, the hubs would otherwise join
    those and leave their own neighbours scattered, which no single move can repair.

    A `pooled` start makes no moves. It has one module for all the nodes that the walker never
    visits, and one for each other node. Where much flow passes through such nodes, as on the
    one-way arcs of a bipartite flow, that can be far shorter than anything that single moves reach.
    """

    rounds: int = 1
    balanced: bool = False
    relative: bool = False
    pooled: bool = False


def first_state(run: TrialContext, units: Units, starts: Sequence[Start]) -> SearchTree:
    """A copy of the units for each start, clustered into modules under a root of its own."""
    labels, tables, size, first = [], [], len(starts), 0
    roots = np.zeros(size, units.rows.dtype)  # No step reads a root's jumps.
    for start, alike in groupby(starts):
        label, clusters = _clusters(run, units, start, copies := len(list(alike)))
        clusters["parent"] += first
        labels.append(np.add(label, np.uint32(size), out=label))
        tables.append(clusters)
        size, first = size + len(clusters), first + copies
    home, modules = np.concatenate(labels), joined_tables(roots, *tables)
    roots, below = modules[: len(starts)], modules[len(starts) :]
    roots["parent"], roots["size"] = -1, np.bincount(below["parent"], below["size"])
    roots["use"] = np.bincount(below["parent"], below["enter"])
    roots["submodules"] = np.bincount(below["parent"])
    update_costs(roots)
    return SearchTree(run, repeated(units, len(starts)), home, modules)


def _clusters(
    run: TrialContext, units: Units, start: Start, copies: int
) -> tuple[np.ndarray, np.ndarray]:
    """Cluster so many copies of the units, and give the clusters their true rows.

    Two single states of one node always gain by joining, which would hide what their links say. So
    states first have a round that looks only at the links.
    """
    if start.pooled:
        is_visited = np.tile(units.rows["use"], copies) > 0
        node = np.arange(len(is_visited))
        pooled = np.where(is_visited, node + copies, node // len(units.rows)).astype(np.uint32)
        label, old = renumber(pooled, len(node) + copies)
        return label, module_rows(repeated(units, copies), label, len(old))
    are_states = units.tags is not None and not units.tags.are_labels
    method = ClusterMethod(start.rounds + are_states, links_first=are_states)
    seen = balanced(units) if start.balanced else units
    if start.relative:
        links = relative_links(units.links, row_sums(units.links))
        seen = node_units(FlowNetwork(links, row_sums(links) / 2, np.zeros(len(units.rows))))
    label, rows = clustered(run, seen, seen.rows["enter"].sum(), method, copies)
    return label, rows if seen is units else module_rows(repeated(units, copies), label, len(rows))


def clustered(
    run: TrialContext, units: Units, rate: float, method: ClusterMethod, copies: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Cluster so many copies of some units. Returns each unit's cluster, and the clusters' rows.

    `rate` is the use of a copy's top codebook while every unit is alone.
    """
    many, roots = repeated(units, copies), np.zeros(copies, units.rows.dtype)
    roots["use"] = rate
    state = SearchTree(run, many, np.empty(len(many.rows), np.uint32), roots)
    take(state, Step.FIRST_MODULES, method)
    return state.home, state.modules


def balanced(units: Units) -> Units:
    """Give the units as they would be if the flow ran equally both ways."""
    _balance(2 * len(units.rows), units.rows, rows := np.empty_like(units.rows))
    return units._replace(rows=rows)


@shared
def _balance(share: Share, given: np.ndarray, rows: np.ndarray) -> None:
    for u in range(*part_of(share, len(rows))):
        rows[u] = given[u]
        row = rows[u]
        row.use -= (row.enter - row.exit) / 2
        row.enter = row.exit = (row.enter + row.exit) / 2
        update_cost(row)


def relative_links(links: Csr, strength: np.ndarray, first: int = 0) -> Csr:
    """Give each link's flow as a share of the flow at its weaker end.

    `strength` has the link flow of every node, and the rows of `links` are those from node `first`
    on. The flows are scaled to sum to roughly 1, and their scale does not change the clusters.
    """
    weaker = np.minimum(strength[first:].take(links.rows()), strength.take(links.column))
    return links._replace(value=links.value / weaker / len(strength))


def has_sink(network: FlowNetwork) -> bool:
    """Whether much of a directed network's flow drains into one node."""
    return bool(network.surplus.any() and network.visit.max() > tuning.SINK)


def repeated(units: Units, copies: int) -> Units:
    """So many copies of the units, which share no link and no tag.

    The `parent` of each unit, which must be 0, becomes the number of its copy.
    """
    if copies == 1:
        return units
    links, rows, tags = units
    tags = tags and tags._replace(
        flows=_repeated(tags.flows, tags.kinds, copies), kinds=tags.kinds * copies
    )
    many = joined_tables(*[rows] * copies)
    many["parent"] = np.arange(copies, dtype=np.int32).repeat(len(rows))
    return Units(_repeated(links, len(rows), copies), many, tags)


def shortest(state: SearchTree, units: Units) -> tuple[SearchTree, int]:
    """Give the shortest copy as a state of the original units, and how many are as short."""
    size, parent = len(units.rows), state.modules["parent"]
    root = np.where(parent < 0, np.arange(len(parent)), parent)
    while root.max() * size >= len(state.home):
        root = root.take(root)
    costs = state.modules["cost"] + (0 if units.tags is None else state.tag_costs())
    bits = np.bincount(root, costs)
    best = int(bits.argmin())
    kept = np.flatnonzero(root == best)
    modules = state.modules.take(kept)
    modules["parent"][1:] = kept.searchsorted(modules["parent"][1:])
    home = kept.searchsorted(state.home[best * size : (best + 1) * size]).astype(np.uint32)
    ties = int(np.count_nonzero(bits < bits[best] + _TIE))
    return replace(state, units=units, home=home, modules=modules), ties


def _repeated(matrix: Csr, columns: int, copies: int) -> Csr:
    number = np.arange(copies, dtype=np.uint32)[:, None]
    start = np.zeros(copies * (len(matrix.start) - 1) + 1, np.uint32)
    start[1:] = (matrix.start[1:] + number * matrix.start[-1]).ravel()
    column = (matrix.column + number * np.uint32(columns)).ravel()
    return Csr(start, column, np.concatenate([matrix.value] * copies))
