"""A search that starts from `initial` never ends longer than it."""

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one, random_network
from rules import assert_valid

LINKED, NODES = 70, 76
STARTS = {
    "one module": lambda node: (0,),
    "singletons": lambda node: (node,),
    "singletons in one module": lambda node: (0, node),
    "across the links": lambda node: (node % 3, node % 7),
    "only children": lambda node: (0, 0, node // 10, 0, 0, 0),
    "a deep chain": lambda node: (*[0] * node, 1),
    "uneven": lambda node: (node // 20, node // 10, node // 5)[: 1 + node // 20 % 3],
    "isolated nodes inside modules": lambda node: (node % LINKED // 25, node % LINKED // 5),
}


def with_isolated_nodes(seed, directed):
    adjacency = random_network(seed, LINKED, 200, directed).adjacency.tocoo()
    ends = adjacency.row, adjacency.col, adjacency.data
    return hmap.Network.from_edges(*ends, directed=directed, nodes=NODES)


def assert_no_longer(network, start, **options):
    h = hmap.partition(network, initial=start, **options)
    assert_valid(network, h)
    assert max(h.trial_codelengths) <= hmap.codelength(network, start) + 1e-10


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("dissolve", [False, True])
def test_an_odd_start_gives_a_valid_tree_no_longer_than_itself(start, directed, dissolve):
    paths = list(map(STARTS[start], range(NODES)))
    for seed, effort in enumerate(["fast", "normal", "thorough"]):
        network = with_isolated_nodes(seed, directed)
        assert_no_longer(network, paths, seed=seed, effort=effort, dissolve=dissolve)


@pytest.mark.parametrize("max_depth", [None, 2, 3])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_a_start_better_than_a_quick_search_is_not_lost(max_depth, seed):
    network = random_network(seed, 500, 2000, directed=seed % 2 == 1)
    care = {"effort": "thorough", "dissolve": True, "trials": 4}
    best = hmap.partition(network, seed=seed, max_depth=max_depth, **care)
    quick = {"seed": seed + 100, "effort": "fast", "max_depth": max_depth}
    assert hmap.partition(network, **quick).codelength > best.codelength
    assert_no_longer(network, best, trials=2, **quick)


@pytest.mark.parametrize("start", [np.zeros(27, int), np.arange(27), np.arange(27) % 2])
@pytest.mark.parametrize("max_depth", [None, 2])
def test_a_poor_start_is_left_behind(start, max_depth):
    h = hmap.partition(figure_one(), initial=start, seed=1, max_depth=max_depth)
    assert h.codelength < 3.6  # The nine triangles give 3.57 bits, and one module 4.75.
