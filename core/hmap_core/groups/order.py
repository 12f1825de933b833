"""The order of a tree's merges: in a dendrogram, and as cuts undo them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hmap_core.runtime.jit import kernel

_FEW_COMPONENTS = 20


class Line(NamedTuple):
    """The nodes in a line, in which every cluster is one stretch.

    Each node has a `place`, and each merge closes a `border` between two stretches.
    """

    place: np.ndarray
    border: np.ndarray

    @classmethod
    def of(cls, merges: np.ndarray) -> Line:
        """Line up the nodes of some merges. There must be at least one node."""
        place = np.zeros(2 * len(merges) + 1, np.int64)
        _line_up(merges, cluster_sizes(merges), place)
        return cls(place[: len(merges) + 1], place[merges["right"]])

    def groups(self, undone: np.ndarray) -> np.ndarray:
        """Give each node's group after some merges are undone.

        All the merges above those must be undone too.
        """
        begins = np.zeros(len(self.place), np.int64)
        begins[self.border[undone]] = 1
        return begins.cumsum().take(self.place)


@kernel
def _line_up(merges: np.ndarray, size: np.ndarray, place: np.ndarray) -> None:
    """Give each cluster the place of its first node."""
    for m in range(len(merges) - 1, -1, -1):
        place[merges[m].left] = place[len(merges) + 1 + m]
        place[merges[m].right] = place[merges[m].left] + size[merges[m].left]


def linkage_of(merges: np.ndarray) -> np.ndarray:
    """Give SciPy's linkage rows for the merges of whole modules.

    The heights all differ, and each band takes up one unit of height.
    """
    band = merges["band"].astype(np.int64)
    order = np.lexsort((_priority(merges, band), band))
    nodes, band = len(merges) + 1, band[order]
    number = np.append(np.arange(nodes), nodes + np.argsort(order))
    place = np.arange(len(band)) - band.searchsorted(band) + 1
    height = band + place / (np.bincount(band)[band] + 1)
    ends = number[merges["left"][order]], number[merges["right"][order]]
    return np.column_stack([*ends, height, cluster_sizes(merges)[nodes:][order]])


def best_first(merges: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Order the merges for undoing.

    Those between the nodes' groups come first, and then those within the groups.

    In each of the two sets, components come apart first. If they are so many that no other cut
    would ever be seen, they instead compete with the rest. Those go by falling gain for as long as
    there is any gain, and then level by level from the top.
    """
    common = np.append(group, np.empty(len(merges), np.int64))
    _find_common(merges, common)
    is_between, apart = (common[len(group) :] < 0).astype(np.int64), ~merges["linked"]
    are_few = np.bincount(is_between, apart).take(is_between) < _FEW_COMPONENTS
    turn = 2 * is_between + (apart & are_few)
    priority = _priority(merges, turn)
    stage = np.where(priority > 0, merges["band"].max(initial=0) + 1, merges["band"])
    return np.lexsort((priority, stage, turn))[::-1]


@kernel
def _find_common(merges: np.ndarray, group: np.ndarray) -> None:
    """Give each cluster the group that all its nodes share, or -1 if they are in several."""
    for m in range(len(merges)):
        left, right = group[merges[m].left], group[merges[m].right]
        group[len(merges) + 1 + m] = left if left == right else -1


def cluster_sizes(merges: np.ndarray) -> np.ndarray:
    """The nodes in each cluster."""
    size = np.ones(2 * len(merges) + 1, np.int64)
    _add_up(merges, size)
    return size


def _priority(merges: np.ndarray, stage: np.ndarray) -> np.ndarray:
    priority = merges["gain"].copy()
    _look_ahead(merges, stage, priority, np.ones(len(merges)))
    return priority


@kernel
def _look_ahead(
    merges: np.ndarray, stage: np.ndarray, priority: np.ndarray, count: np.ndarray
) -> None:
    """Adjust the priorities of the splits.

    A split that leads to better ones gets their mean gain, and no split may come before the one
    above it.
    """
    nodes = len(merges) + 1
    for m in range(len(merges)):
        for below in (merges[m].left - nodes, merges[m].right - nodes):
            if below >= 0 and stage[below] == stage[m] and priority[below] > priority[m]:
                count[m] += count[below]
                priority[m] += (priority[below] - priority[m]) * count[below] / count[m]
    for m in range(len(merges) - 1, -1, -1):
        for below in (merges[m].left - nodes, merges[m].right - nodes):
            if below >= 0 and stage[below] == stage[m]:
                priority[below] = min(priority[below], priority[m])


@kernel
def _add_up(merges: np.ndarray, size: np.ndarray) -> None:
    for m in range(len(merges)):
        size[len(merges) + 1 + m] = size[merges[m].left] + size[merges[m].right]
