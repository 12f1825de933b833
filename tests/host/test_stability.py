"""Support and confidence."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import as_layers, random_layers, random_network, random_tree
from hmap_core.evidence.tree_matching import best_matches, in_matches
from hmap_plugins._cli import main
from hmap_plugins.plugin import record_of
from rules import members, outcome

NETWORK = random_network(1, 200, 500)
RUN = {"samples": 6, "seed": 3}


def figures(h):
    levels = [*range(h.depth - 1), -1, -2]
    return [(h.support(level).tolist(), h.confidence(level).tolist()) for level in levels]


@pytest.fixture(scope="module")
def found():
    return hmap.stability(NETWORK, hmap.partition(NETWORK, seed=1), **RUN)


@pytest.mark.parametrize("seed", range(4))
def test_a_match_is_the_best_at_any_level_and_holds_the_nodes_that_it_is_said_to(seed):
    a, b = (hmap.Hierarchy.from_paths(50, random_tree(it, 50)) for it in (seed, seed + 9))
    own, other = record_of(a).tree, record_of(b).tree
    ours, theirs = (
        [set(members(h.paths())[it]) for it in tree.module_paths()]
        for h, tree in ((a, own), (b, other))
    )
    matches = best_matches(own, other)
    for module in range(1, len(ours)):
        indices = [len(ours[module] & it) / len(ours[module] | it) for it in theirs]
        assert matches.jaccard[module] == indices[matches.module[module]] == max(indices[1:])
    for level, row in enumerate(in_matches(own, other, matches)):
        module = own.ancestors(level + 1)[own.home]
        assert row.tolist() == [node in theirs[matches.module[module[node]]] for node in range(50)]


def test_planted_modules_are_stable_and_those_of_noise_are_not():
    planted = hmap.generate(2000, seed=1)[0]
    noise = hmap.Network.from_edges(*np.random.default_rng(1).integers(2000, size=(2, 4000)))
    high, low = (hmap.stability(it, hmap.partition(it, seed=1), **RUN) for it in (planted, noise))
    assert min(high.summary().support) > 0.9 > 0.4 > max(low.summary().support)
    assert min(high.summary().confidence) > 0.9 > 0.7 > low.summary().confidence[-1]


def test_a_node_between_two_cliques_is_the_one_in_doubt():
    matrix = np.pad(np.kron(np.eye(2), np.ones((8, 8))) - np.eye(16), (0, 1))
    matrix[16, [0, 8]] = matrix[[0, 8], 16] = 1
    matrix[16, [1, 9]] = matrix[[1, 9], 16] = 1
    given = hmap.evaluate(matrix, [0] * 8 + [1] * 8 + [0])
    h = hmap.stability(matrix, given, samples=40, seed=1)
    assert h.confidence()[:16].tolist() == [1] * 16
    stayed = h.confidence()[16]
    assert 0.05 < stayed < 0.5
    assert h.support()[0] == pytest.approx(stayed + (1 - stayed) * 8 / 9)


def test_the_tree_stays_and_each_level_has_its_figures(found):
    assert outcome(found) == outcome(hmap.partition(NETWORK, seed=1))
    assert found.depth > 2
    for level in range(-3, found.depth):
        assert found.support(level).shape == (len(found.communities(level)),)
    top = np.array([len(path) == 1 for path in found.paths()])
    assert np.array_equal(found.confidence(0)[top], found.confidence(-1)[top])
    mean = found.flow @ found.support(-1)[found.labels(-1)]
    assert found.summary().support[-1] == pytest.approx(mean)
    assert f"{mean:.2f} per level, by flow, over 6 samples" in str(found)


@pytest.mark.parametrize("resample", ["weights", "counts", "seeds"])
def test_a_seed_gives_one_result_on_threads_and_pools(resample):
    ends = record_of(random_network(1, 4000, 40_000, directed=True))
    network = hmap.Network.from_edges(ends.source, ends.target, np.ceil(ends.weight), directed=True)
    h, options = hmap.partition(network, seed=1), {"samples": 4, "seed": 1, "resample": resample}
    expected = figures(hmap.stability(network, h, threads=1, **options))
    with ThreadPoolExecutor(2) as pool:
        for where in {"threads": 2}, {"executor": pool}:
            assert figures(hmap.stability(network, h, **where, **options)) == expected
    assert figures(hmap.stability(network, h, **options | {"seed": 2})) != expected


@pytest.mark.subprocess
def test_processes_give_that_result_too(found):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert figures(hmap.stability(NETWORK, found, executor=pool, **RUN)) == figures(found)


@pytest.mark.cluster
def test_dask_gives_that_result_too(found):
    distributed = pytest.importorskip("distributed")
    quiet = {"processes": False, "dashboard_address": None, "set_as_default": False}
    with distributed.Client(n_workers=2, threads_per_worker=1, **quiet) as client:
        assert figures(hmap.stability(NETWORK, found, executor=client, **RUN)) == figures(found)


def test_ctrl_c_keeps_the_samples_that_have_ended(found):
    def stop(message):
        if message.startswith("6 of 9 samples"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        hmap.stability(NETWORK, found, **RUN | {"samples": 9}, progress=stop)
    assert figures(raised.value.hierarchy) == figures(found)


def test_the_figures_reach_tables_graphs_and_files(found, tmp_path):
    nx, _ = pytest.importorskip("networkx"), pytest.importorskip("pandas")
    table, graph = found.to_dataframe(), nx.empty_graph(200)
    assert table["support_1"].tolist() == found.support(1)[found.labels(1)].tolist()
    hmap.attach(graph, found)
    found.write(tmp_path / "a.graphml")
    for holder in graph, nx.read_graphml(tmp_path / "a.graphml"):
        values = [it for _, it in holder.nodes(data="hmap_confidence_0")]
        assert values == table["confidence_0"].tolist() == found.confidence().tolist()
    hmap.attach(graph, hmap.partition(NETWORK))
    assert not [name for name in graph.nodes[0] if "support" in name or "confidence" in name]
    found.write(tmp_path / "a.json")
    assert figures(hmap.load(tmp_path / "a.json")) == figures(found)
    assert f"{found.support()[0]:.2f}</td>" in found._repr_html_()


def test_states_and_every_model_are_resampled_as_they_were_mapped(tmp_path):
    layers, plain = as_layers(random_layers(1)), random_network(1, 120, 400, True, two_mode=True)
    for graph, options in (
        (layers, {"relax_rate": 0.1}),
        (plain, {"flow": "bipartite", "markov_time": 0.3, "max_depth": 2, "trials": 2}),
        (plain, {"flow": "regularized", "prior_strength": 0.05, "metadata": np.arange(120) // 9}),
    ):
        h = hmap.partition(graph, seed=4, **options)
        # It would be refused if its network and model did not give the bits of `h` again.
        assert hmap.stability(graph, h, samples=1, seed=4, resample="seeds").summary().samples == 1
        noisy = hmap.stability(graph, h, **RUN)
        assert noisy.summary().samples == 6
        assert 0 < noisy.support(-1).min() < 1
        noisy.write(tmp_path / "a.html")


def test_the_weights_and_direction_of_the_run_are_found_again(tmp_path):
    nx = pytest.importorskip("networkx")
    graph = nx.les_miserables_graph()
    nx.set_edge_attributes(
        graph, {edge: at % 7 + 1 for at, edge in enumerate(graph.edges)}, "count"
    )
    shuffled = nx.Graph()
    shuffled.add_nodes_from(sorted(graph))
    shuffled.add_edges_from(graph.edges(data=True))
    for options in (
        {},
        {"weight": None},
        {"weight": "count"},
        {"directed": True},
        {"weight": np.arange(254) + 1},
    ):
        h = hmap.partition(graph, seed=4, trials=10, **options)
        h.write(tmp_path / "a.json")
        is_array = isinstance(options.get("weight"), np.ndarray)
        for given in [h] if is_array else [h, tmp_path / "a.json"]:
            again = hmap.stability(graph, given, samples=1, seed=4, resample="seeds")
            assert again.support(-1).min() == 1
    h = hmap.partition(graph, seed=4)
    first, second = (
        hmap.stability(it, h, samples=30, seed=1).confidence() for it in (graph, shuffled)
    )
    assert np.corrcoef(first, second)[0, 1] > 0.8


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (NETWORK, {"resample": "counts"}, r"counts, but edge \(\d+, \d+\) has \d\.\d+"),
        (NETWORK, {"samples": 0}, "samples must be at least 1"),
        (random_network(2, 200, 500), {}, "not the network that the hierarchy was found for"),
        (random_network(1, 201, 500), {}, "the hierarchy misses node 200"),
    ],
)
def test_what_cannot_be_resampled_is_refused(found, graph, options, message):
    with pytest.raises(ValueError, match=message):
        hmap.stability(graph, found, **options)


def test_a_hierarchy_without_samples_says_how_to_get_them():
    with pytest.raises(ValueError, match=r"hmap.stability\(graph, h\)"):
        hmap.partition(NETWORK).support()
    with pytest.raises(TypeError, match=r"got a list; evaluate\(graph, partition\)"):
        hmap.stability(NETWORK, [0] * 200)


@pytest.mark.parametrize("nodes", [0, 1, 3])
def test_networks_without_links_are_stable(nodes):
    matrix = np.zeros((nodes, nodes))
    assert (
        hmap.stability(matrix, hmap.partition(matrix), samples=2).support().tolist() == [1] * nodes
    )


def test_the_command_line_gives_the_same_figures(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("a.txt").write_text("".join(f"{a} {b} 3\n" for a, b in NETWORK._ends()))
    assert (
        main(
            [
                "run",
                "a.txt",
                "--seed",
                "3",
                "--stability",
                "6",
                "--resample",
                "counts",
                "-o",
                "a.json",
            ]
        )
        == 0
    )
    h = hmap.stability("a.txt", hmap.partition("a.txt", seed=3), resample="counts", **RUN)
    assert figures(hmap.load("a.json")) == figures(h)
    assert str(h) in capsys.readouterr().out
    assert main(["run", "a.txt", "--resample", "seeds"]) == 1
    assert "--resample needs --stability" in capsys.readouterr().err
