"""Node attributes through the plugins, and the sides that they give."""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hmap_plugins._model.networks.checks import is_missing
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.networks.nodes import check_crossing, checked_side, is_side
from hmap_plugins._options.messages import blaming, spelled
from hmap_plugins._plugins.manager import manager

_SIDE_NAMES = ("bipartite", "type")  # The names that networkx and igraph use for a node's side.


def node_values(graph: Any, network: Network, name: str) -> list[Any] | None:
    """An attribute of the graph that became this network; None if no node has it."""
    values = _asked(graph, network, name)
    listed = [] if values is None else list(values)
    if all(value is None for value in listed):
        return None
    # igraph's and graph-tool's readers leave empty text where a node has no value.
    return [None if isinstance(value, str) and not value else value for value in listed]


def with_node_names(graph: Any, network: Network, label: str | None) -> Network:
    """Name the nodes of a graph in memory by an attribute. A node without it is named by its id."""
    if label is None or (values := node_values(graph, network, label)) is None:
        return network
    pairs = zip(network.nodes, values, strict=True)
    names = tuple(str(node if is_missing(name) else name) for node, name in pairs)
    return replace(network, _origin=replace(network._origin, names=names))


def with_sides(graph: Any, network: Network, two_mode: bool | None) -> Network:
    """The network with the sides that it or its graph has, as far as `two_mode` asks for them."""
    if two_mode is None and (network._side is not None or isinstance(graph, Network)):
        return network
    if two_mode is None:
        return replace(network, _side=_evident_side(graph, network))
    side = needed_side(graph, network, spelled(two_mode=True)) if two_mode else None
    return replace(network, _side=side)


def needed_side(graph: Any, network: Network, needer: str) -> np.ndarray:
    """Give each node's side, or raise an error that says why the network has no sides."""
    if network._states is not None or network._layering is not None:
        raise ValueError(f"{needer} does not go with states, layers or paths, which have no sides")
    with blaming(f"{needer} needs two modes, but "):
        return _side(graph, network)


def _side(graph: Any, network: Network) -> np.ndarray:
    if network._side is not None:
        return _crossed(network, network._side)
    for name in _SIDE_NAMES:
        if (values := node_values(graph, network, name)) and not all(map(is_missing, values)):
            with blaming(f"by the attribute {name!r}, "):
                return _crossed(network, checked_side(values, network.nodes))
    raise ValueError(
        f"the nodes have no sides: give a table or matrix with {spelled(two_mode=True)}, "
        "Network.from_biadjacency, two-mode Pajek, or a graph whose nodes have 0 or 1 as their "
        "`bipartite` or `type`"
    )


def _evident_side(graph: Any, network: Network) -> np.ndarray | None:
    """Give the sides if an attribute evidently holds them.

    An attribute of that name may mean something else, which is no error.
    """
    firsts = (next(iter(_asked(graph, network, name) or ()), None) for name in _SIDE_NAMES)
    if len(network._source) and any(map(is_side, firsts)):
        with suppress(ValueError):
            return _side(graph, network)
    return None


def _crossed(network: Network, side: np.ndarray) -> np.ndarray:
    check_crossing(side, network._source, network._target, network._edge_name)
    return side


def _asked(graph: Any, network: Network, name: str) -> Any:
    holder = network if isinstance(graph, str | os.PathLike) else graph
    values = manager().hook.hmap_node_values(graph=holder, name=name)
    return None if values is None else iter(values)
