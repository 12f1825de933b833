"""The search as scikit-network's estimators."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from operator import index
from typing import Any, Literal, Self

import numpy as np
from scipy.sparse import csr_matrix
from sknetwork.clustering import BaseClustering, reindex_labels
from sknetwork.hierarchy import BaseHierarchy

import hmap_plugins as hmap
from hmap_plugins.plugin import linkage, matrix_entries, record_of
from hmap_sknetwork._plugin import checked_matrix


@dataclass(eq=False, repr=False, kw_only=True)
class _Search:
    """The parameters and the search that both estimators share.

    The parameters are those of `partition` that mean something for one matrix.
    """

    random_state: Any = None
    directed: bool | None = None
    trials: int = 1
    effort: Literal["fast", "normal", "thorough"] = "normal"
    max_depth: int | None = None
    dissolve: bool = False
    initial: Any = None
    threads: int | None = None
    executor: Any = None
    progress: bool | Callable[[str], None] | None = None
    flow: Literal["walk", "weights", "recorded", "regularized", "bipartite"] = "walk"
    teleportation: float = 0.15
    teleport_to: Any = "links"
    markov_time: float = 1.0
    prior_strength: float = 1.0
    variable_markov_time: bool = False
    self_loops: bool = True
    strongest: int | Literal["auto"] | None = None
    min_weight: float | None = None
    metadata: Any = None
    metadata_rate: float = 1.0
    two_mode: bool | None = None
    n_clusters: int | Literal["auto"] | None = None
    resolution: float | None = None
    min_size: int | None = None
    max_size: int | None = None
    max_leaf_size: int | None = None

    def __post_init__(self) -> None:
        self._init_vars()

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters by name.

        Unlike scikit-network's own estimators, it includes `random_state`, which `clone` needs.

        Examples
        --------
        >>> HMap(trials=3).get_params()["trials"]
        3
        """
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def set_params(self, params: dict[str, Any] | None = None, **keywords: Any) -> Self:
        """Set parameters from a dict, as in scikit-network, or from keywords, as in scikit-learn.

        Examples
        --------
        >>> HMap().set_params(effort="fast").effort
        'fast'
        """
        if not isinstance(params, dict | None):
            raise ValueError(f"parameters must be given as a dict or as keywords, got {params!r}")
        changes = {**(params or {}), **keywords}
        for name in changes:
            if name not in self.get_params():
                raise ValueError(f"Invalid parameter: {name}.")
        for name, value in changes.items():
            setattr(self, name, value)
        return self

    def _init_vars(self) -> None:
        super()._init_vars()  # type: ignore[misc]  # It is that of scikit-network's base class.
        self.bipartite: bool | None = None
        self.hierarchy_: hmap.Hierarchy | None = None
        self.codelength_: float | None = None

    def _search(self, matrix: Any, force_bipartite: bool) -> hmap.Hierarchy:
        self._init_vars()
        rows, columns = checked_matrix(matrix).shape
        if not rows or not columns:
            raise ValueError(f"the matrix needs a row and a column, got shape {matrix.shape}")
        bipartite = bool(force_bipartite or self.two_mode) or rows != columns
        options = {each.name: getattr(self, each.name) for each in fields(_Search)}
        options["seed"], options["two_mode"] = options.pop("random_state"), bipartite
        hierarchy = hmap.partition(matrix, **options)
        self.bipartite, self.hierarchy_ = bipartite, hierarchy
        self.codelength_ = hierarchy.codelength
        return hierarchy


@dataclass(eq=False, repr=False, kw_only=True)
class HMap(_Search, BaseClustering):
    """Clustering by the hierarchical map equation. The labels are one level of the hierarchy.

    Give all parameters by keyword.

    Parameters
    ----------
    level : int, default 0
        The level that `labels_` holds. Level 0 is the top, and -1 is the finest. For the best flat
        clustering, set `max_depth=2`.
    n_clusters : int or "auto", optional
        The exact number of clusters at the top level, or "auto" for the suggested ones.
    resolution : float, optional
        The resolution of modularity for the top level, as in `sknetwork.clustering.Leiden`.
    min_size, max_size, max_leaf_size : int, optional
        Limits on the number of nodes in a cluster of the top level, and in a finest module.
    sort_clusters : bool, default True
        Whether to number the clusters by falling size. Otherwise they are numbered as in
        `Hierarchy.labels`.
    return_probs, return_aggregate : bool, default True
        Whether to compute `probs_` and `aggregate_`.
    random_state : int, numpy.random.Generator or numpy.random.RandomState, optional
        The seed of the search.
    **options
        The other parameters in the signature, which mean the same as in `hmap_plugins.partition`.
        `metadata` is a label for each node. For a biadjacency matrix, it lists the rows and then
        the columns.

    Attributes
    ----------
    labels_, probs_, aggregate_, labels_row_, labels_col_, probs_row_, probs_col_ : array
        These mean the same as in `sknetwork.clustering.Louvain`.
    hierarchy_ : hmap_plugins.Hierarchy
        The whole hierarchy. For a biadjacency matrix, its nodes are the rows and then the columns.
    codelength_ : float
        The codelength of the whole hierarchy, in bits per step.

    Examples
    --------
    >>> from sknetwork.data import from_edge_list
    >>> adjacency = from_edge_list([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)])
    >>> estimator = HMap(random_state=1).fit(adjacency)
    >>> len(set(estimator.labels_)), round(estimator.codelength_, 4)
    (2, 2.3207)
    """

    level: int = 0
    sort_clusters: bool = True
    return_probs: bool = True
    return_aggregate: bool = True

    def fit(self, input_matrix: Any, force_bipartite: bool = False) -> Self:
        """Cluster the nodes of an adjacency matrix, or the rows and columns of a biadjacency one.

        A matrix is a biadjacency matrix if it is not square, or if `force_bipartite` is true.

        Examples
        --------
        >>> from sknetwork.data import movie_actor
        >>> fitted = HMap(random_state=1).fit(movie_actor())
        >>> len(fitted.labels_row_), len(fitted.labels_col_)
        (15, 17)
        """
        level = index(self.level)
        labels = self._search(input_matrix, force_bipartite).labels(level)
        self.labels_ = reindex_labels(labels) if self.sort_clusters else labels
        if self.bipartite:
            self._split_vars(input_matrix.shape)
        if self.return_probs or self.return_aggregate:
            row, column, value = matrix_entries(self._mapped(input_matrix))
            entries = value.astype(np.float64), (row, column)
            self._secondary_outputs(csr_matrix(entries, shape=input_matrix.shape))
        return self

    def _mapped(self, matrix: Any) -> Any:
        """Give the matrix without the entries that the search has left out."""
        if self.self_loops and self.strongest is None and self.min_weight is None:
            return matrix
        assert self.hierarchy_ is not None
        network, rows = record_of(self.hierarchy_).network, matrix.shape[0]
        assert network is not None
        return network.adjacency[:rows, rows:] if self.bipartite else network.adjacency


class HMapHierarchy(_Search, BaseHierarchy):
    """The hierarchy that minimises the hierarchical map equation, as a dendrogram.

    A module's children merge in the order of the flow between them. All heights differ, and
    `cut_straight(dendrogram_, threshold=hierarchy_.depth - 1 - level)` gives a level.

    Parameters
    ----------
    random_state : int, numpy.random.Generator or numpy.random.RandomState, optional
        The seed of the search.
    **options
        The other parameters in the signature, which mean the same as in `HMap`.

    Attributes
    ----------
    dendrogram_, dendrogram_row_, dendrogram_col_, dendrogram_full_ : numpy.ndarray
        SciPy linkage matrices, as in `sknetwork.hierarchy.Paris`.
    hierarchy_ : hmap_plugins.Hierarchy
        The whole hierarchy.
    codelength_ : float
        Its codelength, in bits per step.

    Examples
    --------
    >>> from sknetwork.data import karate_club
    >>> HMapHierarchy(random_state=1).fit_predict(karate_club()).shape
    (33, 4)
    """

    def fit(self, input_matrix: Any, force_bipartite: bool = False) -> Self:
        """Find the dendrogram of a matrix, which is read as in `HMap.fit`.

        Examples
        --------
        >>> from sknetwork.data import karate_club
        >>> HMapHierarchy(random_state=1).fit(karate_club()).hierarchy_.depth
        2
        """
        self.dendrogram_ = linkage(self._search(input_matrix, force_bipartite))
        if self.bipartite:
            self._split_vars(input_matrix.shape)
            # A side with one node has no merges, and scikit-network then drops the four columns.
            self.dendrogram_ = self.dendrogram_row_ = self.dendrogram_.reshape(-1, 4)
            self.dendrogram_col_: np.ndarray = self.dendrogram_col_.reshape(-1, 4)
        return self
