"""Input that could be misread: it is read rightly, or a warning says what to give instead."""

import re
import warnings

import numpy as np
import pytest

import hmap_plugins as hmap

pd, nx = pytest.importorskip("pandas"), pytest.importorskip("networkx")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

from_edges = hmap.Network.from_edges
EDGES = [(0, 3), (3, 4), (4, 0), (4, 1), (1, 2), (2, 5), (5, 1)]  # In the order 0 3 4 1 2 5.
LABELS = {0: 0, 1: 1, 2: 1, 3: 0, 4: 0, 5: 1}
WEIGHTS = [1, 2, 3, 9, 5, 6, 7]


def bits(graph, **options):
    return round(hmap.codelength(graph, LABELS, **options), 9)


@pytest.fixture
def table():
    return pd.DataFrame(EDGES, columns=["source", "target"])


@pytest.fixture
def weighted():
    return bits(from_edges(*zip(*EDGES, strict=True), WEIGHTS))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (1, "1"),
        (2.0, "2"),
        ("100000", "1e+05"),
        ("7", "7.0"),
        ("New York", "New\u00a0York"),
        ("New York", "New  York"),
        ("Oslo", "Oslo "),
        ("Ume\u00e5", "Umea\u030a"),
        ("Ann", "\u0410nn"),
        ("Ann", "An\u200bn"),
        ("a-b", "a\u2013b"),
    ],
)
def test_one_id_in_two_spellings_stays_two_nodes_with_a_warning(one, other):
    graph = nx.Graph([(one, "x"), ("x", other)])
    with pytest.warns(UserWarning, match="look alike, but are two nodes") as seen:
        assert len(hmap.partition(graph).nodes) == 3
    assert ascii(one) in str(seen[0].message)
    assert (len(seen), seen[0].filename) == (1, __file__)


@pytest.mark.parametrize("marker", ["NA", "NaN", "null", "\\N", "-", "?"])
def test_a_marker_among_numbers_is_a_missing_value_but_among_names_a_name(marker, tmp_path):
    (path := tmp_path / "a.csv").write_text(f"from,to\n1,2\n2,{marker}\n3,1\n")
    with pytest.warns(UserWarning, match="a.csv: the id .* looks like a missing value"):
        assert marker in hmap.read(path).nodes
    assert marker in from_edges(["EU", "AS"], [marker, "EU"]).nodes


@pytest.mark.parametrize("marker", ["", " ", float("nan")])
def test_a_blank_or_nan_is_a_missing_value_anywhere(marker):
    with pytest.warns(UserWarning, match="looks like a missing value"):
        hmap.partition(nx.Graph([("a", marker), ("a", "b")]))


def test_ids_that_only_resemble_each_other_give_no_warning():
    ids = ["1.1", "1.10", "us", "US", "Umea", "Umeå", "007", "7", 9, (9,), "e", "1e", "a\nb", "a"]
    assert from_edges([0], [1], nodes=ids).nodes == tuple(ids)


def test_ids_taken_as_positions_warn_unless_the_nodes_are_given():
    with pytest.warns(UserWarning, match="leaves 1,001 of 1,004 nodes isolated.*nodes=1004"):
        from_edges([1001, 1002], [1002, 1003])
    assert len(from_edges([1001, 1002], [1002, 1003], nodes=1004).nodes) == 1004
    assert len(from_edges([1, 2], [2, 3]).nodes) == 4


@pytest.mark.parametrize("name", ["weights", "Edge Weight", "wt"])
def test_a_frames_evident_weights_are_taken(table, weighted, name):
    assert bits(table.assign(**{name: WEIGHTS})) == weighted
    assert bits(table.set_axis(["a", "b"], axis=1).assign(**{name: WEIGHTS})) == weighted


def test_a_frames_other_numbers_are_named_until_the_caller_decides(table, weighted):
    counted = table.assign(edge_id=range(7), kind="x", count=WEIGHTS)
    with pytest.warns(UserWarning, match=r"but 'count' could .* give weight='count'"):
        assert bits(counted) == bits(table)
    assert (bits(counted, weight="count"), bits(counted, weight=None)) == (weighted, bits(table))
    with pytest.warns(UserWarning, match="'weights' could"):
        assert bits(table.assign(weights=-1.0)) == bits(table)


@pytest.mark.parametrize("form", ["networkx", "igraph", "network", "matrix"])
def test_a_chosen_weight_that_is_on_no_edge_warns(form):
    graph = nx.empty_graph(6)
    graph.add_edges_from(EDGES, weight=2, length=1.0)
    given = {
        "networkx": lambda: graph,
        "igraph": lambda: pytest.importorskip("igraph").Graph.from_networkx(graph),
        "network": lambda: from_edges(*zip(*EDGES, strict=True)),
        "matrix": lambda: nx.to_numpy_array(graph),
    }[form]()
    with pytest.warns(UserWarning, match="weight='lenght' is on no edge"):
        assert bits(given, weight="lenght") == bits(graph, weight="length")


def test_an_edge_that_igraph_read_without_a_weight_weighs_one(tmp_path):
    igraph = pytest.importorskip("igraph")
    graph = igraph.Graph(EDGES)
    graph.es[3]["weight"] = 9
    graph.write_graphml(path := str(tmp_path / "a.graphml"))
    with pytest.warns(UserWarning, match=r"NaN on 6 edges, such as \(0, 3\)"):
        assert bits(igraph.Graph.Read_GraphML(path)) == bits(graph) != bits(graph, weight=None)


def test_a_series_that_counts_up_goes_by_position_and_warns_where_ids_disagree():
    graph, series = nx.DiGraph(EDGES), pd.Series(LABELS)
    with pytest.warns(UserWarning, match=r"read by position.*to_dict\(\)"):
        assert hmap.codelength(graph, series) == hmap.codelength(graph, series.to_numpy())
    with pytest.warns(UserWarning, match="read by position"):
        bits(graph, teleport_to=series)
    assert hmap.codelength(graph, series[::-1]) == hmap.codelength(graph, LABELS)
    assert hmap.Hierarchy.from_paths(graph, series[::-1]).communities() == [{0, 3, 4}, {1, 2, 5}]
    assert bits(graph, teleport_to=pd.Series([2] * 6)) == bits(graph, teleport_to="nodes")


def test_weights_are_aligned_with_a_frames_index(table, weighted):
    series = pd.Series(WEIGHTS)
    shuffled = table.sample(frac=1, random_state=1)
    assert bits(table, weight=series[::-1]) == weighted
    assert bits(table, weight=pd.Series([*WEIGHTS, 8])) == weighted
    assert bits(from_edges(table.source, table.target[::-1], series[::-1])) == weighted
    with pytest.warns(UserWarning, match="aligned by its index, not by position"):
        assert bits(shuffled, weight=series) == weighted
    with pytest.warns(UserWarning, match="read by position, as its index is not"):
        assert bits(table, weight=series.set_axis(list("abcdefg"))) == weighted


def test_a_graphs_weights_are_matched_by_their_ends(weighted):
    graph = nx.Graph(EDGES)
    by_ends = pd.Series(dict(zip(EDGES, WEIGHTS, strict=True)))
    assert bits(graph, weight=by_ends) == bits(graph, weight=by_ends.swaplevel()[::-1]) == weighted
    with pytest.warns(UserWarning, match="numbers in another order"):
        assert bits(graph, weight=pd.Series(WEIGHTS)[::-1]) == bits(graph, weight=WEIGHTS[::-1])


def test_nmi_takes_every_form_and_matches_by_id(tmp_path):
    graph = nx.les_miserables_graph()
    a, b = (hmap.partition(graph, seed=1, markov_time=time) for time in (1, 2))
    expected = hmap.nmi(a.labels(-1), b.labels(-1))
    assert 0.3 < expected < 0.99

    def forms(h, name):
        h.write(tmp_path / name)
        by_node = dict(sorted(zip(h.nodes, h.paths(), strict=True)))
        groups = h.communities(-1)[::-1]
        series = pd.Series(h.labels(-1), h.nodes).sample(frac=1, random_state=len(name))
        return [h, tmp_path / name, str(tmp_path / name), by_node, groups, series]

    for one in forms(a, "a.tree"):
        for other in forms(b, "b.json"):
            assert hmap.nmi(one, other) == pytest.approx(expected, abs=1e-12)
    assert hmap.nmi(a, b.paths()) == pytest.approx(expected, abs=1e-12)
    with pytest.raises(ValueError, match="misses node 'Valjean'"):
        hmap.nmi(a.communities(), dict.fromkeys(set(graph) - {"Valjean"}, 0))


def test_nmi_tells_groups_from_labels_and_numbers_from_positions():
    first, second = frozenset({0, 1}), frozenset({2, 3})
    assert hmap.nmi([first, second], [frozenset({0, 2}), frozenset({1, 3})]) == 0
    assert hmap.nmi([first, first, second, second], [second, first]) == 1
    assert hmap.nmi({2: "b", 0: "a", 1: "a"}, [0, 0, 1]) == 1
    assert hmap.nmi(pd.Series([0, 0, 1]), pd.Series([0, 0, 1])[::-1]) == 1
    with pytest.warns(UserWarning, match="labels_a is read by position"):
        assert hmap.nmi(pd.Series([0, 0, 1], list("cab")), [0, 0, 1]) == 1


@pytest.mark.parametrize("suffix", [".tree", ".clu", ".json"])
@pytest.mark.parametrize("name", [int, str, lambda node: -node, lambda node: (node, "x")])
def test_attach_matches_a_files_nodes_as_codelength_does(tmp_path, suffix, name):
    graph = nx.relabel_nodes(nx.Graph(EDGES), name)
    h = hmap.partition(graph, seed=1)
    h.write(path := tmp_path / f"a{suffix}")
    hmap.attach(graph, hmap.load(path))
    assert [label for _, label in graph.nodes(data="hmap_level_0")] == h.labels().tolist()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_matrix_that_is_symmetric_but_for_rounding_is_undirected(dtype, tmp_path):
    from scipy import io, sparse

    exact = np.random.default_rng(0).random((6, 6)).astype(dtype)
    exact += exact.T
    near = np.where(np.tri(6) > 0, exact, np.nextafter(exact, dtype(9)))
    sparse.save_npz(tmp_path / "a.npz", sparse.csr_matrix(near))
    io.mmwrite(tmp_path / "a.mtx", near.astype(float), precision=17, symmetry="general")
    for given in near, sparse.csc_array(near), tmp_path / "a.npz", tmp_path / "a.mtx":
        h = hmap.evaluate(given, [0, 0, 0, 1, 1, 1])
        assert h.summary().directed is False
        assert h.codelength == pytest.approx(hmap.codelength(exact, h.labels()), abs=1e-6)


@pytest.mark.parametrize("pair", [(10**12, 10**12 + 1), (0.1, 0.1000001), (1e-20, 0)])
def test_a_small_difference_that_is_no_rounding_keeps_the_direction(pair):
    matrix = np.array([[1, pair[0]], [pair[1], 1]])
    assert hmap.partition(matrix).summary().directed is True


@pytest.mark.parametrize(
    ("diagonal", "markov_time", "cause"),
    [(500, 1, r"self-loops.* hold 99% of"), (0, 0.01, "at this Markov time")],
)
def test_all_singletons_get_a_remark_with_the_cause(diagonal, markov_time, cause):
    matrix = np.ones((6, 6)) + (diagonal - 1) * np.eye(6)
    h = hmap.partition(matrix, markov_time=markov_time)
    assert len(h.communities(-1)) == 6
    assert re.search(f"Every node is a module by itself: {cause}", str(h))
    assert hmap.partition(nx.Graph(EDGES)).summary().remark == ""


def test_a_printed_result_says_whether_it_was_directed():
    assert "6, undirected" in str(hmap.partition(nx.Graph(EDGES)))
    assert "6, directed" in str(hmap.partition(nx.DiGraph(EDGES)))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.adjlist", "Ann{}Bo Cy\nBo Cy Di\n"),
        ("a.sif", "Ann pp Bo{}Cy\nBo pp Di\n"),
        ("a.paths", "Ann Bo{}Cy Di\nDi Cy Bo Ann\n"),
    ],
)
def test_a_no_break_space_between_two_fields_gives_a_warning(name, text, tmp_path):
    (path := tmp_path / name).write_text(text.format("\xa0"), "utf-8")
    with pytest.warns(hmap.HmapWarning, match="may be several fields"):
        hmap.read(path)
    path.write_text(text.format(" ").replace("Di", "Di\xa0Lee"), "utf-8")
    with warnings.catch_warnings(action="error"):
        assert "Di\xa0Lee" in hmap.read(path).physical
