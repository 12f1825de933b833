"""What an update keeps of the groups that a network had before it changed."""

from typing import NamedTuple

import numpy as np

from hmap_core.groups.modularity import Graph, alone, from_zero, moved
from hmap_core.numbering import common_parts, distinct_pairs, largest_of_each
from hmap_core.search.components import connected_pieces
from hmap_core.sparse import Csr
from hmap_core.tree import Tree


class Former(NamedTuple):
    """An earlier result, over the nodes of the changed network.

    In `tree`, each new node is a top module by itself. `unsized` has each node's group before any
    sizes applied, or -1. `is_touched` marks the nodes whose links have changed.
    """

    tree: Tree
    unsized: np.ndarray
    is_touched: np.ndarray

    def untouched(self, most: int | None = None) -> np.ndarray:
        """Give each node's finest module if no change has touched that, and otherwise 0.

        With `most`, give its highest module of up to so many nodes in place of the finest.
        """
        tree, module = self.tree, np.arange(len(self.tree.parent))
        fits = tree.totals() <= (most or 0)
        for level in tree.levels()[1:]:
            above = tree.parent[level]
            module[level] = np.where(fits[above], module[above], module[level])
        return np.where(tree.totals(self.is_touched) > 0, 0, module).take(tree.home)

    def carried(self, graph: Graph, resolution: float, module: np.ndarray) -> np.ndarray:
        """Let the touched nodes move between the old groups, and then their finest modules."""
        label = np.where(
            self.unsized < 0, self.unsized.max() + 1 + alone(len(module)), self.unsized
        )
        label = moved(graph, resolution, from_zero(label), self.is_touched)
        part = from_zero(common_parts(label, module))
        above = np.empty(int(part.max()) + 1, np.uint32)
        above[part] = label
        is_free = np.bincount(part, self.untouched()) == 0
        return moved(graph.contracted(part), resolution, above, is_free).take(part)

    def kept_whole(self, group: np.ndarray) -> np.ndarray:
        """Put each untouched finest module in the group that has most of its nodes."""
        module = self.untouched()
        own, other, pair = distinct_pairs(module, group)
        best, most = np.zeros(len(self.tree.parent), np.int64), np.bincount(pair)
        best[np.unique(own)] = other[largest_of_each(own, most)]
        return from_zero(np.where(module > 0, best.take(module), group))

    def divided(self, links: Csr, group: np.ndarray, is_amiss: np.ndarray, most: int) -> np.ndarray:
        """Divide the groups that miss their sizes as they were, wherever nothing has changed.

        The rest of such a group falls into its connected pieces.
        """
        module = self.untouched(most) * is_amiss
        part = from_zero(common_parts(group * (module == 0), module))
        return common_parts(part, connected_pieces(links, part) * (is_amiss & (module == 0)))
