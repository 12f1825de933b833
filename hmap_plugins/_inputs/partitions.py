"""From the forms in which callers give a partition, a saved file among them, to a `Tree`."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

from hmap_core.graph.tree import Tree
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.module_paths import tree_of_paths
from hmap_plugins._model.hierarchies.record import rows_in_hierarchy
from hmap_plugins._model.networks.alignment import NodeSet, aligned_exactly
from hmap_plugins._model.networks.keyed import is_keyed
from hmap_plugins._model.networks.network import Network
from hmap_plugins._plugins.manager import manager, unknown_extension
from hmap_plugins._system.libraries import as_list, is_instance, require
from hmap_plugins._system.urls import input_path

# These are the names of a column of nodes, with the likeliest first.
_NODES = [
    re.compile(it, re.I) for it in ("(node|vertex|entity|cell)([ _]?id)?", "id", "name|title")
]
_GROUP = re.compile(r"(?i)(partition|community|cluster|group|module|membership|class)([ _]?id)?")
_LEVEL = re.compile(r"(hmap_)?level_\d+")
_FrameColumns = dict[str, Sequence[Any]]


def loaded(given: Any) -> Any:
    """The hierarchy that is saved at a path. Anything else stays as it is."""
    return load(given) if isinstance(given, str | os.PathLike) else given


def load(path: str | os.PathLike[str]) -> Hierarchy:
    """Read a saved hierarchy.

    Parameters
    ----------
    path : str or path-like
        A `.json` or `.hmap` file, which gives back the whole hierarchy. It may also be a `.tree`,
        `.ftree` or `.clu` file that this package or Infomap wrote. Whatever such a file does not
        hold is None in the result. Any of these files may be compressed.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
    >>> h = hmap.partition(triangles, seed=1)
    >>> h.write("map.hmap")
    >>> saved = hmap.load("map.hmap")
    >>> saved.paths() == h.paths(), saved.options["seed"]
    (True, 1)
    """
    path = input_path(path)
    path.stat()  # That a file is missing matters more than its extension.
    hierarchy = manager().hook.hmap_read_hierarchy(path=path)
    if hierarchy is None:
        raise unknown_extension(path, "loads")
    return hierarchy


def tree_over(network: Network, given: Any) -> Tree:
    """Read a hierarchy, paths, labels or sets of nodes as a tree over a network."""
    nodes = network.nodes
    if isinstance(given, Hierarchy):
        tree = given._record.tree
        return Tree(tree.home[rows_in_hierarchy(network, given._record)], tree.parent)
    ids, entries = ids_and_entries(given, is_keyed(given, nodes))
    if ids is not None:
        rows = aligned_exactly(network._node_set(), NodeSet(ids), "partition")
        entries = [entries[at] for at in rows.tolist()]
    return tree_of_paths(nodes, entries)


def ids_and_entries(given: Any, keyed: bool) -> tuple[Sequence[Hashable] | None, list[Any]]:
    """A partition's nodes, if it names them, and a label or a path for each."""
    if keyed:
        return list(given.keys()), [value for _, value in given.items()]
    if is_instance(given, "hmap_core.groups.suggestions", "Scale"):
        given = given.labels
    given = getattr(given, "membership", given)  # igraph's clusterings iterate over clusters.
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise TypeError(f"a partition is a Hierarchy, paths, labels or sets, got {given!r}")
    values = as_list(given)
    if _are_groups(values):
        ids = [node for group in values for node in group]
        return ids, [label for label, group in enumerate(values) for _ in group]
    if isinstance(given, set | frozenset):
        raise TypeError("a set has no order: give a list with one label or path per node")
    return None, values


def _are_groups(values: list[Any]) -> bool:
    """Whether the values are groups of nodes.

    Frozen sets that repeat are labels instead, each being its node's own community.
    """
    if not values or not all(isinstance(value, Set) for value in values):
        return False
    frozen = [value for value in values if isinstance(value, frozenset) and value]
    return len(frozen) < len(values) or len(set(frozen)) == len(frozen)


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
    columns: _FrameColumns = {str(name): [row[at] for row in rows] for at, name in enumerate(names)}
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


def _taken_nodes(columns: _FrameColumns) -> Sequence[Hashable] | None:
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


def _entries(columns: _FrameColumns) -> Sequence[Any]:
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
