"""Parquet: one file, or a folder of parts as Spark and Dask write them."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from hmap_formats._edges import Pair, as_ids
from hmap_formats._folders import Part
from hmap_formats._messages import listed
from hmap_formats._options import FileOptions
from hmap_formats._tables.frames import ArrowFrame
from hmap_formats._tables.grid_table import GridTable
from hmap_formats._tables.matrix import network_of_grid
from hmap_formats._tables.readings import with_doubts
from hmap_formats._tables.shapes import is_surely_matrix
from hmap_formats._tables.table import FILE_DEFAULTS, Declared, Roles, has_named_ends
from hmap_formats._text.grid import CellGrid
from hmap_formats._text.weights import Place, parse_weights, valid_weights
from hmap_formats._unpacked_sizes import check_parquet
from hmap_plugins import Network
from hmap_plugins.plugin import blaming, numbered_ids, require

_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")
_SURVEYED_ROWS = 200


class ParquetTable(ArrowFrame):
    """A frame with the defaults of a file. pandas' index is a column without a name, as in CSV."""

    defaults, other_readings = FILE_DEFAULTS, ""

    def __init__(self, table: Any, decimal: str | None = None) -> None:
        names = table.column_names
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
        own = [at for at in range(len(self.names)) if at not in (*self.indexed, *self.nested)]
        columns = [self._shown(at, most) for at in (*self.indexed, *own)]
        return CellGrid(zip(*columns, strict=True), "", 0, "row")

    def _shown(self, column: int, most: int) -> list[Any]:
        """Give a column's name and first cells, with dates as text, since Python lacks some."""
        cells = self._frame.column(column)[:most]
        if column not in self.plain:
            try:
                cells = cells.cast("large_string")
            except self._arrow.ArrowException:
                cells = self._arrow.nulls(len(cells))
        return [self.names[column], *(None if it != it else it for it in cells.to_pylist())]


def read_parquet(data: bytes, options: FileOptions) -> Network:
    return _network(_arrow_table(data), options)


def read_parquet_parts(parts: Iterable[Part], options: FileOptions) -> Network:
    """The network in all the parts together."""
    return _network(_joined(parts), options)


def rows_in(parts: Iterable[Part]) -> list[Sequence[Any]]:
    """The rows of all the parts, after the names of the columns."""
    table = ParquetTable(_joined(parts))
    rows = [fields for _, fields in table.grid(table.size).rows()]
    # An index without a name may hold the ids, or may only count the rows.
    skipped = not rows[0][0] and len(rows[0]) > 2
    return [row[skipped:] for row in rows]


def _network(arrow_table: Any, options: FileOptions) -> Network:
    table = ParquetTable(arrow_table, options.decimal)
    options = options._replace(header=True)
    if options.format == "matrix":
        return network_of_grid(table.grid(table.size), options)
    if has_named_ends(table, options):
        return with_doubts(table, options)
    is_square = table.size <= len(table.names)
    survey = GridTable(table.grid(table.size if is_square else _SURVEYED_ROWS), options, Declared())
    if is_surely_matrix(survey):
        return network_of_grid(survey.grid if is_square else table.grid(table.size), options)
    return with_doubts(table, options, survey)


def _arrow_table(data: bytes) -> Any:
    arrow, parquet = (require(it, "hmap-plugins[parquet]") for it in ("pyarrow", "pyarrow.parquet"))
    # One of Arrow's threads may be the last to let go of the bytes. If they were Python's own, that
    # would abort a process that is about to exit.
    own = arrow.allocate_buffer(len(data))
    arrow.FixedSizeBufferWriter(own).write(data)
    try:
        file = parquet.ParquetFile(arrow.BufferReader(own))
        check_parquet(file, partial(parquet.ParquetFile, arrow.BufferReader(own)))
        return file.read()
    except MemoryError:
        raise
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is truncated or damaged: {error}") from None


def _joined(parts: Iterable[Part]) -> Any:
    """Join the parts into one table, with the columns of their subfolders."""
    arrow, tables, keys = require("pyarrow", "hmap-plugins[parquet]"), [], []
    for name, data, own in parts:
        with blaming(name and f"{name}: "):
            tables.append(_arrow_table(data))
            keys.append(own)
            if set(tables[-1].column_names) != set(tables[0].column_names):
                raise ValueError(
                    f"expected the first part's columns, {listed(tables[0].column_names)}, "
                    f"found {listed(tables[-1].column_names)}"
                )
    for name in tables[0].column_names if len(tables) > 1 else ():
        try:
            kinds = [arrow.schema([it.field(name)]) for it in tables]
            arrow.unify_schemas(kinds, promote_options="permissive")
        except arrow.ArrowException:  # As in a file of text, a column with some text is all text.
            tables = [_with_text(it, name) for it in tables]
    whole = arrow.concat_tables(tables, promote_options="permissive")
    of_row = np.repeat(np.arange(len(tables)), [table.num_rows for table in tables])
    for name in (name for name in keys[0] if name not in whole.column_names):
        texts = [it[name] for it in keys]
        whole = whole.append_column(name, arrow.array(as_ids(texts)).take(of_row))
    return whole


def _with_text(table: Any, name: str) -> Any:
    arrow, at = require("pyarrow"), table.column_names.index(name)
    try:
        return table.set_column(at, name, table.column(at).cast("large_string"))
    except arrow.ArrowException as error:
        raise ValueError(f"the parts' columns {name!r} have different types: {error}") from None
