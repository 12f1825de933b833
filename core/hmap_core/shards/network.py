"""A network whose links are held by workers, in shards of consecutive rows."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hmap_core.flow.codelength import Scored, boundaries, score_given
from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.assembly import from_entries
from hmap_core.graph.components import connected_pieces
from hmap_core.graph.sparse import Csr, empty_csr, row_sums
from hmap_core.graph.tree import Tree
from hmap_core.search import tuning
from hmap_core.search.cost import update_costs
from hmap_core.search.starts import relative_links
from hmap_core.search.tree_conversion import node_units
from hmap_core.search.units import Units
from hmap_core.shards.runner import Arrays, Held, ShardRunner, deal, end_to_end, folded, shuffled


class Span(NamedTuple):
    """A shard has the rows from `first` up to `last`, out of `size`. Its columns may be any.

    It has at most so many `links`.
    """

    first: int
    last: int
    size: int
    links: int

    @property
    def rows(self) -> slice:
        """The shard's place in an array over all rows."""
        return slice(self.first, self.last)

    def padded(self, links: Csr) -> Csr:
        """Give the shard's rows at their places in the whole matrix.

        The other rows are empty.
        """
        start = np.zeros(self.size + 1, np.uint32)
        start[self.first : self.last + 1], start[self.last + 1 :] = links.start, links.start[-1]
        return links._replace(start=start)

    def entries(self, links: Csr) -> Arrays:
        """The row, the column and the value of each of the shard's entries."""
        return links.rows() + np.uint32(self.first), links.column, links.value


def even_stretches(links: np.ndarray, count: int) -> list[tuple[int, int]]:
    """Cut rows with these numbers of links into so many stretches of about equal work."""
    work = np.cumsum(links.astype(np.int64) + tuning.UNIT_WORK)
    marks = np.arange(count + 1, dtype=np.int64) * (int(work[-1]) if len(work) else 0) // count
    return list(pairwise(work.searchsorted(marks, "right").tolist()))


def even_spans(links: np.ndarray, count: int) -> list[Span]:
    """Up to so many shards of about equal work, for rows that have these numbers of links."""
    stretches = even_stretches(links, min(count, len(links)))
    return [
        Span(first, last, len(links), int(links[first:last].sum(dtype=np.int64)))
        for first, last in stretches
        if first < last
    ]


class Shards(NamedTuple):
    """A value on the workers for each span of rows."""

    runner: ShardRunner
    held: list[Held]
    spans: list[Span]

    def each(self, step: Callable[..., Any], *more: Sequence[Any]) -> list[Held]:
        """Begin `step(shard, span, *more)` for each shard."""
        return self.runner.each(step, self.held, self.spans, *more)

    def mapped(self, step: Callable[..., Any], *more: Sequence[Any]) -> "Shards":
        """The results of `each`, as shards."""
        return self._replace(held=self.each(step, *more))

    def results(self, step: Callable[..., Any], *more: Sequence[Any]) -> list[Any]:
        """Run `each`, and fetch its results."""
        return self.runner.fetched(self.each(step, *more))

    def total(self, step: Callable[..., Any], combine: Callable[[Any, Any], Any] = np.add) -> Any:
        """The results of `each`, combined on the workers."""
        return self.runner.fetched([folded(self.runner, self.each(step), combine)])[0]

    def per_row(self, step: Callable[..., np.ndarray], *more: Sequence[Any]) -> np.ndarray:
        """The results of a step that gives a value for each row."""
        return np.concatenate(self.results(step, *more))


def dealt_by_row(entries: Arrays, spans: list[Span]) -> list[Arrays]:
    """Deal some entries out to the shards. The first column has each entry's row."""
    counts = [span.last - span.first for span in spans]
    shard = np.arange(len(spans), dtype=np.min_scalar_type(len(spans))).repeat(counts)
    return deal(entries, shard.take(entries[0]), len(spans))


def matrix_of(runner: ShardRunner, dealt: list[Held], spans: list[Span]) -> Shards:
    """The `Csr` of each shard, out of entries that were `dealt_by_row`."""
    rows = sum(span.links for span in spans)
    return Shards(runner, shuffled(runner, dealt, rows, assembled, spans), spans)


def sum_of(terms: Shards) -> Shards:
    """The sum of whole matrices, one on each shard, in new shards that are no larger than those."""
    links, room = terms.total(_row_lengths), max(span.links for span in terms.spans)
    spans = even_spans(links, min(int(links.sum()) // max(room, 1) + 1, len(terms.spans)))
    return matrix_of(terms.runner, terms.each(partial(_dealt, spans)), spans)


def assembled(entries: Arrays, span: Span) -> Csr:
    """A shard's rows, sorted, with repeats added up. Entries without values count 1."""
    row, column, *value = entries
    matrix = without_spare_room(from_entries(span.size, row, column, value[0] if value else None))
    return matrix._replace(start=matrix.start[span.first : span.last + 1].copy())


def without_spare_room(matrix: Csr) -> Csr:
    """Copy the matrix without the room that its repeats took, which Dask would not count."""
    return Csr(*(it if it.base is None else it.copy() for it in matrix))


def summed(links: Csr, span: Span, label: np.ndarray, size: int) -> Csr:
    """Sum a shard's flow between each two different labels. There are `size` labels."""
    row, column = label[span.rows].repeat(np.diff(links.start)), label.take(links.column)
    apart = row != column
    return without_spare_room(from_entries(size, row[apart], column[apart], links.value[apart]))


class ShardedNetwork(NamedTuple):
    """Shards of `Units`, and what every process may hold: the nodes' flows and numbers of links.

    The `flows` have no links. At a `height` above 0, a node stands for a subtree of the network
    below, and is visited as often as that is entered.
    """

    shards: Shards
    flows: FlowNetwork
    degree: np.ndarray
    height: int = 0

    @classmethod
    def of(
        cls, links: Shards, visit: np.ndarray, surplus: np.ndarray, height: int = 0
    ) -> "ShardedNetwork":
        """Make the network of some shards of links, and of each node's flows."""
        own = ([it[span.rows] for span in links.spans] for it in (visit, surplus))
        units = links.mapped(partial(_as_units, height), *own)
        visit, surplus, degree = end_to_end(units.results(_of_nodes))
        return cls(units, FlowNetwork(empty_csr(len(visit), 0), visit, surplus), degree, height)

    @property
    def links(self) -> int:
        """The number of links, each of which is counted from both its ends."""
        return int(self.degree.sum(dtype=np.int64))

    def score(self, tree: Tree) -> Scored:
        """The exact codelength of a tree."""
        return score_given(self.flows, tree, self.shards.total(partial(_boundaries, tree)))

    def components(self) -> np.ndarray:
        """Each node's connected component, from 1."""
        first = self.shards.total(_first_reached, _united)
        return np.cumsum(first == np.arange(len(first)), dtype=np.int32).take(first)

    def relative(self) -> "ShardedNetwork":
        """The network that a relative `Start` sees."""
        strength = self.shards.per_row(_strength)
        links = self.shards.mapped(partial(_relative, strength))
        return ShardedNetwork.of(links, links.per_row(_row_sums) / 2, np.zeros(len(strength)))

    def contracted(self, label: np.ndarray, height: int) -> "ShardedNetwork":
        """Make the network that has one node for each uint32 label.

        At height 0 such a node stands for a set of nodes, and higher up for a subtree.
        """
        visit, surplus = (np.bincount(label, it) for it in (self.flows.visit, self.flows.surplus))
        matrix = sum_of(self.shards.mapped(partial(_contracted, label, len(visit))))
        return ShardedNetwork.of(matrix, visit, surplus, height)


def units_of_height(height: int, flows: FlowNetwork) -> Units:
    """A network's nodes as units. Above height 0, they are subtrees."""
    units = node_units(flows)
    if height:
        units.rows["use"] = units.rows["enter"]
        # A subtree's row has the cost that a codebook around the subtree would have.
        update_costs(units.rows)
        units.rows["submodules"] = 1
    return units


def _as_units(height: int, links: Csr, _: Span, visit: np.ndarray, surplus: np.ndarray) -> Units:
    return units_of_height(height, FlowNetwork(links, visit, surplus))


def _of_nodes(units: Units, _: Span) -> Arrays:
    rows = units.rows
    return rows["use"].copy(), rows["enter"] - rows["exit"], np.diff(units.links.start)


def _strength(units: Units, _: Span) -> np.ndarray:
    return row_sums(units.links)


def _relative(strength: np.ndarray, units: Units, span: Span) -> Csr:
    return relative_links(units.links, strength, span.first)


def _row_sums(links: Csr, _: Span) -> np.ndarray:
    return row_sums(links)


def _first_reached(units: Units, span: Span) -> np.ndarray:
    return _first_in_component(span.padded(units.links))


def _united(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Combine the components under two sets of links into the components under both together."""
    column, start = np.column_stack([one, other]).ravel(), 2 * np.arange(len(one) + 1, dtype="u4")
    return _first_in_component(Csr(start, column, np.ones(len(column))))


def _first_in_component(links: Csr) -> np.ndarray:
    piece = connected_pieces(links)
    return np.unique(piece, return_index=True)[1].astype(np.uint32).take(piece - 1)


def _boundaries(tree: Tree, units: Units, span: Span) -> np.ndarray:
    return boundaries(span.padded(units.links), tree)


def _contracted(label: np.ndarray, size: int, units: Units, span: Span) -> Csr:
    return summed(units.links, span, label, size)


def _row_lengths(matrix: Csr, _: Span) -> np.ndarray:
    return np.diff(matrix.start).astype(np.int64)


def _dealt(spans: list[Span], matrix: Csr, _: Span) -> list[Arrays]:
    return dealt_by_row((matrix.rows(), matrix.column, matrix.value), spans)
