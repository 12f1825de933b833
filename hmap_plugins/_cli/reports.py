"""`hmap info`, `hmap compare` and `hmap plugins`, which only print."""

from argparse import Namespace
from collections.abc import Iterator
from importlib.metadata import entry_points

import numpy as np

from hmap_plugins._cli.console import columns_used, direction, say, say_row, weighting
from hmap_plugins._cli.parser import given
from hmap_plugins._inputs.networks import read
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.table import LAYERS, READING
from hmap_plugins._plugins.manager import manager

_FIRST = slice(5)


def info_command(flags: Namespace) -> int:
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
    from scipy.sparse.csgraph import connected_components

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


def compare_command(flags: Namespace) -> int:
    """Print the NMI, every module's best match, and the ids of the modules by their changes."""
    from hmap_plugins._run.compare import compare  # It loads numba.

    found = compare(flags.first, flags.second, flags.level)
    say(found._table(len(found.matches)))
    for kind, ids in found.changes._asdict().items():
        say_row(
            kind, f"{len(ids):,} of all levels{':' * bool(ids)} {' '.join(map(str, ids))}".strip()
        )
    return 0


def plugins_command(_: Namespace) -> int:
    """List each plugin that loaded, with its package and what it says it handles."""
    packages = {entry.name: entry.dist for entry in entry_points(group="hmap_plugins")}
    for name, _plugin in manager().list_name_plugin():
        package = packages.get(name)
        say(f"{name} ({package.name} {package.version})" if package else name)
        for verb, items in manager().description(name).items():
            say(f"  {verb:<9}{', '.join(items)}")
    return 0
