"""Paths as a network of states, each of which is the last few nodes visited, and their order."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from hmap_core.graph.numbering import by_appearance, distinct_pairs, pair_keys, spans

FOLDS = 5
_STRETCH = 100  # A longer path is held out in stretches of so many steps.
# Each pair is a discount and a prior that `_predicted` tries.
_SMOOTHING = tuple(product((0.0, 0.5, 0.9), (0.1, 1.0, 10.0, 1000.0)))
_LEAST_SAVING, _LEAST_ERRORS = 0.01, 3
_PATIENCE = 3  # Memory may skip a step or two, so an order that saves nothing is not the end.
_HIGHEST = 10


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


class _PathSteps(NamedTuple):
    """Steps to the node `at` a position, with so many nodes `before` them in their path.

    Each is `seen` so many times in its `fold`. The steps of one `stretch` are held out together.
    """

    at: np.ndarray
    before: np.ndarray
    seen: np.ndarray
    fold: np.ndarray
    stretch: np.ndarray


def best_order(nodes: np.ndarray, lengths: np.ndarray, weight: np.ndarray) -> int | None:
    """The highest order that clearly saves bits on the one below; None if the paths are too few.

    The paths lie end to end in `nodes`.
    """
    steps, seen = _in_folds(lengths, weight)
    if seen.sum() < FOLDS:
        return None
    chance = np.full(len(steps.at), 1 / (nodes.max() + 1))
    context, best = np.zeros(len(steps.at), np.int64), 1
    for order in range(_HIGHEST + 1):
        if order > best + _PATIENCE or not (known := steps.before >= order).any():
            break
        own = _PathSteps(*(it[known] for it in steps))
        if order:
            context[known] = distinct_pairs(context[known], nodes[own.at - order])[2]
        former = -np.log2(chance)
        chance[known] = _predicted(own, context[known], nodes[own.at], chance[known])
        saved = np.bincount(steps.stretch, former + np.log2(chance), len(seen))
        total = (saved * seen).sum()
        error = np.sqrt((seen * (saved - total / seen.sum()) ** 2).sum())
        if total > max(_LEAST_SAVING * (former * steps.seen).sum(), _LEAST_ERRORS * error):
            best = max(best, order)
    return best


def _in_folds(lengths: np.ndarray, weight: np.ndarray) -> tuple[_PathSteps, np.ndarray]:
    """Deal the steps of the paths into folds, and count how often each stretch is seen.

    Whole weights are counts, so each sighting of a path gets its own fold. With other weights, a
    path lies in one fold.
    """
    pieces = np.where(weight > 0, -(-np.maximum(lengths - 1, 0) // _STRETCH), 0)
    path = np.repeat(np.arange(len(lengths)), pieces)
    before = 1 + _STRETCH * spans(np.zeros(len(pieces), np.int64), pieces)
    weight, rng = weight[path], np.random.default_rng(0)
    if len(path) and not (weight % 1).any() and weight.max() < 2**53:
        counts = weight.astype(np.int64)
        shares = rng.multinomial(counts // np.gcd.reduce(counts), [1 / FOLDS] * FOLDS)
        piece, fold = np.nonzero(shares)
        seen = shares[piece, fold].astype(np.float64)
    else:
        piece, fold = np.arange(len(path)), rng.integers(FOLDS, size=len(path))
        seen = weight / weight.max(initial=1e-300)
        seen *= seen.sum() / ((seen * seen).sum() or 1.0)
    path, before = path[piece], before[piece]
    size = np.minimum(lengths[path] - before, _STRETCH)
    stretch, before = np.repeat(np.arange(len(size)), size), spans(before, size)
    at = (np.cumsum(lengths) - lengths)[path[stretch]] + before
    return _PathSteps(at, before, seen[stretch], fold[stretch], stretch), seen


def _predicted(
    steps: _PathSteps, context: np.ndarray, node: np.ndarray, lower: np.ndarray
) -> np.ndarray:
    """Each step's probability by the other folds, which falls back on that at the `lower` order.

    It is (max(n(c, x) - D, 0) + (A + D t(c)) lower) / (n(c) + A) for the node x after the context
    c, which has t(c) different successors. The discount D and the prior A are those that fit best.
    """
    of_link, _, link = distinct_pairs(context, node)
    taken, out, kinds = (np.empty(len(node)) for _ in range(3))
    for fold in range(FOLDS):
        here = steps.fold == fold
        counts = np.bincount(link, steps.seen * ~here)
        taken[here] = counts[link[here]]
        out[here] = np.bincount(of_link, counts)[context[here]]
        kinds[here] = np.bincount(of_link, np.minimum(counts, 1))[context[here]]
    fits = (
        (taken - discount * np.minimum(taken, 1) + (prior + discount * kinds) * lower)
        / (out + prior)
        for discount, prior in _SMOOTHING
    )
    return max(fits, key=lambda it: (steps.seen * np.log2(it)).sum())
