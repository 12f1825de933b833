"""Telling callers that a kernel has to be compiled. Importing this does not load numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_WAITING: list[Callable[[], None]] = []


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if a kernel has to be compiled, rather than loaded, within the block."""
    _WAITING.append(notify)
    try:
        yield
    finally:
        with suppress(ValueError):  # If it has been called, it is already off the list.
            _WAITING.remove(notify)


def compiling_starts() -> None:
    """Notify all callers that wait. numba compiles on one thread at a time."""
    while _WAITING:
        _WAITING.pop()()
