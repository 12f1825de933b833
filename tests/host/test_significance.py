"""Held-out edges against chance, and held-out paths for their order."""

from collections import Counter
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from scipy.stats import binom

import hmap_plugins as hmap
from hmap_core.evidence.held_out import EdgeArrays, inside_and_expected
from hmap_plugins._cli import main
from null_models import KINDS, random_graph, random_paths


def p_value(network, seed, **options):
    h = hmap.partition(network, seed=1, effort="fast")
    return hmap.significance(network, h, seed=seed, **options).p_value


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_random_graphs_seldom_pass_and_planted_groups_do(kind):
    graphs = (random_graph(kind, seed, seed % 2, nodes=120, edges=400) for seed in range(20))
    found = [p_value(it, seed, level=-(seed % 4 // 2)) for seed, it in enumerate(graphs)]
    assert sum(it < 0.05 for it in found) <= 2
    assert p_value(random_graph(kind, 1, groups=10, edges=3000), 1, level=-1) < 1e-4


@pytest.mark.parametrize("kind", ["undirected", "directed", "two modes"])
def test_the_expected_count_is_the_mean_over_all_shuffles_of_the_ends(kind):
    source, target = np.array([0, 2, 4]), np.array([1, 3, 5])
    label, side = np.array([0, 0, 0, 1, 1, 0]), np.arange(6) % 2 * (kind == "two modes")
    if kind == "undirected":
        shuffles = [(it[:3], it[3:]) for it in map(list, permutations(range(6)))]
    else:
        shuffles = [(source, list(it)) for it in permutations(target)]
    mean = np.mean([(label[a] == label[b]).sum() for a, b in shuffles])
    edges = EdgeArrays(source, target, np.ones(3), np.arange(3))
    found = inside_and_expected(edges, kind == "directed", label, side, np.zeros(6, int))
    assert found == pytest.approx((1, mean, 3))


def test_the_p_value_is_the_binomial_tail_and_a_seed_repeats_it_from_a_saved_result(tmp_path):
    graph = nx.planted_partition_graph(8, 8, 0.8, 0.03, seed=1)
    (h := hmap.partition(graph, seed=1, markov_time=0.8)).write(tmp_path / "a.json")
    found = hmap.significance(graph, h, seed=3)
    assert found.inside == round(found.inside) <= (held := round(graph.number_of_edges() / 10))
    assert found.p_value == pytest.approx(binom.sf(found.inside - 1, held, found.expected / held))
    assert hmap.significance(graph, tmp_path / "a.json", seed=3) == found
    assert hmap.significance(graph, h, seed=4) != found


def test_modules_that_only_the_weights_show_are_found():
    block = np.arange(120) // 20
    matrix = np.where(block[:, None] == block, 30.0, 1.0) - 30 * np.eye(120)
    assert p_value(matrix, 1) < 1e-6


def test_a_small_module_beside_a_giant_one_is_evidence():
    graph = nx.stochastic_block_model([200, 25], [[0.2, 0.001], [0.001, 0.9]], seed=1)
    assert p_value(graph, 1) < 1e-4


def test_one_module_is_no_evidence():
    assert p_value(nx.complete_graph(12), 1) == 1


def test_what_cannot_be_tested_is_refused_or_warned_of():
    with pytest.raises(ValueError, match=r"too small to hold edges out.* needs 20 .* has 7"):
        p_value(nx.barbell_graph(3, 0), 1)
    paths = random_paths(1, 2, 500)
    with pytest.raises(ValueError, match=r"does not go with paths.* at order 1"):
        p_value(hmap.Network.from_paths(paths), 1)
    assert 0 < p_value(hmap.Network.from_paths(paths, order=1), 1) <= 1
    graph = nx.karate_club_graph()
    with pytest.warns(UserWarning, match="its own modules are not tested"):
        hmap.significance(graph, hmap.evaluate(graph, np.arange(34) % 2))
    with pytest.raises(ValueError, match="not the network that the hierarchy was found for"):
        hmap.significance(nx.path_graph(34), hmap.partition(graph))


@pytest.mark.parametrize(
    ("flags", "level"), [("", 0), ("--level -1 -q", -1), ("--modules auto", -1)]
)
def test_the_command_line_prints_the_p_value(tmp_path, capsys, flags, level):
    nx.write_edgelist(nx.ring_of_cliques(8, 8), path := tmp_path / "a.txt", data=False)
    assert main(["run", str(path), "--seed", "1", "--significance", *flags.split()]) == 0
    found = hmap.significance(path, hmap.partition(path, seed=1), level=level, seed=1)
    assert f"p-value     {found.p_value:.2g}: {found.inside:.1f} held" in capsys.readouterr().out


def picked(paths, weights=None):
    return len(hmap.Network.from_paths(paths, weights, order="auto").nodes[0])


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_order_is_never_too_high_and_is_right_on_enough_paths(order):
    assert all(picked(random_paths(seed, order, 10 + 15 * seed)) <= order for seed in range(10))
    paths = random_paths(1, order, 3000)
    assert picked(paths) == picked(paths, np.linspace(0.1, 0.9, 3000)) == order
    assert picked(paths, np.full(3000, 1000)) == order
    assert picked(Counter(map(tuple, random_paths(1, order, 9000, length=5)))) == order
    assert picked(random_paths(1, order, 1, length=20_000)) == order


def test_the_picked_order_is_reported_saved_and_followed(tmp_path, capsys):
    path, paths = tmp_path / "a.paths", random_paths(1, 3, 3000)
    path.write_text("".join(f"{' '.join(map(str, it))} 1\n" for it in paths))
    assert "at order 3" in repr(hmap.Network.from_paths(paths, order="auto"))
    assert main(["run", str(path), "--order", "auto", "-o", str(tmp_path / "a.json")]) == 0
    assert "at order 3" in capsys.readouterr().out
    h = hmap.load(tmp_path / "a.json")
    assert h.recipe["order"] == hmap.partition(path, order="auto").recipe["order"] == 3
    assert hmap.update(path, h).nodes == h.nodes


def test_too_few_paths_to_hold_out_are_refused():
    with pytest.raises(ValueError, match=r"needs at least 5 .* order=1"):
        picked([["a", "b", "c"], ["b", "c"], ["c"]])
