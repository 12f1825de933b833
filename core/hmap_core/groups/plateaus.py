"""Groupings at falling resolutions, ranked by how long each stays the best."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hmap_core.graph.numbering import distinct_pairs
from hmap_core.groups.modularity import Graph, alone, improved, moved, pieces
from hmap_core.runtime.elementary import LN2, exp, plogp_each

# The steps in an octave. Groupings are compared at every step, and searched for at every fourth.
_STEPS = 16
_OCTAVES = np.arange(2 * _STEPS, -9 * _STEPS - 1, -1) / _STEPS
_RESOLUTIONS = exp(_OCTAVES * LN2)  # From 4 down to 1/512.
# An octave counts for more at higher resolutions. Groups with many links between them part only
# near 1 or above, where their plateaus span few octaves. The limit keeps tiny cliques, which last
# to the highest resolution, from outweighing the groups that they form.
_MOST_WIDTH = 3
_WIDTHS = np.minimum(1 + _RESOLUTIONS, _MOST_WIDTH) / _STEPS
# If there are more units than the first number, and more for each group than the second, the units
# are joined into pieces.
_FEW_UNITS, _UNITS_PER_GROUP = 300, 16
_ALIKE = 0.4  # Groupings that differ by more bits than this are no part of each other's plateaus.
# A grouping with so many groups gets half the score, and one with more gets less still.
_FEW_GROUPS = 16
_LEAST_SCORE = 0.05  # The least score that is suggested, as a share of the best.


class Plateau(NamedTuple):
    """Each unit's group, and the middle of the resolutions at which this grouping is best."""

    label: np.ndarray
    resolution: float


def plateaus(graph: Graph) -> Iterator[Plateau]:
    """List the groupings, best first, leaving out any that is like an earlier one.

    A graph may have none.

    A grouping's score is the width of its plateau times its modularity, and it falls with the
    effective number of groups. Each resolution adds to the width in so far as the grouping that is
    best there is similar.
    """
    labels, inside, chance = zip(*_ladder(graph), strict=True)
    quality = np.array(inside) - _RESOLUTIONS[:, None] * np.array(chance)
    best, at = np.unique(quality.argmax(axis=1), return_inverse=True)
    labels = tuple(labels[it] for it in best)
    entropy = np.array([entropy_of(it, graph.share) for it in labels])
    distance = _distances(labels, entropy, graph.share)
    width = (np.maximum(1 - distance[:, at] / _ALIKE, 0) * _WIDTHS).sum(axis=1)
    modularity = np.subtract(inside, chance)[best]
    excess = exp(entropy * LN2) / _FEW_GROUPS
    score = width * modularity / (1 + excess * excess)
    least = max(_LEAST_SCORE * score.max(), 1e-12)
    while score.max() > least:
        found = score.argmax()
        middle = float(exp(_OCTAVES[at == found].mean() * LN2))
        # Pieces may hold stray units, so single units move once more.
        yield Plateau(moved(graph, middle, labels[found]), middle)
        score[distance[found] < _ALIKE] = 0


def _distances(labels: Sequence[np.ndarray], entropy: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Give the variation of information in bits, or just a lower bound where that already shows two
    groupings to be unlike.
    """
    distance = np.abs(entropy[:, None] - entropy)
    for a, b in np.argwhere(np.triu(distance < _ALIKE, 1)):
        both = entropy_of(distinct_pairs(labels[a], labels[b])[2], share)
        distance[a, b] = distance[b, a] = 2 * both - entropy[a] - entropy[b]
    return distance


def entropy_of(label: np.ndarray, share: np.ndarray) -> float:
    """Give the entropy in bits of the labels of some items, whose shares sum to 1."""
    return -float(plogp_each(np.bincount(label, share)).sum())


def _ladder(graph: Graph) -> Iterator[tuple[np.ndarray, float, float]]:
    """Give the grouping at each resolution, with its `Graph.inside`.

    Each search starts from the grouping before it.
    """
    unit = label = alone(len(graph.weight))
    for resolution in _RESOLUTIONS[::4].tolist():
        label = improved(graph, resolution, label)
        inside, chance = graph.inside(label)
        yield label.take(unit), inside, chance
        if inside == 1:
            return
        if len(label) > max(_FEW_UNITS, _UNITS_PER_GROUP * (int(label.max()) + 1)):
            piece, label = pieces(graph, resolution, label)
            graph, unit = graph.contracted(piece), piece.take(unit)
