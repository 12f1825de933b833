"""Rows of cells, each with its place in a file: lines of text, or the rows of a sheet."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from hmap_formats._messages import listed
from hmap_formats._options import BLANKS, FileOptions
from hmap_formats._text.rows import Dialect, Remedy, Row, line_at, line_end, rows, unexpected_at
from hmap_formats._text.weights import Place, parse_weights, shown_mark, valid_weights
from hmap_plugins.plugin import Advice, InputError, warn

NO_COMMENTS = Advice("if names begin with '#' or '%'", {"comments": ""})

_SAMPLE = 1 << 16
# Per delimiter, in order of preference, what shows that a line is split by it.
_SPLITS = {
    "\t": re.compile(r"[^,;\t]\t"),
    ";": re.compile(";"),
    ",": re.compile(","),
    "|": re.compile(r"\|"),
}
_BLANKS_ALONE = re.compile(
    r"[^\s,;]+ +[^\s,;]+( +[\d.+-]+,[\d,.eE+-]+| +[#%{].*)"  # Commas in a weight or a comment.
    r"|\d+ +\d+\t[\d\s.]+|\d+\t\d+ [\d\s.]+"  # Numbers between both spaces and tabs.
)


class Grid(ABC):
    """Rows begin at offsets from `start` up to `stop`. Only text has any `text`."""

    dialect: Dialect
    start: int
    stop: int
    text = ""
    decimal: str | None = None

    @abstractmethod
    def rows(
        self, span: range | None = None, on_comment: Callable[[int], object] | None = None
    ) -> Iterator[Row]:
        """The rows in a span, or all, without comments, empty rows and trailing empty cells."""

    @abstractmethod
    def line(self, offset: int) -> str:
        """A row as text, for a message or to read a comment."""

    @abstractmethod
    def place(self, offset: int) -> str:
        """Where a row is, for a message."""

    def unexpected(self, offset: int, expected: str, advice: Remedy = "") -> ValueError:
        """The error for a row that is not what it should be."""
        return unexpected_at(self.place(offset), self.line(offset), expected, advice)

    def weights(self, cells: Sequence[str], place: Place, decimal: str | None) -> np.ndarray:
        """Some cells as checked weights. The grid keeps any `decimal` mark that they show."""
        self.decimal = decimal or shown_mark(cells, place, self.dialect.delimiter == ";")
        return parse_weights(cells, place, self.decimal or ".")


class TextGrid(Grid):
    """Text, whose offsets count characters. It starts after Excel's line `sep=` if there is one."""

    def __init__(self, text: str, options: FileOptions) -> None:
        comments = Dialect().comments if options.comments is None else options.comments
        excel = re.match(r'"?sep=([^"\n])"?\n', text)
        delimiter = options.delimiter or (
            excel[1] if excel else _delimiter(_sample(text, comments))
        )
        self.text, self.dialect = text, Dialect(delimiter, comments)
        self.start, self.stop = excel.end() if excel else 0, len(text)

    def rows(
        self, span: range | None = None, on_comment: Callable[[int], object] | None = None
    ) -> Iterator[Row]:
        return rows(
            self.text,
            range(self.start, self.stop) if span is None else span,
            self.dialect,
            on_comment,
        )

    def line(self, offset: int) -> str:
        return self.text[offset : line_end(self.text, offset)]

    def place(self, offset: int) -> str:
        return line_at(self.text, offset)


class Cell(str):
    """A cell that holds a number or a date. Its text serves as an id and as evidence only."""

    value: Any


class ErrorCell(str):
    """A spreadsheet's error, such as #REF!. It counts as false, so that it is refused like an empty
    cell.
    """

    def __bool__(self) -> bool:
        return False


class CellGrid(Grid):
    """Rows of typed values, whose offsets count rows. The first is `first_row` in messages."""

    def __init__(
        self, values: Iterable[Iterable[Any]], comments: str, first_row: int, word: str
    ) -> None:
        self._rows = [list(map(_cell, row)) for row in values]
        self._first_row, self._word = first_row, word
        self.dialect, self.start, self.stop = Dialect("\t", comments), 0, len(self._rows)

    def rows(
        self, span: range | None = None, on_comment: Callable[[int], object] | None = None
    ) -> Iterator[Row]:
        for at in range(self.stop) if span is None else span:
            row = self._rows[at]
            filled = [k for k, cell in enumerate(row) if cell != ""]
            if filled and row[filled[0]] and row[filled[0]][0] in self.dialect.comments:
                if on_comment:
                    on_comment(at)
            elif filled:
                yield at, row[: filled[-1] + 1]

    def line(self, offset: int) -> str:
        return "\t".join(self._rows[offset])

    def place(self, offset: int) -> str:
        return f"{self._word} {self._first_row + offset}"

    def weights(self, cells: Sequence[str], place: Place, decimal: str | None) -> np.ndarray:
        """Give some cells as checked weights.

        A number keeps its value, and only cells of text have a decimal mark.
        """
        values = np.array([getattr(cell, "value", None) for cell in cells], object)
        texts = [at for at, cell in enumerate(cells) if not isinstance(cell, Cell)]
        values[texts] = super().weights(
            [cells[at] for at in texts], lambda at: place(texts[at]), decimal
        )
        return valid_weights(values, place)


def _cell(value: Any) -> str:
    if isinstance(value, ErrorCell):
        return value
    if isinstance(value, str | bool | None):
        return "" if value is None else str(value).replace("\n", " ").replace("\r", "").strip()
    # A sheet holds every number as a real one.
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
    cell = Cell(int(value) if is_whole else value)
    cell.value = int(value) if is_whole else value
    return cell


def preamble_end(text: str, comments: str) -> int:
    """Where the first line starts that is neither empty nor a comment."""
    marks = re.escape(comments + "\n")
    top = re.match(rf"(?:[ \t]*+(?=[{marks}]).*+\n)*+", text)
    return top.end() if top else 0


def _sample(text: str, comments: str) -> list[str]:
    """Some lines from below any title, with each quoted field as a single letter."""
    start = preamble_end(text, comments)
    head = text[start : start + _SAMPLE].split("\n")
    head = head if start + _SAMPLE >= len(text) else head[:-1] or head
    kept = "\n".join(line for line in head if line.strip()[:1] not in comments)
    lines = re.sub(r'(?<![^\s,;|])"(?:[^"]|"")*+"', "q", kept).split("\n")
    return [line.strip() for line in lines if line.strip(" \t,;|")][:200]


def _delimiter(lines: list[str]) -> str:
    """Go by the lower half of the lines, unless those above are rows between blanks."""
    lines = [line for line in lines if re.search(r"[\s,;|]", line)]  # A lone word tells nothing.
    upper, lines = lines[: len(lines) // 2], lines[len(lines) // 2 :]
    if len(upper) > 1 and _are_rows_of_words(upper, lines):
        return BLANKS
    telling = [line for line in lines if not _BLANKS_ALONE.fullmatch(line)]
    split = {mark: list(filter(shows.search, telling)) for mark, shows in _SPLITS.items()}
    best = max(split, key=lambda mark: len(split[mark]))
    if not split[best] or 2 * len(split[best]) < len(lines):
        return BLANKS
    if best == ";" and all(_commas_split(line) for line in split[best]):
        cells = {mark: listed(split[best][0].split(mark)) for mark in ",;"}
        advice = [Advice(f"if a row is {it}", {"delimiter": mark}) for mark, it in cells.items()]
        raise InputError("both ',' and ';' could separate the columns", advice)
    return best


def _are_rows_of_words(upper: list[str], lower: list[str]) -> bool:
    """Whether all lines have the same number of words, and the upper ones have no other delimiter.

    Titles would not have that shape, so any marks in the lower lines belong to names.
    """
    words = {len(line.split()) for line in (*upper, *lower)}
    is_marked = any(shows.search(line) for line in upper[:2] for shows in _SPLITS.values())
    return len(words) == 1 and min(words) > 1 and not is_marked


def _commas_split(line: str) -> bool:
    """Whether a line has a comma that is neither in a number nor in a name like "Doe, Jane"."""
    return any(
        re.search(r",(?! )", field) and not re.fullmatch(r"[\d\s.,eE+-]+", field)
        for field in line.split(";")
    )


def doubt_comment(grid: Grid, offset: int, names: Iterable[str]) -> None:
    """Warn of a comment that is laid out like a row.

    It is an error if some name begins with the same character.
    """
    if any(name[0] == grid.line(offset).lstrip()[0] for name in names if name):
        advice = [NO_COMMENTS, Advice("if it is a comment", {"comments": "#%"})]
        raise grid.unexpected(offset, "a comment unlike the other rows", advice)
    warn(f"{grid.place(offset)} is skipped as a comment", advice=[NO_COMMENTS])
