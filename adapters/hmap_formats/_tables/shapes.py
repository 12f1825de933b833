"""Signs that a table's rows are no edges: those of a matrix, of a header, or of single nodes."""

import re

import numpy as np

from hmap_formats._options import AUTOMATIC
from hmap_formats._tables.evidence import (
    FEW_ROWS,
    are_positions,
    are_whole,
    describe_nodes,
    named_ends,
    value,
    values,
)
from hmap_formats._tables.grid_table import CORNER, GridTable
from hmap_plugins.plugin import is_weight_name

_LEAST_ROWS = 5  # Fewer rows than this show no pattern.
_WIDE = 8  # With so many columns of numbers, a table as long as it is wide is no accident.


def is_surely_matrix(table: GridTable) -> bool:
    """Whether no edge list would look like this, and the caller has named no column."""
    options, header = table.options, table.top.header
    if options.names_ends or options.layer_column or options.weight not in (AUTOMATIC, None):
        return False
    if options.format == "edgelist" or table.declared.settles_columns or not table.top.body:
        return False
    if _repeats_its_labels(table) and not (named_ends(header or []) and header and header[0]):
        return True
    if named_ends(header or []):
        return False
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


def has_counts(table: GridTable, exactly: bool = False) -> bool:
    """Whether the first row is `n m` or `n n m`, where m counts the other rows and n is about the
    number of their nodes.
    """
    if not _starts_with_edge(table) or not (below := table.rows[1:]):
        return False
    first = table.rows[0]
    if len(first) > 3 or not all(it.isascii() and it.isdigit() and len(it) < 12 for it in first):
        return False
    *sizes, edges = map(int, first)
    stands_out = all(len(fields) != len(first) for fields in below)
    # The rows `9 8` and `8 7` of a path also count the nodes and edges below them.
    descends = first[1:2] == below[0][:1] and value(first[-1]) - 1 in values(below[0][1:2])
    if not sizes or not (stands_out or (len(set(sizes)) == 1 and len(below) > 2 and not descends)):
        return stands_out and not exactly
    nodes, ends = table.pair(0, 1)
    rows = ends.shape[1] - 1
    if rows not in (edges, 2 * edges) and not (stands_out and len(sizes) == 2):
        return False  # Most files end here, before the costly count of their nodes.
    used = np.flatnonzero(np.bincount(ends[:, 1:].ravel()))
    if exactly:
        return rows == edges and sizes == [len(used)] and len(first) == table.width
    if stands_out:
        return sum(sizes) >= len(used)
    if len(used) == sizes[0]:
        return rows == edges or (rows == 2 * edges and edges > FEW_ROWS)
    highest = value(nodes[used[-1]]) if len(used) else np.nan
    return rows == edges > _LEAST_ROWS and highest <= sizes[0] <= max(highest + 1, 2 * len(used))


def has_pandas_header(table: GridTable) -> bool:
    """Whether a first row `0,1` or `0,1,2` is unlike the edges below it.

    It is also the commonest first edge, so it needs such evidence.
    """
    first, below = table.rows[0], table.rows[1:]
    if not (_starts_with_edge(table) and are_positions(first) and below):
        return False
    # pandas writes every real number with a point, so the row's 2 is not one of them.
    if len(first) > 2 and len(below) >= _LEAST_ROWS and all("." in it[-1] for it in below):
        return True
    if any("0" in fields[:2] for fields in below):
        return False
    nodes, ends = table.pair(0, 1)
    recurs = [np.count_nonzero(ends == end) > 1 for end in ends[:, 0]]
    has_names, has_cycles = isinstance(nodes[0], str), ends.shape[1] >= len(nodes) - (not recurs[1])
    return not recurs[0] and (has_names or (has_cycles and (len(first) > 2 or not recurs[1])))


def _starts_with_edge(table: GridTable) -> bool:
    """Whether the first row was taken for an edge though nobody said so."""
    return table.options.header is None and table.top.header is None


def lists_nodes(table: GridTable) -> bool:
    """Whether the table lists nodes.

    Each row then has an id of its own, under a header such as `Id,Label` or before a label.
    """
    ids, others = table.sample(0), table.sample(1)
    if len(ids) < 2 or len(set(ids)) < len(ids):
        return False
    labels = len(set(others)) == len(ids) > 3 and not any(map(str.isdigit, others))
    labelled = labels and are_whole(table.numbers(0)) and not are_whole(table.numbers(1))
    described = describe_nodes(table.top.header or table.top.commented or table.rows[0])
    return (labelled or described) and np.bincount(table.pair(0, 1).ends[0]).max() == 1


def lists_neighbours(table: GridTable) -> bool:
    """Whether each row has a node of its own, and its further cells list that node in turn."""
    rows = {fields[0]: fields[1:] for fields in table.rows}
    if table.has_header or len(rows) < len(table.rows) or not table.grid.text:
        return False
    if (np.nan_to_num(table.corner(0)) % 1).any():
        return False
    mutual = [
        node in rows[other]
        for node, cells in rows.items()
        for other in cells[1:]
        if other in rows and other != node
    ]
    return len(mutual) >= len(rows) / 2 > 1 and all(mutual) and len(mutual) > 3
