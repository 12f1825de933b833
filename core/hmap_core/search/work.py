"""What the move kernels share: a queue of units to visit, and sums of flow by module."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hmap_core.jit import helper, kernel, signed, unsigned
from hmap_core.sparse import Csr

_BLOCK = 4096  # Shuffling only within blocks lets memory be read nearly in sequence.
_CLASSES = 34  # Degrees fall into classes by their number of binary digits.
_CALM = 0.02


class Queue(NamedTuple):
    """A ring of the units to visit, with its head and tail in `ends`.

    A unit comes back once the neighbours that have moved carry more than a small share of its
    links' flow, so that a hub is not weighed anew for each of them. `patience` is the flow still
    to go, and is negative while the unit is in the ring.
    """

    ring: np.ndarray
    ends: np.ndarray
    patience: np.ndarray


class Sums(NamedTuple):
    """`flow` is zero except at the modules listed in `touched`."""

    flow: np.ndarray
    touched: np.ndarray


def new_queue(
    links: Csr, rows: np.ndarray, active: np.ndarray, by_degree: bool, seed: int
) -> Queue:
    """The active units in random order; with `by_degree`, those with few links first.

    A hub that moves before the small units round it have settled joins another hub, and the rest
    then pile into their module. On web and e-mail networks that costs a percent or more.
    """
    size = len(rows)
    queue = Queue(np.empty(size + 1, np.uint32), np.zeros(2, np.int64), np.empty(size))
    _fill(queue, links.start, rows, active, by_degree, seed, np.zeros((2, _CLASSES), np.int64))
    return queue


def new_sums(modules: int) -> Sums:
    """Empty sums over a number of modules."""
    return Sums(np.zeros(modules), np.empty(modules + 1, np.uint32))


@helper
def _degree_class(start: np.ndarray, unit: int, by_degree: bool) -> int:
    exponent = np.float64(start[unit + 1] - start[unit] + 0.5).view(np.int64) >> 52
    return signed(exponent - 1022) * by_degree


@helper
def _rested(row: Any) -> float:
    return _CALM * abs(row.enter + row.exit)


@kernel
def _fill(
    queue: Queue,
    start: np.ndarray,
    rows: np.ndarray,
    active: np.ndarray,
    by_degree: bool,
    seed: int,
    counts: np.ndarray,
) -> None:
    """A counting sort by class, in which each unit swaps with an earlier one of its block."""
    for unit in range(len(rows)):
        counts[0, _degree_class(start, unit, by_degree) + 1] += active[unit]
    for group in range(1, _CLASSES):
        counts[0, group] += counts[0, group - 1]
    queue.ends[1] = counts[0, _CLASSES - 1]
    state = np.uint64(seed)
    for unit in range(len(rows)):
        queue.patience[unit] = -1.0 if active[unit] else _rested(rows[unit])
        if active[unit]:
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            group = _degree_class(start, unit, by_degree)
            last, offset = counts[0, group] + counts[1, group], counts[1, group] % _BLOCK
            slot = last - (signed(state >> np.uint64(32)) * (offset + 1) >> 32)
            queue.ring[last] = queue.ring[slot]
            queue.ring[slot] = unit
            counts[1, group] += 1


@helper
def take(queue: Queue, rows: np.ndarray) -> Any:
    """Remove the unit at the head of the ring."""
    head = queue.ends[0]
    unit = queue.ring[unsigned(head)]
    queue.patience[unit] = _rested(rows[unit])
    queue.ends[0] = head + 1 if head + 1 < len(queue.ring) else 0
    return unit


@helper
def wake_neighbours(queue: Queue, links: Csr, unit: Any, home: np.ndarray) -> None:
    """Tell a unit's neighbours outside its new module that it has moved."""
    own, tail = home[unit], queue.ends[1]
    for entry in range(links.start[unit], links.start[unit + 1]):
        other = links.column[unsigned(entry)]
        before = queue.patience[other]
        after = before - links.value[unsigned(entry)] * (home[other] != own)
        queue.patience[other] = after
        queue.ring[unsigned(tail)] = other  # Written either way: a branch would cost more.
        tail += (before >= 0) & (after < 0)
        tail = tail if tail < len(queue.ring) else 0
    queue.ends[1] = tail


@helper
def gather(sums: Sums, count: int, links: Csr, unit: Any, home: np.ndarray) -> int:
    """Add a unit's links to the sums of their far ends' modules; return how many are touched."""
    for entry in range(links.start[unit], links.start[unit + 1]):
        module = home[links.column[unsigned(entry)]]
        before = sums.flow[module]
        sums.touched[unsigned(count)] = module
        count += before == 0
        sums.flow[module] = before + links.value[unsigned(entry)]
    return count
