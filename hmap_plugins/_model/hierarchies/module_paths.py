"""From a path of modules for each node to a `Tree`."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from hmap_core.graph.tree import Tree, ordered_tree
from hmap_plugins._model.networks.checks import is_missing
from hmap_plugins._model.networks.ids import looked_up

ModulePath = tuple[Any, ...]
_PATH_TEXT = re.compile(r"\d+(:\d+)*")


def tree_of_paths(nodes: Sequence[Hashable], entries: list[Any]) -> Tree:
    """The tree of a label or a path per node. Nodes with empty paths share one module.

    Siblings are in the order of their steps if those are numbers, and else of their first nodes.
    """
    _check_count(nodes, entries)
    if all(isinstance(entry, str) and _PATH_TEXT.fullmatch(entry) for entry in entries):
        # These paths are text, as in the attribute `hmap_path`.
        entries = [entry.split(":") for entry in entries]
    paths = list(map(as_path, nodes, entries))
    distinct = list(dict.fromkeys(paths))
    for path in distinct:
        if gaps := list(filter(is_missing, path)):
            node = next(node for node, own in zip(nodes, paths, strict=True) if own is path)
            raise ValueError(f"the partition misses node {node!r}: it has {gaps[0]}")
    with suppress(TypeError, ValueError, OverflowError):
        distinct = sorted(distinct, key=lambda path: list(map(int, path)))
    of_node = looked_up(paths, distinct)
    home, parent = _modules(distinct)
    if (is_mixed := np.isin(home, parent)[of_node]).any():
        raise ValueError(
            f"the partition mixes nodes and modules: node {nodes[int(is_mixed.argmax())]!r} "
            "is in a module that also has submodules"
        )
    tree = ordered_tree(home, parent, np.zeros(len(home)))
    return Tree(tree.home[of_node], tree.parent)


def _check_count(nodes: Sequence[Hashable], entries: list[Any]) -> None:
    if len(entries) == len(nodes):
        return
    fault = f"misses node {nodes[len(entries)]!r}" if len(entries) < len(nodes) else "is too long"
    hint = "; give groups of nodes as sets" if entries and isinstance(entries[0], list) else ""
    raise ValueError(
        f"the partition {fault}: it has {len(entries)} entries for {len(nodes)} nodes{hint}"
    )


def as_path(node: Hashable, entry: Any) -> ModulePath:
    """A node's label or path, as a tuple."""
    if isinstance(entry, set | dict):
        raise TypeError(f"node {node!r} has {entry!r:.40}, which is neither a label nor a path")
    if isinstance(entry, np.ndarray):
        entry = entry.tolist()
    return tuple(entry) if isinstance(entry, tuple | list) else (entry,)


def _modules(paths: list[ModulePath]) -> tuple[np.ndarray, np.ndarray]:
    """The module that each path ends in, and each module's parent."""
    if paths == [()]:
        paths = [(0,)]
    children: dict[tuple[int, Hashable], int] = {}
    home = []
    for path in paths:
        module = 0
        for step in path:
            module = children.setdefault((module, step), len(children) + 1)
        home.append(module)
    return np.array(home, np.int32), np.array([-1, *(above for above, _ in children)], np.int32)
