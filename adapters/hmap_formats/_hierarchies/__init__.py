"""Hierarchies as files. This file picks the reader or the writer of each format."""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, BinaryIO

from hmap_formats._hierarchies.infomap_reader import read_clu, read_ftree, read_tree
from hmap_formats._hierarchies.infomap_writer import write_clu, write_ftree, write_tree
from hmap_formats._hierarchies.listing import listed_modules, node_rows
from hmap_formats._hierarchies.newick import write_newick
from hmap_formats._hierarchies.record_reader import read_binary, read_json
from hmap_formats._hierarchies.record_writer import write_binary, write_json
from hmap_formats._hierarchies.tables import parquet_writer, write_csv, write_delimited
from hmap_formats._text.decoding import decode_text
from hmap_plugins import Hierarchy

_Writer = Callable[[Hierarchy, BinaryIO], None]
_TEXT_READERS = {".tree": read_tree, ".ftree": read_ftree, ".clu": read_clu, ".json": read_json}


def read_hierarchy(suffix: str, data: bytes) -> Hierarchy:
    """The hierarchy in the bytes of a file with this extension."""
    if suffix == ".hmap":
        return read_binary(data)
    return _TEXT_READERS[suffix](decode_text(data, advice="save it as UTF-8"))


def table_writer(suffix: str, table: Callable[[Hierarchy], dict[str, Any]]) -> _Writer:
    """Give the writer for the table of modules."""
    rows = partial(listed_modules, table)
    if suffix == ".parquet":
        return parquet_writer(rows)
    if suffix not in (".csv", ".tsv"):
        raise ValueError(f"the table of modules cannot be a {suffix} file")
    return partial(write_delimited, table=rows, delimiter="," if suffix == ".csv" else "\t")


def hierarchy_writer(path: Path, suffix: str, level: Any) -> _Writer:
    """Give the writer for a file. It has a row for each state if the file's name asks for that."""
    if suffix == ".clu" and (isinstance(level, bool) or not isinstance(level, Integral | None)):
        raise TypeError(f"level must be a whole number, got {level!r}")
    if suffix == ".parquet":
        return parquet_writer(node_rows)
    by_state = f"_states{suffix}" in path.name.lower()
    writers: dict[str, _Writer] = {
        ".tree": partial(write_tree, by_state=by_state),
        ".ftree": partial(write_ftree, by_state=by_state),
        ".clu": partial(write_clu, by_state=by_state, level=level),
        ".json": write_json,
        ".hmap": write_binary,
        ".csv": partial(write_csv, by_state=by_state),
        ".tsv": partial(write_delimited, table=node_rows, delimiter="\t"),
        ".nwk": partial(write_newick, by_state=by_state),
        ".newick": partial(write_newick, by_state=by_state),
    }
    return writers[suffix]
