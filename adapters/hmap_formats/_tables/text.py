"""Edge lists, CSV and TSV, in one file or in parts, with what comments declare above their rows."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from hmap_formats._folders import Part
from hmap_formats._messages import listed
from hmap_formats._options import BLANKS, FileOptions, pick_weight
from hmap_formats._tables.evidence import could_be_weights, named_ends, values
from hmap_formats._tables.grid_table import GridTable
from hmap_formats._tables.header import find_top
from hmap_formats._tables.matrix import network_of_grid
from hmap_formats._tables.readings import with_doubts
from hmap_formats._tables.shapes import is_surely_matrix
from hmap_formats._tables.stray_rows import check_rows, refuse_lookalikes
from hmap_formats._tables.table import PARTS_ALIKE, Declared
from hmap_formats._text.direction import says_directed
from hmap_formats._text.grid import NO_COMMENTS, Grid, TextGrid, preamble_end
from hmap_formats._text.rows import Dialect, JoinedText, line_end, plain_text
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, InputError, Origin, blaming, from_record, record_of, spelled

_OWN = re.compile(r"(?m)^#\s*n=(\d{1,30})\s+directed=([01])\b")
_KONECT = re.compile(r"%\s*(sym|asym|bip) \w*(weighted|positive|signed|dynamic)")
_SNAP = re.compile(r"(?m)^# Directed graph\b(?! *[:=?] *(?i:false|no|0)\s*$)")
# The rows that networkx writes by default end in a Python dict.
_ROW = re.compile(r"(?m)^(?=.*\}[ \t]*$)(.*?[ \t,;])(\{(?:'.*)?\})[ \t]*$")
_KEY = re.compile(r"(?:\{|, )'([^'\n]*)': ")
_MOST_KEYS, _SAMPLE = 30, 500


def read_text(data: bytes, options: FileOptions) -> Network:
    return _text_network(plain_text(data, options.encoding), options)


def _text_network(text: str, options: FileOptions, keys: tuple[str, ...] = ()) -> Network:
    """The network in some text, whose last columns may come from the `keys` of subfolders."""
    if options.format == "matrix" or not _ROW.match(text, preamble_end(text, "#%")):
        return grid_network(TextGrid(text, options), options, keys)
    if options.layer_column:
        raise ValueError(
            f"{spelled('layer')} and {spelled('time')} take a column, but these rows end in dicts"
        )
    text, options, of_dicts = _dicts_as_column(text, options)
    record = record_of(grid_network(TextGrid(text, options), options, is_sure=True))
    origin = replace(of_dicts, columns=record.origin.columns, names=record.origin.names)
    return from_record(replace(record, origin=origin))


def grid_network(
    grid: Grid, options: FileOptions, keys: tuple[str, ...] = (), is_sure: bool = False
) -> Network:
    """The network in rows of edges, or in a matrix. `is_sure` says that the columns are known."""
    if options.format == "matrix":
        return network_of_grid(grid, options)
    declared = _declared_in(grid)
    is_sure |= declared.settles_columns
    table = GridTable(grid, options, declared._replace(settles_columns=is_sure, keys=keys))
    if is_surely_matrix(table):
        return network_of_grid(grid, options)
    refuse_lookalikes(table)
    network = with_doubts(table, options, table)
    check_rows(table)
    if declared.nodes is None and not (table.has_header or table.top.body or options.part_of):
        raise InputError("expected edges, found only comments and empty rows", [NO_COMMENTS])
    return network


def _declared_in(grid: Grid) -> Declared:
    """What the comments above the rows say."""
    above = grid.text or "".join(f"{grid.line(at).strip()}\n" for at in range(min(grid.stop, 50)))
    comments = above[: preamble_end(above, "#%")]
    if own := _OWN.search(comments):
        return Declared(own[2] == "1", settles_columns=True, nodes=int(own[1]))
    if konect := _KONECT.match(comments):
        return Declared(konect[1] == "asym", konect[1] == "bip", True, third_is_weight=True)
    said = says_directed(above[: preamble_end(above, grid.dialect.comments)])
    return Declared(said or bool(_SNAP.search(comments)))


def _dicts_as_column(text: str, options: FileOptions) -> tuple[str, FileOptions, Origin]:
    """The text with each dict replaced by its weight, the options for that, and the keys' use."""
    start = preamble_end(text, "#%")
    keys = list(dict.fromkeys(key[1] for key in _KEY.finditer(text, start)))
    chosen = pick_weight(
        keys, options.weight, lambda at: bool((values(_entry(keys[at]).findall(text)) >= 0).all())
    )
    unused = tuple(key for at, key in enumerate(keys) if at != chosen)
    spare = tuple(
        key for key in unused[:_MOST_KEYS] if could_be_weights(key, values(_some(key, text)))
    )
    name = None if chosen is None else keys[chosen]
    origin = Origin(weight_name=name, unused=unused, spare_weights=spare)
    options = options._replace(header=False, weight=None if name is None else "3", decimal=".")
    if name is None:
        return _ROW.sub(r"\g<1>1", text), options, origin
    entry = _entry(name)

    def with_weight(row: re.Match[str]) -> str:
        found = entry.search(row[2])
        return row[1] + (found[1] if found else "1")

    return _ROW.sub(with_weight, text), options, origin


def _entry(key: str) -> re.Pattern[str]:
    return re.compile(rf"(?:\{{|, )'{re.escape(key)}': (?:np\.\w+\()?'?([^,)}}']*)")


def _some(key: str, text: str) -> list[str]:
    return [found[1] for found in islice(_entry(key).finditer(text), _SAMPLE)]


def read_text_parts(parts: Iterable[Part], options: FileOptions) -> Network:
    """The network in all the parts together."""
    return _text_network(*joined_text(parts, options))


def joined_text(
    parts: Iterable[Part], options: FileOptions
) -> tuple[str, FileOptions, tuple[str, ...]]:
    """Give the text of all the parts, the options that read it, and the names of any keys.

    The first part with rows settles the delimiter and the header.
    """
    texts, first = {}, None
    for part in parts:
        with blaming(part.name and f"{part.name}: "):
            grid = TextGrid(plain_text(part.data, options.encoding, part.name), options)
            if first is None and next(grid.rows(), None):
                first = _First(part, grid, options)
                options = options._replace(delimiter=grid.dialect.delimiter)
            text = grid.text if first is None else first.fitted(part, grid)
        texts[part.name] = text if text.endswith("\n") else f"{text}\n"
    return JoinedText.of(texts), options, tuple(first.keys if first else ())


class _First:
    """The first part with rows, which all the others must be like."""

    def __init__(self, part: Part, grid: TextGrid, options: FileOptions) -> None:
        self._name, self._options = part.name, options
        self._directed = _declared_in(grid).directed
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
                raise grid.unexpected(at, f"{like}, as in {self._name}", PARTS_ALIKE)
        return grid.stop, None

    def _check_direction(self, grid: TextGrid) -> None:
        if _declared_in(grid).directed:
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
