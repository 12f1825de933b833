"""Batches of units that all weigh their moves while none of them moves, which threads can share.

A unit's wish is the module to which it would move.
"""

from typing import NamedTuple

import numpy as np

from hmap_core.graph.sparse import rows_of
from hmap_core.runtime.crew import Share, shares_for, threads_for
from hmap_core.runtime.drivers import empty
from hmap_core.runtime.jit import helper, routine, unsigned
from hmap_core.search import tuning
from hmap_core.search.queue import HEAD, TAIL, Queue
from hmap_core.search.units import Units
from hmap_core.search.view import View

_LINE = 16  # So many integers apart, two shares never write to one line of the cache.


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
