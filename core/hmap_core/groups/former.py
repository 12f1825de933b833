"""What an update keeps of the groups that a network had before it changed."""

from typing import NamedTuple

import numpy as np

from hmap_core.graph.components import connected_pieces
from hmap_core.graph.numbering import by_majority, common_parts
from hmap_core.graph.sparse import Csr
from hmap_core.graph.tree import Tree
from hmap_core.groups.modularity import from_zero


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
        return np.where(tree.totals(self.is_touched)[module] > 0, 0, module).take(tree.home)

    def kept_whole(self, label: np.ndarray) -> np.ndarray:
        """Give all the nodes of each untouched finest module the label that most of them have."""
        module = self.untouched()
        return np.where(module > 0, by_majority(module, label), label)

    def divided(self, links: Csr, group: np.ndarray, is_amiss: np.ndarray, most: int) -> np.ndarray:
        """Divide the groups that miss their sizes as they were, wherever nothing has changed.

        The rest of such a group falls into its connected pieces.
        """
        module = self.untouched(most) * is_amiss
        part = from_zero(common_parts(group * (module == 0), module))
        return common_parts(part, connected_pieces(links, part) * (is_amiss & (module == 0)))
