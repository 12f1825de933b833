"""Following the recipe of an earlier result, and telling where a new one departs from it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import isclose
from typing import Any, NamedTuple

import numpy as np

from hmap_core.flow.codelength import score
from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.tree import Tree
from hmap_plugins._inputs.networks import network_for
from hmap_plugins._inputs.partitions import loaded
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.record import HierarchyRecord, recipe_of, rows_in_hierarchy
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.combinations import unused_jump_options
from hmap_plugins._options.messages import spelled, warn
from hmap_plugins._options.option import checked, is_same
from hmap_plugins._options.table import (
    COUPLING,
    FLOW,
    GRAPH,
    GROUPS,
    INTER,
    LAYER_WEIGHTS,
    MODEL,
    ORDER,
    SEARCH,
    THINNING,
)
from hmap_plugins._run.network_model import NetworkModel, flow_network, model_of

# The options that change the codelength of a tree whose nodes stay the same.
_OF_THE_MODEL = (*FLOW, *GRAPH, *COUPLING, LAYER_WEIGHTS, INTER, ORDER, *THINNING)


def record_or_saved(h: Any, function: str) -> HierarchyRecord:
    """The record of a hierarchy, or of the one at a path."""
    if not isinstance(h := loaded(h), Hierarchy):
        raise TypeError(
            f"{function} takes a Hierarchy or the path of a saved one, got a {type(h).__name__}; "
            "evaluate(graph, partition) makes one"
        )
    return h._record


def followed(
    graph: Any, record: HierarchyRecord, given: Mapping[str, Any]
) -> tuple[Network, dict[str, Any]]:
    """Read the graph by the record's recipe.

    Returns the network and the checked options, in which the `given` ones replace the recipe's.

    The recipe's own options are marked as inherited, so any that do not suit this input, such as a
    file's delimiter for a frame, are left out.
    """
    former = {name: it for name, it in recipe_of(record).items() if name not in (*given, "initial")}
    if "flow" in given:  # An old option is dropped along with the choice to which it belonged.
        for option in unused_jump_options(checked(FLOW, given)["flow"]):
            former.pop(option.name, None)
    if given.get("n_clusters") or given.get("resolution"):  # Each takes the other's place.
        former |= {"n_clusters": None, "resolution": None}
    if "metadata" in given and given["metadata"] is None:
        former.pop("metadata_rate", None)
    if isinstance(graph, Network) and isinstance(former.get("weight"), str):
        del former["weight"]
    windows = record.states and record.states.windows
    options = checked(SEARCH + GROUPS + MODEL, {**former, **given})
    following = {"inherited": frozenset(former), "former_start": windows and windows[0]}
    return network_for(graph, options | following), options


class SearchedNetwork(NamedTuple):
    """A result's network as it was searched. `rows` tells where each node stands in the result."""

    network: Network
    options: dict[str, Any]
    model: NetworkModel
    flows: FlowNetwork
    tree: Tree
    rows: np.ndarray


def as_found(graph: Any, record: HierarchyRecord) -> SearchedNetwork:
    """Follow the recipe on the graph that a result was found for, and refuse any other."""
    network, former = followed(graph, record, {})
    rows = rows_in_hierarchy(network, record)
    tree = Tree(record.tree.home[rows], record.tree.parent)
    options = with_node_values(former, record, network, rows, ())
    model = model_of(graph, network, options)
    flows = flow_network(network, model)
    if record.codelength is None or has_bits(record, score(flows, tree).codelength):
        return SearchedNetwork(network, options, model, flows, tree, rows)
    if record.recipe is None:  # An older file does not tell if the weights were ignored.
        return as_found(graph, replace(record, recipe={**recipe_of(record), "weight": None}))
    raise ValueError(
        f"this is not the network that the hierarchy was found for: it does not give its "
        f"{record.codelength:.4f} bits. Give the same graph, or first score it anew "
        "with evaluate(graph, h.paths(), **options)"
    )


def with_node_values(
    options: Mapping[str, Any],
    record: HierarchyRecord,
    network: Network,
    rows: np.ndarray,
    given: Collection[str],
) -> dict[str, Any]:
    """The options, with the recipe's values for each node moved to the network's order of nodes."""
    moved = dict(options)
    for name in sorted({"teleport_to", "metadata"}.difference(given)):
        if isinstance(values := options[name], tuple):
            if (lacks := (rows < 0) | (len(values) != len(record.nodes))).any():
                node = network.nodes[int(lacks.argmax())]
                raise ValueError(
                    f"the hierarchy's {name} has no value for node {node!r}; give {name}= anew"
                )
            moved[name] = [values[row] for row in rows.tolist()]
    return moved


def has_bits(record: HierarchyRecord, bits: float) -> bool:
    """Whether a codelength is the record's own. Infomap's files give six digits."""
    own = record.codelength
    return own is not None and isclose(bits, own, rel_tol=1e-5, abs_tol=1e-9)


def warn_of_other_model(
    old: HierarchyRecord, new: HierarchyRecord, meant: Collection[str], verb: str
) -> None:
    """Name the options of the old result's model that the new one lacks, unless that is `meant`."""
    before, now = recipe_of(old), recipe_of(new)
    lost = {}
    for name, default, *_ in _OF_THE_MODEL if old.options else ():
        if not _is_alike(name, before.get(name, default), now.get(name, default)):
            lost[name] = before.get(name, default)
    if old.directed not in (None, new.directed):
        lost["directed"] = old.directed
    elif old.recipe is None or bool(before.get("directed")) == bool(now["directed"]):
        lost.pop("directed", None)
    if lost := {name: value for name, value in lost.items() if name not in meant}:
        warn(
            f"the hierarchy is {verb} under another model than the one it was found with; to keep "
            f"its own, give {spelled(**lost)}"
        )


def _is_alike(name: str, first: Any, second: Any) -> bool:
    """Whether two values of an option are alike.

    Any two lists of a value for each node or edge are, since their orders may differ.
    """
    are_lists = all(isinstance(it, np.ndarray | tuple) for it in (first, second))
    if are_lists and name not in ("relax_limit", "layer_weights"):
        return True
    return not isinstance(second, np.ndarray) and is_same(first, second)
