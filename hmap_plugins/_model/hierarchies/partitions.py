"""From the forms in which callers give a partition to a `Tree`."""

from collections.abc import Hashable, Iterable, Sequence, Set
from typing import Any

from hmap_core.graph.tree import Tree
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.module_paths import tree_of_paths
from hmap_plugins._model.hierarchies.record import rows_of
from hmap_plugins._model.libraries import as_list, is_instance
from hmap_plugins._model.networks.alignment import NodeSet, aligned_exactly
from hmap_plugins._model.networks.keyed import is_keyed
from hmap_plugins._model.networks.network import Network


def tree_over(network: Network, given: Any) -> Tree:
    """Read a hierarchy, paths, labels or sets of nodes as a tree over a network."""
    nodes = network.nodes
    if isinstance(given, Hierarchy):
        tree = given._record.tree
        return Tree(tree.home[rows_of(network, given._record)], tree.parent)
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
