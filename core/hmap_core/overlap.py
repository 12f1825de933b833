"""How alike two trees or partitions of the same nodes are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hmap_core.numbering import distinct_pairs
from hmap_core.tree import Tree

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
    best = Matches(np.zeros(len(own.parent), np.int64), np.zeros(len(own.parent)))
    own_size, other_size = own.totals(), other.totals()
    for ours, homes, counts in _by_level(own, (own.home, other.home, np.ones(len(own.home)))):
        for theirs, module, common in _by_level(other, (homes, ours, counts)):
            jaccard = common / (own_size[module] + other_size[theirs] - common)
            order = np.argsort(-jaccard, kind="stable")
            first = order[np.unique(module[order], return_index=True)[1]]
            first = first[jaccard[first] > best.jaccard[module[first]]]
            best.module[module[first]], best.jaccard[module[first]] = theirs[first], jaccard[first]
    return best


def in_matches(own: Tree, other: Tree, matches: Matches) -> np.ndarray:
    """Tell, in a row for each level, which nodes lie in the match of their module."""
    first, last = other.preorder(), other.preorder()
    for level in reversed(other.levels()):
        np.maximum.at(last, other.parent[level], last[level].copy())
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
        module, partner = (
            np.append(module[~here], tree.parent[own]),
            np.append(partner[~here], other),
        )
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
