"""Writing and drawing a hierarchy through the plugins."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from hmap_plugins._hooks.atomic import check_writable, replacing
from hmap_plugins._hooks.convert import as_network
from hmap_plugins._hooks.manager import described, manager, unknown_extension
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.modules import module_columns
from hmap_plugins._model.networks.network import Network


def write(
    hierarchy: Hierarchy,
    path: str | os.PathLike[str],
    *,
    level: int | None = None,
    network: Any = None,
    of_modules: bool = False,
) -> None:
    """Write a hierarchy, or the table of its modules.

    The file appears whole or not at all, and never replaces one that the network came from.
    """
    path, record = Path(path), hierarchy._record
    network = record.network if network is None else as_network(network)
    writer = find_table_writer(path) if of_modules else find_writer(path, level, network)
    origins = [record.origin] if network is None else [record.origin, network._origin]
    check_writable(path, [it for own in origins for it in (own.path, *own.layer_paths) if it])
    with replacing(path) as stream:
        writer(hierarchy, stream)


def find_writer(
    path: Path, level: int | None, network: Network | None
) -> Callable[[Hierarchy, BinaryIO], None]:
    """The function that writes the format of `path`. It raises for what cannot work."""
    writer = manager().hook.hmap_writer(path=path, options={"level": level, "network": network})
    if writer is None:
        raise unknown_extension(path, "writes")
    return writer


def find_table_writer(path: Path) -> Callable[[Hierarchy, BinaryIO], None]:
    """The function that writes the table of a hierarchy's modules in the format of `path`."""
    if not {it.lower() for it in path.suffixes[-2:]} & {".csv", ".tsv", ".parquet"}:
        raise ValueError(f"{path}: the table of modules must be a .csv, .tsv or .parquet file")
    options = {"level": None, "network": None, "table": lambda h: module_columns(h._record)}
    if (writer := manager().hook.hmap_writer(path=path, options=options)) is None:
        raise unknown_extension(path, "writes")
    return writer


def plot(hierarchy: Hierarchy, kind: str | None, options: Mapping[str, Any]) -> Any:
    """Do the work of `Hierarchy.plot`, through the plugin that draws this kind of picture."""
    draw = manager().hook.hmap_plotter(kind=kind) if isinstance(kind, str | None) else None
    if draw is None:
        known = ", ".join(map(repr, described("draws")))
        raise ValueError(f"kind must be {known} or None for both bars and map, got {kind!r}")
    return draw(hierarchy, **options)


def notebook_table(hierarchy: Hierarchy) -> str | None:
    """Give the HTML that Jupyter shows. If that is None, Jupyter shows the plain text."""
    return manager().hook.hmap_repr_html(hierarchy=hierarchy)
