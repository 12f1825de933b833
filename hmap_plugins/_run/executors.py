"""Running trials or samples on a `concurrent.futures` executor, or choosing Dask."""

import signal
import threading
from collections.abc import Callable
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from functools import partial
from types import FrameType
from typing import Any

from hmap_core.runtime.tasks import Finished, Runner, Work, each_task, report_all
from hmap_plugins._model.notices import warn

_POOL, _QUEUES = "concurrent.futures.process", "multiprocessing.queues"


def remote_runner(executor: Any) -> Runner | None:
    """A function that runs tasks on the executor and reports each one as it ends."""
    if executor is None:
        return None
    if isinstance(executor, Executor):
        return partial(_run_on_pool, executor)
    from hmap_plugins._run.on_dask.trials import run_on_dask

    return partial(run_on_dask, executor)


def _run_on_pool(pool: Executor, work: Work, finished: Finished) -> None:
    """Run the tasks on a pool.

    One dead worker breaks a pool for good, so keep the results that have come and run the rest
    here.
    """
    left, at_once = set(range(work.tasks)), work.tasks
    # Only on a thread can a task be stopped once it has begun.
    stop = threading.Event() if isinstance(pool, ThreadPoolExecutor) else None
    task = partial(work.run, stop=stop)
    if isinstance(pool, ProcessPoolExecutor):
        task, at_once = partial(_run_in_worker, work.run), _calls_at_once(pool)

    def ended(index: int, codelength: float, result: Any) -> None:
        finished(index, codelength, result)
        left.remove(index)

    try:
        report_all(each_task(task, range(work.tasks), at_once, stop, pool), ended)
    except BrokenExecutor as error:
        if len(left) == work.tasks:
            raise
        warn(f"the executor broke, so the last {len(left)} trials run in this process: {error}")
        report_all(((index, work.run(index)) for index in sorted(left)), finished)


def _calls_at_once(pool: ProcessPoolExecutor) -> int:
    """Give the number of calls that the pool starts at once.

    No more are submitted, so that none is left to cancel.

    Under Python 3.11, a pool that loses a worker while it holds cancelled calls never shuts down.
    """
    return int(getattr(pool, "_max_workers", 61)) + 1


def _run_in_worker(run: Callable[..., Any], *arguments: Any) -> Any:
    """Run a task. From now on, Ctrl-C reaches this worker only while it runs somebody's call."""
    is_main = threading.current_thread() is threading.main_thread()
    if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt_only_calls)
    return run(*arguments)


def _interrupt_only_calls(number: int, frame: FrameType | None) -> None:
    """Raise for Ctrl-C only within a call.

    An interrupt in the pool's own code can leave a queue locked, and every worker waiting.
    """
    called, caller = _POOL, frame
    while caller is not None and caller.f_globals.get("__name__") != _POOL:
        called, caller = caller.f_globals.get("__name__", ""), caller.f_back
    if caller is None or called not in (_POOL, _QUEUES):
        signal.default_int_handler(number, frame)
