"""The plugin for adjacency matrices: SciPy sparse and NumPy dense."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from hmap_plugins import Network, hookimpl
from hmap_plugins.plugin import matrix_network


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"accepts": ["a SciPy sparse matrix or array", "a square NumPy array"]}


@hookimpl
def hmap_to_network(graph: Any, weight: Any, options: Mapping[str, Any]) -> Network | None:
    sparse = sys.modules.get("scipy.sparse")
    if not (isinstance(graph, np.ndarray) or (sparse and sparse.issparse(graph))):
        return None
    return matrix_network(graph, weight, options["two_mode"])
