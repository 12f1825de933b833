"""Matrices in CSR form, their sums, and filling them on several threads."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hmap_core.graph.numbering import spans
from hmap_core.runtime.crew import threads_for, together
from hmap_core.runtime.jit import kernel, unsigned


class Csr(NamedTuple):
    """Row r holds `column[start[r]:start[r + 1]]`, each with its `value`."""

    start: np.ndarray
    column: np.ndarray
    value: np.ndarray

    def rows(self) -> np.ndarray:
        """The row of every entry."""
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.uint32), np.diff(self.start))

    def taken(self, rows: np.ndarray) -> "Csr":
        """Give a matrix of the chosen rows."""
        counts = np.diff(self.start).take(rows).astype(np.int64)
        entries = spans(self.start.take(rows).astype(np.int64), counts)
        start = np.append(0, counts.cumsum()).astype(np.uint32)
        return Csr(start, self.column.take(entries), self.value.take(entries))


def empty_csr(rows: int, entries: int) -> Csr:
    """Room for a matrix, with all its offsets zero."""
    return Csr(np.zeros(rows + 1, np.uint32), np.empty(entries, np.uint32), np.empty(entries))


def trimmed(matrix: Csr) -> Csr:
    """Give the matrix without the room that it did not use."""
    used = matrix.start[-1]
    return Csr(matrix.start, matrix.column[:used], matrix.value[:used])


class Stretch(NamedTuple):
    """The rows from `first` up to `last`, whose entries go from `offset` on."""

    first: int
    last: int
    offset: int


def stretches(start: np.ndarray, parts: int | None = None) -> list[Stretch]:
    """Split rows with these offsets into even stretches, by default one for each thread."""
    rows, entries = len(start) - 1, int(start[-1])
    if (parts := parts or threads_for(entries)) == 1:
        return [Stretch(0, rows, 0)]
    marks = np.array([entries * part // parts for part in range(1, parts)], start.dtype)
    bounds = pairwise([0, *start.searchsorted(marks).tolist(), rows])
    return [Stretch(first, last, int(start[first])) for first, last in bounds if first < last]


def filled(out: Csr, shares: list[Stretch], fill: Callable[[Stretch], object]) -> Csr:
    """Let `fill` write each stretch's entries and the ends of its rows, and join the stretches."""
    together(fill, shares)
    for first, last, offset in shares[1:]:
        end, stop = int(out.start[first]), int(out.start[last])
        if end < offset:  # The stretch before this one has left some of its room unused.
            for array in out.column, out.value:
                array[end : end + stop - offset] = array[offset:stop]
            out.start[first + 1 : last + 1] -= np.uint32(offset - end)
    return trimmed(out)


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
    sums = LineSums(np.empty(size), np.zeros(size), np.empty(size))
    _line_sums(matrix, np.ones(size, bool) if counted is None else counted, sums)
    return sums


def line_counts(matrix: Csr) -> LineSums:
    """Count the entries of each row and each column, as `line_sums` would if every entry were 1."""
    return line_sums(matrix._replace(value=np.ones(len(matrix.value))))


def row_sums(matrix: Csr) -> np.ndarray:
    """Sum each row. This is quicker than `line_sums`, which sums the columns too."""
    sums = np.empty(len(matrix.start) - 1)
    together(lambda rows: _row_sums(matrix, rows, sums), stretches(matrix.start))
    return sums


def product(matrix: Csr, vector: np.ndarray) -> np.ndarray:
    """The matrix times a vector."""
    return row_sums(matrix._replace(value=matrix.value * vector.take(matrix.column)))


@kernel
def _line_sums(matrix: Csr, counted: np.ndarray, sums: LineSums) -> None:
    for r in range(len(counted)):
        total = diagonal = 0.0
        for entry in range(matrix.start[r], matrix.start[r + 1]):
            column, value = matrix.column[unsigned(entry)], matrix.value[unsigned(entry)]
            total += value
            if column == r:
                diagonal += value
            if counted[r]:
                sums.columns[column] += value
        sums.rows[r], sums.diagonal[r] = total, diagonal


@kernel
def _row_sums(matrix: Csr, rows: Stretch, sums: np.ndarray) -> None:
    for r in range(rows.first, rows.last):
        total = 0.0
        for entry in range(matrix.start[r], matrix.start[r + 1]):
            total += matrix.value[unsigned(entry)]
        sums[r] = total
