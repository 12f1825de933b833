"""Numbering and renumbering whole arrays of indices, and the most that their types can hold."""

import numpy as np

# Nodes and modules share one signed 32-bit numbering, with room for a module per node and level.
MAX_NODES = 500_000_000
# Every edge is stored from both ends, behind unsigned 32-bit offsets. Each shard has its own.
MAX_EDGES = 2_000_000_000


def spans(first: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`range(first[i], first[i] + counts[i])` for every i."""
    ends = np.cumsum(counts, dtype=np.int64)
    values = np.repeat(first - (ends - counts), counts)
    values += np.arange(len(values), dtype=np.int64)
    return values


def by_appearance(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the keys by their first appearance.

    Returns the positions of those first appearances, and each key's number.
    """
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    number = np.empty(len(order), np.int64)
    number[order] = np.arange(len(order))
    return first[order], number[inverse]


def by_falling_sum(label: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """Renumber the labels from 0, by the falling sum of their items' amounts.

    A tie goes to the label with the earliest item.
    """
    first = np.full(int(label.max(initial=0)) + 1, len(label), np.int64)
    first[label[::-1]] = np.arange(len(label))[::-1]
    order = np.lexsort((first, -np.bincount(label, amount, len(first))))
    return np.argsort(order).astype(np.int64).take(label)


def pair_keys(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """One integer for each pair of indices, which sorts as the pair does."""
    return major.astype(np.int64, copy=False) << 32 | minor


def distinct_pairs(
    major: np.ndarray, minor: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Number the distinct pairs in rising order.

    Returns their two halves, and the number of each given pair.
    """
    keys, number = np.unique(pair_keys(major, minor), return_inverse=True)
    return keys >> 32, keys & 0xFFFFFFFF, number


def common_parts(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Number the sets of items that share both their labels."""
    return distinct_pairs(one, other)[2]


def largest_of_each(owner: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """For each distinct owner in rising order, give the first position of its largest amount."""
    most = np.full(int(owner.max(initial=0)) + 1, -np.inf)
    np.maximum.at(most, owner, amount)
    best = np.flatnonzero(amount == most.take(owner))
    return best[np.unique(owner[best], return_index=True)[1]]


def by_majority(owner: np.ndarray, label: np.ndarray) -> np.ndarray:
    """Give each item the label that is most common among the items of its owner."""
    owners, labels, pair = distinct_pairs(owner, label)
    best = largest_of_each(owners, np.bincount(pair))
    return labels[best].take(owners[best].searchsorted(owner))
