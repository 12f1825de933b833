"""Finding the best moves of many units while none of them moves, which threads can share.

A unit's wish is the module to which it would move.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from hmap_core.runtime.crew import threads_for, together
from hmap_core.search import tuning
from hmap_core.search.queue import Queue, new_queue
from hmap_core.search.state import Run
from hmap_core.search.units import Units

# A kernel that gets this empty array for the wishes makes the moves instead of noting them.
MOVE_AT_ONCE = np.zeros(0, np.uint32)

Weigher = Callable[[Queue], object]  # A weigher notes the wishes of a queue's units, in one thread.


def in_batches(run: Run, units: Units) -> bool:
    """Whether a pass over these units goes by batches. That never depends on the threads."""
    return run.is_shared and len(units.links.column) >= tuning.BATCHED_LINKS


def work_so_far(units: Units, queue: Queue) -> np.ndarray:
    """Give the running total of the work of visiting a new queue's units."""
    return np.cumsum(np.diff(units.links.start).take(queue.units()) + np.int64(tuning.UNIT_WORK))


def even_stretches(work: np.ndarray, count: int) -> list[tuple[int, int]]:
    """The first and last places of so many stretches of about equal work, given the work so far."""
    marks = np.arange(count + 1, dtype=np.int64) * (int(work[-1]) if len(work) else 0) // count
    return list(pairwise(work.searchsorted(marks, "right").tolist()))


def weighed_batches(
    run: Run, units: Units, active: np.ndarray | None, weigher: Callable[[int], Weigher]
) -> Iterator[list[np.ndarray]]:
    """Make one pass over the active units.

    Each batch is yielded, as the threads' shares, once its wishes are known.

    `weigher` gives the weigher for a share's number. That weigher's scratch memory may serve every
    batch.
    """
    queue, threads = new_queue(run, units, active), threads_for(len(units.links.column))
    work = work_so_far(units, queue)
    total = int(work[-1]) if len(work) else 0
    count = max(min(total // tuning.LEAST_BATCH, tuning.BATCHES), total // tuning.LARGEST_BATCH, 1)
    order, shares = queue.units(), even_stretches(work, count * threads)

    def weigh(first: int, share: int) -> None:
        weigher(share)(queue.stretch(*shares[first + share]))

    for first in range(0, len(shares), threads):
        run.check()
        together(partial(weigh, first), range(threads))
        yield [order[begin:end] for begin, end in shares[first : first + threads]]
