"""From weighted edges to the flow of a random walker."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hmap_core.jit import kernel
from hmap_core.sparse import Csr, from_entries, symmetrised

MAX_ITERATIONS = 2_000
_TOLERANCE = 2e-13


class FlowModel(NamedTuple):
    """How weights become flow. `teleport_to` is "links", "nodes" or a weight per node."""

    measured: bool = False
    teleportation: float = 0.15
    teleport_to: str | np.ndarray = "links"
    markov_time: float = 1.0


class FlowNetwork(NamedTuple):
    """All that the map equation needs, in one form for both directions.

    `links` holds flow(u→v) + flow(v→u) for u ≠ v, from both ends. `surplus` is a node's enter
    flow less its exit flow. A set of nodes is entered at (boundary + surplus) / 2 and left at
    (boundary - surplus) / 2, where its boundary is the sum of the links that leave it.
    """

    links: Csr
    visit: np.ndarray
    surplus: np.ndarray


class Flow(NamedTuple):
    """A flow network, with what only reports need.

    `incoming` has a row per target and is None if undirected. `residual` is the last change of
    a power iteration that did not converge, and otherwise 0.
    """

    network: FlowNetwork
    incoming: Csr | None
    residual: float = 0.0

    def arcs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Source, target and flow of each step between two different nodes."""
        if self.incoming is None:
            links = self.network.links
            return links.rows(), links.column, links.value / 2
        source, target, flow = self.incoming.column, self.incoming.rows(), self.incoming.value
        moves = (source != target) & (flow > 0)
        return source[moves], target[moves], flow[moves]


def compute_flow(
    size: int,
    edges: tuple[np.ndarray, np.ndarray, np.ndarray | None],
    directed: bool,
    model: FlowModel,
) -> Flow:
    """The flow on checked edges: uint32 sources and targets, and float64 weights or None."""
    source, target, weight = edges
    weight = np.ones(len(source)) if weight is None else _near_one(weight)
    if not directed:
        source, target = np.minimum(source, target), np.maximum(source, target)
    incoming = from_entries(size, target, source, weight)
    del source, target, weight
    if not directed:
        return _undirected_flow(incoming, model.markov_time)
    residual = 0.0 if model.measured or not len(incoming.value) else _walk(incoming, model)
    flow = _normalised(incoming.value)
    visit = _sums(incoming.rows(), flow, size)
    flow *= model.markov_time
    surplus = visit * model.markov_time - _sums(incoming.column, flow, size)
    return Flow(FlowNetwork(symmetrised(incoming), visit, surplus), incoming, residual)


def flow_from_arcs(
    visit: np.ndarray, arcs: tuple[np.ndarray, np.ndarray, np.ndarray]
) -> FlowNetwork:
    """The inverse of `Flow.arcs`."""
    size = len(visit)
    source, target, flow = arcs[0].astype(np.uint32), arcs[1].astype(np.uint32), np.array(arcs[2])
    surplus = _sums(target, flow, size) - _sums(source, flow, size)
    return FlowNetwork(symmetrised(from_entries(size, target, source, flow)), visit.copy(), surplus)


def _undirected_flow(triangle: Csr, markov_time: float) -> Flow:
    size, rows, weight = len(triangle.start) - 1, triangle.rows(), triangle.value
    strength = _sums(rows, weight, size)
    strength += _sums(triangle.column, np.where(rows == triangle.column, 0.0, weight), size)
    total = strength.sum() or 1.0
    weight *= 2 * markov_time / total
    return Flow(FlowNetwork(symmetrised(triangle), strength / total, np.zeros(size)), None)


def _walk(incoming: Csr, model: FlowModel) -> float:
    """Replace each weight by its source's PageRank times its share of the source's weight."""
    size, share = len(incoming.start) - 1, incoming.value
    strength = _sums(incoming.column, share, size)
    share /= strength[incoming.column]
    if isinstance(model.teleport_to, np.ndarray):
        landing = _near_one(model.teleport_to)
    else:
        landing = strength.copy() if model.teleport_to == "links" else np.ones(size)
    follows = np.where(strength > 0, 1 - model.teleportation, 0.0)
    rank, residual = _pagerank(incoming, follows, _normalised(landing), model.teleportation)
    share *= rank[incoming.column]
    return residual


def _pagerank(
    incoming: Csr, follows: np.ndarray, landing: np.ndarray, teleportation: float
) -> tuple[np.ndarray, float]:
    """Power iteration, where `follows` is each node's chance of not teleporting.

    Updating in place (Gauss-Seidel) takes half the steps or fewer. Without teleportation the
    limit may depend on the path taken, so the walk is then followed as it is, but lazily, which
    settles periodic walks too.
    """
    rank, change = landing.copy(), 0.0
    for _ in range(MAX_ITERATIONS):
        previous, sent = rank, rank * follows
        rank = landing * max(1 - sent.sum(), 0.0)
        _receive(incoming, follows, sent, rank, teleportation > 0)
        rank = _normalised(rank if teleportation > 0 else rank + previous)
        change = float(np.abs(rank - previous).sum())
        if change < _TOLERANCE:
            return rank, 0.0
    return rank, change


@kernel
def _receive(
    incoming: Csr, follows: np.ndarray, sent: np.ndarray, rank: np.ndarray, in_place: bool
) -> None:
    for node in range(len(rank)):
        total = rank[node]
        for entry in range(incoming.start[node], incoming.start[node + 1]):
            total += incoming.value[entry] * sent[incoming.column[entry]]
        rank[node] = total
        if in_place:
            sent[node] = total * follows[node]


def _near_one(weight: np.ndarray) -> np.ndarray:
    """A copy scaled by a power of two, which is exact, so that no sum overflows."""
    return np.ldexp(weight, -math.frexp(weight.max(initial=0.0))[1])


def _normalised(values: np.ndarray) -> np.ndarray:
    values /= values.sum() or 1.0
    return values


def _sums(index: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    return np.bincount(index, values, size).astype(np.float64, copy=False)
