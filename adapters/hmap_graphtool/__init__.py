"""The hierarchical map equation for graph-tool."""

from hmap_graphtool._plugin import nested_blocks

__all__ = ["nested_blocks"]
