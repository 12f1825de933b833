"""Warnings about a network that may not be what its input meant."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from hmap_plugins._inputs.node_values import node_values
from hmap_plugins._model.networks.ids import warn_of_doubtful_ids
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.networks.nodes import own_ids
from hmap_plugins._options.messages import Advice, warn

_ID_ATTRIBUTES = ("name", "id", "label", "_nx_name", "_graphml_vertex_id")

_MOST_NAMED = 6
# A network counts as complete if it has so many nodes, and this share of their pairs are linked.
_FEWEST_COMPLETE, _NEARLY_ALL = 6, 0.9


def warn_of_unused_ids(
    graphs: Mapping[Hashable, Any], networks: Mapping[Hashable, Network]
) -> None:
    """Warn if layers are matched by position although they hold ids that would match them
    differently.
    """
    unnamed = [(graphs[name], it) for name, it in networks.items() if it._origin.by_position]
    for name in _ID_ATTRIBUTES if len(unnamed) > 1 else ():
        ids = [list(map(str, found)) for it in unnamed if (found := node_values(*it, name))]
        ids = [it for it in ids if len(set(it)) == len(it)]
        if any(it[: len(ids[0])] != ids[0][: len(it)] for it in ids):
            warn(
                f"the layers' nodes are matched by position, but their attribute {name!r} differs "
                "from layer to layer; if it holds their ids, copy it to igraph's `name`, or give "
                "each layer as a list of (u, v) tuples"
            )
            return


def warn_of_odd_ids(network: Network, options: Mapping[str, Any], where: str = "") -> None:
    """Warn of ids that look alike. In two modes, one id may well be on both sides."""
    if options.get("part_of"):  # The ids of all the parts are looked at together.
        return
    ids = network.nodes
    if network._side is not None:
        ids = list(dict.fromkeys(own_ids(ids, network._origin)))
    warn_of_doubtful_ids(ids, where)


def warn_if_triangular(network: Network, is_matrix: bool, where: str = "") -> None:
    """Warn of arcs that all lie on one side of the diagonal, if the caller gave no direction.

    A matrix with fewer entries than nodes is more likely a tree of arcs. Arcs that may not have
    come from a matrix must fill most of their triangle.
    """
    size, source, target = len(network.nodes), network._source, network._target
    least = size if is_matrix else max(2 * size, size * (size - 1) / 4)
    if not network.directed or network._states is not None or len(source) <= least:
        return
    fewer, more = sorted(np.count_nonzero(it(source, target)) for it in (np.less, np.greater))
    if not fewer and more > least:
        warn(
            f"{where}the matrix fills only one triangle, so its arcs all run one way",
            advice=[
                Advice("if it is half of a symmetric matrix", {"directed": False}),
                Advice("if it is directed", {"directed": True}),
            ],
        )


def warn_if_complete(network: Network, where: str) -> None:
    """Warn of a file whose weights were ignored, although only they tell its links apart."""
    size = len(network.nodes)
    if network._states is not None or network._layering is not None or size < _FEWEST_COMPLETE:
        return
    links, pairs = np.count_nonzero(network._source != network._target), size * (size - 1)
    if not _NEARLY_ALL * pairs / 2 <= links <= pairs:  # Repeated edges would act as weights.
        return
    matrix = network.adjacency
    if matrix.nnz - np.count_nonzero(matrix.diagonal()) >= _NEARLY_ALL * pairs:
        warn(
            f"{where}nearly every pair of nodes has an entry, so without the weights the network "
            "is complete and has no modules",
            advice=[Advice("to link only the most similar nodes", {"strongest": "auto"})],
        )


def warn_of_lost_weights(network: Network, weight: object) -> None:
    """Warn if a network is unweighted though `weight` names an attribute, or a column could."""
    if network._weight is not None or not isinstance(weight, str) or not len(network._source):
        return
    origin = network._origin
    where = "" if origin.path is None else f" in {origin.path.name}"
    if weight != "weight":
        warn(f"weight={weight!r} is on no edge{where}, so all edges weigh 1")
    elif spare := origin.spare_weights:
        names = " or ".join(map(repr, spare[:_MOST_NAMED]))
        advice = Advice("", {"weight": spare[0]}), Advice("if there are none", {"weight": None})
        warn(f"read as unweighted, but {names} could hold weights{where}", advice=advice)
