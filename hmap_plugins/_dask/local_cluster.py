"""A Dask cluster on this machine, for the length of one run."""

import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from typing import Any

from dask import config
from distributed import Client, LocalCluster

from hmap_plugins._system.memory import usable_memory
from hmap_plugins._system.signals import handling

# The workers get this share of the memory. The rest is for the caller and other programs.
_WORKERS_SHARE = 0.7
# If a worker would get less memory than this, it is better to have fewer workers.
_LEAST_MEMORY = 1.5e9
_LOOPBACK = "127.0.0.1"
# A terminal sends Ctrl-C to the workers too, but it is the caller that must close them.
_DEAF_TO_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


@contextmanager
def local_client(most_workers: int) -> Iterator[Any]:
    """Give a client of workers with one thread each.

    They spill to a folder that is removed with them.
    """
    memory = _WORKERS_SHARE * min(usable_memory(), sys.maxsize)
    workers = max(min(most_workers, int(memory / _LEAST_MEMORY)), 1)
    above = config.get("temporary-directory", None)
    if above is not None:
        os.makedirs(above, exist_ok=True)
    with ExitStack() as stack:
        # A batch system ends a job in this way, which would leave the shards on the disk.
        stack.enter_context(handling("SIGTERM", lambda number, _: sys.exit(128 + number)))
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="hmap-", dir=above))
        stack.enter_context(config.set({"temporary-directory": folder}))
        stack.enter_context(_main_hidden())
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=int(memory / workers),
            host=_LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
            preload=[_DEAF_TO_CTRL_C],
            silence_logs=logging.CRITICAL + 1,  # Whatever ends the run is raised as an error.
        )
        yield stack.enter_context(
            Client(stack.enter_context(cluster), set_as_default=False, direct_to_workers=True)
        )


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep new processes from running the user's script again, which they would unless it had a
    guard for `__main__`.
    """
    main = sys.modules["__main__"]
    spec, main.__spec__ = main.__spec__, ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec
