"""A hierarchy as igraph's clustering and dendrogram."""

from __future__ import annotations

from igraph import Graph, VertexClustering, VertexDendrogram

from hmap_plugins import Hierarchy
from hmap_plugins.plugin import linkage


class HierarchicalClustering(VertexClustering):
    """One level of a hierarchy, as an `igraph.VertexClustering` that knows all the levels.

    Attributes
    ----------
    hierarchy : hmap_plugins.Hierarchy
        The whole hierarchy.
    codelength : float
        The codelength of the whole hierarchy, in bits per step.
    """

    def __init__(
        self, graph: Graph, hierarchy: Hierarchy, level: int, weights: list[float] | None
    ) -> None:
        membership = hierarchy.labels(level).tolist()
        super().__init__(graph, membership, modularity_params={"weights": weights})
        self.hierarchy = hierarchy
        self.codelength = hierarchy.codelength
        self._weights = weights
        self._levels: list[HierarchicalClustering] = []

    @property
    def levels(self) -> list[HierarchicalClustering]:
        """A clustering for each level, from the top down."""
        self._levels = self._levels or [
            HierarchicalClustering(self.graph, self.hierarchy, level, self._weights)
            for level in range(self.hierarchy.depth - 1)
        ]
        return self._levels

    def as_dendrogram(self) -> VertexDendrogram:
        """Give the hierarchy as a `VertexDendrogram`.

        Its `as_clustering(len(levels[i]))` is level i.

        Between the levels, a module's children merge in the order of the flow between them.

        Examples
        --------
        >>> from hmap_igraph import community_detection
        >>> clustering = community_detection(Graph.Famous("Zachary"), seed=1)
        >>> len(clustering.as_dendrogram().as_clustering(5))
        5
        """
        merges = linkage(self.hierarchy)[:, :2].astype(int).tolist()
        return VertexDendrogram(self.graph, merges, len(self), {"weights": self._weights})
