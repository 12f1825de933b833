"""The pool that runs trials, or samples, on the user's executor."""

import signal
import threading
from collections.abc import Callable
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from types import FrameType
from typing import Any

from hmap_core.runtime.tasks import Pool, Task
from hmap_plugins._options.messages import warn

_POOL, _QUEUES = "concurrent.futures.process", "multiprocessing.queues"
_ALL_AT_ONCE = 2**31


def pool_of(executor: Any) -> Pool | None:
    """Give the pool for a `concurrent.futures` executor or a Dask client, if there is one."""
    if executor is None:
        return None
    if isinstance(executor, Executor):
        return _OnExecutor(executor)
    from hmap_plugins._dask.workers import DaskPool

    return DaskPool(executor)


class _OnExecutor(Pool):
    """One dead worker breaks an executor for good, and the tasks that are left then run here."""

    def __init__(self, executor: Executor) -> None:
        super().__init__()
        self._executor, self._has_worked, self._is_broken = executor, False, False

    def room(self) -> int:
        """A pool of processes gets only the calls that it starts at once.

        Under Python 3.11, one that loses a worker while it holds cancelled calls never shuts down.
        """
        if isinstance(self._executor, ProcessPoolExecutor):
            return int(getattr(self._executor, "_max_workers", 61)) + 1
        return _ALL_AT_ONCE

    def begin(self, task: Task, item: Any) -> Future[Any]:
        try:
            if isinstance(self._executor, ProcessPoolExecutor):
                return self._executor.submit(_run_in_worker, task, item, None)
            # Only on a thread can a task be stopped once it has begun.
            is_here = isinstance(self._executor, ThreadPoolExecutor)
            return self._executor.submit(task, item, self._stop if is_here else None)
        except BrokenExecutor as error:
            (failed := Future[Any]()).set_exception(error)
            return failed

    def result(self, future: Future[Any], task: Task, item: Any) -> Any:
        if not (self._has_worked and isinstance(error := future.exception(), BrokenExecutor)):
            self._has_worked = True
            return future.result()
        if not self._is_broken:
            warn(f"the executor broke, so the remaining trials run in this process: {error}")
        self._is_broken = True
        return task(item, None)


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
