"""The order in which the move kernels visit the units."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.sparse import Csr
from hmap_core.graph.sums import fetch_links
from hmap_core.runtime.jit import helper, kernel, prefetch, signed, unsigned
from hmap_core.search import tuning
from hmap_core.search.state import Run
from hmap_core.search.units import Units

_RANKS = 4 * 33 + tuning.JITTER  # Four ranks for each doubling of the degree.
_HEAD, _TAIL = 0, 1
_NEAR, _FAR = 3, 7  # Memory is requested so many visits before it is needed.
_CALL = 1 << 16  # A kernel returns after so many visits, which gives Ctrl-C a chance.
_ALL = np.ones(0, bool)


class Queue(NamedTuple):
    """A ring of the units to visit, with its head and its tail in `ends`.

    A unit is visited again once the neighbours that have moved carry more than the share `calm` of
    its link flow. That way a hub is not visited for each neighbour that moves. `patience` is the
    flow that must still move before then, so the units in the ring are those whose patience is
    negative.
    """

    ring: np.ndarray
    ends: np.ndarray
    patience: np.ndarray
    calm: float

    def units(self) -> np.ndarray:
        """The units of a new queue, in their order."""
        return self.ring[: self.ends[_TAIL]]

    def stretch(self, first: int, last: int) -> "Queue":
        """Give a stretch of a new queue to a thread that never adds units to it."""
        return self._replace(ends=np.array([first, last], np.int64), patience=self.patience[:0])


def new_queue(run: Run, units: Units, active: np.ndarray | None) -> Queue:
    """Queue the active units, which are all by default.

    The order is random, but units with few links go first.

    If a hub moves before the small units around it have settled, it joins another hub, and the rest
    then pile into their module.
    """
    size, seed = len(units.rows), run.random.getrandbits(63)
    queue = Queue(
        np.zeros(size + 1, np.uint32), np.zeros(2, np.int64), np.empty(size), run.effort.haste.calm
    )
    places = np.zeros(_RANKS + 1, np.int64)
    _fill(queue, units.links.start, units.rows, _ALL if active is None else active, seed, places)
    return queue


def visits(run: Run, units: Units, active: np.ndarray | None) -> Iterator[tuple[Queue, int]]:
    """Yield a queue and a number of visits for each call of a kernel, until the queue is empty.

    The calls are short enough for Ctrl-C, and they add up to at most `PASSES` passes over all
    units.
    """
    queue = new_queue(run, units, active)
    for left in range(tuning.PASSES * len(units.rows), 0, -_CALL):
        run.check()
        yield queue, min(left, _CALL)
        if queue.ends[_HEAD] == queue.ends[_TAIL]:
            return


@helper
def _rank(start: np.ndarray, unit: int, seed: int) -> Any:
    """The logarithm of a unit's degree, read off the bits of a float, plus a random number."""
    quarters = np.float64(start[unit + 1] - start[unit] + 1).view(np.int64) >> 50
    mixed = (unit + seed) * 6364136223846793005  # Knuth's multiplier.
    mixed = (mixed ^ (mixed >> 29)) * 6364136223846793005
    return unsigned(quarters - 4 * 1023 + ((mixed >> 40) & (tuning.JITTER - 1)))


@kernel
def _fill(
    queue: Queue,
    start: np.ndarray,
    rows: np.ndarray,
    active: np.ndarray,
    seed: int,
    places: np.ndarray,
) -> None:
    """Fill the queue by a counting sort on the ranks.

    Units of one rank stay in order, so that memory is read forwards.
    """
    for unit in range(len(rows)):
        if len(active) == 0 or active[unit]:
            queue.patience[unit] = -1.0
            places[_rank(start, unit, seed) + 1] += 1
        else:
            queue.patience[unit] = _rested(queue, rows[unit])
    for rank in range(_RANKS):
        places[rank + 1] += places[rank]
    queue.ends[_TAIL] = places[_RANKS]
    for unit in range(len(rows)):
        if queue.patience[unit] < 0:
            rank = _rank(start, unit, seed)
            queue.ring[unsigned(places[rank])] = unit
            places[rank] += 1


@helper
def _rested(queue: Queue, row: Any) -> float:
    return queue.calm * abs(row.enter + row.exit)


@helper
def is_empty(queue: Queue) -> bool:
    """Whether no unit waits."""
    return queue.ends[_HEAD] == queue.ends[_TAIL]


@helper
def take(queue: Queue, rows: np.ndarray) -> Any:
    """Remove the unit at the head of the ring."""
    head = queue.ends[_HEAD]
    unit = queue.ring[unsigned(head)]
    if len(queue.patience):
        queue.patience[unit] = _rested(queue, rows[unit])
    queue.ends[_HEAD] = head + 1 if head + 1 < len(queue.ring) else 0
    return unit


@helper
def coming(queue: Queue, ahead: int) -> Any:
    """Give the unit `ahead` places behind the head, or any unit if the ring ends sooner."""
    place = queue.ends[_HEAD] + ahead
    return queue.ring[unsigned(place if place < len(queue.ring) else 0)]


@helper
def look_ahead(
    queue: Queue, links: Csr, rows: np.ndarray, home: np.ndarray, modules: np.ndarray
) -> None:
    """Ask the processor to load what the next visits will read.

    The near stage needs what the far stage has loaded.
    """
    unit = coming(queue, signed(_FAR))
    prefetch(links.start, unit)
    prefetch(home, unit)
    prefetch(queue.patience, unit)
    fetch_row(rows, unit)
    unit = coming(queue, signed(_NEAR))
    fetch_row(modules, home[unit])
    fetch_links(links, unit)


@helper
def fetch_row(rows: np.ndarray, at: Any) -> None:
    """Ask the processor to load a row, which may lie in two lines of its cache."""
    prefetch(rows, at)
    prefetch(rows, at + 1)


@helper
def wake_neighbours(queue: Queue, links: Csr, unit: Any, home: np.ndarray) -> None:
    """Tell a unit's neighbours outside its new module that it has moved."""
    own, tail = home[unit], queue.ends[_TAIL]
    for entry in range(links.start[unit], links.start[unit + 1]):
        other = links.column[unsigned(entry)]
        # Without branches, the reads of memory overlap, which was measured to save up to a tenth of
        # the time.
        before = queue.patience[other]
        after = before - links.value[unsigned(entry)] * (home[other] != own)
        queue.patience[other], queue.ring[unsigned(tail)] = after, other
        tail += (after < 0) & (before >= 0)
        tail = tail if tail < len(queue.ring) else 0
    queue.ends[_TAIL] = tail
