"""From the forms in which callers give a partition to a `Tree`."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable, Sequence, Set
from typing import Any

import numpy as np

from hmap_core.tree import Tree, ordered_tree
from hmap_plugins._align import match_nodes, positions
from hmap_plugins._checks import is_keyed, is_missing
from hmap_plugins._files import load
from hmap_plugins._hierarchy import Hierarchy
from hmap_plugins._network import Network

_PATH_TEXT = re.compile(r"\d+(:\d+)*")


def as_tree(network: Network, given: Any) -> Tree:
    """Read a hierarchy, a file, paths, labels or sets of nodes as a tree over a network."""
    if isinstance(given, str | os.PathLike):
        given = load(given)
    if isinstance(given, Hierarchy):
        tree = given._record.tree
        return Tree(tree.home[match_nodes(network, given)], tree.parent)
    nodes = network.nodes
    entries = _per_node(nodes, given)
    if all(isinstance(entry, str) and _PATH_TEXT.fullmatch(entry) for entry in entries):
        entries = [entry.split(":") for entry in entries]  # The `hmap_path` attribute.
    home, parent = tree_of_paths(nodes, map(_as_path, entries))
    return ordered_tree(home, parent, np.zeros(len(nodes)))


def tree_of_paths(
    nodes: Sequence[Hashable], paths: Iterable[tuple[Hashable, ...]]
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's module and each module's parent. Nodes with empty paths share one module."""
    parent = [-1]
    children: dict[tuple[int, Hashable], int] = {}
    known: dict[tuple[Hashable, ...], int] = {}
    home = np.empty(len(nodes), np.int32)
    for node, path in enumerate(paths):
        if path not in known:
            module = 0
            for step in path:
                if is_missing(step):
                    raise ValueError(f"the partition misses node {nodes[node]!r}: it has {step}")
                above, module = module, children.setdefault((module, step), len(parent))
                if module == len(parent):
                    parent.append(above)
            known[path] = module
        home[node] = known[path]
    mixed = np.flatnonzero(np.isin(home, parent))
    if len(mixed):
        raise ValueError(
            f"the partition mixes nodes and modules: node {nodes[int(mixed[0])]!r} "
            "is in a module that also has submodules"
        )
    if len(parent) == 1:
        return np.ones_like(home), np.array([-1, 0], np.int32)
    return home, np.array(parent, np.int32)


def _per_node(nodes: Sequence[Hashable], given: Any) -> list[Any]:
    """One label or path per node, in the graph's order."""
    if is_keyed(given):
        keys, values = list(given.keys()), [value for _, value in given.items()]
    elif hasattr(given, "membership"):  # igraph's clusterings iterate over their clusters.
        return _per_node(nodes, given.membership)
    elif not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise TypeError(f"a partition is a Hierarchy, paths, labels or sets, got {given!r}")
    else:
        values = given.tolist() if isinstance(given, np.ndarray) else list(given)
        if not values or not all(isinstance(value, Set) for value in values):
            if isinstance(given, set | frozenset):
                raise TypeError("a set has no order: give a list with one label or path per node")
            return _counted(nodes, values)
        keys = [node for group in values for node in group]
        values = [label for label, group in enumerate(values) for _ in group]
    return [values[at] for at in positions(nodes, keys, "partition").tolist()]


def _counted(nodes: Sequence[Hashable], values: list[Any]) -> list[Any]:
    if len(values) == len(nodes):
        return values
    fault = f"misses node {nodes[len(values)]!r}" if len(values) < len(nodes) else "is too long"
    hint = "; give groups of nodes as sets" if values and isinstance(values[0], list) else ""
    raise ValueError(
        f"the partition {fault}: it has {len(values)} entries for {len(nodes)} nodes{hint}"
    )


def _as_path(entry: Any) -> tuple[Hashable, ...]:
    if isinstance(entry, np.ndarray):
        entry = entry.tolist()
    return tuple(entry) if isinstance(entry, tuple | list) else (entry,)
