"""The ways to give a network, its direction, a partition and teleportation weights."""

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import random_network, slow_codelength, slow_flow
from rules import outcome

from_edges = hmap.Network.from_edges
NAMED = from_edges(list("abccdef"), list("bcadefd"), directed=True)
PATHS = [(0, 0), (0, 0), (0, 1), (1,), (1,), (1,)]
FLAT = [path[:1] for path in PATHS]


def test_ids_are_listed_as_they_first_appear_and_numbers_are_positions():
    assert from_edges(["b", (1, 2)], [7, "b"]).nodes == ("b", 7, (1, 2))
    assert list(from_edges([3], [1]).nodes) == [0, 1, 2, 3]
    by_position, by_id = from_edges([2], [0], nodes="xyz"), from_edges(["z"], ["x"], nodes="xyz")
    for network in by_position, by_id:
        assert network.nodes == ("x", "y", "z")
        assert network.adjacency.toarray().tolist() == [[0, 0, 1], [0, 0, 0], [1, 0, 0]]


def test_ends_may_come_from_any_ordered_iterable():
    successor = {"a": "b", "b": "c"}
    assert from_edges(successor.keys(), iter(successor.values())).nodes == ("a", "b", "c")


@pytest.mark.parametrize(
    ("directed", "rows"), [(False, [[4, 3], [3, 0]]), (True, [[4, 1], [2, 0]])]
)
def test_the_adjacency_adds_repeats_and_is_the_callers_to_change(directed, rows):
    network = from_edges([0, 0, 1], [0, 1, 0], [4, 1, 2], directed=directed)
    network.adjacency.data[:] = 0
    assert network.adjacency.toarray().tolist() == rows


@pytest.mark.parametrize("directed", [False, True])
def test_the_order_of_edges_does_not_matter(directed):
    rng = np.random.default_rng(1)
    edges = np.column_stack((rng.integers(30, size=(400, 2)) // [1, 6], rng.random(400)))
    first, second = (
        hmap.partition(from_edges(*each.T, directed=directed), seed=1, markov_time=0.5)
        for each in (edges, rng.permutation(edges))
    )
    assert outcome(first) == outcome(second)


def test_directed_makes_edges_in_memory_go_both_ways_but_reads_a_files_rows_as_arcs(tmp_path):
    (file := tmp_path / "edges.txt").write_text("a b\nb c\nc c\n")
    options = {"directed": True, "flow": "weights"}
    assert hmap.partition(file, **options).flow == pytest.approx([0, 1 / 3, 2 / 3])
    assert hmap.partition(hmap.read(file), **options).flow == pytest.approx([0.2, 0.4, 0.4])


def test_direction_can_be_dropped():
    arcs = random_network(1, directed=True).adjacency
    degree = arcs.sum(axis=0) + arcs.sum(axis=1) - arcs.diagonal()
    assert hmap.partition(arcs, directed=False).flow == pytest.approx(degree / degree.sum())


@pytest.mark.parametrize(
    ("given", "paths"),
    [
        ([7, 7, 7, -1, -1, -1], FLAT),
        (np.array(list("xxxyyy")), FLAT),
        ([set("fed"), set(), frozenset("abc")], FLAT),
        (dict(zip("fedcba", "yyyxxx", strict=True)), FLAT),
        (PATHS, PATHS),
        (list(map(list, PATHS)), PATHS),
        (["0:0", "0:0", "0:1", "1", "1", "1"], PATHS),
        (
            np.array([[0, 0], [0, 0], [0, 1], [1, 0], [1, 1], [1, 1]]),
            [*PATHS[:3], (1, 0), (1, 1), (1, 1)],
        ),
        ([()] * 6, [()] * 6),
    ],
)
def test_every_form_of_a_partition_has_its_score(given, paths):
    assert hmap.codelength(NAMED, given) == pytest.approx(slow_codelength(slow_flow(NAMED), paths))


def test_a_hierarchy_is_matched_by_node_id():
    h = hmap.partition(NAMED, seed=1)
    shuffled = from_edges(list("abccdef"), list("bcadefd"), directed=True, nodes="daebfc")
    assert hmap.codelength(shuffled, h) == pytest.approx(h.codelength)


def test_teleportation_weights_are_matched_by_node_id():
    h = hmap.partition(NAMED, teleport_to=dict(zip("fedcba", range(6), strict=True)))
    assert h.flow == pytest.approx(slow_flow(NAMED, teleport_to=[5, 4, 3, 2, 1, 0]).sum(axis=0))


def test_a_series_is_matched_by_its_index_unless_that_only_counts():
    series = pytest.importorskip("pandas").Series
    expected = hmap.codelength(NAMED, FLAT, teleport_to=[1, 1, 1, 2, 2, 2])
    for given in series([1, 2] * 3, index=list("adbecf")), series([1, 1, 1, 2, 2, 2]):
        assert hmap.codelength(NAMED, given, teleport_to=given) == pytest.approx(expected)
