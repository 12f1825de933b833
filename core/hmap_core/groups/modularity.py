"""Groups of high modularity, by the Leiden method (Traag, Waltman and van Eck 2019).

Nothing here is random: the units are visited in their order.
"""

from __future__ import annotations

import random
from typing import Any, NamedTuple

import numpy as np

from hmap_core.flow.network import flow_from_arcs
from hmap_core.graph.components import connected_pieces
from hmap_core.graph.contraction import Sums, gather, joined_links, new_sums, renumber
from hmap_core.graph.numbering import common_parts
from hmap_core.graph.sparse import Csr, line_sums, row_sums
from hmap_core.runtime.jit import helper, kernel, signed, unsigned

_PASSES = 10
# A move must gain this share of the unit's weight, so that rounding cannot move a unit to and fro.
_LEAST_GAIN = 1e-12
_UNDIRECTED = np.zeros(0)

_Arcs = tuple[np.ndarray, np.ndarray, np.ndarray]

_ROUNDS = 10
_SETTLED = 1e-3  # Rounds of the Leiden method end with one that gains under this share.
# A small network is searched from several orders of its nodes: this number divided by its links.
_WORK, _MOST_ORDERS = 200_000, 8


class UnitGraph(NamedTuple):
    """Symmetric links between units, each of which is a node or a set of nodes.

    A unit's `weight` sums its nodes' links, those within it too. At resolution 1, chance would link
    units u and v by `share[u] * weight[v]`. If the links have a direction, `surplus` is the weight
    that enters a unit less the weight that leaves it, and all the weights sum to 1. Chance then
    gives `surplus[u] * surplus[v]` less (Leicht and Newman 2008).
    """

    links: Csr
    weight: np.ndarray
    share: np.ndarray
    surplus: np.ndarray = _UNDIRECTED

    def contracted(self, label: np.ndarray) -> UnitGraph:
        """Give the graph that has one unit for each label.

        Like all labels here, they are uint32 and count from 0.
        """
        weight = np.bincount(label, self.weight)
        links = joined_links(self.links, label, len(weight))
        return UnitGraph(links, weight, np.bincount(label, self.share), self.surplus_of(label))

    def surplus_of(self, label: np.ndarray, count: int = 0) -> np.ndarray:
        """Sum the surplus for each label, of which there are at least `count`."""
        return np.bincount(label, self.surplus, count) if len(self.surplus) else _UNDIRECTED

    def inside(self, label: np.ndarray) -> tuple[float, float]:
        """The share of the weight on links within groups, and the share that chance gives."""
        share, surplus = np.bincount(label, self.share), self.surplus_of(label)
        between = _between(self.links, label) / self.weight.sum()
        return 1 - float(between), float((share * share).sum() - (surplus * surplus).sum())

    def modularity(self, label: np.ndarray, resolution: float) -> float:
        """The modularity of some groups at a resolution."""
        inside, chance = self.inside(label)
        return inside - resolution * chance


class _Totals(NamedTuple):
    """The weight and the surplus of each group."""

    weight: np.ndarray
    surplus: np.ndarray


def alone(size: int) -> np.ndarray:
    """The labels that give each unit a group of its own."""
    return np.arange(size, dtype=np.uint32)


def from_zero(label: np.ndarray) -> np.ndarray:
    """Labels that are not negative, renumbered as they first appear."""
    return renumber(label.astype(np.uint32, copy=False), int(label.max(initial=0)) + 1)[0]


def improved(graph: UnitGraph, resolution: float, label: np.ndarray) -> np.ndarray:
    """Move units between the groups, then pieces of the groups, pieces of those, and so on.

    Wherever pieces have moved, their units move once more.
    """
    label = moved(graph, resolution, label)
    piece, above = pieces(graph, resolution, label)
    if len(above) == len(label):
        return label
    better = improved(graph.contracted(piece), resolution, above)
    return label if np.array_equal(better, above) else moved(graph, resolution, better.take(piece))


def moved(
    graph: UnitGraph, resolution: float, label: np.ndarray, is_free: np.ndarray | None = None
) -> np.ndarray:
    """The labels once no unit gains by a move to another group, or to a new one of its own.

    Only the units that are free move, and by default all are.
    """
    label, count = label.copy(), int(label.max(initial=0)) + 1 + len(label)
    totals = _Totals(np.bincount(label, graph.weight, count), graph.surplus_of(label, count))
    is_free = np.ones(len(label), bool) if is_free is None else is_free
    _move(graph, resolution, label, totals, is_free, is_free.copy(), new_sums(count))
    return renumber(label, count)[0]


def pieces(graph: UnitGraph, resolution: float, label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's piece, which is a small connected part of its group, and each piece's group."""
    piece, size = alone(len(label)), len(label)
    totals = _Totals(graph.weight.copy(), graph.surplus.copy())
    _refine(graph, resolution, label, piece, totals, new_sums(size))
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
def _add(graph: UnitGraph, unit: Any, totals: _Totals, group: Any, sign: float) -> None:
    totals.weight[group] += sign * graph.weight[unit]
    if len(graph.surplus):
        totals.surplus[group] += sign * graph.surplus[unit]


@helper
def _by_chance(graph: UnitGraph, unit: Any, totals: _Totals, group: Any) -> float:
    """The weight that chance would put between a unit and a group, at resolution 1."""
    weight = graph.share[unit] * totals.weight[group]
    return weight - graph.surplus[unit] * totals.surplus[group] if len(graph.surplus) else weight


@helper
def _best_group(
    graph: UnitGraph,
    resolution: float,
    unit: Any,
    totals: _Totals,
    sums: Sums,
    count: int,
    best: Any,
) -> Any:
    """Give the listed group with which a unit gains most, or `best` if none gains more than that.

    This also clears the sums.
    """
    most = sums.flow[best] - resolution * _by_chance(graph, unit, totals, best)
    most += _LEAST_GAIN * graph.weight[unit]
    for position in range(count):
        group = sums.touched[position]
        gain = sums.flow[group] - resolution * _by_chance(graph, unit, totals, group)
        sums.flow[group] = 0.0
        if gain > most:
            best, most = group, gain
    return best


@kernel
def _move(
    graph: UnitGraph,
    resolution: float,
    label: np.ndarray,
    totals: _Totals,
    is_free: np.ndarray,
    is_stale: np.ndarray,
    sums: Sums,
) -> None:
    """Move units to better groups. The last groups start empty, and there is one for each unit.

    After the first pass, a unit is looked at only if a neighbour has moved.
    """
    links = graph.links
    for _ in range(_PASSES):
        for unit in range(len(label)):
            if not is_stale[unit]:
                continue
            here, count = label[unit], gather(sums, signed(0), links, unit, label)
            sums.touched[count] = len(totals.weight) - 1 - unit
            _add(graph, unit, totals, here, -1.0)
            best = _best_group(graph, resolution, unit, totals, sums, count + 1, here)
            _add(graph, unit, totals, best, 1.0)
            label[unit], is_stale[unit] = best, False
            if best != here:
                for entry in range(links.start[unit], links.start[unit + 1]):
                    other = links.column[unsigned(entry)]
                    is_stale[other] |= (label[other] != best) & is_free[other]


@kernel
def _refine(
    graph: UnitGraph,
    resolution: float,
    label: np.ndarray,
    piece: np.ndarray,
    totals: _Totals,
    sums: Sums,
) -> None:
    """Each unit that is still alone joins the piece of its group with which it gains most."""
    for unit in range(len(label)):
        if totals.weight[unit] != graph.weight[unit]:
            continue
        count = gather(sums, signed(0), graph.links, unit, piece)
        for position in range(count):
            other = sums.touched[position]  # A piece has the number of its first unit.
            sums.flow[other] *= label[other] == label[unit]
        _add(graph, unit, totals, piece[unit], -1.0)
        piece[unit] = _best_group(graph, resolution, unit, totals, sums, count, piece[unit])
        _add(graph, unit, totals, piece[unit], 1.0)


class Strengths(NamedTuple):
    """The weight of each node's arcs to other nodes, and the weight of its self-loop.

    An undirected edge is an arc each way, so an undirected self-loop counts twice.
    """

    out: np.ndarray
    loop: np.ndarray

    @classmethod
    def of(cls, weights: Csr, directed: bool) -> Strengths:
        """Sum a matrix of `weight_matrix`."""
        received, sent, loop = line_sums(weights)
        if directed:
            return cls(np.maximum(sent - loop, 0), loop)
        return cls(np.maximum(sent + received - 2 * loop, 0), 2 * loop)

    def weighted(self, arcs: _Arcs) -> _Arcs:
        """Recover the arcs' weights from their flows, which share out each node's strength."""
        source, target, flow = arcs
        sent = np.maximum(np.bincount(source, flow, len(self.out)), 1e-300)
        return source, target, flow / sent.take(source) * self.out.take(source)

    def graph(self, arcs: _Arcs) -> UnitGraph:
        """Make the graph of the weights, scaled to sum to 1, from the flow on the arcs."""
        shares = Strengths(*(it / (2 * np.sum(self) or 1.0) for it in self))
        network = flow_from_arcs(shares.out, shares.weighted(arcs))
        weight = row_sums(network.links) + 2 * shares.loop
        return UnitGraph(network.links, weight, weight, network.surplus)


def at_resolution(graph: UnitGraph, resolution: float, module: np.ndarray) -> np.ndarray:
    """Give connected groups of high modularity. One search starts from each node's finest `module`.

    The result depends on no seed: the orders of the nodes are the same in every call.
    """
    size, links = len(module), len(graph.links.column)
    if not links:
        return alone(size)
    best, numbers = _settled(graph, resolution, from_zero(module)), random.Random(0)
    for _ in range(min(max(_WORK // links, 1), _MOST_ORDERS)):
        place = _shuffled(size, numbers)
        rival = _settled(graph.contracted(place), resolution, alone(size)).take(place)
        best = _combined(graph, resolution, best, rival)
    return from_zero(connected_pieces(graph.links, best))


def _shuffled(size: int, numbers: random.Random) -> np.ndarray:
    keys = np.frombuffer(numbers.randbytes(4 * size), "<u4")
    return np.argsort(keys, kind="stable").astype(np.uint32)


def _combined(
    graph: UnitGraph, resolution: float, one: np.ndarray, other: np.ndarray
) -> np.ndarray:
    """Group anew the sets of nodes that two groupings both keep together, and give the best."""
    core = common_parts(one, other).astype(np.uint32)
    cores = graph.contracted(core)
    new = _settled(cores, resolution, alone(len(cores.weight))).take(core)
    found = one, other, improved(graph, resolution, new)
    return max(found, key=lambda label: graph.modularity(label, resolution))


def _settled(graph: UnitGraph, resolution: float, label: np.ndarray) -> np.ndarray:
    before = graph.modularity(label, resolution)
    for _ in range(_ROUNDS):
        label = improved(graph, resolution, label)
        after = graph.modularity(label, resolution)
        if after - before <= _SETTLED * abs(after):
            break
        before = after
    return label
