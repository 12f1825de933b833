"""The groups of highest modularity at one resolution, on the weights of the edges."""

import random
from typing import NamedTuple

import numpy as np

from hmap_core.flow.network import flow_from_arcs
from hmap_core.graph.components import connected_pieces
from hmap_core.graph.numbering import common_parts
from hmap_core.graph.sparse import Csr, line_sums, row_sums
from hmap_core.groups.modularity import Graph, alone, from_zero, improved

_Arcs = tuple[np.ndarray, np.ndarray, np.ndarray]

_ROUNDS = 10
_SETTLED = 1e-3  # Rounds of the Leiden method end with one that gains under this share.
# A small network is searched from several orders of its nodes: this number divided by its links.
_WORK, _MOST_ORDERS = 200_000, 8


class Strengths(NamedTuple):
    """The weight of each node's arcs to other nodes, and the weight of its self-loop.

    An undirected edge is an arc each way, so an undirected self-loop counts twice.
    """

    out: np.ndarray
    loop: np.ndarray

    @classmethod
    def of(cls, weights: Csr, directed: bool) -> "Strengths":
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

    def graph(self, arcs: _Arcs) -> Graph:
        """Make the graph of the weights, scaled to sum to 1, from the flow on the arcs."""
        shares = Strengths(*(it / (2 * np.sum(self) or 1.0) for it in self))
        network = flow_from_arcs(shares.out, shares.weighted(arcs))
        weight = row_sums(network.links) + 2 * shares.loop
        return Graph(network.links, weight, weight, network.surplus)


def at_resolution(graph: Graph, resolution: float, module: np.ndarray) -> np.ndarray:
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


def _combined(graph: Graph, resolution: float, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Group anew the sets of nodes that two groupings both keep together, and give the best."""
    core = common_parts(one, other).astype(np.uint32)
    cores = graph.contracted(core)
    new = _settled(cores, resolution, alone(len(cores.weight))).take(core)
    found = one, other, improved(graph, resolution, new)
    return max(found, key=lambda label: graph.modularity(label, resolution))


def _settled(graph: Graph, resolution: float, label: np.ndarray) -> np.ndarray:
    before = graph.modularity(label, resolution)
    for _ in range(_ROUNDS):
        label = improved(graph, resolution, label)
        after = graph.modularity(label, resolution)
        if after - before <= _SETTLED * abs(after):
            break
        before = after
    return label
