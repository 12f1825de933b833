"""From the ids in an edge list to nodes and positions."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,999}")
MANY = 1 << 20  # Fewer ids than this are sorted in less time than a kernel takes to load.
_STEP = 1 << 16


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


def _in_order_of_appearance(
    numbers: np.ndarray, names: Sequence[str], codes: np.ndarray
) -> tuple[list[str], np.ndarray]:
    if not numbers.size:
        return list(names), codes
    distinct, first, inverse = np.unique(numbers.T.ravel(), return_index=True, return_inverse=True)
    order = np.argsort(first)
    position = {str(number): at for at, number in enumerate(distinct[order].tolist())}
    later = np.array([position.setdefault(name, len(position)) for name in names], np.int64)
    earlier = np.argsort(order)[inverse].reshape(-1, 2).T
    return list(position), np.append(earlier, later[codes], axis=1)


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
