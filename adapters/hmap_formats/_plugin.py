"""The hooks for files. Each imports its formats on first use, so that loading costs nothing."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from hmap_formats import _hierarchies, _networks
from hmap_plugins import hookimpl

if TYPE_CHECKING:
    from hmap_plugins import Hierarchy, Network


@hookimpl
def hmap_describe() -> dict[str, Sequence[str]]:
    return {
        "reads": _networks.READS,
        "loads": _hierarchies.LOADS,
        "writes": (*_hierarchies.WRITES, *_networks.WRITES),
    }


# Last, because a file of any unknown extension is tried as an edge list.
@hookimpl(trylast=True)
def hmap_read_network(path: Path, options: Mapping[str, Any]) -> Network | None:
    return _networks.read_network(path, options)


@hookimpl
def hmap_read_hierarchy(path: Path) -> Hierarchy | None:
    return _hierarchies.read_hierarchy(path)


@hookimpl
def hmap_writer(
    path: Path, options: Mapping[str, Any]
) -> Callable[[Hierarchy, BinaryIO], None] | None:
    return _networks.writer(path, options) or _hierarchies.writer(path, options)
