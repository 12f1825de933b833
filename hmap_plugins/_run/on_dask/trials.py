"""Running trials, or samples as if they were trials, on a Dask cluster.

Dask cannot keep a task off the workers that have yet to join. So each trial is tied to one checked
worker, a few at a time, and is handed out again if that worker leaves.
"""

import math
import operator
import pickle
import threading
import uuid
from collections import Counter, deque
from contextlib import suppress
from typing import Any, NamedTuple

from hmap_core.runtime.tasks import Finished, Work
from hmap_plugins._run.on_dask.workers import PATIENCE, Workers, shared


def run_on_dask(client: Any, work: Work, finished: Finished) -> None:
    """Report each trial as it ends. Ctrl-C or an error cancels the rest."""
    dispatch = _Dispatch(client, work)
    try:
        dispatch.run(finished)
    finally:
        dispatch.cancel()


class _Sent(NamedTuple):
    """A trial's worker and its two futures.

    The codelength has its own, so that a losing tree need not be fetched.
    """

    worker: str
    tree: Any
    codelength: Any


class _Dispatch:
    """The trials that wait here, and those that are on a worker."""

    def __init__(self, client: Any, work: Work) -> None:
        self._client, self._work = client, work
        self._workers, self._news = Workers(client), threading.Event()
        self._waiting = deque(range(work.tasks))
        self._sent: dict[int, _Sent] = {}
        self._losses: Counter[int] = Counter()
        self._shared: Any = None
        self._sources: set[str] = set()  # The workers that may unpickle the job for the others.
        self._best = math.inf, work.tasks
        self._patience = PATIENCE

    def run(self, finished: Finished) -> None:
        while self._waiting or self._sent:
            self._news.wait(0.1)
            self._news.clear()
            for index in [index for index, sent in self._sent.items() if sent.codelength.done()]:
                if (result := self._collect(index)) is None:
                    break
                finished(index, *result)
            if self._waiting or self._sent:
                self._workers.update()
                self._take_back()
                self._hand_out()

    def cancel(self) -> None:
        tasks = [self._shared, *(sent.tree for sent in self._sent.values()), *self._workers.tasks()]
        with suppress(Exception):  # Ctrl-C may have ended the scheduler too.
            self._client.cancel([task for task in tasks if task is not None])

    def _collect(self, index: int) -> tuple[float, Any] | None:
        """Take a trial's result.

        A leading tree is fetched at once, since a terminal's Ctrl-C also ends local workers.
        """
        sent = self._sent[index]
        try:
            codelength = sent.codelength.result(self._patience)
            is_wanted = (codelength, index) < self._best or not self._work.only_best
            tree: Any = sent.tree.result(self._patience) if is_wanted else None
        except TimeoutError:  # Either the worker is gone, which `run` will see, or it is slow.
            if sent.codelength.status == "error":
                raise
            self._patience *= 2
            return None
        self._best = min(self._best, (codelength, index))
        del self._sent[index]
        return codelength, tree

    def _take_back(self) -> None:
        """Put the trials whose workers have gone back at the front of the queue."""
        fit = self._workers.fit
        if self._sources.isdisjoint(fit):
            self._shared = None
        for index, sent in list(self._sent.items()):
            if sent.worker not in fit:
                self._count_loss(index, sent.worker)
            if sent.worker not in fit or self._shared is None:
                self._client.cancel(self._sent.pop(index).tree)
                self._waiting.appendleft(index)

    def _count_loss(self, index: int, worker: str) -> None:
        from dask import config

        self._losses[index] += 1
        self._patience = PATIENCE
        if self._losses[index] > config.get("distributed.scheduler.allowed-failures"):
            raise RuntimeError(
                f"{self._losses[index]} Dask workers, of which the last was {worker}, were lost "
                f"while they had trial {index + 1}; they may have too little memory"
            )

    def _hand_out(self) -> None:
        """Give each thread a trial, and a second in reserve until the last round."""
        fit, load = self._workers.fit, Counter(sent.worker for sent in self._sent.values())
        slots = [(slot / fit[at], at) for at in fit for slot in range(load[at], 2 * fit[at])]
        threads = sum(fit.values())
        for rounds, worker in sorted(slots):
            if len(self._waiting) > (0 if rounds < 1 else threads):
                self._send(self._waiting.popleft(), worker)

    def _send(self, index: int, worker: str) -> None:
        if self._shared is None:
            self._sources = set(self._workers.fit)
            pickled = pickle.dumps(self._work.run, protocol=5)
            self._shared = shared(self._client, pickled, workers=list(self._sources))
        key, place = f"run_trial-{uuid.uuid4().hex}", [worker]
        tree = self._client.submit(operator.call, self._shared, index, key=key, workers=place)
        codelength = operator.attrgetter("codelength")
        bits = self._client.submit(codelength, tree, pure=False, workers=place, priority=1)
        news = self._news  # The callback must not keep this whole object alive.
        bits.add_done_callback(lambda _: news.set())
        self._sent[index] = _Sent(worker, tree, bits)
