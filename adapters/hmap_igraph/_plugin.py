"""The hooks for `igraph.Graph`."""

from array import array
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from hmap_plugins import Network, hookimpl
from hmap_plugins.plugin import is_instance, warn


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"accepts": ["an igraph.Graph"]}


@hookimpl
def hmap_to_network(graph: Any, weight: Any) -> Network | None:
    if not is_instance(graph, "igraph", "Graph"):
        return None
    if isinstance(weight, str):
        weight = edge_weights(graph, weight)
    ends = np.asarray(array("Q", chain.from_iterable(graph.get_edgelist())))
    return Network.from_edges(
        ends[0::2], ends[1::2], weight, directed=graph.is_directed(), nodes=_node_ids(graph)
    )


@hookimpl
def hmap_node_values(graph: Any, name: str) -> list[Any] | None:
    if not is_instance(graph, "igraph", "Graph") or name not in graph.vs.attributes():
        return None
    return graph.vs[name]


@hookimpl
def hmap_attach(
    graph: Any, columns: Callable[..., dict[str, list[Any]]], is_stale: Callable[[Any], bool]
) -> bool | None:
    if not is_instance(graph, "igraph", "Graph"):
        return None
    for name, values in columns(_node_ids(graph)).items():
        graph.vs[name] = values
    for name in filter(is_stale, graph.vs.attributes()):
        del graph.vs[name]
    return True


def edge_weights(graph: Any, name: str) -> Sequence[Any] | None:
    """An edge attribute's values, with 1 where it is absent; None if no edge has it.

    igraph holds None for an absent value, but NaN if one of its readers made the graph.
    """
    if name not in graph.es.attributes():
        return None
    values = graph.es[name]
    with suppress(TypeError, OverflowError):
        if not np.isnan(numbers := array("d", values)).any():
            return numbers
    gaps = [isinstance(value, float) and value != value for value in values]
    if all(gap or value is None for gap, value in zip(gaps, values, strict=True)):
        return None
    if any(gaps):
        edge = graph.es[gaps.index(True)].tuple
        warn(
            f"{name!r} is NaN on {sum(gaps):,} edges, such as {edge}: those edges are taken to "
            "lack the attribute, and weigh 1"
        )
    return [1 if gap or value is None else value for gap, value in zip(gaps, values, strict=True)]


def _node_ids(graph: Any) -> Sequence[Hashable]:
    """The vertex names if they tell all vertices apart, and otherwise the indices."""
    names = graph.vs["name"] if graph.is_named() else []
    try:
        distinct = {name for name in names if name is not None and name == name}
    except (TypeError, ValueError):  # Names such as lists or arrays cannot be ids.
        distinct = set()
    return names if len(distinct) == graph.vcount() else range(graph.vcount())
