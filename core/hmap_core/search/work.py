"""What the move kernels share: a queue of units to visit, and sums of flow by module."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from hmap_core.jit import helper, kernel
from hmap_core.sparse import Csr

_BLOCK = 4096  # Shuffling only within blocks lets memory be read nearly in sequence.
_BATCH = 1 << 16  # Visits between two chances for Python to see Ctrl-C.


class Queue(NamedTuple):
    """A ring of units, which of them are `waiting` in it, and its head and tail in `ends`."""

    ring: np.ndarray
    waiting: np.ndarray
    ends: np.ndarray


class Sums(NamedTuple):
    """`flow` is zero except at the modules listed in `touched`."""

    flow: np.ndarray
    touched: np.ndarray


def new_queue(waiting: np.ndarray, seed: int) -> Queue:
    """A queue of the waiting units in random order."""
    queue = Queue(np.empty(len(waiting) + 1, np.uint32), waiting, np.zeros(2, np.int64))
    _fill(queue, seed)
    return queue


def new_sums(modules: int) -> Sums:
    """Empty sums over a number of modules."""
    return Sums(np.zeros(modules), np.empty(modules + 1, np.uint32))


def batches(queue: Queue, visits: int, check: Callable[[], None]) -> Iterator[int]:
    """How many units a kernel may visit next, until the queue or the visits run out."""
    while visits > 0 and queue.ends[0] != queue.ends[1]:
        check()
        yield min(visits, _BATCH)
        visits -= _BATCH


@kernel
def _fill(queue: Queue, seed: int) -> None:
    state, count = np.uint64(seed), 0
    for unit in range(len(queue.waiting)):
        if queue.waiting[unit]:
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            offset = count % _BLOCK
            slot = count - offset + (np.int64(state >> np.uint64(32)) * (offset + 1) >> 32)
            queue.ring[count] = queue.ring[slot]
            queue.ring[slot] = unit
            count += 1
    queue.ends[1] = count


@helper
def take(queue: Queue) -> Any:
    """Remove the unit at the head of the ring."""
    head = queue.ends[0]
    unit = queue.ring[np.uint32(head)]
    queue.waiting[unit] = False
    queue.ends[0] = head + 1 if head + 1 < len(queue.ring) else 0
    return unit


@helper
def wake_neighbours(queue: Queue, links: Csr, unit: Any, home: np.ndarray) -> None:
    """Queue a unit's neighbours outside its module."""
    own, tail = home[unit], queue.ends[1]
    for entry in range(links.start[unit], links.start[unit + 1]):
        other = links.column[np.uint32(entry)]
        wakes = (home[other] != own) & (not queue.waiting[other])
        queue.ring[np.uint32(tail)] = other  # Written either way: a branch would cost more.
        queue.waiting[other] |= wakes
        tail += wakes
        tail = tail if tail < len(queue.ring) else 0
    queue.ends[1] = tail


@helper
def gather(sums: Sums, count: int, links: Csr, unit: Any, home: np.ndarray) -> int:
    """Add a unit's links to the sums of their far ends' modules; return how many are touched."""
    for entry in range(links.start[unit], links.start[unit + 1]):
        module = home[links.column[np.uint32(entry)]]
        before = sums.flow[module]
        sums.touched[np.uint32(count)] = module
        count += before == 0
        sums.flow[module] = before + links.value[np.uint32(entry)]
    return count
