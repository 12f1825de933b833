"""The plugin for pandas tables with a row per edge."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from hmap_plugins._hookspecs import hookimpl
from hmap_plugins._network import Network
from hmap_plugins._plugins import is_instance

_END_NAMES = (("source", "target"), ("from", "to"), ("src", "dst"))


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"accepts": ["a pandas.DataFrame of edges"]}


@hookimpl
def hmap_to_network(graph: Any, weight: Any, directed: bool | None) -> Network | None:
    """A table says nothing of direction, so its rows are arcs only on request."""
    if not is_instance(graph, "pandas", "DataFrame"):
        return None
    if len(graph) and graph.index.equals(graph.columns):
        raise ValueError(
            "this table labels its rows and columns alike, as an adjacency matrix does: pass "
            "table.to_numpy(), or, if its rows are edges, name the columns 'source' and 'target'"
        )
    weight_column = _column(graph, weight if isinstance(weight, str) else "weight")
    if isinstance(weight, str):
        if weight_column is None and weight != "weight":
            raise ValueError(f"the table has no column {weight!r}, only {list(graph.columns)}")
        weight = None if weight_column is None else graph.iloc[:, weight_column].to_numpy()
    source, target = (_complete(graph.iloc[:, at]) for at in _end_columns(graph, weight_column))
    ends, nodes = _numbered(source, target)
    tails, heads = np.split(ends, 2)
    return Network.from_edges(tails, heads, weight, directed=bool(directed), nodes=nodes)


def _column(table: Any, name: str) -> int | None:
    """The position of the column with this name or, failing that, with it in another case."""
    labels = [str(label) for label in table.columns]
    found = [at for at, label in enumerate(labels) if label == name]
    found = found or [at for at, label in enumerate(labels) if label.lower() == name.lower()]
    if len(found) > 1:
        raise ValueError(f"the table has {len(found)} columns named {name!r}")
    return found[0] if found else None


def _end_columns(table: Any, weight_column: int | None) -> list[int]:
    named = [[_column(table, name) for name in pair] for pair in _END_NAMES]
    for source, target in named:
        if source is not None and target is not None:
            return [source, target]
    others = [at for at in range(table.shape[1]) if at != weight_column]
    if len(others) != 2 or any(at is not None for pair in named for at in pair):
        raise ValueError(
            f"an edge table needs the columns 'source' and 'target', got {list(table.columns)}"
        )
    return others


def _complete(ends: Any) -> Any:
    missing = ends.isna().to_numpy()
    if missing.any():
        raise ValueError(f"row {ends.index[missing.argmax()]} has no node in column {ends.name!r}")
    return ends


def _numbered(source: Any, target: Any) -> tuple[np.ndarray, list[Hashable]]:
    """The sources' and then the targets' positions, in a node order that ignores row order."""
    import pandas as pd

    if source.dtype != target.dtype:  # A common numeric type could round large ids together.
        source, target = source.astype(object), target.astype(object)
    ends = pd.concat([source, target], ignore_index=True)
    if isinstance(ends.dtype, pd.CategoricalDtype):
        return ends.cat.codes.to_numpy(), ends.cat.categories.tolist()
    codes, found = ends.factorize()
    ids = found.tolist()
    try:
        order = found.argsort()
    except TypeError:
        order = np.argsort([f"{type(node).__name__} {node!r}" for node in ids])
    return np.argsort(order)[codes], [ids[at] for at in order.tolist()]
