"""Turning an edge list into a CSR matrix, whatever the order of the edges."""

import numpy as np

from hmap_core.graph.sparse import Csr, Stretch, empty_csr, filled, stretches
from hmap_core.runtime.crew import even_shares, threads_for, together
from hmap_core.runtime.jit import kernel, signed, unsigned


def from_entries(size: int, row: np.ndarray, column: np.ndarray, value: np.ndarray) -> Csr:
    """Build a square matrix with sorted rows, in which repeats are added up and zeros are left out.

    The matrix has its own array of values, but it may share `column` with the caller.
    """
    if _in_order(row, column) and value.all():  # The entries come from a canonical CSR matrix.
        start = row.searchsorted(np.arange(size + 1, dtype=np.uint32)).astype(np.uint32)
        return Csr(start, column, value.copy())
    if (column[1:] >= column[:-1]).all():
        matrix = _bucketed(size, row, column, value)
    else:
        matrix = _bucketed(size, column, row, value)
        # Free these arrays now, in case the caller made them only for this call.
        del row, column, value
        matrix = _transposed(matrix)
    return _merged(matrix)


def equals_transpose(matrix: Csr) -> bool:
    """Whether a matrix with sorted rows equals its transpose."""
    return _mirrors_itself(matrix, matrix.start.copy())


def symmetrised(matrix: Csr) -> Csr:
    """The sum of a matrix with sorted rows and its transpose, without the diagonal."""
    result = _transposed(matrix, leaving_room=True)
    room = result.start.copy()
    return filled(
        result, stretches(room), lambda rows: _add_off_diagonal(matrix, room, rows, result)
    )


def _in_order(row: np.ndarray, column: np.ndarray) -> bool:
    """Whether the entries go by row and then by column, without a repeat."""
    if (row[1:] < row[:-1]).any():
        return False
    return bool(((row[1:] > row[:-1]) | (column[1:] > column[:-1])).all())


def _merged(matrix: Csr) -> Csr:
    """Add up the repeats in a matrix with sorted rows, and drop its zeros."""
    shares = stretches(matrix.start)
    found = together(lambda rows: _merge_repeats(matrix, rows, False), shares)
    if sum(dropped for _, dropped in found) == 0:
        return matrix
    if max(longest for longest, _ in found) > 2:
        # The sum of three or more floats depends on their order, so fix the order.
        order, size = np.argsort(matrix.value), len(matrix.start) - 1
        matrix = _bucketed(size, matrix.column[order], matrix.rows()[order], matrix.value[order])
        matrix = _transposed(matrix)
    return filled(matrix, shares, lambda rows: _merge_repeats(matrix, rows, True))


def _bucketed(size: int, row: np.ndarray, column: np.ndarray, value: np.ndarray) -> Csr:
    """A stable counting sort of entries into their rows."""
    out, shares = empty_csr(size, len(row)), even_shares(len(row), threads_for(len(row)))
    work = list(zip(shares, _cursors([row[it] for it in shares], out.start), strict=True))
    together(lambda it: _scatter(row[it[0]], column[it[0]], value[it[0]], it[1], out), work)
    return out


def _transposed(matrix: Csr, leaving_room: bool = False) -> Csr:
    """Transpose a matrix, which sorts its rows.

    Each row may begin with room for the same row of the original.
    """
    start, shares = matrix.start, stretches(matrix.start)
    out = empty_csr(len(start) - 1, len(matrix.column) * (1 + leaving_room))
    if leaving_room:
        out.start[1:] = np.diff(start)
    cursors = _cursors([matrix.column[it.offset : start[it.last]] for it in shares], out.start)
    together(lambda it: _scatter_rows(matrix, *it, out), list(zip(shares, cursors, strict=True)))
    return out


def _cursors(shares: list[np.ndarray], start: np.ndarray) -> list[np.ndarray]:
    """Find where each thread's share of the entries begins in each row of the result.

    `start` comes in with the room to leave before each row's entries, and is turned into the rows'
    offsets.
    """
    cursors = [np.zeros(len(start) - 1, np.uint32) for _ in shares]
    together(lambda at: _count(shares[at], cursors[at]), range(len(shares)))
    for count in cursors:
        start[1:] += count
    after = np.cumsum(start, out=start)[1:]
    for count in reversed(cursors):
        after = np.subtract(after, count, out=count)
    return cursors


@kernel
def _count(row: np.ndarray, count: np.ndarray) -> None:
    for entry in range(len(row)):
        count[row[entry]] += 1


@kernel
def _scatter(
    row: np.ndarray, column: np.ndarray, value: np.ndarray, cursor: np.ndarray, out: Csr
) -> None:
    for entry in range(len(row)):
        slot = cursor[row[entry]]
        cursor[row[entry]] = slot + 1
        out.column[slot], out.value[slot] = column[entry], value[entry]


@kernel
def _scatter_rows(matrix: Csr, rows: Stretch, cursor: np.ndarray, out: Csr) -> None:
    for r in range(rows.first, rows.last):
        for entry in range(matrix.start[r], matrix.start[r + 1]):
            column = matrix.column[unsigned(entry)]
            slot = cursor[column]
            cursor[column] = slot + 1
            out.column[slot], out.value[slot] = r, matrix.value[unsigned(entry)]


@kernel
def _mirrors_itself(matrix: Csr, unmatched: np.ndarray) -> bool:
    """Whether a matrix is symmetric.

    In row order, each entry's mirror image must be the next entry of its own row that has no match
    yet.
    """
    for r in range(len(matrix.start) - 1):
        for entry in range(matrix.start[r], matrix.start[r + 1]):
            column = matrix.column[unsigned(entry)]
            mirror = unmatched[column]
            if mirror == matrix.start[column + 1] or matrix.column[mirror] != r:
                return False
            if matrix.value[mirror] != matrix.value[unsigned(entry)]:
                return False
            unmatched[column] += 1
    return True


@kernel
def _merge_repeats(matrix: Csr, rows: Stretch, write: bool) -> tuple[int, int]:
    """Count the entries that are repeats or zeros, and find the longest run of unequal values in
    one cell.

    With `write`, each run is also added up in place.
    """
    longest, kept, entry = 0, rows.offset, rows.offset
    for r in range(rows.first, rows.last):
        end = matrix.start[r + 1]
        while entry < end:
            first, total, equal = entry, 0.0, True
            while entry < end and matrix.column[entry] == matrix.column[first]:
                total += matrix.value[entry]
                equal &= matrix.value[entry] == matrix.value[first]
                entry += 1
            if not equal and entry - first > longest:
                longest = entry - first
            if total != 0:
                if write:
                    matrix.column[kept], matrix.value[kept] = matrix.column[first], total
                kept += 1
        if write:
            matrix.start[r + 1] = kept
    return longest, entry - kept


@kernel
def _add_off_diagonal(a: Csr, room: np.ndarray, rows: Stretch, out: Csr) -> None:
    """Merge each row of `a` with the entries that wait at the end of the row's `room`.

    The merged entries never overwrite one that is still to be read.
    """
    size, kept = len(a.start) - 1, rows.offset
    for r in range(rows.first, rows.last):
        i, a_end, b_end = signed(a.start[r]), a.start[r + 1], room[r + 1]
        j = room[r] + (a_end - i)
        while i < a_end or j < b_end:
            in_a = a.column[unsigned(i)] if i < a_end else size
            in_b = out.column[unsigned(j)] if j < b_end else size
            column, total = in_a if in_a < in_b else in_b, 0.0
            if in_a == column:
                total += a.value[unsigned(i)]
                i += 1
            if in_b == column:
                total += out.value[unsigned(j)]
                j += 1
            if column != r and total > 0:
                out.column[unsigned(kept)], out.value[unsigned(kept)] = column, total
                kept += 1
        out.start[r + 1] = kept
