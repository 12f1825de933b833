"""The measurements behind `scale.py`: clocks, signals and fresh processes."""

import ctypes
import gc
import multiprocessing
import os
import re
import signal
import subprocess
import sysconfig
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import hmap_plugins as hmap

HMAP = Path(sysconfig.get_path("scripts"), "hmap")
SILENT = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class Trial(NamedTuple):
    """Seconds, and bytes: the peak of the process, and how much of it the trial added."""

    wall: float
    processor: float
    peak: int
    added: int


def fresh_process():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def warm_up():
    """Load the kernels for each kind of input."""
    network, _ = hmap.generate(1200, seed=1)
    for graph in (network, network.adjacency):
        for directed in (False, True):
            hmap.partition(graph, directed=directed, seed=1, progress=False)
    hmap.partition(hmap.generate(100_000, seed=1)[0], effort="fast", threads=2, progress=False)


def command_seconds(command, **environment):
    start = time.monotonic()
    subprocess.run(command, env=os.environ | environment, stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - start


def search(graph, **options):
    """A hierarchy and the wall time it took."""
    start = time.monotonic()
    hierarchy = hmap.partition(graph, progress=False, **options)
    return hierarchy, time.monotonic() - start


def _signal_after(process, seconds):
    time.sleep(seconds)
    sent = time.monotonic()
    os.kill(process, signal.SIGINT)
    return sent


def library_stops(network, trials, shares):
    """For each share of a run: its time, the delay of Ctrl-C then, and whether a tree is kept."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    warm_up()
    _, whole = search(network, seed=1, trials=trials)
    # A thread of this process could not send the signal while the search holds the interpreter.
    with fresh_process() as sender:
        sender.submit(os.getpid).result()  # Wait for it to start.
        for share in shares:
            try:
                sent = sender.submit(_signal_after, os.getpid(), share * whole)
                while True:
                    search(network, seed=1, trials=trials)
            except KeyboardInterrupt as stop:
                stopped, kept = time.monotonic(), hasattr(stop, "hierarchy")
            yield share * whole, stopped - sent.result(), kept


def command_stops(command, tree, shares):
    """As `library_stops`, to the command's exit. The delay is None if it ended by itself."""
    whole = command_seconds(command)
    for share in shares:
        tree.unlink(missing_ok=True)
        with subprocess.Popen(command, **SILENT) as process:
            sent = _signal_after(process.pid, share * whole)
        yield share * whole, time.monotonic() - sent if process.returncode else None, tree.exists()


def _resident(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def _trial(graph, threads):
    warm_up()
    gc.collect()
    with suppress(AttributeError):  # Else the trial would reuse, unseen, what glibc has kept.
        ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before, start = _resident("VmRSS"), time.process_time()
    _, wall = search(graph, seed=1, threads=threads)
    peak = _resident("VmHWM")
    return Trial(wall, time.process_time() - start, peak, peak - before)


def fresh_trial(graph, threads):
    """One trial, in a process that holds nothing but the graph."""
    with fresh_process() as process:
        return process.submit(_trial, graph, threads).result()
