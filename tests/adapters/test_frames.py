"""Frames of every library follow one set of rules, and so do lists of tuples."""

import datetime

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import weights_by_ends
from hmap_plugins.plugin import record_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
EDGES = {"From": ["b", "a", "é"], "To": ["a", "é", "c"]}
MATRIX = np.array([[0, 2, 0, 0], [2, 0, 1, 0], [0, 1, 0, 4], [0, 0, 4, 0]])


@pytest.fixture(
    params=["pandas.DataFrame", "polars.DataFrame", "polars.LazyFrame", "pyarrow.table"]
)
def frame(request):
    pytest.importorskip("narwhals")
    library, name = request.param.split(".")
    return getattr(pytest.importorskip(library), name)


def network_of(graph, **options):
    return record_of(hmap.partition(graph, **options)).network


def test_columns_weights_and_direction(frame):
    network = network_of(frame({"weights": [1.0, 2.0, 3.5], **EDGES}), directed=True)
    assert network.nodes == ("a", "b", "c", "é")
    assert weights_by_ends(network) == {("b", "a"): 1, ("a", "é"): 2, ("é", "c"): 3.5}
    counted = frame({**EDGES, "count": [5, 6, 7], "year": [1, 2, 3]})
    assert network_of(counted, weight="count").adjacency.sum() == 36
    with pytest.warns(UserWarning, match="but 'count' could hold weights"):
        hmap.partition(counted)
    assert network_of(frame({"u": [10**12, 5], "v": [5, -1]})).nodes == (-1, 5, 10**12)


def test_layers_times_and_two_modes(frame):
    days = [datetime.datetime(2020, 1, day) for day in (1, 1, 3)]
    table = frame({**EDGES, "kind": ["x", "y", "x"], "when": days})
    assert network_of(table, layer="kind").nodes[-2:] == (("y", "a"), ("y", "é"))
    assert {layer for layer, _ in network_of(table, time="when", window=86_400).nodes} == {0, 2}
    assert hmap.partition(frame(EDGES), two_mode=True).summary().sides == (3, 3)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"u": ["a", None], "v": ["b", "c"]}, "row 1 has no node in column 'u'"),
        ({"u": [1.0, 2.0], "v": [3.0, np.nan]}, "row 1 has no node in column 'v'"),
        ({**EDGES, "weight": [1, None, 2]}, r"edge \('a', 'é'\) has weight"),
        ({"a": [1], "b": [2], "c": [3]}, "needs the columns 'source' and 'target'"),
    ],
)
def test_faults_are_named_alike(frame, columns, message):
    with pytest.raises(ValueError, match=message):
        hmap.partition(frame(columns))


def test_a_frame_labelled_alike_on_both_axes_is_a_matrix(frame):
    columns = {name: MATRIX[:, at].tolist() for at, name in enumerate("dcba")}
    network = network_of(frame({"name": list("dcba"), **dict(sorted(columns.items()))}))
    assert (network.nodes, network.directed) == (tuple("dcba"), False)
    assert network.adjacency.toarray().tolist() == MATRIX.tolist()


def test_pandas_labels_a_matrix_by_its_index():
    pd = pytest.importorskip("pandas")
    table = pd.DataFrame(np.triu(MATRIX), [5, 6, 7, 8], ["5", "6", "7", "8"])
    assert weights_by_ends(network_of(table.iloc[:, ::-1])) == {(5, 6): 2, (6, 7): 1, (7, 8): 4}
    assert network_of(pd.DataFrame(MATRIX)).nodes == (0, 1, 2, 3)
    assert hmap.partition(table, two_mode=True).summary().sides == (4, 4)
    correlations = pd.DataFrame({"x": [1, 2, 3], "y": [3, 1, 0]}).corr()
    with pytest.raises(ValueError, match=r"edge \('x', 'y'\) has weight -0.98.*strongest='auto'"):
        hmap.partition(correlations)
    assert network_of(np.maximum(correlations, 0), self_loops=False).nodes == ("x", "y")


def test_polars_enums_keep_their_order_and_categoricals_are_text():
    pl = pytest.importorskip("polars")
    for kind, nodes in (pl.Enum(list("écbaz")), "écbaz"), (pl.Categorical, "abcé"):
        assert network_of(pl.DataFrame(EDGES).cast(kind)).nodes == tuple(nodes)
    with pytest.raises(TypeError, match="cannot map a Series"):
        hmap.partition(pl.Series([1, 2]))


def test_the_values_in_a_list_of_tuples_are_ids():
    assert network_of([(10, 500), (500, (1, 2))]).nodes == (10, 500, (1, 2))
    for edges in [("a", "b", 2)], [("a", "b", {"weight": 2})]:
        assert weights_by_ends(network_of(edges, directed=True)) == {("a", "b"): 2}
        assert network_of(edges, weight=None).adjacency.sum() == 2
    layers = network_of({"x": [], "y": [(1, 2)], "z": [(2, 3)]})
    assert layers.nodes == (("y", 1), ("y", 2), ("z", 2), ("z", 3))


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(1, 2), (1, 2, 3)], r"edge 1 is \(1, 2, 3\), but all must be"),
        ([(1, 2, 3, 4)], "from_paths"),
        ([(1, 2), (None, 2)], "edge 1 has None in place of a node"),
        ([("a", "b", "c")], r"edge \('a', 'b'\) has weight 'c'"),
        ([[0, 1], [1, 0]], "cannot map a list"),
    ],
)
def test_a_list_that_is_no_edge_list_is_refused(edges, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hmap.partition(edges)
