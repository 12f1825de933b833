"""The plugin for lists of (u, v) or (u, v, weight), whose values are node ids."""

from collections.abc import Mapping, Sequence
from typing import Any

from hmap_plugins import Network, hookimpl
from hmap_plugins.plugin import numbered_ids


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"accepts": ["a list of (u, v) or (u, v, weight) tuples"]}


@hookimpl
def hmap_to_network(
    graph: Any, weight: Any, directed: bool | None, options: Mapping[str, Any]
) -> Network | None:
    """Convert a list of tuples.

    Rows that are lists are not taken, since they could be a matrix's rows.
    """
    if not (isinstance(graph, list | tuple) and graph and isinstance(graph[0], tuple)):
        return None
    for at, edge in enumerate(graph):
        if not isinstance(edge, tuple) or len(edge) != len(graph[0]) or len(edge) not in (2, 3):
            raise ValueError(
                f"edge {at} is {edge!r:.60}, but all must be (u, v), or all (u, v, weight); paths "
                "go through Network.from_paths"
            )
    nodes, ends = numbered_ids([end for edge in graph for end in edge[:2]])
    for position, node in enumerate(nodes):
        if node is None or node != node:
            raise ValueError(
                f"edge {(ends == position).argmax() // 2} has {node!r} in place of a node"
            )
    weight = _weights(graph, weight) if isinstance(weight, str) else weight
    kind = {"directed": bool(directed), "two_mode": bool(options["two_mode"])}
    return Network.from_edges(ends[0::2], ends[1::2], weight, nodes=nodes, **kind)


def _weights(edges: Sequence[tuple[Any, ...]], name: str) -> list[Any] | None:
    """Give the edges' third values as their weights.

    A third value may also be a dict of attributes, as networkx lists them.
    """
    values = [edge[2] for edge in edges if len(edge) == 3]
    if not all(isinstance(value, Mapping) for value in values):
        return values
    return [it.get(name, 1) for it in values] if any(name in it for it in values) else None
