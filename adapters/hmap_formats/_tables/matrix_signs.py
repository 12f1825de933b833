"""Telling a matrix from a table of edges, by the rules in docs/tables.md."""

import re

import numpy as np

from hmap_formats._options import AUTOMATIC
from hmap_formats._tables.evidence import describe_nodes, named_ends, values
from hmap_formats._tables.grid_table import CORNER, GridTable
from hmap_plugins.plugin import is_weight_name

_WIDE = 8  # With so many columns of numbers, a table as long as it is wide is no accident.


def is_surely_matrix(table: GridTable) -> bool:
    """Whether no edge list would look like this, and the caller has named no column."""
    options, header = table.options, table.top.header
    if options.names_ends or options.layer_column or options.weight not in (AUTOMATIC, None):
        return False
    if options.format == "edgelist" or table.declared.settles_columns or not table.top.body:
        return False
    if named_ends(header or []):
        return False
    if _repeats_its_labels(table):
        return True
    if header and not header[0]:
        # Before two columns, labels such as e1 and e2 may as well name edges.
        is_serial = all(re.search(r"\d$", label) for label in table.sample(0))
        is_narrow = sum(not is_weight_name(name) for name in header[1:]) < 3
        return _has_both_labels(table) and not (is_serial and is_narrow)
    entries = table.corner(0)
    if table.width <= 3 or not _is_square(table, 0) or np.isnan(entries).any():
        return False
    is_half = not (np.triu(entries, 1).any() and np.tril(entries, -1).any())
    return is_half or np.array_equal(entries, entries.T)


def may_be_matrix(table: GridTable) -> bool:
    """Whether the numbers, after any column of labels, are laid out as in a matrix."""
    header, ids = table.top.header, table.sample(0)
    if _repeats_its_labels(table):
        return True
    if header and not header[0]:
        return _has_both_labels(table) and not any(map(is_weight_name, header))
    labelled = len(set(ids)) == len(ids) and np.isnan(table.numbers(0)).all()
    entries = table.corner(int(labelled))
    if min(entries.shape) < 2 or np.isnan(entries).any() or describe_nodes(header or []):
        return False
    zero, diagonal = entries == 0, set(np.diagonal(entries))
    if _is_square(table, int(labelled)) and (len(entries) > 2 or (entries % 1).any()):
        is_even = len(diagonal) == 1 and np.array_equal(entries, entries.T)
        if is_even or diagonal == {0} or len(entries) >= _WIDE or (entries[:, :2] % 1).any():
            return True
    if entries.shape[1] == 2 and not (labelled and (header or entries.max() == 1)):
        return False  # These are the ends, or after labels an end and a weight.
    is_sparse = len(entries) > 2 and zero.mean() >= 1 / 3 and zero[:, :3].any(axis=0).all()
    return bool(is_sparse or entries.shape[1] == CORNER)


def _is_square(table: GridTable, labels: int) -> bool:
    rows = len(table.rows) if table.is_whole else table.grid.text.count("\n", table.start)
    return 0 <= rows - (table.width - labels) <= 2 * (not table.is_whole)


def _has_both_labels(table: GridTable) -> bool:
    """Whether the corner is empty, and each later row has its own name and then numbers."""
    labels, entries = table.sample(0), table.corner(1)
    are_names = len(set(labels)) == len(labels) and np.isnan(table.numbers(0)).any()
    return bool(are_names and min(entries.shape) > 1 and not np.isnan(entries).any())


def _repeats_its_labels(table: GridTable) -> bool:
    """Whether the first row lists the labels that begin the others, which go on with numbers."""
    header, body = table.top.header, [fields for _, fields in table.top.body]
    names, body = (header, body) if header else (body[0], body[1:])
    labels = [fields[0] for fields in body]
    if len(labels) > 2 and not names[0] and names[1:] == labels:
        return True  # The entries do not matter here, since the matrix's reader names any bad one.
    if len(labels) < 2 or np.isnan(table.corner(1, body)).any():
        return False
    wide, are_names = max(map(len, body)) - 1, np.isnan(values(labels)).all()
    if names[0] and not are_names and (wide < 3 or (not header and len(labels) < 4)):
        return False  # So few numbers recur by chance.
    columns = names[1:] if len(names) > wide or not names[0] else names
    is_long = len(labels) >= CORNER and columns[: len(labels)] == labels
    return is_long or sorted(columns) == sorted(labels)
