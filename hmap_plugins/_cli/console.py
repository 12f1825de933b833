"""What the command prints: results on standard output, and complaints on standard error."""

from __future__ import annotations

import errno
import sys
from functools import cache
from typing import TYPE_CHECKING, Any

from hmap_plugins._system.printing import print_line

if TYPE_CHECKING:
    from hmap_plugins._model.networks.network import Network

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


def say_network(verb: str, network: Network, *counts: int) -> None:
    """Print a network's columns, if it came from a table, and its size, direction and weights.

    A network in shards comes without its nodes and edges, so the `counts` of both are given.
    """
    nodes = f"{counts[0]:,} nodes" if counts else network._counted_nodes()
    size = f"{nodes}, {counts[1] if counts else len(network._source):,} edges"
    columns = columns_used(network)
    say_row(verb, f"{columns and f'{columns}: '}{size}, {direction(network)}, {weighting(network)}")


def direction(network: Network) -> str:
    """Give the word "directed" or "undirected"."""
    return "directed" if network.directed else "undirected"


def weighting(network: Network) -> str:
    """Whether there are weights, and their name if the file had one."""
    if network._weight is None:
        return "unweighted"
    name = network._origin.weight_name
    return f"weighted by {name!r}" if name else "weighted"


def columns_used(network: Network) -> str:
    """Each column of a table that was read, after its role; "" for other files."""
    return ", ".join(
        f"{role} column {name if name.isdigit() else repr(name)}"
        for role, name in network._origin.columns.items()
    )
