"""The hooks for `anndata.AnnData`, whose nodes are its observations."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from hmap_plugins import Network, hookimpl
from hmap_plugins.plugin import is_instance, matrix_network


@dataclass(frozen=True, eq=False)
class CellGraph:
    """A matrix over all the cells of an `AnnData`, or its part among some positions of `cells`."""

    adata: Any
    matrix: Any
    cells: Any = None

    def nodes(self) -> Sequence[Hashable]:
        """The ids of those cells."""
        ids = _node_ids(self.adata)
        return ids if self.cells is None else [ids[at] for at in self.cells.tolist()]


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"accepts": ["an AnnData with a neighbour graph"]}


@hookimpl
def hmap_to_network(graph: Any, weight: Any) -> Network | None:
    if is_instance(graph, "anndata", "AnnData"):
        graph = CellGraph(graph, stored_graph(graph, graph_key(graph, None)))
    return _network(graph, weight) if isinstance(graph, CellGraph) else None


@hookimpl
def hmap_node_values(graph: Any, name: str) -> Any:
    if isinstance(graph, CellGraph) and name in graph.adata.obs:
        return graph.adata.obs[name].iloc[slice(None) if graph.cells is None else graph.cells]
    return graph.obs.get(name) if is_instance(graph, "anndata", "AnnData") else None


@hookimpl
def hmap_attach(
    graph: Any, columns: Callable[..., dict[str, list[Any]]], is_stale: Callable[[Any], bool]
) -> bool | None:
    if not is_instance(graph, "anndata", "AnnData"):
        return None
    import pandas as pd

    for name, values in columns(_node_ids(graph)).items():
        is_label = bool(values) and isinstance(values[0], int | str)
        set_column(graph, name, pd.Categorical(values) if is_label else values)
    for name in list(filter(is_stale, graph.obs.columns)):
        set_column(graph, name, None)
    return True


def graph_key(adata: Any, neighbors_key: str | None) -> str:
    """Give the key in `obsp` under which `scanpy.pp.neighbors` left its connectivities."""
    if neighbors_key is None:
        return adata.uns.get("neighbors", {}).get("connectivities_key", "connectivities")
    if "connectivities_key" not in adata.uns.get(neighbors_key, {}):
        raise ValueError(
            f"uns has no {neighbors_key!r} from scanpy.pp.neighbors, only {list(adata.uns)}"
        )
    return adata.uns[neighbors_key]["connectivities_key"]


def stored_graph(adata: Any, key: str) -> Any:
    """The matrix `obsp[key]`."""
    if key not in adata.obsp:
        raise ValueError(
            f"obsp has no {key!r}, only {list(adata.obsp)}; run scanpy.pp.neighbors first"
        )
    return adata.obsp[key]


def _network(graph: CellGraph, weight: Any) -> Network:
    from scipy.sparse import csr_array

    adata, matrix, cells = graph.adata, graph.matrix, graph.cells
    if (shape := getattr(matrix, "shape", None)) != (adata.n_obs,) * 2:
        found = f"a {type(matrix).__name__}" if shape is None else f"shape {shape}"
        raise ValueError(
            f"adjacency must be a matrix of the {adata.n_obs:,} cells by the cells, got {found}"
        )
    matrix = matrix if cells is None else csr_array(matrix)[cells][:, cells]
    return matrix_network(matrix, weight, nodes=graph.nodes())


def set_column(adata: Any, name: str, values: Any) -> None:
    """Set or, with None, remove a column, and drop the colours that scanpy gave the old one."""
    if values is None:
        del adata.obs[name]
    else:
        adata.obs[name] = values
    adata.uns.pop(f"{name}_colors", None)


def _node_ids(adata: Any) -> Sequence[Hashable]:
    """The names if they tell all observations apart, and otherwise the indices."""
    return tuple(adata.obs_names) if adata.obs_names.is_unique else range(adata.n_obs)
