"""The last step of every reader: direction, unique node ids and the `Network`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hmap_formats._bytes import check_declared_nodes
from hmap_formats._options import Options
from hmap_plugins import Network
from hmap_plugins.plugin import NetworkRecord, Origin, from_record, is_symmetric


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

    def network(self, edges: Edges, first_id: int, options: Options, weighted: bool) -> Network:
        """The network of entries. Those that are arcs may yet prove symmetric."""
        size, side = self.rows, None
        if self.two_mode:
            edges = edges._replace(target=edges.target + size, arcs=False)
            size, side = size + self.columns, np.arange(size + self.columns) >= size
        elif edges.arcs:
            edges = folded(edges, options.directed)
        origin = Origin(weight_name="weight" if weighted else None)
        nodes = range(first_id, first_id + size)
        return network_of_edges(nodes, edges, options.directed, origin, side=side)


def folded(entries: Edges, directed: bool | None) -> Edges:
    """Turn entries into edges.

    They are arcs, unless the matrix is symmetric and `directed` allows keeping one triangle.
    """
    if directed or not is_symmetric(entries.source, entries.target, entries.weight):
        return entries._replace(arcs=True)
    source, target, weight, _ = entries
    once = source <= target
    return Edges(source[once], target[once], None if weight is None else weight[once], False)
