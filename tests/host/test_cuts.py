"""Any number of groups from one hierarchy."""

import itertools
import pickle

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import as_layers, figure_one, random_layers, random_network, random_tree
from hmap_plugins._cli import main
from hmap_plugins.plugin import regrouped
from rules import members, nested_sets, pieces


def joined_triangles(count, bridges):
    edges = [(3 * t + a, 3 * t + b) for t in range(count) for a, b in ((0, 1), (1, 2), (0, 2))]
    edges += [(3 * t, 3 * t + 4) for t in range(bridges)]
    return hmap.Network.from_edges(*zip(*edges, strict=True))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("searched", [False, True])
def test_every_cut_is_exact_nested_connected_and_ordered_by_flow(seed, directed, searched):
    """The modules of a random tree fall apart, and their pieces must find other company."""
    network = random_network(seed, 70, 130, directed)
    h = (
        hmap.partition(network, seed=1)
        if searched
        else hmap.evaluate(network, random_tree(seed, 70))
    )
    # The suggestion pools the small components, and they come apart only in the cuts after it.
    suggested, before = h.scales()[0], np.zeros(70, int)
    components, in_suggested = pieces(network, np.zeros(70)), pieces(network, suggested.labels)
    pooled = in_suggested - suggested.k
    assert np.array_equal(h.cut(suggested.k), suggested.labels)
    for k in range(1, 71):
        labels = h.cut(k)
        assert sorted(set(labels)) == list(range(k))
        assert len(set(zip(before, labels, strict=True))) == k
        assert pieces(network, labels) == max(components, min(k + pooled, max(k, in_suggested)))
        assert (np.diff(np.bincount(labels, h.flow)) < 1e-12).all()
        before = labels


def test_cuts_pass_through_the_levels_of_the_papers_figure():
    h = hmap.partition(figure_one(), seed=1)
    assert [hmap.nmi(h.cut(k), h.labels(level)) for k, level in ((3, 0), (9, 1))] == [1, 1]


def test_the_planted_count_finds_a_level_that_does_not_pay_in_bits():
    network, planted = hmap.generate(4000, mu1=0.25, mu2=0.25, module_sizes=(400, 900), seed=1)
    flat = hmap.evaluate(network, planted.labels(-1))
    assert hmap.nmi(flat.cut(len(planted.communities())), planted.labels()) > 0.99


def test_a_host_of_tiny_components_does_not_use_up_the_cut():
    cliques = [(a, b) for a, b in itertools.combinations(range(60), 2) if a // 20 == b // 20]
    edges = [*cliques, (0, 20), (21, 40), *((at, at + 1) for at in range(60, 160, 2))]
    network = hmap.Network.from_edges(*zip(*edges, strict=True), nodes=170)
    h = hmap.partition(network, seed=1)
    assert h.cut(4).tolist() == [*h.cut(4)[[0, 20, 40]].repeat(20), *[3] * 110]
    assert pieces(network, h.cut(63)) == 63


def test_a_star_and_a_chain_of_growing_weights_take_few_rounds(monkeypatch):
    from hmap_core.groups import merges as forest

    rounds, choose = [], forest._choose
    monkeypatch.setattr(forest, "_choose", lambda *given: rounds.append(choose(*given)))
    star = hmap.Network.from_edges(np.zeros(50_000, int), np.arange(1, 50_001))
    chain = hmap.Network.from_edges(range(5_000), range(1, 5_001), 1.1 ** np.arange(5_000))
    for network in star, chain:
        assert hmap.evaluate(network, np.zeros(len(network.nodes), int)).cut(7).max() == 6
    assert len(rounds) < 400


def test_a_saved_or_pickled_hierarchy_has_the_same_cuts(tmp_path):
    h = hmap.partition(as_layers(random_layers(1)), seed=1)
    cuts = [h.cut(k).tolist() for k in (2, 9)]
    h.write(tmp_path / "a.json")
    for back in hmap.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(h)):
        assert [back.cut(k).tolist() for k in (2, 9)] == cuts
    h.write(tmp_path / "a_states.tree")
    with pytest.raises(ValueError, match=r"a cut needs .* the links .* evaluate\(graph, h\)"):
        hmap.load(tmp_path / "a_states.tree").cut(2)


@pytest.mark.parametrize(
    ("k", "message"),
    [(0, "k must be at least 1"), (28, "27 nodes into 28"), (2.0, "whole number"), (True, "whole")],
)
def test_a_count_that_cannot_be_is_refused(k, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hmap.partition(figure_one()).cut(k)


def test_one_node_is_one_group():
    assert hmap.partition(np.zeros((1, 1))).cut(1).tolist() == [0]


@pytest.mark.parametrize("options", [{}, {"flow": "regularized", "metadata": np.arange(70) % 2}])
@pytest.mark.parametrize("k", [1, 2, 7, 40, 70])
def test_a_cut_on_top_keeps_what_each_group_holds_of_the_modules(k, options):
    network = random_network(1, 70, 130, directed=True)
    h = hmap.evaluate(network, random_tree(1, 70), **options)
    top, groups = regrouped(h, k), members([(label,) for label in h.cut(k)])
    assert hmap.nmi(top.labels(), h.cut(k)) == 1
    held = {
        frozenset(group) & module
        for group in list(groups.values())[1:]
        for module in nested_sets(h.paths())
    }
    assert nested_sets(top.paths()) == held - {frozenset()} | {frozenset(range(70))}
    assert all(module.submodules != 1 for module in top.modules())
    assert top.codelength == pytest.approx(hmap.codelength(network, top, **options), abs=1e-12)


def test_the_command_line_writes_so_many_top_modules(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    hmap.partition(joined_triangles(8, 7)).write("a.graphml")
    assert (
        main(
            [
                "run",
                "a.graphml",
                "--modules",
                "3",
                "--stability",
                "4",
                "-o",
                "a.clu",
                "-o",
                "a.json",
            ]
        )
        == 0
    )
    assert main(["score", "a.graphml", "a.json", "--modules", "5", "-o", "b.tree"]) == 0
    assert [len(hmap.load(it).communities()) for it in ("a.clu", "a.json", "b.tree")] == [3, 3, 5]
    assert len(hmap.load("a.json").support()) == 3
    for count, message in (0, "--modules must be at least 1"), (25, "more than the 24 nodes"):
        assert main(f"run a.graphml --modules {count}".split()) == 1
        assert message in capsys.readouterr().err
