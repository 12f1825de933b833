"""Handling a signal for a while, and making sure that none is lost."""

import signal
import sys
import threading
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


@contextmanager
def signals_kept() -> Iterator[None]:
    """Send Ctrl-C or SIGTERM again if it came during a destructor, where Python drops errors."""
    usual = sys.unraisablehook

    def hook(lost: Any) -> None:
        if isinstance(lost.exc_value, KeyboardInterrupt):
            threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
        elif getattr(lost.exc_value, "code", None) == 128 + signal.SIGTERM:
            threading.Timer(0.01, signal.raise_signal, [signal.SIGTERM]).start()
        else:
            usual(lost)

    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            sys.unraisablehook = hook
            undo.callback(setattr, sys, "unraisablehook", usual)
        yield
