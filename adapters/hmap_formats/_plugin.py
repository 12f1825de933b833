"""The hooks for files. Each imports its formats on first use, so that loading costs nothing."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

from hmap_formats._bytes import compressing, format_suffix, read_bytes
from hmap_formats._catalogue import HIERARCHIES, LOADED, NETWORK_NAMES, WRITTEN_NETWORKS
from hmap_formats._detection import container_of, is_foreign, read_content
from hmap_formats._options import FileOptions
from hmap_formats._parts import checked_parts, read_folder, table_rows
from hmap_plugins import Hierarchy, Network, hookimpl
from hmap_plugins.plugin import blaming, record_of

_Writer = Callable[[Hierarchy, BinaryIO], None]


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {
        "reads": list(NETWORK_NAMES),
        "loads": list(LOADED),
        "writes": [*HIERARCHIES, *WRITTEN_NETWORKS],
    }


# Last, because a file of any unknown extension is tried as an edge list.
@hookimpl(trylast=True)
def hmap_read_network(path: Path, options: Mapping[str, Any]) -> Network | None:
    asked = FileOptions.from_keywords(options)
    if is_foreign(path, asked):
        return None
    with _blaming(path):
        if path.is_dir():
            return read_folder(path, asked)
        if asked.part_of:
            return read_folder(asked.part_of, asked, path)
        data = read_bytes(path)
        if (kind := container_of(data)) in ("zip", "tar"):
            from hmap_formats._archives import read_archive

            return read_archive(kind, data, asked)
        return read_content(path, data, asked)


@hookimpl(trylast=True)
def hmap_table_parts(table: Any) -> list[Path] | None:
    if not isinstance(table, Path):
        return None
    table.stat()
    with _blaming(table):
        return checked_parts(table) if table.is_dir() else [table]


@hookimpl(trylast=True)
def hmap_table_rows(table: Any) -> list[Sequence[Any]] | None:
    return table_rows(table) if isinstance(table, Path) else None


@hookimpl
def hmap_node_values(graph: Any, name: str) -> list[Any] | None:
    document = record_of(graph).origin.document if isinstance(graph, Network) else None
    # The network has no document, or it has that of another plugin.
    if not type(document).__module__.startswith(f"{__package__}."):
        return None
    from hmap_formats._documents.to_network import property_of_nodes

    return property_of_nodes(cast(Any, document), name)


@hookimpl
def hmap_read_hierarchy(path: Path) -> Hierarchy | None:
    if (suffix := format_suffix(path)) not in LOADED:
        return None
    from hmap_formats._hierarchies import read_hierarchy

    with _blaming(path):
        return read_hierarchy(suffix, read_bytes(path))


@hookimpl
def hmap_writer(path: Path, options: Mapping[str, Any]) -> _Writer | None:
    suffix = format_suffix(path)
    if "table" in options:
        from hmap_formats._hierarchies import table_writer

        write = table_writer(suffix, options["table"])
    elif suffix in WRITTEN_NETWORKS:
        from hmap_formats._documents.export import network_writer

        write = network_writer(path, WRITTEN_NETWORKS[suffix], options.get("network"))
    elif suffix in HIERARCHIES:
        from hmap_formats._hierarchies import hierarchy_writer

        write = hierarchy_writer(path, suffix, options.get("level"))
    else:
        return None

    def write_compressed(hierarchy: Hierarchy, stream: BinaryIO) -> None:
        with compressing(path, stream) as packed:
            write(hierarchy, packed)

    return write_compressed


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    where = "standard input" if str(path) == "-" else path
    try:
        with blaming(f"{where}: "):
            yield
    except RecursionError:
        raise ValueError(f"{where}: its lists or objects are nested too deeply") from None
