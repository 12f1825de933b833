"""The connected components of a network, or of each group of its nodes."""

from typing import Any

import numpy as np

from hmap_core.graph.sparse import Csr, rows_of
from hmap_core.runtime.crew import Share, each, shares_for
from hmap_core.runtime.drivers import driver
from hmap_core.runtime.jit import helper, routine, unsigned
from hmap_core.runtime.native import atomic_min

_ONE_GROUP = np.zeros(0, np.uint32)


def connected_pieces(links: Csr, group: np.ndarray = _ONE_GROUP) -> np.ndarray:
    """Give each node's connected piece within its uint32 group, counted from 1 by first nodes."""
    above = np.arange(len(links.start) - 1, dtype=np.int32)
    _label_pieces(len(links.column), links, group, above)
    return above


@helper
def _root(above: np.ndarray, node: Any) -> Any:
    while above[node] != node:
        parent = unsigned(above[node])
        if above[parent] != parent:
            above[node] = above[parent]
        node = parent
    return node


@routine
def _unite(share: Share, links: Csr, group: np.ndarray, above: np.ndarray) -> None:
    """Union-find, in which every node points to an earlier one.

    However the threads take turns, each piece ends with its first node as its root.
    """
    for node in range(*rows_of(share, links.start)):
        root = _root(above, unsigned(node))
        for entry in range(links.start[node], links.start[node + 1]):
            other = links.column[unsigned(entry)]
            if other > node or above[other] == root or (len(group) and group[other] != group[node]):
                continue
            other, root = _root(above, other), _root(above, root)
            while other != root:
                root, later = (root, other) if root < other else (other, root)
                # If another thread has just put `later` under a node, that one is joined too.
                other = _root(above, unsigned(atomic_min(above, later, root)))
                root = _root(above, root)


@driver
@routine
def _label_pieces(board: np.ndarray, links: Csr, group: np.ndarray, above: np.ndarray) -> None:
    each(board, shares_for(board, len(links.column)), _unite, (links, group, above))
    count = 0
    for node in range(len(above)):
        if above[node] == node:
            count += 1
            above[node] = count
        else:
            above[node] = above[above[node]]
