"""Many rows at once: the fast path for ends that are integers or names, and rows of numbers.

The fast path reads only what is beyond doubt and never raises. At the first block with anything
unusual it stops, and the row-by-row reader goes on from there, to read it or to say what is wrong.
"""

import io
import re
from array import array
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from hmap_formats._options import BLANKS, FileOptions
from hmap_formats._text.rows import Columns, Dialect, line_at, line_end, rows, unexpected
from hmap_formats._text.weights import number, parse_weights
from hmap_plugins.plugin import report_reading

# Fewer characters than this are read row by row in less time than a kernel takes to load.
LARGE = 1 << 20
BLOCK = 96 << 10  # Python takes over after so many characters, so that Ctrl-C is noticed.
_SHORTEST_ROW = len("1 2\n")

WHOLE = re.compile("[0-9]{1,18}")


class Bulk(NamedTuple):
    """The ends, as an array of two rows; the weights; and the offset where reading stopped."""

    ends: np.ndarray
    weight: np.ndarray
    stop: int


def read_bulk(
    text: str, span: range, dialect: Dialect, columns: Columns, ids: range, points: bool = True
) -> Bulk:
    """Read rows while their ends are in `ids`. `points` allows weights with a decimal point."""
    start, done = span.start, 0
    if not _is_worth_scanning(span, dialect):
        return Bulk(np.empty((2, 0), np.uint32), np.empty(0), start)
    # Room that stays untouched costs no memory, and counting the rows would cost time.
    scanner, room = Scanner(dialect, columns, points), len(span) // _SHORTEST_ROW
    ends, weights = np.empty((2, room), np.uint32), np.empty(room if scanner.weighted else 0)
    for block, stop in blocks(text, span):
        pairs, weight = scanner.scan(block)
        if not pairs.size or int(pairs.min()) not in ids or (top := int(pairs.max())) not in ids:
            break
        if top >= 2**32 and ends.dtype == np.uint32:
            narrow, ends = ends, np.empty((2, room), np.int64)
            ends[:, :done] = narrow[:, :done]
        rows = slice(done, done + pairs.shape[1])
        ends[:, rows], weights[rows] = pairs, weight
        start, done = stop, rows.stop
    return Bulk(ends[:, :done], weights[:done], start)


def _is_worth_scanning(span: range, dialect: Dialect) -> bool:
    """Whether a kernel can read such rows, and sooner than Python would."""
    marks = dialect.delimiter + dialect.comments
    return len(span) >= LARGE and marks.isascii() and set(marks).isdisjoint("0123456789.")


def blocks(text: str, span: range) -> Iterator[tuple[bytes, int]]:
    """Whole lines as UTF-8, and the offset where they end."""
    start = span.start
    while stop := text.rfind("\n", start, min(start + BLOCK, span.stop)) + 1:
        report_reading(start, len(text))
        yield text[start:stop].encode("utf-8", "replace"), stop
        start = stop


class Scanner:
    """The kernel that scans rows, together with all that it needs for one table."""

    def __init__(self, dialect: Dialect, columns: Columns, points: bool) -> None:
        from hmap_formats._text import row_kernel as kernels

        self.kernels, self.points, self.by_blanks = kernels, points, dialect.delimiter == BLANKS
        self.weighted = columns.weight is not None
        self.columns = columns if self.weighted else columns._replace(weight=-1)
        self.kind = np.full(256, kernels.TEXT, np.uint8)
        self.kind[list(dialect.comments.encode())] = kernels.COMMENT
        self.kind[list(b' \t"\n')] = kernels.BLANK, kernels.BLANK, kernels.QUOTE, kernels.FEED
        if not self.by_blanks:
            self.kind[ord(dialect.delimiter)] = kernels.DELIMITER
        room = BLOCK // _SHORTEST_ROW + 1
        ends, start, stop = (np.empty(shape, np.int64) for shape in ((2, room), room, room))
        self.out = kernels.Block(ends, np.empty(room), start, stop)

    def rows_of(self, text: np.ndarray) -> int:
        """Run the kernel."""
        return self.kernels.scan_rows(text, self.kind, self.columns, self.by_blanks, self.out)

    def scan(self, block: bytes) -> tuple[np.ndarray, np.ndarray]:
        """A block's ends and weights, valid until the next scan; no ends if it is unusual."""
        rows, out = self.rows_of(np.frombuffer(block, np.uint8)), self.out
        weight = out.weight[: max(rows, 0) if self.weighted else 0]
        unread = np.flatnonzero(weight == self.kernels.UNREAD)
        if len(unread):
            weight[unread] = _reals(block, out.weight_start[unread], out.weight_stop[unread])
        doubtful = self.weighted and not self.points and self._has_point(block, len(weight))
        if rows < 0 or doubtful or not ((weight >= 0) & (weight < np.inf)).all():
            rows = 0
        return out.ends[:, :rows], weight

    def _has_point(self, block: bytes, rows: int) -> bool:
        """Whether any weight has a decimal point. A point in a name does not count."""
        points = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("."))
        start, stop = (
            points.searchsorted(it[:rows]) for it in (self.out.weight_start, self.out.weight_stop)
        )
        return not np.array_equal(start, stop)


def _reals(block: bytes, start: np.ndarray, stop: np.ndarray) -> list[float]:
    """The values of some fields, or NaN if any is not a number."""
    try:
        spans = zip(start.tolist(), stop.tolist(), strict=True)
        fields = [block[a:b] for a, b in spans]
        return [np.nan] if b"_" in b"".join(fields) else list(map(float, fields))
    except ValueError:
        return [np.nan]


def read_named_bulk(
    text: str,
    span: range,
    dialect: Dialect,
    columns: Columns,
    points: bool,
    barred: Collection[str],
) -> tuple[Bulk, list[str]]:
    """Read rows whose ends are names. The names are numbered in their order of appearance.

    The reading stops before a block that has a `barred` name.
    """
    names: list[str] = []
    ends, weights, start = [np.empty((2, 0), np.uint32)], [np.empty(0)], span.start
    if _is_worth_scanning(span, dialect):
        scanner = _NameScanner(dialect, columns, points)
        for block, stop in blocks(text, span):
            pairs, weight = scanner.scan(block)
            new = scanner.names_from(len(names))
            # Python strips more kinds of blank than the kernel does.
            if (
                not pairs.size
                or list(map(str.strip, new)) != new
                or not set(barred).isdisjoint(new)
            ):
                break
            names += new
            ends.append(pairs.astype(np.uint32))
            weights.append(weight.copy())
            start = stop
    return Bulk(np.concatenate(ends, axis=1), np.concatenate(weights), start), names


class _NameScanner(Scanner):
    """A scanner of rows of names. Before each block, it makes room for any new names."""

    def __init__(self, dialect: Dialect, columns: Columns, points: bool) -> None:
        super().__init__(dialect, columns, points)
        table = np.full((1, 2), -1, np.int32)
        self._names = self.kernels.Names(
            np.empty(0, np.uint8), np.zeros(1, np.int64), table, np.zeros(1, np.int64)
        )

    def rows_of(self, text: np.ndarray) -> int:
        letters, start, table, count = self._names
        most = int(count[0]) + BLOCK // 2 + 1
        if len(table) < 1.5 * most:
            old, table = table, np.full((1 << (2 * most).bit_length(), 2), -1, np.int32)
            self.kernels.rehash(old, table)
        letters, start = _with_room(letters, start[count[0]] + len(text)), _with_room(start, most)
        names = self._names = self.kernels.Names(letters, start, table, count)
        return self.kernels.scan_named_rows(
            text, self.kind, self.columns, self.by_blanks, self.out, names
        )

    def names_from(self, first: int) -> list[str]:
        letters, start, _, count = self._names
        return letters[start[first] : start[count[0]]].tobytes().decode().split("\n")[:-1]


def _with_room(array: np.ndarray, size: int) -> np.ndarray:
    return (
        array
        if len(array) >= size
        else np.append(array, np.empty(2 * size - len(array), array.dtype))
    )


class NumberRows(NamedTuple):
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
    options: FileOptions,
    trim: Callable[[list[str]], list[str]] = list,
    widths: tuple[int, ...] = (2, 3),
    layout: str = "",
) -> NumberRows:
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
        return NumberRows(both, None)
    later = parse_weights(weights, lambda at: line_at(text, offsets[at]), options.decimal)
    earlier = bulk.weight if width == ids + 1 else np.ones(bulk.ends.shape[1])
    return NumberRows(both, np.append(earlier, later))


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


def read_values(text: str, span: range, count: int, options: FileOptions) -> np.ndarray:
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
