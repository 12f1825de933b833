"""The crew: the threads that share one step of work, such as a pass over a large matrix.

A step must give the same result however many threads take part. A thread has no crew until it makes
one.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

import numpy as np

from hmap_core.runtime.jit import fresh_first, kernel

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 16  # Each thread needs scratch memory for every node.
# For fewer entries of a matrix than this, waking a thread takes longer than the work.
_LEAST_SHARE = 60_000

_SPINS = 6_000_000  # So many turns of the waiting loop take a few milliseconds.


class _Crew(NamedTuple):
    pool: ThreadPoolExecutor
    threads: int
    step: np.ndarray  # Its one element counts the steps.


_CREW: ContextVar[_Crew | None] = ContextVar("crew", default=None)


def usable_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def crew(threads: int) -> Iterator[None]:
    """Let the steps in this block use so many threads, the caller's included.

    They start when first needed and end with the block, so a fork inherits none.
    """
    threads = min(threads, _MOST_THREADS)
    own = _Crew(ThreadPoolExecutor(max(threads - 1, 1), "hmap"), threads, np.zeros(1, np.int64))
    token = _CREW.set(own)
    try:
        yield
    finally:
        _CREW.reset(token)
        own.step[0] += 1
        own.pool.shutdown(wait=False, cancel_futures=True)


def threads_for(entries: int) -> int:
    """How many threads to give work on about so many entries of a matrix."""
    own = _CREW.get()
    return 1 if own is None else max(min(own.threads, entries // _LEAST_SHARE), 1)


def together(task: Callable[[T], R], shares: Sequence[T]) -> list[R]:
    """Run a task on each share, and give the results in order.

    Each thread takes the next share that is left.
    """
    own = _CREW.get()
    if own is None or own.threads == 1 or len(shares) < 2:
        return list(map(task, shares))
    left, results, step = iter(range(len(shares))), {}, int(own.step[0]) + 1

    def work() -> None:
        for at in left:
            results[at] = task(shares[at])

    helpers = [own.pool.submit(work) for _ in range(1, min(own.threads, len(shares)))]
    for _ in helpers:
        own.pool.submit(_spin_while, own.step, step)
    own.step[0] = step
    work()
    for helper in helpers:
        if not helper.cancel():
            _wait_for(helper)
    return [results[at] for at in range(len(shares))]


def _wait_for(future: Future[None]) -> None:
    done = np.zeros(1, np.int64)
    future.add_done_callback(lambda _: done.fill(1))
    _spin_while(done, 0)
    future.result()


@kernel
def _spin_while(signal: np.ndarray, value: int) -> None:
    """Wait a little without sleeping. A virtual machine can take a millisecond to wake a core."""
    for _ in range(_SPINS):
        if fresh_first(signal) != value:
            return


def even_shares(count: int, parts: int) -> list[slice]:
    """Split a number of items into stretches of about equal length."""
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
