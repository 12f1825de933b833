"""Partitions that only a plugin can read: saved files, and frames of nodes and their groups."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from hmap_plugins._hooks.manager import manager
from hmap_plugins._hooks.read import loaded
from hmap_plugins._model.libraries import is_instance, require

# These are the names of a column of nodes, with the likeliest first.
_NODES = [
    re.compile(it, re.I) for it in ("(node|vertex|entity|cell)([ _]?id)?", "id", "name|title")
]
_GROUP = re.compile(r"(?i)(partition|community|cluster|group|module|membership|class)([ _]?id)?")
_LEVEL = re.compile(r"(hmap_)?level_\d+")
_Columns = dict[str, Sequence[Any]]


def as_partition(given: Any) -> Any:
    """Load a path, and turn a frame into a mapping. Any other partition stays as it is."""
    return in_frame(loaded(given))


def in_frame(given: Any) -> Any:
    """Turn a frame into a mapping from each node to its label or path. Anything else stays."""
    if isinstance(given, Sequence | Mapping):
        return given
    if (table := manager().hook.hmap_table_rows(table=given)) is None:
        return given
    names, *rows = table
    columns: _Columns = {str(name): [row[at] for row in rows] for at, name in enumerate(names)}
    nodes = _taken_nodes(columns)
    entries = _entries(columns)
    if nodes is None and is_instance(given, "pandas", "DataFrame"):
        return require("pandas").Series(entries, given.index)
    if nodes is None:
        return entries
    if len(groups := dict(zip(nodes, entries, strict=True))) < len(nodes):
        twice = Counter(nodes).most_common(1)[0][0]
        raise ValueError(f"the frame lists node {twice!r} more than once")
    return groups


def _taken_nodes(columns: _Columns) -> Sequence[Hashable] | None:
    """Take the nodes out of the columns, or give None if the rows themselves stand for them."""
    if "state" in columns:
        return columns.pop("state")
    named = [it for pattern in _NODES for it in columns if pattern.fullmatch(it)]
    if not named and len(columns) == 2 and not any(map(_is_of_a_tree, columns)):
        # Without a telling name, the nodes are the column that has no value twice.
        others = [it for it in columns if not _GROUP.fullmatch(it)]
        named = [it for it in others if len(set(columns[it])) == len(columns[it])]
    if not named:
        return None
    nodes = columns.pop(named[0])
    if "layer" in columns:
        return list(zip(columns.pop("layer"), nodes, strict=True))
    if "side" in columns and len(set(nodes)) < len(nodes):
        return list(zip(columns.pop("side"), nodes, strict=True))
    return nodes


def _is_of_a_tree(name: str) -> bool:
    return name in ("path", "hmap_path") or bool(_LEVEL.fullmatch(name))


def _entries(columns: _Columns) -> Sequence[Any]:
    """Give each row's path or label."""
    if paths := columns.keys() & {"path", "hmap_path"}:
        return columns[min(paths)]
    if levels := sorted(filter(_LEVEL.fullmatch, columns), key=lambda it: (len(it), it)):
        return _without_idle_steps(list(zip(*map(columns.get, levels), strict=True)))
    found = list(filter(_GROUP.fullmatch, columns)) or list(columns)
    if len(found) != 1:
        raise ValueError(
            f"cannot tell which of the frame's columns {list(columns)} holds the groups; give a "
            "frame of two columns, called node and group"
        )
    return columns[found[0]]


def _without_idle_steps(paths: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Drop each step that does not divide its module, since a short branch is repeated."""
    below = defaultdict(set)
    for path in set(paths):
        for at, step in enumerate(path):
            below[path[:at]].add(step)
    return [
        tuple(step for at, step in enumerate(path) if not at or len(below[path[:at]]) > 1)
        for path in paths
    ]
