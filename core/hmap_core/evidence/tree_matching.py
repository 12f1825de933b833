"""How alike two trees or partitions of the same nodes are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hmap_core.graph.numbering import distinct_pairs, largest_of_each
from hmap_core.graph.tree import Tree

# These are a module of each tree, and the number of nodes that the two share.
_Counts = tuple[np.ndarray, np.ndarray, np.ndarray]


class Matches(NamedTuple):
    """For each module, the module of the other tree with the largest Jaccard index, and that index.

    Both are 0 for the root.
    """

    module: np.ndarray
    jaccard: np.ndarray


def best_matches(own: Tree, other: Tree) -> Matches:
    """Find each module's best match, at any level of the other tree.

    Among equal matches, the deepest wins, and then the first.
    """
    ours, theirs, jaccard = _overlaps(own, other, own.totals(), other.totals())
    best = Matches(np.zeros(len(own.parent), np.int64), np.zeros(len(own.parent)))
    first = largest_of_each(ours, jaccard)
    best.module[ours[first]], best.jaccard[ours[first]] = theirs[first], jaccard[first]
    return best


def predecessors(new: Tree, old: Tree, rows: np.ndarray) -> np.ndarray:
    """Give each new module the old one with which it is mutually the best match, or else 0.

    `rows` has each new node's position in the old tree, or -1.
    """
    shared = rows >= 0
    pair = Tree(new.home[shared], new.parent), Tree(old.home[rows[shared]], old.parent)
    ours, theirs, jaccard = _overlaps(*pair, new.totals(), old.totals())
    mutual = np.intersect1d(largest_of_each(ours, jaccard), largest_of_each(theirs, jaccard))
    former = np.zeros(len(new.parent), np.int64)
    former[ours[mutual]] = theirs[mutual]
    return former


def counterparts(new: Tree, old: Tree) -> np.ndarray:
    """Do what `predecessors` does, for two numberings of one tree."""
    former = np.zeros(len(new.parent), np.int64)
    former[new.home] = old.home
    for level in reversed(new.levels()):
        former[new.parent[level]] = old.parent[former[level]]
    return former


def have_same_nodes(new: Tree, old: Tree, rows: np.ndarray, former: np.ndarray) -> np.ndarray:
    """Tell which new modules have exactly the nodes of their `former` ones."""
    first, last = _spans(old)
    low, high = np.full(len(new.parent), len(first)), np.full(len(new.parent), -1)
    place = np.append(first[old.home], -1)[rows]
    np.minimum.at(low, new.home, place)
    np.maximum.at(high, new.home, place)
    for level in reversed(new.levels()):
        np.minimum.at(low, new.parent[level], low[level].copy())
        np.maximum.at(high, new.parent[level], high[level].copy())
    return (first[former] <= low) & (high <= last[former]) & (new.totals() == old.totals()[former])


def _spans(tree: Tree) -> tuple[np.ndarray, np.ndarray]:
    """Give each module's position in the preorder, and that of the last module below it."""
    first = tree.preorder()
    last = first.copy()
    for level in reversed(tree.levels()):
        np.maximum.at(last, tree.parent[level], last[level].copy())
    return first, last


def _overlaps(own: Tree, other: Tree, own_size: np.ndarray, other_size: np.ndarray) -> _Counts:
    """List every two modules that share nodes, with their Jaccard index. The deepest come first."""
    found = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
    for ours, homes, counts in _by_level(own, (own.home, other.home, np.ones(len(own.home)))):
        for theirs, module, common in _by_level(other, (homes, ours, counts)):
            found.append(
                (module, theirs, common / (own_size[module] + other_size[theirs] - common))
            )
    ours, theirs, jaccard = map(np.concatenate, zip(*found, strict=True))
    return ours, theirs, jaccard


def in_matches(own: Tree, other: Tree, matches: Matches) -> np.ndarray:
    """Tell, in a row for each level, which nodes lie in the match of their module."""
    first, last = _spans(other)
    place, inside = first[other.home], np.empty((len(own.levels()), len(own.home)), bool)
    for level, row in enumerate(inside):
        match = matches.module[own.ancestors(level + 1)][own.home]
        row[:] = (first[match] <= place) & (place <= last[match])
    return inside


def _by_level(tree: Tree, counts: _Counts) -> Iterator[_Counts]:
    """Sum the counts for the modules of each level, from the deepest level up.

    The first array of the counts has the modules of this tree.
    """
    module, partner, count = counts
    for level in reversed(tree.levels()):
        here = module >= level.start
        own, other, pair = distinct_pairs(module[here], partner[here])
        common = np.bincount(pair, count[here], len(own))
        yield own, other, common
        module = np.append(module[~here], tree.parent[own])
        partner = np.append(partner[~here], other)
        count = np.append(count[~here], common)


def normalised_mutual_information(a: np.ndarray, b: np.ndarray) -> float:
    """Compute 2 I(A;B) / (H(A) + H(B)), which is the paper's equations 26 to 28.

    The labels are int64 and count from 0. The result is 1 if neither partition splits the nodes.
    """
    separate = _entropy(a) + _entropy(b)
    if not separate:
        return 1.0
    mutual = separate - _entropy(a * (b.max() + 1) + b)
    return min(max(2 * mutual / separate, 0.0), 1.0)


def _entropy(labels: np.ndarray) -> float:
    # After sorting, equal partitions add up in the same order, and so score exactly 1.
    share = np.sort(np.unique(labels, return_counts=True)[1]) / len(labels)
    return float(-(share * np.log2(share)).sum())
