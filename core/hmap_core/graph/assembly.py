"""Turning an edge list into a CSR matrix, whatever the order of the edges."""

import numpy as np

from hmap_core.graph.sparse import Csr, close_gaps, empty_csr, rows_of, trimmed
from hmap_core.runtime.crew import Share, each, part_of, shares_for, threads_for
from hmap_core.runtime.drivers import copy_to, driver, empty, zeros
from hmap_core.runtime.jit import kernel, routine, signed, unsigned

_ONES = np.zeros(0)


def from_entries(size: int, row: np.ndarray, column: np.ndarray, value: np.ndarray | None) -> Csr:
    """Build a square matrix with sorted rows, in which repeats are added up and zeros are left out.

    Without values, each entry is 1. The matrix has its own array of values, but it may share
    `column` with the caller.
    """
    if _in_order(row, column) and (value is None or value.all()):  # As in a canonical CSR matrix.
        start = row.searchsorted(np.arange(size + 1, dtype=np.uint32)).astype(np.uint32)
        return Csr(start, column, np.ones(len(row)) if value is None else value.copy())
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
    out = empty_csr(len(matrix.start) - 1, 2 * len(matrix.column))
    _transpose(len(matrix.column), matrix, True, out)
    return trimmed(out)


def _in_order(row: np.ndarray, column: np.ndarray) -> bool:
    """Whether the entries go by row and then by column, without a repeat."""
    if (row[1:] < row[:-1]).any():
        return False
    return bool(((row[1:] > row[:-1]) | (column[1:] > column[:-1])).all())


def _merged(matrix: Csr) -> Csr:
    """Add up the repeats in a matrix with sorted rows, and drop its zeros."""
    longest, dropped = _merge(len(matrix.column), matrix, False)
    if not dropped:
        return matrix
    if longest > 2:
        # The sum of three or more floats depends on their order, so fix the order.
        order, size = np.argsort(matrix.value), len(matrix.start) - 1
        matrix = _bucketed(size, matrix.column[order], matrix.rows()[order], matrix.value[order])
        matrix = _transposed(matrix)
    _merge(len(matrix.column), matrix, True)
    return trimmed(matrix)


def _bucketed(size: int, row: np.ndarray, column: np.ndarray, value: np.ndarray | None) -> Csr:
    """A stable counting sort of entries into their rows."""
    out = empty_csr(size, len(row))
    _bucket(len(row), row, column, _ONES if value is None else value, out)
    return out


def _transposed(matrix: Csr) -> Csr:
    """Transpose a matrix, which sorts its rows."""
    out = empty_csr(len(matrix.start) - 1, len(matrix.column))
    _transpose(len(matrix.column), matrix, False, out)
    return out


@driver
@routine
def _bucket(
    board: np.ndarray, row: np.ndarray, column: np.ndarray, value: np.ndarray, out: Csr
) -> None:
    shares, cursors = _cursors(board, row, out.start, out.start[:0])
    each(board, shares, _scatter, (row, column, value, cursors, out))


@driver
@routine
def _transpose(board: np.ndarray, matrix: Csr, adding: bool, out: Csr) -> None:
    """Write a matrix's transpose, or with `adding` the sum of both without the diagonal."""
    own_rows = matrix.start if adding else matrix.start[:0]  # These need room too.
    shares, cursors = _cursors(board, matrix.column, out.start, own_rows)
    each(board, shares, _scatter_rows, (matrix, cursors, out))
    if adding:
        room, shares = empty(board, len(out.start), out.start), shares_for(board, len(out.column))
        copy_to(room, out.start)
        each(board, shares, _add_off_diagonal, (matrix, room, out))
        close_gaps(out, shares, room)


@driver
@routine
def _merge(board: np.ndarray, matrix: Csr, write: bool) -> tuple[int, int]:
    """Find the longest run of unequal values in one cell, and count the repeats and zeros.

    With `write`, each run is also added up in place.
    """
    shares, longest, dropped = shares_for(board, len(matrix.column)), 0, 0
    room, found = empty(board, len(matrix.start), np.uint32), empty(board, 2 * shares, np.int64)
    copy_to(room, matrix.start)
    each(board, shares, _merge_repeats, (matrix, room, write, found))
    for number in range(shares):
        longest, dropped = max(longest, found[2 * number]), dropped + found[2 * number + 1]
    if write:
        close_gaps(matrix, shares, room)
    return longest, dropped


@routine
def _cursors(
    board: np.ndarray, row: np.ndarray, start: np.ndarray, room: np.ndarray
) -> tuple[int, np.ndarray]:
    """Fill in the offsets of the rows, and find where each share's entries begin in each row.

    Before its entries, a row has as much room as any offsets `room` give it. Returns the number of
    shares, and their cursors end to end.
    """
    size = len(start) - 1
    shares = min(threads_for(board, len(row)), 4 + 2 * len(row) // len(start))
    cursors = zeros(board, shares * size, np.uint32)
    each(board, shares, _count, (row, cursors, size))
    each(board, shares, _add_counts, (cursors, start))
    for r in range(size):
        start[r + 1] += start[r] + (room[r + 1] - room[r] if len(room) else 0)
    each(board, shares, _place, (cursors, start))
    return shares, cursors


@routine
def _add_counts(share: Share, counts: np.ndarray, start: np.ndarray) -> None:
    size = len(start) - 1
    first, last = part_of(share, size)
    for number in range(share.of):
        count = counts[number * size :]
        for r in range(first, last):
            start[unsigned(r + 1)] += count[unsigned(r)]


@routine
def _place(share: Share, counts: np.ndarray, start: np.ndarray) -> None:
    """Turn the counts into cursors, backwards from the end of each row."""
    size, after = len(start) - 1, start[1:]
    first, last = part_of(share, size)
    for number in range(share.of - 1, -1, -1):
        count = counts[number * size :]
        for r in range(first, last):
            count[unsigned(r)] = after[unsigned(r)] - count[unsigned(r)]
        after = count


@routine
def _count(share: Share, row: np.ndarray, counts: np.ndarray, size: int) -> None:
    count = counts[share.number * size :]
    for entry in range(*part_of(share, len(row))):
        count[row[unsigned(entry)]] += 1


@routine
def _scatter(
    share: Share,
    row: np.ndarray,
    column: np.ndarray,
    value: np.ndarray,
    cursors: np.ndarray,
    out: Csr,
) -> None:
    cursor = cursors[share.number * (len(out.start) - 1) :]
    for entry in range(*part_of(share, len(row))):
        slot = cursor[row[entry]]
        cursor[row[entry]] = slot + 1
        out.column[slot], out.value[slot] = column[entry], value[entry] if len(value) else 1.0


@routine
def _scatter_rows(share: Share, matrix: Csr, cursors: np.ndarray, out: Csr) -> None:
    first, last = part_of(share, len(matrix.column))
    cursor = cursors[share.number * (len(out.start) - 1) :]
    for r in range(len(matrix.start) - 1):
        for entry in range(max(first, matrix.start[r]), min(last, matrix.start[r + 1])):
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


@routine
def _merge_repeats(
    share: Share, matrix: Csr, room: np.ndarray, write: bool, found: np.ndarray
) -> None:
    first_row, last_row = rows_of(share, room)
    longest, kept, entry = 0, signed(room[first_row]), signed(room[first_row])
    for r in range(first_row, last_row):
        end = room[r + 1]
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
    found[2 * share.number], found[2 * share.number + 1] = longest, entry - kept


@routine
def _add_off_diagonal(share: Share, a: Csr, room: np.ndarray, out: Csr) -> None:
    """Merge each row of `a` with the entries that wait at the end of the row's `room`.

    The merged entries never overwrite one that is still to be read.
    """
    first, last = rows_of(share, room)
    size, kept = len(a.start) - 1, signed(room[first])
    for r in range(first, last):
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
