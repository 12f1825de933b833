"""The hierarchical map equation for igraph."""

from hmap_igraph._detection import community_detection, register

__all__ = ["community_detection", "register"]
