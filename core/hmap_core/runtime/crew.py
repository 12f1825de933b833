"""The crew: the threads that share one compiled step, such as a pass over a large matrix.

The caller posts a step on the crew's board, and every thread takes the next share that is left. The
helpers stay in compiled code and sleep between steps, so they never wait for the GIL. A step must
give the same result however many threads take part.
"""

import ctypes
import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numba
import numpy as np

from hmap_core.runtime import native
from hmap_core.runtime.jit import helper, kernel, routine
from hmap_core.runtime.native import acquire_lock, atomic_add, call_at, exchange, release_lock

# Work is counted in entries of a matrix. A smaller share would take less time than a thread takes
# to wake, and a smaller call less than the helpers take to start.
LEAST_SHARE, LEAST_CALL = 1_500, 100_000
_SHARES_PER_THREAD = 4  # With several shares each, the threads end at about the same time.
WAKES = 4  # Each thread wakes so many others.
_FIXED_SHARE, _MOST_FIXED = 40_000, 64

# These are the cells of the board. `drivers` keeps its last block and their count there. A
# benchmark may put a function's address into `WATCHER`, to be called before each share and after
# the last.
_ENTRY, _ARGUMENTS, _COUNT, _FAILED, _HELPERS, _LEAST, _CLOSED, WATCHER = range(8)
_LEFT, _UNDONE = 16, 17  # These count the shares that no thread has taken, and that have not ended.
BLOCK, BLOCKS = 32, 33
_SEATS = 48  # From here on, each thread has a cell that says if it sleeps, and one with its lock.


class Share(NamedTuple):
    """Which of how many shares a call of a step is to do, and which thread of the crew does it."""

    number: int
    of: int
    thread: int


class Crew:
    """So many threads, of which the first is the caller's. The helpers start when first needed."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.board: np.ndarray | None = None  # This is the memory that the threads share.
        self._helpers: list[threading.Thread] = []

    def started(self) -> np.ndarray:
        """Give the board, once the helpers are on their way."""
        if self.board is not None:
            return self.board
        self.board = board = np.zeros(_SEATS + 2 * self.threads, np.int64)
        board[_HELPERS], board[_LEAST] = self.threads - 1, LEAST_SHARE
        board[_SEATS + 1 :: 2] = locks = [_new_lock() for _ in range(self.threads)]
        weakref.finalize(board, _free_locks, locks).atexit = False
        self.start_helper(board, 1)
        return board

    def start_helper(self, board: np.ndarray, thread: int) -> None:
        """Start a helper. It starts the next one, so that the caller need not wait for them all."""

        def serve() -> None:
            self.start_helper(board, thread + 1)
            _serve(board, thread)

        if thread < self.threads and not board[_CLOSED]:
            with suppress(RuntimeError):  # If the system allows no more threads, fewer do the work.
                (started := threading.Thread(target=serve, name="hmap", daemon=True)).start()
                self._helpers.append(started)

    def dismiss(self) -> None:
        """Wake the helpers, and wait for them to end."""
        if self.board is not None:
            _close(self.board)
        for started in self._helpers:
            started.join()


class _OfThread(threading.local):
    crew: Crew | None = None


_OWN = _OfThread()


def usable_threads(wanted: int | None) -> int:
    """Give the number of threads to run, which is at most the cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(wanted or cores or 1, cores or 1)


@contextmanager
def crew(threads: int) -> Iterator[None]:
    """Let the steps in this block use so many threads. They end with it, so no fork has them."""
    if (outer := _OWN.crew) is not None and outer.threads == threads:
        yield
        return
    _OWN.crew = own = Crew(threads)
    try:
        yield
    finally:
        _OWN.crew = outer
        own.dismiss()


def board_for(work: int) -> np.ndarray:
    """Give the board of this thread's crew, or one without helpers if none is worth starting."""
    own = _OWN.crew
    if own is not None and own.threads > 1 and (own.board is not None or work >= LEAST_CALL):
        board = own.started()
        if not board[BLOCK]:  # Otherwise a signal's handler has called us from within a driver.
            return board
    return np.zeros(_SEATS, np.int64)


def fixed_shares(work: int, size: int = 0) -> int:
    """Give a number of shares that does not depend on the threads, so that a result may.

    Each share may need an array of some `size` for itself.
    """
    return max(min(work // _FIXED_SHARE, work // (2 * size + 1) + 1, _MOST_FIXED), 1)


@helper
def threads_for(board: np.ndarray, work: int) -> int:
    """Give the number of threads that may take part in so much work, which is one or all."""
    return board[_HELPERS] + 1 if work >= 4 * board[_LEAST] else 1


@helper
def shares_for(board: np.ndarray, work: int) -> int:
    """Give a number of shares for so much work. No result may depend on this number."""
    threads = threads_for(board, work)
    shares = 1 if threads == 1 else min(work // board[_LEAST], _SHARES_PER_THREAD * threads)
    return shares if shares < threads else shares - shares % threads


@helper
def part_of(share: Share, count: int) -> tuple[int, int]:
    """The first of a share's items, out of so many, and the one after its last."""
    return count * share.number // share.of, count * (share.number + 1) // share.of


@native.intrinsic
def each(_: Any, board: Any, shares: Any, step: Any, arguments: Any) -> Any:
    """Call the routine `step(share, *arguments)` for each of so many shares, on the crew's threads.

    A single share is done by thread 0. A step may neither take memory nor share its work again.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        share = numba.typeof(Share(*np.zeros(3, np.int64)))
        entry = native.entry_of(context, builder, step, share, arguments, values[3])
        native.call(context, builder, _run, (board, values[0]), (numba.int64, values[1]), *entry)

    return numba.void(board, numba.int64, step, arguments), generate


@routine
def _run(board: np.ndarray, shares: int, entry: int, arguments: int) -> None:
    if shares == 1 or not board[_HELPERS]:
        for number in range(shares):
            board[_FAILED] |= call_at(entry, arguments, number, shares, 0)
    else:
        board[_ENTRY], board[_ARGUMENTS], board[_COUNT] = entry, arguments, shares
        board[_UNDONE] = shares
        exchange(board, _LEFT, shares)
        if not _take_shares(board, 0):
            acquire_lock(board[_SEATS + 1], 1)
    if board[_FAILED]:  # Only a step that checks its indices can fail.
        raise IndexError("an index was out of bounds in a shared step")


@helper
def _take_shares(board: np.ndarray, thread: int) -> bool:
    """Wake some more threads, and do shares until none is left. Returns if the step is over."""
    first = WAKES * thread + 1
    for other in range(first, min(first + WAKES, board[_HELPERS] + 1, board[_COUNT])):
        _wake(board, other)
    done = 0
    while True:
        left = atomic_add(board, _LEFT, -1)
        if board[WATCHER]:
            call_at(board[WATCHER], 0, left, board[_COUNT], thread)
        if left <= 0:
            return done > 0 and atomic_add(board, _UNDONE, -done) == done
        count, done = board[_COUNT], done + 1
        if call_at(board[_ENTRY], board[_ARGUMENTS], count - left, count, thread):
            board[_FAILED] = 1


@helper
def _wake(board: np.ndarray, thread: int) -> None:
    if exchange(board, _SEATS + 2 * thread, 0):
        release_lock(board[_SEATS + 2 * thread + 1])


@kernel
def _serve(board: np.ndarray, thread: int) -> None:
    seat = _SEATS + 2 * thread
    while not board[_CLOSED]:
        if _take_shares(board, thread):
            release_lock(board[_SEATS + 1])
        exchange(board, seat, 1)
        # News may have come just now. Unless another thread is waking this one, it stays awake.
        has_news = atomic_add(board, _LEFT, 0) > 0 or atomic_add(board, _CLOSED, 0) > 0
        if not (has_news and exchange(board, seat, 0) > 0):
            acquire_lock(board[seat + 1], 1)


@kernel
def _close(board: np.ndarray) -> None:
    exchange(board, _CLOSED, 1)
    for thread in range(1, board[_HELPERS] + 1):
        _wake(board, thread)


def _new_lock() -> int:
    """Give the address of a lock that is held, so that the next thread to ask for it sleeps."""
    lock = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThread_allocate_lock", ctypes.pythonapi))()
    ctypes.pythonapi.PyThread_acquire_lock(ctypes.c_void_p(lock), 0)
    return int(lock)


def _free_locks(locks: list[int]) -> None:
    for lock in map(ctypes.c_void_p, locks):
        ctypes.pythonapi.PyThread_release_lock(lock)
        ctypes.pythonapi.PyThread_free_lock(lock)
