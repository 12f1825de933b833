"""From the ids in an edge list to nodes and positions."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,999}")
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_STEP = 1 << 18


def number_nodes(
    numbers: np.ndarray, names: Sequence[str], codes: np.ndarray
) -> tuple[Sequence[Hashable], np.ndarray]:
    """The nodes and the edges' ends among them, from a file read in two parts.

    The first gave the ends as `numbers`, and the second as `codes`, positions in `names`. Both
    have a row of sources and a row of targets.
    """
    if not all(map(INTEGER.fullmatch, names)):
        return _in_order_of_appearance(numbers, names, codes)
    values = list(map(int, names))
    if all(0 <= value < 2**63 for value in values):
        ids = np.array(values, np.uint32 if max(values, default=0) < 2**32 else np.int64)
        return _ascending(np.append(numbers, ids[codes], axis=1) if values else numbers)
    labels, ends = _in_order_of_appearance(numbers, names, codes)
    nodes, rank = np.unique(np.array(list(map(int, labels)), object), return_inverse=True)
    return _compact(nodes), rank[ends]


def _in_order_of_appearance(
    numbers: np.ndarray, names: Sequence[str], codes: np.ndarray
) -> tuple[list[str], np.ndarray]:
    distinct, first, inverse = np.unique(numbers.T.ravel(), return_index=True, return_inverse=True)
    order = np.argsort(first)
    position = {str(number): at for at, number in enumerate(distinct[order].tolist())}
    later = np.array([position.setdefault(name, len(position)) for name in names], np.int64)
    earlier = np.argsort(order)[inverse].reshape(-1, 2).T
    return list(position), np.append(earlier, later[codes], axis=1)


def _ascending(ends: np.ndarray) -> tuple[Sequence[int], np.ndarray]:
    if not ends.size:
        return range(0), ends
    if ends.max() > 4 * ends.size:
        ids = np.sort(ends, axis=None)
        ids = ids[np.append(True, ids[1:] != ids[:-1])]
        return _compact(ids), _positions(ends.ravel(), ids).reshape(2, -1)
    seen = np.zeros(int(ends.max()) + 1, bool)
    seen[ends] = True
    nodes = _compact(np.flatnonzero(seen))
    if isinstance(nodes, range):
        return nodes, ends - nodes.start if nodes.start else ends
    return nodes, (np.cumsum(seen, dtype=np.uint32) - 1)[ends]


def _compact(ids: np.ndarray) -> Sequence[int]:
    """Ascending ids, as a range if they have no gap."""
    first, last = int(ids[0]), int(ids[-1])
    return range(first, last + 1) if last - first + 1 == len(ids) else tuple(ids.tolist())


def _positions(values: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """`np.searchsorted`, several times faster: only what collides in a hash table is searched."""
    bits = (8 * len(ids)).bit_length()

    def slot(keys: np.ndarray) -> np.ndarray:
        return ((keys.astype(np.uint64) * _GOLDEN) >> np.uint64(64 - bits)).view(np.int64)

    table = np.zeros(1 << bits, np.uint32)
    table[slot(ids)] = np.arange(len(ids))
    found = np.empty(len(values), np.uint32)
    for start in range(0, len(values), _STEP):
        keys = values[start : start + _STEP]
        guess = table.take(slot(keys))
        wrong = np.flatnonzero(ids.take(guess) != keys)
        guess[wrong] = np.searchsorted(ids, keys[wrong])
        found[start : start + _STEP] = guess
    return found
