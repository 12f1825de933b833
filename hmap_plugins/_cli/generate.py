"""`hmap generate` and `hmap demo`, which both write a generated network as text."""

import gzip
from argparse import Namespace
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from hmap_plugins._cli.console import say, say_network, say_row
from hmap_plugins._cli.parser import given
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.table import GENERATOR
from hmap_plugins._outputs import find_writer
from hmap_plugins._run.compare import nmi
from hmap_plugins._run.generate import generate
from hmap_plugins._run.partition import partition
from hmap_plugins._system.atomic_files import check_writable, replacing
from hmap_plugins._system.progress import reporting

_EDGES_PER_BATCH = 1 << 18

_SEED = 1
_NETWORK, _PLANTED = "network.txt", "planted.tree"


def generate_command(flags: Namespace) -> int:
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


def demo_command(flags: Namespace) -> int:
    """Map the paper's benchmark network, and compare each level with the planted one."""
    outputs = _checked_outputs(flags.out) if "out" in flags else []
    with reporting(None) as report:
        report("generating a network")
        network, planted = generate(seed=_SEED)
    say_network("generated", network)
    found = partition(network, seed=_SEED, trials=3)
    say(found)
    say_row("top level", _agreement(found, planted, 0))
    say_row("last level", _agreement(found, planted, -1))
    for path in outputs:
        if path.name == _NETWORK:
            write_edge_list(network, path)
        else:
            (planted if path.name == _PLANTED else found).write(path)
        say_row("wrote", path)
    return 0


def _checked_outputs(folder: Path) -> list[Path]:
    names = [_NETWORK, _PLANTED, "map.tree", "map.json", "map.html"]
    if find_spec("matplotlib"):
        names.append("map.png")
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        check_writable(folder / name)
    return [folder / name for name in names]


def _agreement(found: Hierarchy, planted: Hierarchy, level: int) -> str:
    ours, truth = found.labels(level), planted.labels(level)
    counts = f"{ours.max() + 1:,} modules found, {truth.max() + 1:,} planted"
    return f"{counts}; normalised mutual information {nmi(ours, truth):.4f} (1 is exact)"
