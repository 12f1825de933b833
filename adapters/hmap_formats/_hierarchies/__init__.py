"""Hierarchies as files: Infomap's .tree, .ftree and .clu, CSV, Newick and our JSON.

Listing the formats imports none of them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from hmap_formats._streams import compressing, decode_text, format_suffix, read_bytes

if TYPE_CHECKING:
    from hmap_plugins import Hierarchy

__all__ = ["LOADS", "WRITES", "read_hierarchy", "writer"]

_READERS = {
    ".tree": "infomap_in.read_tree",
    ".ftree": "infomap_in.read_ftree",
    ".clu": "infomap_in.read_clu",
    ".json": "json_in.read_json",
}
_WRITERS = {
    ".tree": "infomap_out.write_tree",
    ".ftree": "infomap_out.write_ftree",
    ".clu": "infomap_out.write_clu",
    ".json": "json_out.write_json",
    ".csv": "table.write_csv",
    ".nwk": "newick.write_newick",
    ".newick": "newick.write_newick",
}
LOADS, WRITES = tuple(_READERS), tuple(_WRITERS)


def read_hierarchy(path: Path) -> Hierarchy | None:
    """The hierarchy in a file, or None if its extension is not one of `LOADS`."""
    suffix = format_suffix(path)
    if suffix not in _READERS:
        return None
    from hmap_plugins import Hierarchy

    try:
        text = decode_text(read_bytes(path), advice="save it as UTF-8")
        return Hierarchy(_imported(_READERS[suffix])(text))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    except RecursionError:
        raise ValueError(f"{path}: its lists or objects are nested too deeply") from None


def writer(path: Path, options: Mapping[str, Any]) -> Callable[[Hierarchy, BinaryIO], None] | None:
    """A function that writes the format of `path`, or None if it is not one of `WRITES`."""
    suffix, level = format_suffix(path), options.get("level")
    if suffix not in _WRITERS:
        return None
    write = _imported(_WRITERS[suffix])
    if suffix == ".clu" and level is not None:
        if isinstance(level, bool) or not isinstance(level, Integral):
            raise TypeError(f"level must be a whole number, got {level!r}")
        write = partial(write, level=int(level))

    def write_compressed(hierarchy: Hierarchy, stream: BinaryIO) -> None:
        with compressing(path, stream) as packed:
            write(hierarchy, packed)

    return write_compressed


def _imported(name: str) -> Any:
    module, function = name.split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)
