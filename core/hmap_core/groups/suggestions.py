"""Suggesting groups of nodes, from the plateaus of modularity among a map's finest modules."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.components import connected_pieces
from hmap_core.graph.numbering import by_falling_sum, distinct_pairs, largest_of_each
from hmap_core.graph.sparse import Csr, row_sums
from hmap_core.groups.modularity import UnitGraph, alone, from_zero, improved, moved, pieces
from hmap_core.runtime.elementary import LN2, exp, log, plogp_each

_MOST_SCALES = 4
_HEAVY = 1 / 32  # A module with more of the flow may hold several groups, so its nodes move freely.
_SPECK = 1 / 50  # A group is tiny if it has under this share of a typical group's flow.
# A component is small if it is this much smaller than the largest, and also has fewer than so many
# nodes or this share of them.
_SMALLER, _FEW_NODES, _SMALL_SHARE = 5, 10, 0.01
# A grouping may be far too coarse if it has under this share of the best suggestion's modularity.
_COARSE = 0.6
_APART = 0.02  # Groups are well apart if under this share of chance's flow runs between them.
_CLEAR_BITS = 20  # Clear groups save more bits than this, which is odds of a million to one.
# Only this share of the evidence counts towards that. With very uneven weights, the groups of a
# large random graph can gain a fifth more bits than their labels cost.
_TRUSTED = 0.7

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
    return (nodes.scale(it) for it in _ranked(nodes))


def clear_groups(network: FlowNetwork, home: np.ndarray) -> Scale | None:
    """Give the first suggestion if its groups are clearly more than chance, and otherwise None.

    Chance links each pair of nodes independently. The correlations between many short series are
    not independent, so they may show clear groups even if the series are noise.
    """
    nodes = _Nodes(network, home)
    first, graph = next(_ranked(nodes)), nodes.graph
    if first.modularity <= 0:
        return None
    # One very heavy link makes a group of its two ends, so the heaviest link is no evidence.
    heaviest = 2 * graph.links.value.max(initial=0) / graph.weight.sum()
    edges = _TRUSTED * _telling_edges(graph)
    saved = _bits_saved(first.label, edges, first.inside - heaviest, first.chance)
    return nodes.scale(first) if saved > _CLEAR_BITS else None


def tidied_groups(network: FlowNetwork, home: np.ndarray, label: np.ndarray) -> np.ndarray:
    """Make groups connected, join the tiny ones, and pool the small components."""
    nodes = _Nodes(network, home)
    own = np.empty(len(nodes.is_aside), np.int64)
    own[nodes.of_state] = label
    return nodes.connected(from_zero(np.where(nodes.is_aside, 0, own + 1))).take(nodes.of_state)


class _Grouping(NamedTuple):
    """The groups of the nodes of `_Nodes.graph`, with their `Graph.inside`."""

    label: np.ndarray
    resolution: float | None
    inside: float
    chance: float

    @property
    def modularity(self) -> float:
        return self.inside - self.chance


class _Nodes:
    """The `graph` that is grouped, and its nodes' finest `module`.

    The states that share a codeword are one node of it. The nodes of small components weigh
    nothing and have one module, so they end in one group.
    """

    def __init__(self, network: FlowNetwork, home: np.ndarray) -> None:
        links = _evened(network.links) if network.surplus.any() else network.links
        weight = row_sums(links)
        graph, self.of_state = UnitGraph(links, weight, weight), alone(len(home))
        if network.physical is not None:
            home, _, word = distinct_pairs(home, network.physical)
            self.of_state = word.astype(np.uint32)
            graph = graph.contracted(self.of_state)
        self._visit = network.visit
        self.is_aside = in_small_components(graph.links, graph.weight)
        weight = np.where(self.is_aside, 0.0, graph.weight)
        self.graph = UnitGraph(graph.links, weight, weight / (weight.sum() or 1.0))
        self.module = from_zero(np.where(self.is_aside, 0, home))  # The root holds no nodes.

    def scale(self, grouping: _Grouping) -> Scale:
        labels = by_falling_sum(grouping.label.take(self.of_state), self._visit)
        k = int(labels.max(initial=-1)) + 1
        return Scale(labels, k, grouping.modularity, grouping.resolution)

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
        kept = largest_of_each(own, graph.weight)
        group[kept] = np.where(is_speck[kept], -1, own[kept])
        source, target, flow = graph.links.rows(), graph.links.column, graph.links.value
        while (reaches := (group[source] < 0) & (group[target] >= 0)).any():
            stray, other, pair = distinct_pairs(source[reaches], group[target[reaches]])
            best = largest_of_each(stray, np.bincount(pair, flow[reaches]))
            group[stray[best]] = other[best]
        apart = len(own) + connected_pieces(graph.links)
        return from_zero(np.where(group < 0, apart, group).take(piece))


def _ranked(nodes: _Nodes) -> Iterator[_Grouping]:
    """Give the groupings in the order of their scores, but pass over a first one that is far too
    coarse.

    A loosely attached corner of a network has a long plateau, although parting it from the rest
    says little. A coarse grouping stays first if its groups are well apart, or if it describes the
    links most briefly, since the finer ones may then have split its groups by chance.
    """
    rest = _distinct(nodes)
    first = next(rest)
    # No modularity reaches 1, so the others often need not be made before they are asked for.
    if first.modularity >= _COARSE or 1 - first.inside < _APART * (1 - first.chance):
        return chain([first], rest)
    found = [first, *rest]
    least = _COARSE * max(it.modularity for it in found)
    if first.modularity < least and least > 0:
        edges = _even_edges(nodes.graph)
        saved = [_bits_saved(it.label, edges, it.inside, it.chance) for it in found]
        if saved[0] < max(0, *saved):
            at = next(at for at, it in enumerate(found) if it.modularity >= least)
            found.insert(0, found.pop(at))
    return iter(found)


def _distinct(nodes: _Nodes) -> Iterator[_Grouping]:
    """Give each grouping once, or else the one that only sets the small components aside."""
    graph, whole = nodes.graph, from_zero(nodes.is_aside)
    seen = [whole]
    for label, resolution in islice(_groupings(nodes), _MOST_SCALES):
        if not any(np.array_equal(label, it) for it in seen):
            seen.append(label)
            yield _Grouping(label, resolution, *graph.inside(label))
    if len(seen) == 1:
        yield _Grouping(whole, None, 1.0, 1.0)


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


def _has_no_level_above(graph: UnitGraph, module: np.ndarray, label: np.ndarray) -> bool:
    """Whether the modules explain the links better than the groups do, and the groups join the
    modules only by chance.

    This needs testing because modularity joins small modules at any low resolution, even if the
    links between them are random.
    """
    edges = _even_edges(graph)
    saved = [_bits_saved(it, edges, *graph.inside(it)) for it in (module, label)]
    if module.max() <= label.max() or saved[0] <= max(saved[1], 0):
        return False
    own, group, pair = distinct_pairs(module, label)
    group = from_zero(group[largest_of_each(own, np.bincount(pair, graph.share))])
    links = graph.contracted(module).links
    weight = row_sums(links) * (np.bincount(module, graph.share) > 0)
    if not weight.any():
        return True
    between = UnitGraph(links, weight, weight / weight.sum())
    (inside, chance), loops = between.inside(group), (between.share * between.share).sum()
    edges *= weight.sum() / graph.weight.sum()
    return _bits_saved(group, edges, inside, (chance - loops) / max(1 - loops, 1e-9)) <= 0


def _even_edges(graph: UnitGraph) -> float:
    """Give the number of edges of equal weight that would hold as much evidence as the links."""
    value = graph.links.value / graph.weight.sum()
    return 1 / (2 * float((value * value).sum()) or 1.0)


def _telling_edges(graph: UnitGraph) -> float:
    """Give `_even_edges`, but count as noise only how far each pair of nodes is from chance.

    The two agree on a sparse graph. A dense graph's links vary far less than counts of random edges
    would, so they hold more evidence.
    """
    links, share = graph.links, graph.share
    value, square = links.value / graph.weight.sum(), share * share
    chance = share.take(links.rows()) * share.take(links.column)
    all_pairs = square.sum() * square.sum() - (square * square).sum()
    noise = float((value * (value - 2 * chance)).sum() + all_pairs)
    return 1 / (2 * noise) if noise > 0 else 0.0


def _bits_saved(label: np.ndarray, edges: float, inside: float, chance: float) -> float:
    """Give the bits that the labels save in describing the edges, less the bits that describe the
    labels.

    The share `inside` of the edges lies within groups. This is the likelihood of the planted
    partition with given degrees (Newman 2016).
    """
    shares = (inside, chance), (1 - inside, 1 - chance)
    gain = sum(a * log(a / b) for a, b in shares if min(a, b) > 1e-300) if inside > chance else 0
    return edges * gain / LN2 - len(label) * _entropy_of(label, np.full(len(label), 1 / len(label)))


def _evened(links: Csr) -> Csr:
    """Divide each link's flow by the geometric mean of the flow per link at its two ends.

    A directed walk crowds into a few nodes, whose links would otherwise outweigh all the rest.
    """
    degree = np.diff(links.start)
    root = np.sqrt(np.maximum(row_sums(links) / np.maximum(degree, 1), 1e-300))
    return links._replace(value=links.value / (root.repeat(degree) * root.take(links.column)))


def in_small_components(links: Csr, weight: np.ndarray) -> np.ndarray:
    """Mark the nodes that a suggestion pools."""
    component = connected_pieces(links)
    size = np.bincount(component)
    limit = min(size.max(initial=0) / _SMALLER, max(_FEW_NODES, _SMALL_SHARE * len(weight)))
    return (size.take(component) < limit) | (weight == 0)


class Plateau(NamedTuple):
    """Each unit's group, and the middle of the resolutions at which this grouping is best."""

    label: np.ndarray
    resolution: float


def plateaus(graph: UnitGraph) -> Iterator[Plateau]:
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
    entropy = np.array([_entropy_of(it, graph.share) for it in labels])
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
        both = _entropy_of(distinct_pairs(labels[a], labels[b])[2], share)
        distance[a, b] = distance[b, a] = 2 * both - entropy[a] - entropy[b]
    return distance


def _entropy_of(label: np.ndarray, share: np.ndarray) -> float:
    """Give the entropy in bits of the labels of some items, whose shares sum to 1."""
    return -float(plogp_each(np.bincount(label, share)).sum())


def _ladder(graph: UnitGraph) -> Iterator[tuple[np.ndarray, float, float]]:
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
