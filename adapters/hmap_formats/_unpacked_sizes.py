"""How much room a workbook or a Parquet file will take, found before a library allocates it."""

import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from hmap_formats._bytes import FREE_EXPANSION, check_expansion, zip_members
from hmap_plugins.plugin import check_size

_LEAST_BYTES_PER_CELL = 2
_SHORT_TEXT, _FEW_TEXTS = 64, 1024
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


def check_parquet(file: Any, reopen: Callable[..., Any]) -> None:
    """Refuse a Parquet file that would expand too far.

    A few bytes may stand for many rows, and a short code for a long text in each of them.
    """
    groups = list(map(file.metadata.row_group, range(file.num_row_groups)))
    chunks = [[it.column(at) for at in range(it.num_columns)] for it in groups]
    widths = [max(it.length, _LEAST_BYTES_PER_CELL) for it in file.schema]
    size = sum(
        max(chunk.total_uncompressed_size, chunk.num_values * width)
        for row in chunks
        for chunk, width in zip(row, widths, strict=True)
    )
    remedy = "if that is right, read it with pandas or polars, and pass the frame"
    check_expansion(size, remedy)
    for group, row in enumerate(chunks):
        for chunk in (it for it in row if it.physical_type == "BYTE_ARRAY"):
            for more in _text_sizes(file, reopen, group, chunk):
                check_expansion(size := size + more, remedy)


def _text_sizes(file: Any, reopen: Callable[..., Any], group: int, chunk: Any) -> Iterator[int]:
    """The bytes that a column's texts will take, batch by batch, unless they are stored in full."""
    path = chunk.path_in_schema
    if "DELTA_BYTE_ARRAY" in chunk.encodings:  # Each text may repeat most of the one before.
        yield from (it.nbytes for it in file.iter_batches(_FEW_TEXTS, [group], [path]))
    elif chunk.has_dictionary_page:
        batches = partial(
            reopen(read_dictionary=[path]).iter_batches, row_groups=[group], columns=[path]
        )
        longest = max(
            (it.max(initial=0) for it, _ in map(_lengths, islice(batches(1), 1))), default=0
        )
        if 0 < longest <= _SHORT_TEXT:
            yield int(longest) * chunk.num_values
        else:
            yield from (int(lengths[codes].sum()) for lengths, codes in map(_lengths, batches()))


def _lengths(batch: Any) -> tuple[np.ndarray, np.ndarray]:
    """The lengths of the texts in the dictionary of a batch's one column, and its codes."""
    from pyarrow import compute, types

    cells = batch.column(0)
    while types.is_nested(cells.type):
        cells = cells.field(0) if types.is_struct(cells.type) else cells.values
    if not types.is_dictionary(cells.type):
        cells = getattr(cells, "storage", cells).cast("large_binary").dictionary_encode()
    return compute.binary_length(cells.dictionary).to_numpy(), cells.indices.drop_null().to_numpy()
