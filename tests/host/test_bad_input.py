"""Bad input raises an error that names the edge, node or option at fault."""

import numpy as np
import pytest
from scipy import sparse

import hmap_plugins as hmap

from_edges = hmap.Network.from_edges
PATH = from_edges(list("abc"), list("bcd"), directed=True)
BAD_FLOW_OPTIONS = {
    "flow": ["pagerank", None],
    "teleportation": [-0.1, 1.1, np.nan, 10**400, "0.1", None, True],
    "teleport_to": ["edges", None],
    "markov_time": [0, -1, np.nan, np.inf, 1e7, 10**400, "1", None],
    "directed": ["yes", 1],
}
BAD_SEARCH_OPTIONS = {
    "trials": [0, -1, 1.5, "2", None, True],
    "effort": ["slow", 1, None],
    "max_depth": [1, 0, 2.5, "2"],
    "dissolve": ["no", 1, None],
    "seed": [-1, 1.5, "1", True],
    "threads": [0, -1, 1.5],
    "progress": ["yes", 1],
}


def pairs(options):
    return [(name, value) for name, values in options.items() for value in values]


@pytest.mark.parametrize("bad", [-1, -1e-300, np.nan, np.inf, -np.inf])
def test_a_bad_weight_names_its_edge(bad):
    with pytest.raises(ValueError, match=r"edge \('b', 'c'\) has weight"):
        from_edges(list("abc"), list("bcd"), [1, bad, bad])
    with pytest.raises(ValueError, match=r"edge \('c', 'd'\) has weight"):
        hmap.partition(PATH, weight=[1, 1, bad])
    dense = np.array([[0, 1, 0], [1, 0, 1], [0, bad, 0]])
    for matrix in dense, sparse.csr_array(dense), sparse.csc_array(dense), sparse.coo_array(dense):
        with pytest.raises(ValueError, match=r"edge \(2, 1\) has weight"):
            hmap.partition(matrix)


def test_a_negative_entry_is_not_hidden_by_its_repeat():
    with pytest.raises(ValueError, match=r"edge \(0, 1\) has weight -1"):
        hmap.partition(sparse.coo_array(([3, -1], ([0, 0], [1, 1])), shape=(2, 2)))


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        ([1, "2"], r"edge \(1, 2\) has weight '2'"),
        ([1, None], r"edge \(1, 2\) has weight None"),
        ([1, 2j], r"edge \(1, 2\) has weight 2j"),
        ([1, [2, 3]], r"edge \(1, 2\) has weight \[2, 3\]"),
        ([1, 10**400], r"edge \(1, 2\) has weight inf"),
        (np.array([1, 2], "m8[s]"), r"edge \(0, 1\) .* must be real numbers"),
        (np.ma.array([1, 2], mask=[0, 1]), r"edge \(1, 2\) has a masked weight"),
        ([1], r"one weight per edge \(2\)"),
        (3, r"one weight per edge \(2\)"),
    ],
)
def test_weights_must_be_one_real_number_per_edge(weight, message):
    with pytest.raises(ValueError, match=message):
        from_edges([0, 1], [1, 2], weight)


@pytest.mark.parametrize(
    ("source", "nodes", "message"),
    [
        ([0, -1], None, "edge 1 has source -1, which is out of range"),
        ([0, 3], 3, "edge 1 has source 3, which is out of range"),
        ([0, 3], "abc", "edge 1 has source 3, which is out of range"),
        ([0, 2**32], 3, "edge 1 has source 4294967296, which is out of range"),
        ([0, 10**400], None, "edge 1 has source 10+, which is out of range"),
        ([0, 1], 2, "edge 1 has target 2, which is out of range"),
        ([0, 0.5], None, "edge 1 has source 0.5, not a whole number"),
        ([0, np.nan], None, "edge 1 has source nan"),
        (["a", None], None, "edge 1 names None"),
        (["a", "x"], ["a", 1, 2], "edge 1 names 'x'"),
        (np.ma.array([0, 1], mask=[0, 1]), None, "edge 1 has a masked source"),
        ([0], None, "source has 1 entries but target has 2"),
        (np.zeros((2, 2)), None, "source must have one entry per edge"),
        ({0, 1}, None, "source must have one entry per edge"),
        ("ab", None, "source must have one entry per edge"),
        ([0, 1], "aba", "node 'a' is listed more than once"),
        ([0, 1], -1, "nodes must not be negative"),
        ([0, 1], 3.0, "nodes must be the node ids or their number"),
        ([0, 2**31], None, "2,147,483,649 nodes; at most"),
    ],
)
def test_a_bad_end_names_its_edge(source, nodes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        from_edges(source, [1, 2], nodes=nodes)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((3, 2)), r"square, got shape \(3, 2\)"),
        (np.ones(4), "square"),
        (np.ones((2, 3, 4)), "square"),
        (sparse.coo_array((2**33, 2**33)), "nodes; at most"),
        (np.array([["a", "b"], ["c", "d"]]), "must hold numbers"),
    ],
)
def test_a_matrix_must_be_square_and_numeric(matrix, message):
    with pytest.raises(ValueError, match=message):
        hmap.partition(matrix)


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize(
    ("part", "values", "message"),
    [
        ("indices", [1, 3, 0], "edge 1 has .* 3, which is out of range"),
        ("indices", [1, 2, -1], "edge 2 has .* -1, which is out of range"),
        ("indices", [1, 2], "malformed .* 2 indices"),
        ("indices", [1.0, 2.0, 0.0], "malformed .* must be integers"),
        ("indptr", [0, 2, 1, 3], "malformed .* indptr falls at .* 1"),
        ("indptr", [0, 1, 2, 10**9], "malformed .* indptr ends at 1000000000"),
        ("indptr", [1, 1, 2, 3], "malformed .* must start at 0"),
        ("indptr", [0, 1, 3], "malformed .* 4 entries"),
        ("data", [1.0], "malformed .* 1 data values"),
    ],
)
def test_a_malformed_compressed_matrix_is_refused(kind, part, values, message):
    matrix = kind((np.ones(3), [1, 2, 0], [0, 1, 2, 3]))
    setattr(matrix, part, np.array(values))
    with pytest.raises(ValueError, match=message):
        hmap.partition(matrix)


@pytest.mark.parametrize(("name", "value"), pairs(BAD_FLOW_OPTIONS | BAD_SEARCH_OPTIONS))
def test_a_bad_option_is_named_before_the_network_is_read(name, value, tmp_path):
    with pytest.raises((TypeError, ValueError), match=f"^{name} must"):
        hmap.partition(tmp_path / "absent.txt", **{name: value})
    if name in BAD_FLOW_OPTIONS:
        with pytest.raises((TypeError, ValueError), match=f"^{name} must"):
            hmap.codelength(tmp_path / "absent.txt", [0], **{name: value})


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 1, 1], r"one weight per node \(4\)"),
        ([1, 1, -1, 1], "node 'c' has weight -1"),
        ([1, np.nan, 1, 1], "node 'b' has weight nan"),
        ([0, 0, 0, 0], "positive weight"),
        ([0, 0, 0, 1], "some node that has out-links"),
        (dict.fromkeys("abc", 1), "no weight for node 'd'"),
    ],
)
def test_bad_teleportation_weights_name_their_node(weights, message):
    with pytest.raises(ValueError, match=f"^teleport_to.*{message}"):
        hmap.partition(PATH, teleport_to=weights)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([0, 0, 1], "misses node 'd'"),
        ([0, 0, 1, 1, 1], "too long"),
        ([0, None, 1, 1], "misses node 'b'"),
        (np.array([0, 0, np.nan, 1]), "misses node 'c'"),
        ({"a": 0, "b": 0, "d": 1}, "misses node 'c'"),
        (dict.fromkeys("abcde", 0), "has node 'e', which the graph lacks"),
        ([set("ab"), set("d")], "misses node 'c'"),
        ([set("abc"), set("cd")], "node 'c' is listed more than once"),
        ([list("ab"), list("cd")], "give groups of nodes as sets"),
        ([(0, 0), (0,), (1,), (1,)], "mixes nodes and modules: node 'b'"),
        ([(0,), (0,), (), (1,)], "mixes nodes and modules: node 'c'"),
        ({0, 1, 2, 3}, "a set has no order"),
        (3, "a partition is a Hierarchy"),
        (np.array(3), "a partition is a Hierarchy"),
    ],
)
def test_a_bad_partition_names_its_node(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hmap.codelength(PATH, given)
    with pytest.raises((TypeError, ValueError), match=message):
        hmap.partition(PATH, initial=given)


def test_a_hierarchy_of_other_nodes_is_refused():
    with pytest.raises(ValueError, match="misses node 'd'"):
        hmap.codelength(PATH, hmap.partition(from_edges(list("abc"), list("bce"))))


def test_a_start_deeper_than_max_depth_is_refused():
    with pytest.raises(ValueError, match="initial has depth 3, but max_depth is 2"):
        hmap.partition(PATH, initial=[(0, 0), (0, 1), (1,), (1,)], max_depth=2)


def test_pandas_missing_values_are_named():
    pandas = pytest.importorskip("pandas")
    with pytest.raises(ValueError, match="edge 1 names <NA>"):
        from_edges(pandas.Series(["a", None], dtype="string"), ["b", "c"])
    with pytest.raises(ValueError, match="misses node 'd'"):
        hmap.codelength(PATH, pandas.Series([0, 0, 1, None], dtype="Int64"))
