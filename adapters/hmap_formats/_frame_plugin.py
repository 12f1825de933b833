"""The hooks for frames. They load with every run, so the rules for tables load only on use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hmap_formats._options import FileOptions
from hmap_plugins import Network, hookimpl
from hmap_plugins.plugin import is_instance

if TYPE_CHECKING:
    from hmap_formats._tables.frames import Frame

_SIGNS = ("__narwhals_dataframe__", "__narwhals_lazyframe__", "__arrow_c_stream__", "__dataframe__")
_LAZY_LIBRARIES = ("dask", "ibis", "polars", "pyspark", "sqlframe")


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"accepts": ["a pandas.DataFrame, or a polars, Arrow or other frame"]}


@hookimpl
def hmap_to_network(graph: Any, weight: Any, options: Mapping[str, Any]) -> Network | None:
    if (frame := _frame(graph)) is None:
        return None
    from hmap_formats._tables.frames import frame_network

    return frame_network(frame, weight, FileOptions.from_keywords(options))


@hookimpl
def hmap_table_parts(table: Any) -> list[Any] | None:
    return table.to_delayed() if is_instance(table, "dask.dataframe", "DataFrame") else None


@hookimpl
def hmap_table_rows(table: Any) -> list[Sequence[Any]] | None:
    frame = _frame(table)
    return None if frame is None else frame.rows()


def _frame(given: Any) -> Frame | None:
    library = type(given).__module__.partition(".")[0]
    has_sign = library in _LAZY_LIBRARIES or any(hasattr(type(given), it) for it in _SIGNS)
    is_column = library == "pandas" or is_instance(given, "pyarrow", "ChunkedArray")
    if not is_instance(given, "pandas", "DataFrame") and (is_column or not has_sign):
        return None
    from hmap_formats._tables.frames import frame_of

    return frame_of(given)
