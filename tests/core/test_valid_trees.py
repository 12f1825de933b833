"""Whatever the options, a search returns a tree that keeps the model's rules."""

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import random_network
from rules import assert_valid


@pytest.mark.parametrize("effort", ["fast", "normal", "thorough"])
@pytest.mark.parametrize("max_depth", [None, 2, 3, 4])
@pytest.mark.parametrize("dissolve", [False, True])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_every_search_option_gives_valid_trees(effort, max_depth, dissolve):
    depths = set()
    for seed, (nodes, edges) in enumerate([(6, 5), (12, 60), (60, 70), (900, 1800)] * 2):
        network = random_network(seed, nodes, edges, directed=seed >= 4)
        options = {"effort": effort, "max_depth": max_depth, "dissolve": dissolve}
        h = hmap.partition(network, seed=seed, **options)
        assert_valid(network, h)
        depths.add(h.depth)
    assert max(depths) == max_depth if max_depth else max(depths) > 4


@pytest.mark.parametrize(
    "options",
    [
        {"flow": "weights"},
        {"teleport_to": "nodes"},
        {"teleport_to": np.arange(150) < 3},
        {"teleportation": 0.05},
        {"teleportation": 1},
        {"markov_time": 1e-9},
        {"markov_time": 0.3},
        {"markov_time": 4},
        {"markov_time": 1000},
    ],
    ids=lambda options: " ".join(f"{name}={str(value)[:7]}" for name, value in options.items()),
)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_every_flow_option_gives_valid_trees(options, directed):
    for seed in range(4):
        network = random_network(seed, 150, 400, directed)
        assert_valid(network, hmap.partition(network, seed=seed, dissolve=seed > 1, **options))


def test_a_longer_markov_time_gives_fewer_finest_modules():
    network = random_network(1, 300, 900)
    runs = (hmap.partition(network, seed=1, markov_time=time) for time in (0.3, 1, 4))
    many, some, few = (len(h.communities(-1)) for h in runs)
    assert many > some > few


@pytest.mark.parametrize("directed", [False, True])
def test_a_network_without_structure_is_one_module(directed):
    h = hmap.partition(np.ones((12, 12)) - np.eye(12), directed=directed, seed=1)
    assert h.paths() == [(0,)] * 12
    assert h.codelength == pytest.approx(np.log2(12))
