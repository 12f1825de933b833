"""Rows of numbers, as Pajek and Matrix Market have them."""

import io
import re
from array import array
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from hmap_formats._options import Options
from hmap_formats._text.bulk_rows import Bulk, read_bulk
from hmap_formats._text.rows import Columns, Dialect, line_at, line_end, rows, unexpected
from hmap_formats._text.weights import number, parse_weights

WHOLE = re.compile("[0-9]{1,18}")


class Links(NamedTuple):
    """The ids of links, in the file's own numbers, and their weights if they have any.

    `ends` has a row for each column of ids, such as the sources.
    """

    ends: np.ndarray
    weight: np.ndarray | None

    def weight_or_ones(self) -> np.ndarray:
        return np.ones(self.ends.shape[1]) if self.weight is None else self.weight


def node_number(text: str, offset: int, field: str, allowed: range | set[int]) -> int:
    """The number in a field, which must be that of a node."""
    if WHOLE.fullmatch(field) and int(field) in allowed:
        return int(field)
    expected = "the number of a listed node"
    if isinstance(allowed, range):
        bounded = f"node numbers from {allowed.start} to {allowed.stop - 1}"
        expected = bounded if allowed.start else "node numbers"
    raise unexpected(text, offset, expected)


def read_links(
    text: str,
    span: range,
    allowed: range | set[int],
    options: Options,
    trim: Callable[[list[str]], list[str]] = list,
    widths: tuple[int, ...] = (2, 3),
    layout: str = "",
) -> Links:
    """Read rows of ids and perhaps a weight, after `trim` has cut whatever else they hold.

    The ids are a source and a target, unless a `layout` such as "layer node node" names others.
    """
    ids = len(layout.split()) or 2
    first = [len(trim(fields)) for _, fields in islice(rows(text, span, Dialect()), 1)]
    width = first[0] if first and first[0] in widths else widths[0]
    weighted = options.weight is not None
    if layout:
        bulk = _alike_rows(text, span, ids, width, bool(first) and options.decimal != ",")
    else:
        columns = Columns(width, weight=2 if weighted and width == 3 else None)
        known = allowed if isinstance(allowed, range) else range(0)
        bulk = read_bulk(text, span, Dialect(), columns, known, options.decimal != ",")
    ends, offsets, weights, any_weight = array("q"), array("q"), [], width == ids + 1
    for offset, all_fields in rows(text, range(bulk.stop, span.stop), Dialect()):
        fields = trim(all_fields)
        if layout and not (len(fields) in widths and all(map(WHOLE.fullmatch, fields[:ids]))):
            raise unexpected(text, offset, f"`{layout}` as whole numbers, and perhaps a weight")
        if len(fields) not in widths:
            raise unexpected(text, offset, " or ".join(map(str, widths)) + " numbers for a link")
        if len(fields) < width and line_end(text, offset) == len(text):
            raise unexpected(text, offset, "a weight", "the file seems truncated")
        ends.extend([node_number(text, offset, field, allowed) for field in fields[:ids]])
        any_weight |= len(fields) == ids + 1
        weights.append(fields[ids] if len(fields) == ids + 1 else "1")
        offsets.append(offset)
    both = np.append(bulk.ends, np.array(ends).reshape(-1, ids).T, axis=1)
    if not (weighted and any_weight):
        return Links(both, None)
    later = parse_weights(weights, lambda at: line_at(text, offsets[at]), options.decimal)
    earlier = bulk.weight if width == ids + 1 else np.ones(bulk.ends.shape[1])
    return Links(both, np.append(earlier, later))


def _alike_rows(text: str, span: range, ids: int, width: int, may_try: bool) -> Bulk:
    """Read all rows at once if NumPy finds them alike and beyond doubt, and otherwise read none."""
    with suppress(ValueError):
        if may_try:  # As integers, older versions of NumPy would take 1.5 for 1.
            table = np.loadtxt(io.StringIO(text[span.start : span.stop]), ndmin=2).T
            ends, weight = table[:ids], table[ids] if width > ids < len(table) else np.empty(0)
            is_valid = len(table) == width and ((table >= 0) & (table < np.inf)).all()
            if is_valid and ends.max() < 2**53 and (ends == np.floor(ends)).all():
                return Bulk(ends.astype(np.int64), weight, span.stop)
    return Bulk(np.empty((ids, 0), np.int64), np.empty(0), span.start)


def read_values(text: str, span: range, count: int, options: Options) -> np.ndarray:
    """The entries of a dense matrix. Unweighted, they are 1 where the entry is not 0."""
    fields, offsets = [], array("q")
    for offset, row in rows(text, span, Dialect()):
        fields += row
        offsets.extend([offset] * len(row))
    if len(fields) != count:
        raise ValueError(
            f"{line_at(text, offsets[-1] if offsets else span.start)}: expected a matrix of "
            f"{count:,} entries, found {len(fields):,}"
        )
    if options.weight is None:
        fields = list(map(_presence, fields))
    return parse_weights(fields, lambda at: line_at(text, offsets[at]), options.decimal)


def _presence(field: str) -> str:
    value = number(field, "," if "," in field else ".")
    return field if value is None else "1" if value else "0"
