"""Excel and OpenDocument workbooks, whose numbers and dates keep their values."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

from hmap_formats._bytes import zip_members
from hmap_formats._options import FileOptions, pick_member
from hmap_formats._tables.text import grid_network
from hmap_formats._text.grid import Cell, CellGrid, ErrorCell
from hmap_formats._text.rows import Dialect
from hmap_formats._unpacked_sizes import check_workbook, column_number
from hmap_plugins import Network
from hmap_plugins.plugin import blaming, require, warn

# This finds a cell of an .xlsx sheet that has a formula or an error.
_SPECIAL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e"|[^>]*>\s*<(?:\w+:)?f\b)([^>]*?\br="([A-Z]+)(\d+)"[^>]*)>'
    rb"(.{0,9999}?)</(?:\w+:)?c>",
    re.DOTALL,
)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)<")
_ODS_FORMULA = re.compile(
    rb"<table:table-cell (?![^>]*office:[a-z-]*value=)[^>]*table:formula=[^>]*(/>|></)"
)
_UNCOMPUTED = "a formula without a value; save the workbook in Excel"
_DIGITS = 15  # A spreadsheet keeps so many digits of a number.


def read_sheet(data: bytes, options: FileOptions) -> Network:
    name, grid = sheet_grid(data, options)
    with blaming(f"sheet {name!r}, "):
        network = grid_network(grid, options)
    long = {
        it for _, row in grid.rows() for it in row if len(it) > _DIGITS and isinstance(it, Cell)
    }
    if rounded := [it for it in long and network.nodes if str(it) in long and str(it)[-1] == "0"]:
        warn(f"ids such as {rounded[0]} may have been rounded, as a sheet keeps {_DIGITS} digits")
    return network


def sheet_grid(data: bytes, options: FileOptions) -> tuple[str, CellGrid]:
    """The name and the cells of the only sheet that has any, or of the `member`."""
    calamine = require("python_calamine", "hmap-plugins[sheets]")
    check_workbook(data)
    with _as_damage():
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    names = [it for it, sheet in sheets.items() if sheet.start is not None or it == options.member]
    if not names:
        raise ValueError("the workbook has no sheet with a value")
    name = names[pick_member(names, options.member, "sheets")]
    (top, left), rows = sheets[name].start or (0, 0), sheets[name].to_python()
    for row, column, fault in _faulty_cells(data, list(sheets).index(name)):
        if row < top or column < left:
            raise ValueError(f"sheet {name!r}, line {row + 1}: expected a value, found {fault!r}")
        rows += [[] for _ in range(row - top + 1 - len(rows))]
        cells = rows[row - top]
        cells += [""] * (column - left + 1 - len(cells))
        cells[column - left] = ErrorCell(fault)
    comments = Dialect().comments if options.comments is None else options.comments
    return name, CellGrid(rows, comments, top + 1, "line")


def _faulty_cells(data: bytes, sheet: int) -> Iterator[tuple[int, int, str]]:
    """Find each error, and each formula that no program has computed. calamine takes both as empty.

    Some libraries store 0 for such a formula, and ask for the workbook to be computed as it opens.
    """
    files = zip_members(data) if data.startswith(b"PK") else {}
    if _ODS_FORMULA.search(files.get("content.xml", bytes)()):
        warn("some formulas have no stored value, and are read as empty; save the workbook anew")
    book = files.get("xl/workbook.xml", bytes)()
    links = files.get("xl/_rels/workbook.xml.rels", bytes)()
    unknown = (b"", b"0") if re.search(rb'fullCalcOnLoad="(1|true)"', book) else (b"",)
    for key in re.findall(rb'<(?:\w+:)?sheet [^>]*?:id="([^"]*)"', book)[sheet : sheet + 1]:
        link = rb'Relationship (?=[^>]*Id="%s")[^>]*Target="(?:/?xl/)?([^"]*)"' % re.escape(key)
        target = b"".join(re.findall(link, links)[:1]).decode()
        for about, letters, row, content in _SPECIAL.findall(files.get(f"xl/{target}", bytes)()):
            value = b"".join(_VALUE.findall(content))
            place = (int(row) - 1, column_number(letters) - 1)
            if b't="e"' in about:
                yield *place, value.decode()
            elif value in unknown and b't="str"' not in about:
                yield *place, _UNCOMPUTED


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in Rust is no `Exception`.
        raise ValueError(f"the workbook is truncated or damaged: {error}") from None
