"""The paper's benchmark: networks with planted levels."""

import math
from typing import Any

import numpy as np

from hmap_core import lfr
from hmap_core.flow.codelength import score
from hmap_core.graph.tree import ordered_tree
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.networks.checks import check_size
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.option import as_typed, checked, documented
from hmap_plugins._options.table import FLOW, GENERATOR
from hmap_plugins._run.network_model import as_hierarchy, flow_network, model_of


@documented(GENERATOR)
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
    {options}

    Returns
    -------
    network : Network
        An undirected and unweighted network without loops or repeated edges. Its nodes are
        numbered at random.
    planted : Hierarchy
        The planted modules and submodules, with their codelength.

    Raises
    ------
    ValueError
        If the parameters contradict each other, or leave no room for over 5% of the links.
        A smaller share of the links is left out without an error. Those are mostly the links of
        hubs that share a small submodule.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> network, planted = hmap.generate(2000, seed=1)
    >>> len(network.nodes), planted.depth
    (2000, 3)
    >>> planted.codelength < planted.one_level_codelength
    True
    """
    options = checked(GENERATOR, locals())
    numbers = np.random.default_rng(options.pop("seed"))
    asked = lfr.LfrParameters(**options)
    check_size(asked.nodes, math.ceil(asked.nodes * min(asked.mean_degree, asked.max_degree) / 2))
    drawn = lfr.planted_network(asked, numbers, as_typed)
    network = Network(range(asked.nodes), False, drawn.source, drawn.target, None)
    return network, _planted_hierarchy(network, drawn)


def mu2_bounds(
    mu1: float,
    *,
    nodes: int = 10_000,
    module_sizes: tuple[int, int] = (400, 4000),
    submodule_sizes: tuple[int, int] = (10, 100),
) -> tuple[float, float]:
    """Give the values of `mu2` between which the three levels of `generate` are well defined.

    Between them, links are denser within submodules than within modules, and denser within
    modules than between them, whatever sizes are drawn. They are the paper's equations 24 and 25::

        low  = mu1 * (largest module - smallest submodule) / (nodes - largest module)
        high = (1 - mu1) * (smallest module - largest submodule) / smallest module

    Parameters
    ----------
    mu1, nodes, module_sizes, submodule_sizes
        The arguments of `generate` that have these names.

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
    options = checked(GENERATOR, locals())
    return lfr.mu2_range(
        options["mu1"], options["nodes"], options["module_sizes"], options["submodule_sizes"]
    )


def _planted_hierarchy(network: Network, drawn: lfr.Planted) -> Hierarchy:
    model = model_of(network, network, checked(FLOW, {}))
    flows, tops = flow_network(network, model), drawn.module[-1] + 1
    parent = np.concatenate([[-1], np.zeros(tops, np.int64), 1 + drawn.module])
    tree = ordered_tree(1 + tops + drawn.submodule, parent, flows.visit)
    return as_hierarchy(network, model, flows, score(flows, tree), {})
