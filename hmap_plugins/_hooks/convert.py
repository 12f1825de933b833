"""Converting whatever the caller gives as a graph to a `Network`."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from hmap_plugins._hooks.asked import (
    check_layer_options,
    refuse,
    warn_if_triangular,
    warn_of_lost_weights,
    warn_of_odd_ids,
    with_layers_and_sides,
    with_positions,
    with_recipe,
)
from hmap_plugins._hooks.manager import described, manager
from hmap_plugins._hooks.node_values import node_values, with_node_names
from hmap_plugins._hooks.read import read_network
from hmap_plugins._model.layers.stacking import stacked
from hmap_plugins._model.libraries import is_instance
from hmap_plugins._model.networks.keyed import along, for_edges, is_series, warn_if_shuffled
from hmap_plugins._model.networks.link_choice import choosing
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.notices import blaming, warn
from hmap_plugins._model.options.option import changed, checked, is_same
from hmap_plugins._model.options.table import ENDS, FILE, INPUT, LAYER_COLUMNS, LINKS, THINNING
from hmap_plugins._model.paths import input_path

_ID_ATTRIBUTES = ("name", "id", "label", "_nx_name", "_graphml_vertex_id")


def as_network(graph: Any, weight: Any = "weight", **options: Any) -> Network:
    """Convert a graph, a path, a network or layers, with any of the options in `INPUT`."""
    return network_for(graph, checked(INPUT, {"weight": weight, **options}))


def network_for(graph: Any, options: Mapping[str, Any]) -> Network:
    """Do what `as_network` does, from checked options. The network keeps them as its recipe."""
    if isinstance(graph, str | os.PathLike):
        return _read(input_path(graph), options)
    if isinstance(graph, Network):  # The options that made it have had their effect.
        made = [
            it for it in INPUT if is_same(options[it.name], graph._recipe.get(it.name, it.default))
        ]
        options = {**options, **{it.name: it.default for it in made}}
        if graph._origin.thinned:
            refuse(THINNING, options, "cannot change a network whose links were chosen already")
    else:
        check_layer_options(options)
    refuse(FILE, options, f"is for files, but this is a {type(graph).__name__}")
    with choosing(options) as reading:
        return _converted(graph, options, reading)


def _converted(graph: Any, options: Mapping[str, Any], reading: Mapping[str, Any]) -> Network:
    network, weight = _weighted(graph, reading)
    weight = weight if reading is options else None
    if network is None and _are_layers(graph):
        return layered_network(graph, options)
    if network is None:
        kinds = ["hmap_plugins.Network", "a file path", *described("accepts")]
        raise TypeError(
            f"cannot map a {type(graph).__name__}; accepted are: {', '.join(kinds)}, and a list or "
            "dict of those as layers. Paths go through Network.from_paths"
        )
    if isinstance(graph, Network) or not network._origin.columns:
        refuse(
            ENDS,
            options,
            f"is for tables of edges, but this {type(graph).__name__} is not such a table",
        )
    if options["directed"] is None and hasattr(graph, "shape") and not network._origin.columns:
        warn_if_triangular(network, True)
    network = with_node_names(graph, network._with_direction(options["directed"]), options["label"])
    return with_layers_and_sides(
        graph, with_recipe(network, {**options, "weight": weight}), options
    )


def layered_network(layers: Any, options: Mapping[str, Any]) -> Network:
    """Do the work of `Network.from_layers`. Each layer is read with the options for a graph."""
    options = {**checked(INPUT, {}), **options}
    refuse(LAYER_COLUMNS, options, "is for one table of edges, but these are layers already")
    if not isinstance(options["weight"], str | None):
        raise TypeError("for layers, weight must be an attribute's name or None")
    own = {name: options[name] for name in ("weight", "directed", "source", "target", "label")}
    own |= {it.name: options[it.name] for it in LINKS}
    graphs, networks = named_layers(layers), {}
    for name, graph in graphs.items():
        with blaming(f"layer {name!r}: "):
            is_empty = isinstance(graph, list) and not graph
            networks[name] = Network.from_edges([], []) if is_empty else as_network(graph, **own)
    _warn_of_unused_ids(graphs, networks)
    recipe = {it.name: options[it.name] for it in changed(INPUT, options)}
    network = replace(stacked(networks), _recipe=recipe)
    return with_layers_and_sides(network, network, options)


def named_layers(layers: Any) -> Mapping[Hashable, Any]:
    """A list or dict of layers as a dict."""
    if not isinstance(layers, list | tuple | dict):
        raise TypeError(
            f"layers must be a list or dict of graphs, got a {type(layers).__name__}; for one "
            "table with a column of layers, give layer= to partition or read"
        )
    if not layers:
        raise ValueError("there are no layers")
    return layers if isinstance(layers, dict) else dict(enumerate(layers))


def _are_layers(graph: Any) -> bool:
    """Whether a list or dict holds layers. Rows of numbers or of ids are not layers."""
    if not (isinstance(graph, list | tuple | dict) and graph):
        return False
    first = next(iter(named_layers(graph).values()))
    if isinstance(first, list):  # A layer may be a list of edges, or an empty list.
        return not first or isinstance(first[0], tuple)
    return not isinstance(first, Number | tuple)


def _warn_of_unused_ids(
    graphs: Mapping[Hashable, Any], networks: Mapping[Hashable, Network]
) -> None:
    """Warn if layers are matched by position although they hold ids that would match them
    differently.
    """
    unnamed = [(graphs[name], it) for name, it in networks.items() if it._origin.by_position]
    for name in _ID_ATTRIBUTES if len(unnamed) > 1 else ():
        ids = [list(map(str, found)) for it in unnamed if (found := node_values(*it, name))]
        ids = [it for it in ids if len(set(it)) == len(it)]
        if any(it[: len(ids[0])] != ids[0][: len(it)] for it in ids):
            warn(
                f"the layers' nodes are matched by position, but their attribute {name!r} differs "
                "from layer to layer; if it holds their ids, copy it to igraph's `name`, or give "
                "each layer as a list of (u, v) tuples"
            )
            return


def _read(path: Path, options: Mapping[str, Any]) -> Network:
    if isinstance(weight := options["weight"], str | None):
        return read_network(path, options)
    refuse(THINNING, options, "does not go with a weight for each edge of a file")
    network = read_network(path, {**options, "weight": None, "self_loops": True})
    if network._states is not None:
        raise TypeError("for a file of states or layers, weight must be a name or None")
    network = _reweighted(network, weight)
    return replace(network, _recipe={**network._recipe, "weight": network._weight})


def _weighted(graph: Any, options: Mapping[str, Any]) -> tuple[Network | None, Any]:
    """Convert a graph in memory, or give None if no plugin knows it.

    Also give the `weight` option that would repeat this.
    """
    weight = options["weight"]
    if isinstance(graph, Network):
        network = _reweighted(graph, weight)
        return network, weight if isinstance(weight, str | None) else network._weight
    convert = partial(
        manager().hook.hmap_to_network, graph=graph, directed=options["directed"], options=options
    )
    if is_series(weight) and is_instance(graph, "pandas", "DataFrame"):
        weight = along(weight, graph.index, "weight")
    elif is_series(weight) and weight.index.nlevels == 2:
        network = convert(weight=None)
        network = network and _reweighted(with_positions(network), weight)
        return network, network and network._weight
    elif is_series(weight):
        warn_if_shuffled(weight)
    if (network := convert(weight=weight)) is None:
        return None, None
    warn_of_lost_weights(network, weight)
    if network._origin.columns:  # `Network.from_edges` has looked at the ids of other graphs.
        warn_of_odd_ids(network, options)
    if isinstance(weight, str) and network._weight is not None and not network._origin.weight_name:
        network = replace(network, _origin=replace(network._origin, weight_name=weight))
    elif not isinstance(weight, str | None):  # A matrix's entries are not its network's edges.
        is_array = isinstance(weight, Sequence) or hasattr(weight, "__array__")
        weight = np.array(weight, np.float64) if is_array else network._weight
    return with_positions(network), weight


def _reweighted(network: Network, weight: Any) -> Network:
    if isinstance(weight, str):
        if weight.lower() not in ("weight", (network._origin.weight_name or "").lower()):
            warn(f"weight={weight!r} is on no edge: a Network has the weights it was made with")
        return network
    if is_series(weight) and weight.index.nlevels == 2:
        weight = for_edges(weight, network._ends(), network.directed)
    elif is_series(weight):
        warn_if_shuffled(weight)
    return network._weighted(weight)
