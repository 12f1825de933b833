"""What lasts from one result to the next: the modules' ids and names, and their labels."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from hmap_core.evidence.tree_matching import best_matches, have_same_nodes, predecessors
from hmap_core.graph.tree import flat_tree
from hmap_plugins._model.hierarchies.columns import labels_at
from hmap_plugins._model.hierarchies.record import HierarchyRecord, ids_of, node_set
from hmap_plugins._model.networks.alignment import NodeSet, aligned
from hmap_plugins._model.networks.keyed import is_series


class Changes(NamedTuple):
    """What became of the modules of all levels, as their ids in rising order.

    A module is `kept` if it has the same id and members in both hierarchies, and `changed` if it
    has other members. One that is `new` is only in the second, and one that is `gone` is only in
    the first.
    """

    kept: tuple[int, ...]
    changed: tuple[int, ...]
    new: tuple[int, ...]
    gone: tuple[int, ...]


def succeeding(old: HierarchyRecord, new: HierarchyRecord, former: np.ndarray) -> HierarchyRecord:
    """Give each new module the id and name of its `former` one, or an unused id if that is 0."""
    ids, fresh = ids_of(old).take(former), np.flatnonzero(former == 0)[1:]
    first = max(old.next_id, int(ids_of(old).max()) + 1)
    ids[fresh] = first + np.arange(len(fresh))
    named = np.flatnonzero(np.isin(former, list(old.module_names))).tolist()
    names = {module: old.module_names[former[module]] for module in named}
    return replace(new, module_ids=ids, next_id=first + len(fresh), module_names=names)


def with_kept_ids(old: HierarchyRecord, new: HierarchyRecord) -> HierarchyRecord:
    """Between two trees of one network, pass on the ids of the modules that have the same nodes."""
    rows = np.arange(len(new.nodes))
    former = predecessors(new.tree, old.tree, rows)
    return succeeding(old, new, former * have_same_nodes(new.tree, old.tree, rows, former))


def changes(old: HierarchyRecord, new: HierarchyRecord, rows: np.ndarray) -> Changes:
    """Compare the modules by their ids. `rows` has each new node's old position, or -1."""
    before, after = ids_of(old), ids_of(new)
    former = np.zeros(len(after), np.int64)
    _, ours, theirs = np.intersect1d(after, before, assume_unique=True, return_indices=True)
    former[ours] = theirs
    is_same, is_old = have_same_nodes(new.tree, old.tree, rows, former), former > 0
    found = after[is_old & is_same], after[is_old & ~is_same], after[~is_old][1:]
    return Changes(*(tuple(np.sort(it).tolist()) for it in (*found, np.setdiff1d(before, after))))


def labels_like(record: HierarchyRecord, level: int, earlier: Any) -> np.ndarray:
    """Do what `Hierarchy.labels` does with `like`, which is a record or a mapping here.

    An old module's match is the one that `compare` gives. If several old modules have the same
    match, the match takes the number of the most similar one.
    """
    labels, (nodes, numbers) = labels_at(record.tree, level), _numbered(earlier, level)
    rows = aligned(node_set(record), nodes)
    if len(rows) and len(numbers) and rows.max() < 0:
        raise ValueError(
            f"like has none of the hierarchy's nodes, such as {record.nodes[0]!r}; its own nodes "
            f"begin with {nodes.ids[0]!r}"
        )
    former = np.append(numbers, -1)[rows]
    old, position = np.unique(former[former >= 0], return_inverse=True)
    match, jaccard = best_matches(flat_tree(position), flat_tree(labels[former >= 0]))
    number = np.full(labels.max(initial=-1) + 1, -1, np.int64)
    for at in np.argsort(-jaccard[1:], kind="stable")[::-1].tolist():
        number[match[at + 1] - 1] = old[at]
    is_new = number < 0
    number[is_new] = numbers.max(initial=-1) + 1 + np.arange(np.count_nonzero(is_new))
    return number[labels]


def _numbered(earlier: Any, level: int) -> tuple[NodeSet, np.ndarray]:
    if isinstance(earlier, HierarchyRecord):
        return node_set(earlier), labels_at(earlier.tree, level)
    if not (isinstance(earlier, Mapping) or is_series(earlier)):
        raise TypeError(
            "like must be a Hierarchy or a mapping of node to label, such as "
            f"dict(zip(earlier.nodes, labels)), got a {type(earlier).__name__}"
        )
    numbers = [_number(node, label) for node, label in earlier.items()]
    return NodeSet(list(earlier.keys())), np.array(numbers, np.int64)


def _number(node: Hashable, label: Any) -> int:
    """Read a node's former label as a number.

    scanpy's labels are numbers as text, and -1 marks a node without a module.
    """
    is_whole = isinstance(label, Integral) or (isinstance(label, str) and label.isdecimal())
    if is_whole and abs(int(label)) < 2**62:
        return max(int(label), -1)
    raise TypeError(f"like must give each node a whole number, but {node!r} has {label!r}")
