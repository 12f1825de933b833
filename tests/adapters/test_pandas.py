import pytest

import hmap_plugins as hmap
from hmap_plugins._inputs.networks import as_network

pd = pytest.importorskip("pandas")


def arcs(table, **options):
    network = as_network(table, directed=True, **options)
    entries = network.adjacency.todok().items()
    return {(network.nodes[u], network.nodes[v]): weight for (u, v), weight in entries}


@pytest.mark.parametrize(
    "columns",
    [
        {"weight": [2], "target": ["b"], "id": [7], "source": ["a"]},
        {"Target": ["b"], "Source": ["a"], "Weight": [2]},
        {"to": ["b"], "from": ["a"], "weight": [2]},
        {"dst": ["b"], "src": ["a"], "weight": [2]},
        {"weight": [2], "u": ["a"], "v": ["b"]},
    ],
)
def test_columns_are_found_by_name(columns):
    assert arcs(pd.DataFrame(columns)) == {("a", "b"): 2}


@pytest.mark.filterwarnings("ignore:read as unweighted")
def test_the_weight_column_may_be_named_ignored_or_absent():
    table = pd.DataFrame({"source": ["a"], "target": ["b"], "weight": [2], "count": [5]})
    assert arcs(table, weight="count") == arcs(table, weight=table["count"]) == {("a", "b"): 5}
    assert arcs(table, weight=None) == arcs(table.drop(columns="weight")) == {("a", "b"): 1}
    with pytest.raises(ValueError, match="no column 'cuont'"):
        arcs(table, weight="cuont")


def test_rows_are_undirected_by_default():
    table = pd.DataFrame({"source": ["a"], "target": ["b"]})
    assert hmap.partition(table).flow.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    "rows",
    [
        [(10**12, -5), (7, 10**12)],
        [("c", "a"), ("b", "c")],
        [(pd.Timestamp("2020-01-02"), pd.Timestamp("2020-01-01"))],
        [(2, "x"), ((0, 1), 2)],
        [(2**53 + 1, 0.5), (2**53, 0.5)],
    ],
)
def test_values_are_ids_in_an_order_that_ignores_the_order_of_rows(rows):
    table = pd.DataFrame(rows, columns=["source", "target"])
    assert arcs(table) == dict.fromkeys(rows, 1)
    assert as_network(table).nodes == as_network(table.iloc[::-1]).nodes


def test_categories_set_the_order_and_add_isolated_nodes():
    table = pd.DataFrame({"source": ["a"], "target": ["b"]})
    assert as_network(table.astype(pd.CategoricalDtype(list("bza")))).nodes == tuple("bza")


def test_categories_in_different_orders_are_matched_by_value():
    source, target = pd.Categorical(["a"], list("abc")), pd.Categorical(["c"], list("cba"))
    assert arcs(pd.DataFrame({"source": source, "target": target})) == {("a", "c"): 1}


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        (pd.DataFrame([[1, 2, 3]]), "needs the columns 'source' and 'target'"),
        (pd.DataFrame({"target": [1], "other": [2]}), "needs the columns"),
        (pd.DataFrame([[0, 1], [1, 0]]), "adjacency"),
        (pd.DataFrame([[1, 2, 3]], columns=["source", "source", "target"]), "2 columns named"),
        (pd.DataFrame({"source": [1, 2], "target": [2, None]}), "row 1 .* column 'target'"),
        (pd.DataFrame({"u": [1], "v": [2], "weight": ["3"]}), r"edge \(1, 2\) has weight '3'"),
        (pd.DataFrame({"u": [1], "v": [2], "weight": pd.array([None], "Int64")}), r"edge \(1, 2\)"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(table, fault):
    with pytest.raises(ValueError, match=fault):
        hmap.partition(table)


@pytest.mark.parametrize("dtype", ["int8", "uint64", "Int64"])
@pytest.mark.parametrize("ids", [(0, 2, 5), (-1, 2, 5), (0, 2, 100)])
def test_integer_ids_are_numbered_in_order_whatever_their_range(ids, dtype):
    low, middle, high = ids
    table = pd.DataFrame({"source": [high, middle, high], "target": [low, high, low]})
    network = as_network(table.astype("int64" if low < 0 else dtype), directed=True)
    assert network.nodes == ids
    assert network.adjacency.toarray().tolist() == [[0, 0, 0], [0, 0, 1], [2, 0, 0]]
