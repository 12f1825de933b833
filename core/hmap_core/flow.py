"""From weighted edges to the flow of a random walker."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hmap_core.jit import kernel, unsigned
from hmap_core.sparse import Csr, from_entries, line_sums, symmetrised

MAX_ITERATIONS = 2_000
_TOLERANCE = 2e-12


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
    weight = np.ones(len(source)) if weight is None else _summable(weight)
    if not directed:
        source, target = np.minimum(source, target), np.maximum(source, target)
    incoming = from_entries(size, target, source, weight)
    del source, target, weight
    if not directed:
        return Flow(_undirected(incoming, model.markov_time), None)
    residual = 0.0 if model.measured or not len(incoming.value) else _walk(incoming, model)
    flow = _normalised(incoming.value)
    visit, sent, _ = line_sums(incoming)
    flow *= model.markov_time
    surplus = (visit - sent) * model.markov_time
    return Flow(FlowNetwork(symmetrised(incoming), visit, surplus), incoming, residual)


def flow_from_arcs(
    visit: np.ndarray, arcs: tuple[np.ndarray, np.ndarray, np.ndarray]
) -> FlowNetwork:
    """The inverse of `Flow.arcs`."""
    source, target, flow = arcs[0].astype(np.uint32), arcs[1].astype(np.uint32), np.array(arcs[2])
    incoming = from_entries(len(visit), target, source, flow)
    received, sent, _ = line_sums(incoming)
    return FlowNetwork(symmetrised(incoming), visit.copy(), received - sent)


def _undirected(triangle: Csr, markov_time: float) -> FlowNetwork:
    sums, weight = line_sums(triangle), triangle.value
    strength = sums.rows + (sums.columns - sums.diagonal)
    total = strength.sum() or 1.0
    weight *= 2 * markov_time / total
    return FlowNetwork(symmetrised(triangle), strength / total, np.zeros(len(strength)))


def _walk(incoming: Csr, model: FlowModel) -> float:
    """Replace each weight by its source's PageRank times its share of the source's weight."""
    strength, share = line_sums(incoming).columns, incoming.value
    share /= strength.take(incoming.column)
    if isinstance(model.teleport_to, np.ndarray):
        landing = _summable(model.teleport_to).copy()
    else:
        landing = strength.copy() if model.teleport_to == "links" else np.ones(len(strength))
    if model.teleportation > 0:
        rank, residual = _pagerank(incoming, strength > 0, landing, model.teleportation)
    else:
        rank, residual = _long_run_rank(incoming, strength > 0, _normalised(landing))
    share *= rank.take(incoming.column)
    return residual


def _pagerank(
    incoming: Csr, sends: np.ndarray, landing: np.ndarray, teleportation: float
) -> tuple[np.ndarray, float]:
    """The PageRank of the nodes that have out-links, and the last change if it did not settle.

    Only those nodes send flow, and the walker leaves any other by teleporting, so a step to a
    dangling node counts as a jump. Updating in place (Gauss-Seidel) halves the iterations.
    """
    landing, follow = _normalised(landing * sends), 1 - teleportation
    if not landing.any():
        return landing, 0.0
    _, to_dangling, loop = line_sums(incoming, ~sends)
    jump = teleportation + follow * to_dangling
    linger = 1 / np.maximum(1 - follow * loop, 1e-16)
    walk = _Walk(np.flatnonzero(sends).astype(np.uint32), landing, jump, linger, follow)
    rank, jumping = landing.copy(), float((landing * jump).sum())
    recent = []
    for sweep in range(MAX_ITERATIONS):
        jumping, change = _update_ranks(incoming, walk, jumping, rank)
        if change < _TOLERANCE:
            return rank, 0.0
        if sweep % 8 >= 4 and sweep < MAX_ITERATIONS // 2:  # Plain sweeps have the last word.
            recent.append(rank.take(walk.senders))
        if len(recent) == 4:
            rank[walk.senders] = _extrapolated(recent)
            jumping, recent = float((rank * jump).sum()), []
    return rank, change


def _extrapolated(recent: list[np.ndarray]) -> np.ndarray:
    """The mix of the last iterates whose step would be shortest (Anderson's method).

    Sums stand in for dot products, whose rounding depends on the number of BLAS threads.
    """
    first, second, last = (after - before for before, after in pairwise(recent))
    a, b = last - second, second - first
    aa, ab, bb, al, bl = ((x * y).sum() for x, y in ((a, a), (a, b), (b, b), (a, last), (b, last)))
    aa, bb = aa * (1 + 1e-9), bb * (1 + 1e-9)  # Parallel steps still give a solution.
    scale = aa * bb - ab * ab
    if not scale > 0:
        return recent[-1]
    guess = recent[-1] - (al * bb - bl * ab) / scale * last - (bl * aa - al * ab) / scale * second
    return np.maximum(guess, recent[-1] / 2)


class _Walk(NamedTuple):
    senders: np.ndarray
    landing: np.ndarray
    jump: np.ndarray  # The chance of teleporting, at once or from a dangling neighbour.
    linger: np.ndarray  # The mean number of steps that a self-loop makes of one visit.
    follow: float


@kernel
def _update_ranks(
    incoming: Csr, walk: _Walk, jumping: float, rank: np.ndarray
) -> tuple[float, float]:
    """One sweep. Returns the new flow of jumps, and the relative change of the ranks."""
    total = change = next_jumping = 0.0
    for position in range(len(walk.senders)):
        node, received = walk.senders[position], 0.0
        old, rank[node] = rank[node], 0.0  # `linger` stands for the self-loop.
        for entry in range(incoming.start[node], incoming.start[node + 1]):
            received += incoming.value[unsigned(entry)] * rank[incoming.column[unsigned(entry)]]
        new = (jumping * walk.landing[node] + walk.follow * received) * walk.linger[node]
        rank[node] = new
        change += abs(new - old)
        total += new
        next_jumping += new * walk.jump[node]
    return next_jumping, change / total


def _long_run_rank(
    incoming: Csr, sends: np.ndarray, landing: np.ndarray
) -> tuple[np.ndarray, float]:
    """As `_pagerank`, for a walker that teleports only from dangling nodes.

    Its limit may depend on where it starts, so it is followed step by step from `landing`.
    Resting half the time leaves the limit as it is and settles periodic walks too.
    """
    rank, rows = landing, incoming.rows()
    for _ in range(MAX_ITERATIONS):
        moved = np.bincount(rows, incoming.value * rank[incoming.column], len(rank))
        previous, rank = rank, (rank + moved + rank[~sends].sum() * landing) / 2
        change = float(np.abs(rank - previous).sum())
        if change < _TOLERANCE:
            return rank, 0.0
    return rank, change


def _summable(weight: np.ndarray) -> np.ndarray:
    """The weights, if extreme then scaled by a power of two, which is exact."""
    exponent = math.frexp(weight.max(initial=0.0))[1]
    return weight if abs(exponent) < 100 else np.ldexp(weight, -exponent)


def _normalised(values: np.ndarray) -> np.ndarray:
    values /= values.sum() or 1.0
    return values
