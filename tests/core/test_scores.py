"""Flows and codelengths against three independent scorers."""

import importlib.util

import numpy as np
import pytest
from scipy import sparse

import hmap_plugins as hmap
from examples import random_network, slow_codelength, slow_flow

NODES = 40
LANDING = np.arange(NODES) % 5.0
# Whether the network is directed, our options, and Infomap's for the same model.
MODELS = {
    "undirected": (False, {}, {}),
    "undirected, slow": (False, {"markov_time": 0.6}, {"markov_time": 0.6}),
    "undirected, measured": (False, {"flow": "weights"}, {}),
    "to links": (True, {}, {}),
    "to nodes": (True, {"teleport_to": "nodes"}, {"to_nodes": True}),
    "to weights": (True, {"teleport_to": LANDING}, {"to_nodes": True}),
    "often": (True, {"teleportation": 0.6}, {"teleportation_probability": 0.6}),
    "always": (True, {"teleportation": 1}, {"teleportation_probability": 1}),
    "fast": (True, {"markov_time": 1.7}, {"markov_time": 1.7}),
    "measured": (True, {"flow": "weights"}, {"flow_model": "rawdir"}),
    "everything": (
        True,
        {"teleport_to": LANDING, "teleportation": 0.3, "markov_time": 0.8},
        {"to_nodes": True, "teleportation_probability": 0.3, "markov_time": 0.8},
    ),
}
every_model = pytest.mark.parametrize("model", MODELS)


def random_paths(seed):
    """An uneven tree that owes nothing to the links, with only children by chance."""
    rng = np.random.default_rng(seed)
    return [(top, *rng.integers(2, size=top).tolist()) for top in rng.integers(5, size=NODES)]


@every_model
@pytest.mark.parametrize("seed", range(3))
def test_flows_and_scores_equal_the_slow_scorers(model, seed):
    directed, options, _ = MODELS[model]
    network = random_network(seed, NODES, directed=directed)
    walk = dict(options)
    markov_time = walk.pop("markov_time", 1)
    flows = slow_flow(network, **walk)
    h = hmap.partition(network, seed=seed, **options)
    assert h.flow == pytest.approx(flows.sum(axis=0), abs=1e-11)
    for bits, paths in (
        (h.codelength, h.paths()),
        (h.one_level_codelength, [()] * NODES),
        (hmap.codelength(network, random_paths(seed), **options), random_paths(seed)),
    ):
        assert bits == pytest.approx(slow_codelength(flows, paths, markov_time), abs=1e-9)


@every_model
@pytest.mark.parametrize("seed", range(3))
def test_flows_and_scores_equal_infomaps(model, seed, tmp_path):
    infomap = pytest.importorskip("infomap")
    directed, options, theirs = MODELS[model]
    network = random_network(seed, NODES, directed=directed)
    h = hmap.partition(network, seed=seed, **options)
    h.write(tree := tmp_path / "ours.tree")

    theirs = {"flow_model": "directed" if directed else "undirected"} | theirs
    peer = infomap.Infomap(
        options=infomap.Options(silent=True, no_infomap=True, cluster_data=str(tree), **theirs)
    )
    weighted = options.get("teleport_to") is LANDING
    for node in range(NODES):
        peer.add_node(node, teleportation_weight=LANDING[node] if weighted else 1.0)
    links = sparse.coo_array(network.adjacency if directed else sparse.triu(network.adjacency))
    peer.add_links(np.column_stack((links.row, links.col, links.data)))
    result = peer.run()

    assert result.codelength == pytest.approx(h.codelength, abs=1e-9)
    flows = {node.node_id: node.flow for node in result.nodes()}
    assert flows == pytest.approx(dict(enumerate(h.flow)), abs=1e-11)


@pytest.fixture(scope="module")
def oracle(shared):
    spec = importlib.util.spec_from_file_location("oracle", shared("reference/oracle.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("name", ["celegansneural", "polblogs", "power", "usairport500"])
@pytest.mark.parametrize(("teleport_to", "teleportation"), [("links", 0.15), ("nodes", 0.3)])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_real_networks_score_as_the_oracle_says(oracle, shared, name, teleport_to, teleportation):
    given = oracle.load(shared(f"networks/{name}.txt.gz"))
    options = {"teleport_to": teleport_to, "teleportation": teleportation}
    h = hmap.partition(given.adjacency(), directed=given.directed, seed=1, **options)
    flow = oracle.link_flow(given, teleport_to, teleportation)
    assert h.flow == pytest.approx(np.bincount(flow.col, flow.data, given.n), abs=1e-11)
    assert h.codelength == pytest.approx(oracle.codelength(flow, h.paths()), abs=1e-9)


@pytest.mark.parametrize("directed", [False, True])
def test_the_longest_markov_time_loses_few_digits(directed):
    network, paths = random_network(0, NODES, directed=directed), random_paths(0)
    expected = slow_codelength(slow_flow(network), paths, 1e6)
    assert hmap.codelength(network, paths, markov_time=1e6) == pytest.approx(expected, rel=1e-9)
    h = hmap.partition(network, seed=1, markov_time=1e6)
    expected = slow_codelength(slow_flow(network), h.paths(), 1e6)
    assert h.codelength == pytest.approx(expected, abs=1e-6)
