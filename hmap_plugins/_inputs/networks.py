"""From whatever the caller gives as a graph, or from a file, to the `Network` that is searched."""

import os
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from hmap_plugins._inputs.doubts import (
    warn_if_complete,
    warn_if_triangular,
    warn_of_lost_weights,
    warn_of_odd_ids,
    warn_of_unused_ids,
)
from hmap_plugins._inputs.layers.stacking import stacked
from hmap_plugins._inputs.node_values import with_node_names, with_sides
from hmap_plugins._inputs.other_tables import inter_rows
from hmap_plugins._inputs.suitability import (
    AFTER_READING,
    BEFORE_READING,
    FOR_LAYERS,
    Given,
    suited,
    without,
)
from hmap_plugins._inputs.thinning import screened, with_chosen_links
from hmap_plugins._model.networks.checks import LinkChoice, choosing
from hmap_plugins._model.networks.keyed import along, for_edges, is_series, warn_if_shuffled
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.combinations import check_layer_options
from hmap_plugins._options.keywords import ReadOptions
from hmap_plugins._options.messages import blaming, warn
from hmap_plugins._options.option import changed, checked, checked_keywords, documented, is_same
from hmap_plugins._options.table import INPUT, INTER, LAYERS, PROGRESS, READING, TWO_MODE
from hmap_plugins._plugins.manager import described, manager
from hmap_plugins._system.libraries import is_instance
from hmap_plugins._system.progress import reporting
from hmap_plugins._system.urls import input_path

_OPTIONS = (*READING, *LAYERS, PROGRESS)
_MATRICES = "matrix", "mtx", "npz", "npy", "mat"


def as_network(graph: Any, weight: Any = "weight", **options: Any) -> Network:
    """Convert a graph, a path, a network or layers, with any of the options in `INPUT`."""
    return network_for(graph, checked(INPUT, {"weight": weight, **options}))


def network_for(graph: Any, options: Mapping[str, Any]) -> Network:
    """Do what `as_network` does, from checked options. The network keeps them as its recipe.

    A plugin reads the file or converts the graph, and the options are then applied to its network.
    """
    graph = input_path(graph) if isinstance(graph, str | os.PathLike) else graph
    if isinstance(graph, Network):  # The options that made it have had their effect.
        spent = [name for name, it in graph._recipe.items() if is_same(options.get(name), it)]
        options = without(options, spent)
    else:
        check_layer_options(options)
    options = suited(BEFORE_READING, Given(graph, options))
    if isinstance(graph, Path):
        return _from_file(graph, options)
    with choosing(options) as reading:
        network, weight = _converted(graph, reading)
        if network is None:
            return layered_network(_as_layers(graph), options)
        if options["directed"] is None and hasattr(graph, "shape") and not network._origin.columns:
            warn_if_triangular(network, True)
        network = network._with_direction(options["directed"])
        return _finished(
            graph, network, {**options, "weight": weight if reading is options else None}
        )


def _finished(graph: Any, network: Network, options: Mapping[str, Any]) -> Network:
    """Apply the options that suit it to a plugin's network, which keeps them as its recipe."""
    options = suited(AFTER_READING, Given(graph, options, network))
    if not isinstance(graph, Path):
        network = with_node_names(graph, network, options["label"])
    return _with_layers_or_sides(graph, _with_recipe(network, options), options)


def _with_layers_or_sides(graph: Any, network: Network, options: Mapping[str, Any]) -> Network:
    """Make a network of states if the edges have layers. Otherwise add the nodes' sides, if any.

    Either way, only the links that the options choose are kept.
    """
    choice = LinkChoice.of(options)
    if (layering := network._layering) is not None:
        from hmap_plugins._inputs.layers.expansion import state_network  # It loads numba.

        if options["inter"] is not None:
            rows = inter_rows(options["inter"])
            layering = layering._replace(inter=(*(layering.inter or ()), *rows))
            network = replace(network, _recipe={**network._recipe, "inter": rows})
        network = state_network(network, layering, options)
    elif network._states is not None:  # The model of flow decides on the loops of states.
        screened(network, choice._replace(self_loops=True), network._source < 0)
    network = with_sides(graph, network, options["two_mode"])
    if network._states is None and choice.is_lenient:
        return with_chosen_links(network, choice)[0]
    return network


def layered_network(layers: Any, options: Mapping[str, Any]) -> Network:
    """Do the work of `Network.from_layers`. Each layer is read with the options for a graph."""
    options = suited(FOR_LAYERS, Given(layers, {**checked(INPUT, {}), **options}))
    if not isinstance(options["weight"], str | None):
        raise TypeError("for layers, weight must be an attribute's name or None")
    own = without(options, [it.name for it in (*LAYERS, INTER, TWO_MODE)])
    graphs, networks = named_layers(layers), {}
    for name, graph in graphs.items():
        with blaming(f"layer {name!r}: "):
            is_empty = isinstance(graph, list) and not graph
            networks[name] = Network.from_edges([], []) if is_empty else network_for(graph, own)
    warn_of_unused_ids(graphs, networks)
    recipe = {it.name: options[it.name] for it in changed(INPUT, options)}
    for name in {it.name for it in changed(INPUT, own)}.intersection(options.get("inherited", ())):
        if any(name not in it._recipe for it in networks.values() if it.nodes):
            del recipe[name]  # Some layer had no use for it.
    network = replace(stacked(networks), _recipe=recipe)
    return _with_layers_or_sides(network, network, options)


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


def _as_layers(graph: Any) -> Any:
    """Refuse what no plugin knows, unless it holds layers. Rows of numbers or of ids do not."""
    if isinstance(graph, list | tuple | dict) and graph:
        first = next(iter(named_layers(graph).values()))
        is_edge_list = isinstance(first, list) and (not first or isinstance(first[0], tuple))
        if is_edge_list or not isinstance(first, list | Number | tuple):
            return graph
    kinds = ["hmap_plugins.Network", "a file path", *described("accepts")]
    raise TypeError(
        f"cannot map a {type(graph).__name__}; accepted are: {', '.join(kinds)}, and a list or "
        "dict of those as layers. Paths go through Network.from_paths"
    )


def _from_file(path: Path, options: Mapping[str, Any]) -> Network:
    if isinstance(weight := options["weight"], str | None):
        return _read(path, options)
    network = _read(path, {**options, "weight": None, "self_loops": True})
    if network._states is not None:
        raise TypeError("for a file of states or layers, weight must be a name or None")
    network = _reweighted(network, weight)
    return replace(network, _recipe={**network._recipe, "weight": network._weight})


def _converted(graph: Any, options: Mapping[str, Any]) -> tuple[Network | None, Any]:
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
        network = network and _reweighted(_with_positions(network), weight)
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
    return _with_positions(network), weight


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


@documented(_OPTIONS)
def read(path: str | os.PathLike[str], **options: Unpack[ReadOptions]) -> Network:
    """Read a network from a file, which may be compressed.

    Any option that you leave at None is taken from the file. If the file can be read in several
    ways, the error says which options would settle it.

    Parameters
    ----------
    path : str or path-like
        The file to read, or "-" for standard input. A folder of parts is read as one table. Either
        may be a URL that fsspec knows.
    {options}

    Raises
    ------
    ValueError
        If the file is malformed or ambiguous. The message gives the file, the place and the cause.

    Examples
    --------
    >>> from pathlib import Path
    >>> import hmap_plugins as hmap
    >>> _ = Path("trips.csv").write_text("from,to,trips\\nOslo,Riga,3\\nRiga,Turku,1\\n")
    >>> hmap.read("trips.csv", weight="trips", directed=True)
    <Network: 3 nodes, 2 directed edges>
    """
    given = checked_keywords("read", _OPTIONS, options)
    with reporting(given["progress"]):
        return network_for(input_path(path), checked(INPUT, given))


def _read(path: Path, options: Mapping[str, Any]) -> Network:
    with reporting(None), choosing(options) as reading:
        network = manager().hook.hmap_read_network(path=path, options=reading)
    if network is None:
        format = options["format"]
        what = "this kind of file" if format is None else f"the format {format!r}"
        known = ", ".join(described("reads"))
        raise ValueError(f"{path}: cannot read a network from {what}; readable are: {known}")
    where = "" if str(path) == "-" else f"{path.name}: "
    if reading is not options and network._states is not None:
        # The weights were read only to choose links, which does not suit states.
        with blaming(where):
            options = suited(AFTER_READING, Given(path, options, network))
        return _read(path, options)
    options = without(options, network._origin.ignored)
    network = _as_asked(_with_positions(network), path, reading["weight"], options["directed"])
    warn_of_lost_weights(network, options["weight"])
    warn_of_odd_ids(network, options, where)
    if options["directed"] is None and not network._origin.columns:
        warn_if_triangular(network, network._origin.format in _MATRICES, where)
    if reading["weight"] is None and not options.get("part_of"):
        warn_if_complete(network, where)
    with blaming(where), choosing(options):
        return _finished(path, network, options)


def _as_asked(network: Network, path: Path, weight: str | None, directed: bool | None) -> Network:
    """Apply the options that need no knowledge of the format, so that a plugin may ignore them."""
    origin = replace(network._origin, path=None if str(path) == "-" else path.absolute())
    if weight is None and network._states is None:  # The links of states add up their rows.
        network, origin = network._weighted(None), replace(origin, weight_name=None)
    directed = network.directed if directed is None else bool(directed)
    return replace(network, directed=directed, _origin=origin)


def _with_recipe(network: Network, options: Mapping[str, Any]) -> Network:
    """Give the network its recipe, which has the options that made it and whatever its input
    settled by itself.
    """
    recipe = {**network._recipe, **{it.name: options[it.name] for it in changed(INPUT, options)}}
    if options["order"] == "auto" and network.nodes and isinstance(network.nodes[0], tuple):
        recipe["order"] = len(network.nodes[0])
    name = network._origin.weight_name or "weight"
    if network._states is None and network.directed:
        recipe["directed"] = True
    # A table without a header has no name for its weights, only a place.
    if network._states is None and not re.fullmatch(r"(?i)weight|column \d+", name):
        recipe.setdefault("weight", name)
    return replace(network, _recipe=recipe)


def _with_positions(network: Network) -> Network:
    """Mark a network whose ids are a range as known only by position, unless a table or a file gave
    those numbers.
    """
    origin = network._origin
    if isinstance(network.nodes, range) and not origin.columns and origin.numbers is None:
        return replace(network, _origin=replace(origin, by_position=True))
    return network
