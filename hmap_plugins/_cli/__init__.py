"""The `hmap` command. A subcommand is imported only when it runs."""

import atexit
import gc
import signal
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pkgutil import resolve_name

from hmap_plugins._cli.console import INTERRUPTED, complain, explain, show_warning
from hmap_plugins._cli.parser import parse_flags
from hmap_plugins._options.option import spelling
from hmap_plugins._system.printing import flush
from hmap_plugins._system.signals import handling

__all__ = ["main"]

# The file of each subcommand. Its function takes the parsed flags, and gives the exit status.
_FILES = {
    "run": "run",
    "score": "run",
    "generate": "generate",
    "demo": "generate",
    "info": "reports",
    "compare": "reports",
    "plugins": "reports",
    "compile": "compile",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    atexit.register(_flush_streams)
    flags = parse_flags(arguments)
    # Collecting numba's objects at exit would take a fifth of a small run.
    atexit.register(gc.freeze)
    try:
        writes = bool(getattr(flags, "output", None) or "out" in flags)
        # As under `nohup`, the files are still wanted when the terminal has gone.
        outliving = handling("SIGHUP", signal.SIG_IGN) if writes else nullcontext()
        with warnings.catch_warnings(), outliving, spelling(flags_first=True):
            warnings.showwarning = show_warning
            return _command(flags.command)(flags)
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except Exception as error:
        if sys.flags.dev_mode:  # `python -X dev -m hmap_plugins` shows the traceback.
            raise
        complain(f"error: {explain(error)}")
        return 1


def _flush_streams() -> None:
    """Flush both streams, since Python's own last flush exits with 120 if a stream is dead."""
    flush(sys.stdout)
    flush(sys.stderr)


def _command(name: str) -> Callable[[Namespace], int]:
    """Import a subcommand. numba makes no garbage as it loads, so looking for any is wasted."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        return resolve_name(f"{__name__}.{_FILES[name]}:{name}_command")
    finally:
        if collecting:
            gc.enable()
