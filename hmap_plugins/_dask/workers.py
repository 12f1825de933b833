"""Which workers of a Dask cluster can run our code, and running trials or samples on them.

Left alone, Dask would run all trials where the network is, or on a worker that is not checked. So
each task is tied to one checked worker, and is sent to another if that one leaves.
"""

import operator
import pickle
import time
import uuid
from collections import Counter
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from dask import config

from hmap_core.runtime.jit import DIGEST
from hmap_core.runtime.tasks import Pool, Task
from hmap_plugins._model import upward
from hmap_plugins._options.messages import warn

# A fetch at first gets so many seconds. Dask would wait for ever for a fetch from a dead worker.
PATIENCE = 2.0
# This is text for the built-in `eval`. Dask stops a worker that cannot unpickle a task, and a
# function of ours would need the very package that may be missing.
_QUESTION = (
    "(__import__('hmap_plugins').__version__, __import__('hmap_core.search') and"
    " getattr(__import__('sys').modules.get('hmap_core.runtime.jit'), 'DIGEST', None))"
)
_SECONDS_BETWEEN_LOOKS = 0.25
# Workers get so long to answer at the start. One that is busy with other tasks can join later.
_SECONDS_TO_ANSWER = 3


def sent_to_workers(client: Any, pickled: Any, **options: Any) -> Any:
    """A pickled value as the result of a task, which each worker fetches once.

    Scattered data would die with its worker, but the scheduler can run a task again. As it is sent
    only bytes and built-in functions, it does not need this package.
    """
    with config.set({"distributed.admin.large-graph-warning-threshold": "1PB"}):
        return client.submit(pickle.loads, pickled, pure=False, **options)


def raise_if_failed(future: Any) -> None:
    """Raise the error of a task that has failed, or say that Dask has cancelled it."""
    if future.status == "error":
        raise future.exception().with_traceback(future.traceback())
    if future.status == "cancelled":
        _check_open(future.client)
        try:
            future.result()
        except CancelledError as error:
            raise RuntimeError(
                f"Dask has cancelled a task of this run, so the run cannot go on: {error}"
            ) from error


def _check_open(client: Any) -> None:
    if client.status != "running":
        raise RuntimeError(
            "the Dask client is closed, or has lost its scheduler; give one that is connected"
        )


class Workers:
    """The workers of a cluster.

    `fit` has the number of threads of each worker that has our code, and so may be sent work.

    If `all_must_fit`, any other worker is an error. Otherwise it is named in a warning.
    """

    def __init__(self, client: Any, all_must_fit: bool = False) -> None:
        self.fit: dict[str, int] = {}
        self._client, self._all_must_fit, self._release = client, all_must_fit, upward.release
        self._submit = partial(client.submit, pure=False)
        self._threads: dict[str, int] = {}
        self._questions: dict[str, Any] = {}
        # What is wrong, if anything, with each worker that has answered.
        self._faults: dict[str, str | None] = {}
        self._named: set[str] = set()
        self._demand: Any = None
        self._started = self._next_look = time.monotonic()
        self._any_was_fit = False

    def update(self) -> None:
        """Ask new workers for their release, forget those that have left, and name the unfit ones.

        Raises an error if none is fit.
        """
        _check_open(self._client)
        if time.monotonic() >= self._next_look:
            self._look()
        for address, question in list(self._questions.items()):
            if question.done():
                with suppress(TimeoutError):  # The worker may have died with its answer.
                    self._faults[address] = self._fault(question)
                    del self._questions[address]
        if self._questions and time.monotonic() < self._started + _SECONDS_TO_ANSWER:
            return
        self.fit = {at: self._threads[at] for at, fault in self._faults.items() if not fault}
        self._any_was_fit |= bool(self.fit)
        self._name_unfit()

    def tasks(self) -> list[Any]:
        """The futures that may still be out."""
        return [it for it in (*self._questions.values(), self._demand) if it is not None]

    def _look(self) -> None:
        self._threads = threads = self._client.nthreads()
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
        self._faults = {at: fault for at, fault in self._faults.items() if at in threads}
        self._questions = {at: asked for at, asked in self._questions.items() if at in threads}
        for address in threads.keys() - self._faults.keys() - self._questions.keys():
            self._questions[address] = self._submit(eval, _QUESTION, {}, workers=[address])
        if not threads and (self._demand is None or self._demand.done()):
            self._demand = self._submit(int)  # An adaptive cluster starts workers only for a task.

    def _fault(self, question: Any) -> str | None:
        if question.status == "cancelled":
            raise_if_failed(question)
        if question.status == "error":
            return f"cannot import it ({question.exception()})"
        release, digest = question.result(timeout=2)
        if release != self._release:
            return f"has {release}"
        return None if digest == DIGEST else f"has {release}, but with other source in hmap_core"

    def _name_unfit(self) -> None:
        unfit = {at: fault for at, fault in self._faults.items() if fault and at not in self._named}
        if not unfit:
            return
        listed = "; ".join(f"{address} {fault}" for address, fault in sorted(unfit.items()))
        if self._all_must_fit:
            raise RuntimeError(
                f"with shards, every Dask worker needs hmap-plugins {self._release}: {listed}"
            )
        if self._any_was_fit:  # No worker may be fit now, but one may be restarting.
            self._named.update(unfit)
            warn(f"Dask workers without hmap-plugins {self._release} get no trials: {listed}")
        elif not self._questions:
            raise RuntimeError(f"no Dask worker has hmap-plugins {self._release}: {listed}")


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
            self._shared = sent_to_workers(self._client, pickled, workers=list(fit))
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
