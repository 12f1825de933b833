"""Writing tables: CSV and TSV that spreadsheets open safely, and Parquet."""

import json
import re
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from hmap_formats._hierarchies.listing import encoded, listing_of, write_pieces
from hmap_plugins import Hierarchy
from hmap_plugins.plugin import from_record, node_table, record_of, require

# A spreadsheet would run a cell that begins like this, even in quotes. A plain negative number is
# harmless.
_FORMULA = re.compile(r"(?!-[0-9.]+\Z)(?:[\t\r]|\s*[-=+@])")
_TableMaker = Callable[[Hierarchy], dict[str, Any]]
_GROUP = 1 << 19  # Parquet is written so many rows at a time, which limits the memory it takes.


def write_csv(hierarchy: Hierarchy, stream: BinaryIO, by_state: bool) -> None:
    """Write each node's path, flow, name and node_id, and any side or names of its modules."""
    record, listing = listing_of(record_of(hierarchy), by_state)
    # In this format, Infomap has the `node_id` last.
    listing.ids["node_id"] = listing.ids.pop("node_id")
    if record.side is not None:
        listing.ids["side"] = record.side[listing.node].tolist()
    columns = {"path": listing.paths(record.tree), "flow": listing.flow}
    more = {name: list(map(str, it)) for name, it in listing.ids.items()}
    if record.module_names:
        table = node_table(from_record(record), arrays=True).items()
        more |= {name: _cells(it[listing.node]) for name, it in table if name.startswith("name_")}
    _write_rows(hierarchy, stream, ",", columns | {"name": _cells(listing.name)} | more)


def write_delimited(
    hierarchy: Hierarchy, stream: BinaryIO, table: _TableMaker, delimiter: str
) -> None:
    """Write a table with all text in quotes. A list is written as JSON."""
    columns = {name: _cells(values) for name, values in table(hierarchy).items()}
    _write_rows(hierarchy, stream, delimiter, columns)


def _cells(values: Any) -> list[str]:
    values = values.tolist() if isinstance(values, np.ndarray) else values
    if values and isinstance(values[0], list):
        values = [json.dumps(it, ensure_ascii=False) for it in values]
    if values and isinstance(values[0], str):
        return [f'"{_as_text(it)}"' for it in values]
    return ["" if it is None else repr(it) for it in values]


def _write_rows(
    hierarchy: Hierarchy, stream: BinaryIO, delimiter: str, columns: dict[str, list[str]]
) -> None:
    rows = map(delimiter.join, zip(*columns.values(), strict=True))
    name, value = (f"{delimiter}{it}" * hierarchy.interrupted for it in ("interrupted", "true"))
    mark = _mark(chain.from_iterable(columns.values()))
    write_pieces(stream, [f"{mark}{delimiter.join(columns)}{name}\n"])
    write_pieces(stream, (f"{row}{value}\n" for row in rows))


def _mark(names: Iterable[str]) -> str:
    """Give a byte-order mark if any name needs it.

    Without one, Excel reads UTF-8 in the local code page.
    """
    return "" if all(map(str.isascii, names)) else "\ufeff"


def _as_text(name: str) -> str:
    return ("'" + name if _FORMULA.match(name) else name).replace('"', '""')


def parquet_writer(table: _TableMaker) -> Callable[[Hierarchy, BinaryIO], None]:
    """Give the writer of Parquet.

    It imports pyarrow at once, so that the command line can refuse before it searches.
    """
    arrow, parquet = (require(it, "hmap-plugins[parquet]") for it in ("pyarrow", "pyarrow.parquet"))

    def readable(value: Any) -> Any:
        return list(map(readable, value)) if isinstance(value, list) else encoded(value).decode()

    def column(values: Any) -> Any:
        try:
            return arrow.array(values)
        except UnicodeEncodeError:
            return arrow.array(list(map(readable, values)))

    def write(hierarchy: Hierarchy, stream: BinaryIO) -> None:
        columns = table(hierarchy)
        rows = len(columns["path"])
        if hierarchy.interrupted:
            columns["interrupted"] = np.ones(rows, bool)
        # The type of a list's items is inferred, so all of those rows must be seen at once.
        step = _GROUP if isinstance(columns["path"], np.ndarray) else rows + 1
        groups = (
            arrow.table({name: column(it[at : at + step]) for name, it in columns.items()})
            for at in range(0, max(rows, 1), step)
        )
        first = next(groups)
        with parquet.ParquetWriter(stream, first.schema) as writer:
            for group in chain([first], groups):
                writer.write_table(group)

    return write
