"""Groups of high modularity, by the Leiden method (Traag, Waltman and van Eck 2019).

Nothing here is random: the units are visited in their order.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hmap_core.jit import helper, kernel, signed, unsigned
from hmap_core.search.module_sums import Sums, gather, new_sums
from hmap_core.search.units import joined_links, renumber
from hmap_core.sparse import Csr

_PASSES = 10
# A move must gain this share of the unit's weight, so that rounding cannot move a unit to and fro.
_LEAST_GAIN = 1e-12


class Graph(NamedTuple):
    """Symmetric links between units, each of which is a node or a set of nodes.

    A unit's `weight` sums its nodes' links, those within it too. At resolution 1, chance would link
    units u and v by `share[u] * weight[v]`.
    """

    links: Csr
    weight: np.ndarray
    share: np.ndarray

    def contracted(self, label: np.ndarray) -> Graph:
        """Give the graph that has one unit for each label.

        Like all labels here, they are uint32 and count from 0.
        """
        weight = np.bincount(label, self.weight)
        links = joined_links(self.links, label, len(weight))
        return Graph(links, weight, np.bincount(label, self.share))

    def inside(self, label: np.ndarray) -> tuple[float, float]:
        """The share of the weight on links within groups, and the share that chance gives."""
        share = np.bincount(label, self.share)
        between = _between(self.links, label) / self.weight.sum()
        return 1 - float(between), float((share * share).sum())


def alone(size: int) -> np.ndarray:
    """The labels that give each unit a group of its own."""
    return np.arange(size, dtype=np.uint32)


def from_zero(label: np.ndarray) -> np.ndarray:
    """Labels that are not negative, renumbered as they first appear."""
    return renumber(label.astype(np.uint32, copy=False), int(label.max(initial=0)) + 1)[0]


def improved(graph: Graph, resolution: float, label: np.ndarray) -> np.ndarray:
    """Move units between the groups, then pieces of the groups, pieces of those, and so on.

    Wherever pieces have moved, their units move once more.
    """
    label = moved(graph, resolution, label)
    piece, above = pieces(graph, resolution, label)
    if len(above) == len(label):
        return label
    better = improved(graph.contracted(piece), resolution, above)
    return label if np.array_equal(better, above) else moved(graph, resolution, better.take(piece))


def moved(graph: Graph, resolution: float, label: np.ndarray) -> np.ndarray:
    """The labels once no unit gains by a move to another group."""
    label, total = label.copy(), np.bincount(label, graph.weight)
    _move(graph, resolution, label, total, np.ones(len(label), bool), new_sums(len(total)))
    return renumber(label, len(total))[0]


def pieces(graph: Graph, resolution: float, label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's piece, which is a small connected part of its group, and each piece's group."""
    piece, size = alone(len(label)), len(label)
    _refine(graph, resolution, label, piece, graph.weight.copy(), new_sums(size))
    piece, first = renumber(piece, size)
    return piece, label.take(first)


@kernel
def _between(links: Csr, label: np.ndarray) -> float:
    total = 0.0
    for unit in range(len(label)):
        for entry in range(links.start[unit], links.start[unit + 1]):
            # This has no branch, since a branch here was measured to take twice as long.
            is_apart = label[links.column[unsigned(entry)]] != label[unit]
            total += links.value[unsigned(entry)] * is_apart
    return total


@helper
def _best_group(
    sums: Sums, count: int, total: np.ndarray, pull: float, best: Any, most: float
) -> Any:
    """Give the linked group that gains most, if that is more than `most`, and otherwise `best`.

    This also clears the sums.
    """
    for position in range(count):
        group = sums.touched[position]
        gain, sums.flow[group] = sums.flow[group] - pull * total[group], 0.0
        if gain > most:
            best, most = group, gain
    return best


@kernel
def _move(
    graph: Graph,
    resolution: float,
    label: np.ndarray,
    total: np.ndarray,
    is_stale: np.ndarray,
    sums: Sums,
) -> None:
    """Move units to better groups.

    After the first pass, a unit is looked at only if a neighbour has moved.
    """
    links, weight, share = graph
    for _ in range(_PASSES):
        for unit in range(len(label)):
            if not is_stale[unit]:
                continue
            here, count = label[unit], gather(sums, signed(0), links, unit, label)
            total[here] -= weight[unit]
            pull = resolution * share[unit]
            stay = sums.flow[here] - pull * total[here] + _LEAST_GAIN * weight[unit]
            best = _best_group(sums, count, total, pull, here, stay)
            total[best] += weight[unit]
            label[unit], is_stale[unit] = best, False
            if best != here:
                for entry in range(links.start[unit], links.start[unit + 1]):
                    other = links.column[unsigned(entry)]
                    is_stale[other] |= label[other] != best


@kernel
def _refine(
    graph: Graph,
    resolution: float,
    label: np.ndarray,
    piece: np.ndarray,
    total: np.ndarray,
    sums: Sums,
) -> None:
    """Each unit that is still alone joins the piece of its group with which it gains most."""
    links, weight, share = graph
    for unit in range(len(label)):
        if total[unit] != weight[unit]:
            continue
        count = gather(sums, signed(0), links, unit, piece)
        for position in range(count):
            other = sums.touched[position]  # A piece has the number of its first unit.
            sums.flow[other] *= label[other] == label[unit]
        piece[unit] = _best_group(sums, count, total, resolution * share[unit], piece[unit], 0.0)
        total[unit] -= weight[unit]
        total[piece[unit]] += weight[unit]
