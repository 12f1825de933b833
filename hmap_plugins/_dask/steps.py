"""The steps on shards as Dask tasks, which Dask places, spills and retries if it has the room.

Dask pauses workers for ever if they lack memory or disk, so the caller has to notice that.
"""

import errno
import math
import operator
import pickle
import shutil
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from typing import Any, NamedTuple
from weakref import WeakSet

import numpy as np
from dask.core import flatten
from distributed import Future, KilledWorker

from hmap_core.graph.numbering import MAX_EDGES
from hmap_core.search.tuning import UNIT_WORK
from hmap_core.shards import Span
from hmap_plugins._dask.workers import PATIENCE, Workers, raise_if_failed, sent_to_workers
from hmap_plugins._options.messages import spelled
from hmap_plugins._system.signals import signals_kept

_SECONDS_BETWEEN_LOOKS = 0.25

# What a worker needs besides all that it can spill: for itself, and for each step under way.
_BYTES_AT_REST, _BYTES_PER_NODE, _BYTES_PER_LINK = 200_000_000, 50, 70
_AMPLE = 3  # The advised number of shards leaves this many times the room that a shard needs.
_CROWDED = 0.7  # At this share of a worker's memory, Dask spills all that it can.
_SECONDS_BETWEEN_CHECKS, _SECONDS_TO_ANSWER = 1, 3
_LOOKS_AT_A_STANDSTILL = 10
_NEARLY_FULL = 50_000_000  # A disk with fewer free bytes than this counts as full.


class DaskRunner:
    """The core's `ShardRunner`, on a Dask client. A result is held as a `Future`."""

    def __init__(self, client: Any) -> None:
        self._client, self._workers = client, Workers(client, all_must_fit=True)
        self._futures: WeakSet[Future] = WeakSet()
        self._priority = count()  # Later steps go first, as they free the results of earlier ones.
        self.room = Room(client)

    def each(self, step: Callable[..., Any], *arguments: Sequence[Any]) -> list[Future]:
        """Begin a step on each shard.

        The plain arguments travel with the step, so that Dask need not look into them.
        """
        if not len(arguments[0]):
            return []
        plain = [None if _is_held(it[0]) else list(it) for it in arguments]
        held = [it for it, own in zip(arguments, plain, strict=True) if own is None]
        for future in flatten(list(map(list, held))):
            if future.cancelled():  # The scheduler would drop a client that sent it such a task.
                raise_if_failed(future)
        priority, calls = next(self._priority), range(len(arguments[0]))
        pickled = pickle.dumps(partial(_called, step, plain), protocol=5)
        # Dask copies an array fewer times than it would copy bytes.
        call = sent_to_workers(self._client, np.frombuffer(pickled, np.uint8), priority=priority)
        name = getattr(getattr(step, "func", step), "__name__", "step").strip("_")
        futures = self._client.map(
            operator.call,
            [call] * len(calls),
            calls,
            *held,
            key=name,
            pure=False,
            priority=priority,
        )
        self._futures.update(futures)
        return futures

    def computed(self, delayed: Sequence[Any]) -> list[Future]:
        """Begin some of Dask's own delayed values."""
        futures = self._client.compute(list(delayed))
        self._futures.update(futures)
        return futures

    def fetched(self, held: Sequence[Future]) -> list[Any]:
        """The results, in order."""
        patience = PATIENCE
        while True:
            for future in held:
                self._wait_for(future)
            # A worker may be gone, the results may be large, or `_wait_for` has an error to raise.
            with suppress(TimeoutError, CancelledError, KilledWorker):
                return self._client.sync(self._client.gather, list(held), callback_timeout=patience)
            patience *= 2

    def wait_for_a_worker(self) -> None:
        """Return once some worker has shown that it can run our code."""
        while not self._workers.fit:
            self._workers.update()
            time.sleep(0.02)

    def clear(self) -> None:
        """Take all of this run's tasks and results off the workers."""
        # Unlike cancelling, this spares a frame that the user holds there.
        for future in (*self._futures, *self._workers.tasks()):
            future.release()

    def _wait_for(self, future: Future) -> None:
        """Wait for a future, and watch for the troubles that Dask would try to wait out."""
        while future.status != "finished":
            self._workers.update()
            self.room.check()
            with suppress(TimeoutError, CancelledError):
                future.exception(_SECONDS_BETWEEN_LOOKS)
            try:
                raise_if_failed(future)
            except (KilledWorker, MemoryError) as error:
                raise self.room.exhausted() from error


@contextmanager
def steps_on(client: Any) -> Iterator[DaskRunner]:
    """A cluster that has a worker, and on which nothing is left after the block."""
    runner = DaskRunner(client)
    try:
        with signals_kept():
            runner.wait_for_a_worker()
            yield runner
    finally:
        with suppress(Exception):  # Ctrl-C may have ended the scheduler too.
            runner.clear()


def _is_held(argument: Any) -> bool:
    return isinstance(argument[0] if isinstance(argument, list) else argument, Future)


def _called(step: Callable[..., Any], plain: list[list[Any] | None], at: int, *held: Any) -> Any:
    results = iter(held)
    return step(*(next(results) if it is None else it[at] for it in plain))


class _State(NamedTuple):
    """What a worker says of itself. `memory` is its limit in bytes."""

    memory: float
    threads: int
    folder: str
    free_disk: int
    cannot_spill: bool
    is_stuck: bool


class Room:
    """The room on the workers of a client."""

    def __init__(self, client: Any) -> None:
        self._client, self._next_look = client, 0.0
        self._states: dict[str, _State] = {}
        self._standstill = 0

    def check_shards(
        self, degree: np.ndarray, spans: list[Span], name: Callable[[int], Hashable]
    ) -> None:
        """Refuse shards that some worker could not hold, for nodes with so many links."""
        self._look()
        check_room(degree, spans, name, [it[:2] for it in self._states.values()])

    def check(self) -> None:
        """Raise if the run can get no further. It may be called often."""
        if time.monotonic() < self._next_look:
            return
        self._look()
        states = self._states.values()
        self._standstill = self._standstill + 1 if any(it.is_stuck for it in states) else 0
        if self._standstill > _LOOKS_AT_A_STANDSTILL or any(it.cannot_spill for it in states):
            raise self.exhausted()

    def exhausted(self) -> Exception:
        """The error for workers that have run out of room."""
        for address, state in self._states.items():
            if state.cannot_spill or state.free_disk < _NEARLY_FULL:
                return OSError(
                    errno.ENOSPC,
                    f"the disk is full where worker {address} spills its shards, in "
                    f"{state.folder}. Free some space, add workers, or name a folder on a larger "
                    "disk in the environment variable DASK_TEMPORARY_DIRECTORY where they start",
                )
        return MemoryError(
            "Dask workers keep dying or pausing, as they do when a step needs more memory than "
            f"they have. Raise {spelled('shards')}, split the input into smaller parts, or give "
            "the workers more memory or fewer threads"
        )

    def _look(self) -> None:
        with suppress(TimeoutError):  # A worker is busy, or has just died.
            answers = self._client.sync(
                self._client.run, _state_of, on_error="ignore", callback_timeout=_SECONDS_TO_ANSWER
            )
            self._states = {address: _State(*it) for address, it in answers.items()}
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_CHECKS


def check_room(
    degree: np.ndarray,
    spans: list[Span],
    name: Callable[[int], Hashable],
    workers: list[tuple[float, int]],
) -> None:
    """Do the work of `Room.check_shards`, given each worker's memory and threads."""
    memory = min(((it - _BYTES_AT_REST) / threads for it, threads in workers), default=math.inf)
    room = int(min((memory - _BYTES_PER_NODE * len(degree)) / _BYTES_PER_LINK, MAX_EDGES))
    more_memory = "give the workers more memory, or fewer threads"
    if room <= 0:
        raise MemoryError(
            f"each worker holds some values for all {len(degree):,} nodes, and has no room for "
            f"those, however many shards there are; {more_memory}"
        )
    if degree[hub := int(degree.argmax())] > room:
        raise MemoryError(
            f"node {name(hub)!r} has {degree[hub]:,} links, which must all lie in one shard, but "
            f"a worker has room for {room:,}; leave this hub out, or {more_memory}"
        )
    if (largest := max(span.links for span in spans)) > room:
        work = int(degree.sum()) + UNIT_WORK * len(degree)
        enough = min(math.ceil(work / min(room / _AMPLE, room - degree[hub] + 1)), len(degree))
        raise MemoryError(
            f"a shard would have {largest:,} links, but a worker has room for {room:,}; give "
            f"{spelled(shards=enough)}, or {more_memory}"
        )


def _state_of(dask_worker: Any) -> tuple[Any, ...]:
    """Give a worker's `_State` as a plain tuple, since the scheduler need not have this package."""
    memory, data = dask_worker.memory_manager.memory_limit or math.inf, dask_worker.data
    is_crowded = dask_worker.monitor.get_process_memory() > _CROWDED * memory
    held: Any = getattr(data, "fast", None)  # What is in memory, if the worker spills at all.
    cannot_spill = bool(held) and (is_crowded or held.total_weight > held.n) and data.evict() < 0
    is_stuck = dask_worker.status.name == "paused" and not dask_worker.state.executing_count
    folder = dask_worker.local_directory
    return (
        memory,
        dask_worker.state.nthreads,
        folder,
        shutil.disk_usage(folder).free,
        cannot_spill,
        is_stuck,
    )
