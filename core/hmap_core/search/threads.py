"""Tasks on threads, which all stop when the caller does."""

from __future__ import annotations

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

T = TypeVar("T")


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


def in_threads(
    task: Callable[[int], T], numbers: Iterable[int], threads: int, stop: threading.Event
) -> Generator[tuple[int, T], None, None]:
    """Each number with its result, as they come. One thread means the caller's own.

    The pool lives only for this call, so a fork inherits none. On an error or Ctrl-C, `stop`
    is set and the tasks still running are left to end by themselves.
    """
    if threads == 1:
        yield from ((number, task(number)) for number in numbers)
        return
    pool, waiting = ThreadPoolExecutor(threads, "hmap"), iter(numbers)
    pending: dict[Future[T], int] = {}
    try:
        while True:
            for number in islice(waiting, threads - len(pending)):
                pending[pool.submit(task, number)] = number
            if not pending:
                return
            # The timeout lets Ctrl-C through where a plain wait would hold it back.
            for future in wait(pending, 0.1, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(wait=not pending)
