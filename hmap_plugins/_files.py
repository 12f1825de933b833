"""Loading and writing hierarchies through the plugins."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from hmap_plugins._hierarchy import Hierarchy
from hmap_plugins._network import Network
from hmap_plugins._output import check_writable, replacing
from hmap_plugins._plugins import described, manager
from hmap_plugins._read import read

__all__ = ["find_writer", "load", "read", "write"]


def load(path: str | os.PathLike[str]) -> Hierarchy:
    """Read a saved hierarchy.

    Parameters
    ----------
    path
        A `.json` file, which comes back whole, or a `.tree`, `.ftree` or `.clu` file, ours or
        Infomap's. It may be compressed. What a file does not hold is None in the result.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import hmap_plugins as hmap
    >>> h = hmap.partition(hmap.Network.from_edges(list("abccdef"), list("bcadefd")), seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "map.json")
    ...     h.write(path)
    ...     saved = hmap.load(path)
    >>> saved.paths() == h.paths(), saved.options["seed"]
    (True, 1)
    """
    path = Path(path)
    path.stat()  # That a file is missing matters more than its extension.
    hierarchy = manager().hook.hmap_read_hierarchy(path=path)
    if hierarchy is None:
        raise ValueError(_unknown_format(path, "loads"))
    return hierarchy


def write(
    hierarchy: Hierarchy,
    path: str | os.PathLike[str],
    *,
    level: int | None = None,
    network: Any = None,
) -> None:
    """Write a hierarchy atomically, and never over the file that its network came from."""
    from hmap_plugins._convert import as_network  # It reads paths through this module.

    path, record = Path(path), hierarchy._record
    network = record.network if network is None else as_network(network)
    writer = find_writer(path, level, network)
    origins = [record.origin] if network is None else [record.origin, network._origin]
    check_writable(path, [origin.path for origin in origins if origin.path is not None])
    with replacing(path) as stream:
        writer(hierarchy, stream)


def find_writer(
    path: Path, level: int | None, network: Network | None
) -> Callable[[Hierarchy, BinaryIO], None]:
    """The function that writes the format of `path`. It raises for what cannot work."""
    writer = manager().hook.hmap_writer(path=path, options={"level": level, "network": network})
    if writer is None:
        raise ValueError(_unknown_format(path, "writes"))
    return writer


def _unknown_format(path: Path, verb: str) -> str:
    return f"{path}: not an extension that hmap {verb}; use one of {' '.join(described(verb))}"
