"""How much memory this process may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from math import inf
from pathlib import Path

_PROCESS, _GROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")


def usable_memory() -> float:
    """Give the bytes that the machine, its container's limit and `ulimit` all allow."""
    return min([physical_memory() or inf, _container_limit(), *_left_by_rlimits()])


def in_gb(memory: float) -> str:
    """The usable memory, for a message."""
    return f"the {memory / 1e9:.3g} GB of memory that this process may use"


@cache
def _container_limit() -> float:
    """The least limit of this process's control group and those above it, in version 2 or 1."""
    limits = [inf]
    with suppress(OSError, ValueError):
        for line in (_PROCESS / "cgroup").read_text("utf-8").splitlines():
            _, controllers, name = line.split(":", 2)
            file = "memory.limit_in_bytes" if controllers else "memory.max"
            group = Path(name.lstrip("/"))
            for folder in group, *group.parents:
                with suppress(OSError, ValueError):  # It is absent, or says "max".
                    limits.append(int((_GROUPS / controllers / folder / file).read_bytes()))
    return min(limits)


def _left_by_rlimits() -> Iterator[int]:
    """Give what the limits of `ulimit` leave.

    They count all mapped memory, of which the libraries alone take hundreds of megabytes.
    """
    if sys.platform == "win32":
        return
    import resource

    for kind, field in (resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            with suppress(OSError):
                limit -= (
                    int((_PROCESS / "statm").read_bytes().split()[field]) * resource.getpagesize()
                )
            yield max(limit, 0)


def physical_memory() -> int | None:
    """The machine's memory in bytes, if the system tells."""
    try:
        if sys.platform == "win32":
            import psutil

            return psutil.virtual_memory().total
        pages = os.sysconf("SC_PHYS_PAGES")
        return pages * os.sysconf("SC_PAGE_SIZE") if pages > 0 else None
    except (AttributeError, OSError, ValueError):
        return None
