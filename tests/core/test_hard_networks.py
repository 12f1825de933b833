"""Networks with many sources, and with many isolated nodes and tiny components."""

import itertools

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import hmap_plugins as hmap
from examples import random_network
from hmap_core.search import trial


def ratings(blocks, users, items, each, seed):
    """Arcs from users to items, mostly of their own block, and each node's block."""
    rng, user = np.random.default_rng(seed), np.arange(blocks * users).repeat(each)
    block = np.where(
        rng.random(len(user)) < 0.05, rng.integers(blocks, size=len(user)), user // users
    )
    item = blocks * users + block * items + rng.integers(items, size=len(user))
    planted = np.append(np.arange(blocks).repeat(users), np.arange(blocks).repeat(items))
    return hmap.Network.from_edges(user, item, directed=True, nodes=range(len(planted))), planted


def growing_tree(size, seed):
    node = np.arange(1, size)
    return hmap.Network.from_edges(node, np.random.default_rng(seed).integers(node), directed=True)


@pytest.mark.parametrize("effort", ["fast", "normal", "thorough"])
@pytest.mark.parametrize("max_depth", [None, 2])
def test_arcs_from_users_to_items_reach_the_planted_code(effort, max_depth):
    network, planted = ratings(8, 150, 30, 10, seed=1)
    h = hmap.partition(network, seed=1, effort=effort, max_depth=max_depth)
    assert h.codelength < hmap.codelength(network, planted) + 1e-9 < h.one_level_codelength - 1


@pytest.mark.parametrize("effort", ["fast", "normal", "thorough"])
@pytest.mark.parametrize(("blocks", "users"), [(2, 25), (5, 300)])
def test_one_way_arcs_under_the_bipartite_flow_reach_the_code_of_pooled_items(
    blocks, users, effort
):
    """The walker is never coded on an item, so one module of all items hides every step's end."""
    network, _ = ratings(blocks, users, 10, 4, seed=2)
    arcs = [(int(a), f"item {b}") for a, b in zip(*network.adjacency.nonzero(), strict=True)]
    options = {"two_mode": True, "directed": True, "flow": "bipartite"}
    pooled = {user: user for user, _ in arcs} | {item: 0 for _, item in arcs}
    with pytest.warns(UserWarning, match="all arcs run one way"):
        known = hmap.codelength(arcs, pooled, **options)
    with pytest.warns(UserWarning, match="all arcs run one way"):
        assert hmap.partition(arcs, seed=1, effort=effort, **options).codelength < 1.005 * known


@pytest.mark.parametrize("seed", range(3))
def test_a_network_that_drains_into_a_sink_is_no_longer_than_infomaps(seed):
    infomap = pytest.importorskip("infomap")
    rng, ancestors = np.random.default_rng(seed), [[]]
    for node in range(1, 4000):
        parent = int(rng.integers(node))
        ancestors.append([parent, *ancestors[parent]])
    source = np.arange(len(ancestors)).repeat(list(map(len, ancestors)))
    network = hmap.Network.from_edges(source, list(itertools.chain(*ancestors)), directed=True)
    links = list(zip(source.tolist(), itertools.chain(*ancestors), strict=True))
    theirs = infomap.run(links, directed=True, seed=seed + 1).codelength
    assert hmap.partition(network, seed=seed).codelength < theirs


@pytest.mark.parametrize("seed", range(12))
def test_no_module_that_falls_apart_could_be_split_for_nothing(seed):
    network = growing_tree(20 + 15 * seed, seed)
    h, arcs = hmap.partition(network, seed=seed), network.adjacency
    for module in h.modules():
        depth = len(module.path)
        nodes = [node for node, path in enumerate(h.paths()) if path[:depth] == module.path]
        count, part = connected_components(arcs[nodes][:, nodes], connection="weak")
        if count > 1 and not module.submodules:
            paths = h.paths()
            for node, number in zip(nodes, part.tolist(), strict=True):
                paths[node] = (*module.path[:-1], 1000 + number)
            assert hmap.codelength(network, paths) > h.codelength + 1e-14
    assert h.codelength == pytest.approx(hmap.codelength(network, h), abs=1e-12)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_a_tiny_network_is_never_longer_than_with_two_levels(seed, directed):
    network = random_network(seed, 30 + 20 * seed, 90 + 80 * seed, directed)
    flat = hmap.partition(network, seed=seed, max_depth=2)
    assert hmap.partition(network, seed=seed).codelength <= flat.codelength


def littered(seed, directed):
    """A random network among isolated nodes and components of up to five, in any order."""
    rng = np.random.default_rng(seed)
    edges, size = [(*rng.integers(40, size=2), 1) for _ in range(120)], 60
    for count in rng.integers(2, 6, 30):
        weights = rng.choice([1, 1, 1, 30], count)
        edges += [(size + rng.integers(at), size + at, weights[at]) for at in range(1, count)]
        edges += [(size, size, 50)] * (rng.random() < 0.2)
        size += count
    source, target, weight = np.array(edges).T
    node = rng.permutation(size)
    return hmap.Network.from_edges(
        node[source], node[target], weight, directed=directed, nodes=range(size)
    )


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("options", [{}, {"markov_time": 0.3}, {"max_depth": 2}], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_trivial_components_are_not_searched_and_take_their_places(
    seed, directed, options, monkeypatch
):
    network, searched, node_units = littered(seed, directed), [], trial.node_units
    monkeypatch.setattr(
        trial, "node_units", lambda it: searched.append(len(it.visit)) or node_units(it)
    )
    h = hmap.partition(network, seed=seed, **options)
    assert max(searched) <= len(network.nodes) - 20
    again = hmap.evaluate(network, h, markov_time=options.get("markov_time", 1))
    assert again.codelength == pytest.approx(h.codelength, abs=1e-12)
    exits = [sorted(module.exit_flow for module in it.modules()) for it in (h, again)]
    assert exits[0] == pytest.approx(exits[1])
    top = [module.flow for module in h.modules() if len(module.path) == 1]
    assert top == pytest.approx(sorted(top, reverse=True), abs=1e-15)
    assert hmap.partition(network, initial=h, **options).codelength <= h.codelength + 1e-12


@pytest.mark.parametrize("directed", [False, True])
def test_no_split_of_a_trivial_component_would_gain(directed):
    network = littered(0, directed)
    h = hmap.partition(network, seed=1)
    _, component = connected_components(network.adjacency, connection="weak")
    tried = 0
    for number in np.flatnonzero(np.isin(np.bincount(component), range(2, 6))):
        nodes = np.flatnonzero(component == number)
        if len({h.paths()[node] for node in nodes}) == 1:
            for sides in itertools.product((0, 1), repeat=len(nodes) - 1):
                paths, tried = h.paths(), tried + 1
                for node, side in zip(nodes, (0, *sides), strict=True):
                    paths[node] = (1000, side) if any(sides) else (1000,)
                assert hmap.codelength(network, paths) > h.codelength - 1e-12
    assert tried > 30


def test_a_small_growing_network_often_gets_its_shortest_two_level_code():
    """Starts of two rounds nearly always leave two of its modules joined, at 2.0527 bits."""
    graph = pytest.importorskip("networkx").gnc_graph(80, seed=7)
    bits = [hmap.partition(graph, max_depth=2, seed=seed).codelength for seed in range(60)]
    assert sum(it < 2.0204 for it in bits) >= 5
