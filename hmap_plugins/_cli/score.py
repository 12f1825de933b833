"""`hmap score`."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from hmap_plugins._api import codelength
from hmap_plugins._cli.console import complain, say
from hmap_plugins._cli.inputs import check_fit, flow_options
from hmap_plugins._cli.parser import FLOW, READING, given
from hmap_plugins._files import load, read
from hmap_plugins._hierarchy import Hierarchy
from hmap_plugins._network import Network
from hmap_plugins._progress import reporting


def main(flags: Namespace) -> int:
    """Print the bare number, for scripts to read."""
    with reporting(None):  # A terminal is told if the reader's or the scorer's kernels compile.
        hierarchy = load(flags.tree)
        network = read(flags.network, **given(flags, READING))
        check_fit(hierarchy, flags.tree, network)
        bits = codelength(network, hierarchy, **flow_options(flags, network))
    say(f"{bits:.12f}")
    if forgotten := _forgotten(hierarchy, network, vars(flags)):
        complain(f"warning: {flags.tree} was found with {' '.join(forgotten)}, but scored without")
    return 0


def _forgotten(hierarchy: Hierarchy, network: Network, flags: Mapping[str, Any]) -> list[str]:
    """The flags that the tree's own run had, and whose absence here changes the figure."""
    defaults, directed = codelength.__kwdefaults__ or {}, hierarchy._record.directed
    forgotten = [
        f"--{name.replace('_', '-')} {'FILE' if isinstance(value, tuple) else value}"
        for name, value in hierarchy.options.items()
        if name in FLOW and name not in flags and value != defaults[name]
    ]
    if "directed" not in flags and directed not in (None, network.directed):
        forgotten.append("--directed" if directed else "--undirected")
    return forgotten
