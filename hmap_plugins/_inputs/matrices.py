"""Sparse and dense matrices, and stacks of them, as networks."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hmap_core.graph.numbering import distinct_pairs
from hmap_core.graph.thinning import is_symmetric_matrix
from hmap_plugins._inputs.layers.stacking import stacked
from hmap_plugins._inputs.thinning import screened, thinned_matrix
from hmap_plugins._model.networks.checks import LinkChoice, chosen
from hmap_plugins._model.networks.entries import is_symmetric, matrix_entries
from hmap_plugins._model.networks.ids import checked_nodes
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.messages import blaming, warn
from hmap_plugins._system.libraries import is_instance


def matrix_network(
    matrix: Any,
    weight: Any = "weight",
    two_mode: bool | None = None,
    *,
    nodes: Sequence[Hashable] | None = None,
) -> Network:
    """Make the network whose weight from i to j is entry (i, j) of a matrix.

    A matrix that is symmetric, apart from rounding, is undirected. `weight` is as in
    `hmap_to_network`, and any name stands for the matrix's own values. With `two_mode`, the matrix
    is a biadjacency matrix. By default, a sparse matrix is one if it is not square. `nodes` are the
    ids of a square matrix's rows. Called from a hook, it also takes a stack of square matrices as
    layers, and it follows the caller's options for choosing links.

    Examples
    --------
    >>> matrix_network(np.array([[0, 2], [2, 0]]))
    <Network: 2 nodes, 1 undirected edges>
    """
    if is_instance(matrix, "dask.array", "Array"):
        matrix = matrix.compute()
    shape = matrix.shape
    if len(shape) != 3 or not min(shape) or shape[1] not in (shape[0], shape[2]) or two_mode:
        return _single_network(matrix, weight, two_mode, nodes)
    if shape[1] != shape[2] or (shape[0] == shape[1] and _stacks_along_last(matrix)):
        matrix = np.moveaxis(matrix, 2, 0)
    layers: dict[Hashable, Network] = {}
    for at, own in enumerate(matrix):
        with blaming(f"layer {at}: "):
            layer = _single_network(own, weight, False, nodes)
        layers[at] = replace(layer, _origin=replace(layer._origin, by_position=nodes is None))
    return stacked(layers)


def _stacks_along_last(cube: np.ndarray) -> bool:
    """Where all three sides are equal, the symmetric matrices show the axis of the layers."""
    return is_symmetric_matrix(cube[:, :, 0]) and not is_symmetric_matrix(cube[0])


def _single_network(
    matrix: Any, weight: Any, two_mode: bool | None, nodes: Sequence[Hashable] | None
) -> Network:
    """Do what `matrix_network` does for one matrix."""
    is_oblong = len(matrix.shape) == 2 and matrix.shape[0] != matrix.shape[1]
    if two_mode is None:  # A dense matrix that is not square may just as well be a list of edges.
        two_mode = is_oblong and not isinstance(matrix, np.ndarray)
    if not two_mode and (is_oblong or len(matrix.shape) != 2):
        raise ValueError(
            f"an adjacency matrix must be square, got shape {matrix.shape}; for a list of edges "
            "use Network.from_edges, and for two kinds of node Network.from_biadjacency"
        )
    if isinstance(weight, str) and weight != "weight":
        warn(f"weight={weight!r} is on no edge: a matrix's own values are the weights")
    if two_mode:
        return _two_mode_network(matrix, weight)
    nodes, choice = checked_nodes(matrix.shape[0] if nodes is None else nodes), chosen()
    is_plain = type(matrix) in (np.ndarray, np.memmap) and matrix.dtype.kind in "biuf"
    if choice is not None and choice.thins and is_plain and isinstance(weight, str):
        network = thinned_matrix(matrix, nodes, choice)
    else:
        network = _folded(_arcs(matrix, weight, nodes, choice), keep_weights=weight is not None)
    return network._with_direction(choice and choice.directed)


def _arcs(
    matrix: Any, weight: Any, nodes: Sequence[Hashable], choice: LinkChoice | None
) -> Network:
    row, column, value = matrix_entries(matrix)
    arcs = Network(nodes, True, row, column, None)
    given = value if weight is None or isinstance(weight, str) else weight
    if choice is None or given is not value or value.dtype.kind != "f" or value.itemsize > 8:
        arcs = arcs._weighted(given)
    else:  # They are checked below, where an error can name a whole row or the diagonal.
        arcs = replace(arcs, _weight=value.astype(np.float64))
    return arcs if choice is None else screened(arcs, choice, row == column)[0]


def _two_mode_network(matrix: Any, weight: Any) -> Network:
    network = Network.from_biadjacency(matrix)
    if weight is not None:
        return network if isinstance(weight, str) else network._weighted(weight)
    if (choice := chosen()) is not None:
        screened(network, choice, network._source == network._target)
    linked = network._weights() > 0
    ends = distinct_pairs(network._source[linked], network._target[linked])
    source, target = (it.astype(np.uint32) for it in ends[:2])
    return replace(network, _source=source, _target=target, _weight=None)


def _folded(arcs: Network, keep_weights: bool) -> Network:
    """The undirected network if the arcs are symmetric, and otherwise the arcs."""
    from hmap_core.graph.assembly import equals_transpose, from_entries

    nodes = arcs.nodes
    matrix = from_entries(len(nodes), arcs._source, arcs._target, arcs._weights())
    if np.isinf(matrix.value).any():  # The sum of some repeated entries has overflowed.
        return _folded(arcs._weighted(arcs._weights() / 2.0**64), keep_weights)
    del arcs  # Keeping the arcs would make this the peak of a run's memory.
    row, column, weight = matrix.rows(), matrix.column, matrix.value
    if not keep_weights:
        weight[:] = 1
    directed = not (equals_transpose(matrix) or is_symmetric(row, column, weight))
    kept = slice(None) if directed else column <= row
    source, target = (row, column) if directed else (column[kept], row[kept])
    return Network(nodes, directed, source, target, None if (weight == 1).all() else weight[kept])
