"""The fast path for many rows, whose ends are integers or names.

It reads only what is beyond doubt and never raises. At the first block with anything unusual it
stops, and the row-by-row reader goes on from there, to read it or to say what is wrong.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from hmap_formats._options import BLANKS
from hmap_formats._text.rows import Columns, Dialect
from hmap_plugins.plugin import report_reading

# Fewer characters than this are read row by row in less time than a kernel takes to load.
LARGE = 1 << 20
BLOCK = 96 << 10  # Python takes over after so many characters, so that Ctrl-C is noticed.
_SHORTEST_ROW = len("1 2\n")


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
    if not is_worth_scanning(span, dialect):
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


def is_worth_scanning(span: range, dialect: Dialect) -> bool:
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
    if is_worth_scanning(span, dialect):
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
