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


def run_here(threads: int, work: Work, finished: Finished) -> None:
    """The runner that runs so many tasks at a time in this process."""
    stop = threading.Event()
    report_all(in_threads(partial(work.run, stop=stop), range(work.tasks), threads, stop), finished)


def report_all(results: Generator[tuple[int, Any], None, None], finished: Finished) -> None:
    """Pass on each result as it comes. An error or Ctrl-C ends the tasks that are left."""
    with closing(results):
        for index, result in results:
            finished(index, result.codelength, result)


def in_threads(
    task: Callable[[int], T], numbers: Iterable[int], threads: int, stop: threading.Event
) -> Generator[tuple[int, T], None, None]:
    """Do what `on_pool` does, on so many threads.

    With one thread, the tasks run on the caller's own.

    The pool lives only for this call, so a fork inherits none. After an error or Ctrl-C, the tasks
    that still run are left to end by themselves.
    """
    if threads == 1:
        yield from ((number, task(number)) for number in numbers)
        return
    pool, all_ended = ThreadPoolExecutor(threads, "hmap"), False
    try:
        yield from on_pool(pool, lambda number, _: task(number), numbers, threads, stop)
        all_ended = True
    finally:
        pool.shutdown(wait=all_ended)


def on_pool(
    pool: Executor,
    task: Callable[..., T],
    numbers: Iterable[int],
    at_once: int,
    stop: threading.Event | None,
) -> Generator[tuple[int, T], None, None]:
    """Yield each number with the result of `task(number, stop)`, in the order in which they end.

    Closing the generator ends the remaining tasks.
    """
    waiting = iter(numbers)
    pending: dict[Future[T], int] = {}
    done: SimpleQueue[Future[T]] = SimpleQueue()
    try:
        while True:
            for number in islice(waiting, at_once - len(pending)):
                pending[future := pool.submit(task, number, stop)] = number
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
