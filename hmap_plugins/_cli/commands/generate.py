"""`hmap generate`, and a generated network as text."""

import gzip
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hmap_plugins._cli.console import say_row
from hmap_plugins._cli.describe import say_network
from hmap_plugins._cli.parser import given
from hmap_plugins._hooks.atomic import check_writable, replacing
from hmap_plugins._hooks.progress import reporting
from hmap_plugins._hooks.write import find_writer
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.options.table import GENERATOR
from hmap_plugins._run.generate import generate

_EDGES_PER_BATCH = 1 << 18


def main(flags: Namespace) -> int:
    """Write a benchmark network and its planted levels."""
    output, name = flags.output, flags.output.name
    if not name.lower().endswith((".txt", ".txt.gz")):
        raise ValueError(f"{output}: the network is an edge list, so name it .txt or .txt.gz")
    stem = name[: name.lower().rindex(".txt")]
    levels = getattr(flags, "planted", output.with_name(f"{stem}.planted.tree"))
    check_writable(output)
    check_writable(levels)
    find_writer(levels, None, None)
    with reporting(None) as report:
        report("generating a network")
        network, planted = generate(**given(flags, GENERATOR))
    write_edge_list(network, output)
    planted.write(levels)
    say_network("generated", network)
    say_row("wrote", output)
    say_row("wrote", levels)
    return 0


def write_edge_list(network: Network, path: Path) -> None:
    """Write a generated network: unweighted, with nodes numbered from 0."""
    with replacing(path) as stream:
        for rows in _rows(network):
            packed = path.suffix.lower() == ".gz"
            stream.write(gzip.compress(rows, 1, mtime=0) if packed else rows)


def _rows(network: Network) -> Iterator[bytes]:
    """Give the edge list's text in batches, which NumPy builds from each node's digits."""
    size = len(network.nodes)
    digits = np.arange(size).astype(f"S{len(str(size))}")
    linked = np.zeros(size, bool)
    linked[network._source] = linked[network._target] = True
    # An edge list can hold a node without links only as a loop that weighs nothing.
    end = np.bytes_(b"\n" if linked.all() else b" 1\n")
    layout = [("source", digits.dtype), ("gap", "S1"), ("target", digits.dtype), ("end", end.dtype)]
    for start in range(0, len(network._source), _EDGES_PER_BATCH):
        batch = slice(start, start + _EDGES_PER_BATCH)
        source, target = network._source[batch], network._target[batch]
        rows = np.empty(len(source), layout)
        rows["source"], rows["target"] = digits[source], digits[target]
        rows["gap"], rows["end"] = b" ", end
        yield rows.tobytes().replace(b"\0", b"")
    yield "".join(f"{node} {node} 0\n" for node in np.flatnonzero(~linked)).encode()
