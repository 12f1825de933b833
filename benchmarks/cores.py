"""Measure one trial on this machine's cores, and estimate it on more. It prints a Markdown table.

    python benchmarks/cores.py NETWORK ... [--cores 2 16] [--repeats 5]

A NETWORK is as in `scale.py`. For an estimate, one thread does all the shares that so many threads
would have, and the time of each is recorded. They are then dealt out as the threads would take
them, and each waking costs what it is measured to cost here. All the time between the steps is
serial, and so is the time for which a part holds the GIL. An estimate knows nothing of what the
cores take from each other in caches and memory. The script needs Linux.
"""

import argparse
import ctypes
import heapq
import signal
import time
from contextlib import contextmanager
from statistics import geometric_mean, median
from typing import NamedTuple
from unittest.mock import patch

import numba
import numpy as np

import hmap_plugins as hmap
from hmap_core.runtime import crew, drivers
from hmap_core.runtime.native import atomic_add
from hmap_core.search import tree_parts as parts
from hmap_plugins._run import partition
from markdown_table import figure, markdown
from scale import loaded, network_source

LIBC = ctypes.CDLL(None)
CLOCK = numba.types.ExternalFunction("clock_gettime", numba.intc(numba.intc, numba.intp))
HOLDS_GIL = numba.types.ExternalFunction("PyGILState_Check", numba.intc())
# After a row of counters, each row has the seconds, the nanoseconds and the shares that are left.
LOG = np.zeros((1 << 22, 3), np.int64)
ROWS, SAMPLES, WITH_GIL = range(3)
ADDRESS, MONOTONIC = LOG.ctypes.data, time.CLOCK_MONOTONIC


@numba.extending.intrinsic
def pointer(_, address):
    kind = numba.types.CPointer(numba.int64)
    return kind(address), lambda context, builder, _, values: builder.inttoptr(
        values[0], context.get_value_type(kind)
    )


@numba.cfunc("int64(int64, int64, int64, int64)")
def stamp(_, left, __, ___):
    log = pointer(ADDRESS)
    log[ROWS] += 1
    log[3 * log[ROWS] + 2] = left
    return CLOCK(MONOTONIC, ADDRESS + 24 * log[ROWS])


@numba.cfunc("void(int32)")
def sample(_):
    log = pointer(ADDRESS)
    log[SAMPLES] += 1
    log[WITH_GIL] += HOLDS_GIL()


@contextmanager
def sampling_the_gil():
    """Count how often a timer's signal finds this thread holding the GIL."""
    before = signal.signal(signal.SIGALRM, signal.SIG_IGN)
    LIBC.signal(signal.SIGALRM, ctypes.c_void_p(sample.address))
    signal.setitimer(signal.ITIMER_REAL, 1e-4, 5e-4)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


class Recording(NamedTuple):
    """The seconds of a run, of each share of each step, and of the parts' hold on the GIL."""

    whole: float
    steps: list
    with_gil: float

    def serial(self):
        return self.whole - sum(map(sum, self.steps))

    def on(self, cores, waking):
        return self.serial() + sum(dealt(it, cores, waking) for it in self.steps)


def dealt(shares, cores, waking):
    """The time of one step. Each thread wakes some more, and the last to end wakes the caller."""
    threads = min(cores, len(shares))
    awake, free = [0.0] * threads, []
    for thread in range(threads):
        others = range(threads)[crew.WAKES * thread + 1 :][: crew.WAKES]
        for before, other in enumerate(others):
            awake[other] = awake[thread] + before * waking.call + waking.delay
        heapq.heappush(free, (awake[thread] + len(others) * waking.call, thread))
    end = 0.0, 0
    for seconds in shares:
        start, thread = free[0]
        heapq.heapreplace(free, (start + seconds, thread))
        end = max(end, (start + seconds, thread))
    return end[0] + waking.delay * (end[1] > 0)


def recorded(network, cores, seed):
    """Run a trial on one thread, with the shares that so many cores would have."""
    tasks = []

    def watch(_, board, __):
        board[crew.WATCHER] = stamp.address

    def in_turn(task, numbers, _, ended):
        with sampling_the_gil(), crew.crew(1):  # A part has no crew of its own.
            for number in numbers:
                start = time.perf_counter()
                result = task(number, None)
                tasks.append(time.perf_counter() - start)
                ended(number, result)

    LOG[0] = 0
    with patch.object(crew.Crew, "start_helper", watch), patch.object(parts, "each_task", in_turn):
        whole = timed(network, cores, seed)[0]
    seconds, nanoseconds, left = LOG[1 : LOG[0, ROWS] + 1].T
    stamps = np.split(seconds + nanoseconds / 1e9, np.flatnonzero(left <= 0) + 1)[:-1]
    held = LOG[0, WITH_GIL] / max(LOG[0, SAMPLES], 1)
    steps = [*(np.diff(it).tolist() for it in stamps), [it * (1 - held) for it in tasks]]
    return Recording(whole, steps, held * sum(tasks))


def timed(network, threads, seed):
    """The seconds and the bits of a trial on exactly so many threads, even if cores are fewer."""
    with patch.object(partition, "usable_threads", lambda _: threads):
        start = time.perf_counter()
        bits = hmap.partition(network, seed=seed, progress=False).codelength
        return time.perf_counter() - start, bits


@drivers.shared
def _wait_a_while(share, stamps):
    first = stamps.ctypes.data + 32 * share.number
    CLOCK(MONOTONIC, first)
    own = stamps[share.number]
    own[2], own[3] = own[0], own[1]
    while (own[2] - own[0]) * 10**9 + own[3] - own[1] < 500_000:
        CLOCK(MONOTONIC, first + 16)


class Waking(NamedTuple):
    """The seconds that a thread spends on waking another, and until the other runs."""

    call: float
    delay: float


def waking_time():
    """Measure when each thread begins its share, beside when a single share begins."""
    stamps, delays = np.zeros((2, 4), np.int64), []
    with crew.crew(2):
        for _ in range(501):
            for shares in 1, 2:  # The helper falls asleep during the first of these.
                posted = time.clock_gettime_ns(MONOTONIC)
                _wait_a_while(crew.LEAST_CALL, stamps, shares=shares)
                delays += sorted(stamps[:shares, 0] * 10**9 + stamps[:shares, 1] - posted)
    alone, caller, helper = np.median(np.reshape(delays, (-1, 3)), axis=0) / 1e9
    return Waking(max(caller - alone, 0), helper - alone)


@drivers.shared
def _take_turns(share, counter, turns):
    for _ in range(turns):
        while atomic_add(counter, 0, 0) % 2 != share.number:
            pass
        atomic_add(counter, 0, 1)


def passing_time(turns=5000):
    """The seconds in which a change to memory passes between two cores, wherever they are now."""
    if crew.usable_threads(2) < 2:
        return float("nan")
    with crew.crew(2):
        _take_turns(crew.LEAST_CALL, np.zeros(1, np.int64), 1, shares=2)
        start = time.perf_counter()
        _take_turns(crew.LEAST_CALL, np.zeros(1, np.int64), turns, shares=2)
        return (time.perf_counter() - start) / (2 * turns)


def measured(network, flags, waking):
    """Medians of the bits, of one thread's seconds, and of ratios between runs that take turns."""
    runs = []
    for seed in range(flags.repeats):
        passing = passing_time()
        (one, bits), *more = (timed(network, it, seed) for it in (1, *flags.threads))
        assert all(it[1] == bits for it in more), "the threads have changed the result"
        recordings = [recorded(network, it, seed) for it in flags.cores]
        gains = [one / it.on(n, waking) for it, n in zip(recordings, flags.cores, strict=True)]
        serial = recordings[-1].serial() / recordings[-1].whole
        runs.append([bits, one, serial, passing, *(one / it[0] for it in more), *gains])
    return [median(it) for it in zip(*runs, strict=True)]


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("networks", type=network_source, nargs="+", metavar="NETWORK")
    parser.add_argument("--threads", type=int, nargs="+", default=[2, 8], help="to run")
    parser.add_argument("--cores", type=int, nargs="+", default=[2, 16], help="to estimate")
    parser.add_argument("--repeats", type=int, default=5)
    flags, rows, all_gains = parser.parse_args(arguments), [], []
    waking = waking_time()
    for name, network in map(loaded, flags.networks):
        timed(network, 2, 0)  # This loads the kernels.
        bits, seconds, serial, passing, *gains = measured(network, flags, waking)
        first = name, f"{len(network._source):,}", f"{bits:.4f} ({figure(seconds, 2)} s)"
        first += f"{serial:.0%}", f"{passing * 1e9:.0f} ns"
        rows.append([*first, *(f"{it:.2f}×" for it in gains)])
        all_gains.append(gains)
    means = (f"{geometric_mean(it):.2f}×" for it in zip(*all_gains, strict=True))
    header = ["network", "edges", "1 thread", "serial", "between cores"]
    header += [f"{it} threads" for it in flags.threads]
    header += [f"{it} cores, estimated" for it in flags.cores]
    print(markdown(header, [*rows, ["**mean**", *[""] * 4, *means]]))
    print(
        f"\nA wake-up takes {waking.delay * 1e6:.0f} µs, and the waker {waking.call * 1e6:.0f} µs."
    )


if __name__ == "__main__":
    main()
