"""Telling a table's title and header from its first edge."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from hmap_formats._options import AUTOMATIC, BLANKS, FileOptions, bare
from hmap_formats._tables.evidence import DATE_OR_HOUR, are_positions, named_ends, twins
from hmap_formats._text.grid import Grid
from hmap_formats._text.rows import Dialect, Row
from hmap_formats._text.weights import is_number
from hmap_plugins.plugin import Advice, warn

HEADER_OR_NOT = [
    Advice("if it is a header", {"header": True}),
    Advice("if it is an edge", {"header": False}),
]
_SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 20
# This line stands under the header of a Markdown table or of a database's answer.
_RULE = re.compile(r"[-:+]{6,}")
# Before "source target" in a comment, these make a sentence and not one more column.
_PROSE = re.compile(
    "(un)?(directed|weighted)|edges|edgelist|links|arcs|pairs|columns?|fields|format|header|list"
    "|graph|network|rows|lines?|data|sorted|by|of|are|is|as|the|each|goes|go"
)


class Top(NamedTuple):
    """The columns' names if there are any, the first edges, and where comments near them are.

    `commented` has the words of a comment that could name the columns, but was not taken to.
    `header_at` is where the header begins, if it is a row and not a comment.
    """

    header: list[str] | None
    body: list[Row]
    comments: list[int]
    commented: list[str] | None = None
    header_at: int | None = None


def usual_width(body: list[Row]) -> int:
    """The most common number of fields, and the larger one in a tie."""
    widths = Counter(len(fields) for _, fields in body)
    return max(widths, key=lambda width: (widths[width], width), default=2)


def find_top(grid: Grid, options: FileOptions, quietly: bool = False) -> Top:
    """Skip any title, and decide whether the next row is a header."""
    sample = _FirstRows(grid)
    named = None if options.header is False else sample.named_row(options)
    if named is not None:
        return sample.headed_by(named)
    for offset in sample.without_title():
        if not quietly:
            warn(f"{grid.place(offset)} is skipped as a title")
    if sample.rows and (
        sample.starts_with_header(options) if options.header is None else options.header
    ):
        top = sample.headed_by(0)
        return top._replace(header=None, header_at=None) if _holds_counts(top, options) else top
    if options.header is False:
        return Top(None, sample.rows, sample.comments)
    return sample.headed_by_comment(options)


def _holds_counts(top: Top, options: FileOptions) -> bool:
    """Whether a header is only numbers, such as the counts of nodes and edges, and no names."""
    names = top.header or []
    if not top.body or not all(map(str.isdigit, names)) or are_positions(names):
        return False
    asked = {options.source, options.target, options.weight}
    return len(names) != usual_width(top.body) or asked.isdisjoint(names)


def _asked_names(*asked: str | None) -> set[str]:
    return {bare(name) for name in asked if name and not bare(name).isdigit()}


class _FirstRows:
    """The first rows of a table."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.dialect = grid, grid.dialect
        self.comments: list[int] = []
        self.rows = list(islice(grid.rows(on_comment=self.comments.append), _SAMPLE_ROWS))

    def headed_by(self, at: int) -> Top:
        start, names = self.rows[at]
        body = self.rows[at + 1 :]
        if body and _RULE.fullmatch("".join(body[0][1])):
            del body[0]
        return Top(names, body, [line for line in self.comments if line > start], None, start)

    def named_row(self, options: FileOptions) -> int | None:
        """The first row that names the source and the target, if only a title is above it."""
        asked = _asked_names(options.source, options.target, options.layer_column)
        for at, (offset, fields) in enumerate(self.rows[:_MAX_TITLE_ROWS]):
            below = self.rows[at + 1 : at + 2]
            fits = not below or self.dialect.delimiter != BLANKS or len(below[0][1]) == len(fields)
            named = named_ends(fields, surely=True) or (asked and asked <= set(map(bare, fields)))
            if not (fits and named):
                continue
            above = [row for row in range(at) if len(self.rows[row][1]) == len(fields)]
            below_edge = any(map(self._is_edge, above))
            if (below_edge or any(map(is_number, fields))) and self._is_edge(at):
                return None  # The row is an edge whose nodes happen to have such names.
            if below_edge:
                advice = [Advice("if it is an edge too", {"header": False})]
                expected = (
                    "an edge like those above (if this row is the header, remove the rows above it)"
                )
                raise self.grid.unexpected(offset, expected, advice)
            return at
        return None

    def without_title(self) -> Iterator[int]:
        """Drop the first rows if they have neither the table's shape nor any of its nodes."""
        lower = self.rows[len(self.rows) // 2 :]
        for _ in range(min(_MAX_TITLE_ROWS, len(self.rows) - 1)):
            offset, fields = self.rows[0]
            # This is a section of Pajek's, which the reader refuses.
            is_section = fields[0].startswith("*")
            if is_section or not self._is_misfit(fields, lower) or self._is_edge(0):
                return
            del self.rows[0]
            yield offset

    def _is_misfit(self, fields: list[str], lower: list[Row]) -> bool:
        """Whether a row can be neither an edge nor a header of the rows below."""
        filled, width = sum(map(bool, fields)), usual_width(lower)
        if width < 2 or self.dialect.delimiter != BLANKS:
            return filled == 1 < width
        numbered = all(is_number(row[0]) for _, row in lower)
        return filled != width or (numbered and 0 < sum(map(is_number, fields)) < filled - 1)

    def starts_with_header(self, options: FileOptions) -> bool:
        """Whether a first row with no telling names is a header."""
        (offset, first), below = self.rows[0], [fields for _, fields in self.rows[1:]]
        if not first[0] and len(first) > 2:  # pandas and R leave the index unnamed.
            return True
        if not below or self._is_edge(0) or DATE_OR_HOUR.fullmatch(first[0]):
            return False
        # The diagonal of a matrix may hold anything.
        apart = [[*row[:at], "0", *row[at + 1 :]] for at, row in enumerate(below)]
        is_square = len(first) > 3 and len(below) == min(len(first), _SAMPLE_ROWS - 1)
        columns = zip(*(apart if is_square else below), strict=False)
        numeric = [all(map(is_number, column)) for column in columns]
        if any(map(is_number, first)):
            if not (len(below) > 2 and all(numeric[:2])) or any(map(is_number, first[:2])):
                return False
        elif any(numeric) or named_ends(first):
            return True
        names = [name for fields in below for name in fields[:2]]
        if len(set(names)) == len(names):  # No name recurs, so the first two are like any other.
            return False
        if self.headed_by_comment(options).header:
            return False
        raise self.grid.unexpected(
            offset, "a header that names the source and target, or an edge", HEADER_OR_NOT
        )

    def headed_by_comment(self, options: FileOptions) -> Top:
        """Take the names from a comment above the rows, as in "# source, target, weight"."""
        above = [offset for offset in self.comments if self.rows and offset < self.rows[0][0]]
        lines = [self.grid.line(offset) for offset in above[:-6:-1]]
        lines = [line.strip().lstrip(self.dialect.comments) for line in lines]
        for names in self._names_in(lines[:1], self.dialect.delimiter):
            if named_ends(names) == (0, 1):
                return Top(names, self.rows, [])
        found = [
            names
            for delimiter in (self.dialect.delimiter, ",", BLANKS)
            for names in self._names_in([re.sub(r"^[\w ]+: ", "", x) for x in lines], delimiter)
            if not _PROSE.fullmatch(bare(names[0]))
        ]
        weight = None if options.weight == AUTOMATIC else options.weight
        asked = _asked_names(options.source, options.target, weight)
        # Ends that are given by number assume a table without a header, whose spare column is the
        # weight.
        numbered = any(end and end.isdigit() for end in (options.source, options.target))
        for names in found:
            elsewhere = named_ends(names) not in (None, (0, 1)) and not numbered
            if elsewhere or (asked and asked <= set(map(bare, names))):
                return Top(names, self.rows, [])
        if found and twins(found[0]) and twins(found[0])[0] != (0, 1):
            return Top(None, self.rows, [at for at in self.comments if at not in above], found[0])
        return Top(None, self.rows, self.comments, found[0] if found else None)

    def _names_in(self, comments: list[str], delimiter: str) -> Iterator[list[str]]:
        """The words of each comment that has one for each column."""
        for line in comments:
            names = [name.strip() for name in Dialect(delimiter).split(line)]
            plain = all(bare(name) not in ("", "and") and "[" not in name for name in names)
            if plain and len(names) == usual_width(self.rows):
                yield names

    def _is_edge(self, at: int) -> bool:
        """Whether a row starts with a number, or with a name that a later row has too."""
        ends, later = [name for name in self.rows[at][1][:2] if name], self.rows[at + 1 :]
        if ends and is_number(ends[0].removesuffix(":")):
            return True
        known = {name for _, fields in later for name in fields[:2]}
        if not known.isdisjoint(ends):
            return True
        if (
            len(self.rows) + _MAX_TITLE_ROWS < _SAMPLE_ROWS
            or not ends
            or all(map(is_number, known))
        ):
            return False
        if not self.grid.text:
            return any(
                not set(ends).isdisjoint(it)
                for _, it in islice(self.grid.rows(), _SAMPLE_ROWS, None)
            )
        gap = r"\s" if self.dialect.delimiter == BLANKS else re.escape(self.dialect.delimiter)
        names = "|".join(re.escape(name.replace('"', '""')) for name in ends)
        recurs = re.compile(rf'[\n{gap}][ "]*+(?:{names})[ "]*(?![^\n{gap}])')
        return bool(recurs.search(self.grid.text, later[-1][0]))
