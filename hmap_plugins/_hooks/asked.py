"""Applying the caller's options to a network that a plugin has made, or refusing them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hmap_plugins._hooks.node_values import with_sides
from hmap_plugins._hooks.other_tables import inter_rows
from hmap_plugins._model.networks.link_choice import LinkChoice
from hmap_plugins._model.networks.lookalikes import warn_of_doubtful_ids
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.networks.nodes import own_ids
from hmap_plugins._model.networks.thinning import screened, with_chosen_links
from hmap_plugins._model.notices import warn
from hmap_plugins._model.options.advice import Advice, InputError, spelled
from hmap_plugins._model.options.option import Option, changed
from hmap_plugins._model.options.table import (
    COUPLING,
    INPUT,
    INTER,
    LAYER_COLUMNS,
    LAYERS,
    THINNING,
)

_MOST_NAMED = 6
# A network counts as complete if it has so many nodes, and this share of their pairs are linked.
_FEWEST_COMPLETE, _NEARLY_ALL = 6, 0.9
_LINKED = "cannot change a network whose layers have been coupled already"
_NEEDED = {"origin": "time", "time_unit": "time", "target_layer": "layer"}


def check_layer_options(options: Mapping[str, Any]) -> None:
    """Refuse options for layers that contradict each other."""
    if options["layer"] is not None and options["time"] is not None:
        raise ValueError(f"give {spelled('layer')} or {spelled('time')}, not both")
    if (options["time"] is None) != (options["window"] is None):
        raise ValueError(f"{spelled('time')} and {spelled('window')} go together")
    for option in changed(LAYER_COLUMNS, options):
        if (needed := _NEEDED.get(option.name)) and options[needed] is None:
            raise ValueError(f"{option} needs {spelled(needed)}")
    if options["two_mode"] and (options["layer"] or options["time"]):
        raise ValueError(f"{spelled('two_mode')} does not go with layers: states have no sides")


def refuse(unfit: Sequence[Option], options: Mapping[str, Any], reason: str) -> None:
    """Raise if any of these options was given, though the input has no use for it."""
    if given := changed(unfit, options):
        raise InputError(
            f"{given[0]} {reason}", [Advice("", {it.name: it.default for it in given})]
        )


def with_recipe(network: Network, options: Mapping[str, Any]) -> Network:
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


def with_positions(network: Network) -> Network:
    """Mark a network whose ids are a range as known only by position, unless a table or a file gave
    those numbers.
    """
    origin = network._origin
    if isinstance(network.nodes, range) and not origin.columns and origin.numbers is None:
        return replace(network, _origin=replace(origin, by_position=True))
    return network


def with_layers_and_sides(graph: Any, network: Network, options: Mapping[str, Any]) -> Network:
    """Make a network of states if the edges have layers. Otherwise add the nodes' sides, if any.

    Either way, only the links that the options choose are kept.
    """
    choice = LinkChoice.of(options)
    if (layering := network._layering) is not None:
        from hmap_plugins._model.layers.expansion import state_network  # It loads numba.

        if layering.of_target is not None:
            refuse((INTER, *COUPLING), options, _LINKED)
        if options["inter"] is not None:
            rows = inter_rows(options["inter"])
            layering = layering._replace(inter=(*(layering.inter or ()), *rows))
            network = replace(network, _recipe={**network._recipe, "inter": rows})
        network = state_network(network, layering, options)
    elif network._states is not None:
        refuse((*LAYERS, INTER), options, _LINKED)
        refuse(THINNING, options, "cannot change a network of states; give it with the layers")
        if choice.is_lenient:  # The model of flow decides on the loops of states.
            screened(network, choice._replace(self_loops=True), network._source < 0)
    else:
        reason = "is for tables of edges; give other graphs as a list or dict of layers"
        refuse(LAYER_COLUMNS, options, reason)
        refuse((*LAYERS, INTER), options, "is for layers, but this network has none")
    network = with_sides(graph, network, options["two_mode"])
    if network._states is None and choice.is_lenient:
        return with_chosen_links(network, choice)[0]
    return network


def warn_of_odd_ids(network: Network, options: Mapping[str, Any], where: str = "") -> None:
    """Warn of ids that look alike. In two modes, one id may well be on both sides."""
    if options.get("part_of"):  # The ids of all the parts are looked at together.
        return
    ids = network.nodes
    if network._side is not None:
        ids = list(dict.fromkeys(own_ids(ids, network._origin)))
    warn_of_doubtful_ids(ids, where)


def warn_if_triangular(network: Network, is_matrix: bool, where: str = "") -> None:
    """Warn of arcs that all lie on one side of the diagonal, if the caller gave no direction.

    A matrix with fewer entries than nodes is more likely a tree of arcs. Arcs that may not have
    come from a matrix must fill most of their triangle.
    """
    size, source, target = len(network.nodes), network._source, network._target
    least = size if is_matrix else max(2 * size, size * (size - 1) / 4)
    if not network.directed or network._states is not None or len(source) <= least:
        return
    fewer, more = sorted(np.count_nonzero(it(source, target)) for it in (np.less, np.greater))
    if not fewer and more > least:
        warn(
            f"{where}the matrix fills only one triangle, so its arcs all run one way",
            advice=[
                Advice("if it is half of a symmetric matrix", {"directed": False}),
                Advice("if it is directed", {"directed": True}),
            ],
        )


def warn_if_complete(network: Network, where: str) -> None:
    """Warn of a file whose weights were ignored, although only they tell its links apart."""
    size = len(network.nodes)
    if network._states is not None or network._layering is not None or size < _FEWEST_COMPLETE:
        return
    links, pairs = np.count_nonzero(network._source != network._target), size * (size - 1)
    if not _NEARLY_ALL * pairs / 2 <= links <= pairs:  # Repeated edges would act as weights.
        return
    matrix = network.adjacency
    if matrix.nnz - np.count_nonzero(matrix.diagonal()) >= _NEARLY_ALL * pairs:
        warn(
            f"{where}nearly every pair of nodes has an entry, so without the weights the network "
            "is complete and has no modules",
            advice=[Advice("to link only the most similar nodes", {"strongest": "auto"})],
        )


def warn_of_lost_weights(network: Network, weight: object) -> None:
    """Warn if a network is unweighted though `weight` names an attribute, or a column could."""
    if network._weight is not None or not isinstance(weight, str) or not len(network._source):
        return
    origin = network._origin
    where = "" if origin.path is None else f" in {origin.path.name}"
    if weight != "weight":
        warn(f"weight={weight!r} is on no edge{where}, so all edges weigh 1")
    elif spare := origin.spare_weights:
        names = " or ".join(map(repr, spare[:_MOST_NAMED]))
        advice = Advice("", {"weight": spare[0]}), Advice("if there are none", {"weight": None})
        warn(f"read as unweighted, but {names} could hold weights{where}", advice=advice)
