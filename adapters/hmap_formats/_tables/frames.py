"""Frames of any library as a `Table`. Their columns keep their types."""

import json
import re
from abc import abstractmethod
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from decimal import Decimal
from importlib.util import find_spec
from numbers import Real
from typing import Any

import numpy as np

from hmap_formats._edges import Pair, ascending
from hmap_formats._options import FileOptions
from hmap_formats._tables.evidence import named_ends
from hmap_formats._tables.readings import with_doubts
from hmap_formats._tables.table import FILE_DEFAULTS, FRAME_DEFAULTS, Roles, Table
from hmap_formats._text.weights import Place, valid_weights
from hmap_plugins import Network
from hmap_plugins.plugin import (
    checked_weights,
    from_record,
    is_instance,
    matrix_network,
    numbered_ids,
    record_of,
    require,
)

# The distinct values, and each cell's place among them, or -1 for a missing cell.
_Coded = tuple[Sequence[Hashable], np.ndarray]
_SAMPLE_ROWS = 500
_WIDEST_EDGE_LIST = 3
_PLAIN_ARROW = re.compile("u?int|halffloat|float|double|decimal|bool|(large_)?string")
_FLOATS = {np.dtype(np.float32), np.dtype(np.float64)}


class Frame(Table):
    """What all libraries' frames share. `index` has the labels of the rows, if there are such."""

    defaults = FRAME_DEFAULTS
    other_readings = (
        ". An adjacency matrix needs the same labels on both axes, and Network.from_biadjacency "
        "takes one of two modes"
    )
    index: Any = None
    plain: Collection[int]  # These columns hold numbers or text. No other is converted unless used.

    def __init__(self, frame: Any, labels: Sequence[Hashable], size: int) -> None:
        self._frame, self.labels, self.size = frame, list(labels), size
        self.names = list(map(str, labels))

    @abstractmethod
    def cells(self, column: int, step: int = 1) -> list[Any]:
        """Every so many cells of a column, as Python's own values, with None for a missing one."""

    def coded(self, first: int, second: int) -> _Coded | None:
        """Two columns end to end, if the library has a quick way for their type."""
        return None

    def matrix(self, columns: list[int]) -> np.ndarray:
        """Some columns side by side."""
        return np.column_stack(list(map(self.values, columns)))

    def rows(self) -> list[Sequence[Any]]:
        """The names of the columns, and then each row."""
        own = self.own_columns()
        return [[self.names[at] for at in own], *zip(*map(self.cells, own), strict=True)]

    def own_columns(self) -> Sequence[int]:
        """The columns that the frame has besides any index."""
        return range(len(self.names))

    def sample(self, column: int) -> list[Any]:
        cells = self.cells(column, self.size // _SAMPLE_ROWS + 1) if column in self.plain else []
        return [it for it in cells if it is not None]

    def amounts(self, column: int) -> np.ndarray:
        cells = self.sample(column)
        return np.array([float(it) if _is_number(it) else np.nan for it in cells])

    def weights(self, column: int, place: Place) -> np.ndarray:
        return checked_weights(self.values(column), self.size, "edge", place)

    def place(self, row: int) -> str:
        return f"row {row if self.index is None else self.index[row]}"

    def ends(self, roles: Roles) -> Pair:
        """Give the nodes and the edges.

        Ordered categories are the nodes, whether or not they are used. Otherwise the `defaults`
        order the nodes.
        """
        first, second = (
            self.categories(at) if self.defaults is FRAME_DEFAULTS else None for at in roles[:2]
        )
        if first and second and list(first[0]) == list(second[0]):
            return self._whole(first[0], np.append(first[1], second[1]), roles)
        coded = self.coded(*roles[:2])
        if coded is None:
            source, target = map(self.values, roles[:2])
            if {source.dtype.kind, target.dtype.kind} in ({"i"}, {"u"}):
                nodes, ends = ascending(np.stack([source, target], dtype=f"{source.dtype.kind}8"))
                return Pair(tuple(nodes) if self.defaults is FRAME_DEFAULTS else nodes, ends)
            ids, codes = numbered_ids([*self.cells(roles.source), *self.cells(roles.target)])
            coded = ids, np.where(codes == ids.index(None), -1, codes) if None in ids else codes
        nodes, ends = self._whole(coded[0], coded[1], roles)
        order = self._order(nodes, ends)
        rank = np.empty(len(nodes), np.uint32)
        rank[order] = np.arange(len(nodes))
        return Pair(list(map(nodes.__getitem__, order)), rank.take(ends))

    def _whole(self, ids: Sequence[Hashable], codes: np.ndarray, roles: Roles) -> Pair:
        if codes.min(initial=0) < 0:
            end, row = divmod(int(codes.argmin()), self.size)
            column = f"in column {self.names[roles[:2][end]]!r}"
            fault = f": expected both a source and a target, found none {column}"
            raise ValueError(
                self.place(row)
                + (fault if self.defaults is FILE_DEFAULTS else f" has no node {column}")
            )
        return Pair(ids, codes.reshape(2, -1))

    def _order(self, ids: Sequence[Any], ends: np.ndarray) -> list[int]:
        if not self.defaults.sorts_names and not all(map(_is_number, ids)):
            first_row = np.full(len(ids), ends.size)
            np.minimum.at(first_row, ends.T.ravel(), np.arange(ends.size))
            return np.argsort(first_row).tolist()
        try:
            return sorted(range(len(ids)), key=ids.__getitem__)
        except TypeError:
            return sorted(range(len(ids)), key=lambda at: (type(ids[at]).__name__, repr(ids[at])))


class PandasFrame(Frame):
    """A pandas frame, which needs no narwhals and may hold any objects."""

    def __init__(self, frame: Any) -> None:
        self.index, own = frame.index, len(frame.columns)
        named = (at for at, it in enumerate(frame.index.names) if it not in (None, *frame.columns))
        self._levels = [frame.index.get_level_values(at).to_series() for at in named]
        super().__init__(frame, [*frame.columns, *(it.name for it in self._levels)], len(frame))
        self.indexed = range(own, len(self.labels))
        kinds = [*frame.dtypes, *(it.dtype for it in self._levels)]
        self.plain = {at for at, it in enumerate(kinds) if it.kind not in "Mm"}

    def own_columns(self) -> Sequence[int]:
        return range(len(self._frame.columns))

    def _column(self, at: int) -> Any:
        return (
            self._levels[self.indexed.index(at)] if at in self.indexed else self._frame.iloc[:, at]
        )

    def cells(self, column: int, step: int = 1) -> list[Any]:
        cells = self._column(column).iloc[::step]
        return [
            None if gap else it
            for it, gap in zip(cells.tolist(), cells.isna().tolist(), strict=True)
        ]

    def values(self, column: int) -> np.ndarray:
        return np.asarray(self._column(column))

    def matrix(self, columns: list[int]) -> np.ndarray:
        if columns == list(self.own_columns()) and set(self._frame.dtypes) <= _FLOATS:
            return self._frame.to_numpy()  # This is seldom a copy.
        return super().matrix(columns)

    def categories(self, column: int) -> _Coded | None:
        cells = self._column(column)
        if cells.dtype.name != "category":
            return None
        return cells.cat.categories.tolist(), cells.cat.codes.to_numpy()

    def coded(self, first: int, second: int) -> _Coded | None:
        import pandas as pd

        parts = [self._column(at) for at in (first, second)]
        if all(it.dtype.kind in "iu" and not it.hasnans for it in parts):
            return None
        if parts[0].dtype != parts[1].dtype:  # A common type could round large ids together.
            parts = [part.astype(object) for part in parts]
        whole = pd.concat(parts, ignore_index=True)
        if whole.dtype != object:
            codes, found = whole.factorize()
        else:  # By default the hash table has room for every row, and misses the processor's cache.
            codes, found = pd.factorize(whole.to_numpy(), size_hint=1024)
        return found.tolist(), codes


class ArrowFrame(Frame):
    """A table of pyarrow's. It needs no narwhals."""

    def __init__(self, table: Any) -> None:
        import pyarrow as pa

        about = table.schema.pandas_metadata or {}
        levels = about.get("index_columns", [])
        for it in (it for it in levels if isinstance(it, dict) and it.get("name")):
            numbers = np.arange(it["start"], it["stop"], it["step"])  # pandas stores no range.
            if len(numbers) == table.num_rows and str(it["name"]) not in table.column_names:
                table = table.append_column(str(it["name"]), [numbers])
                levels = [*levels, it["name"]]
        super().__init__(table, table.column_names, table.num_rows)
        self._arrow = pa
        self.indexed = [self.names.index(it) for it in levels if it in self.names]
        kinds = [getattr(it.type, "value_type", it.type) for it in table.schema]
        self.plain = {
            at
            for at, it in enumerate(kinds)
            if _PLAIN_ARROW.match(str(it))
            and not _is_period(table.field(at))
            and not pa.types.is_nested(table.field(at).type)
        }
        self.nested = frozenset(
            at for at, it in enumerate(table.schema) if pa.types.is_nested(it.type)
        )

    def cells(self, column: int, step: int = 1) -> list[Any]:
        cells = self._frame.column(column)
        if _is_period(self._frame.field(column)):
            return self._periods(column)[::step].tolist()
        if step > 1:
            cells = [cells[at].as_py() for at in range(0, self.size, step)]
        return [None if it != it else it for it in (cells if step > 1 else cells.to_pylist())]

    def values(self, column: int) -> np.ndarray:
        if _is_period(self._frame.field(column)):
            return self._periods(column)
        cells, types = self._plain(column), self._arrow.types
        if types.is_primitive(cells.type) and not types.is_date(cells.type):
            return cells.to_numpy()
        return np.fromiter(cells.to_pylist(), object, self.size)

    def categories(self, column: int) -> _Coded | None:
        cells = self._frame.column(column)
        if not getattr(cells.type, "ordered", False) or not self.size:
            return None
        whole = cells.unify_dictionaries().combine_chunks()
        return whole.dictionary.to_pylist(), whole.indices.cast("int64").fill_null(-1).to_numpy()

    def coded(self, first: int, second: int) -> _Coded | None:
        parts = [self._plain(at) for at in (first, second)]
        if not all(str(it.type) in ("string", "large_string", "string_view") for it in parts):
            return None
        chunks = [chunk for it in parts for chunk in it.cast("large_string").chunks]
        coded = self._arrow.chunked_array(chunks, "large_string").dictionary_encode().chunks
        codes = [np.empty(0, np.int32), *(it.indices.fill_null(-1).to_numpy() for it in coded)]
        return coded[-1].dictionary.to_pylist() if coded else [], np.concatenate(codes)

    def _periods(self, column: int) -> np.ndarray:
        """Give pandas' periods, which are stored as counts from 1970 in a unit of their own."""
        pd, field = require("pandas", "hmap-plugins[pandas]"), self._frame.field(column)
        unit = getattr(field.type, "freq", None)
        unit = unit or json.loads(field.metadata[b"ARROW:extension:metadata"])["freq"]
        counts = self._frame.column(column).cast("int64").fill_null(pd.NaT.value).to_numpy()
        periods = pd.arrays.PeriodArray(counts, dtype=pd.PeriodDtype(unit))
        return np.array([None if it is pd.NaT else it for it in periods], object)

    def _plain(self, column: int) -> Any:
        cells = self._frame.column(column)
        kind = cells.type.value_type if self._arrow.types.is_dictionary(cells.type) else cells.type
        return cells.cast("large_string" if str(kind) == "string_view" else kind)


def _is_period(field: Any) -> bool:
    stored = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    return getattr(field.type, "extension_name", stored) == "pandas.period"


class NarwhalsFrame(Frame):
    """Any other frame that narwhals knows."""

    def __init__(self, frame: Any) -> None:
        import narwhals

        super().__init__(frame, frame.columns, len(frame))
        self._nw, kinds = narwhals, list(enumerate(frame.schema.dtypes()))
        self.plain = {at for at, it in kinds if not (it.is_nested() or it.is_temporal())}
        self.nested = frozenset(at for at, it in kinds if it.is_nested())

    def cells(self, column: int, step: int = 1) -> list[Any]:
        return [
            None if it != it else it for it in self._column(column).gather_every(step).to_list()
        ]

    def values(self, column: int) -> np.ndarray:
        cells, nw = self._column(column), self._nw
        is_wide = cells.dtype in (nw.Int128, nw.UInt128, nw.Decimal)
        if (cells.dtype.is_numeric() and not is_wide) or cells.dtype in (nw.Datetime, nw.Duration):
            return cells.to_numpy()
        return np.fromiter(cells.to_list(), object, self.size)

    def categories(self, column: int) -> _Coded | None:
        if (cells := self._column(column)).dtype != self._nw.Enum:
            return None
        return self._among(cells.cast(self._nw.String), list(cells.dtype.categories))

    def coded(self, first: int, second: int) -> _Coded | None:
        nw, parts = self._nw, [self._column(at) for at in (first, second)]
        if not all(it.dtype in (nw.String, nw.Categorical, nw.Enum) for it in parts):
            return None
        parts = [part.cast(nw.String) for part in parts]
        if find_spec("pyarrow"):  # One pass over the text, where narwhals needs two.
            import pyarrow as pa

            return ArrowFrame(pa.table([it.to_arrow() for it in parts], ["a", "b"])).coded(0, 1)
        ids = list({it for part in parts for it in part.drop_nulls().unique().to_list()})
        return ids, np.concatenate([self._among(part, ids)[1] for part in parts])

    def _among(self, cells: Any, ids: list[str]) -> _Coded:
        codes = np.full(len(cells), -1, np.int64)
        found = cells.drop_nulls().replace_strict(
            ids, list(range(len(ids))), return_dtype=self._nw.Int64
        )
        codes[~cells.is_null().to_numpy()] = found.to_numpy()
        return ids, codes

    def _column(self, column: int) -> Any:
        return self._frame.get_column(self.labels[column])


def frame_of(given: Any) -> Frame | None:
    """Wrap a frame of any library, or give None if it is not a frame. A lazy frame is computed."""
    if is_instance(given, "dask.dataframe", "DataFrame"):  # narwhals is giving up its Dask support.
        given = given.compute()
    if is_instance(given, "pyarrow", "RecordBatch"):
        given = require("pyarrow").Table.from_batches([given])
    if not (is_instance(given, "pandas", "DataFrame") or is_instance(given, "pyarrow", "Table")):
        nw = require("narwhals", "hmap-plugins[frames]")
        frame = nw.from_native(given, pass_through=True)
        frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
        if not isinstance(frame, nw.DataFrame):
            return None
        given = frame.to_native()
    if is_instance(given, "pandas", "DataFrame"):
        return PandasFrame(given)
    return ArrowFrame(given) if is_instance(given, "pyarrow", "Table") else NarwhalsFrame(frame)


def frame_network(frame: Frame, weight: Any, options: FileOptions) -> Network:
    """The network of a frame of edges, or of one that is labelled alike on both axes."""
    if not (options.names_ends or options.layer_column) and (
        matrix := _matrix(frame, weight, options.two_mode)
    ):
        return matrix
    is_named = isinstance(weight, str | None)
    network = with_doubts(frame, options._replace(weight=weight if is_named else None))
    return network if is_named else from_record(replace(record_of(network), weight=weight))


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def _matrix(frame: Frame, weight: Any, two_mode: bool | None) -> Network | None:
    """Read a frame as a matrix if it is one.

    Without an index, the first column labels the rows, or else they are in the columns' order.
    """
    size, own = frame.size, len(frame.own_columns())
    skipped = own - size
    if not size or skipped not in (0, 1) or named_ends(frame.names, surely=True):
        return None
    labels = frame.labels[skipped:own]
    nodes = frame.cells(0) if skipped else labels if frame.index is None else list(frame.index)
    if (order := _column_order(nodes, labels)) is None:
        return None
    is_bare = nodes is labels or labels == list(range(size))
    if is_bare and not skipped and not _may_be_matrix(frame):
        return None
    entries = frame.matrix([skipped + at for at in order])
    if entries.dtype.kind not in "biuf" or two_mode:
        entries = valid_weights(
            entries.ravel(), lambda at: f"edge ({nodes[at // size]!r}, {nodes[at % size]!r})"
        ).reshape(size, size)
    record = record_of(matrix_network(entries, weight, two_mode, nodes=nodes))
    return from_record(replace(record, nodes=nodes * 2 if two_mode else nodes))


def _column_order(nodes: Sequence[Hashable], labels: Sequence[Hashable]) -> list[int] | None:
    """Give the column that belongs to each row.

    A file gives numbers to the index, but text to the header.
    """
    column = {str(label): at for at, label in enumerate(labels)}
    order = [column.get(str(node), -1) for node in nodes]
    if min(order) < 0:
        return None
    if len(set(order)) < len(order):
        # These are edges from a few nodes, whose ids happen to name columns too.
        if len(column) == len(labels):
            return None
        raise ValueError(f"node {Counter(nodes).most_common(1)[0][0]!r} is listed more than once")
    return order


def _may_be_matrix(frame: Frame) -> bool:
    """Whether a frame without telling labels is a square table of numbers that is too wide to be
    edges.
    """
    if frame.size > _WIDEST_EDGE_LIST:
        return all(frame.values(at).dtype.kind in "biuf" for at in range(frame.size))
    if frame.index is None:
        return False
    raise ValueError(
        "this table labels its rows and columns alike, as an adjacency matrix does: pass "
        "table.to_numpy(), or, if its rows are edges, name the columns 'source' and 'target'"
    )
