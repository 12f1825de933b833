"""Edge lists, CSV and TSV, with what comments declare above their rows."""

import re
from dataclasses import replace
from itertools import islice

from hmap_formats._options import Options, pick_weight
from hmap_formats._tables.evidence import could_be_weights, values
from hmap_formats._tables.grid_table import GridTable
from hmap_formats._tables.matrix import matrix_network
from hmap_formats._tables.readings import with_doubts
from hmap_formats._tables.shapes import is_surely_matrix
from hmap_formats._tables.stray_rows import check_rows, refuse_lookalikes
from hmap_formats._tables.table import Declared
from hmap_formats._text.direction import says_directed
from hmap_formats._text.grid import NO_COMMENTS, Grid, TextGrid, preamble_end
from hmap_formats._text.rows import plain_text
from hmap_plugins import Network
from hmap_plugins.plugin import InputError, Origin, from_record, record_of, spelled

_OWN = re.compile(r"(?m)^#\s*n=(\d{1,30})\s+directed=([01])\b")
_KONECT = re.compile(r"%\s*(sym|asym|bip) \w*(weighted|positive|signed|dynamic)")
_SNAP = re.compile(r"(?m)^# Directed graph\b(?! *[:=?] *(?i:false|no|0)\s*$)")
# The rows that networkx writes by default end in a Python dict.
_ROW = re.compile(r"(?m)^(?=.*\}[ \t]*$)(.*?[ \t,;])(\{(?:'.*)?\})[ \t]*$")
_KEY = re.compile(r"(?:\{|, )'([^'\n]*)': ")
_MOST_KEYS, _SAMPLE = 30, 500


def read(data: bytes, options: Options) -> Network:
    return text_network(plain_text(data, options.encoding), options)


def text_network(text: str, options: Options, keys: tuple[str, ...] = ()) -> Network:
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
    grid: Grid, options: Options, keys: tuple[str, ...] = (), is_sure: bool = False
) -> Network:
    """The network in rows of edges, or in a matrix. `is_sure` says that the columns are known."""
    if options.format == "matrix":
        return matrix_network(grid, options)
    declared = declared_in(grid)
    is_sure |= declared.settles_columns
    table = GridTable(grid, options, declared._replace(settles_columns=is_sure, keys=keys))
    if is_surely_matrix(table):
        return matrix_network(grid, options)
    refuse_lookalikes(table)
    network = with_doubts(table, options, table)
    check_rows(table)
    if declared.nodes is None and not (table.has_header or table.top.body or options.part_of):
        raise InputError("expected edges, found only comments and empty rows", [NO_COMMENTS])
    return network


def declared_in(grid: Grid) -> Declared:
    """What the comments above the rows say."""
    above = grid.text or "".join(f"{grid.line(at).strip()}\n" for at in range(min(grid.stop, 50)))
    comments = above[: preamble_end(above, "#%")]
    if own := _OWN.search(comments):
        return Declared(own[2] == "1", settles_columns=True, nodes=int(own[1]))
    if konect := _KONECT.match(comments):
        return Declared(konect[1] == "asym", konect[1] == "bip", True, third_is_weight=True)
    said = says_directed(above[: preamble_end(above, grid.dialect.comments)])
    return Declared(said or bool(_SNAP.search(comments)))


def _dicts_as_column(text: str, options: Options) -> tuple[str, Options, Origin]:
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
