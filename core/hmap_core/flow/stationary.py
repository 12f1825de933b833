"""Where a walker who follows arcs and jumps spends its time."""

from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from hmap_core.flow.network import normalised
from hmap_core.graph.sparse import Csr, line_sums, product
from hmap_core.runtime.jit import kernel, unsigned

MAX_ITERATIONS = 2_000
_TOLERANCE = 2e-12


class Walk(NamedTuple):
    """A walk that is observed only at `nodes`.

    The walker takes an arc with `follow` times the arc's value.
    """

    nodes: np.ndarray
    landing: np.ndarray
    jump: np.ndarray  # The chance of a jump from each node.
    linger: np.ndarray  # The mean number of steps that a self-loop makes of one visit.
    follow: float


def lingering(staying: np.ndarray) -> np.ndarray:
    """Compute `Walk.linger` from each node's probability of a step to itself."""
    return 1 / np.maximum(1 - staying, 1e-16)


class Steps(Protocol):
    """The chance of each step along an arc, wherever the arcs are held."""

    def leaks(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each node's chance of a step to one that is not wanted, and of a step to itself."""

    def moved(self, rank: np.ndarray) -> np.ndarray:
        """What reaches each node in one step from these rates."""

    def sweep(self, walk: Walk, jumping: float, rank: np.ndarray) -> tuple[float, float]:
        """Update the ranks in place. Returns the new flow of jumps, and their relative change."""


class StepsInMemory(NamedTuple):
    """The `Steps` of a matrix in memory, which has a row for each target."""

    incoming: Csr

    def leaks(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return line_sums(self.incoming, ~wanted)[1:]

    def moved(self, rank: np.ndarray) -> np.ndarray:
        return product(self.incoming, rank)

    def sweep(self, walk: Walk, jumping: float, rank: np.ndarray) -> tuple[float, float]:
        return _update_ranks(self.incoming, walk, jumping, rank)


def pagerank(
    steps: Steps, sends: np.ndarray, wanted: np.ndarray, landing: np.ndarray, teleportation: float
) -> tuple[np.ndarray, float]:
    """Compute the PageRank of the `wanted` nodes, and give the last change if it did not converge.

    Every node that has out-links must be wanted. The walker leaves any other node by teleporting,
    so a step to such a node counts as a jump.
    """
    if teleportation == 0:
        return _long_run_rank(steps, sends, normalised(landing))
    landing, follow = normalised(landing * wanted), 1 - teleportation
    if not landing.any():
        return landing, 0.0
    to_others, loop = steps.leaks(wanted)
    jump = np.where(sends, teleportation + follow * to_others, 1.0)
    nodes = np.flatnonzero(wanted).astype(np.uint32)
    return stationary_rank(steps, Walk(nodes, landing, jump, lingering(follow * loop), follow))


def stationary_rank(steps: Steps, walk: Walk) -> tuple[np.ndarray, float]:
    """Compute the visit rates up to a factor, and give the last change if they did not converge.

    Updating them in place (the Gauss-Seidel method) halves the number of iterations.
    """
    rank, jumping = walk.landing.copy(), float((walk.landing * walk.jump).sum())
    recent = []
    for sweep in range(MAX_ITERATIONS):
        jumping, change = steps.sweep(walk, jumping, rank)
        if change < _TOLERANCE:
            return rank, 0.0
        # Only plain sweeps are made near the end, in case extrapolating keeps it from converging.
        if sweep % 8 >= 4 and sweep < MAX_ITERATIONS // 2:
            recent.append(rank.take(walk.nodes))
        if len(recent) == 4:
            rank[walk.nodes] = _extrapolated(recent)
            jumping, recent = float((rank * walk.jump).sum()), []
    return rank, change


def _extrapolated(recent: list[np.ndarray]) -> np.ndarray:
    """The mix of the last iterates whose step would be shortest (Anderson's method).

    Sums stand in for dot products, whose rounding depends on the number of BLAS threads.
    """
    first, second, last = (after - before for before, after in pairwise(recent))
    a, b = last - second, second - first
    aa, ab, bb, al, bl = ((x * y).sum() for x, y in ((a, a), (a, b), (b, b), (a, last), (b, last)))
    # This keeps the equations solvable when two steps are parallel.
    aa, bb = aa * (1 + 1e-9), bb * (1 + 1e-9)
    scale = aa * bb - ab * ab
    if not scale > 0:
        return recent[-1]
    guess = recent[-1] - (al * bb - bl * ab) / scale * last - (bl * aa - al * ab) / scale * second
    return np.maximum(guess, recent[-1] / 2)


@kernel
def _update_ranks(
    incoming: Csr, walk: Walk, jumping: float, rank: np.ndarray
) -> tuple[float, float]:
    total = change = next_jumping = 0.0
    for position in range(len(walk.nodes)):
        node, received = walk.nodes[position], 0.0
        # The self-loop is left out here, since `linger` accounts for it.
        old, rank[node] = rank[node], 0.0
        for entry in range(incoming.start[node], incoming.start[node + 1]):
            received += incoming.value[unsigned(entry)] * rank[incoming.column[unsigned(entry)]]
        new = (jumping * walk.landing[node] + walk.follow * received) * walk.linger[node]
        rank[node] = new
        change += abs(new - old)
        total += new
        next_jumping += new * walk.jump[node]
    return next_jumping, change / total


def _long_run_rank(
    steps: Steps, sends: np.ndarray, landing: np.ndarray
) -> tuple[np.ndarray, float]:
    """Compute the visit rates of a walker that jumps only from nodes without out-links.

    The limit may depend on where the walker starts, so it is followed step by step from `landing`.
    It rests half of the time, which leaves the limit unchanged and makes periodic walks converge
    too.
    """
    rank = landing
    for _ in range(MAX_ITERATIONS):
        moved = steps.moved(rank)
        previous, rank = rank, (rank + moved + rank[~sends].sum() * landing) / 2
        change = float(np.abs(rank - previous).sum())
        if change < _TOLERANCE:
            return rank, 0.0
    return rank, change
