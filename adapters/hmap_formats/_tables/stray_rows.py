"""Rows that may not be what they were read as, or that were perhaps wrongly skipped."""

import re
from collections.abc import Iterator

import numpy as np

from hmap_formats._edges import INTEGER, Pair
from hmap_formats._options import AUTOMATIC
from hmap_formats._tables.evidence import describe_nodes, named_ends, names_nodes
from hmap_formats._tables.grid_table import GridTable
from hmap_formats._tables.shapes import has_counts
from hmap_formats._text.grid import doubt_comment
from hmap_formats._text.rows import Remedy, line_end
from hmap_formats._text.weights import is_number
from hmap_plugins.plugin import Advice, warn

_CELL_ERROR = re.compile(r"#(?<![^\n]#)(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)")
_HEADING = re.compile(r"(?i)\W*(?:(nodes|vertices)|edges|links|arcs)(?: list| table)?\W*")
_SECOND_TABLE = "seems to begin a second table; if so, keep only the edges, under one header"
_MOST_EXAMINED = 2000
_PLAIN = Advice("if it is an edge", {"source": "1", "target": "2"})
_LISTED = Advice("if it is an adjacency list", {"format": "adjlist"})
_DRAWN = Advice("for its ends", {"source": "1", "target": "3", "weight": None})
_NUMBERED = Advice("for its ends", {"source": "2", "target": "3", "weight": None})
# The form of a row, what it is then, and what to do about it.
_ROWS: tuple[tuple[str, str, Remedy], ...] = (
    (r"[^\s,;]+ +(--?|[-=]>|<->?) +[^\s,;]+$", "a drawn link", [_DRAWN]),
    (r'"\d+" [^"\s]+ [^"\s]+$', "a row that R has numbered", [_NUMBERED]),
    (r"\d+:([ \t][\d \t,]*)?$", "a node and its neighbours", [_LISTED, _PLAIN]),
    (r"[(\[][^,)\]\n]+,[^\t)\]\n]+[)\]]+,?$", "a tuple or a list", "remove the brackets"),
)
_DIMACS = re.compile(r"(?:c\b.*\n|\n)*+(p \w+ \d+ \d+) *\n")


def check_rows(table: GridTable) -> None:
    """Warn of each kind of stray row, or raise."""
    _check_comments(table)
    _check_short_rows(table)
    for place in filter(
        None, (_second_header(table), _labels_below(table), _second_heading(table))
    ):
        warn(f"{place} {_SECOND_TABLE}")


def _pair(table: GridTable) -> Pair:
    return table.pair(*table.roles[:2])


def _check_comments(table: GridTable) -> None:
    """Look for comments that may be edges.

    A hashtag or a failed formula would pass for a comment, and its edge would be lost.
    """
    text, nodes = table.grid.text, _pair(table).nodes
    if table.options.comments is not None:
        return
    if failed := _CELL_ERROR.search(text, 0, line_end(text, text.rfind("#") + 1)):
        raise table.grid.unexpected(failed.start(), "a node, not a spreadsheet's error")
    has_names = table.options.part_of or not (len(nodes) and isinstance(nodes[0], int))
    for offset in sorted({*table.top.comments, *table.comments}) if has_names else ():
        line = table.grid.line(offset).strip()
        if re.match(r".[^\s#%]", line) and len(table.grid.dialect.split(line)) == len(table.names):
            return doubt_comment(table.grid, offset, table.ids)


def _check_short_rows(table: GridTable) -> None:
    """Look for rows that have lost an end.

    Between blanks, such a row looks like one that leaves its weight out.
    """
    short, options = table.short_rows, table.options
    if not short or (list(short) == [table.start] and has_counts(table)):
        return
    usual = (name for fields in table.rows if len(fields) > 2 for name in fields[:2])
    lost = [] if any(map(_is_fraction, usual)) else [it for it in short if _is_fraction(short[it])]
    rows = _pair(table).ends.shape[1]
    at_the_end = list(short) == table.offsets[-len(short) :].tolist() and rows - len(short) > 2
    is_odd = rows > 2 and (len(short) <= max(1, rows // 5) or at_the_end)
    if lost:
        warn(
            f"{table.grid.place(lost[0])} seems to have lost a field, which makes a node of the "
            f"weight {short[lost[0]]}; mend or remove that row"
        )
    elif is_odd and options.weight in (AUTOMATIC, None) and not options.names_ends:
        warn(
            f"{table.grid.place(next(iter(short)))} has 2 fields where others have 3, so it may "
            "have lost one or begin a second table",
            advice=[Advice("if a row without a weight weighs 1", {"weight": "3"})],
        )


def _is_fraction(cell: str) -> bool:
    return not cell.isdigit() and not INTEGER.fullmatch(cell) and is_number(cell)


def _second_header(table: GridTable) -> str | None:
    """Find a second header.

    It has two names that no other row has, and either they name columns or all other rows are
    numbers.
    """
    nodes, ends = _pair(table)
    if not len(nodes) or isinstance(nodes[0], int) or table.options.header is False:
        return None
    once = np.bincount(ends.ravel()) == 1
    lone = np.flatnonzero(once[ends[0]] & once[ends[1]])
    lone = lone[lone >= max(table.numbered_rows, 1)]
    only_names = len(lone) and sum(not name.isdigit() for name in table.ids) == 2 < len(nodes) - 2
    for row in [*lone[:_MOST_EXAMINED], *lone[_MOST_EXAMINED:][-_MOST_EXAMINED:]]:
        names = [str(nodes[end]) for end in ends[:, row]]
        if _name_columns(names) or (only_names and not any(map(str.isdigit, names))):
            return table.place(row)
    return None


def _labels_below(table: GridTable) -> str | None:
    """Find where edges between numbers give way to rows that each give a number a name of
    its own.
    """
    nodes, (source, target) = _pair(table)
    if not len(nodes) or isinstance(nodes[0], int) or not str(nodes[target[0]]).isdigit():
        return None
    is_text = np.array([not str(node).isdigit() for node in nodes])
    row = int(is_text[target].argmax())
    below = target[row:]
    if row < 3 or len(below) < 3 or is_text[source].any() or not is_text[below].all():
        return None
    return table.place(row) if np.bincount(below).max() == 1 else None


def _name_columns(names: list[str]) -> bool:
    """Whether two names are those of columns. `v1 v2` and `node1 node2` are more often nodes."""
    return bool(named_ends(names, surely=True)) or names_nodes(names[0])


def _second_heading(table: GridTable) -> str | None:
    """A comment between rows that announces nodes, edges after nodes, or the ends elsewhere."""
    above = [table.grid.line(at) for at in table.top.comments if at < table.start][-3:]
    after_nodes = any((heading := _HEADING.fullmatch(line)) and heading[1] for line in above)
    for offset in _later_comments(table):
        line = table.grid.line(offset).lstrip()[1:]
        heading, names = _HEADING.fullmatch(line), table.grid.dialect.split(line)
        ends = named_ends(names, surely=True) if len(names) == len(table.names) else None
        moved = ends not in (None, table.roles[:2])
        other = (heading and (heading[1] or after_nodes)) or describe_nodes(names)
        if other or (moved and not (table.options.source or table.options.target)):
            return table.grid.place(offset)
    return None


def _later_comments(table: GridTable) -> Iterator[int]:
    """Find the comments below the first rows.

    The fast path does not note them, but a search for one character is quick.
    """
    if not table.grid.text:
        yield from table.comments
    for mark in table.grid.dialect.comments:
        offset = table.start
        for _ in range(_MOST_EXAMINED):
            if (offset := table.grid.text.find(mark, offset + 1)) < 0:
                break
            if table.grid.text[offset - 1] == "\n":
                yield offset


def refuse_lookalikes(table: GridTable) -> None:
    """Raise if all the first rows have a foreign form, unless the user has named the ends."""
    top = table.top
    if table.options.names_ends or not top.body:
        return
    if problem := _DIMACS.match(table.grid.text):
        advice = "remove the lines that begin with c or p, and the letter before each edge"
        raise table.grid.unexpected(problem.start(1), "an edge list, not a DIMACS file", advice)
    for pattern, what, remedy in _ROWS:
        if all(re.match(f" *{pattern}", table.grid.line(offset)) for offset, _ in top.body):
            raise table.grid.unexpected(top.body[0][0], f"an edge, not {what}", remedy)
