"""From parts of an edge list to the flow on shards."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hmap_core.flow.kinds import FLOW_KINDS
from hmap_core.flow.models import Edges
from hmap_core.flow.network import FlowModel, FlowNetwork, summable
from hmap_core.flow.stationary import StepsInMemory, Walk, pagerank
from hmap_core.graph.sparse import Csr, product, row_sums
from hmap_core.search.convert import node_units
from hmap_core.search.units import Units
from hmap_core.shards.cluster import Cluster, Columns, Held, end_to_end
from hmap_core.shards.network import (
    ShardedNetwork,
    Shards,
    Span,
    assembled,
    dealt_by_row,
    matrix_of,
)


class PartedEdges(NamedTuple):
    """Each of the `parts` holds checked `Edges`, and `spans` are the shards that they go to."""

    cluster: Cluster
    parts: list[Held]
    spans: list[Span]
    directed: bool
    largest_weight: float


class ShardedFlow(NamedTuple):
    """`incoming` has the flow on a directed network's arcs, with a row per target.

    `residual` is as in `Flow`.
    """

    network: ShardedNetwork
    incoming: Shards | None = None
    residual: float = 0.0


def sharded_flow(
    edges: PartedEdges, model: FlowModel, report: Callable[[str], None]
) -> ShardedFlow:
    """Do what `compute_flow` does, for the plain walk and for measured flow.

    This frees the parts.
    """
    report("shuffling the edges into shards")
    ways = [[(1, 0)], [(0, 1)]] if edges.directed else [[(1, 0), (0, 1)]]
    matrices = [_matrix(edges, ends, model.self_loops) for ends in ways]
    edges.parts.clear()
    strength = matrices[-1].per_row(_row_sums)
    report("computing the flow")
    if edges.directed:
        return _directed_flow(matrices[0], matrices[1], strength, model)
    step = partial(_undirected_units, strength.sum() or 1.0, model.markov_time)
    return ShardedFlow(ShardedNetwork.of(matrices.pop().mapped(step)))


def _matrix(edges: PartedEdges, ends: list[tuple[int, int]], self_loops: bool) -> Shards:
    """Shuffle the edges into a matrix on the shards.

    The parts are dealt in as many groups as there are shards, which limits the number of tasks.
    """
    step = partial(_dealt, edges.spans, ends, self_loops, edges.largest_weight)
    count = min(len(edges.spans), len(edges.parts))
    groups = [edges.parts[at::count] for at in range(count)]
    return matrix_of(edges.cluster, edges.cluster.each(step, groups), edges.spans)


def _dealt(
    spans: list[Span], ends: list[tuple[int, int]], loops: bool, largest: float, parts: list[Edges]
) -> list[Columns]:
    """Deal out an entry for each edge and each pair of `ends`, but only one for a self-loop."""
    pieces = []
    for *nodes, weight in parts:
        apart = nodes[0] != nodes[1]
        weights = () if weight is None else (summable(weight, largest),)
        for (row, column), kept in zip(ends, [apart | loops, apart], strict=False):
            entries = tuple(it[kept] for it in (nodes[row], nodes[column], *weights))
            pieces.append(dealt_by_row(entries, spans))
    return [end_to_end(it) for it in zip(*pieces, strict=True)]


def _row_sums(matrix: Csr, _: Span) -> np.ndarray:
    return row_sums(matrix)


def _links(span: Span, scale: float, *matrices: Csr) -> Csr:
    """A multiple of the sum of some matrices, without the diagonal."""
    row, column, value = end_to_end(map(span.entries, matrices))
    apart = row != column
    return assembled((row[apart], column[apart], value[apart] * scale), span)


def _undirected_units(total: float, markov_time: float, matrix: Csr, span: Span) -> Units:
    links, visit = _links(span, 2 * markov_time / total, matrix), row_sums(matrix) / total
    return node_units(FlowNetwork(links, visit, np.zeros(len(visit))))


def _directed_flow(
    incoming: Shards, outgoing: Shards, strength: np.ndarray, model: FlowModel
) -> ShardedFlow:
    """Compute the flow on the arcs of a directed network.

    Each node sends its PageRank, or its strength, along its arcs in proportion to their weights.
    """
    incoming = incoming.mapped(partial(_as_chances, strength))
    outgoing = outgoing.mapped(_as_own_chances)
    sent, residual, sends = strength, 0.0, strength > 0
    if FLOW_KINDS[model.flow].way == "pagerank" and sends.any():
        steps = _ShardedSteps(incoming, outgoing)
        sent, residual = pagerank(steps, sends, sends, strength.copy(), model.teleportation)
    sent = sent * sends / (sent[sends].sum() or 1.0)
    incoming = incoming.mapped(partial(_as_flow, sent * model.markov_time))
    own = [sent[span.rows] for span in incoming.spans]
    units = incoming.mapped(partial(_directed_units, model.markov_time), outgoing.held, own)
    return ShardedFlow(ShardedNetwork.of(units), incoming, residual)


def _as_chances(strength: np.ndarray, incoming: Csr, _: Span) -> Csr:
    return incoming._replace(value=incoming.value / strength.take(incoming.column))


def _as_own_chances(outgoing: Csr, _: Span) -> Csr:
    return outgoing._replace(value=outgoing.value / row_sums(outgoing).take(outgoing.rows()))


def _as_flow(sent: np.ndarray, incoming: Csr, _: Span) -> Csr:
    return incoming._replace(value=incoming.value * sent.take(incoming.column))


def _directed_units(
    markov_time: float, incoming: Csr, span: Span, chances: Csr, sent: np.ndarray
) -> Units:
    outgoing = chances._replace(value=chances.value * (sent * markov_time).take(chances.rows()))
    received = row_sums(incoming)
    surplus = received - row_sums(outgoing)
    return node_units(
        FlowNetwork(_links(span, 1.0, incoming, outgoing), received / markov_time, surplus)
    )


class _ShardedSteps:
    """`Steps` on shards. In a sweep, each shard sees its own new ranks and the others' old ones."""

    def __init__(self, incoming: Shards, outgoing: Shards) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._walks: list[Held] = []

    def leaks(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._outgoing.per_row(partial(_product, ~wanted)), self._outgoing.per_row(_diagonal)

    def moved(self, rank: np.ndarray) -> np.ndarray:
        return self._incoming.per_row(partial(_product, rank))

    def sweep(self, walk: Walk, jumping: float, rank: np.ndarray) -> tuple[float, float]:
        if not self._walks:
            spans = self._incoming.spans
            self._walks = self._incoming.cluster.each(partial(_own_walk, walk), spans)
        new = self._incoming.per_row(partial(_swept, jumping, rank), self._walks)
        change, rank[:] = np.abs(new - rank).sum() / new.sum(), new
        return float((new * walk.jump).sum()), float(change)


def _product(vector: np.ndarray, matrix: Csr, _: Span) -> np.ndarray:
    return product(matrix, vector)


def _diagonal(matrix: Csr, span: Span) -> np.ndarray:
    row, column, value = span.entries(matrix)
    return row_sums(matrix._replace(value=value * (row == column)))


def _own_walk(walk: Walk, span: Span) -> tuple[Any, ...]:
    nodes = walk.nodes[slice(*walk.nodes.searchsorted(np.array(span[:2], np.uint32)))]
    return nodes.copy(), np.stack([it[span.rows] for it in walk[1:4]]), walk.follow


def _swept(
    jumping: float, rank: np.ndarray, incoming: Csr, span: Span, own: tuple[Any, ...]
) -> np.ndarray:
    nodes, own_values, follow = own
    values, rank = np.zeros((3, span.size)), rank.copy()
    values[:, span.rows] = own_values
    walk = Walk(nodes, values[0], values[1], values[2], follow)
    StepsInMemory(span.padded(incoming)).sweep(walk, jumping, rank)
    return rank[span.rows].copy()
