"""The groupings that a hierarchy suggests."""

import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import hmap_plugins as hmap
from examples import odd_hierarchies
from null_models import random_graph


def test_every_suggestion_is_a_grouping_of_its_own_numbered_by_flow():
    for h in odd_hierarchies():
        scales = h.scales()
        assert 1 <= len({tuple(it.labels) for it in scales}) == len(scales) <= 4
        for labels, k, modularity, _ in scales:
            assert (len(labels), sorted(set(labels))) == (len(h.nodes), list(range(k)))
            assert (np.diff(np.bincount(labels, h.flow)) < 1e-12).all()
            assert -1 <= modularity < 1
        assert np.array_equal(h.cut("auto"), scales[0].labels)


def test_a_network_without_nodes_has_one_empty_suggestion():
    (scale,) = hmap.partition(np.zeros((0, 0))).scales()
    assert (scale.k, len(scale.labels)) == (0, 0)


def test_groups_are_connected_and_have_the_modularity_that_networkx_gives():
    graph = nx.karate_club_graph()
    h = hmap.partition(graph, seed=1)
    for labels, k, modularity, _ in h.scales():
        groups = [np.flatnonzero(labels == it).tolist() for it in range(k)]
        assert all(nx.is_connected(graph.subgraph(it)) for it in groups)
        assert modularity == pytest.approx(nx.community.modularity(graph, groups))
    clubs = [club for _, club in graph.nodes(data="club")]
    assert hmap.nmi(h.scales()[0].labels, clubs) > 0.8


@pytest.mark.parametrize("kind", ["plain", "gravity", "directed", "two-mode", "layers"])
def test_planted_groups_come_first_in_every_kind_of_network(kind):
    network = random_graph(kind, 1, groups=5, edges=6000)
    h = hmap.partition(network, seed=1)
    first, planted = h.scales()[0], np.array(h.physical) % 5
    assert first.k == 5
    assert hmap.nmi(first.labels, planted) > 0.95
    assert np.array_equal(h.cut(5), first.labels)


def test_a_level_that_does_not_pay_in_bits_comes_first():
    network, planted = hmap.generate(4000, mu1=0.25, mu2=0.25, module_sizes=(400, 900), seed=1)
    h = hmap.evaluate(network, planted.labels(-1))
    assert hmap.nmi(h.scales()[0].labels, planted.labels()) > 0.99


@pytest.mark.filterwarnings("ignore:the map equation puts all the flow in one module")
def test_groups_are_found_where_the_map_has_one_module():
    h = hmap.partition(nx.planted_partition_graph(2, 100, 0.5, 0.25, seed=1), seed=1)
    assert not h.labels(-1).any()
    assert hmap.nmi(h.scales()[0].labels, np.arange(200) // 100) > 0.95


def test_many_small_groups_are_not_joined_by_chance():
    h = hmap.partition(nx.planted_partition_graph(150, 10, 0.9, 0.001, seed=1), seed=1)
    assert hmap.nmi(h.scales()[0].labels, np.arange(1500) // 10) > 0.99


def test_small_components_share_one_group_and_large_ones_do_not():
    parts = [nx.ring_of_cliques(3, 20), nx.complete_graph(15), nx.empty_graph(30)]
    h = hmap.partition(nx.disjoint_union_all(parts + [nx.complete_graph(3)] * 50), seed=1)
    assert hmap.nmi(h.scales()[0].labels, np.repeat(range(5), [20, 20, 20, 15, 180])) == 1
    alike = hmap.partition(nx.disjoint_union_all([nx.complete_graph(4)] * 60), seed=1)
    assert alike.scales()[0].k == 60


def test_a_saved_result_has_the_same_suggestions_and_nobody_can_change_them(tmp_path):
    h = hmap.partition(random_graph("directed", 2, groups=4), seed=1)
    found = [it.labels.tolist() for it in h.scales()]
    h.scales()[0].labels[:] = 0
    for name in "a.json", "a.hmap", "a.tree":
        h.write(tmp_path / name)
    copies = hmap.load(tmp_path / "a.json"), hmap.load(tmp_path / "a.hmap")
    for back in h, pickle.loads(pickle.dumps(h)), *copies:
        assert [it.labels.tolist() for it in back.scales()] == found
    with pytest.raises(ValueError, match=r"suggesting scales needs .* evaluate\(graph, h\)"):
        hmap.load(tmp_path / "a.tree").scales()


@pytest.mark.subprocess
def test_suggestions_need_no_graph_library():
    code = (
        "import sys, hmap_plugins as hmap; sys.modules.update(igraph=None, networkx=None);"
        "edges = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)];"
        "print(hmap.partition(edges).scales()[0].k)"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"2"


def test_known_classes_are_matched_better_than_by_level_0(shared):
    found = []
    for path in shared("labelled").glob("*.txt.gz"):
        classes = path.with_name(path.name.replace("txt.gz", "classes.txt")).read_text().split()
        h = hmap.partition(path, seed=1)
        tried = h.labels(), h.scales()[0].labels, h.cut(len(set(classes)))
        found.append([hmap.nmi(labels, classes) for labels in tried])
    level, first, cut = np.mean(found, axis=0)
    assert first > level + 0.03
    assert cut > first - 0.02
