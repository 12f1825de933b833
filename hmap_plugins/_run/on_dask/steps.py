"""The steps on shards as Dask tasks. Dask places, spills and retries them."""

import operator
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from typing import Any
from weakref import WeakSet

import numpy as np
from dask.core import flatten
from distributed import Future, KilledWorker

from hmap_plugins._model.signals import signals_kept
from hmap_plugins._run.on_dask.room import Room
from hmap_plugins._run.on_dask.workers import PATIENCE, Workers, raise_if_failed, shared

_SECONDS_BETWEEN_LOOKS = 0.25


class DaskCluster:
    """The core's `Cluster`, on a Dask client. A result is held as a `Future`."""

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
        call = shared(self._client, np.frombuffer(pickled, np.uint8), priority=priority)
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
def steps_on(client: Any) -> Iterator[DaskCluster]:
    """A cluster that has a worker, and on which nothing is left after the block."""
    cluster = DaskCluster(client)
    try:
        with signals_kept():
            cluster.wait_for_a_worker()
            yield cluster
    finally:
        with suppress(Exception):  # Ctrl-C may have ended the scheduler too.
            cluster.clear()


def _is_held(argument: Any) -> bool:
    return isinstance(argument[0] if isinstance(argument, list) else argument, Future)


def _called(step: Callable[..., Any], plain: list[list[Any] | None], at: int, *held: Any) -> Any:
    results = iter(held)
    return step(*(next(results) if it is None else it[at] for it in plain))
