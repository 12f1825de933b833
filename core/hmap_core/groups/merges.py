"""The binary merges of a tree, and their order: in a dendrogram, and as cuts undo them.

The merges come in bands: one for those within the finest modules, and one for each level above.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hmap_core.graph.contraction import joined_links, renumber, subnetwork
from hmap_core.graph.sparse import Csr, row_sums
from hmap_core.graph.tree import Tree
from hmap_core.groups.modularity import UnitGraph, alone, improved
from hmap_core.runtime.jit import kernel, signed, unsigned

# A cluster is a node or, numbered after the nodes, a merge. `gain` is the modularity that undoing
# it would add, and `band` the step of `merge_tree` that made it.
MERGE = np.dtype(
    [("left", "i8"), ("right", "i8"), ("gain", "f8"), ("band", "i4"), ("linked", "?")], align=True
)
# This limits both how far a merge may fall short of the best, and how much a hub may grow in a
# round.
_SLACK = 0.25
# Up to so many clusters without links are merged one by one, so that a cut can take each off alone.
_CHAINED = 20

_FEW_COMPONENTS = 20


def merge_tree(links: Csr, tree: Tree, whole_modules: bool) -> np.ndarray:
    """Give the merges as `MERGE` rows, one fewer than there are nodes.

    Every cluster comes before the merge that takes it.

    Unless all modules must stay whole, the pieces of one that falls apart go on separately until
    they reach their top module.
    """
    forest, module, depth = Forest(links), tree.home.astype(np.int64), tree.depths()
    for band, level in enumerate([None, *range(depth.max(), 0, -1)]):
        first = forest.done
        group = (
            module if level is None else np.where(depth[module] == level, tree.parent[module], -1)
        )
        top, module = module, np.where(group >= 0, group, module)
        kept = np.arange(len(group))
        is_top_of_cut = level == 1 and not whole_modules
        if is_top_of_cut:
            kept = forest.merge_all(top)
        elif level is not None:
            kept = forest.merge_linked(_modular_groups(forest.links, group))
        kept = kept[forest.merge_linked(group[kept], evenly=is_top_of_cut)]
        if whole_modules:
            kept = kept[forest.merge_all(group[kept])]
        module = module[kept]
        forest.merges["band"][first : forest.done] = band
    forest.merges["band"][forest.done :] = depth.max() + 1
    forest.merge_all(module)
    return forest.merges


def _modular_groups(links: Csr, module: np.ndarray) -> np.ndarray:
    """Group the units of each `module` by modularity. A unit whose module is -1 gets the group -1.

    Two units alone share too few links to tell where they belong, but a unit and a whole group
    share enough.
    """
    links = subnetwork(links, group=module.astype(np.uint32))
    weight, above = row_sums(links), np.maximum(module, 0)
    graph = UnitGraph(links, weight, weight / np.maximum(np.bincount(above, weight), 1e-300)[above])
    label = improved(graph, 1.0, alone(len(module)))
    return np.where(module >= 0, label.astype(np.int64), -1)


class _MergingClusters(NamedTuple):
    weight: np.ndarray
    number: np.ndarray


class _Choices(NamedTuple):
    """Each cluster's closest neighbour, the flow between the two, and that flow divided by both of
    their weights.
    """

    other: np.ndarray
    flow: np.ndarray
    density: np.ndarray


class Forest:
    """The clusters so far. A cluster's weight is its nodes' share of all the ends of links."""

    def __init__(self, links: Csr) -> None:
        size, total = len(links.start) - 1, links.value.sum() or 1.0
        self.links = links._replace(value=links.value / total)
        self._clusters = _MergingClusters(row_sums(self.links), np.arange(size, dtype=np.int64))
        self.merges, self.done = np.zeros(max(size - 1, 0), MERGE), 0

    def merge_linked(self, group: np.ndarray, evenly: bool = False) -> np.ndarray:
        """Merge the linked clusters within each group, beginning with the densest pair.

        Clusters of group -1 are left alone.

        To merge `evenly`, a pair's density is also divided by its weight. Otherwise the last
        clusters are often one with nearly all the flow and a few tiny ones. Returns one of the
        former clusters for each cluster that is left.
        """
        links = subnetwork(self.links, group=group.astype(np.uint32))
        label, rounds = np.arange(len(group), dtype=np.uint32), 0
        while len(links.column):
            size, rounds = len(self._clusters.weight), rounds + 1
            choices = _Choices(np.empty(size, np.uint32), np.empty(size), np.zeros(size))
            _choose(links, self._clusters.weight, evenly, choices)
            order = np.argsort(-choices.density, kind="stable")[: np.count_nonzero(choices.density)]
            into, grown = np.arange(size, dtype=np.uint32), np.zeros(size)
            # The slack grows, so that no pattern of weights can need one round for each merge.
            slack = _SLACK * max(1.0, rounds / 16)
            self.done = _merge_chosen(
                order, choices, slack, self._clusters, into, grown, self.merges, self.done
            )
            step = self._close_up(into)
            links, label = joined_links(links, step, len(self._clusters.weight)), step.take(label)
        return self._joined(label)

    def merge_all(self, group: np.ndarray) -> np.ndarray:
        """Merge all the clusters of each group, even those that no link joins.

        The light clusters merge in pairs, since a long chain of merges would be slow to cut and too
        deep to draw.
        """
        weight, number = self._clusters
        order = np.lexsort((-weight, group))[np.count_nonzero(group < 0) :]
        rank = np.arange(len(order)) - group[order].searchsorted(group[order])
        into, weight = np.arange(len(group), dtype=np.uint32), weight.copy()
        into[order] = order[np.arange(len(order)) - rank]
        for left, right in _unlinked_pairs(rank):
            left, right = order[left], order[right]
            rows = self.merges[self.done : self.done + len(left)]
            rows["left"], rows["right"] = number[left], number[right]
            rows["gain"] = 2 * weight[left] * weight[right]
            number[left] = len(self.merges) + 1 + self.done + np.arange(len(left))
            weight[left] += weight[right]
            self.done += len(left)
        return self._joined(self._close_up(into))

    def _close_up(self, into: np.ndarray) -> np.ndarray:
        label, kept = renumber(into, len(into))
        weight, number = self._clusters
        self._clusters = _MergingClusters(np.bincount(label, weight), number.take(kept))
        return label

    def _joined(self, label: np.ndarray) -> np.ndarray:
        former = np.empty(len(self._clusters.weight), np.int64)
        former[label] = np.arange(len(label))
        if len(former) < len(label):
            self.links = joined_links(self.links, label, len(former))
        return former


def _unlinked_pairs(rank: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Give, round by round, the pairs of positions to merge, until each group's first cluster holds
    the whole group.

    The right one of a pair merges into the left one.
    """
    rounds, waiting, gap = [], np.flatnonzero(rank > _CHAINED), 1
    while len(waiting):
        due = ((rank[waiting] - _CHAINED) & gap) > 0
        rounds.append((waiting[due] - gap, waiting[due]))
        waiting, gap = waiting[~due], 2 * gap
    chained = (np.flatnonzero(rank == last) for last in range(_CHAINED, 0, -1))
    return rounds + [(right - 1, right) for right in chained if len(right)]


@kernel
def _choose(links: Csr, weight: np.ndarray, evenly: bool, choices: _Choices) -> None:
    for own in range(len(weight)):
        for entry in range(links.start[own], links.start[own + 1]):
            other, flow = links.column[unsigned(entry)], links.value[unsigned(entry)]
            size = weight[own] * weight[other] * (weight[own] + weight[other] if evenly else 1.0)
            density = max(flow / max(size, 1e-300), 1e-300)
            if density > choices.density[own]:
                choices.other[own], choices.flow[own], choices.density[own] = other, flow, density


@kernel
def _merge_chosen(
    order: np.ndarray,
    choices: _Choices,
    slack: float,
    clusters: _MergingClusters,
    into: np.ndarray,
    grown: np.ndarray,
    merges: np.ndarray,
    done: int,
) -> int:
    """Do one round of merges, in which a hub may take in several small clusters.

    Returns the number of merges so far.
    """
    weight, number = clusters
    for chooser in order:
        own, other = signed(chooser), signed(choices.other[chooser])
        is_good = choices.density[own] * (1 + slack) >= choices.density[other]
        if weight[own] > weight[other]:  # The heavier cluster stays, and may take in more.
            own, other = other, own
        is_free = into[own] == own and into[other] == other and grown[own] == 0
        if is_good and is_free and grown[other] <= slack * weight[other]:
            merge = merges[done]
            merge.left, merge.right, merge.linked = number[other], number[own], True
            merge.gain = 2 * (weight[own] * (weight[other] + grown[other]) - choices.flow[chooser])
            into[own], number[other] = other, len(merges) + 1 + done
            grown[other] += max(weight[own], 1e-300)
            done += 1
    return done


class NodeLine(NamedTuple):
    """The nodes in a line, in which every cluster is one stretch.

    Each node has a `place`, and each merge closes a `border` between two stretches.
    """

    place: np.ndarray
    border: np.ndarray

    @classmethod
    def of(cls, merges: np.ndarray) -> NodeLine:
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
