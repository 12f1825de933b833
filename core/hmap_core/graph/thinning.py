"""Keeping each node's strongest links, or those of some least weight. Weights may be negative.

A matrix is read by blocks of rows, so that no copy of all of it is ever made. This file loads no
compiled code.
"""

from collections.abc import Iterator
from math import sqrt
from typing import Literal, NamedTuple

import numpy as np

from hmap_core.graph.numbering import distinct_pairs

SignedEdges = tuple[np.ndarray, np.ndarray, np.ndarray]

_BLOCK = 1 << 20  # A block has about so many entries.
_TILE = 256
_FULL = 0.5  # A network is a full matrix if more than this share of its pairs are linked.
# Two entries count as equal within these shares of the largest, for singles and for doubles.
_SINGLE_ROUNDING, _DOUBLE_ROUNDING = 1e-6, 1e-10


class Thinning(NamedTuple):
    """The options that choose among the links, by their public names."""

    strongest: int | Literal["auto"] | None = None
    min_weight: float | None = None

    def picks(self, nodes: int) -> int:
        """How many links each node picks. `strongest` must be given."""
        return round(sqrt(nodes)) if self.strongest == "auto" else self.strongest or 0


class Thinned(NamedTuple):
    """The links that are kept, and how many there were. An undirected link counts once."""

    edges: SignedEdges
    before: int


def of_edges(
    size: int, edges: SignedEdges, directed: bool, asked: Thinning, may_be_full: bool
) -> Thinned:
    """Thin a list of edges without self-loops, in which repeated edges add up."""
    source, target, weight = _summed(*edges, directed)
    before = len(weight)
    kept = weight >= (-np.inf if asked.min_weight is None else asked.min_weight)
    source, target, weight = source[kept], target[kept], weight[kept]
    if asked.strongest is None:
        return Thinned((source, target, weight), before)
    if not directed:
        source, target = np.append(source, target), np.append(target, source)
        weight = np.tile(weight, 2)
    if may_be_full and asked.strongest == "auto" and _is_full(len(weight), size):
        matrix = np.zeros((size, size))
        matrix[source, target] = weight
        return of_matrix(matrix, directed, False, asked)._replace(before=before)
    order = np.lexsort((-weight, source))
    first = source[order].searchsorted(np.arange(size + 1))
    last = np.minimum(first[:-1] + min(asked.picks(size), size), first[1:]) - 1
    kept = (weight > 0) & (weight >= weight[order[last[source]]])
    return Thinned(_picked((source[kept], target[kept], weight[kept]), directed), before)


def _summed(
    source: np.ndarray, target: np.ndarray, weight: np.ndarray, directed: bool
) -> SignedEdges:
    """Add up the repeats of each link, and drop the links of weight 0."""
    if not directed:
        source, target = np.minimum(source, target), np.maximum(source, target)
    source, target, link = distinct_pairs(source, target)
    total = np.bincount(link, weight, len(source)).astype(np.float64)
    return source[total != 0], target[total != 0], total[total != 0]


def _picked(arcs: SignedEdges, directed: bool) -> SignedEdges:
    """Without direction, a link has half its weight for each end that has picked it."""
    return arcs if directed else _summed(arcs[0], arcs[1], arcs[2] / 2, False)


def _is_full(arcs: int, size: int) -> bool:
    return size > 2 and arcs > _FULL * size * (size - 1)


def of_matrix(matrix: np.ndarray, directed: bool, adds_transpose: bool, asked: Thinning) -> Thinned:
    """Thin a square matrix that is finite apart from its diagonal, which is never read.

    Unless it is `directed`, it must be symmetric or have its transpose added.
    """
    size, before, after = len(matrix), 0, 0
    sent, received = np.zeros(size), np.zeros(size)
    for rows, block in _blocks(matrix, adds_transpose):
        before += int(np.count_nonzero(block))
        after += int(np.count_nonzero(_without_light(block, asked)))
        sent[rows] = block.sum(axis=1)
        received += block.sum(axis=0) if directed else 0
    is_centred = asked.strongest == "auto" and _is_full(after, size)
    sent /= max(size - 1, 1)
    received = received / max(size - 1, 1) if directed else sent
    found = [(np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0))]
    for rows, block in _blocks(matrix, adds_transpose):
        is_link = _without_light(block, asked) != 0
        if is_centred:  # A signal that all the nodes share raises whole rows and columns.
            block -= sent[rows, None] + received - sent.mean()
            block *= is_link
        is_link &= block > 0
        if asked.strongest is None and not directed:
            is_link &= np.arange(size) > np.arange(rows.start, rows.stop)[:, None]
        elif asked.strongest is not None and (rest := size - asked.picks(size)) > 0:
            is_link &= block >= np.partition(block, rest, axis=1)[:, rest, None]
        row, column = np.divmod(np.flatnonzero(is_link), size)
        found.append(
            ((row + rows.start).astype(np.uint32), column.astype(np.uint32), block[is_link])
        )
    source, target, weight = map(np.concatenate, zip(*found, strict=True))
    edges = _picked((source, target, weight), directed or asked.strongest is None)
    return Thinned(edges, before if directed else before // 2)


def _without_light(block: np.ndarray, asked: Thinning) -> np.ndarray:
    if asked.min_weight is not None:
        block *= block >= asked.min_weight
    return block


def _blocks(matrix: np.ndarray, adds_transpose: bool) -> Iterator[tuple[slice, np.ndarray]]:
    """Copy a few rows at a time, with 0 on the diagonal."""
    size = len(matrix)
    step = max(min(_BLOCK // max(size, 1), size // 32), 16)
    for first in range(0, size, step):
        rows = slice(first, min(first + step, size))
        block = np.array(matrix[rows], np.float64, order="C")
        np.fill_diagonal(block[:, rows], 0)
        if adds_transpose:
            other = np.array(matrix[:, rows].T, np.float64)
            np.fill_diagonal(other[:, rows], 0)
            block += other
        yield rows, block


def first_not_finite(matrix: np.ndarray) -> tuple[int, int] | None:
    """Find the first entry off the diagonal that is NaN or infinite."""
    for rows, block in _blocks(matrix, False):
        if not (is_finite := np.isfinite(block)).all():
            row, column = divmod(int(is_finite.argmin()), len(matrix))
            return rows.start + row, column
    return None


def is_symmetric_matrix(matrix: np.ndarray) -> bool:
    """Whether a matrix equals its transpose, apart from its diagonal and from rounding."""
    for first in range(0, len(matrix), _TILE):
        for other in range(first, len(matrix), _TILE):
            rows, columns = slice(first, first + _TILE), slice(other, other + _TILE)
            tile = np.array(matrix[rows, columns], np.float64)
            mirror = np.array(matrix[columns, rows].T, np.float64, order="C")
            if first == other:
                np.fill_diagonal(tile, 0)
                np.fill_diagonal(mirror, 0)
            if not _are_equal(tile, mirror):
                return False
    return True


def _are_equal(one: np.ndarray, other: np.ndarray) -> bool:
    gap, largest = np.abs(one - other).max(), np.abs(one).max()
    if gap <= _DOUBLE_ROUNDING * largest:
        return True
    with np.errstate(over="ignore"):
        are_singles = (one == one.astype(np.float32)).all() and (one != np.floor(one)).any()
    return bool(are_singles and gap <= _SINGLE_ROUNDING * largest)
