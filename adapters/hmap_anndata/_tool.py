"""Clustering as scanpy's tools do it. Importing this loads neither anndata nor the search."""

from collections.abc import Sequence
from operator import index
from typing import Any, Literal, Unpack

import numpy as np

import hmap_plugins as hmap
from hmap_anndata._plugin import CellGraph, graph_key, set_column, stored_graph
from hmap_plugins.plugin import SearchOptions, column_type, is_instance, node_columns, record_of


class _ToolOptions(SearchOptions, total=False):
    weight: Any


def map_hierarchy(
    adata: Any,
    *,
    key_added: str = "hmap",
    level: int = 0,
    n_clusters: int | Literal["auto"] | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    restrict_to: tuple[str, Sequence[str]] | None = None,
    adjacency: Any = None,
    use_weights: bool = True,
    neighbors_key: str | None = None,
    obsp: str | Sequence[str] | None = None,
    random_state: Any = 0,
    copy: bool = False,
    **options: Unpack[_ToolOptions],
) -> Any:
    """Cluster the cells into nested modules, in place of `scanpy.tl.leiden`.

    It sets the categorical column `obs[key_added]`, and a column such as `obs["hmap_level_0"]` for
    each level. It also sets `uns[key_added]`, which holds the `params`, the `codelength` and the
    `depth`.

    Parameters
    ----------
    adata : anndata.AnnData
        The cells, on which `scanpy.pp.neighbors` has been run.
    key_added : str, default "hmap"
        The name of the column of clusters, and the start of the other columns' names.
    level : int, default 0
        The level that `obs[key_added]` holds. Level 0 is the top, and -1 is the finest.
    n_clusters : int or "auto", optional
        The exact number of clusters at the top level, or "auto" for the suggested ones.
    min_size, max_size : int, optional
        Limits on the number of cells in such a cluster.
    restrict_to : (str, sequence of str), optional
        A column of `obs` and some of its categories. Only the cells in those categories are
        clustered, and they get labels such as "B,0". The other cells keep their category. The
        default key is then "hmap_R".
    adjacency : sparse matrix, optional
        A matrix of the cells by the cells, to use in place of a graph in `obsp`.
    use_weights : bool, default True
        Whether the links have their weights. Otherwise they all weigh the same.
    neighbors_key : str, optional
        The `key_added` of the run of `neighbors` whose graph you want to use.
    obsp : str or list of str, optional
        The key of any graph in `obsp`. Several graphs are mapped together as layers, and each cell
        then gets the module that has most of its flow.
    random_state : int, numpy.random.Generator or numpy.random.RandomState, default 0
        The seed of the search.
    copy : bool, default False
        Whether to return a changed copy. Otherwise `adata` itself is changed, and None is returned.
    **options
        Other options of `hmap_plugins.partition`, such as `resolution` and `max_leaf_size`.
        `metadata` may name a column of `obs`.

    Examples
    --------
    >>> import anndata
    >>> cliques = np.kron(np.eye(2), np.ones((3, 3))) - np.eye(6)
    >>> adata = anndata.AnnData(np.zeros((6, 1)), obsp={"connectivities": cliques})
    >>> map_hierarchy(adata)
    >>> adata.obs["hmap"].tolist()
    ['0', '0', '0', '1', '1', '1']
    """
    if not is_instance(adata, "anndata", "AnnData"):
        raise TypeError(f"expected an AnnData, got a {type(adata).__name__}")
    if "seed" in options:
        raise TypeError("map_hierarchy takes the seed as `random_state`")
    level = index(level)
    groups: dict[str, Any] = {"n_clusters": n_clusters, "min_size": min_size, "max_size": max_size}
    groups["resolution"] = options.pop("resolution", None)
    groups["max_leaf_size"] = options.pop("max_leaf_size", None)
    weight = options.get("weight", "weight")
    if not (use_weights or isinstance(weight, str | None)):
        raise ValueError("give use_weights=False or weight, not both")
    weight = options["weight"] = weight if use_weights else None
    part = _CellSubset(adata, restrict_to)
    key, matrices = _matrices(adata, adjacency, neighbors_key, obsp)
    graphs = {name: CellGraph(adata, it, part.cells) for name, it in matrices.items()}
    first, *others = graphs.values()
    options["seed"] = random_state
    if others:  # The groups and their sizes are those of the cells, and not of their states.
        h = hmap.partition(graphs, **options)
        cells = hmap.Network.from_edges([], [], nodes=first.nodes())
        of_cells = _of_cells(h, cells).regrouped(**groups)
    else:
        h = of_cells = hmap.partition(first, **groups, **options)
    key_added += "_R" if restrict_to is not None and key_added == "hmap" else ""
    columns = {key_added: of_cells.labels(level)}
    columns |= {f"{key_added}_level_{at}": of_cells.labels(at) for at in range(of_cells.depth - 1)}
    params = {**h.options, **groups, "level": level, "obsp": key, **part.params}
    params |= {"random_state": params.pop("seed"), "use_weights": weight is not None}
    adata = adata.copy() if copy else adata
    for name, labels in columns.items():
        set_column(adata, name, part.categories(labels))
    for name in list(adata.obs.columns):
        # This column describes the modules of a former run.
        if column_type(str(name), key_added) and name not in columns:
            set_column(adata, name, None)
    adata.uns[key_added] = {
        "params": _storable(params),
        "codelength": h.codelength,
        "depth": h.depth,
    }
    return adata if copy else None


def _matrices(
    adata: Any, adjacency: Any, neighbors_key: str | None, obsp: str | Sequence[str] | None
) -> tuple[str | tuple[str, ...] | None, dict[str, Any]]:
    """Find the graphs to map. Returns any key or keys in `obsp`, and the graphs by name."""
    sources = {"adjacency": adjacency, "neighbors_key": neighbors_key, "obsp": obsp}
    if len(given := [name for name, it in sources.items() if it is not None]) > 1:
        raise ValueError(f"give {given[0]} or {given[1]}, not both")
    if adjacency is not None:
        return None, {"adjacency": adjacency}
    if isinstance(obsp, str | None):
        key = obsp or graph_key(adata, neighbors_key)
        return key, {key: stored_graph(adata, key)}
    if not (keys := tuple(obsp)) or len(set(keys)) < len(keys):
        raise ValueError(f"obsp must list one or more different keys, got {obsp!r}")
    return keys, {key: stored_graph(adata, key) for key in keys}


def _of_cells(h: hmap.Hierarchy, layer: hmap.Network) -> hmap.Hierarchy:
    """Put each cell in its main module, and score that on the flow summed over all the layers."""
    record, position = record_of(h), {cell: at for at, cell in enumerate(layer.nodes)}
    assert record.arcs is not None
    source, target, flow = record.arcs()
    cell = np.array([position[it] for it in h.physical], np.int64)
    summed = hmap.Network.from_edges(cell[source], cell[target], flow, nodes=len(position))
    paths = node_columns(h, layer)["path"]
    return hmap.evaluate(
        summed, [tuple(it.split(":")) if it else at for at, it in enumerate(paths)]
    )


class _CellSubset:
    """The positions of the `cells` that `restrict_to` picks; None for all of them."""

    def __init__(self, adata: Any, restrict_to: Any) -> None:
        self.cells: np.ndarray | None = None
        self.params: dict[str, Any] = {}
        if restrict_to is None:
            return
        if not (isinstance(restrict_to, tuple | list) and len(restrict_to) == 2):
            raise TypeError(f"restrict_to must be (column, [categories]), got {restrict_to!r}")
        key, chosen = restrict_to
        if key not in adata.obs:
            raise ValueError(f"restrict_to names {key!r}, but obs has only {list(adata.obs)}")
        chosen = list(map(str, [chosen] if isinstance(chosen, str | int) else chosen))
        column = adata.obs[key].astype("category")
        self._former = column.cat.rename_categories(str).cat.remove_unused_categories()
        known = list(self._former.cat.categories)
        if not chosen or not set(chosen) <= set(known):
            raise ValueError(f"restrict_to names {chosen}, but the cells of {key!r} are in {known}")
        self.cells, self._chosen = np.flatnonzero(self._former.isin(chosen)), chosen
        self.params = {"restrict_key": key, "restrict_categories": tuple(chosen)}

    def categories(self, labels: np.ndarray) -> Any:
        """A column for all the cells. The new categories stand where the first chosen one stood."""
        import pandas as pd

        names = list(map(str, range(labels.max(initial=-1) + 1)))
        if self.cells is None:
            return pd.Categorical.from_codes(labels, names)
        names = [f"{'-'.join(self._chosen)},{name}" for name in names]
        values, former = self._former.to_numpy(object, copy=True), self._former.cat.categories
        values[self.cells] = np.array(names, object)[labels]
        order = (new for old in former for new in (names if old in self._chosen else [old]))
        return pd.Categorical(values, list(dict.fromkeys(order)))


def _storable(params: dict[str, Any]) -> dict[str, Any]:
    """Make parameters fit an .h5ad file.

    It holds no tuples, no integers beyond 64 bits and, in older releases, no None.
    """
    kept = {
        name: str(value) if isinstance(value, int) and abs(value) >= 2**63 else value
        for name, value in params.items()
        if value is not None
    }
    return {name: _as_array(it) if isinstance(it, tuple) else it for name, it in kept.items()}


def _as_array(values: tuple[Any, ...]) -> np.ndarray:
    return np.array(list(map(str, values)) if None in values else values)
