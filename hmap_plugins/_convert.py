"""From whatever the caller holds to a `Network`."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np

from hmap_plugins._checks import check_size
from hmap_plugins._files import read
from hmap_plugins._network import Network
from hmap_plugins._plugins import described, manager


def as_network(graph: Any, weight: Any = "weight", directed: bool | None = None) -> Network:
    """Convert a graph, a path or a network, with the weights and direction asked for."""
    if not (directed is None or isinstance(directed, bool | np.bool_)):
        raise TypeError(f"directed must be True, False or None, got {directed!r}")
    named = isinstance(weight, str)
    if isinstance(graph, str | os.PathLike):
        if named or weight is None:
            return read(graph, weight=weight, directed=directed)
        return read(graph, weight=None, directed=directed)._weighted(weight)
    if isinstance(graph, Network):
        network = graph if named else graph._weighted(weight)
    else:
        network = manager().hook.hmap_to_network(graph=graph, weight=weight, directed=directed)
    if network is None:
        accepted = ", ".join(["hmap_plugins.Network", "a file path", *described("accepts")])
        raise TypeError(f"cannot map a {type(graph).__name__}; accepted are: {accepted}")
    return _with_direction(network, directed)


def _with_direction(network: Network, directed: bool | None) -> Network:
    """Drop the direction of arcs, or turn each undirected edge into an arc both ways."""
    if directed is None or directed == network.directed:
        return network
    if not directed:
        return replace(network, directed=False)
    source, target, weight = network._source, network._target, network._weight
    back = source != target
    check_size(len(network.nodes), len(source) + int(back.sum()))
    return replace(
        network,
        directed=True,
        _source=np.append(source, target[back]),
        _target=np.append(target, source[back]),
        _weight=None if weight is None else np.append(weight, weight[back]),
    )
