"""Adjacency and incidence matrices as tables, with labels or without."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hmap_formats._edges import (
    Edges,
    Shape,
    as_ids,
    folded_arcs,
    network_of_edges,
    network_of_record,
    numbered_names,
)
from hmap_formats._messages import shown
from hmap_formats._options import BLANKS, FileOptions, bare
from hmap_formats._tables.evidence import (
    are_in_order,
    are_positions,
    are_row_numbers,
    is_gap,
    names_nodes,
    values,
)
from hmap_formats._text.grid import Grid
from hmap_formats._text.rows import Row
from hmap_formats._text.weights import is_number
from hmap_plugins import Network
from hmap_plugins.plugin import (
    Advice,
    InputError,
    NetworkRecord,
    Origin,
    from_record,
    record_of,
    warn,
)

_TRUTHS = {"true": "1", "false": "0"}
_MISSING = frozenset(("NA", "NaN", "nan", "-"))
# These usual spellings of zero are skipped without parsing, which saves time.
_ZEROS = frozenset(("", "0", "0.0", "0.000000000000000000e+00"))


class _MatrixLayout(NamedTuple):
    """The labels that there are, and the rows of entries."""

    rows: list[str] | None
    columns: list[str] | None
    body: list[Row]
    width: int


def _layout(grid: Grid, header: bool | None) -> _MatrixLayout:
    """Find the labels and the entries.

    `header` says whether the first row holds labels, if the caller has said so.
    """
    found = _below_title(grid)
    top, below = found[0][1], [fields for _, fields in found[1:]]
    is_bare = not header and _only_corner_is_odd(top, below)
    header = False if is_bare else header
    has_both = header is not False and bool(below) and _labels_both_axes(top, below, bool(header))
    if header is None:
        if _may_be_numbered(top, below):
            advice = [
                Advice("if they are labels", {"header": True}),
                Advice("if they are weights", {"header": False}),
            ]
            expected = "a first row of labels or of weights, but its cells may be either"
            raise grid.unexpected(found[0][0], expected, advice)
        is_pandas = len(below) == len(top) and are_positions(top)
        header = has_both or is_pandas or any(map(_is_label, top[1:]))
    body = found[1:] if header else found
    if not body:
        raise ValueError("expected the rows of a matrix below its header")
    if (
        header
        and len(cells := [it for it in body[0][1][1:] if it]) > 1
        and all(map(_is_label, cells))
    ):
        remedy = "it seems to be a second row of labels; keep one row and one column of them"
        raise grid.unexpected(body[0][0], "a row of weights", remedy)
    first, width = [fields[0] for _, fields in body], len(body[0][1])
    numbered = header and (
        names_nodes(top[0]) or (len(first) > 3 and are_row_numbers(values(first)))
    )
    is_named = not is_bare and _is_label(first[0])
    labelled = bool(has_both or is_named or (numbered and width != len(body)))
    for offset, fields in body:
        if labelled and not fields[0]:
            raise grid.unexpected(offset, "a label at the start of each row")
        if len(fields) != width:
            cause = "is the file truncated?" if offset == body[-1][0] else ""
            raise grid.unexpected(offset, f"a row of {width} cells, like the first", cause)
    columns = top[labelled and len(top) == width :] if header else None
    if columns is not None and (len(columns) != width - labelled or not all(columns)):
        raise grid.unexpected(found[0][0], f"a label for each of the {width - labelled} columns")
    entries = [(offset, fields[labelled:]) for offset, fields in body]
    return _MatrixLayout(first if labelled else None, columns, entries, width - labelled)


def _below_title(grid: Grid) -> list[Row]:
    """The rows, each with the empty cells that it ends in."""
    found, dialect = list(grid.rows()), grid.dialect
    widest = max((len(fields) for _, fields in found), default=0)
    while len(found) > 2 and len(found[0][1]) == 1 and widest > 2 and _is_label(found[0][1][0]):
        warn(f"{grid.place(found.pop(0)[0])} is skipped as a title")
    if not found:
        raise ValueError("expected the rows of a matrix, found only comments and empty rows")
    for offset, fields in found if dialect.delimiter != BLANKS else ():
        line = re.sub(r'"[^"]*"', "", grid.line(offset))
        fields += [""] * (min(line.count(dialect.delimiter) + 1, widest) - len(fields))
    return found


def _labels_both_axes(top: list[str], below: list[list[str]], has_header: bool) -> bool:
    """Whether the shape shows labels on both axes, in which case the labels may be numbers."""
    first = [fields[0] for fields in below]
    if len(top) == len(below[0]) - 1:  # R writes no cell in the corner.
        return True
    if len(set(first)) == len(first) > 1 and sorted(top[1:]) == sorted(first):
        return has_header or not is_number(top[0])  # A symmetric matrix repeats its entries too.
    # An empty corner shows labels, unless it is the start of an empty diagonal.
    return not top[0] and all(top[1:]) and all(first) and (all(below[0][:2]) or _is_label(top[-1]))


def _only_corner_is_odd(top: list[str], below: list[list[str]]) -> bool:
    """Whether the first row and column are the entries of a symmetric matrix without labels,
    although the corner holds no number.
    """
    if is_number(top[0]) or len(below) < 2 or top[1:] != [fields[0] for fields in below]:
        return False
    first, second = values(top[1:]), np.nan_to_num(values(below[0][1:]))
    if is_gap(top[0]) and below[0][1:2] == top[:1]:  # The whole diagonal is missing.
        return not np.isnan(first).any()
    # Labels may be fractions too, but then they are in order or are larger than the entries.
    are_alike = np.abs(first).max() <= 10 * np.abs(second).max(initial=0)
    return bool((first % 1 > 0).any() and are_alike and not are_in_order(first))


def _may_be_numbered(top: list[str], below: list[list[str]]) -> bool:
    """Whether the first row and column hold the same rising whole numbers, as ids would."""
    first = [fields[0] for fields in below]
    if len(first) < 3 or top[1:] != first or not all(map(str.isdecimal, top)):
        return False
    return all(int(a) < int(b) for a, b in pairwise(first))


def _is_label(cell: str) -> bool:
    is_infinite = is_gap(cell) and "inf" in cell.lower()
    return bool(cell) and not (
        cell.lower() in _TRUTHS or cell in _MISSING or is_infinite or is_number(cell)
    )


def network_of_grid(grid: Grid, options: FileOptions) -> Network:
    """Read a matrix. It has one mode if its rows and columns are the same nodes, and else two."""
    weighted = options.wants_weights()
    layout = _layout(grid, options.header)
    edges = _entries(grid, layout, options)
    edges = edges if weighted else edges._replace(weight=None)
    origin = Origin(format="matrix", weight_name="weight" if weighted else None)
    if layout.rows is None and layout.columns is None:
        shape = Shape.of((len(layout.body), layout.width), grid.stop, options.two_mode)
        network = shape.network(edges, 0, options, weighted)
        return from_record(replace(record_of(network), origin=origin))
    first, second = _labels(layout)
    if _has_two_modes(first, second, options.two_mode):
        edges = edges._replace(target=edges.target + len(first), arcs=False)
        nodes, side = as_ids([*first, *second]), np.repeat([0, 1], (len(first), len(second)))
        source, target, weight, _ = edges
        record = NetworkRecord(
            nodes=nodes, source=source, target=target, weight=weight, origin=origin, side=side
        )
        return network_of_record(record, False, options.directed)
    nodes, position = numbered_names([*first, *second])
    edges = edges._replace(target=position[len(first) :][edges.target])
    return network_of_edges(nodes, folded_arcs(edges, options.directed), options.directed, origin)


def _entries(grid: Grid, layout: _MatrixLayout, options: FileOptions) -> Edges:
    """Read a matrix's entries, where an empty cell is 0.

    A missing value is 0 too, and gives a warning unless it is on the diagonal. In similarities that
    are to be thinned, it stays NaN, which is an error there.
    """
    cells = np.array([fields for _, fields in layout.body], object).reshape(-1, layout.width)
    apart = ~np.eye(*cells.shape, dtype=bool)
    is_missing, is_kept = _among(cells, _MISSING), ~_among(cells, _ZEROS)

    def place(row: int, column: int) -> str:
        return f"{grid.place(layout.body[row][0])}, column {column + 1 + (layout.rows is not None)}"

    is_kept &= ~is_missing
    is_missing &= apart
    if options.thins:
        is_missing |= _blank_series(cells == "", apart)
        cells[is_missing], is_kept[is_missing] = "nan", True
    elif is_missing.any():
        first = place(*np.argwhere(is_missing)[0])
        warn(
            f"{is_missing.sum():,} missing values, the first at {first}, are read as no links; "
            "replace them with 0 to confirm that"
        )
    (row, column), texts = np.nonzero(is_kept), cells[is_kept].tolist()
    texts = [_TRUTHS.get(it.lower(), it) if it.isalpha() else it for it in texts]
    if options.weight is None:
        texts = [it.removeprefix("-") for it in texts]
    weight = grid.weights(texts, lambda at: place(row[at], column[at]), options.decimal)
    return Edges(row[weight != 0], column[weight != 0], weight[weight != 0], True)


def _among(cells: np.ndarray, spellings: frozenset[str]) -> np.ndarray:
    return np.fromiter(map(spellings.__contains__, cells.flat), bool).reshape(cells.shape)


def _blank_series(is_empty: np.ndarray, apart: np.ndarray) -> np.ndarray:
    """Mark the empty cells if they make whole columns and rows, which is how pandas writes NaN."""
    is_open = is_empty | ~apart
    in_series = (is_open.all(axis=0) | is_open.all(axis=1)[:, None]) & apart
    return in_series & (in_series == (is_empty & apart)).all()


def _labels(layout: _MatrixLayout) -> tuple[list[str], list[str]]:
    """Give the labels of the rows and of the columns.

    In a square matrix, the labels of one axis may serve for both.
    """
    is_square = len(layout.body) == layout.width
    own, other = layout.rows, layout.columns
    if is_square and own and other and list(map(_as_r_has_it, own)) == list(map(bare, other)):
        other = own
    # R names columns V1, V2 and so on.
    if is_square and own and other == [f"V{label}" for label in own]:
        other = own
    if is_square:
        own, other = own or other, other or own
    own = own or [f"row {at + 1}" for at in range(len(layout.body))]
    other = other or [f"column {at + 1}" for at in range(layout.width)]
    for axis, labels in ("rows", own), ("columns", other):
        if len(set(labels)) < len(labels):
            raise ValueError(
                f"two {axis} have the label {shown(Counter(labels).most_common(1)[0][0])}"
            )
    return own, other


def _as_r_has_it(label: str) -> str:
    """Spell a label as R names a column, with dots for blanks and an X before a number."""
    return bare(f"X{label}" if label[:1].isdigit() else label)


def _has_two_modes(first: list[str], second: list[str], asked: bool | None) -> bool:
    if asked is not None or set(first) == set(second):
        return bool(asked)
    shared = sorted(set(first) & set(second))
    if shared and not all(map(str.isdigit, [*first, *second])):
        lone = min(set(first) ^ set(second))
        raise InputError(
            f"{shown(shared[0])} labels a row and a column, but {shown(lone)} only one of them; "
            "unless the file is truncated, say what they are",
            [
                Advice("if they are one kind of node", {"two_mode": False}),
                Advice("if they are two kinds", {"two_mode": True}),
            ],
        )
    return True
