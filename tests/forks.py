"""Child processes that start at once, for the tests that do not need a new interpreter.

They are forked from one process that has imported the libraries, which takes about two seconds.
"""

import io
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr

METHOD = "forkserver" if os.name == "posix" else "spawn"
PRELOADED = [
    "dask.dataframe",
    "distributed",
    "hmap_formats._tables.parquet",
    "hmap_formats._tables.text",
    "hmap_plugins._cli",
    "hmap_plugins._run.sharded",
    "hmap_plugins._run.partition",
    "pyarrow.parquet",
]


def context():
    """The `multiprocessing` context that starts such processes."""
    multiprocessing.set_forkserver_preload(PRELOADED)
    return multiprocessing.get_context(METHOD)


def limited_command(arguments, memory, seconds):
    """Run `hmap` with so many further bytes of memory and so many seconds of processor time.

    Returns its exit status, and what it wrote to standard error.
    """
    with ProcessPoolExecutor(1, context()) as child:
        return child.submit(_limited_command, list(map(str, arguments)), memory, seconds).result()


def _limited_command(arguments, memory, seconds):
    import resource

    import psutil

    from hmap_plugins._cli import main

    memory += psutil.Process().memory_info().vms
    resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    with redirect_stderr(io.StringIO()) as said:
        return main(arguments), said.getvalue()
