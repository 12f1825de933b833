"""The last step of a run: the groups that the caller asks for, and the tree that they make.

There are three stages. The groups are chosen, they are brought within their sizes, and levels are
added below the finest modules that are too large.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from hmap_core.flow import FlowNetwork
from hmap_core.groups.forest import merge_tree
from hmap_core.groups.former import Former
from hmap_core.groups.modularity import Graph, alone, from_zero
from hmap_core.groups.order import Line, best_first
from hmap_core.groups.resolution import at_resolution
from hmap_core.groups.sizes import Splitter, joined
from hmap_core.groups.stretches import fitted
from hmap_core.groups.suggestions import Scale, in_small_components, suggestions, tidied
from hmap_core.groups.wanted import Wanted
from hmap_core.numbering import by_falling_sum, common_parts, distinct_pairs
from hmap_core.search.components import connected_pieces
from hmap_core.search.units import joined_links
from hmap_core.sparse import Csr, row_sums
from hmap_core.tree import Tree, ordered_tree

_FAN_OUT = 10  # Each level that is added has modules so many times as large as the one below.
_FINER_CUTS = 8  # So many cuts are tried for a number of groups within sizes.
# After a change, the old groups stay unless new ones have this share more modularity. None are
# looked for if the touched nodes have under this share of the weight.
_CLEARLY_BETTER = 0.01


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

    def __init__(self, network: FlowNetwork, tree: Tree, weighted: Callable[[], Graph]) -> None:
        self.network, self.tree, self._weighted = network, tree, cache(weighted)
        self.scales = cache(lambda: list(suggestions(network, tree.home)))
        self._suggested = suggested = cache(lambda: next(suggestions(network, tree.home)))
        self._splits = cache(lambda: _splits(network, tree, suggested()))

    def regrouped(self, wanted: Wanted, former: Former | None = None) -> Regrouped:
        """Make the tree. After a change, whatever is untouched of the `former` one stays."""
        links, visit = self.network.links, self.network.visit
        if not len(visit):
            return Regrouped(self.tree, self.tree.home, ())
        unsized = self._groups(wanted) if former is None else self._updated(wanted, former)
        tree = under_groups(self.tree, unsized, visit) if wanted.replaces_top else self.tree
        kept = None if former is None else former.untouched()
        splitter = Splitter(links, tree if kept is None else _deepened(tree, kept, visit))
        if (group := self._in_sizes(unsized, wanted, splitter, former)) is not unsized:
            tree = under_groups(self.tree, group, visit)
        for most in _leaf_limits(tree, wanted.max_leaf_size):
            module = tree.home
            if former is not None:
                is_large = np.bincount(module).take(module) > most
                module = former.divided(links, module, is_large, most)
            tree = _deepened(tree, splitter.split(module, most), visit)
        tree = tree if kept is None else _deepened(tree, kept, visit)
        return Regrouped(tree, unsized, _pooled(links, tree) if wanted.n_clusters else ())

    def keeping_old_nodes(self, wanted: Wanted, is_new: np.ndarray) -> Regrouped:
        """Take the new nodes out of each group and finest module that they make too large."""
        links, visit, tree = self.network.links, self.network.visit, self.tree
        splitter, top = Splitter(links, tree), self._groups(Wanted())

        def relieved(group: np.ndarray, most: int) -> np.ndarray:
            is_surplus = is_new & (np.bincount(group).take(group) > most)
            return splitter.split(common_parts(group, is_surplus), most)

        if wanted.max_size is not None:
            tree = under_groups(tree, relieved(top, wanted.max_size), visit)
        if wanted.max_leaf_size is not None:
            tree = _deepened(tree, relieved(tree.home, wanted.max_leaf_size), visit)
        return Regrouped(tree, top, _pooled(links, tree) if wanted.n_clusters else ())

    def _groups(self, wanted: Wanted) -> np.ndarray:
        if wanted.resolution is not None:
            return at_resolution(self._weighted(), wanted.resolution, self.tree.home)
        if wanted.exact is not None:
            return self._cut(wanted.exact)
        if wanted.n_clusters == "auto":
            return self._suggested().labels
        return self.tree.ancestors(1).take(self.tree.home) - 1

    def _cut(self, count: int) -> np.ndarray:
        line, turns = self._splits()
        return line.groups(turns[: count - 1])

    def _updated(self, wanted: Wanted, former: Former) -> np.ndarray:
        """Give the old groups with the touched nodes placed anew, or clearly better ones."""
        links, home = self.network.links, self.tree.home
        if not (wanted.replaces_top and len(links.column)):
            return self._groups(wanted)
        weight = row_sums(links)
        graph, resolution = Graph(links, weight, weight / weight.sum()), 1.0
        if wanted.resolution is not None:
            graph, resolution = self._weighted(), wanted.resolution
        elif wanted.n_clusters == "auto":
            resolution = self._suggested().resolution or 1.0
        old = former.carried(graph, resolution, home)
        if wanted.resolution is not None:
            old = connected_pieces(links, old)
        elif wanted.n_clusters == "auto":
            old = tidied(self.network, home, old)
        found = [former.kept_whole(old)]
        fits = wanted.exact in (None, found[0].max() + 1)
        if fits and graph.share[former.is_touched].sum() < _CLEARLY_BETTER:
            return found[0]
        found.append(former.kept_whole(new := self._groups(wanted)))
        found = [it for it in found if wanted.exact in (None, it.max() + 1)] or [from_zero(new)]
        before, after = (graph.modularity(it, resolution) for it in (found[0], found[-1]))
        return found[-1] if after - before > _CLEARLY_BETTER * abs(before) else found[0]

    def _in_sizes(
        self, unsized: np.ndarray, wanted: Wanted, splitter: Splitter, former: Former | None
    ) -> np.ndarray:
        links, count = self.network.links, wanted.exact
        least, most = wanted.min_size or 1, wanted.max_size or len(unsized)
        size = np.bincount(unsized).take(unsized)
        if not (is_amiss := (size < least) | (size > most)).any():
            return unsized
        start = unsized if former is None else former.divided(links, unsized, is_amiss, most)
        pieces = count or 0
        for _ in range(_FINER_CUTS):
            group = joined(links, splitter.split(start, most), least, most, count=count)
            if count is None or (lacking := count - 1 - int(group.max())) <= 0:
                break
            pieces += max(lacking, pieces - count)
            start = self._cut(pieces)
        # Groups take nodes only from their own components, unless their number must come out exact.
        label = from_zero(unsized * (count is None))
        between = joined_links(links, label, zones := int(label.max()) + 1)
        zone = connected_pieces(between, alone(zones) * 0).take(label)
        return fitted(links, group, self.tree.home, zone, wanted)


def _splits(network: FlowNetwork, tree: Tree, suggested: Scale) -> tuple[Line, np.ndarray]:
    """Line the nodes up, and list the merges to undo in turn. One such cut is the suggestion."""
    tree = under_groups(tree, suggested.labels, network.visit)
    merges = merge_tree(network.links, tree, whole_modules=False)
    return Line.of(merges), best_first(merges, suggested.labels)


def _pooled(links: Csr, tree: Tree) -> tuple[int, ...]:
    """List the top modules that hold several components, all of which are small."""
    top = from_zero(module := tree.ancestors(1).take(tree.home))
    pieces = np.bincount(distinct_pairs(module, connected_pieces(links, top))[0])
    others = np.bincount(module, ~in_small_components(links, row_sums(links)))
    return tuple(np.flatnonzero((pieces > 1) & (others == 0)).tolist())


def _leaf_limits(tree: Tree, most: int | None) -> list[int]:
    """List the largest sizes of the levels to add, from the top down."""
    limits, largest = [] if most is None else [most], np.bincount(tree.home).max()
    while limits and limits[0] * _FAN_OUT < largest:
        limits.insert(0, limits[0] * _FAN_OUT)
    return limits


def _deepened(tree: Tree, label: np.ndarray, visit: np.ndarray) -> Tree:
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
