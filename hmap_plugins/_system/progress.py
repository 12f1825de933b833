"""Telling the user how a run is going."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr
from contextvars import ContextVar
from typing import Any

from hmap_core.runtime.compiling import on_first_compile
from hmap_plugins._system.printing import erase_status, flush, on_terminal, print_line, show_status

_COMPILING = "compiling the kernels; only the first run has to wait for this"
_BAR = "{percentage:3.0f}%|{bar:12}| {remaining} left, {desc}"
_PATIENCE = 0.5  # Seconds for which a read, or anything in a notebook, may pass in silence.
_SECONDS_BETWEEN_LINES = 2.0


class Reporter:
    """Shows messages as `progress` asks: on a status line, as lines, or to a function."""

    def __init__(self, progress: Any) -> None:
        in_notebook = type(sys.stderr).__module__.startswith("ipykernel.")
        wanted = not callable(progress) and (progress is None or progress)
        self._progress, self.has_status = progress, wanted and (in_notebook or on_terminal())
        self._since = now = time.monotonic()
        self._quiet_until = now + _PATIENCE * (in_notebook and progress is None)
        self._next_reading, self._share = now + _PATIENCE, 0.0

    def __call__(self, message: str, share: float | None = None) -> None:
        """Show a message. `share` is how much of the present stage is done, if that is known."""
        if callable(self._progress):
            self._progress(message)
        elif self.has_status:
            text = message if share is None else self._bar(message, share)
            if time.monotonic() >= self._quiet_until:
                show_status(f"hmap: {text}")
        elif self._progress:
            print_line(f"hmap: {message}", sys.stderr)

    def compiling(self) -> None:
        """Say at once that kernels are compiling, since nothing else can be said meanwhile."""
        self._quiet_until = 0.0
        self(_COMPILING)

    def reading(self, share: float) -> None:
        """Show how much of a file has been read. This may be called often."""
        if (now := time.monotonic()) >= self._next_reading:
            self._next_reading = now + (0.1 if self.has_status else _SECONDS_BETWEEN_LINES)
            self("reading" if self.has_status else f"reading, {share:.0%} done", share)

    def _bar(self, message: str, share: float) -> str:
        from tqdm import tqdm

        if share < self._share or share == 0:  # A new stage has its own clock.
            self._since = time.monotonic()
        self._share, is_plain = share, "utf" not in str(getattr(sys.stderr, "encoding", "")).lower()
        elapsed = time.monotonic() - self._since
        return tqdm.format_meter(share, 1, elapsed, prefix=message, ascii=is_plain, bar_format=_BAR)


_CURRENT: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


@contextmanager
def reporting(progress: Any) -> Iterator[Reporter]:
    """Give a reporter, which also tells when numba compiles. Its status line is erased at the end.

    If `progress` is None, any reporter that is already at work is used.
    """
    if progress is None and (outer := _CURRENT.get()):
        yield outer
        return
    reporter = Reporter(progress)
    with ExitStack() as stack, on_first_compile(reporter.compiling):
        stack.callback(_CURRENT.reset, _CURRENT.set(reporter))
        # `warnings` copes if standard error is None, but not if it is closed.
        if getattr(sys.stderr, "closed", False):
            stack.enter_context(redirect_stderr(None))
        stack.callback(flush, sys.stderr)
        if reporter.has_status:
            stack.callback(erase_status)
        yield reporter


def report_reading(done: float, total: float) -> None:
    """Tell the user how far a reader has got. It is quick, and silent unless the read is long.

    Examples
    --------
    >>> report_reading(10, 200)
    """
    if (reporter := _CURRENT.get()) and total:
        reporter.reading(min(done / total, 1.0))
