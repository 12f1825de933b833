"""What an update keeps: the modules' members, ids and names, and the options for groups."""

from shlex import split

import networkx as nx
import numpy as np
import pytest

import hmap_plugins as hmap
from examples import as_layers, random_layers, random_network
from hmap_plugins._cli import main
from hmap_plugins._run.update import touched_nodes
from hmap_plugins.plugin import record_of

ASKED = [
    {},
    {"n_clusters": "auto"},
    {"n_clusters": 7},
    {"resolution": 1},
    {"max_size": 10},
    {"min_size": 20, "max_size": 60},
    {"n_clusters": "auto", "max_leaf_size": 4},
]
each_way = pytest.mark.parametrize("asked", ASKED, ids=str)


def members(h):
    return {it.id: set(it.members) for it in h.modules()}


def assert_as_asked(h, asked):
    size = np.bincount(h.labels())
    assert asked.items() <= h.recipe.items()
    assert asked.get("min_size", 1) <= size.min() <= size.max() <= asked.get("max_size", np.inf)
    assert asked.get("n_clusters", "auto") in ("auto", len(size))
    assert np.bincount(h.labels(-1)).max() <= asked.get("max_leaf_size", np.inf)


@each_way
@pytest.mark.parametrize("directed", [False, True])
def test_modules_away_from_a_change_keep_their_members_and_ids(asked, directed, tmp_path):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40))
    graph = graph.to_directed() if directed else graph
    old, rng, touched = hmap.partition(graph, seed=1, **asked), np.random.default_rng(1), set()
    for node in rng.choice(1600, 16, replace=False).tolist():
        ends = rng.choice(1600, 3).tolist()
        touched |= {node, *ends, *nx.all_neighbors(graph, node)}
        graph.remove_node(node)
        graph.add_edges_from((end, node) for end in ends)
    old.write(tmp_path / "old.hmap")
    new = hmap.update(graph, tmp_path / "old.hmap")
    assert_as_asked(new, asked)
    assert members(new) == members(hmap.update(graph, old))
    before, after, found = members(old), members(new), hmap.compare(old, new).changes
    away = [it for it in set(old.ids(-1).tolist()) if before[it].isdisjoint(touched)]
    assert len(away) > 50
    assert len(set(away) - set(found.kept)) <= 0.01 * len(away)
    assert set(found.kept) == {it for it in before if before[it] == after.get(it)}
    assert set(found.changed) == (before.keys() & after.keys()) - set(found.kept)
    assert (set(found.new), set(found.gone)) == (after.keys() - before, before.keys() - after)
    assert new.codelength < 1.03 * hmap.partition(graph, seed=1, **asked).codelength


@each_way
@pytest.mark.parametrize("kind", ["plain", "directed", "layers"])
@pytest.mark.filterwarnings("ignore:.*smaller than min_size")
def test_without_a_change_every_module_is_kept(asked, kind):
    graph = (
        as_layers(random_layers(1))
        if kind == "layers"
        else random_network(1, 200, 420, kind != "plain")
    )
    h = hmap.partition(graph, seed=1, **asked)
    assert members(hmap.update(graph, h)) == members(h)


@pytest.mark.parametrize("suffix", [".json", ".hmap", ".tree"])
def test_ids_and_names_pass_along_a_chain_and_a_gone_id_is_never_used_again(suffix, tmp_path):
    graph, path = nx.caveman_graph(6, 8), tmp_path / f"a{suffix}"
    first = hmap.partition(graph, seed=1)
    last = int(first.ids().max())
    lost, grown = sorted(members(first)[last]), sorted(members(first)[0])
    first.named({0: "growing", last: "going"}).write(path)
    graph.remove_nodes_from(lost)
    graph.add_edges_from(("new", it) for it in grown)
    second = hmap.update(graph, path)
    assert hmap.compare(first, second).changes == ((1, 2, 3, 4), (0,), (), (last,))
    second.write(path)
    graph.add_edges_from(nx.complete_graph(lost).edges)
    third = hmap.update(graph, path)
    assert hmap.compare(second, third).changes == ((0, 1, 2, 3, 4), (), (last + 1,), ())
    assert {it.id: it.name for it in third.modules() if " " not in it.name} == {0: "growing"}


def test_the_larger_part_of_a_split_or_a_merger_has_the_id():
    graph = nx.disjoint_union_all(map(nx.complete_graph, [12, 8, 4, 9]))
    old = hmap.partition(graph, seed=1)
    graph.remove_edges_from((a, b) for a in range(4) for b in range(4, 12))
    graph.add_edges_from((a, b) for a in range(12, 20) for b in range(20, 24))
    new = hmap.update(graph, old)
    assert new.ids()[[4, 12, 20, 24]].tolist() == old.ids()[[4, 12, 12, 24]].tolist()
    assert hmap.compare(old, new).changes[2:] == ((new.ids()[0],), (old.ids()[20],))


def test_the_suggested_groups_follow_a_change_that_makes_other_groups():
    graph = nx.planted_partition_graph(4, 40, 0.6, 0.1, seed=1)
    old = hmap.partition(graph, n_clusters="auto", seed=1)
    graph.add_edges_from(nx.bipartite.random_graph(40, 40, 0.6, seed=1).edges)
    graph.add_edges_from([("x", "y"), ("u", "v")])
    new = hmap.update(graph, old)
    assert hmap.nmi(new.labels(), np.repeat(range(4), [80, 40, 40, 4])) == 1
    assert new.ids()[80:160].tolist() == old.ids()[80:].tolist()
    assert [it.size for it in new.modules() if it.pooled] == [4]


def test_an_update_may_ask_for_other_groups():
    graph = nx.ring_of_cliques(6, 8)
    h = hmap.update(graph, hmap.partition(graph, n_clusters=2, seed=1), resolution=1)
    assert (len(h.communities()), "n_clusters" in h.recipe) == (6, False)
    assert "resolution" not in hmap.update(graph, h, resolution=None).recipe


def test_new_nodes_that_are_only_placed_keep_to_the_greatest_sizes():
    graph = nx.ring_of_cliques(6, 10)
    old = hmap.partition(graph, max_size=22, max_leaf_size=10, n_clusters=3, seed=1)
    graph.add_edges_from((new, node) for new in range(60, 66) for node in range(10))
    with pytest.warns(hmap.HmapWarning, match="now 4 groups.* leave out fixed"):
        new = hmap.update(graph, old, fixed=True)
    assert_as_asked(new, {"max_size": 22, "max_leaf_size": 10})
    assert new.ids(-1)[:60].tolist() == old.ids(-1).tolist()
    with pytest.raises(ValueError, match="would move the old nodes"):
        hmap.update(graph, old, fixed=True, max_size=30)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("flow", ["walk", "regularized"])
def test_exactly_the_ends_of_changed_edges_count_as_touched(directed, flow, tmp_path):
    network = random_network(1, 60, 150, directed)
    h, edges = hmap.partition(network, flow=flow, seed=1), record_of(network)
    h.write(tmp_path / "a.json")
    source, target, weight = edges.source.copy(), edges.target.copy(), edges.weight.copy()
    weight[0] *= 1.001
    target[[1, 2]], weight[[1, 2]] = target[[2, 1]], weight[1]
    ends = np.append(source, 7), np.append(target, 7), np.append(weight, 1)
    changed = hmap.Network.from_edges(*ends, directed=directed, nodes=60)
    for old in h, hmap.load(tmp_path / "a.json"):
        found = touched_nodes(old._record, changed, np.arange(60), None)
        assert set(np.flatnonzero(found)) == {*source[:3], *target[:3], 7}


def test_other_labels_or_another_model_are_a_change_too():
    graph = nx.ring_of_cliques(4, 8)
    nx.set_node_attributes(graph, "a", "kind")
    h = hmap.partition(graph, metadata="kind", metadata_rate=5, seed=1)
    assert len(hmap.update(graph, h, markov_time=50).communities(-1)) < 4
    nx.set_node_attributes(graph, dict.fromkeys(range(4), "b"), "kind")
    assert set(range(4)) in hmap.update(graph, h).communities(-1)


def test_the_command_line_follows_the_groups_and_lists_the_changes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    graph = nx.ring_of_cliques(6, 10)
    nx.write_edgelist(graph, "old.txt", data=False)
    graph.add_edges_from((new, node) for new in range(60, 66) for node in range(10))
    nx.write_edgelist(graph, "new.txt", data=False)
    assert main(split("run old.txt --max-size 10 --seed 1 -o old.json -q")) == 0
    assert main(split("run new.txt --update old.json -o new.json -q")) == 0
    assert_as_asked(hmap.load("new.json"), {"max_size": 10})
    assert main(split("compare old.json new.json")) == 0
    kept = hmap.compare("old.json", "new.json").changes.kept
    assert len(kept) >= 5
    assert f"of all levels: {' '.join(map(str, kept))}\n" in capsys.readouterr().out
