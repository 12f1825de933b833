"""`hmap run`: check all that can be checked, read, search, write and report."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from hmap_plugins import _options
from hmap_plugins._api import Interrupted, partition
from hmap_plugins._cli.console import INTERRUPTED, complain, explain, say, say_network, say_row
from hmap_plugins._cli.inputs import check_fit, flow_options
from hmap_plugins._cli.parser import FLOW, READING, SEARCH, given
from hmap_plugins._files import find_writer, load, read
from hmap_plugins._hierarchy import Hierarchy
from hmap_plugins._output import check_writable
from hmap_plugins._plugins import require
from hmap_plugins._progress import reporting


def main(flags: Namespace) -> int:
    """Map a network."""
    _check_options(flags)
    _check_outputs(flags)
    with _executor(flags) as executor:
        hierarchy = _search(flags, executor)
    written = [path for path in flags.output if _write(hierarchy, path, flags.level)]
    if not flags.quiet:
        say(hierarchy.summary(gain=flags.gain and not hierarchy.interrupted))
        say_row("seed", hierarchy.options["seed"])
        for path in written:
            say_row("wrote", path)
    if hierarchy.interrupted:
        complain("interrupted" + ("; wrote the best tree so far" if written else ""))
        return INTERRUPTED
    return int(len(written) < len(flags.output))


def _check_options(flags: Namespace) -> None:
    """`partition` checks these too, but only after a read that may take minutes."""
    options = (partition.__kwdefaults__ or {}) | given(flags, FLOW + SEARCH)
    _options.search_settings(options["effort"], options["max_depth"], options["dissolve"])
    _options.flow_model("walk", options["teleportation"], "links", options["markov_time"])
    _options.at_least("trials", options["trials"], 1)
    _options.thread_count(options["threads"])
    _options.seed_number(options["seed"])


def _check_outputs(flags: Namespace) -> None:
    suffixes = {suffix.lower() for path in flags.output for suffix in path.suffixes[-2:]}
    if flags.level is not None and ".clu" not in suffixes:
        raise ValueError("--level picks the level of a .clu file, but no output is one")
    named = given(flags, ("network", "initial", "teleport_to")).values()
    inputs: list[Path | int] = [path for path in named if isinstance(path, Path)]
    if str(flags.network) == "-":
        with suppress(AttributeError, OSError):  # Standard input may be redirected from a file.
            inputs.append(sys.stdin.fileno())
    for path in flags.output:
        check_writable(path, inputs)
        find_writer(path, flags.level, None)


@contextmanager
def _executor(flags: Namespace) -> Iterator[Any]:
    if "scheduler" not in flags:
        yield None
        return
    with require("distributed", "dask").Client(flags.scheduler, set_as_default=False) as client:
        if not client.nthreads():
            complain(f"warning: {flags.scheduler} has no workers yet; the trials will wait for one")
        yield client


def _search(flags: Namespace, executor: Any) -> Hierarchy:
    progress = False if flags.quiet else flags.progress
    options = given(flags, SEARCH)
    if "initial" in flags:
        options["initial"] = load(flags.initial)
    with reporting(progress) as report:
        report(f"reading {flags.network}")
        network = read(flags.network, **given(flags, READING))
    if not flags.quiet:
        say_network("read", network)
    for path in flags.output:  # A format that stores the network may not suit this one.
        find_writer(path, flags.level, network)
    if "initial" in flags:
        check_fit(options["initial"], flags.initial, network)
    options |= flow_options(flags, network)
    try:
        return partition(network, **options, executor=executor, progress=progress)
    except Interrupted as stop:
        return stop.hierarchy


def _write(hierarchy: Hierarchy, path: Path, level: int | None) -> bool:
    """One output that fails must not cost the others."""
    try:
        hierarchy.write(path, level=level)
    except Exception as error:
        reason = explain(error).removeprefix(f"{path}: ")
        complain(f"error: {path}: {reason}")
        return False
    return True
