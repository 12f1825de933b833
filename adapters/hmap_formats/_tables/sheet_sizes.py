"""How much room a workbook will take, found before calamine allocates it and could abort."""

import re
import subprocess
import sys
from collections.abc import Iterator

from hmap_formats._bytes import FREE_EXPANSION, check_expansion, zip_members
from hmap_plugins.plugin import check_size

_BYTES_PER_CELL = 40  # calamine makes room for every cell up to the last that has a value.
_FILLED = rb"[^>]*+(?<!/)>\s*+<(?!/)"  # The rest of a tag that is not empty.
# A row gives its own number, which is needed where its cells do not say where they are.
_ROW = re.compile(rb'row [^>]*?\br="(\d+)"[^>]*+>\s*+<(?:\w+:)?c\b' + _FILLED)
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Za-z]+)(\d+)"' + _FILLED)
_SHARED = re.compile(rb'\bt="s"[^>]*>\s*<(?:\w+:)?v>(\d{1,9})<')
_REPEATS = rb'(?:[^>]*?number-%s-repeated\s*=\s*["\'](\d+)["\'])?'
_ODS_ROW = re.compile(rb"<table:table-row\b" + _REPEATS % b"rows")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b" + _REPEATS % b"columns")
_ODS_VALUE = re.compile(rb"office:[a-z-]*value|table:formula")
_ODS_BLANKS = re.compile(rb'<text:s\b[^>]*?text:c\s*=\s*["\'](\d+)')
# This program loads every sheet from standard input. It may use a gigabyte, plus 500 times the size
# of the input.
_TRIAL = """
import contextlib, io, sys, python_calamine
data = sys.stdin.buffer.read()
with contextlib.suppress(ImportError, ValueError):
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, (2**30 + 500 * len(data),) * 2)
with contextlib.suppress(BaseException):
    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
"""


def check_workbook(data: bytes) -> None:
    """Refuse a workbook whose cells would not fit in memory, or would pass the limit on
    compression.
    """
    files = zip_members(data) if data.startswith(b"PK") else {}
    if "content.xml" in files:
        _check(list(_of_open_document(files["content.xml"]())))
    elif "xl/workbook.xml" in files:
        strings = files.get("xl/sharedStrings.xml", bytes)()
        lengths = [len(it) for it in re.split(rb"<(?:\w+:)?si\b", strings)[1:]]
        sheets = (unpack() for name, unpack in files.items() if re.search(r"sheets?/[^/]+$", name))
        _check([_of_excel(sheet, lengths) for sheet in sheets])
    elif sys.executable and not getattr(sys, "frozen", False):
        # The binary formats show their extent only as they load, so another process tries first.
        trial = subprocess.run([sys.executable, "-c", _TRIAL], input=data, capture_output=True)
        if b"memory allocation" in trial.stderr or trial.returncode < 0:
            raise ValueError("the workbook's cells lie too far apart to be read; save it as CSV")


def _check(sheets: list[tuple[int, int]]) -> None:
    """Refuse sheets that are too large, given each one's cells and the bytes in those cells."""
    cells, content = (sum(sheet[at] for sheet in sheets) for at in (0, 1))
    remedy = (
        f"it has {cells:,} cells up to the last value, so delete any stray cells far from the "
        "table, or save it as CSV"
    )
    try:
        check_size(file_bytes=cells * _BYTES_PER_CELL)
    except ValueError as error:
        raise ValueError(f"{error}; {remedy}") from None
    check_expansion(cells + content, remedy)


def _of_excel(sheet: bytes, lengths: list[int]) -> tuple[int, int]:
    found = _CELL.findall(sheet)
    rows = max(map(int, [*_ROW.findall(sheet), *(row for _, row in found)]), default=1)
    columns = max(map(column_number, {letters.upper() for letters, _ in found}), default=26)
    content = max(lengths, default=0) * sheet.count(b't="s"')
    if content > FREE_EXPANSION:  # Each cell gets its own copy of a shared text.
        content = sum(lengths[at] for at in map(int, _SHARED.findall(sheet)) if at < len(lengths))
    return rows * columns, content


def _of_open_document(content: bytes) -> Iterator[tuple[int, int]]:
    """Measure an OpenDocument workbook, in which a row, a cell or a blank may stand for any number
    of equal ones.
    """
    for sheet in re.split(rb"<table:table[\s>]", content)[1:]:
        row = last_row = last_column = size = 0
        for rows, cells in _repeated(_ODS_ROW, sheet):
            row, column = row + rows, 0
            for columns, cell in _repeated(_ODS_CELL, cells):
                column += columns
                if _ODS_VALUE.search(cell):
                    last_row, last_column = row, max(last_column, column)
                    size += rows * columns * (len(cell) + sum(map(int, _ODS_BLANKS.findall(cell))))
        yield last_row * last_column, size


def _repeated(tag: re.Pattern[bytes], markup: bytes) -> Iterator[tuple[int, bytes]]:
    """How often each element with this tag is repeated, and the markup up to the next."""
    parts = tag.split(markup)
    for count, rest in zip(parts[1::2], parts[2::2], strict=True):
        yield int(count or 1), rest


def column_number(letters: bytes) -> int:
    """Give a column's number, which is 1 for A and 27 for AA."""
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
