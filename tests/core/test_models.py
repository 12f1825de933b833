"""Coded jumps, two modes, variable time, metadata and dropped loops: scores and searches."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import random_network, random_tree
from hmap_plugins.plugin import record_of
from rules import assert_valid, outcome
from slow_models import SlowModel

NODES = 40
LABELS = np.random.default_rng(0).integers(3, size=NODES)
WEAK = {"flow": "regularized", "prior_strength": 0.1}, "--regularized --regularization-strength 0.1"
# Our options, and Infomap's flags for the same model.
FLOWS = {
    "walk": ({}, ""),
    "regularized": ({"flow": "regularized"}, "--regularized"),
    "weak prior": WEAK,
    "recorded": ({"flow": "recorded"}, "--recorded-teleportation"),
    "recorded to nodes": (
        {"flow": "recorded", "teleport_to": "nodes", "teleportation": 0.3},
        "--recorded-teleportation --to-nodes --teleportation-probability 0.3",
    ),
    "bipartite": ({"flow": "bipartite"}, ""),
}
EXTRAS = {
    "nothing": ({}, ""),
    "slow": ({"markov_time": 0.6}, "--markov-time 0.6"),
    "variable": ({"variable_markov_time": True}, "--variable-markov-time"),
    "no loops": ({"self_loops": False}, "--no-self-links"),
    "metadata": ({"metadata": LABELS}, "--meta-data {labels}"),
}
EXTRAS["all"] = (
    {"metadata_rate": 0.3, **dict(it for options, _ in EXTRAS.values() for it in options.items())},
    " ".join([*(flags for _, flags in EXTRAS.values()), "--meta-data-rate 0.3"]),
)
every_model = pytest.mark.parametrize(
    ("flow", "extra", "directed"),
    [
        case
        for case in itertools.product(FLOWS, EXTRAS, [False, True])
        if case[2] or "recorded" not in case[0]
    ],
)


def network_for(flow, directed, seed=1, nodes=NODES):
    return random_network(seed, nodes, 9 * nodes // 4, directed, two_mode=flow == "bipartite")


@every_model
def test_flows_and_scores_equal_the_slow_scorers(flow, extra, directed):
    network, options = network_for(flow, directed), FLOWS[flow][0] | EXTRAS[extra][0]
    slow, found = SlowModel(network, **options), hmap.partition(network, seed=1, **options)
    assert_valid(network, found)
    assert found.flow == pytest.approx(slow.visit, abs=1e-11)
    assert found.one_level_codelength == pytest.approx(slow.codelength([()] * NODES), abs=1e-9)
    for h in found, hmap.evaluate(network, random_tree(1, NODES), **options):
        assert h.codelength == pytest.approx(slow.codelength(h.paths()), abs=1e-9)
        bits = h.summary().metadata_codelength
        assert (bits or 0) == pytest.approx(slow.metadata_bits(h.paths()), abs=1e-9)


@every_model
def test_memberships_share_out_the_flow_on_links_and_loops(flow, extra, directed):
    network, options = network_for(flow, directed), FLOWS[flow][0] | EXTRAS[extra][0]
    h, links = (
        hmap.evaluate(network, np.arange(NODES) // 8, **options),
        SlowModel(network, **options).links,
    )
    with_modules = (links + links.T) @ np.eye(5)[h.labels()]
    linked = with_modules.sum(axis=1) > 1e-12
    shares = with_modules[linked] / with_modules[linked].sum(axis=1, keepdims=True)
    assert h.memberships().toarray()[linked] == pytest.approx(shares, abs=1e-8)


@every_model
def test_scores_equal_infomaps(flow, extra, directed, tmp_path):
    infomap = pytest.importorskip("infomap")
    record = record_of(network_for(flow, directed))
    heading, source, target = "*Links", record.source, record.target
    if flow == "bipartite":  # Infomap wants one side numbered before the other.
        heading = f"*Bipartite {NODES // 2 + 1}"
        source, target = (ends // 2 + ends % 2 * (NODES // 2) for ends in (source, target))
    rows = zip(source + 1, target + 1, record.weight, strict=True)
    lines = [f"*Vertices {NODES}", *(f'{at} "{at}"' for at in range(1, NODES + 1)), heading]
    (path := tmp_path / "a.net").write_text("\n".join([*lines, *map("%d %d %.17g".__mod__, rows)]))
    np.savetxt(labels := tmp_path / "labels.txt", np.c_[1 : NODES + 1, LABELS], "%d")
    options = FLOWS[flow][0] | EXTRAS[extra][0] | {"directed": directed}
    flags = f"{FLOWS[flow][1]} {EXTRAS[extra][1]} {'--directed' * directed}".format(labels=labels)
    deep = np.random.default_rng(1).integers(2, size=(NODES, 3))
    for h in hmap.partition(path, seed=1, **options), hmap.evaluate(path, deep, **options):
        h.write(tree := tmp_path / "ours.tree")
        peer = infomap.Infomap(f"--silent --no-infomap --cluster-data {tree} {flags}")
        peer.read_file(str(path))
        assert h.codelength == pytest.approx(peer.run().codelength, abs=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"flow": "recorded", "teleport_to": "nodes"},
        {"flow": "recorded", "teleport_to": np.arange(NODES) % 3},
        {"variable_markov_time": True, "self_loops": False},
        {"flow": "weights", "variable_markov_time": True},
    ],
    ids=["recorded", "landing", "variable", "measured"],
)
def test_states_take_the_models_that_need_no_sides_prior_or_labels(options):
    network = random_network(2, directed=True, physical=np.arange(NODES) % 9)
    h = hmap.partition(network, seed=1, **options)
    slow = SlowModel(network, **options)
    assert h.codelength == pytest.approx(slow.codelength(h.paths()), abs=1e-9)


def test_without_teleportation_only_the_jumps_from_dead_ends_are_recorded():
    chain = hmap.Network.from_edges([0, 1, 2, 2], [1, 2, 0, 3], directed=True)
    options, paths = {"flow": "recorded", "teleportation": 0}, [(0,), (0,), (1,), (1,)]
    expected = SlowModel(chain, **options).codelength(paths)
    assert hmap.codelength(chain, paths, **options) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("name", ["celegansneural", "polblogs", "power", "usairport500"])
@pytest.mark.filterwarnings("ignore:the map equation puts all the flow in one module")
def test_real_networks_score_as_the_oracle_says(oracle, shared, name):
    network = hmap.read(shared(f"networks/{name}.txt.gz"))
    record = record_of(network)
    weight = np.ones(len(record.source)) if record.weight is None else record.weight
    ends = record.source.astype(int), record.target.astype(int)
    net = oracle.Network(len(network.nodes), *ends, weight, network.directed)
    labels = np.arange(net.n) * 5 // net.n
    cases = [
        (oracle.regularised(net), {"flow": "regularized"}),
        (oracle.regularised(net, 0.1), WEAK[0] | {"metadata": labels}),
        (oracle.variable_time(oracle.walk(net), net), {"variable_markov_time": True}),
        *([(oracle.recorded(net), {"flow": "recorded"})] if net.directed else []),
    ]
    for flow, options in cases:
        h = hmap.partition(network, seed=1, **options)
        bits = oracle.codelength(flow, h.paths())
        bits += oracle.metadata_bits(flow.visit, h.paths(), labels) * ("metadata" in options)
        assert h.codelength == pytest.approx(bits, abs=1e-9)


@pytest.mark.parametrize("name", ["pollinators-alpine", "lastfm"])
def test_real_two_mode_networks_score_as_the_oracle_says(oracle, shared, name):
    path = shared(f"higher-order/{name}.net.gz")
    h, (net, names, _) = hmap.partition(path, seed=1, flow="bipartite"), oracle.read(path)
    coded = np.array(names) < int(oracle.sections(path)["*bipartite:"][0][0])
    expected = oracle.codelength(oracle.bipartite(oracle.walk(net), coded), h.paths())
    assert h.codelength == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("directed", [False, True])
def test_the_prior_leaves_a_sparse_random_graph_whole(directed):
    ends = np.random.default_rng(1).integers(5_000, size=(2, 10_000))
    network = hmap.Network.from_edges(*ends, directed=directed, nodes=5_000)
    assert len(hmap.partition(network, seed=1).communities(-1)) > 400
    h = hmap.partition(network, seed=1, flow="regularized")
    assert (h.depth, len(h.communities())) == (2, 1)
    assert "prior_strength below 1" in str(h)


def test_the_prior_keeps_planted_modules():
    network, planted = hmap.generate(3_000, mu1=0.05, mu2=0.1, seed=1)
    h = hmap.partition(network, seed=1, flow="regularized")
    assert hmap.nmi(h.labels(-1), planted.labels(-1)) > 0.97


def test_variable_time_keeps_a_sparse_region_whole_beside_dense_ones():
    cliques = [(a, b) for a, b in itertools.combinations(range(60), 2) if a // 20 == b // 20]
    ring = [(60 + at, 60 + (at + 1) % 16) for at in range(16)]
    network = hmap.Network.from_edges(
        *zip(*cliques, *ring, (0, 20), (21, 40), (41, 60), strict=True)
    )
    fixed, variable = (
        hmap.partition(network, seed=1, variable_markov_time=it) for it in (False, True)
    )
    assert len(set(fixed.labels(-1)[60:])) > 2
    assert variable.labels(-1).tolist() == [*np.repeat(variable.labels(-1)[::20], 20)[:76]]
    assert len(variable.communities(-1)) == 4


def test_labels_split_what_links_alone_would_not_and_more_so_at_a_higher_rate():
    clique = hmap.Network.from_edges(*zip(*itertools.combinations(range(12), 2), strict=True))
    labels = list("ab" * 6)
    mild, strong = (
        hmap.partition(clique, seed=1, metadata=labels, metadata_rate=it) for it in (0.1, 3)
    )
    assert (len(mild.communities()), mild.summary().metadata_codelength) == (1, pytest.approx(0.1))
    assert (strong.labels().tolist(), strong.summary().metadata_codelength) == ([0, 1] * 6, 0)


@pytest.mark.parametrize("flow", FLOWS)
@pytest.mark.parametrize(
    "search",
    [
        {"max_depth": 2},
        {"max_depth": 3, "dissolve": True},
        {"effort": "fast"},
        {"effort": "thorough"},
    ],
    ids=str,
)
def test_every_search_option_gives_a_valid_tree_and_improves_on_a_start(flow, search):
    network = network_for(flow, True, nodes=300)
    options = FLOWS[flow][0] | {"metadata": np.arange(300) // 40, "metadata_rate": 0.5}
    assert_valid(network, hmap.partition(network, seed=1, **options, **search))
    start = hmap.evaluate(network, np.arange(300) // 7, **options)
    h = hmap.partition(network, seed=1, initial=start, **options, **search)
    assert_valid(network, h)
    assert h.codelength < start.codelength


def test_threads_and_executors_give_one_tree():
    network = network_for("walk", True, nodes=6_000)
    options = WEAK[0] | {"metadata": np.arange(6_000) // 500, "seed": 1, "trials": 3}
    with ThreadPoolExecutor(2) as pool:
        others = {"threads": 2}, {"executor": pool}
        found = [outcome(hmap.partition(network, **options, **it)) for it in others]
    assert found == [outcome(hmap.partition(network, **options, threads=1))] * 2


@pytest.mark.parametrize("flow", ["regularized", "recorded"])
@pytest.mark.parametrize("edges", [[], [(0, 0)], [(0, 0), (1, 1)], [(0, 1)]], ids=str)
@pytest.mark.parametrize("self_loops", [False, True])
def test_jumps_on_next_to_nothing(flow, edges, self_loops):
    ends = np.array(edges, int).reshape(-1, 2).T
    for nodes in range(ends.max(initial=-1) + 1, 4):
        network = hmap.Network.from_edges(*ends, directed=True, nodes=nodes)
        options = {"flow": flow, "self_loops": self_loops, "variable_markov_time": True}
        h = hmap.partition(network, seed=1, **options)
        assert h.codelength == pytest.approx(hmap.codelength(network, h, **options), abs=1e-12)
        assert h.codelength <= h.one_level_codelength + 1e-12
