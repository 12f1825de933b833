"""From parts of an edge list to the flow on shards, and from that to the flow between modules."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from hmap_core.flow.formulas import WAYS, EdgeList
from hmap_core.flow.model_table import FLOW_KINDS
from hmap_core.flow.network import FlowModel, summable
from hmap_core.flow.weights import InMemory, Sweep, Walk
from hmap_core.graph.assembly import from_entries
from hmap_core.graph.sparse import Csr, LineSums, row_sums
from hmap_core.graph.tree import Tree
from hmap_core.search.units import Units
from hmap_core.shards.network import (
    ShardedNetwork,
    Shards,
    Span,
    assembled,
    dealt_by_row,
    matrix_of,
    sum_of,
    summed,
    without_spare_room,
)
from hmap_core.shards.runner import Arrays, Held, ShardRunner, end_to_end


class PartedEdges(NamedTuple):
    """Each of the `parts` is a checked `EdgeList`, and `spans` are the shards that they go to."""

    runner: ShardRunner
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
    weights = _OnShards(*(_matrix(edges, ends, model.self_loops) for ends in ways))
    edges.parts.clear()
    report("computing the flow")
    network, incoming, _, residual = WAYS[FLOW_KINDS[model.flow].way][edges.directed](
        weights, model
    )
    links, arcs = cast(Shards, network.links), cast(Shards | None, incoming)
    return ShardedFlow(ShardedNetwork.of(links, network.visit, network.surplus), arcs, residual)


def _matrix(edges: PartedEdges, ends: list[tuple[int, int]], self_loops: bool) -> Shards:
    """Shuffle the edges into a matrix on the shards.

    The parts are dealt in as many groups as there are shards, which limits the number of tasks.
    """
    step = partial(_dealt, edges.spans, ends, self_loops, edges.largest_weight)
    count = min(len(edges.spans), len(edges.parts))
    groups = [edges.parts[at::count] for at in range(count)]
    return matrix_of(edges.runner, edges.runner.each(step, groups), edges.spans)


def _dealt(
    spans: list[Span],
    ends: list[tuple[int, int]],
    loops: bool,
    largest: float,
    parts: list[EdgeList],
) -> list[Arrays]:
    """Deal out an entry for each edge and each pair of `ends`, but only one for a self-loop."""
    pieces = []
    for *nodes, weight in parts:
        apart = nodes[0] != nodes[1]
        weights = () if weight is None else (summable(weight, largest),)
        for (row, column), kept in zip(ends, [apart | loops, apart], strict=False):
            entries = tuple(it[kept] for it in (nodes[row], nodes[column], *weights))
            pieces.append(dealt_by_row(entries, spans))
    return [end_to_end(it) for it in zip(*pieces, strict=True)]


class _OnShards:
    """The `Weights` of a matrix on shards.

    `outgoing` is the transpose of a directed network's matrix. An undirected network has none,
    since its matrix has each edge from both ends. Multiplying is put off, which saves passes over
    the shards.
    """

    def __init__(self, incoming: Shards, outgoing: Shards | None = None) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._factor: Any = 1.0

    def sums(self, counted: np.ndarray | None = None) -> LineSums:
        rows, diagonal = end_to_end(self._incoming.results(partial(_sums, self._factor)))
        if self._outgoing is None:
            return LineSums(rows, diagonal, diagonal)
        columns = self._outgoing.per_row(partial(_product, 1.0 if counted is None else counted))
        return LineSums(rows, columns * self._factor, diagonal)

    def scale(self, by: np.ndarray | float, divide: bool = False) -> None:
        if divide:
            self._apply(np.divide, by)
        else:
            self._factor = self._factor * by

    def times(self, vector: np.ndarray) -> np.ndarray:
        return self._incoming.per_row(partial(_product, vector * self._factor))

    def arcs(self) -> Shards:
        self._apply(np.multiply, self._factor)
        self._factor = 1.0
        return self._incoming

    def links(self) -> Shards:
        others = [] if self._outgoing is None else [self._outgoing.held]
        return self._incoming.mapped(partial(_links, self._factor), *others)

    def sweeper(self, walk: Walk) -> Sweep:
        """Each shard sees its own new ranks, and the other shards' old ones."""
        walks = self._incoming.runner.each(partial(_own_walk, walk), self._incoming.spans)

        def sweep(jumping: float, old: np.ndarray, new: np.ndarray) -> tuple[float, float]:
            new[:] = self._incoming.per_row(partial(_swept, jumping, old), walks)
            return float((new * walk.jump).sum()), float(np.abs(new - old).sum() / new.sum())

        return sweep

    def _apply(self, operation: np.ufunc, by: Any) -> None:
        self._incoming = self._incoming.mapped(partial(_scaled, operation, by, 1))
        self._outgoing = self._outgoing and self._outgoing.mapped(
            partial(_scaled, operation, by, 0)
        )


def _scaled(operation: np.ufunc, by: Any, axis: int, matrix: Csr, span: Span) -> Csr:
    """Apply a number to every entry, or one for each row (axis 0) or for each column (axis 1)."""
    if np.ndim(by):
        by = by.take(matrix.column) if axis else by[span.rows].repeat(np.diff(matrix.start))
    return matrix._replace(value=operation(matrix.value, by))


def _product(by: Any, matrix: Csr, span: Span) -> np.ndarray:
    return row_sums(_scaled(np.multiply, by, 1, matrix, span))


def _sums(by: Any, matrix: Csr, span: Span) -> Arrays:
    matrix = _scaled(np.multiply, by, 1, matrix, span)
    row, column, value = span.entries(matrix)
    return row_sums(matrix), row_sums(matrix._replace(value=value * (row == column)))


def _links(scale: float, matrix: Csr, span: Span, *others: Csr) -> Csr:
    """A multiple of the sum of some matrices, without the diagonal."""
    row, column, value = end_to_end(map(span.entries, (matrix, *others)))
    apart = row != column
    return assembled((row[apart], column[apart], value[apart] * scale), span)


def _own_walk(walk: Walk, span: Span) -> tuple[Any, ...]:
    nodes = walk.nodes[slice(*walk.nodes.searchsorted(np.array(span[:2], np.uint32)))]
    return nodes.copy(), np.stack([it[span.rows] for it in walk[1:4]]), walk.follow


def _swept(
    jumping: float, rank: np.ndarray, incoming: Csr, span: Span, own: tuple[Any, ...]
) -> np.ndarray:
    nodes, own_values, follow = own
    values, new = np.zeros((3, span.size)), rank.copy()
    values[:, span.rows] = own_values
    walk = Walk(nodes, values[0], values[1], values[2], follow)
    InMemory(span.padded(incoming)).sweeper(walk, is_whole=True)(
        jumping, np.require(rank, None, "W"), new
    )
    return new[span.rows].copy()


def links_between_modules(flow: ShardedFlow, tree: Tree, most: int) -> Arrays:
    """The source, target and flow of the links between the children of each module of modules.

    If there are more than `most`, only the links of the first children of each module are kept.
    Those are the children with the most flow, and the ones that pictures show.
    """
    shards, rank = flow.incoming or flow.network.shards, tree.ranks()
    links = sum_of(shards.mapped(partial(_between_siblings, tree)))
    counts = links.total(partial(_counts, rank))
    first = max(int(np.cumsum(counts).searchsorted(most, "right")), 1)
    kept = links.results(partial(_of_first, rank, first))
    target, source, value = end_to_end(kept)
    return source, target, value


def _between_siblings(tree: Tree, shard: Csr | Units, span: Span) -> Csr:
    """Sum a shard's flow between sibling modules.

    The links of an undirected network hold the flow of both directions, so they count half.
    """
    incoming, share = (shard, 1.0) if isinstance(shard, Csr) else (shard.links, 0.5)
    finest = summed(incoming, span, tree.home.view(np.uint32), len(tree.parent))
    ends = Tree(tree.home[:0], tree.parent).siblings(finest.rows(), finest.column)
    row, column = (it.astype(np.uint32) for it in ends)
    return without_spare_room(from_entries(len(tree.parent), row, column, finest.value * share))


def _least_rank(rank: np.ndarray, entries: Arrays) -> np.ndarray:
    return np.minimum(rank.take(entries[0]), rank.take(entries[1]))


def _counts(rank: np.ndarray, links: Csr, span: Span) -> np.ndarray:
    return np.bincount(_least_rank(rank, span.entries(links)), minlength=rank.max() + 1)


def _of_first(rank: np.ndarray, first: int, links: Csr, span: Span) -> Arrays:
    entries = span.entries(links)
    is_kept = _least_rank(rank, entries) < first
    return tuple(it[is_kept] for it in entries)
