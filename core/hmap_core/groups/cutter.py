"""The last step of a run: the groups that the caller asks for, and the tree that they make.

There are three stages. The groups are chosen, they are brought within their sizes, and levels are
added below the finest modules that are too large.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.components import connected_pieces
from hmap_core.graph.contraction import joined_links
from hmap_core.graph.numbering import by_falling_sum, by_majority, common_parts, distinct_pairs
from hmap_core.graph.sparse import Csr, row_sums
from hmap_core.graph.tree import Tree, ordered_tree
from hmap_core.groups.group_options import GroupOptions
from hmap_core.groups.merges import NodeLine, best_first, merge_tree
from hmap_core.groups.modularity import UnitGraph, at_resolution, from_zero
from hmap_core.groups.sizes import Splitter, fitted, small_groups_joined
from hmap_core.groups.suggestions import Scale, in_small_components, suggestions

_FAN_OUT = 10  # Each level that is added has modules so many times as large as the one below.
_SHRINKING = 0.7  # If there are too few groups, the limit on their pieces falls by this factor.


class FormerGroups(NamedTuple):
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


class Regrouped(NamedTuple):
    """The new tree, each node's group before any sizes applied, and the top modules that only pool
    small components.
    """

    tree: Tree
    unsized: np.ndarray
    pooled: tuple[int, ...]


class Cutter:
    """Cuts one tree into groups, and keeps whatever the next request may need again.

    `weighted` gives the graph of the edges' own weights, which only a resolution needs.
    """

    def __init__(self, network: FlowNetwork, tree: Tree, weighted: Callable[[], UnitGraph]) -> None:
        self.network, self.tree, self.weighted = network, tree, cache(weighted)
        self.scales = cache(lambda: list(suggestions(network, tree.home)))
        self.suggested = suggested = cache(lambda: next(suggestions(network, tree.home)))
        self._splits = cache(lambda: _splits(network, tree, suggested()))

    def regrouped(self, wanted: GroupOptions) -> Regrouped:
        """Make the tree."""
        if not len(self.tree.home):
            return Regrouped(self.tree, self.tree.home, ())
        return self.built(wanted, self.groups(wanted))

    def built(
        self,
        wanted: GroupOptions,
        unsized: np.ndarray,
        former: FormerGroups | None = None,
        anew: bool = False,
    ) -> Regrouped:
        """Take the last two stages. Whatever is untouched of a `former` tree stays, but its top
        modules do not if they are to be made `anew`.
        """
        links, visit = self.network.links, self.network.visit
        tree = under_groups(self.tree, unsized, visit) if wanted.replaces_top else self.tree
        kept = None if former is None else former.untouched()
        splitter = Splitter(links, tree if kept is None else deepened(tree, kept, visit))
        group = self._in_sizes(unsized, wanted, splitter, None if anew else former)
        if group is not unsized:
            tree = under_groups(self.tree, group, visit)
        if (wanted.max_leaf_size or former) and tree is not self.tree:
            tree = under_groups(self._without_strays(tree, group, former), group, visit)
        for most in _leaf_limits(tree, wanted.max_leaf_size):
            module = tree.home
            if former is not None:
                is_large = np.bincount(module).take(module) > most
                module = former.divided(links, module, is_large, most)
            tree = deepened(tree, splitter.split(module, most), visit)
        return self.finished(wanted, tree if kept is None else deepened(tree, kept, visit), unsized)

    def finished(self, wanted: GroupOptions, tree: Tree, unsized: np.ndarray) -> Regrouped:
        """Mark the top modules that hold several components, all of which are small."""
        if wanted.n_clusters is None:
            return Regrouped(tree, unsized, ())
        links, module = self.network.links, tree.ancestors(1).take(tree.home)
        pieces = np.bincount(distinct_pairs(module, connected_pieces(links, from_zero(module)))[0])
        others = np.bincount(module, ~in_small_components(links, row_sums(links)))
        pooled = np.flatnonzero((pieces > 1) & (others == 0))
        return Regrouped(tree, unsized, tuple(pooled.tolist()))

    def _without_strays(self, tree: Tree, group: np.ndarray, former: FormerGroups | None) -> Tree:
        """Move each node that is alone in its finest module to a neighbour's in the same group."""
        family = group if former is None else common_parts(group, former.untouched())
        home = by_majority(
            small_groups_joined(self.network.links, tree.home, 2, None, family), self.tree.home
        )
        return Tree(home if former is None else former.kept_whole(home), self.tree.parent)

    def groups(self, wanted: GroupOptions) -> np.ndarray:
        """Take the first stage, which gives each node's group before any sizes apply."""
        if wanted.resolution is not None:
            return at_resolution(self.weighted(), wanted.resolution, self.tree.home)
        if wanted.exact is not None:
            line, turns = self._splits()
            return line.groups(turns[: wanted.exact - 1])
        if wanted.n_clusters == "auto":
            return self.suggested().labels
        return self.tree.ancestors(1).take(self.tree.home) - 1

    def _in_sizes(
        self,
        unsized: np.ndarray,
        wanted: GroupOptions,
        splitter: Splitter,
        former: FormerGroups | None,
    ) -> np.ndarray:
        links, count = self.network.links, wanted.exact
        least, most = wanted.min_size or 1, wanted.max_size or len(unsized)
        size = np.bincount(unsized).take(unsized)
        if not (is_amiss := (size < least) | (size > most)).any():
            return unsized
        start = unsized
        if former is not None:
            start = splitter.split(former.divided(links, unsized, is_amiss, most), most)
            start = small_groups_joined(
                links, start, (wanted.max_size or 0) / 2, most, family=unsized
            )
        limit = most
        while True:
            group = small_groups_joined(
                links, splitter.split(start, limit, True), least, most, count=count
            )
            # If joining the small groups leaves too few, start again with smaller pieces.
            limit = int(_SHRINKING * min(np.bincount(group).max(), limit))
            if group.max() + 1 >= (count or 0) or limit < least:
                break
        # Groups take nodes only from their own components, unless their number must come out exact.
        label = from_zero(unsized * (count is None))
        between = joined_links(links, label, int(label.max()) + 1)
        zone = connected_pieces(between).take(label)
        return fitted(links, group, self.tree.home, zone, wanted)


def _splits(network: FlowNetwork, tree: Tree, suggested: Scale) -> tuple[NodeLine, np.ndarray]:
    """Line the nodes up, and list the merges to undo in turn. One such cut is the suggestion."""
    tree = under_groups(tree, suggested.labels, network.visit)
    merges = merge_tree(network.links, tree, whole_modules=False)
    return NodeLine.of(merges), best_first(merges, suggested.labels)


def _leaf_limits(tree: Tree, most: int | None) -> list[int]:
    """List the largest sizes of the levels to add, from the top down."""
    limits, largest = [] if most is None else [most], np.bincount(tree.home).max()
    while limits and limits[0] * _FAN_OUT < largest:
        limits.insert(0, limits[0] * _FAN_OUT)
    return limits


def deepened(tree: Tree, label: np.ndarray, visit: np.ndarray) -> Tree:
    """Give each finest module whose nodes have several labels a submodule for each of them."""
    module, _, part = distinct_pairs(tree.home, label)
    if not (is_divided := np.bincount(module).take(tree.home) > 1).any():
        return tree
    home = np.where(is_divided, len(tree.parent) + part, tree.home)
    rank = np.append(tree.ranks(), 0 * module)  # Rounding must not reorder the old modules.
    return ordered_tree(home, np.append(tree.parent, module), visit, rank)


def under_groups(tree: Tree, group: np.ndarray, visit: np.ndarray) -> Tree:
    """Make a tree whose top modules are the groups.

    Below each group are the parts of the old modules that lie in it.
    """
    holder, module, home = distinct_pairs(by_falling_sum(group, visit), tree.home)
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
    parent = np.append(-1, heir[parent[1:]])
    return ordered_tree(heir[home + 1], parent, visit, np.append(0, holder))
