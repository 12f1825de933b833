"""Summing the flow on a unit's links by the module at their far ends."""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.sparse import Csr
from hmap_core.runtime.drivers import empty, zeros
from hmap_core.runtime.jit import helper, routine, unsigned
from hmap_core.runtime.native import prefetch


class Sums(NamedTuple):
    """A unit's flow with each module. `flow` is zero except at the modules that `touched` lists."""

    flow: np.ndarray
    touched: np.ndarray


def new_sums(modules: int) -> Sums:
    """Empty sums over a number of modules."""
    return Sums(np.zeros(modules), np.empty(modules + 1, np.uint32))


@routine
def sums_for(board: np.ndarray, threads: int, modules: int) -> Sums:
    """Give a driver empty sums for each of so many threads, end to end."""
    size = stretch_of(threads, modules)
    return Sums(zeros(board, size, np.float64), empty(board, size, np.uint32))


@helper
def stretch_of(thread: int, modules: int) -> int:
    """Where a thread's stretch begins. No two threads write to one line of the cache."""
    return thread * (modules + 16)


@helper
def own_sums(sums: Sums, thread: int, modules: int) -> Sums:
    """One thread's stretch of `sums_for`."""
    first = stretch_of(thread, modules)
    return Sums(sums.flow[first:], sums.touched[first:])


@helper
def fetch_links(links: Csr, unit: Any) -> None:
    """Ask the processor to load a unit's first links, one line of the cache at a time."""
    first = links.start[unit]
    prefetch(links.column, first)
    prefetch(links.column, first + 16)
    prefetch(links.value, first)
    prefetch(links.value, first + 8)
    prefetch(links.value, first + 16)


@helper
def gather(sums: Sums, count: int, links: Csr, unit: Any, home: np.ndarray) -> int:
    """Add a unit's links to the sums of their far ends' modules; return how many are touched.

    A link that has rounded to zero touches nothing, so no module is ever listed twice.
    """
    for entry in range(links.start[unit], links.start[unit + 1]):
        module = home[links.column[unsigned(entry)]]
        before, flow = sums.flow[module], links.value[unsigned(entry)]
        # The module is always written, and is kept only if it is new. A branch here was measured to
        # slow the move kernels by a tenth.
        sums.touched[unsigned(count)] = module
        count += (before == 0) & (flow > 0)
        sums.flow[module] = before + flow
    return count
