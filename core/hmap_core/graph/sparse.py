"""Matrices in CSR form, their sums, and sharing their rows among threads."""

from typing import NamedTuple

import numpy as np

from hmap_core.runtime.crew import Share, fixed_shares, part_of
from hmap_core.runtime.drivers import empty, shared
from hmap_core.runtime.jit import helper, routine, signed, unsigned
from hmap_core.runtime.native import address_of, memmove


class Csr(NamedTuple):
    """Row r holds `column[start[r]:start[r + 1]]`, each with its `value`."""

    start: np.ndarray
    column: np.ndarray
    value: np.ndarray

    def rows(self) -> np.ndarray:
        """The row of every entry."""
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.uint32), np.diff(self.start))


def empty_csr(rows: int, entries: int) -> Csr:
    """Room for a matrix, with all its offsets zero."""
    return Csr(np.zeros(rows + 1, np.uint32), np.empty(entries, np.uint32), np.empty(entries))


def trimmed(matrix: Csr) -> Csr:
    """Give the matrix without the room that it did not use."""
    used = matrix.start[-1]
    return Csr(matrix.start, matrix.column[:used], matrix.value[:used])


cut_to_size = helper(trimmed)  # This is the same for drivers.


@routine
def new_csr(board: np.ndarray, rows: int, entries: int) -> Csr:
    """Give a driver room for a matrix, of which only the first offset is set."""
    start = empty(board, rows + 1, np.uint32)
    start[0] = 0
    return Csr(start, empty(board, entries, np.uint32), empty(board, entries, np.float64))


@routine
def rows_of(share: Share, start: np.ndarray) -> tuple[int, int]:
    """Give a share's first row and the one after its last. A row counts as one more entry."""
    first, last = part_of(share, signed(start[-1] - start[0]) + len(start) - 1)
    return _row_at(start, start[0] + first), _row_at(start, start[0] + last)


@routine
def _row_at(start: np.ndarray, work: int) -> int:
    low, high = 0, len(start) - 1
    while low < high:
        middle = (low + high) // 2
        if start[middle] + middle < work:
            low = middle + 1
        else:
            high = middle
    return low


@routine
def close_gaps(matrix: Csr, shares: int, room: np.ndarray) -> None:
    """Remove the gaps that a step has left between its shares' entries.

    Each of the shares must have written its `rows_of(share, room)` from their offset in `room` on.
    """
    start, column, value = matrix
    for number in range(1, shares):
        first, last = rows_of(Share(number, shares, 0), room)
        new, old = start[first], room[first]
        if new < old and first < last:
            memmove(address_of(column, new), address_of(column, old), 4 * (start[last] - old))
            memmove(address_of(value, new), address_of(value, old), 8 * (start[last] - old))
            for row in range(first, last):
                start[unsigned(row + 1)] -= old - new


class LineSums(NamedTuple):
    """The sums of a matrix's rows and of its columns, and its diagonal."""

    rows: np.ndarray
    columns: np.ndarray
    diagonal: np.ndarray

    def both_ends(self) -> np.ndarray:
        """Each row's sum and its column's, with the diagonal counted once."""
        return self.rows + (self.columns - self.diagonal)


def line_sums(matrix: Csr, counted: np.ndarray | None = None) -> LineSums:
    """The sums of a matrix, by default with every row `counted` in the column sums."""
    size = len(matrix.start) - 1
    shares = fixed_shares(len(matrix.column), size)
    sums = LineSums(np.empty(size), np.zeros((shares, size)), np.empty(size))
    counted = np.ones(size, bool) if counted is None else counted
    _line_sums(len(matrix.column), matrix, counted, sums, shares=shares)
    return sums._replace(columns=sums.columns[0] if shares == 1 else sums.columns.sum(axis=0))


def line_counts(matrix: Csr) -> LineSums:
    """Count the entries of each row and each column, as `line_sums` would if every entry were 1."""
    return line_sums(matrix._replace(value=np.ones(len(matrix.value))))


def row_sums(matrix: Csr) -> np.ndarray:
    """Sum each row. This is quicker than `line_sums`, which sums the columns too."""
    sums = np.empty(len(matrix.start) - 1)
    _row_sums(len(matrix.column), matrix, sums)
    return sums


def product(matrix: Csr, vector: np.ndarray) -> np.ndarray:
    """The matrix times a vector."""
    return row_sums(matrix._replace(value=matrix.value * vector.take(matrix.column)))


def scale_columns(matrix: Csr, by: np.ndarray, divide: bool = False) -> None:
    """Multiply or divide each entry, in place, by the number for its column, or by the only one."""
    _scale_columns(len(matrix.column), matrix, by, divide)


@shared
def _line_sums(share: Share, matrix: Csr, counted: np.ndarray, sums: LineSums) -> None:
    columns = sums.columns[share.number]
    for r in range(*rows_of(share, matrix.start)):
        total = diagonal = 0.0
        for entry in range(matrix.start[r], matrix.start[r + 1]):
            column, value = matrix.column[unsigned(entry)], matrix.value[unsigned(entry)]
            total += value
            if column == r:
                diagonal += value
            if counted[r]:
                columns[column] += value
        sums.rows[r], sums.diagonal[r] = total, diagonal


@shared
def _row_sums(share: Share, matrix: Csr, sums: np.ndarray) -> None:
    for r in range(*rows_of(share, matrix.start)):
        total = 0.0
        for entry in range(matrix.start[r], matrix.start[r + 1]):
            total += matrix.value[unsigned(entry)]
        sums[r] = total


@shared
def _scale_columns(share: Share, matrix: Csr, by: np.ndarray, divide: bool) -> None:
    for entry in range(*part_of(share, len(matrix.value))):
        value = matrix.value[unsigned(entry)]
        factor = by[matrix.column[unsigned(entry)]] if len(by) > 1 else by[0]
        matrix.value[unsigned(entry)] = value / factor if divide else value * factor
