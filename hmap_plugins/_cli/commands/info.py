"""`hmap info`."""

from argparse import Namespace
from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from hmap_plugins._cli.console import say_row
from hmap_plugins._cli.describe import columns_used, direction, weighting
from hmap_plugins._cli.parser import given
from hmap_plugins._hooks.read import read
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.options.table import LAYERS, READING

_FIRST = slice(5)


def main(flags: Namespace) -> int:
    """Say what `run` would read with the same flags."""
    network = read(flags.network, **given(flags, READING + LAYERS))
    for name, text in (*_about_file(network), *_about_graph(network), *_first_edges(network)):
        say_row(name, text)
    return 0


def _about_file(network: Network) -> Iterator[tuple[str, str]]:
    origin, weight = network._origin, network._weight
    yield "format", origin.format or "a plugin's"
    if origin.columns:
        yield "columns", columns_used(network)
    if origin.columns or origin.unused:
        yield "unused", ", ".join(map(repr, origin.unused)) or "none"
    yield "direction", direction(network)
    span = (
        f", from {weight.min():g} to {weight.max():g}" if weight is not None and len(weight) else ""
    )
    yield "weights", weighting(network) + span


def _about_graph(network: Network) -> Iterator[tuple[str, str]]:
    size = network._counted_nodes()
    yield "nodes", size.replace(" nodes", "") if network._states is None else size
    yield "edges", f"{len(network._source):,}"
    if network._origin.thinned:
        yield "links", "{:,} of {:,} kept".format(*network._origin.thinned)
    yield "self-loops", f"{np.count_nonzero(network._source == network._target):,}"
    if len(network.nodes):
        sizes = np.bincount(connected_components(network.adjacency > 0, directed=False)[1])
        lone = f"{np.count_nonzero(sizes == 1):,} of a single node"
        yield "components", f"{len(sizes):,}, the largest of {sizes.max():,} nodes, {lone}"


def _first_edges(network: Network) -> Iterator[tuple[str, str]]:
    link = "->" if network.directed else "--"
    for at, (source, target) in enumerate(network._ends(_FIRST)):
        weight = "" if network._weight is None else f"  {network._weight[at]:g}"
        yield "" if at else "first edges", f"{source!r} {link} {target!r}{weight}"
