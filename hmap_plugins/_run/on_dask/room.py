"""Checking that the workers have room for the shards, in memory and on disk.

When they do not, Dask pauses them for ever, so the caller has to notice it.
"""

import errno
import math
import shutil
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hmap_core.runtime.limits import MAX_EDGES
from hmap_core.search.tuning import UNIT_WORK
from hmap_core.shards import Span
from hmap_plugins._model.options.advice import spelled

# What a worker needs besides all that it can spill: for itself, and for each step under way.
_BYTES_AT_REST, _BYTES_PER_NODE, _BYTES_PER_LINK = 200_000_000, 50, 70
_AMPLE = 3  # The advised number of shards leaves this many times the room that a shard needs.
_CROWDED = 0.7  # At this share of a worker's memory, Dask spills all that it can.
_SECONDS_BETWEEN_LOOKS, _SECONDS_TO_ANSWER = 1, 3
_LOOKS_AT_A_STANDSTILL = 10
_NEARLY_FULL = 50_000_000  # A disk with fewer free bytes than this counts as full.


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
        check_fit(degree, spans, name, [it[:2] for it in self._states.values()])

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
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS


def check_fit(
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
