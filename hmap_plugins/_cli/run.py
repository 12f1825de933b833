"""`hmap run` and `hmap score`: check all that can be checked, read, compute, write and report."""

import io
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hmap_plugins._cli.console import INTERRUPTED, complain, explain, say, say_network, say_row
from hmap_plugins._cli.parser import given
from hmap_plugins._inputs.networks import read
from hmap_plugins._inputs.node_values import node_values
from hmap_plugins._inputs.other_tables import labels_in, weights_in
from hmap_plugins._inputs.partitions import load
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.record import rows_in_hierarchy
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.combinations import check_flow_options, check_for_shards, checked_groups
from hmap_plugins._options.messages import blaming, collected_warnings
from hmap_plugins._options.option import checked, flag_of
from hmap_plugins._options.table import (
    FLOW,
    GROUPS,
    LAYERS,
    MODEL,
    READING,
    RUN,
    RUNS,
    SEARCH,
    STABILITY,
)
from hmap_plugins._outputs import find_table_writer, find_writer, write
from hmap_plugins._run.evaluate import evaluated
from hmap_plugins._run.partition import Interrupted, partition, searched_in_shards
from hmap_plugins._run.significance import testable_edges, tested
from hmap_plugins._run.stability import check_resample, resampled
from hmap_plugins._run.update import network_to_update, updated
from hmap_plugins._system.atomic_files import check_writable
from hmap_plugins._system.libraries import require
from hmap_plugins._system.progress import reporting

_NEED_THE_NETWORK = "stability", "significance", "gain", "update", *(it.name for it in GROUPS)

_NODE_FILES = ("metadata", "teleport_to")


def run_command(flags: Namespace) -> int:
    """Map a network."""
    _check_flags(flags)
    _check_outputs(flags)
    if flags.quiet:
        flags.progress = False
    with _executor(flags) as flags.executor:
        try:
            hierarchy, interrupted = _map(flags), False
        except Interrupted as stop:
            hierarchy, interrupted = stop.hierarchy, True
        # The files are written before the client closes, since closing may fail.
        written = _write_outputs(flags, hierarchy)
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
        check_flow_options(options)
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
    _check_formats_for_shards(flags)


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
    _check_formats(flags, network)
    check_resample(network, vars(flags).get("resample", ""))
    if "significance" in flags:
        testable_edges(network)
    options |= _flow_options(flags, network)
    if initial is not None:
        options["initial"] = _with_same_nodes(initial, flags.initial, network)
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


def score_command(flags: Namespace) -> int:
    """Write the scored hierarchy, and print the bare number for scripts to read."""
    check_flow_options(checked(FLOW, vars(flags)))
    _check_outputs(flags)
    with reporting(None):  # A terminal is told if the reader's or the scorer's kernels compile.
        saved = load(flags.tree)
        network = read(flags.network, **given(flags, READING + LAYERS))
        _with_same_nodes(saved, flags.tree, network)
        options = checked(MODEL, _flow_options(flags, network))
        scored = evaluated(network, saved, options, meant=vars(flags))
        scored = scored.regrouped(**given(flags, GROUPS))
    written = _write_outputs(flags, scored)
    say(f"{scored.codelength:.12f}")
    return int(len(written) < len(outputs(flags)))


def _flow_options(flags: Namespace, network: Network) -> dict[str, Any]:
    """Turn the flow flags into keyword arguments, and read any files that they name."""
    options = given(flags, FLOW)
    if isinstance(landing := options.get("teleport_to"), Path):
        path, column = _file_and_column(landing)
        if not path.exists():
            raise ValueError(f"--teleport-to {landing}: expected links, nodes or a file")
        with blaming(f"{path}: "):
            options["teleport_to"] = weights_in(path, column, network)
    name = options.get("metadata")
    if name is not None and not network._states and node_values(network, network, name) is None:
        path, column = _file_and_column(name)
        if not path.exists():
            raise ValueError(f"--metadata {name}: neither a node attribute nor a file")
        with blaming(f"{path}: "):
            options["metadata"] = labels_in(path, column, network)
    return options


def _file_and_column(given: str | Path) -> tuple[Path, str | None]:
    """Split `nodes.csv:Group` into a file and a column, unless a file has that very name."""
    file, _, column = str(given).rpartition(":")
    return (Path(given), None) if Path(given).exists() or not file else (Path(file), column)


def _with_same_nodes(hierarchy: Hierarchy, path: Path, network: Network) -> Hierarchy:
    """Give the hierarchy back, or raise an error that names its file if it has other nodes."""
    # Any warning is given later, when the hierarchy is used.
    with blaming(f"{path}: "), collected_warnings():
        rows_in_hierarchy(network, hierarchy._record)
    return hierarchy


def outputs(flags: Namespace) -> list[Path]:
    """List all the files to write."""
    return [*flags.output, *([flags.modules_table] if "modules_table" in flags else [])]


def _check_outputs(flags: Namespace) -> None:
    """Refuse an output that cannot be written, or that any other flag names as an input."""
    suffixes = {suffix.lower() for path in flags.output for suffix in path.suffixes[-2:]}
    if flags.level is not None and ".clu" not in suffixes and "significance" not in flags:
        raise ValueError("--level picks the level of a .clu file, but no output is a .clu file")
    checked_groups(vars(flags))
    read = (it for name, it in vars(flags).items() if name != "modules_table")
    inputs: list[Path | int] = [path for path in read if isinstance(path, Path)]
    inputs += [_file_and_column(it)[0] for name, it in vars(flags).items() if name in _NODE_FILES]
    if str(flags.network) == "-":
        with suppress(AttributeError, OSError):  # Standard input may be redirected from a file.
            inputs.append(sys.stdin.fileno())
    for path in outputs(flags):
        check_writable(path, inputs)
    if "modules_table" in flags:
        find_table_writer(flags.modules_table)
        if flags.modules_table.resolve() in map(Path.resolve, flags.output):
            raise ValueError(f"{flags.modules_table} is given to both -o and --modules-table")
    _check_formats(flags, None)


def _check_formats(flags: Namespace, network: Network | None) -> None:
    """Refuse an unknown format, and a format that does not suit this network."""
    for path in flags.output:
        find_writer(path, flags.level, network)


def _check_formats_for_shards(flags: Namespace) -> None:
    """Write a tiny hierarchy to no file, since only a writer knows what it needs of one."""
    tiny = Hierarchy.from_paths(2, [0, 1], [0.5, 0.5])
    tiny = Hierarchy(replace(tiny._record, recipe={"shards": flags.shards}))
    for path in flags.output:
        find_writer(path, flags.level, None)(tiny, io.BytesIO())


def _write_outputs(flags: Namespace, hierarchy: Hierarchy) -> list[Path]:
    """Write every output, even if another fails, and list those that were written."""
    written = []
    for at, path in enumerate(outputs(flags)):
        try:
            write(hierarchy, path, level=flags.level, of_modules=at == len(flags.output))
        except Exception as error:
            complain(f"error: {path}: {explain(error).removeprefix(f'{path}: ')}")
        else:
            written.append(path)
    return written
