"""Which suggestion comes first, and whether its groups are clearly more than chance."""

from itertools import product

import networkx as nx
import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one
from hmap_core.groups.suggestions import clear_groups


def scales_of_blocks(sizes, density):
    """Give the suggestions for a block model, and its blocks."""
    graph = nx.stochastic_block_model(sizes, density, seed=1)
    return hmap.partition(graph, seed=1).scales(), np.repeat(range(len(sizes)), sizes)


def with_a_corner(attachment):
    """Give the same for four blocks that are much mixed, and a small one that hangs on them."""
    density = np.full((5, 5), 0.12)
    density[4] = density[:, 4] = attachment
    np.fill_diagonal(density, [0.3, 0.3, 0.3, 0.3, 0.9])
    return scales_of_blocks([60, 60, 60, 60, 20], density)


def test_a_far_too_coarse_grouping_is_passed_over_and_comes_second():
    (first, second, *_), blocks = with_a_corner(0.002)
    assert hmap.nmi(first.labels, blocks) > 0.9
    assert hmap.nmi(second.labels, blocks == 4) == 1


def test_a_coarse_grouping_stays_first_if_its_groups_are_well_apart():
    (first, second, *_), blocks = with_a_corner(0.0002)
    assert first.modularity < second.modularity / 2
    assert hmap.nmi(first.labels, blocks == 4) == 1


def test_a_coarse_grouping_stays_first_if_the_finer_ones_split_it_by_chance():
    (first, *rest), blocks = scales_of_blocks([450, 50], [[0.027, 0.003], [0.003, 0.24]])
    assert first.modularity < 0.55 * max(it.modularity for it in rest)
    assert hmap.nmi(first.labels, blocks) > 0.9


def test_dense_groups_come_before_the_pairs_that_they_form():
    density = 0.03 + np.kron(np.eye(2), np.full((2, 2), 0.12))
    np.fill_diagonal(density, 0.6)
    (first, second, *_), blocks = scales_of_blocks([40] * 4, density)
    assert hmap.nmi(first.labels, blocks) == 1
    assert hmap.nmi(second.labels, blocks // 2) == 1


def test_tiny_cliques_come_after_the_groups_that_they_form():
    assert [it.k for it in hmap.partition(figure_one(), seed=1).scales()] == [3, 9]


def clear_in(graph):
    """Give the clear groups of a graph whose map has one module."""
    network = hmap.partition(graph, seed=1)._cutter_for("testing").network
    return clear_groups(network, np.ones(len(network.visit), np.uint32))


@pytest.mark.parametrize("model", [(4, 50, 0.5, 0.2), (2, 100, 0.5, 0.25)])
@pytest.mark.filterwarnings("ignore:the map equation puts all the flow in one module")
def test_planted_groups_are_clear_and_are_the_first_suggestion(model):
    graph = nx.planted_partition_graph(*model, seed=1)
    found = clear_in(graph)
    assert found.k == model[0]
    assert hmap.nmi(found.labels, np.arange(200) // model[1]) > 0.95
    assert np.array_equal(found.labels, hmap.partition(graph, seed=1).cut("auto"))


@pytest.mark.parametrize("size", [60, 300])
@pytest.mark.filterwarnings("ignore:the map equation puts all the flow in one module")
def test_blocks_of_correlations_are_clear_under_a_strong_common_signal(size):
    rng, blocks = np.random.default_rng(1), np.arange(size) % 3
    common, own = rng.normal(size=200), rng.normal(size=(3, 200))
    matrix = np.triu(np.corrcoef(common + own[blocks] / 2 + rng.normal(size=(size, 200))), 1)
    assert hmap.nmi(clear_in((matrix + matrix.T).clip(0)).labels, blocks) == 1


@pytest.mark.parametrize("size", [1, 2, 3, 10, 60])
def test_graphs_without_groups_have_no_clear_ones(size):
    for make in nx.empty_graph, nx.complete_graph, nx.star_graph:
        assert clear_in(make(size)) is None
    for other in 2, size:
        assert clear_in(nx.complete_bipartite_graph(size, other)) is None


@pytest.mark.parametrize("density", [0.01, 0.04, 0.3, 0.9, 1])
def test_random_graphs_have_no_clear_groups(density):
    rng = np.random.default_rng(1)
    for size, spread, directed, isolated in product((12, 100), (0, 1), (False, True), (0, 3)):
        matrix = (rng.random((size, size)) < density) * rng.lognormal(0, spread, (size, size))
        upper = np.triu(matrix, 1)
        matrix = upper + (np.tril(matrix, -1) if directed else upper.T)
        assert clear_in(np.pad(matrix, (0, isolated))) is None


def test_one_very_heavy_link_makes_no_clear_group():
    graph = nx.gnp_random_graph(200, 0.5, seed=1)
    graph.add_edge(0, 1, weight=150)
    assert clear_in(graph) is None


def test_very_uneven_weights_make_no_clear_groups():
    matrix = np.random.default_rng(1).lognormal(0, 2, (1000, 1000))
    assert clear_in(matrix) is None
