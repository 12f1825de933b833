"""A hierarchy as two arrays, and what can be read off it."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

_ROUNDING = 2e-5  # The relative error of flows that a file gives to six digits.


class Tree(NamedTuple):
    """The shape of a hierarchy, as two arrays.

    Module 0 is the root, and its parent is -1. Modules are numbered level by level, and within a
    level by their parents. So `parent` never falls, and the children of a module have consecutive
    numbers.

    Attributes
    ----------
    home : numpy.ndarray
        Each node's finest module.
    parent : numpy.ndarray
        The module above each module.

    Examples
    --------
    >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
    >>> tree.totals().tolist(), tree.children(1), tree.module_paths()[4]
    ([4, 3, 1, 2, 1], range(3, 5), (0, 1))
    """

    home: np.ndarray
    parent: np.ndarray

    def levels(self) -> list[slice]:
        """Give the modules of each level as a slice, from the top modules down.

        Examples
        --------
        >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
        >>> tree.levels()
        [slice(1, 3, None), slice(3, 5, None)]
        """
        ends = [1]
        while ends[-1] < len(self.parent):
            ends.append(int(self.parent.searchsorted(np.int32(ends[-1]))))
        return [slice(*bounds) for bounds in pairwise(ends)]

    def depths(self) -> np.ndarray:
        """Give each module's distance from the root.

        Examples
        --------
        >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
        >>> tree.depths().tolist()
        [0, 1, 1, 2, 2]
        """
        depth = np.zeros(len(self.parent), np.int32)
        for number, level in enumerate(self.levels(), 1):
            depth[level] = number
        return depth

    def ranks(self) -> np.ndarray:
        """Give each module's position among its siblings.

        Examples
        --------
        >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
        >>> tree.ranks().tolist()
        [0, 0, 1, 0, 1]
        """
        return np.arange(len(self.parent)) - self.parent.searchsorted(self.parent)

    def children(self, module: int) -> range:
        """Give the submodules of a module. A module that holds nodes has none.

        Examples
        --------
        >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
        >>> list(tree.children(1)), list(tree.children(2))
        ([3, 4], [])
        """
        return range(*self.parent.searchsorted(np.array([module, module + 1], np.int32)))

    def totals(self, per_node: np.ndarray | None = None) -> np.ndarray:
        """Sum a value over the nodes of each module. By default this counts the nodes.

        Examples
        --------
        >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
        >>> tree.totals(np.array([1.0, 2.0, 4.0, 8.0])).tolist()
        [15.0, 7.0, 8.0, 3.0, 4.0]
        """
        total = np.bincount(self.home, per_node, len(self.parent))
        for level in reversed(self.levels()):
            np.add.at(total, self.parent[level], total[level].copy())
        return total

    def ancestors(self, depth: int) -> np.ndarray:
        """Give each module's ancestor at a depth, or the module itself if it is no deeper.

        Examples
        --------
        >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
        >>> tree.ancestors(1).tolist()
        [0, 1, 2, 1, 1]
        """
        ancestor = np.arange(len(self.parent))
        for level in self.levels()[depth:]:
            ancestor[level] = ancestor[self.parent[level]]
        return ancestor

    def preorder(self) -> np.ndarray:
        """Give each module's position in a list where a module is followed by all those below it.

        Examples
        --------
        >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
        >>> tree.preorder().tolist()
        [0, 1, 4, 2, 3]
        """
        span, position = np.ones(len(self.parent), np.int64), np.zeros(len(self.parent), np.int64)
        for level in reversed(self.levels()):
            np.add.at(span, self.parent[level], span[level].copy())
        for level in self.levels():
            above, before = self.parent[level], np.cumsum(span[level]) - span[level]
            position[level] = position[above] + 1 + before - before[above.searchsorted(above)]
        return position

    def module_paths(self) -> list[tuple[int, ...]]:
        """Give each module's path, which lists its rank and its ancestors' from the top down.

        Examples
        --------
        >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
        >>> tree.module_paths()
        [(), (0,), (1,), (0, 0), (0, 1)]
        """
        paths: list[tuple[int, ...]] = [()]
        for parent, rank in zip(self.parent[1:].tolist(), self.ranks()[1:].tolist(), strict=True):
            paths.append((*paths[parent], rank))
        return paths

    def siblings(self, source: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each link, find the two children of one module in which its two ends lie.

        Ends and children are numbered alike: the nodes come first, and module m is `len(home) + m`.

        Examples
        --------
        >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
        >>> [ends.tolist() for ends in tree.siblings(np.array([0, 0]), np.array([1, 3]))]
        [[0, 5], [1, 6]]
        """
        above = np.append(self.home, self.parent).astype(np.int64) + len(self.home)
        source, target = source.astype(np.int64), target.astype(np.int64)
        apart = np.flatnonzero(above[source] != above[target])
        while len(apart):
            # Modules are numbered level by level, so the higher is never the other's ancestor.
            deeper = above[source[apart]] > above[target[apart]]
            source[apart[deeper]] = above[source[apart[deeper]]]
            target[apart[~deeper]] = above[target[apart[~deeper]]]
            apart = apart[above[source[apart]] != above[target[apart]]]
        return source, target

    def by_flow(self, flow: np.ndarray) -> Tree:
        """Order the siblings by their nodes' flow.

        Those that differ only by rounding stay in order.

        Examples
        --------
        >>> tree = Tree(home=np.array([3, 3, 4, 2]), parent=np.array([-1, 0, 0, 1, 1]))
        >>> tree.by_flow(np.array([0.1, 0.1, 0.1, 0.7])).home.tolist()
        [3, 3, 4, 1]
        """
        total = self.totals(flow)
        rising = (total[1:] > total[:-1] * (1 + _ROUNDING)) & (self.parent[1:] == self.parent[:-1])
        return ordered_tree(*self, flow) if rising.any() else self


def flat_tree(labels: np.ndarray, count: int | None = None) -> Tree:
    """A top module for each of so many labels, by default up to the highest."""
    count = int(labels.max(initial=-1)) + 1 if count is None else count
    return Tree(labels + 1, np.append(np.int32(-1), np.zeros(count, np.int32)))


def ordered_tree(
    home: np.ndarray, parent: np.ndarray, visit: np.ndarray, rank: np.ndarray | None = None
) -> Tree:
    """Number any tree rooted at 0 as `Tree` requires, with siblings by falling flow.

    Ties go to the module with the earliest node. Modules without nodes are dropped. If the modules
    have a `rank`, that comes before their flow.
    """
    size = len(parent)
    flow = np.bincount(home, visit, size).astype(np.float64, copy=False)
    first = np.full(size, len(home))
    first[home[::-1]] = np.arange(len(home))[::-1]
    levels = by_depth(parent)
    for level in reversed(levels):
        np.add.at(flow, parent[level], flow[level])
        np.minimum.at(first, parent[level], first[level])
    # No two keys of one level are equal, so the quick kind of sort gives one order everywhere.
    place = np.unique(-flow, return_inverse=True)[1].astype(np.int64) << 32 | first
    order = np.argsort(place) if rank is None else np.lexsort((place, rank))
    place[order], number = np.arange(size), np.zeros(size, np.int32)
    parents, count = [np.array([-1], np.int32)], 1
    for level in levels:
        level = level[first[level] < len(home)]
        above = number[parent[level]]
        order = np.argsort(above.astype(np.int64) << 32 | place[level])
        number[level[order]] = np.arange(count, count + len(level))
        parents.append(above[order])
        count += len(level)
    return Tree(number[home], np.concatenate(parents))


def by_depth(parent: np.ndarray) -> list[np.ndarray]:
    """The modules at depth 1, 2, ..., found by pointer doubling."""
    above = np.maximum(parent, 0)
    depth = (parent >= 0).astype(np.int32)
    while above.any():
        depth, above = depth + depth[above], above[above]
    order = np.argsort(depth, kind="stable")
    return np.split(order, np.cumsum(np.bincount(depth))[:-1])[1:]
