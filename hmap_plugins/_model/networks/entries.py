"""The entries of sparse and dense matrices, and whether they are symmetric."""

from typing import Any

import numpy as np

from hmap_core.graph.numbering import distinct_pairs
from hmap_plugins._model.networks.checks import check_size, checked_positions

# Entries count as equal within some hundred thousand roundings of a double, as distances and
# kernels can have, or within ten roundings of a single.
_DOUBLE_ROUNDING, _SINGLE_ROUNDING = 1e-10, 1e-6
_NOISE = 1e-15  # This share of a row's sum may be left where an entry should have cancelled to 0.


def matrix_entries(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the row, column and value of each stored entry of a NumPy or SciPy matrix.

    The rows and the columns are checked copies, since SciPy itself may crash on a malformed matrix.

    Examples
    --------
    >>> [part.tolist() for part in matrix_entries(np.array([[0, 0, 5], [7, 0, 0]]))]
    [[0, 1], [2, 0], [5, 7]]
    """
    rows, columns = matrix.shape
    check_size(max(rows, columns))
    row, column, value = _stored(matrix)
    if not row.shape == column.shape == value.shape == (value.size,):
        raise ValueError("expected a row, a column and a value for each entry")
    check_size(edges=len(value))
    return checked_positions(row, rows, "row"), checked_positions(column, columns, "column"), value


def _stored(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if isinstance(matrix, np.ndarray):
        dense = np.asarray(np.ma.filled(matrix, 0))
        if dense.dtype.kind not in "biufcO":
            raise ValueError(f"an adjacency matrix must hold numbers, got dtype {dense.dtype}")
        row, column = np.nonzero(dense != 0)
        return row, column, dense[row, column]
    if matrix.format == "csr":
        return _expanded(matrix, matrix.shape[0], "row")
    if matrix.format == "csc":
        column, row, value = _expanded(matrix, matrix.shape[1], "column")
        return row, column, value
    if matrix.format == "bsr":
        matrix = matrix.copy()
        matrix.check_format(full_check=True)
    entries = matrix if matrix.format == "coo" else matrix.tocoo()
    return entries.row, entries.col, entries.data


def _expanded(matrix: Any, size: int, line: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    start, index, value = map(np.asarray, (matrix.indptr, matrix.indices, matrix.data))
    fault = f"malformed {matrix.format.upper()} matrix"
    if start.dtype.kind not in "iu" or index.dtype.kind not in "iu":
        raise ValueError(f"{fault}: indptr and indices must be integers")
    if start.shape != (size + 1,) or start[0] != 0:
        raise ValueError(f"{fault}: indptr must start at 0 and have {size + 1} entries")
    counts: np.ndarray = np.diff(start.astype(np.int64))
    if (counts < 0).any():
        raise ValueError(f"{fault}: indptr falls at {line} {np.argmax(counts < 0)}")
    if index.ndim != 1 or index.shape != value.shape or start[-1] > len(index):
        raise ValueError(
            f"{fault}: indptr ends at {start[-1]}, "
            f"with {index.size} indices and {value.size} data values"
        )
    major = np.repeat(np.arange(size, dtype=np.uint32), counts)
    return major, index[: len(major)], value[: len(major)]


def is_symmetric(row: np.ndarray, column: np.ndarray, value: np.ndarray | None = None) -> bool:
    """Whether a matrix with these entries equals its transpose, apart from rounding.

    The values are 1 by default. Repeated entries add up. Whole numbers must be exactly equal.

    Examples
    --------
    >>> is_symmetric(np.array([0, 1]), np.array([1, 0]), np.array([0.3, 0.1 + 0.2]))
    True
    """
    value = np.ones(len(row)) if value is None else value
    if (value < 0).any() and not is_symmetric(row[value < 0], column[value < 0], -value[value < 0]):
        return False
    off = (row != column) & (value > 0) & (value < np.inf)
    row, column, value = row[off].astype(np.int64), column[off].astype(np.int64), value[off]
    if not len(value):
        return True
    rounding, size = _rounding(value), max(row.max(), column.max()) + 1
    # Scaling by a power of two is exact, and keeps the sums from overflowing.
    value = np.ldexp(value, -np.frexp(value.max())[1])
    sent, received = np.bincount(row, value, size), np.bincount(column, value, size)
    # This shows most directed networks to be so without any sorting.
    if not np.allclose(sent, received, 2 * _SINGLE_ROUNDING, 0):
        return False
    low, high, cell = distinct_pairs(np.minimum(row, column), np.maximum(row, column))
    above, below = (
        np.bincount(cell, value * side, len(low)) for side in (row < column, row > column)
    )
    noise = _NOISE * np.minimum(sent[low], sent[high]) if rounding else 0
    return bool((np.abs(above - below) <= rounding * np.maximum(above, below) + noise).all())


def _rounding(value: np.ndarray) -> float:
    if value.max() < 2**53 and (value == np.floor(value)).all():
        return 0.0
    with np.errstate(over="ignore"):
        is_single = (value == value.astype(np.float32)).all()
    return _SINGLE_ROUNDING if is_single else _DOUBLE_ROUNDING
