"""What the command prints: results on standard output, and complaints on standard error."""

import errno
import sys
from functools import cache
from typing import Any

from hmap_plugins._hooks.printing import print_line

INTERRUPTED = 130  # Shells give this status to a command that Ctrl-C has stopped.


def say(text: object) -> None:
    """Print a result.

    A closed pipe means that its reader wanted no more, but a full disk gets a warning.
    """
    error = print_line(str(text), sys.stdout)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        _complain_once(f"warning: standard output: {error.strerror}")


def say_row(name: str, text: object) -> None:
    """Print a line in the columns of a hierarchy's summary."""
    say(f"{name:<12}{text}")


def complain(message: str) -> None:
    """Print on standard error, in place of any status line. Only indented lines stay apart."""
    first, *rest = message.splitlines() or [""]
    rest = [f"\n{line}" if line.startswith("    ") else f" {line}" for line in rest]
    print_line(f"hmap: {first}{''.join(rest)}", sys.stderr)


_complain_once = cache(complain)


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    """A `warnings.showwarning` that leaves out the source line."""
    complain(f"warning: {message}")


def explain(error: Exception) -> str:
    """Describe an error in a user's terms.

    An error that bad input does not raise keeps the name of its type.
    """
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return f"out of memory. {error}".strip()
    if isinstance(error, ValueError | TypeError | OSError | ImportError):
        return str(error)
    return f"{type(error).__name__}: {error}"
