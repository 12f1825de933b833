"""The networkx backend named `hmap`."""

from typing import Any

from hmap_networkx._community import infomap_communities, infomap_partitions, map_equation

__all__ = [
    "convert_from_nx",
    "convert_to_nx",
    "infomap_communities",
    "infomap_partitions",
    "map_equation",
]


def convert_from_nx(graph: Any, *args: Any, **kwargs: Any) -> Any:
    """Give the graph itself. networkx caches conversions, so a converted graph would miss a later
    change of weight.
    """
    return graph


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    """Give the result as it is, since it is made of plain Python objects already."""
    return result
