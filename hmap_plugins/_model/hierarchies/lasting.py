"""Numbering modules as their matches in an earlier result were numbered."""

from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from hmap_core.overlap import best_matches
from hmap_core.tree import flat_tree
from hmap_plugins._model.hierarchies.columns import labels_at
from hmap_plugins._model.hierarchies.record import HierarchyRecord, node_set
from hmap_plugins._model.networks.alignment import NodeSet, aligned
from hmap_plugins._model.networks.keyed import is_series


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
