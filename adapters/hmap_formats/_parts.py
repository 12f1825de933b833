"""Reading a table in parts: all of a folder, or one part of it on a worker."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from hmap_formats._bytes import read_bytes
from hmap_formats._catalogue import NETWORKS
from hmap_formats._detection import container_of, format_of, is_foreign, read_content
from hmap_formats._edges import as_read
from hmap_formats._folders import Part, keys_of, parts_in
from hmap_formats._messages import listed
from hmap_formats._options import FileOptions
from hmap_plugins import Network
from hmap_plugins.plugin import blaming

_TABLES = [name for name, it in NETWORKS.items() if it.parts_reader]
_NO_PART = re.compile(r"(?i)(read_?me|licen[cs]e)\b.*|.*\.(md|rst|pdf|py|ipynb|log)")
_MOVE_IT = "move it out of the folder, or begin its name with _"


def read_folder(folder: Path, options: FileOptions, only: Path | None = None) -> Network:
    """The network in all the parts together, or in `only` one of them."""
    name, parts = _parts(folder, options, only)
    if name is None and only:
        return Network.from_edges([], [])
    if name not in _TABLES and only:
        return read_content(only, next(parts).data, options)
    name = _table_format(name)
    ignored = options._replace(member=None).unsuited(name)
    read_parts = resolve_name(f"hmap_formats.{NETWORKS[name].parts_reader}")
    return as_read(read_parts(parts, options._replace(**ignored)), name, ignored)


def table_rows(path: Path) -> list[Sequence[Any]]:
    """The rows of a table in any format, with all its comments but those that begin with "# "."""
    options = FileOptions.from_keywords({})._replace(comments="")
    is_folder = path.is_dir()
    name, parts = _parts(path if is_folder else path.parent, options, None if is_folder else path)
    if name == "parquet":
        from hmap_formats._tables.parquet import rows_in

        return rows_in(parts)
    from hmap_formats._tables.sheets import sheet_grid
    from hmap_formats._tables.text import joined_text
    from hmap_formats._text.grid import TextGrid
    from hmap_formats._text.rows import plain_text

    if name == "sheet" and not is_folder:
        return [row for _, row in sheet_grid(next(parts).data, options)[1].rows()]
    if is_folder:
        text, options, _ = joined_text(parts, options)
    else:
        text = plain_text(b"".join(it.data for it in parts), None)
    return [row for _, row in TextGrid(re.sub(r"(?m)^# .*", "", text), options).rows()]


def _table_format(name: str | None) -> str:
    if name is None:
        raise ValueError("a folder is read as the parts of a table, but this one has no file")
    if name not in _TABLES:
        raise ValueError(
            f"a folder is read as the parts of a table in text, Parquet or JSON, but its files are "
            f"{name}; give one file, or a list of files as layers"
        )
    return name


def _parts(
    folder: Path, options: FileOptions, only: Path | None
) -> tuple[str | None, Iterator[Part]]:
    """Give the format of the parts, and those that are not empty. Each is read as it is needed."""
    found = _with_formats(folder, options, only)
    if (first := next(found, None)) is None:
        return None, iter(())
    return first[0], (part for _, part in chain([first], found))


def _with_formats(
    folder: Path, options: FileOptions, only: Path | None
) -> Iterator[tuple[str, Part]]:
    first = None
    for path in [only] if only else checked_parts(folder):
        name = "" if only else path.relative_to(folder).as_posix()
        with blaming(name and f"{name}: "):
            if not (data := read_bytes(path)) or data.isspace():
                continue
            kind, inner = container_of(data), path
            if kind in ("zip", "tar"):
                from hmap_formats._archives import only_table

                inner, data = only_table(kind, data, options.member)
            format = format_of(inner, data, options)
            if format != (first := first or (format, name))[0]:
                raise ValueError(f"this is {format}, but {first[1]} is {first[0]}; {_MOVE_IT}")
        yield format, Part(name, data, {} if path == folder else keys_of(path, folder))


def checked_parts(folder: Path) -> list[Path]:
    """List a folder's parts, and refuse a file that is evidently not one."""
    parts, defaults = parts_in(folder), FileOptions.from_keywords({})
    wanted = list(keys_of(parts[0], folder)) if parts else []
    for path in parts:
        name, keys = path.relative_to(folder).as_posix(), list(keys_of(path, folder))
        if _NO_PART.fullmatch(path.name) or is_foreign(path, defaults):
            raise ValueError(f"{name} is not a part of a table; {_MOVE_IT}")
        if keys != wanted:
            raise ValueError(
                f"{name}: expected subfolders for the columns {listed(wanted)}, as the first part "
                f"has, found {listed(keys)}"
            )
    return parts
