"""The `hmap` command. Each subcommand is a module, imported only when it runs."""

from __future__ import annotations

import atexit
import gc
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from hmap_plugins._cli.console import INTERRUPTED, complain, explain, show_warning
from hmap_plugins._cli.parser import parse

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    flags = parse(arguments)
    # Collecting numba's objects at exit would take a fifth of a small run.
    atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            return import_module(f"{__name__}.{flags.command}").main(flags)
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except Exception as error:
        if sys.flags.dev_mode:  # `python -X dev -m hmap_plugins` shows the traceback.
            raise
        complain(f"error: {explain(error)}")
        return 1
