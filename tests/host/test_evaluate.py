"""Hierarchies that no search made: `evaluate` and `Hierarchy.from_paths`."""

import pickle

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one, random_network, slow_codelength, slow_flow
from rules import members, nested_sets


def random_paths(seed, nodes=40):
    rng = np.random.default_rng(seed)
    return [(top, *rng.integers(2, size=top).tolist()) for top in rng.integers(3, size=nodes)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_a_given_tree_is_kept_and_gets_the_slow_scorers_figures(seed, directed):
    network, paths = random_network(seed, directed=directed), random_paths(seed)
    h = hmap.evaluate(network, paths, teleportation=0.3, markov_time=2)
    flows = slow_flow(network, teleportation=0.3)
    assert nested_sets(h.paths()) == nested_sets(paths)
    assert h.codelength == pytest.approx(slow_codelength(flows, paths, 2), abs=1e-9)
    assert h.codelength == hmap.codelength(network, h, **h.options)
    assert h.flow == pytest.approx(flows.sum(axis=0), abs=1e-10)
    for module in h.modules():
        inside = np.isin(range(40), members(h.paths())[module.path])
        assert module.exit_flow == pytest.approx(2 * flows[inside][:, ~inside].sum(), abs=1e-10)
    top = [module.flow for module in h.modules() if len(module.path) == 1]
    assert top == sorted(top, reverse=True)


def test_a_searchs_own_tree_comes_back_as_it_was():
    network = random_network(1, directed=True)
    found = hmap.partition(network, seed=1)
    h = hmap.evaluate(network, found)
    assert (h.paths(), h.modules(), h.links()) == (found.paths(), found.modules(), found.links())
    assert dict(h.summary()) == dict(found.summary())
    assert (h.trial_codelengths, h.interrupted, "seed" in h.options) == ((), False, False)
    assert pickle.loads(pickle.dumps(h)).links() == h.links()


@pytest.mark.parametrize("suffix", [".json", ".tree", ".ftree", ".clu"])
def test_known_classes_are_saved_and_loaded(tmp_path, suffix):
    h = hmap.evaluate(figure_one(), ["abc"[node // 9] for node in range(27)], markov_time=0.5)
    h.write(tmp_path / f"a{suffix}")
    back = hmap.load(tmp_path / f"a{suffix}")
    assert (back.paths(), back.codelength, back.options) == (h.paths(), h.codelength, h.options)


def test_a_leiden_result_is_summarised_drawn_and_attached(tmp_path):
    igraph, _ = pytest.importorskip("igraph"), pytest.importorskip("matplotlib")
    graph = igraph.Graph.Famous("Zachary")
    clustering = graph.community_leiden("modularity")
    h = hmap.evaluate(graph, clustering)
    assert set(map(frozenset, h.communities())) == set(map(frozenset, clustering))
    assert h.summary(gain=True).gain < 1e-12
    hmap.attach(graph, h)
    assert hmap.nmi(graph.vs["hmap_level_0"], clustering.membership) == 1
    for name in "a.svg", "a.html", "a.graphml":
        h.write(tmp_path / name)
    assert f"{h.codelength:.3f} bits" in (tmp_path / "a.svg").read_text()
    assert igraph.Graph.Read_GraphML(str(tmp_path / "a.graphml")).ecount() == 78


def test_one_given_module_is_not_blamed_on_a_search():
    assert hmap.evaluate(figure_one(), [0] * 27).summary().remark == ""
    assert "markov_time" in hmap.partition(np.ones((4, 4))).summary().remark


def test_an_empty_network_has_an_empty_hierarchy():
    h = hmap.evaluate(hmap.Network.from_edges([], []), [])
    assert (h.codelength, h.paths(), hmap.Hierarchy.from_paths([], []).paths()) == (0, [], [])


def test_paths_come_back_as_they_were_with_or_without_flow():
    h = hmap.partition(hmap.generate(2000, seed=1)[0], seed=1)
    texts = [":".join(map(str, path)) for path in h.paths()]
    assert max(map(max, h.paths())) > 10
    for paths, flow in (h.paths(), None), (texts, None), (h.paths(), h.flow), (texts, h.flow):
        made = hmap.Hierarchy.from_paths(h.nodes, iter(paths), flow)
        assert (made.nodes, made.paths(), made.codelength) == (h.nodes, h.paths(), None)
        assert made.flow.tolist() == ([0] * 2000 if flow is None else flow.tolist())
        assert made.summary().remark == ""


def test_named_modules_go_by_flow_or_else_by_their_first_node():
    paths = [("z", "q"), ("a",), ("z", "p")]
    assert hmap.Hierarchy.from_paths(3, paths).paths() == [(0, 0), (1,), (0, 1)]
    assert hmap.Hierarchy.from_paths(3, paths, [0.1, 0.7, 0.2]).paths() == [(1, 1), (0,), (1, 0)]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (("aab", [0, 0, 1]), ValueError, "node 'a' is listed more than once"),
        (("abc", [0, 0]), ValueError, "misses node 'c'"),
        (("abc", [0, None, 1]), ValueError, "misses node 'b': it has None"),
        (("abc", [(0,), (0, 1), (1,)]), ValueError, "node 'a' is in a module that also has sub"),
        (("abc", [0, 0, 1], [1, -1, 1]), ValueError, "'b' has weight -1"),
        (("abc", [0, 0, 1], [1, 1]), ValueError, r"one weight per node \(3\)"),
        (("ab", {"b": 0}), ValueError, "paths has no entry for node 'a'"),
        (("ab", [{"a"}, {"b"}]), TypeError, "node 'a' has .* neither a label nor a path"),
    ],
)
def test_bad_paths_are_refused_by_node(arguments, error, message):
    with pytest.raises(error, match=message):
        hmap.Hierarchy.from_paths(*arguments)
