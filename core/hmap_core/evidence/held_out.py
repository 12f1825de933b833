"""Holding edges out of a network, and counting those that a map of the rest keeps in modules."""

from typing import NamedTuple

import numpy as np

from hmap_core.flow.network import summable
from hmap_core.graph.numbering import distinct_pairs

_ONE_IN = 10
# A single held-out edge would have no other edge with which to swap ends.
LEAST_PAIRS = 2 * _ONE_IN
_CAPPED = 0.9  # Weights are capped at this quantile, or a few edges would decide alone.


class EdgeArrays(NamedTuple):
    """Edges or arcs, each with the number of the `pair` of physical nodes that it joins."""

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    pair: np.ndarray

    def only(self, chosen: np.ndarray) -> "EdgeArrays":
        """Give the chosen edges."""
        return EdgeArrays(*(it[chosen] for it in self))


def pairs_of(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Number the pairs of nodes that the edges join, whichever end is the source."""
    return distinct_pairs(np.minimum(source, target), np.maximum(source, target))[2]


def held_out(pairs: np.ndarray, seed: int) -> np.ndarray:
    """Draw a tenth of the pairs.

    All edges of a pair are held out together, since one would give away the others.
    """
    return np.random.default_rng([seed, _ONE_IN]).permutation(pairs)[: round(len(pairs) / _ONE_IN)]


def inside_and_expected(
    edges: EdgeArrays, directed: bool, label: np.ndarray, side: np.ndarray, layer: np.ndarray
) -> tuple[float, float, float]:
    """Count the edges within modules, those expected there by chance, and all the edges.

    Ends are shuffled only among edges of one kind. Those are edges in the same `layer` that run
    from the same `side`, and either one way or both ways. Unequal weights are scaled to the number
    of equal weights that would vary as much, so that the counts can be treated as counts of single
    edges.
    """
    low, high, link = distinct_pairs(*np.sort([edges.source, edges.target], axis=0))
    forth, back = (np.bincount(link, it) > 0 for it in _directions(edges))
    both = forth & back | (not directed)
    turned = np.where(both, side[low] > side[high], back)
    source, target = np.where(turned, high, low), np.where(turned, low, high)
    weight = np.bincount(link, _as_counts(edges))
    kinds, _, kind = distinct_pairs(
        layer[source], 4 * both + 2 * side[source].astype(np.int64) + side[target]
    )
    of_cell, _, cell = distinct_pairs(np.tile(kind, 2), label[np.append(source, target)])
    sent, received = (np.bincount(it, weight, len(of_cell)) for it in np.split(cell, 2))
    total, squares = np.bincount(kind, weight), np.bincount(kind, weight * weight)
    # An end of an undirected edge may meet any other end but itself.
    meetings = np.bincount(of_cell, (sent + received) ** 2) - 2 * squares
    is_unordered = np.bincount(kind, both & (side[source] == side[target]), len(kinds)) > 0
    expected = np.where(
        is_unordered,
        meetings / (2 * (2 * total - squares / total)),
        np.bincount(of_cell, sent * received) / total,
    )
    inside = weight[label[source] == label[target]].sum()
    return float(inside), float(expected.sum()), float(weight.sum())


def _directions(edges: EdgeArrays) -> tuple[np.ndarray, np.ndarray]:
    return edges.source < edges.target, edges.source > edges.target


def _as_counts(edges: EdgeArrays) -> np.ndarray:
    """Count each pair by the root of its weight, in units that make the variance equal the mean."""
    weight, pair = summable(edges.weight), np.unique(edges.pair, return_inverse=True)[1]
    weight = np.maximum(weight / weight.max(), 1e-100)
    total = np.bincount(pair, weight)
    capped = np.sqrt(np.minimum(total, np.quantile(total, _CAPPED, method="lower")))
    capped /= capped.max()
    return weight / total[pair] * (capped * (capped.sum() / (capped * capped).sum()))[pair]
