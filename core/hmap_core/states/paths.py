"""Paths as a network of states, each of which is the last few nodes visited."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hmap_core.graph.numbering import by_appearance, distinct_pairs, pair_keys, spans


class PathStates(NamedTuple):
    """A row of nodes for each state, by first appearance, and the distinct links between states."""

    memory: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray


def path_states(
    nodes: np.ndarray,
    lengths: np.ndarray,
    weight: np.ndarray,
    order: int,
    check: Callable[[int], None],
) -> PathStates:
    """Every `order` + 1 nodes in a row add their path's weight to a link. Paths lie end to end.

    `check` is told how many states there are at least, as each step tells more of them apart.
    """
    counts = np.where((lengths > order) & (weight > 0), lengths - order + 1, 0)
    starts = spans(np.cumsum(lengths, dtype=np.int64) - lengths, counts)
    state = np.zeros(len(starts), np.int64)
    first = starts
    for step in range(order if len(starts) else 0):
        first, state = by_appearance(pair_keys(state, nodes[starts + step]))
        check(len(first))
    goes_on = np.ones(len(starts), bool)
    goes_on[np.cumsum(counts[counts > 0]) - 1] = False
    tails = np.flatnonzero(goes_on)
    source, target, link = distinct_pairs(state[tails], state[tails + 1])
    total = np.bincount(link, np.repeat(weight, counts)[tails], len(source)).astype(np.float64)
    memory = nodes[starts[first][:, None] + np.arange(order if len(starts) else 0)]
    return PathStates(memory, source.astype(np.uint32), target.astype(np.uint32), total)
