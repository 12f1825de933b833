"""Parquet: one file, or a folder of parts as Spark and Dask write them."""

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from hmap_formats._bytes import check_expansion, parts_in, read_bytes
from hmap_formats._edges.node_ids import Pair, as_ids
from hmap_formats._messages import listed
from hmap_formats._options import Options
from hmap_formats._tables.doubts import with_doubts
from hmap_formats._tables.evidence import named_ends
from hmap_formats._tables.frames import ArrowFrame
from hmap_formats._tables.grid import CellGrid
from hmap_formats._tables.grid_table import GridTable
from hmap_formats._tables.matrix import matrix_network
from hmap_formats._tables.matrix_signs import is_surely_matrix
from hmap_formats._tables.table import FILE, Declared, Roles, table_network
from hmap_formats._text.weights import Place, parse_weights, valid_weights
from hmap_plugins import Network
from hmap_plugins.plugin import blaming, numbered_ids, require, spelled

_LEAST_BYTES_PER_CELL = 2
_SHORT_TEXT, _FEW_TEXTS = 64, 1024
_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")
_SURVEYED_ROWS = 200


class ParquetTable(ArrowFrame):
    """A frame with the defaults of a file. pandas' index is a column without a name, as in CSV."""

    defaults, other_readings = FILE, ""

    def __init__(self, table: Any, decimal: str | None = None) -> None:
        about, names = table.schema.pandas_metadata or {}, table.column_names
        self._index = [it for it in about.get("index_columns", []) if it in names]
        order = sorted(range(len(names)), key=lambda at: not _INDEX.fullmatch(names[at]))
        super().__init__(table.select(order))
        self.names = ["" if _INDEX.fullmatch(name) else name for name in self.names]
        self._decimal = decimal

    def place(self, row: int) -> str:
        return f"row {row + 1}"

    def weights(self, column: int, place: Place) -> np.ndarray:
        if any(isinstance(cell, str) for cell in self.sample(column)):
            cells = [cell or "" for cell in self.cells(column)]
            return parse_weights(cells, place, self._decimal or ".")
        return valid_weights(self.values(column), place)

    def ends(self, roles: Roles) -> Pair:
        """Give the nodes and the edges.

        As in any file, 7.0 is the node 7, and so is "7" if the other column has numbers.
        """
        nodes, ends = super().ends(roles)
        kinds = set() if isinstance(nodes, range) else set(map(type, nodes))
        if kinds <= {int} or kinds == {str}:
            return Pair(nodes, ends)
        ids: list[Any] = [
            int(it) if isinstance(it, float | Decimal) and it % 1 == 0 else it for it in nodes
        ]
        if str in kinds and len(set(map(str, ids))) < len(ids):
            ids = list(map(str, ids))
        ids, place = numbered_ids(ids)
        return Pair(ids, place[ends])

    def grid(self, most: int) -> CellGrid:
        """The names and the first rows, with any index first, as the labels of a matrix are."""
        order = sorted(range(len(self.names)), key=lambda at: self.labels[at] not in self._index)
        order = [at for at in order if at not in self.nested]
        rows = ArrowFrame(self._frame.select(order).slice(0, most)).rows()[1:]
        return CellGrid([[self.names[at] for at in order], *rows], "", 0, "row")


def read(data: bytes, options: Options) -> Network:
    return _network(_arrow_table(data), options)


def read_folder(folder: Path, options: Options, only: Path | None = None) -> Network:
    """The network in all the parts together, or in `only` one."""
    return _network(_of_parts(folder, only), options)


def rows_in(source: bytes | Path) -> list[Sequence[Any]]:
    """The rows of a file's bytes or of a folder, after the names of the columns."""
    table = ParquetTable(_of_parts(source) if isinstance(source, Path) else _arrow_table(source))
    rows = [fields for _, fields in table.grid(table.size).rows()]
    # An index without a name may hold the ids, or may only count the rows.
    skipped = not rows[0][0] and len(rows[0]) > 2
    return [row[skipped:] for row in rows]


def _network(arrow_table: Any, options: Options) -> Network:
    table = ParquetTable(arrow_table, options.decimal)
    options = options._replace(header=True)
    if options.format == "matrix":
        return matrix_network(table.grid(table.size), options)
    if options.names_ends or named_ends(table.names, surely=True):
        return table_network(table, options)
    is_square = table.size <= len(table.names)
    survey = GridTable(table.grid(table.size if is_square else _SURVEYED_ROWS), options, Declared())
    if is_surely_matrix(survey):
        return matrix_network(survey.grid if is_square else table.grid(table.size), options)
    return with_doubts(table, survey)


def _arrow_table(data: bytes) -> Any:
    arrow, parquet = (require(it, "hmap-plugins[parquet]") for it in ("pyarrow", "pyarrow.parquet"))
    # One of Arrow's threads may be the last to let go of the bytes. If they were Python's own, that
    # would abort a process that is about to exit.
    own = arrow.allocate_buffer(len(data))
    arrow.FixedSizeBufferWriter(own).write(data)
    try:
        file = parquet.ParquetFile(arrow.BufferReader(own))
        _check_size(file, partial(parquet.ParquetFile, arrow.BufferReader(own)))
        return file.read()
    except MemoryError:
        raise
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is truncated or damaged: {error}") from None


def _check_size(file: Any, reopen: Callable[..., Any]) -> None:
    """Refuse a file that would expand too far.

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


def _of_parts(folder: Path, only: Path | None = None) -> Any:
    """Join the parts into one table. A subfolder such as `day=3` adds the column `day`."""
    arrow, parts = (
        require("pyarrow", "hmap-plugins[parquet]"),
        [only] if only else list(parts_in(folder)),
    )
    if not parts:
        raise ValueError(
            "a folder is read as the parts of a Parquet table, but this one has no file"
        )
    tables = []
    for part in parts:
        with blaming("" if only else f"{part.relative_to(folder)}: "):
            if not (data := read_bytes(part)).startswith(b"PAR1"):
                raise ValueError(
                    "this is not a Parquet file, and a folder is read as the parts of a Parquet "
                    f"table; to map a folder of text parts, give {spelled('shards')}"
                )
            tables.append(_arrow_table(data))
            if set(tables[-1].column_names) != set(tables[0].column_names):
                raise ValueError(
                    f"expected the first part's columns, {listed(tables[0].column_names)}, "
                    f"found {listed(tables[-1].column_names)}"
                )
    try:
        whole = arrow.concat_tables(tables, promote_options="permissive")
    except arrow.ArrowException as error:
        raise ValueError(f"the parts' columns have different types: {error}") from None
    keys = [
        dict(it.split("=", 1) for it in part.relative_to(folder).parts[:-1] if "=" in it)
        for part in parts
    ]
    of_row = np.repeat(np.arange(len(parts)), [table.num_rows for table in tables])
    for name in (name for name in keys[0] if name not in whole.column_names):
        texts = [unquote(it.get(name, "")).replace("__HIVE_DEFAULT_PARTITION__", "") for it in keys]
        whole = whole.append_column(name, arrow.array(as_ids(texts)).take(of_row))
    return whole
