"""What the formulas of flow ask of a matrix of weights, and the answers of a matrix in memory."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from hmap_core.graph.assembly import symmetrised
from hmap_core.graph.sparse import Csr, LineSums, line_sums, product, scale_columns
from hmap_core.runtime.crew import Share, fixed_shares
from hmap_core.runtime.drivers import shared
from hmap_core.runtime.jit import unsigned

# From so many arcs on, a sweep goes by blocks. Threads can share those, but more sweeps are needed.
BLOCKED_ARCS = 1_000_000


class Walk(NamedTuple):
    """A walk that is observed only at `nodes`.

    The walker takes an arc with `follow` times the arc's value.
    """

    nodes: np.ndarray
    landing: np.ndarray
    jump: np.ndarray  # The chance of a jump from each node.
    linger: np.ndarray  # The mean number of steps that a self-loop makes of one visit.
    follow: float


# A sweep takes the flow of jumps, the old ranks and an array for the new ones. It returns the new
# flow of jumps, and the relative change of the ranks.
Sweep = Callable[[float, np.ndarray, np.ndarray], tuple[float, float]]


class Weights(Protocol):
    """A matrix with a row for each target, wherever it is held. It has an undirected edge once."""

    def sums(self, counted: np.ndarray | None = None) -> LineSums:
        """Give its `line_sums`."""

    def scale(self, by: np.ndarray | float, divide: bool = False) -> None:
        """Multiply or divide the entries by one number, or by a number for each source."""

    def times(self, vector: np.ndarray) -> np.ndarray:
        """Give its product with a vector."""

    def sweeper(self, walk: Walk) -> Sweep:
        """Give the function that takes a walk's ranks one iteration further."""

    def links(self) -> Any:
        """Give its sum with its transpose, without the diagonal."""

    def arcs(self) -> Any:
        """Give the matrix as it is now."""


class InMemory(NamedTuple):
    """The `Weights` of a matrix in memory, whose values they overwrite."""

    matrix: Csr

    def sums(self, counted: np.ndarray | None = None) -> LineSums:
        return line_sums(self.matrix, counted)

    def scale(self, by: np.ndarray | float, divide: bool = False) -> None:
        scale_columns(self.matrix, np.atleast_1d(by), divide)

    def times(self, vector: np.ndarray) -> np.ndarray:
        return product(self.matrix, vector)

    def links(self) -> Csr:
        return symmetrised(self.matrix)

    def arcs(self) -> Csr:
        return self.matrix

    def sweeper(self, walk: Walk, is_whole: bool = False) -> Sweep:
        """A node sees the new ranks of the earlier nodes of its block, and otherwise the old ones.

        Using new ranks at once (the Gauss-Seidel method) halves the number of iterations. A matrix
        that `is_whole` is one block, however large it is.
        """
        arcs, count = len(self.matrix.column), len(walk.nodes)
        blocks = fixed_shares(arcs) if arcs >= BLOCKED_ARCS and not is_whole else 1
        work = self.matrix.start.take(walk.nodes) + 4 * np.arange(count)
        bounds = work.searchsorted(np.arange(blocks + 1) * (arcs + 4 * count + 1) / blocks)
        sums = np.empty((blocks, 3))

        def sweep(jumping: float, old: np.ndarray, new: np.ndarray) -> tuple[float, float]:
            _update(arcs, self.matrix, walk, jumping, old, new, bounds, sums, shares=blocks)
            jumping, change, total = (sums.sum(axis=0) if blocks > 1 else sums[0]).tolist()
            return jumping, change / (total or 1.0)

        return sweep


@shared
def _update(
    share: Share,
    incoming: Csr,
    walk: Walk,
    jumping: float,
    old: np.ndarray,
    new: np.ndarray,
    bounds: np.ndarray,
    sums: np.ndarray,
) -> None:
    nodes, total = walk.nodes[bounds[share.number] : bounds[share.number + 1]], 0.0
    first, span = (nodes[0], nodes[-1] - nodes[0]) if len(nodes) else (unsigned(0), 0)
    change = next_jumping = 0.0
    for node in nodes:
        new[node] = old[node]
    for node in nodes:
        new[node] = received = 0.0  # This leaves the self-loop to `linger`.
        entries = range(incoming.start[node], incoming.start[node + 1])
        if share.of == 1:  # The choice between two arrays was measured to take half of the time.
            for entry in entries:
                received += incoming.value[unsigned(entry)] * new[incoming.column[unsigned(entry)]]
        else:
            for entry in entries:
                source = incoming.column[unsigned(entry)]
                rank = (new if unsigned(source - first) <= span else old)[source]
                received += incoming.value[unsigned(entry)] * rank
        rank = (jumping * walk.landing[node] + walk.follow * received) * walk.linger[node]
        new[node] = rank
        change += abs(rank - old[node])
        total += rank
        next_jumping += rank * walk.jump[node]
    own = sums[share.number]
    own[0], own[1], own[2] = next_jumping, change, total
