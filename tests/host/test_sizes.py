"""Limits on the sizes of the top modules and of the finest ones."""

import networkx as nx
import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one, odd_hierarchies
from hmap_plugins.plugin import record_of
from rules import nested_sets, pieces


def five_stars():
    graph = nx.disjoint_union_all([nx.star_graph(40)] * 5)
    graph.add_edges_from((41 * at, 41 * at + 41) for at in range(4))
    return graph


@pytest.mark.parametrize("k", [None, "auto"])
@pytest.mark.parametrize(("least", "most"), [(None, 1), (None, 6), (5, None), (4, 9), (40, None)])
@pytest.mark.filterwarnings("ignore:.*smaller than min_size")
def test_sizes_are_kept_wherever_the_links_allow(k, least, most):
    for h in (it for it in odd_hierarchies() if len(it.nodes) >= 40):
        labels, before = h.cut(k, min_size=least, max_size=most), h.cut(k)
        size, (source, target, _) = np.bincount(labels), record_of(h).arcs()
        assert 0 < size.min() <= size.max() <= (most or np.inf)
        is_apart = labels[source] != labels[target]
        is_linked = np.isin(
            np.arange(len(size)), labels[np.append(source, target)[np.tile(is_apart, 2)]]
        )
        assert (size[is_linked] >= (least or 0)).all()
        pairs = len(set(zip(labels, before, strict=True)))
        if least is None:  # The groups that fitted have not changed, unless they were lone nodes.
            had = np.bincount(before)[before]
            fitted = (had > 1) & (had <= most)
            assert np.array_equal(size[labels][fitted], had[fitted])
        if most is None:
            assert pairs == before.max() + 1


def test_large_modules_are_split_along_their_submodules():
    h = hmap.partition(figure_one(), seed=1)
    assert np.array_equal(h.cut(), h.labels())
    assert hmap.nmi(h.cut(max_size=3), h.labels(1)) == 1


def test_a_small_group_joins_the_one_with_which_it_shares_most_flow():
    edges = [(0, 1, 9), (1, 2, 9), (2, 3, 1), (3, 4, 2), (4, 5, 9), (5, 6, 9), (6, 7, 9)]
    h = hmap.evaluate(edges, [0, 0, 0, 1, 2, 2, 2, 2])
    assert h.cut(min_size=2).tolist() == [1, 1, 1, 0, 0, 0, 0, 0]
    assert h.cut(min_size=2, max_size=4).tolist() == [1, 1, 1, 1, 0, 0, 0, 0]


@pytest.mark.parametrize("k", [6, 9, 14])
def test_a_number_of_groups_goes_with_sizes(k):
    network = hmap.generate(1200, seed=1)[0]
    labels = hmap.partition(network, seed=1).cut(k, min_size=50, max_size=300)
    size = np.bincount(labels)
    assert (len(size), size.min() >= 50, size.max() <= 300) == (k, True, True)
    assert pieces(network, labels) == k


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"min_size": 5, "max_size": 4}, "min_size is 5, which is more than max_size, 4"),
        ({"min_size": 28}, "27 nodes into groups of at least 28 nodes"),
        ({"min_size": 14, "max_size": 20}, "27 nodes into groups of 14 to 20 nodes"),
        ({"k": 2, "max_size": 13}, "27 nodes into 2 groups of at most 13 nodes"),
        ({"k": 4, "min_size": 7}, "27 nodes into 4 groups of at least 7 nodes"),
        ({"k": 2, "resolution": 1}, "give n_clusters or resolution, not both"),
        ({"resolution": 0}, "resolution must be above 0"),
        ({"max_size": 0}, "max_size must be at least 1"),
        ({"min_size": 2.5}, "min_size must be a whole number"),
        ({"k": "best"}, "k must be a whole number or 'auto'"),
    ],
)
def test_sizes_that_cannot_be_are_refused(asked, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hmap.partition(figure_one(), seed=1).cut(**asked)


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize(
    ("cliques", "each", "least", "most"),
    [(12, 3, 25, 35), (15, 5, 45, 55), (21, 7, 70, 70), (40, 4, 38, 42), (9, 3, 21, 39)],
)
def test_cliques_in_a_ring_or_a_row_make_even_connected_groups(cliques, each, least, most, counted):
    ring = nx.ring_of_cliques(cliques, 10)
    row = ring.copy()
    row.remove_edge(1, 10)
    for graph in ring, row:
        order = np.random.default_rng(cliques).permutation(len(graph))
        network = hmap.Network.from_edges(*order[np.array(graph.edges)].T)
        k = cliques // each if counted else None
        labels = hmap.partition(
            network, n_clusters=k, min_size=least, max_size=most, seed=1
        ).labels()
        assert np.bincount(labels).tolist() == [10 * each] * (cliques // each)
        assert (np.ptp(labels[order].reshape(cliques, 10), axis=1) == 0).all()
        assert pieces(network, labels) == cliques // each


@pytest.mark.parametrize("graph", [nx.path_graph(120), nx.cycle_graph(120)])
def test_a_path_and_a_cycle_are_cut_into_equal_stretches(graph):
    h = hmap.partition(graph, min_size=15, max_size=15, seed=1)
    assert all(len(it) == 15 and nx.is_connected(graph.subgraph(it)) for it in h.communities())


@pytest.mark.parametrize("seed", range(6))
def test_any_number_and_sizes_that_add_up_are_met(seed):
    rng = np.random.default_rng(seed)
    for h in (it for it in odd_hierarchies() if len(it.nodes) >= 3):
        k = int(rng.integers(1, len(h.nodes) + 1))
        least = max(len(h.nodes) // k - int(rng.integers(2)), 1)
        most = -(-len(h.nodes) // k) + int(rng.integers(2))
        size = np.bincount(h.cut(k, min_size=least, max_size=most))
        assert (len(size), size.min() >= least, size.max() <= most) == (k, True, True)


def test_a_warning_counts_the_groups_that_are_too_small_and_says_why():
    parts = [nx.ring_of_cliques(6, 10), nx.complete_graph(3), nx.empty_graph(1), nx.path_graph(41)]
    with pytest.warns(hmap.HmapWarning) as seen:
        h = hmap.partition(nx.disjoint_union_all(parts), min_size=25, max_size=35, seed=1)
    assert sorted(map(len, h.communities()))[:2] == [1, 3]
    assert [len(it) for it in h.communities() if max(it) < 60] == [30, 30]
    small = sum(len(it) < 25 for it in h.communities())
    assert str(seen[0].message) == (
        f"{small} of the 6 groups are smaller than min_size=25 (--min-size 25), since 2 have no "
        f"link to any other group and {small - 2} {'has' if small == 3 else 'have'} too few linked "
        "nodes to fill groups of 25 to 35 nodes"
    )


def test_a_hubs_leaves_are_packed_evenly_and_apart_from_other_hubs():
    h = hmap.partition(five_stars(), seed=1)
    for labels in h.cut(max_size=10), h.regrouped(max_leaf_size=10).labels(-1):
        assert sorted(np.bincount(labels)) == [7] * 5 + [8] * 15 + [10] * 5
        assert len(set(zip(labels, np.arange(205) // 41, strict=True))) == 25


def test_leaves_that_share_a_second_hub_are_packed_together():
    edges = [(0, leaf, 2) for leaf in range(3, 63)] + [(1 + it % 2, it, 1) for it in range(3, 63)]
    h = hmap.evaluate(edges, [0] * 63)
    packs = [it for it in h.regrouped(max_size=6).communities() if min(it) >= 3]
    assert len(packs) >= 8
    assert sum(len({leaf % 2 for leaf in it}) > 1 for it in packs) <= 1


@pytest.mark.parametrize("name", ["as-22july06", "email-Enron", "pgp", "wiki-Vote"])
def test_few_nodes_of_a_network_with_hubs_are_left_alone(shared, name):
    h = hmap.partition(shared(f"networks/{name}.txt.gz"), seed=1)
    for labels in h.cut(max_size=10), h.regrouped("auto", max_leaf_size=10).labels(-1):
        size = np.bincount(labels)
        assert size.max() <= 10
        assert np.count_nonzero(size == 1) <= 0.02 * len(labels)


@pytest.mark.parametrize("most", [1, 2, 5])
def test_a_limit_on_the_finest_modules_only_adds_levels_below(most):
    for h in odd_hierarchies():
        deeper = h.regrouped(max_leaf_size=most)
        assert np.bincount(deeper.labels(-1)).max() <= most
        assert np.array_equal(deeper.labels(), h.labels())
        assert nested_sets(h.paths()) <= nested_sets(deeper.paths())


@pytest.mark.parametrize("top", [{"n_clusters": "auto"}, {"resolution": 2}, {"max_size": 8}])
def test_the_finest_modules_keep_to_their_limit_under_any_top_level(top):
    for h in odd_hierarchies():
        deeper = h.regrouped(**top, max_leaf_size=3)
        assert np.bincount(deeper.labels(-1)).max() <= 3
        assert np.array_equal(deeper.labels(), h.regrouped(**top).labels())
        assert all(it.submodules != 1 for it in deeper.modules())


def test_a_huge_module_gets_several_levels_so_that_none_has_many_children():
    star = hmap.Network.from_edges(np.zeros(5000, int), np.arange(1, 5001))
    modules = hmap.partition(star, max_leaf_size=10, seed=1).modules()
    assert max(it.submodules for it in modules) <= 20
    assert max(it.size for it in modules if not it.submodules) == 10
