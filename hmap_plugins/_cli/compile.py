"""`hmap compile`. A kernel is compiled on first use, so this uses them all on made-up data."""

import os
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hmap_core.flow.network import FlowModel
from hmap_core.runtime.jit import cache_folders
from hmap_core.search import SearchSettings
from hmap_core.shards import InProcess, PartedEdges, even_spans, run_sharded_trials, sharded_flow
from hmap_plugins._cli.console import say_row
from hmap_plugins._inputs.networks import read
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.option import checked
from hmap_plugins._options.table import FLOW
from hmap_plugins._run.generate import generate
from hmap_plugins._run.partition import partition
from hmap_plugins._run.stability import stability

# So many cliques of this size are enough to be cut into parts and shared among threads.
_CLIQUES, _CLIQUE = 300, 40
_ROWS = 550_000  # A table with so many rows is large enough for the readers' kernels.


def compile_command(_: Namespace) -> int:
    """Compile whatever is not in the cache yet, and say where that is."""
    for title, work in (
        ("search", _search),
        ("shards", _shards),
        ("results", _results),
        ("reading", _reading),
    ):
        say_row("compiling", title)
        work()
    folders = cache_folders()
    if None in folders:
        raise OSError("no folder for compiled code can be written; set NUMBA_CACHE_DIR to one")
    say_row("cached in", os.path.commonpath(list(map(str, folders))))
    return 0


def _models(size: int) -> Iterator[dict[str, Any]]:
    """Give options with and without tags and jumps, since each gives the kernels other types."""
    for metadata in None, np.arange(size) * 2 // size:
        for flow in {}, {"flow": "regularized", "prior_strength": 1e-3}:
            yield {"metadata": metadata, "seed": 1, "progress": False, **flow}


def _search() -> None:
    small, large = _grid(12), _ring_of_cliques()
    for options in _models(len(small.nodes)):
        partition(small, directed=True, dissolve=True, **options)
        partition(small, directed=True, max_depth=2, **options)
    partition(Network.from_layers([small, small]), flow="recorded", seed=1, progress=False)
    for options in _models(len(large.nodes)):
        partition(large, effort="fast", threads=2, **options)


def _shards() -> None:
    grid = _grid(30)
    parts, spans = [(grid._source, grid._target, None)], even_spans(np.full(len(grid.nodes), 4), 8)
    model = FlowModel(**checked((it for it in FLOW if it.name in FlowModel._fields), {}))
    flow = sharded_flow(PartedEdges(InProcess(), parts, spans, True, 1.0), model, lambda _: None)
    run_sharded_trials(flow.network, SearchSettings("normal", None, False), 1, 1, lambda *_: None)


def _results() -> None:
    network, _ = generate(1200, seed=1)
    for graph in network.adjacency, Network.from_layers([network, network]):
        h = partition(graph, seed=1, progress=False)
        stability(graph, h, samples=1, seed=1, progress=False).cut(100)
        h.cut(7, min_size=len(h.nodes) // 7, max_size=len(h.nodes) // 7 + 1)
        h.summary(gain=True)


def _reading() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for row in "{},{}\n", "{}7654321,{}7654321\n", "a{},a{}\n":
            path = Path(folder, "edges.csv")
            rows = (row.format(at // 2 + 1, at // 3 + 1) for at in range(_ROWS))
            path.write_text("source,target\n" + "".join(rows), "ascii")
            read(path, progress=False)


def _ring_of_cliques() -> Network:
    node = np.arange(_CLIQUES * _CLIQUE).reshape(_CLIQUES, _CLIQUE)
    one, other = np.triu_indices(_CLIQUE, 1)
    source = np.append(node[:, one], node[:, 0])
    return Network.from_edges(source, np.append(node[:, other], np.roll(node[:, 0], 1)))


def _grid(side: int) -> Network:
    node = np.arange(side * side).reshape(side, side)
    return Network.from_edges(np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:]))
