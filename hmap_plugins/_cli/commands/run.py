"""`hmap run`: check all that can be checked, read, search, write and report."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from hmap_plugins._cli.console import INTERRUPTED, complain, say, say_row
from hmap_plugins._cli.describe import say_network
from hmap_plugins._cli.files import (
    check_fit,
    check_formats,
    check_formats_for_shards,
    check_outputs,
    flow_options,
    outputs,
    write_outputs,
)
from hmap_plugins._cli.parser import given
from hmap_plugins._hooks.progress import reporting
from hmap_plugins._hooks.read import load, read
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.libraries import require
from hmap_plugins._model.options.option import checked
from hmap_plugins._model.options.spelling import flag_of
from hmap_plugins._model.options.table import (
    FLOW,
    GROUPS,
    LAYERS,
    READING,
    RUN,
    RUNS,
    SEARCH,
    STABILITY,
)
from hmap_plugins._run.models import check_for_shards, check_together
from hmap_plugins._run.partition import Interrupted, partition, searched_in_shards
from hmap_plugins._run.significance import testable_edges, tested
from hmap_plugins._run.stability import check_resample, resampled
from hmap_plugins._run.update import network_to_update, updated

_NEED_THE_NETWORK = "stability", "significance", "gain", "update", *(it.name for it in GROUPS)


def main(flags: Namespace) -> int:
    """Map a network."""
    _check_flags(flags)
    check_outputs(flags)
    if flags.quiet:
        flags.progress = False
    with _executor(flags) as flags.executor:
        try:
            hierarchy, interrupted = _map(flags), False
        except Interrupted as stop:
            hierarchy, interrupted = stop.hierarchy, True
        # The files are written before the client closes, since closing may fail.
        written = write_outputs(flags, hierarchy)
        if not flags.quiet:
            say(hierarchy.summary(gain=flags.gain and not interrupted))
            say_row("seed", hierarchy.options["seed"])
            for path in written:
                say_row("wrote", path)
        if "significance" in flags and not interrupted:
            _say_significance(flags, hierarchy)
    if interrupted:
        complain("interrupted" + ("; wrote the best tree so far" if written else ""))
        return INTERRUPTED
    return int(len(written) < len(outputs(flags)))


def _check_flags(flags: Namespace) -> None:
    """Check the flags.

    The library would check them too, but only after minutes of reading or searching.
    """
    options = checked(SEARCH + FLOW, vars(flags))
    if "shards" in flags:
        _check_for_shards(flags)
    # An update is checked later, together with the options of the former run.
    if "update" not in flags:
        check_together(options)
    elif "initial" in flags:
        raise ValueError("give --initial or --update, not both")
    if "fixed" in flags and "update" not in flags:
        raise ValueError("--fixed needs --update TREE")
    if "stability" in flags:
        RUNS.check("--stability", flags.stability)
    elif "resample" in flags:
        raise ValueError("--resample needs --stability N")


def _check_for_shards(flags: Namespace) -> None:
    if unfit := [it for it in _NEED_THE_NETWORK if vars(flags).get(it, False) is not False]:
        names = " or ".join(map(flag_of, unfit))
        raise ValueError(f"--shards does not go with {names}, which needs the whole network")
    if str(flags.network) == "-":
        raise ValueError("--shards takes a folder of parts, and cannot read standard input")
    check_for_shards(_sharded_options(flags))
    check_formats_for_shards(flags)


def _sharded_options(flags: Namespace) -> dict[str, Any]:
    """Check the flags for a search in shards.

    A file for --teleport-to is passed on as "nodes", so that it is refused without being read.
    """
    landing = {"teleport_to": "nodes"} if isinstance(vars(flags).get("teleport_to"), Path) else {}
    return checked(RUN, vars(flags) | landing)


@contextmanager
def _executor(flags: Namespace) -> Iterator[Any]:
    if "scheduler" not in flags:
        yield None
        return
    distributed = require("distributed", "hmap-plugins[dask]")
    with distributed.Client(flags.scheduler, set_as_default=False) as client:
        if not client.nthreads():
            complain(f"warning: {flags.scheduler} has no workers yet; the run will wait for one")
        yield client


def _map(flags: Namespace) -> Hierarchy:
    """Run the search, and then any samples."""
    if "shards" in flags:
        on_read = None if flags.quiet else partial(say_network, "read")
        return searched_in_shards(flags.network, _sharded_options(flags), on_read)
    asked = given(flags, (*READING, *LAYERS, *SEARCH, *GROUPS, *FLOW))
    old = load(flags.update)._record if "update" in flags else None
    initial = load(flags.initial) if "initial" in flags else None
    options: dict[str, Any] = {}
    with reporting(vars(flags).get("progress")) as report:
        report(f"reading {flags.network}")
        if old is None:
            network = read(flags.network, **given(flags, READING + LAYERS))
        else:
            network, options = network_to_update(flags.network, old, asked)
    if not flags.quiet:
        say_network("read", network)
    check_formats(flags, network)
    check_resample(network, vars(flags).get("resample", ""))
    if "significance" in flags:
        testable_edges(network)
    options |= flow_options(flags, network)
    if initial is not None:
        options["initial"] = check_fit(initial, flags.initial, network)
    if old is None:
        found = partition(network, **given(flags, SEARCH + GROUPS) | options)
    else:
        found = updated(network, old, network, options, asked, "fixed" in flags)
    if "stability" not in flags:
        return found
    try:
        asked = {**vars(flags), "samples": flags.stability, "seed": found.options["seed"]}
        return resampled(network, found._record, checked(STABILITY, asked))
    except Interrupted:
        raise
    except KeyboardInterrupt:
        raise Interrupted(found) from None


def _say_significance(flags: Namespace, hierarchy: Hierarchy) -> None:
    """Print the p-value. It is printed even with --quiet, since no file holds it."""
    record = hierarchy._record
    running = checked(SEARCH, {**vars(flags), "seed": hierarchy.options["seed"]})
    running = {name: running[name] for name in ("seed", "threads", "executor", "progress")}
    p, inside, expected = tested(record.network, record, flags.level or 0, running)
    counts = f"{inside:,.1f} held-out edges lie inside modules, and {expected:,.1f} would by chance"
    say_row("p-value", f"{p:.2g}: {counts}")
