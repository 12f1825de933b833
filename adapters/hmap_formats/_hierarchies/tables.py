"""Writing tables: CSV and TSV that spreadsheets open safely, and Parquet."""

import re
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from hmap_formats._hierarchies.listing import encoded, listed, typed_columns, write_pieces
from hmap_plugins import Hierarchy
from hmap_plugins.plugin import record_of, require

# A spreadsheet would run a cell that begins like this, even in quotes. A plain negative number is
# harmless.
_FORMULA = re.compile(r"(?!-[0-9.]+\Z)(?:[\t\r]|\s*[-=+@])")
_GROUP = 1 << 19  # Parquet is written so many rows at a time, which limits the memory it takes.


def write_csv(hierarchy: Hierarchy, stream: BinaryIO, by_state: bool) -> None:
    """Write a row for each node, with its path, flow, name, node_id and any side."""
    record, listing = listed(record_of(hierarchy), by_state)
    # In this format, Infomap has the `node_id` last.
    listing.ids["node_id"] = listing.ids.pop("node_id")
    if record.side is not None:
        listing.ids["side"] = record.side[listing.node].tolist()
    mark = _mark(listing.name)
    column, value = (",interrupted", ",true") if hierarchy.interrupted else ("", "")
    write_pieces(stream, [f"{mark}path,flow,name,{','.join(listing.ids)}{column}\n"])
    paths, names = listing.paths(record.tree), map(_as_text, listing.name)
    rows = zip(paths, listing.flow, names, listing.id_texts(","), strict=True)
    write_pieces(stream, (f'{path},{flow},"{name}",{at}{value}\n' for path, flow, name, at in rows))


def write_tsv(hierarchy: Hierarchy, stream: BinaryIO) -> None:
    """Write the table of `to_dataframe`, with all text in quotes."""
    columns = {name: values.tolist() for name, values in typed_columns(hierarchy).items()}
    texts = [values for values in columns.values() if values and isinstance(values[0], str)]
    cells = [
        (f'"{_as_text(it)}"' for it in values)
        if any(values is it for it in texts)
        else map(repr, values)
        for values in columns.values()
    ]
    write_pieces(stream, [_mark(chain.from_iterable(texts)) + "\t".join(columns) + "\n"])
    write_pieces(stream, ("\t".join(row) + "\n" for row in zip(*cells, strict=True)))


def _mark(names: Iterable[str]) -> str:
    """Give a byte-order mark if any name needs it.

    Without one, Excel reads UTF-8 in the local code page.
    """
    return "" if all(map(str.isascii, names)) else "\ufeff"


def _as_text(name: str) -> str:
    return ("'" + name if _FORMULA.match(name) else name).replace('"', '""')


def parquet_writer() -> Callable[[Hierarchy, BinaryIO], None]:
    """Give the writer of Parquet.

    It imports pyarrow at once, so that the command line can refuse before it searches.
    """
    arrow, parquet = (require(it, "hmap-plugins[parquet]") for it in ("pyarrow", "pyarrow.parquet"))

    def column(values: np.ndarray) -> Any:
        try:
            return arrow.array(values)
        except UnicodeEncodeError:
            return arrow.array([encoded(it).decode() for it in values])

    def write(hierarchy: Hierarchy, stream: BinaryIO) -> None:
        columns = typed_columns(hierarchy)
        groups = (
            arrow.table({name: column(it[at : at + _GROUP]) for name, it in columns.items()})
            for at in range(0, max(len(hierarchy.nodes), 1), _GROUP)
        )
        first = next(groups)
        with parquet.ParquetWriter(stream, first.schema) as writer:
            for group in chain([first], groups):
                writer.write_table(group)

    return write
