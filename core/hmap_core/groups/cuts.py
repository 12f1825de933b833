"""The groups that a caller asks of a tree: the suggested ones, a given number, or given sizes."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hmap_core.flow import FlowNetwork
from hmap_core.groups.forest import merge_tree
from hmap_core.groups.joining import Joiner
from hmap_core.groups.order import Line, best_first, cluster_sizes
from hmap_core.groups.suggestions import Scale, suggestions
from hmap_core.groups.wanted import Wanted
from hmap_core.numbering import by_falling_sum, distinct_pairs
from hmap_core.tree import Tree, ordered_tree

_SHRINKING = 0.8


class Cutter:
    """Cuts one tree into groups, and keeps whatever the next request may need again."""

    def __init__(self, network: FlowNetwork, tree: Tree) -> None:
        self.network, self._tree = network, tree

    @cached_property
    def scales(self) -> list[Scale]:
        """All the suggestions."""
        return list(suggestions(self.network, self._tree.home))

    def labels(self, wanted: Wanted) -> np.ndarray:
        """Give each node's group, numbered by falling flow.

        Limits on size may leave more or fewer groups than k.
        """
        k, least, most = wanted
        if k is None:
            top = self._tree.ancestors(1).take(self._tree.home).astype(np.int64) - 1
            if np.array_equal(group := self._in_sizes(top, least, most), top):
                # The top modules keep the tree's own order, which rounding must not change.
                return top
        elif k == "auto":
            group = self._in_sizes(self._suggested, least, most)
        else:
            line, turns = self._splits
            group = line.groups(turns[: k - 1])
            group = self._so_many(group, k, least or 1, most) if least or most else group
        return by_falling_sum(group, self.network.visit)

    @cached_property
    def _suggested(self) -> np.ndarray:
        return next(suggestions(self.network, self._tree.home)).labels

    @cached_property
    def _splits(self) -> tuple[Line, np.ndarray]:
        """Put the nodes in a line, and list the merges to undo in turn.

        One of the resulting cuts is the first suggestion.
        """
        merges = self._merges_under(self._suggested, whole_modules=False)
        return Line.of(merges), best_first(merges, self._suggested)

    def _merges_under(self, group: np.ndarray, whole_modules: bool) -> np.ndarray:
        tree = under_groups(self._tree, group, self.network.visit)
        return merge_tree(self.network.links, tree, whole_modules)

    def _so_many(self, start: np.ndarray, k: int, least: int, most: int | None) -> np.ndarray:
        """Make exactly k groups within the sizes.

        If joining the small groups leaves too few, start again with smaller pieces.
        """
        limit = most
        while True:
            group = self._in_sizes(start, least, limit)
            group = Joiner(self.network.links, group, most).joined(least, count=k)
            limit = int(_SHRINKING * min(np.bincount(group).max(), limit or len(group)))
            if group.max() + 1 >= k or limit < least:
                return group

    def _in_sizes(self, group: np.ndarray, least: int | None, most: int | None) -> np.ndarray:
        links = self.network.links
        if most is not None and np.bincount(group).max(initial=0) > most:
            merges = self._merges_under(group, whole_modules=True)
            piece = Line.of(merges).groups(cluster_sizes(merges)[len(group) :] > most)
            whole, _, piece = distinct_pairs(group, piece)
            # A hub loses its neighbours one by one, so those single nodes are joined up again.
            group = Joiner(links, piece, most, whole).joined(least=most / 2)
        return group if least is None else Joiner(links, group, most).joined(least)


def under_groups(tree: Tree, group: np.ndarray, visit: np.ndarray) -> Tree:
    """Make a tree whose top modules are the groups.

    Below each group are the parts of the old modules that lie in it.
    """
    holder, module, home = distinct_pairs(group, tree.home)
    # Go on until each pair of a group and a module also has the pair of that group and the module's
    # parent.
    while True:
        count, above = len(module), np.maximum(tree.parent[module], 0)
        holder, module, number = distinct_pairs(np.tile(holder, 2), np.append(module, above))
        home = number[home]
        if len(module) == count:
            break
    parent = np.append(-1, np.where(module > 0, number[count:] + 1, 0))
    # A module that is an only child is dropped, and its parent takes its place.
    is_only = np.append(False, (np.bincount(parent[1:])[parent[1:]] == 1) & (parent[1:] > 0))
    heir = np.where(is_only, parent, np.arange(len(parent)))
    while is_only[heir].any():
        heir = heir[heir]
    return ordered_tree(heir[home + 1], np.append(-1, heir[parent[1:]]), visit)
