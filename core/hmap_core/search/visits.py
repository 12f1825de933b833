"""The order in which the move kernels visit the units: one at a time, or in batches.

The units of a batch all weigh their moves while none of them moves, so threads can share it. A
unit's wish is the module to which it would move.
"""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.contraction import fetch_links
from hmap_core.graph.sparse import Csr, rows_of
from hmap_core.runtime.crew import Share, each, part_of, shares_for, threads_for
from hmap_core.runtime.drivers import empty, zeros
from hmap_core.runtime.jit import helper, routine, unsigned
from hmap_core.runtime.native import prefetch
from hmap_core.search import tuning
from hmap_core.search.units import Units, View, count_work

_RANKS = 4 * 33 + tuning.JITTER  # Four ranks for each doubling of the degree.
HEAD, TAIL, _LEFT = 0, 1, 2
_NEAR, _FAR = 3, 7  # Memory is requested so many visits before it is needed.
_CALL = 1 << 16  # A kernel returns after so many visits, which gives Ctrl-C a chance.
_MULTIPLIER = 6364136223846793005  # This is Knuth's.

_LINE = 16  # So many integers apart, two shares never write to one line of the cache.


class Queue(NamedTuple):
    """A ring of the units to visit, with its head, its tail and the visits left in `ends`.

    A unit is visited again once the neighbours that have moved carry more than the share `calm` of
    its link flow. That way a hub is not visited for each neighbour that moves. `patience` is the
    flow that must still move before then, so the units in the ring are those whose patience is
    negative.
    """

    ring: np.ndarray
    ends: np.ndarray
    patience: np.ndarray
    calm: float


@routine
def new_queue(
    board: np.ndarray, rules: Any, start: np.ndarray, rows: np.ndarray, active: np.ndarray
) -> Queue:
    """Queue the active units, which are all if that array is empty.

    The order is random, but units with few links go first.

    If a hub moves before the small units around it have settled, it joins another hub, and the rest
    then pile into their module.
    """
    rules.seed = rules.seed * _MULTIPLIER + 1
    ring, patience = zeros(board, len(rows) + 1, np.uint32), empty(board, len(rows), np.float64)
    queue = Queue(ring, zeros(board, 3, np.int64), patience, rules.calm)
    queue.ends[TAIL] = line_up(board, start, active, rules.seed, ring)
    queue.ends[_LEFT] = max(rules.passes * len(rows), 1)
    each(board, shares_for(board, len(rows) // 2), _set_patience, (queue, rows, active))
    return queue


@routine
def line_up(
    board: np.ndarray, start: np.ndarray, active: np.ndarray, seed: int, order: np.ndarray
) -> int:
    """Put the active units in the order of a new queue, and count them.

    This is a counting sort. Units of one rank stay in order, so that memory is read forwards.
    """
    shares, total = shares_for(board, len(start) // 2), 0
    places = zeros(board, shares * _RANKS, np.int64)
    each(board, shares, _place_by_rank, (start, active, seed, places, order[:0]))
    for rank in range(_RANKS):
        for at in range(rank, len(places), _RANKS):
            places[at], total = total, total + places[at]
    each(board, shares, _place_by_rank, (start, active, seed, places, order))
    return total


@routine
def _place_by_rank(
    share: Share,
    start: np.ndarray,
    active: np.ndarray,
    seed: int,
    places: np.ndarray,
    order: np.ndarray,
) -> None:
    """Count the units of each rank, and write them to any `order`."""
    own = places[share.number * _RANKS :]
    for unit in range(*part_of(share, len(start) - 1)):
        if len(active) == 0 or active[unit]:
            rank = _rank(start, unit, seed)
            if len(order):
                order[unsigned(own[rank])] = unit
            own[rank] += 1


@routine
def _set_patience(share: Share, queue: Queue, rows: np.ndarray, active: np.ndarray) -> None:
    for unit in range(*part_of(share, len(rows))):
        is_queued = len(active) == 0 or active[unit]
        queue.patience[unit] = -1.0 if is_queued else _rested(queue, rows[unit])


@helper
def is_over(queue: Queue) -> bool:
    """Whether no unit waits, or the visits have added up to `PASSES` passes over all units."""
    return is_empty(queue) or queue.ends[_LEFT] == 0


@routine
def next_visits(rules: Any, queue: Queue, links: Csr) -> int:
    """Give the number of visits for a kernel's next call, which is short enough for Ctrl-C."""
    units, visits = len(queue.patience), min(queue.ends[_LEFT], _CALL)
    queue.ends[_LEFT] -= visits
    count_work(rules, min(visits, units) * (len(links.column) // units + tuning.UNIT_WORK))
    return visits


@helper
def _rank(start: np.ndarray, unit: int, seed: int) -> Any:
    """The logarithm of a unit's degree, read off the bits of a float, plus a random number."""
    quarters = np.float64(start[unit + 1] - start[unit] + 1).view(np.int64) >> 50
    mixed = (unit + seed) * _MULTIPLIER
    mixed = (mixed ^ (mixed >> 29)) * _MULTIPLIER
    return unsigned(quarters - 4 * 1023 + ((mixed >> 40) & (tuning.JITTER - 1)))


@helper
def _rested(queue: Queue, row: Any) -> float:
    return queue.calm * abs(row.enter + row.exit)


@helper
def is_empty(queue: Queue) -> bool:
    """Whether no unit waits."""
    return queue.ends[HEAD] == queue.ends[TAIL]


@helper
def next_unit(queue: Queue, rows: np.ndarray) -> Any:
    """Remove the unit at the head of the ring."""
    head = queue.ends[HEAD]
    unit = queue.ring[unsigned(head)]
    if len(queue.patience):
        queue.patience[unit] = _rested(queue, rows[unit])
    queue.ends[HEAD] = head + 1 if head + 1 < len(queue.ring) else 0
    return unit


@helper
def _coming(queue: Queue, ahead: int) -> Any:
    """Give the unit `ahead` places behind the head, or any unit if the ring ends sooner."""
    place = queue.ends[HEAD] + ahead
    return queue.ring[unsigned(place if place < len(queue.ring) else 0)]


@helper
def look_ahead(
    queue: Queue, links: Csr, rows: np.ndarray, home: np.ndarray, modules: np.ndarray
) -> None:
    """Ask the processor to load what the next visits will read.

    The near stage needs what the far stage has loaded.
    """
    unit = _coming(queue, _FAR)
    prefetch(links.start, unit)
    prefetch(home, unit)
    prefetch(queue.patience, unit)
    fetch_row(rows, unit)
    unit = _coming(queue, _NEAR)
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
    own, tail = home[unit], queue.ends[TAIL]
    for entry in range(links.start[unit], links.start[unit + 1]):
        other = links.column[unsigned(entry)]
        # Without branches, the reads of memory overlap, which was measured to save up to a tenth of
        # the time.
        before = queue.patience[other]
        after = before - links.value[unsigned(entry)] * (home[other] != own)
        queue.patience[other], queue.ring[unsigned(tail)] = after, other
        tail += (after < 0) & (before >= 0)
        tail = tail if tail < len(queue.ring) else 0
    queue.ends[TAIL] = tail


class Batch(NamedTuple):
    """Some `units` in the order of their visits, of which only those that are `awake` are visited.

    `work` has the work before each unit, and that after the last. Each share lists the units that
    it visits in its own stretch of the `ring`, whose ends it keeps in `ends`.
    """

    units: np.ndarray
    work: np.ndarray
    awake: np.ndarray
    wish: np.ndarray
    ring: np.ndarray
    ends: np.ndarray
    shares: int


@routine
def batching(view: View, units: Units) -> tuple[bool, int]:
    """Say whether a pass goes by batches, whatever the threads, and how many threads take part."""
    links = len(units.links.column)
    if links < view.rules.batched:
        return False, 1
    return True, threads_for(view.board, links + tuning.UNIT_WORK * len(units.rows))


@routine
def whole_pass(board: np.ndarray, start: np.ndarray, order: np.ndarray, home: np.ndarray) -> Batch:
    """Make one batch of some units, given the offsets of all the units' links. All are awake."""
    work, ring = empty(board, len(order) + 1, np.int64), empty(board, len(order), order)
    work[0] = 0
    for place in range(len(order)):
        unit = ring[place] = order[place]
        work[place + 1] = work[place] + (start[unit + 1] - start[unit]) + tuning.UNIT_WORK
    awake, wish = empty(board, len(home), np.bool_), empty(board, len(home), home)
    for unit in range(len(home)):
        awake[unit], wish[unit] = True, home[unit]
    shares = shares_for(board, work[-1])
    return Batch(order, work, awake, wish, ring, empty(board, _LINE * shares, work), shares)


@routine
def batch_of(board: np.ndarray, whole: Batch, number: int, count: int) -> Batch:
    """Give one of so many batches of about equal work."""
    units, work, awake, wish, ring, ends, _ = whole
    first, last = rows_of(Share(number, count, 0), work)
    shares = shares_for(board, work[last] - work[first])
    return Batch(units[first:last], work[first : last + 1], awake, wish, ring[first:], ends, shares)


@helper
def own_queue(share: Share, batch: Batch, any_floats: np.ndarray) -> Queue:
    """Queue those of a share's units that are awake, and put them to sleep.

    Nothing is ever added to this queue, so it has no `patience`.
    """
    first, last = rows_of(share, batch.work)
    ends, tail = batch.ends[at_share(share.number) :], first
    for place in range(first, last):
        unit = batch.ring[unsigned(tail)] = batch.units[place]
        tail += batch.awake[unit]
        batch.awake[unit] = False
    ends[HEAD], ends[TAIL] = first, tail
    return Queue(batch.ring[:last], ends, any_floats[:0], 0.0)


@helper
def at_share(number: int) -> int:
    """The place of a share's ends in `Batch.ends`."""
    return _LINE * number
