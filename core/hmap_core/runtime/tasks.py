"""The one runner of Python tasks, such as trials and parts: in a loop, on threads or on any pool.

All the tasks stop when the caller does.
"""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

# A task is given its item, and an event that tells it to stop if it runs in this process.
Task = Callable[[Any, threading.Event | None], Any]

_SECONDS_BETWEEN_LOOKS = 0.02  # Without a timeout, some platforms would hold Ctrl-C back.


class Stopped(Exception):
    """Raised inside a task that another thread has told to stop."""


def stop_check(
    stop: threading.Event | None, outer: Callable[[], None] | None = None
) -> Callable[[], None]:
    """A function that raises once `stop` is set, or when the `outer` one does."""

    def check() -> None:
        if stop is not None and stop.is_set():
            raise Stopped
        if outer is not None:
            outer()

    return check


class Pool:
    """So many threads, for one call of `each_task`. Subclasses run the tasks elsewhere.

    A single thread is the caller's own. Any others end with the call, so a fork inherits none.
    """

    def __init__(self, threads: int = 1) -> None:
        self._at_once, self._stop = threads, threading.Event()
        self._threads = ThreadPoolExecutor(threads, "hmap") if threads > 1 else None

    def room(self) -> int:
        """Give the number of tasks that may be under way now. The runner asks this often."""
        return self._at_once

    def begin(self, task: Task, item: Any) -> Future[Any]:
        """Begin a task."""
        if self._threads is not None:
            return self._threads.submit(task, item, self._stop)
        (future := Future[Any]()).set_result(task(item, self._stop))
        return future

    def result(self, future: Future[Any], task: Task, item: Any) -> Any:
        """Give the result of a task that has ended, or raise its error."""
        return future.result()

    def close(self, is_done: bool) -> None:
        """Stop the tasks that are under way."""
        self._stop.set()
        if self._threads is not None:
            self._threads.shutdown(wait=is_done)


def each_task(
    task: Task, items: Iterable[Any], pool: Pool, ended: Callable[[Any, Any], None]
) -> None:
    """Run a task for each item, and call `ended(item, result)` on this thread as each one ends.

    An item is taken only when its task can begin. An error or Ctrl-C ends the tasks that are left.
    """
    waiting = iter(items)
    pending: dict[Future[Any], Any] = {}
    done: SimpleQueue[Future[Any]] = SimpleQueue()
    try:
        while True:
            room = pool.room()
            for item in islice(waiting, max(room - len(pending), 0)):
                pending[future := pool.begin(task, item)] = item
                future.add_done_callback(done.put)
            if room and not pending:
                return
            try:
                future = done.get(timeout=_SECONDS_BETWEEN_LOOKS)
            except Empty:
                continue
            item = pending.pop(future)
            ended(item, pool.result(future, task, item))
    finally:
        for future in pending:
            future.cancel()
        pool.close(not pending)
