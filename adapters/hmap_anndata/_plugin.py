"""The hooks for `anndata.AnnData`, whose nodes are its observations."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

from hmap_plugins import Network, hookimpl
from hmap_plugins.plugin import from_record, is_instance, matrix_network, record_of


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"accepts": ["an AnnData with a neighbour graph"]}


@hookimpl
def hmap_to_network(graph: Any, weight: Any) -> Network | None:
    if not is_instance(graph, "anndata", "AnnData"):
        return None
    return network_of(graph, stored_graph(graph, graph_key(graph, None)), weight)


@hookimpl
def hmap_node_values(graph: Any, name: str) -> Any:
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


def network_of(adata: Any, matrix: Any, weight: Any, cells: Any = None) -> Network:
    """The graph of a matrix over all the cells, or its part among those at some positions."""
    from scipy.sparse import csr_array

    if (shape := getattr(matrix, "shape", None)) != (adata.n_obs,) * 2:
        found = f"a {type(matrix).__name__}" if shape is None else f"shape {shape}"
        raise ValueError(
            f"adjacency must be a matrix of the {adata.n_obs:,} cells by the cells, got {found}"
        )
    ids = _node_ids(adata)
    if cells is not None:
        matrix, ids = csr_array(matrix)[cells][:, cells], [ids[at] for at in cells.tolist()]
    return from_record(replace(record_of(matrix_network(matrix, weight)), nodes=ids))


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
