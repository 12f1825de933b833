"""The files that `run` and `score` read besides the network, and those that they write."""

import io
import sys
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hmap_plugins._cli.console import complain, explain
from hmap_plugins._cli.parser import given
from hmap_plugins._hooks.atomic import check_writable
from hmap_plugins._hooks.node_values import node_values
from hmap_plugins._hooks.other_tables import labels_in, weights_in
from hmap_plugins._hooks.write import find_table_writer, find_writer, write
from hmap_plugins._model.hierarchies.cuts import wanted_in
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.record import rows_of
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.notices import blaming, collected_warnings
from hmap_plugins._model.options.table import FLOW

_NODE_FILES = ("metadata", "teleport_to")


def flow_options(flags: Namespace, network: Network) -> dict[str, Any]:
    """Turn the flow flags into keyword arguments, and read any files that they name."""
    options = given(flags, FLOW)
    if isinstance(landing := options.get("teleport_to"), Path):
        path, column = file_and_column(landing)
        if not path.exists():
            raise ValueError(f"--teleport-to {landing}: expected links, nodes or a file")
        with blaming(f"{path}: "):
            options["teleport_to"] = weights_in(path, column, network)
    name = options.get("metadata")
    if name is not None and not network._states and node_values(network, network, name) is None:
        path, column = file_and_column(name)
        if not path.exists():
            raise ValueError(f"--metadata {name}: neither a node attribute nor a file")
        with blaming(f"{path}: "):
            options["metadata"] = labels_in(path, column, network)
    return options


def file_and_column(given: str | Path) -> tuple[Path, str | None]:
    """Split `nodes.csv:Group` into a file and a column, unless a file has that very name."""
    file, _, column = str(given).rpartition(":")
    return (Path(given), None) if Path(given).exists() or not file else (Path(file), column)


def check_fit(hierarchy: Hierarchy, path: Path, network: Network) -> Hierarchy:
    """Give the hierarchy back, or raise an error that names its file if it has other nodes."""
    # Any warning is given later, when the hierarchy is used.
    with blaming(f"{path}: "), collected_warnings():
        rows_of(network, hierarchy._record)
    return hierarchy


def outputs(flags: Namespace) -> list[Path]:
    """List all the files to write."""
    return [*flags.output, *([flags.modules_table] if "modules_table" in flags else [])]


def check_outputs(flags: Namespace) -> None:
    """Refuse an output that cannot be written, or that any other flag names as an input."""
    suffixes = {suffix.lower() for path in flags.output for suffix in path.suffixes[-2:]}
    if flags.level is not None and ".clu" not in suffixes and "significance" not in flags:
        raise ValueError("--level picks the level of a .clu file, but no output is a .clu file")
    wanted_in(vars(flags))
    read = (it for name, it in vars(flags).items() if name != "modules_table")
    inputs: list[Path | int] = [path for path in read if isinstance(path, Path)]
    inputs += [file_and_column(it)[0] for name, it in vars(flags).items() if name in _NODE_FILES]
    if str(flags.network) == "-":
        with suppress(AttributeError, OSError):  # Standard input may be redirected from a file.
            inputs.append(sys.stdin.fileno())
    for path in outputs(flags):
        check_writable(path, inputs)
    if "modules_table" in flags:
        find_table_writer(flags.modules_table)
        if flags.modules_table.resolve() in map(Path.resolve, flags.output):
            raise ValueError(f"{flags.modules_table} is given to both -o and --modules-table")
    check_formats(flags, None)


def check_formats(flags: Namespace, network: Network | None) -> None:
    """Refuse an unknown format, and a format that does not suit this network."""
    for path in flags.output:
        find_writer(path, flags.level, network)


def check_formats_for_shards(flags: Namespace) -> None:
    """Write a tiny hierarchy to no file, since only a writer knows what it needs of one."""
    tiny = Hierarchy.from_paths(2, [0, 1], [0.5, 0.5])
    tiny = Hierarchy(replace(tiny._record, recipe={"shards": flags.shards}))
    for path in flags.output:
        find_writer(path, flags.level, None)(tiny, io.BytesIO())


def write_outputs(flags: Namespace, hierarchy: Hierarchy) -> list[Path]:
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
