"""Handling a signal for a while, unless the program has its own plans for it."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any


@contextmanager
def handling(name: str, handler: Any) -> Iterator[None]:
    """Give the signal of this name a handler within the block, if it has only the default."""
    with ExitStack() as undo:
        # Windows lacks some signals, and only the main thread may set a handler.
        with suppress(AttributeError, ValueError):
            if signal.getsignal(number := getattr(signal, name)) == signal.SIG_DFL:
                signal.signal(number, handler)
                undo.callback(signal.signal, number, signal.SIG_DFL)
        yield
