"""Running numbered tasks on this thread, on several threads, or on any pool.

All the tasks stop when the caller does.
"""

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")


class Work(NamedTuple):
    """So many tasks `run(index, stop=None)`, each of which gives a result with a `codelength`.

    With `only_best`, a result is needed only if it is the shortest so far.
    """

    run: Callable[..., Any]
    tasks: int
    only_best: bool


# It is told of each task that ends: its number, its codelength and, if that is needed, its result.
Finished = Callable[[int, float, Any], None]
Runner = Callable[[Work, Finished], None]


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


def run_here(workers: int, work: Work, finished: Finished) -> None:
    """The runner that runs the tasks on so many threads of this process."""
    stop = threading.Event()
    report_all(each_task(partial(work.run, stop=stop), range(work.tasks), workers, stop), finished)


def report_all(results: Generator[tuple[int, Any], None, None], finished: Finished) -> None:
    """Pass on each result as it comes. An error or Ctrl-C ends the tasks that are left."""
    with closing(results):
        for index, result in results:
            finished(index, result.codelength, result)


def each_task(
    task: Callable[[int], T],
    numbers: Iterable[int],
    at_once: int,
    stop: threading.Event | None,
    pool: Executor | None = None,
) -> Generator[tuple[int, T], None, None]:
    """Yield each number with the result of its task, in the order in which they end.

    So many run at once, on the `pool` or else on threads that live only for this call, so that a
    fork inherits none. One at a time, they run on the caller's own thread. Closing the generator
    cancels the tasks that wait, and sets `stop` for those that run.
    """
    if pool is None and at_once == 1:
        yield from ((number, task(number)) for number in numbers)
        return
    workers = pool or ThreadPoolExecutor(at_once, "hmap")
    waiting = iter(numbers)
    pending: dict[Future[T], int] = {}
    done: SimpleQueue[Future[T]] = SimpleQueue()
    try:
        while True:
            for number in islice(waiting, at_once - len(pending)):
                pending[future := workers.submit(task, number)] = number
                future.add_done_callback(done.put)
            if not pending:
                return
            try:  # Without a timeout, some platforms would hold Ctrl-C back.
                future = done.get(timeout=0.1)
            except Empty:
                continue
            yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()
        if stop is not None:
            stop.set()
        if pool is None:
            workers.shutdown(wait=not pending)
