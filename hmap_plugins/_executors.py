"""Running trials on a `concurrent.futures` executor or a Dask cluster."""

from __future__ import annotations

import pickle
import sys
import warnings
from collections.abc import Callable, Generator
from concurrent.futures import Executor, as_completed
from contextlib import closing
from functools import partial
from itertools import chain, islice, repeat
from operator import attrgetter
from typing import Any

from hmap_core.codelength import Scored
from hmap_core.search import Job, run_trial

Finished = Callable[[int, float, Callable[[], Scored]], None]
# Each trial's codelength, its index and the future of its tree, as it ends. Closing the generator
# cancels the rest.
Ended = Generator[tuple[float, int, Any], None, None]


def remote_runner(executor: Any) -> Callable[[Job, int, Finished], None]:
    """A function that runs a job's trials on the executor and reports each one as it ends."""
    distributed = sys.modules.get("distributed")
    if isinstance(executor, Executor):
        return partial(_run, partial(_on_pool, executor))
    if distributed is None or not isinstance(executor, distributed.Client):
        raise TypeError(
            "executor must be a dask.distributed.Client or a concurrent.futures.Executor, "
            f"got {executor!r}"
        )
    if executor.asynchronous:
        raise TypeError("executor must be a synchronous Client: partition waits for its trials")
    return partial(_run, partial(_on_dask, executor))


def _run(start: Callable[[Job, int], Ended], job: Job, trials: int, finished: Finished) -> None:
    """Report every trial, and let go of each tree as soon as it has lost."""
    kept: dict[tuple[float, int], Any] = {}

    def fetch(key: tuple[float, int]) -> Scored:
        return kept[key].result()

    with closing(start(job, trials)) as ended:
        for codelength, index, tree in ended:
            kept[codelength, index] = tree
            finished(index, codelength, partial(fetch, (codelength, index)))
            if len(kept) > 1:
                del kept[max(kept)]


def _on_pool(pool: Executor, job: Job, trials: int) -> Ended:
    pending = {}
    try:
        for index in range(trials):
            pending[pool.submit(run_trial, job, index)] = index
        for tree in as_completed(pending):
            yield tree.result().codelength, pending.pop(tree), tree
    finally:
        for tree in pending:
            tree.cancel()


def _on_dask(client: Any, job: Job, trials: int) -> Ended:
    """Trees stay on the workers, and a second task sends back each one's codelength."""
    import distributed

    shared = _shared(client, job)
    pending = {}
    try:
        for index, place in enumerate(islice(chain(_first_places(client), repeat({})), trials)):
            tree = client.submit(run_trial, shared, index, pure=False, **place)
            pending[client.submit(attrgetter("codelength"), tree, priority=1)] = index, tree
        for codelength in distributed.as_completed(pending, loop=client.loop):
            yield codelength.result(), *pending.pop(codelength)
    finally:
        if pending and client.status == "running":
            client.cancel([tree for _, tree in pending.values()])


def _shared(client: Any, job: Job) -> Any:
    """The job as the result of a task, which each worker fetches once.

    Scattered data would die with its worker; the scheduler can run a task again.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(pickle.loads, pickle.dumps(job, protocol=5), pure=False)


def _first_places(client: Any) -> list[dict[str, Any]]:
    """A preferred worker for each thread's first trial. Dask would keep them all beside the job."""
    threads = client.nthreads()
    slots = sorted((slot, worker) for worker, count in threads.items() for slot in range(count))
    return [{"workers": [worker], "allow_other_workers": True} for _, worker in slots]
