"""The paper's benchmark: networks with planted levels, and a score for finding them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from hmap_core import lfr
from hmap_core.codelength import one_level_codelength, score
from hmap_core.flow import FlowModel, compute_flow
from hmap_core.nmi import normalised_mutual_information
from hmap_core.tree import ordered_tree
from hmap_plugins._checks import check_size
from hmap_plugins._hierarchy import Hierarchy, Record
from hmap_plugins._network import Network
from hmap_plugins._options import at_least, between, seed_number

_STEEPEST = 10


def generate(
    nodes: int = 10_000,
    *,
    mu1: float = 0.1,
    mu2: float = 0.2,
    mean_degree: float = 20,
    max_degree: int = 100,
    degree_exponent: float = -2,
    module_sizes: tuple[int, int] = (400, 4000),
    submodule_sizes: tuple[int, int] = (10, 100),
    size_exponent: float = -1,
    seed: Any = None,
) -> tuple[Network, Hierarchy]:
    """Make a three-level LFR benchmark network. The sizes and degrees default to the paper's.

    Parameters
    ----------
    nodes : int
    mu1, mu2 : float
        The share of each node's links that go to other modules, and to other submodules of its
        own module. The rest stay within its submodule.
    mean_degree : float
    max_degree : int
    degree_exponent : float
        Degree k is drawn in proportion to k ** degree_exponent, from a least degree that is set
        to give the mean.
    module_sizes, submodule_sizes : (int, int)
        The least and the most nodes. None takes more than half of what holds it, rounded up.
    size_exponent : float
        Size s is drawn in proportion to s ** size_exponent.
    seed : int, numpy.random.Generator, numpy.random.RandomState or random.Random, optional

    Returns
    -------
    network : Network
        Undirected and unweighted, without loops or repeated edges. Nodes are numbered at random.
    planted : Hierarchy
        The modules and submodules, with their codelength.

    Raises
    ------
    ValueError
        If the parameters contradict each other, or leave no room for over 5% of the links.
        Fewer are left out, mostly those of hubs that share a small submodule.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> network, planted = hmap.generate(2000, seed=1)
    >>> len(network.nodes), planted.depth
    (2000, 3)
    >>> planted.codelength < planted.one_level_codelength
    True
    """
    asked = lfr.Parameters(
        at_least("nodes", nodes, 1),
        between("mu1", mu1, 0, 1),
        between("mu2", mu2, 0, 1),
        between("mean_degree", mean_degree, 1, at_least("max_degree", max_degree, 1)),
        int(max_degree),
        between("degree_exponent", degree_exponent, -_STEEPEST, _STEEPEST),
        _size_range("module_sizes", module_sizes),
        _size_range("submodule_sizes", submodule_sizes),
        between("size_exponent", size_exponent, -_STEEPEST, _STEEPEST),
    )
    check_size(asked.nodes, math.ceil(asked.nodes * asked.mean_degree / 2))
    drawn = lfr.planted_network(asked, np.random.default_rng(seed_number(seed)))
    network = Network(range(asked.nodes), False, drawn.source, drawn.target, None)
    return network, _planted_hierarchy(network, drawn)


def mu2_bounds(
    mu1: float,
    *,
    nodes: int = 10_000,
    module_sizes: tuple[int, int] = (400, 4000),
    submodule_sizes: tuple[int, int] = (10, 100),
) -> tuple[float, float]:
    """The values of `mu2` between which the three levels of `generate` are well defined.

    Between them, links are denser within submodules than within modules, and denser within
    modules than between them, whatever sizes are drawn::

        low  = mu1 * (largest module - smallest submodule) / (nodes - largest module)
        high = (1 - mu1) * (smallest module - largest submodule) / smallest module

    Parameters
    ----------
    mu1, nodes, module_sizes, submodule_sizes
        As in `generate`.

    Returns
    -------
    low, high : float
        If `low` is not below `high`, no value of `mu2` will do.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> [round(bound, 3) for bound in hmap.mu2_bounds(0.2)]
    [0.133, 0.6]
    """
    return lfr.mu2_bounds(
        between("mu1", mu1, 0, 1),
        at_least("nodes", nodes, 1),
        _size_range("module_sizes", module_sizes),
        _size_range("submodule_sizes", submodule_sizes),
    )


def nmi(labels_a: Iterable[Hashable], labels_b: Iterable[Hashable]) -> float:
    """The normalised mutual information of two partitions, 2 I(A;B) / (H(A) + H(B)).

    Parameters
    ----------
    labels_a, labels_b : array_like
        One hashable label per node, in the same order, such as `Hierarchy.labels` gives.

    Returns
    -------
    float
        From 0 for independent partitions to 1 for equal ones.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> hmap.nmi([0, 0, 1, 1], ["b", "b", "a", "a"]), hmap.nmi([0, 0, 1, 1], [0, 1, 0, 1])
    (1.0, 0.0)
    """
    a, b = _numbered("labels_a", labels_a), _numbered("labels_b", labels_b)
    if len(a) != len(b):
        raise ValueError(f"labels_a has {len(a)} entries but labels_b has {len(b)}")
    return normalised_mutual_information(a, b)


def _planted_hierarchy(network: Network, drawn: lfr.Planted) -> Hierarchy:
    flows = compute_flow(len(network.nodes), (drawn.source, drawn.target, None), False, FlowModel())
    tops = drawn.module[-1] + 1
    parent = np.concatenate([[-1], np.zeros(tops, np.int64), 1 + drawn.module])
    tree = ordered_tree(1 + tops + drawn.submodule, parent, flows.network.visit)
    record = Record(
        **score(flows.network, tree)._asdict(),
        nodes=network.nodes,
        flow=flows.network.visit,
        one_level_codelength=one_level_codelength(flows.network),
        directed=False,
        arcs=flows.arcs,
        network=network,
    )
    return Hierarchy(record)


def _numbered(name: str, labels: Any) -> np.ndarray:
    """Labels as numbers from 0."""
    if isinstance(labels, np.ndarray) and labels.ndim == 1 and labels.dtype.kind in "biu":
        return np.unique(labels, return_inverse=True)[1].astype(np.int64)
    if isinstance(labels, Mapping | Set):
        raise TypeError(f"{name} must list its labels in node order, got a {type(labels).__name__}")
    numbers: dict[Hashable, int] = {}
    try:
        numbered = [numbers.setdefault(label, len(numbers)) for label in labels]
    except TypeError as error:
        raise TypeError(f"{name} must hold one hashable label per node: {error}") from None
    for label, number in numbers.items():
        if label is None or label != label:
            raise ValueError(f"{name} has no label at position {numbered.index(number)}: {label}")
    return np.array(numbered, np.int64)


def _size_range(name: str, bounds: Any) -> tuple[int, int]:
    try:
        least, most = bounds
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a pair (least, most), got {bounds!r}") from None
    least = at_least(f"the least of {name}", least, 1)
    return least, at_least(f"the most of {name}", most, least)
