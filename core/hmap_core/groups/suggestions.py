"""Suggesting groups of nodes, from the plateaus of modularity among a map's finest modules."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from hmap_core.elementary import LN2, log
from hmap_core.flow import FlowNetwork
from hmap_core.groups.modularity import Graph, alone, from_zero, moved
from hmap_core.groups.plateaus import entropy_of, plateaus
from hmap_core.numbering import by_falling_sum, distinct_pairs
from hmap_core.search.components import connected_pieces
from hmap_core.sparse import Csr, row_sums

_MOST_SCALES = 4
_HEAVY = 1 / 32  # A module with more of the flow may hold several groups, so its nodes move freely.
_SPECK = 1 / 50  # A group is tiny if it has under this share of a typical group's flow.
# A component is small if it is this much smaller than the largest, and also has fewer than so many
# nodes or this share of them.
_SMALLER, _FEW_NODES, _SMALL_SHARE = 5, 10, 0.01


class Scale(NamedTuple):
    """A grouping that `Hierarchy.scales` suggests.

    Attributes
    ----------
    labels : numpy.ndarray
        Each node's group, numbered from 0 by falling flow.
    k : int
        The number of groups.
    modularity : float
        Of the flow between the nodes, without the small components.
    resolution : float or None
        A resolution at which modularity favours these groups. It is None for the finest modules
        themselves, and where there is nothing to split.
    """

    labels: np.ndarray
    k: int
    modularity: float
    resolution: float | None


def suggestions(network: FlowNetwork, home: np.ndarray) -> Iterator[Scale]:
    """Suggest one or more groupings, best first, given each node's finest module."""
    nodes = _Nodes(network, home)
    whole = from_zero(nodes.is_aside)
    seen = [whole]

    def scale(label: np.ndarray, resolution: float | None) -> Scale:
        labels = by_falling_sum(label.take(nodes.of_state), network.visit)
        inside, chance = nodes.graph.inside(label) if nodes.graph.share.any() else (0.0, 0.0)
        return Scale(labels, int(labels.max(initial=-1)) + 1, inside - chance, resolution)

    for label, resolution in islice(_groupings(nodes), _MOST_SCALES):
        if not any(np.array_equal(label, it) for it in seen):
            seen.append(label)
            yield scale(label, resolution)
    if len(seen) == 1:
        yield scale(whole, None)


class _Nodes:
    """The `graph` that is grouped, and its nodes' finest `module`.

    The states that share a codeword are one node of it. The nodes of small components weigh
    nothing and have one module, so they end in one group.
    """

    def __init__(self, network: FlowNetwork, home: np.ndarray) -> None:
        links = _evened(network.links) if network.surplus.any() else network.links
        weight = row_sums(links)
        graph, self.of_state = Graph(links, weight, weight), alone(len(home))
        if network.physical is not None:
            home, _, word = distinct_pairs(home, network.physical)
            self.of_state = word.astype(np.uint32)
            graph = graph.contracted(self.of_state)
        self.is_aside = _in_small_components(graph.links, graph.weight)
        weight = np.where(self.is_aside, 0.0, graph.weight)
        self.graph = Graph(graph.links, weight, weight / (weight.sum() or 1.0))
        self.module = from_zero(np.where(self.is_aside, 0, home))  # The root holds no nodes.

    def connected(self, label: np.ndarray) -> np.ndarray:
        """Make the groups connected.

        Each keeps its heaviest piece, while other pieces and tiny groups join their neighbours.
        """
        piece = from_zero(np.where(self.is_aside, 0, connected_pieces(self.graph.links, label)))
        share = np.bincount(piece, self.graph.share)
        is_speck = (share > 0) & (share < _SPECK * (share * share).sum())
        if piece.max() == label.max() and not is_speck.any():
            return label
        graph = self.graph.contracted(piece)
        own = np.empty(len(graph.weight), np.int64)
        own[piece] = label
        group = np.full(len(own), -1)
        kept = _largest(own, graph.weight)
        group[kept] = np.where(is_speck[kept], -1, own[kept])
        source, target, flow = graph.links.rows(), graph.links.column, graph.links.value
        while (reaches := (group[source] < 0) & (group[target] >= 0)).any():
            stray, other, pair = distinct_pairs(source[reaches], group[target[reaches]])
            best = _largest(stray, np.bincount(pair, flow[reaches]))
            group[stray[best]] = other[best]
        apart = len(own) + connected_pieces(graph.links, np.zeros(len(own), np.uint32))
        return from_zero(np.where(group < 0, apart, group).take(piece))


def _groupings(nodes: _Nodes) -> Iterator[tuple[np.ndarray, float | None]]:
    graph, module = nodes.graph, nodes.module
    if not graph.share.any():
        return
    is_free = np.bincount(module, graph.share).take(module) > _HEAVY
    unit = from_zero(np.where(is_free, len(module) + alone(len(module)), module))
    for rank, plateau in enumerate(plateaus(graph.contracted(unit))):
        label = nodes.connected(moved(graph, plateau.resolution, plateau.label.take(unit)))
        if rank == 0 and _has_no_level_above(graph, module, label):
            yield nodes.connected(module), None
        yield label, plateau.resolution


def _has_no_level_above(graph: Graph, module: np.ndarray, label: np.ndarray) -> bool:
    """Whether the modules explain the links better than the groups do, and the groups join the
    modules only by chance.

    This needs testing because modularity joins small modules at any low resolution, even if the
    links between them are random.
    """
    value = graph.links.value / graph.weight.sum()
    # This is the number of edges of equal weight that would hold as much evidence.
    edges = 1 / (2 * (value * value).sum() or 1.0)
    saved = [_bits_saved(it, edges, *graph.inside(it)) for it in (module, label)]
    if module.max() <= label.max() or saved[0] <= max(saved[1], 0):
        return False
    own, group, pair = distinct_pairs(module, label)
    group = from_zero(group[_largest(own, np.bincount(pair, graph.share))])
    links = graph.contracted(module).links
    weight = row_sums(links) * (np.bincount(module, graph.share) > 0)
    if not weight.any():
        return True
    between = Graph(links, weight, weight / weight.sum())
    (inside, chance), loops = between.inside(group), (between.share * between.share).sum()
    edges *= weight.sum() / graph.weight.sum()
    return _bits_saved(group, edges, inside, (chance - loops) / max(1 - loops, 1e-9)) <= 0


def _bits_saved(label: np.ndarray, edges: float, inside: float, chance: float) -> float:
    """Give the bits that the labels save in describing the edges, less the bits that describe the
    labels.

    The share `inside` of the edges lies within groups. This is the likelihood of the planted
    partition with given degrees (Newman 2016).
    """
    shares = (inside, chance), (1 - inside, 1 - chance)
    gain = sum(a * log(a / b) for a, b in shares if min(a, b) > 1e-300) if inside > chance else 0
    return edges * gain / LN2 - len(label) * entropy_of(label, np.full(len(label), 1 / len(label)))


def _evened(links: Csr) -> Csr:
    """Divide each link's flow by the geometric mean of the flow per link at its two ends.

    A directed walk crowds into a few nodes, whose links would otherwise outweigh all the rest.
    """
    degree = np.diff(links.start)
    root = np.sqrt(np.maximum(row_sums(links) / np.maximum(degree, 1), 1e-300))
    return links._replace(value=links.value / (root.repeat(degree) * root.take(links.column)))


def _in_small_components(links: Csr, weight: np.ndarray) -> np.ndarray:
    component = connected_pieces(links, np.zeros(len(weight), np.uint32))
    size = np.bincount(component)
    limit = min(size.max(initial=0) / _SMALLER, max(_FEW_NODES, _SMALL_SHARE * len(weight)))
    return (size.take(component) < limit) | (weight == 0)


def _largest(owner: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """For each distinct owner in rising order, the position of its largest amount."""
    order = np.lexsort((-amount, owner))
    return order[np.diff(owner[order], prepend=-1) > 0]
