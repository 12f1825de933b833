"""Where a walker who follows arcs and jumps spends its time."""

import numpy as np

from hmap_core.flow.network import normalised
from hmap_core.flow.weights import Walk, Weights
from hmap_core.runtime.crew import Share, fixed_shares, part_of
from hmap_core.runtime.drivers import shared

MAX_ITERATIONS = 2_000
_TOLERANCE = 2e-12


def lingering(staying: np.ndarray) -> np.ndarray:
    """Compute `Walk.linger` from each node's probability of a step to itself."""
    return 1 / np.maximum(1 - staying, 1e-16)


def pagerank(
    chances: Weights,
    sends: np.ndarray,
    wanted: np.ndarray,
    landing: np.ndarray,
    teleportation: float,
) -> tuple[np.ndarray, float]:
    """Compute the PageRank of the `wanted` nodes, and give the last change if it did not converge.

    Every node that has out-links must be wanted. The walker leaves any other node by teleporting,
    so a step to such a node counts as a jump.
    """
    if teleportation == 0:
        return _long_run_rank(chances, sends, normalised(landing))
    landing, follow = normalised(landing * wanted), 1 - teleportation
    if not landing.any():
        return landing, 0.0
    _, to_others, loop = chances.sums(~wanted)
    jump = np.where(sends, teleportation + follow * to_others, 1.0)
    nodes = np.flatnonzero(wanted).astype(np.uint32)
    return stationary_rank(chances, Walk(nodes, landing, jump, lingering(follow * loop), follow))


def stationary_rank(chances: Weights, walk: Walk) -> tuple[np.ndarray, float]:
    """Compute the visit rates up to a factor, and give the last change if they did not converge."""
    ranks, sweep = np.zeros((4, len(walk.landing))), chances.sweeper(walk)
    ranks[3], jumping = walk.landing, float((walk.landing * walk.jump).sum())
    for number in range(MAX_ITERATIONS):
        jumping, change = sweep(jumping, ranks[(number - 1) % 4], ranks[number % 4])
        if change < _TOLERANCE:
            return ranks[number % 4].copy(), 0.0
        # Only plain sweeps are made near the end, in case extrapolating keeps it from converging.
        if number % 8 == 7 and number < MAX_ITERATIONS // 2:
            jumping = _extrapolate(ranks, walk) or jumping
    return ranks[number % 4].copy(), change


def _extrapolate(ranks: np.ndarray, walk: Walk) -> float | None:
    """Replace the last iterate by the mix whose step would be shortest (Anderson's method).

    Returns the new flow of jumps, or None if there is no such mix.
    """
    sums = np.empty((fixed_shares(work := 8 * len(walk.nodes)), 5))
    _products(work, ranks, walk.nodes, sums, shares=len(sums))
    aa, ab, bb, al, bl = sums.sum(axis=0).tolist()
    # This keeps the equations solvable when two steps are parallel.
    aa, bb = aa * (1 + 1e-9), bb * (1 + 1e-9)
    if not (scale := aa * bb - ab * ab) > 0:
        return None
    of_last, of_second = (al * bb - bl * ab) / scale, (bl * aa - al * ab) / scale
    _mix(work, ranks, walk, of_last, of_second, sums, shares=len(sums))
    return float(sums[:, 0].sum())


@shared
def _products(share: Share, ranks: np.ndarray, nodes: np.ndarray, sums: np.ndarray) -> None:
    """Take the dot products of the last step, and of the two changes from one step to the next."""
    aa = ab = bb = al = bl = 0.0
    for at in range(*part_of(share, len(nodes))):
        rank = ranks[:, nodes[at]]
        first, second, last = rank[1] - rank[0], rank[2] - rank[1], rank[3] - rank[2]
        a, b = last - second, second - first
        aa, ab, bb, al, bl = aa + a * a, ab + a * b, bb + b * b, al + a * last, bl + b * last
    own = sums[share.number]
    own[0], own[1], own[2], own[3], own[4] = aa, ab, bb, al, bl


@shared
def _mix(
    share: Share, ranks: np.ndarray, walk: Walk, of_last: float, of_second: float, sums: np.ndarray
) -> None:
    jumping = 0.0
    for at in range(*part_of(share, len(walk.nodes))):
        rank = ranks[:, walk.nodes[at]]
        guess = rank[3] - of_last * (rank[3] - rank[2]) - of_second * (rank[2] - rank[1])
        rank[3] = guess if guess > rank[3] / 2 else rank[3] / 2
        jumping += rank[3] * walk.jump[walk.nodes[at]]
    sums[share.number, 0] = jumping


def _long_run_rank(
    chances: Weights, sends: np.ndarray, landing: np.ndarray
) -> tuple[np.ndarray, float]:
    """Compute the visit rates of a walker that jumps only from nodes without out-links.

    The limit may depend on where the walker starts, so it is followed step by step from `landing`.
    It rests half of the time, which leaves the limit unchanged and makes periodic walks converge
    too.
    """
    rank = landing
    for _ in range(MAX_ITERATIONS):
        moved = chances.times(rank)
        previous, rank = rank, (rank + moved + rank[~sends].sum() * landing) / 2
        change = float(np.abs(rank - previous).sum())
        if change < _TOLERANCE:
            return rank, 0.0
    return rank, change
