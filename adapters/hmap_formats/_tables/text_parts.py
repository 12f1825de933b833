"""Joining the text of a table's parts, so that they are read once, as one file would be."""

import re
from collections.abc import Iterable

from hmap_formats._folders import Part
from hmap_formats._messages import listed
from hmap_formats._options import BLANKS, Options
from hmap_formats._tables.evidence import named_ends
from hmap_formats._tables.header import find_top
from hmap_formats._tables.text import declared_in, text_network
from hmap_formats._text.grid import TextGrid
from hmap_formats._text.rows import Dialect, JoinedText, line_end, plain_text
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, InputError, blaming


def read_parts(parts: Iterable[Part], options: Options) -> Network:
    """The network in all the parts together."""
    return text_network(*joined(parts, options))


def joined(parts: Iterable[Part], options: Options) -> tuple[str, Options, tuple[str, ...]]:
    """Give the text of all the parts, the options that read it, and the names of any keys.

    The first part with rows settles the delimiter and the header.
    """
    texts, first = {}, None
    for part in parts:
        with blaming(part.name and f"{part.name}: "):
            grid = TextGrid(plain_text(part.data, options.encoding), options)
            if first is None and next(grid.rows(), None):
                first = _First(part, grid, options)
                options = options._replace(delimiter=grid.dialect.delimiter)
            text = grid.text if first is None else first.fitted(part, grid)
        texts[part.name] = text if text.endswith("\n") else f"{text}\n"
    return JoinedText.of(texts), options, tuple(first.keys if first else ())


class _First:
    """The first part with rows, which all the others must be like."""

    def __init__(self, part: Part, grid: TextGrid, options: Options) -> None:
        self._name, self._options = part.name, options
        self._directed = declared_in(grid).directed
        top = find_top(grid, options, quietly=True)
        self._header = top.header if top.header_at is not None else None
        self.keys = [name for name in part.keys if name not in (top.header or ())]

    def fitted(self, part: Part, grid: TextGrid) -> str:
        """Give a part's text with the table's columns. Only the first part keeps its header."""
        is_first, text = part.name == self._name, grid.text
        if not is_first and not self._directed and self._options.directed is None:
            self._check_direction(grid)
        at, names = self._header_in(grid, is_first)
        start = at if names is None else line_end(text, at)
        above, body = text[0 if is_first else grid.start : at], text[start:]
        if names is not None and names != self._header:
            body = _in_order([names.index(it) for it in self._header or ()], body, grid.dialect)
        header = text[at:start] if is_first else ""
        if not self.keys:
            return above + header + body
        header = header and _with_fields(self.keys, header, grid.dialect._replace(comments=""))
        return (
            above + header + _with_fields([part.keys[it] for it in self.keys], body, grid.dialect)
        )

    def _header_in(self, grid: TextGrid, is_first: bool) -> tuple[int, list[str] | None]:
        """Find where a part's header or its first row is, and the names in any header."""
        for at, fields in grid.rows():
            if self._header is None and (is_first or not named_ends(fields, surely=True)):
                return at, None
            if self._header is not None and sorted(fields) == sorted(self._header):
                return at, fields
            if not is_first:
                like = f"the header {listed(self._header)}" if self._header else "no header"
                rule = "every part needs the same columns, and the same header or none"
                raise grid.unexpected(at, f"{like}, as in {self._name}", rule)
        return grid.stop, None

    def _check_direction(self, grid: TextGrid) -> None:
        if declared_in(grid).directed:
            raise InputError(
                f"this part says that its rows are arcs, but {self._name} does not",
                [
                    Advice("if all the rows are arcs", {"directed": True}),
                    Advice("to ignore direction", {"directed": False}),
                ],
            )


def _patterns(dialect: Dialect) -> tuple[str, str, str]:
    """Patterns for the start of a row that is no comment, for a field, and for a delimiter."""
    start = rf"(?m)^(?![ \t]*+(?:[{re.escape(dialect.comments + chr(10))}]|\Z))"
    quoted, mark = r'"(?:[^"\\]|\\.|"")*+"|"(?:[^"]|"")*+"', re.escape(dialect.delimiter)
    if dialect.delimiter == BLANKS:
        return rf"{start}[ \t]*+", rf"(?:{quoted}|\S++)", r"[ \t]++"
    return start, rf"(?: *(?:{quoted}) *(?![^{mark}\n])|[^{mark}\n]*+)", mark


def _in_order(order: list[int], text: str, dialect: Dialect) -> str:
    start, field, mark = _patterns(dialect)
    row = start + mark.join([f"({field})"] * len(order))
    return re.sub(row, lambda it: dialect.delimiter.join(it[at + 1] for at in order), text)


def _with_fields(fields: list[str], text: str, dialect: Dialect) -> str:
    start, field, mark = _patterns(dialect)
    quoted = (
        it if re.fullmatch(r"[\w.-]+", it) else '"' + it.replace('"', '""') + '"' for it in fields
    )
    more = dialect.delimiter + dialect.delimiter.join(quoted)
    return re.sub(rf"{start}{field}(?:{mark}{field})*+", lambda it: it[0] + more, text)
