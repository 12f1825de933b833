"""The pool that runs trials, or samples, on a Dask cluster.

Left alone, Dask would run them all where the network is, or on a worker that has not been checked.
So each task is tied to one checked worker, and is sent to another if that one leaves.
"""

import operator
import pickle
import uuid
from collections import Counter
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, NamedTuple

from dask import config

from hmap_core.runtime.tasks import Pool, Task
from hmap_plugins._run.on_dask.workers import PATIENCE, Workers, raise_if_failed, shared


class _Sent(NamedTuple):
    """A task's item, its worker, Dask's future for it, and how many workers it has lost."""

    item: Any
    worker: str
    future: Any
    losses: int


class DaskPool(Pool):
    """The workers of a client. All its tasks must be calls of one function."""

    def __init__(self, client: Any) -> None:
        super().__init__()
        self._client, self._workers, self._patience = client, Workers(client), PATIENCE
        self._sent: dict[Future[Any], _Sent] = {}
        self._task: Task | None = None
        self._shared: Any = None
        self._sources: set[str] = set()  # These workers may unpickle the task for the others.

    def room(self) -> int:
        """Collect what has ended. Each thread may have one task, and one more in reserve."""
        for own in [own for own, sent in self._sent.items() if sent.future.done()]:
            self._collect(own)
        self._workers.update()
        if fit := self._workers.fit:
            is_task_lost = self._sources.isdisjoint(fit)
            self._shared = None if is_task_lost else self._shared
            for own, (item, worker, _, losses) in list(self._sent.items()):
                if is_task_lost or worker not in fit:
                    self._client.cancel(self._sent.pop(own).future)
                    self._send(own, item, losses + (worker not in fit))
        return 2 * sum(fit.values())

    def begin(self, task: Task, item: Any) -> Future[Any]:
        self._task = task
        self._send(own := Future[Any](), item, 0)
        return own

    def close(self, is_done: bool) -> None:
        futures = [self._shared, *(it.future for it in self._sent.values()), *self._workers.tasks()]
        with suppress(Exception):  # Ctrl-C may have ended the scheduler too.
            self._client.cancel([it for it in futures if it is not None])

    def _send(self, own: Future[Any], item: Any, losses: int) -> None:
        if losses > config.get("distributed.scheduler.allowed-failures"):
            raise RuntimeError(
                f"{losses} Dask workers were lost while they had one and the same trial; they may "
                "have too little memory"
            )
        fit, load = self._workers.fit, Counter(it.worker for it in self._sent.values())
        if self._shared is None:
            pickled, self._sources = pickle.dumps(self._task, protocol=5), set(fit)
            self._shared = shared(self._client, pickled, workers=list(fit))
        worker, key = min(fit, key=lambda at: load[at] / fit[at]), f"run_trial-{uuid.uuid4().hex}"
        call = operator.call, self._shared, item, None
        future = self._client.submit(*call, key=key, workers=[worker])
        self._sent[own] = _Sent(item, worker, future, losses)

    def _collect(self, own: Future[Any]) -> None:
        raise_if_failed(future := self._sent[own].future)
        try:
            own.set_result(future.result(self._patience))
        except TimeoutError:  # Either the worker is gone, which `room` will see, or it is slow.
            self._patience *= 2
        else:
            del self._sent[own]
