"""A hierarchy as vertex attributes."""

from __future__ import annotations

from typing import Any

from hmap_plugins._hierarchy import Hierarchy


def node_columns(hierarchy: Hierarchy) -> dict[str, list[Any]]:
    """Each node's path, flow and label at every level, as plain Python values."""
    tree = hierarchy._record.tree
    paths = [":".join(map(str, path)) for path in tree.module_paths()]
    columns: dict[str, list[Any]] = {
        "path": [paths[module] for module in tree.home.tolist()],
        "flow": hierarchy.flow.tolist(),
    }
    for level in range(hierarchy.depth - 1):
        columns[f"level_{level}"] = hierarchy.labels(level).tolist()
    return columns
