"""The hierarchical map equation for networkx."""

# Every `import networkx` imports this package, so nothing here may load NumPy or the search.
from hmap_networkx._community import (
    infomap_communities,
    infomap_partitions,
    map_equation,
    map_hierarchy,
)

__all__ = ["infomap_communities", "infomap_partitions", "map_equation", "map_hierarchy"]
