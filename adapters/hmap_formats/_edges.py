"""From what a reader has parsed to a `Network`: its node ids, its direction, and any states."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hmap_formats._bytes import check_declared_nodes
from hmap_formats._options import FileOptions
from hmap_plugins import Network
from hmap_plugins.plugin import (
    NetworkRecord,
    Origin,
    States,
    from_record,
    is_symmetric,
    numbered_ids,
    record_of,
)

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,999}")
MANY = 1 << 20  # Fewer ids than this are sorted in less time than a kernel takes to load.
_STEP = 1 << 16


class Edges(NamedTuple):
    """Edges between positions, with checked weights.

    `arcs` says whether they are directed, either for all at once or for each.
    """

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray | None
    arcs: bool | np.ndarray


def network_of_edges(
    labels: Sequence[Hashable],
    edges: Edges,
    directed: bool | None,
    origin: Origin,
    side: np.ndarray | None = None,
) -> Network:
    """Make a network of nodes whose labels may repeat. `side` has each node's mode."""
    nodes, origin = distinct_ids(labels, origin)
    source, target, weight, arcs = edges
    record = NetworkRecord(
        nodes=nodes, source=source, target=target, weight=weight, origin=origin, side=side
    )
    return network_of_record(record, arcs, directed)


def network_of_record(
    record: NetworkRecord, arcs: bool | np.ndarray, directed: bool | None
) -> Network:
    """The network, directed as the caller asks or else as its edges say."""
    layer, far = record.layer, record.target_layer
    ends = (record.source, record.target)
    back = two_way(*ends, arcs)
    if far is not None:  # A link from a node to itself in another layer is no loop.
        back = np.union1d(back, two_way(np.asarray(layer), far, arcs))
    if directed is not False and len(back):
        source, target, weight, _ = with_arcs_back(Edges(*ends, record.weight, arcs), back)
        record = replace(record, source=source, target=target, weight=weight)
        if layer is not None:
            own = np.append(layer, (layer if far is None else far)[back])
            far = None if far is None else np.append(far, layer[back])
            record = replace(record, layer=own, target_layer=far)
    return from_record(
        replace(record, directed=bool(np.any(arcs)) if directed is None else directed)
    )


def as_read(network: Network, format_name: str, ignored: Iterable[str]) -> Network:
    """Note the options that a reader has ignored, and its format unless it has named another."""
    record = record_of(network)
    origin = replace(record.origin, ignored=(*record.origin.ignored, *ignored))
    return from_record(replace(record, origin=replace(origin, format=origin.format or format_name)))


def distinct_ids(labels: Sequence[Hashable], origin: Origin) -> tuple[Sequence[Hashable], Origin]:
    """An id for each label. Where labels repeat, the origin keeps them as names."""
    if isinstance(labels, range) or len(set(labels)) == len(labels):
        return labels, origin
    names = tuple(map(str, labels))
    return _made_unique(names), replace(origin, names=names)


def with_arcs_back(edges: Edges, back: np.ndarray) -> Edges:
    """The edges as arcs, and after them the reverse of those that `back` picks."""
    source, target, weight, _ = edges
    weight = None if weight is None else np.append(weight, weight[back])
    return Edges(np.append(source, target[back]), np.append(target, source[back]), weight, True)


def two_way(source: np.ndarray, target: np.ndarray, arcs: bool | np.ndarray) -> np.ndarray:
    """The undirected edges among arcs, each of which needs a second arc back."""
    if not isinstance(arcs, np.ndarray) or not arcs.any():
        return np.empty(0, np.intp)
    return np.flatnonzero(~arcs & (source != target))


def has_both_ways(source: np.ndarray, target: np.ndarray) -> bool:
    """Whether some two nodes are listed once in each order."""
    source, target = source.astype(np.int64), target.astype(np.int64)
    forth, back = (source << 32 | target)[source < target], (target << 32 | source)[source > target]
    return bool(len(forth) and len(back) and np.isin(forth, back).any())


def _made_unique(names: Sequence[str]) -> list[str]:
    """Make names unique.

    The first "a" stays, and later ones become "a (2)", "a (3)" and so on, skipping names that are
    taken.
    """
    taken, last = set(names), dict.fromkeys(names, 0)
    ids = []
    for name in names:
        last[name] += 1
        while last[name] > 1 and f"{name} ({last[name]})" in taken:
            last[name] += 1
        ids.append(name if last[name] == 1 else f"{name} ({last[name]})")
    return ids


class Shape(NamedTuple):
    """The shape of a matrix. In two modes, the nodes are the rows and then the columns."""

    rows: int
    columns: int
    two_mode: bool

    @classmethod
    def of(cls, shape: tuple[int, ...], file_size: int, two_mode: bool | None) -> Shape:
        """By default a matrix has two modes if it is not square."""
        if len(shape) != 2 or (shape[0] != shape[1] and two_mode is False):
            raise ValueError(f"expected a square adjacency matrix, found shape {shape}")
        for count in shape:
            check_declared_nodes(count, file_size)
        return cls(shape[0], shape[1], bool(two_mode) or shape[0] != shape[1])

    def network(self, edges: Edges, first_id: int, options: FileOptions, weighted: bool) -> Network:
        """The network of entries. Those that are arcs may yet prove symmetric."""
        size, side = self.rows, None
        if self.two_mode:
            edges = edges._replace(target=edges.target + size, arcs=False)
            size, side = size + self.columns, np.arange(size + self.columns) >= size
        elif edges.arcs:
            edges = folded_arcs(edges, options.directed)
        origin = Origin(weight_name="weight" if weighted else None)
        nodes = range(first_id, first_id + size)
        return network_of_edges(nodes, edges, options.directed, origin, side=side)


def folded_arcs(entries: Edges, directed: bool | None) -> Edges:
    """Turn entries into edges.

    They are arcs, unless the matrix is symmetric and `directed` allows keeping one triangle.
    """
    if directed or not is_symmetric(entries.source, entries.target, entries.weight):
        return entries._replace(arcs=True)
    source, target, weight, _ = entries
    once = source <= target
    return Edges(source[once], target[once], None if weight is None else weight[once], False)


class Pair(NamedTuple):
    """Two columns as edges: the nodes, and a row of sources and a row of targets among them."""

    nodes: Sequence[Hashable]
    ends: np.ndarray


def number_nodes(numbers: np.ndarray, names: Sequence[str], codes: np.ndarray) -> Pair:
    """The nodes and the edges' ends among them, from a file read in two parts.

    The first gave the ends as `numbers`, and the second as `codes`, positions in `names`. Both
    have a row of sources and a row of targets.
    """
    if not all(map(INTEGER.fullmatch, names)):
        return Pair(*_in_order_of_appearance(numbers, names, codes))
    values = list(map(int, names))
    if all(0 <= value < 2**63 for value in values):
        ids = np.array(values, np.uint32 if max(values, default=0) < 2**32 else np.int64)
        return ascending(np.append(numbers, ids[codes], axis=1) if values else numbers)
    labels, ends = _in_order_of_appearance(numbers, names, codes)
    nodes, rank = np.unique(np.array(list(map(int, labels)), object), return_inverse=True)
    return Pair(_compact(nodes), rank[ends])


def as_ids(labels: Sequence[str]) -> Sequence[Hashable]:
    """Turn labels into integers if all are written as plain integers, and else keep them."""
    return list(map(int, labels)) if all(map(INTEGER.fullmatch, labels)) else labels


def numbered_names(names: Sequence[str]) -> tuple[Sequence[Hashable], np.ndarray]:
    """Give the ids that some names stand for, by first appearance, and each name's position."""
    labels, places = numbered_ids(names)
    return as_ids(labels), places


def _in_order_of_appearance(
    numbers: np.ndarray, names: Sequence[str], codes: np.ndarray
) -> tuple[list[str], np.ndarray]:
    if not numbers.size:
        return list(names), codes
    distinct, first, inverse = np.unique(numbers.T.ravel(), return_index=True, return_inverse=True)
    order = np.argsort(first)
    labels, place = numbered_ids([*map(str, distinct[order].tolist()), *names])
    earlier = np.argsort(order)[inverse].reshape(-1, 2).T
    return labels, np.append(earlier, place[len(order) :][codes], axis=1)


def ascending(ends: np.ndarray) -> Pair:
    """Number the ends of edges that are integers, with the nodes in rising order."""
    if not ends.size:
        return Pair(range(0), ends)
    if (highest := int(ends.max())) > 4 * ends.size or (ends.dtype.kind == "i" and ends.min() < 0):
        ids, codes = _distinct(ends)
        return Pair(_compact(ids), codes)
    seen = np.zeros(highest + 1, bool)
    for start in range(0, ends.shape[1], _STEP):
        seen[ends[:, start : start + _STEP].astype(np.intp).ravel()] = True
    nodes = _compact(np.flatnonzero(seen))
    if isinstance(nodes, range):
        return Pair(nodes, ends - nodes.start if nodes.start else ends)
    return Pair(nodes, (np.cumsum(seen, dtype=np.uint32) - 1)[ends])


def _compact(ids: np.ndarray) -> Sequence[int]:
    """Give ascending ids as a range if they have no gap, and otherwise as a tuple."""
    first, last = int(ids[0]), int(ids[-1])
    return range(first, last + 1) if last - first + 1 == len(ids) else tuple(ids.tolist())


def _distinct(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`np.unique` with its inverse. For many values, hashing is several times faster."""
    if ends.size < MANY or ends.min() < 0 or int(ends.max()) >= 2**63:
        ids, inverse = np.unique(ends, return_inverse=True)
        return ids, inverse.reshape(ends.shape)
    from hmap_formats._text.row_kernel import intern

    table, count = np.empty((0, 2), np.int64), 0
    codes = np.empty(ends.shape, np.uint32)
    steps = [np.s_[side, at : at + _STEP] for side in (0, 1) for at in range(0, len(ends.T), _STEP)]
    for step in steps:
        if 2 * (count + _STEP) > len(table):
            known = _interned(table, count)
            table = np.full((1 << (3 * (count + _STEP)).bit_length(), 2), -1, np.int64)
            intern(known, table, 0, np.empty(count, np.uint32))
        count = intern(np.ascontiguousarray(ends[step], np.int64), table, count, codes[step])
    ids, rank = _interned(table, count), np.empty(count, np.uint32)
    order = np.argsort(ids)
    rank[order] = np.arange(count)
    for step in steps:
        codes[step] = rank.take(codes[step])
    return ids[order], codes


def _interned(table: np.ndarray, count: int) -> np.ndarray:
    """The values in a hash table, in the order of their numbers."""
    values, used = np.empty(count, np.int64), table.compress(table[:, 0] >= 0, axis=0)
    values[used[:, 1]] = used[:, 0]
    return values


class StateLinks(NamedTuple):
    """Links, with a row of the array for each of their numbers, and their weights."""

    numbers: np.ndarray
    weight: np.ndarray


def within_layers(intra: StateLinks, inter: StateLinks, labels: Mapping[int, str]) -> NetworkRecord:
    """Make the network of links (layer, node, node), and of any links (layer, node, layer) that
    couple the layers.
    """
    (layer, *ends), (first, node, second) = intra.numbers, inter.numbers
    ids, position, origin = _physical(np.concatenate([*ends, node]), labels)
    source, target, node = np.split(position, [len(layer), 2 * len(layer)])
    nodes = map(ids.__getitem__, node.tolist())
    return NetworkRecord(
        nodes=ids,
        source=source,
        target=target,
        weight=intra.weight,
        origin=origin,
        layer=layer,
        inter=list(zip(first.tolist(), nodes, second.tolist(), inter.weight.tolist(), strict=True)),
    )


def between_layers(links: StateLinks, labels: Mapping[int, str]) -> NetworkRecord:
    """Make the network of links (layer, node, layer, node)."""
    ids, (source, target), origin = _physical(links.numbers[1::2], labels)
    return NetworkRecord(
        nodes=ids,
        source=source,
        target=target,
        weight=links.weight,
        origin=origin,
        layer=links.numbers[0],
        target_layer=links.numbers[2],
    )


def between_states(
    links: StateLinks, declared: Mapping[int, tuple[int, str]], labels: Mapping[int, str]
) -> NetworkRecord:
    """Make the network of links (state, state).

    Each state is `declared` with its physical node and its name.
    """
    declared = dict(sorted(declared.items()))
    ids, node, origin = _physical(np.array([it for it, _ in declared.values()], np.int64), labels)
    names = [name or str(state) for state, (_, name) in declared.items()]
    source, target = np.array(list(declared), np.int64).searchsorted(links.numbers)
    return NetworkRecord(
        nodes=list(declared),
        source=source,
        target=target,
        weight=links.weight,
        origin=Origin(names=None if names == list(map(str, declared)) else names),
        states=States(nodes=ids, node=node, origin=origin),
    )


def _physical(
    numbers: np.ndarray, labels: Mapping[int, str]
) -> tuple[Sequence[Hashable], np.ndarray, Origin]:
    """The ids of the numbered nodes, each number's position among them, and their origin."""
    distinct, position = np.unique(numbers.ravel(), return_inverse=True)
    ids, origin = distinct.tolist(), Origin(numbers=distinct)
    if any(label not in ("", str(number)) for number, label in labels.items()):
        ids, origin = distinct_ids([labels.get(it) or str(it) for it in ids], origin)
    return ids, position.reshape(numbers.shape), origin
