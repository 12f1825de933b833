"""The first modules of a search."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.sparse import Csr, row_sums
from hmap_core.search import tuning
from hmap_core.search.cluster import Method, cluster
from hmap_core.search.convert import node_units
from hmap_core.search.copies import repeated
from hmap_core.search.cost import copied, joined, update_costs
from hmap_core.search.state import Run, SearchTree
from hmap_core.search.units import Units, module_rows, renumber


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


def first_state(run: Run, units: Units, starts: Sequence[Start]) -> SearchTree:
    """A copy of the units for each start, clustered into modules under a root of its own."""
    labels, tables, size = [], [], len(starts)
    roots = np.zeros(size, units.rows.dtype)  # No step reads a root's jumps.
    for start, alike in groupby(starts):
        label, clusters = _clusters(run, units, start, len(list(alike)))
        labels.append(label + np.uint32(size))
        tables.append(clusters)
        size += len(clusters)
    home, modules = np.concatenate(labels), joined(roots, *tables)
    roots, below = modules[: len(starts)], modules[len(starts) :]
    modules["parent"][home] = np.arange(len(starts), dtype=np.int32).repeat(len(units.rows))
    roots["parent"], roots["size"] = -1, units.rows["size"].sum()
    roots["use"] = np.bincount(below["parent"], below["enter"])
    roots["submodules"] = np.bincount(below["parent"])
    update_costs(roots)
    return SearchTree(run, repeated(units, len(starts)), home, modules)


def _clusters(run: Run, units: Units, start: Start, copies: int) -> tuple[np.ndarray, np.ndarray]:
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
    method = Method(start.rounds + are_states, links_first=are_states)
    seen = balanced(units) if start.balanced else units
    if start.relative:
        seen = relative_units(units.links, row_sums(units.links))
    rate, many = np.full(copies, seen.rows["enter"].sum()), repeated(seen, copies)
    many.rows["parent"] = np.arange(copies, dtype=np.int32).repeat(len(units.rows))
    label, rows = cluster(run, many, rate, method)
    return label, rows if seen is units else module_rows(repeated(units, copies), label, len(rows))


def balanced(units: Units) -> Units:
    """Give the units as they would be if the flow ran equally both ways."""
    rows = copied(units.rows)
    rows["use"] -= (rows["enter"] - rows["exit"]) / 2
    rows["enter"] = rows["exit"] = (rows["enter"] + rows["exit"]) / 2
    update_costs(rows)
    return units._replace(rows=rows)


def relative_units(links: Csr, strength: np.ndarray, first: int = 0) -> Units:
    """Make the units of an undirected walk on the relative flows.

    `strength` has the link flow of every node, and the rows of `links` are those from node `first`
    on. The flows are scaled to sum to roughly 1, and their scale does not change the clusters.
    """
    weaker = np.minimum(strength[first:].take(links.rows()), strength.take(links.column))
    relative = links._replace(value=links.value / weaker / len(strength))
    visit = row_sums(relative) / 2
    return node_units(FlowNetwork(relative, visit, np.zeros(len(visit))))


def has_sink(network: FlowNetwork) -> bool:
    """Whether much of a directed network's flow drains into one node."""
    return bool(network.surplus.any() and network.visit.max() > tuning.SINK)
