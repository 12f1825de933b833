"""Sheets, Parquet and frames keep their types, and follow the rules of any table."""

import uuid
from decimal import Decimal

import pytest

import hmap_plugins as hmap
from examples import write_sheet
from hmap_plugins._cli import main

pd = pytest.importorskip("pandas")
pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TRIANGLES = {"source": list("abccdef"), "target": list("bcadefd")}


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def in_every_form(frame):
    frame.to_parquet("edges.parquet", index=False)
    table = pa.Table.from_pandas(frame)
    return [frame, table, pytest.importorskip("polars").from_arrow(table), "edges.parquet"]


def arcs(network):
    entries = network.adjacency.tocoo()
    ends = ([network.nodes[at] for at in it] for it in (entries.row, entries.col))
    return dict(zip(zip(*ends, strict=True), entries.data.tolist(), strict=True))


@pytest.mark.parametrize(
    ("column", "advice", "options"),
    [
        ({"value": [1, 2, 3, 4, 5, 6, 7]}, "weight='value'", {"weight": "value"}),
        ({"Type": "Directed"}, "directed=True", {"directed": True}),
    ],
)
def test_a_frame_warns_where_a_file_would_differ_and_its_advice_gives_the_same(
    column, advice, options
):
    frame = pd.DataFrame(TRIANGLES | column)
    frame.to_csv("edges.csv", index=False)
    h = hmap.partition("edges.csv", seed=1)
    with pytest.warns(UserWarning, match=advice):
        assert hmap.codelength(frame, h.communities()) != pytest.approx(h.codelength)
    assert hmap.codelength(frame, h, **options) == pytest.approx(h.codelength)


@pytest.mark.parametrize(
    "ids",
    [
        pa.array([b"\xff\0", b"a", b"b"]),
        pa.array([2**64 - 1, 2**63 + 1, 3], pa.uint64()),
        pa.array([10, 2, 3]).dictionary_encode(),
        pa.array([Decimal(10), Decimal(2), Decimal(3)]),
        pa.array(["007", "7", "8"]),
        pa.array([uuid.UUID(int=it) for it in (1, 2, 3)], pa.uuid()),
    ],
    ids=lambda ids: str(ids.type),
)
def test_ids_keep_their_values_in_arrow_and_parquet(ids):
    table = pa.table({"kind": list("xyz"), "source": ids, "target": ids.take([1, 2, 0])})
    pq.write_table(table, "edges.parquet")
    for form in table, "edges.parquet":
        assert set(hmap.partition(form).nodes) == set(ids.to_pylist())


@pytest.mark.parametrize("times", [pd.to_timedelta, pd.to_datetime])
def test_durations_and_dates_give_the_same_windows_in_every_form(times):
    seconds = range(0, 6 * 3600, 610)
    frame = pd.DataFrame({"source": [it % 7 for it in seconds], "target": 7})
    frame["t"] = times(seconds, unit="s")
    for form in in_every_form(frame):
        assert hmap.partition(form, time="t", window=3600).summary().layers == 6


def test_ordered_categories_and_decimal_numbers_order_the_layers_in_every_form():
    months, order = ["Jan", "Feb", "Mar", "Apr"], [2, 0, 3, 1]
    frame = pd.DataFrame({"source": "a", "target": list("bcde")})
    frame.assign(t=[f"{it}.5" for it in order]).to_csv("edges.csv", index=False)
    frame["t"] = pd.Categorical.from_codes(order, months, ordered=True)
    pandas, arrow, _, parquet = in_every_form(frame)
    for form in pandas, arrow, parquet, "edges.csv":
        h = hmap.partition(form, layer="t", relax_limit=1)
        assert [node for _, node in h.nodes if node != "a"] == list("cebd")


def test_a_folder_of_parts_is_one_table_with_the_columns_of_its_subfolders(tmp_path):
    frame = pd.DataFrame(TRIANGLES | {"day": [1, 1, 1, 2, 2, 10, 10]})
    frame.to_parquet("edges", partition_cols=["day"], index=False)
    frame.to_csv("edges.csv", index=False)
    (tmp_path / "edges" / "_SUCCESS").touch()
    assert arcs(hmap.read("edges", layer="day")) == pytest.approx(
        arcs(hmap.read("edges.csv", layer="day"))
    )
    (tmp_path / "edges" / "day=2" / "zz.txt").write_text("a b\n")
    with pytest.raises(ValueError, match=r"zz\.txt: this is edgelist, but .* is parquet"):
        hmap.read("edges")


def test_a_matrix_in_parquet_is_read_by_its_index():
    cells = [[0, 1, 5, 0], [1, 0, 2, 0], [5, 2, 0, 1], [0, 0, 1, 0]]
    frame = pd.DataFrame(cells, pd.Index([7, 3, 9, 4], name="id"), ["7", "3", "9", "4"])
    frame.to_parquet("matrix.parquet")
    network = hmap.read("matrix.parquet")
    assert (network.nodes, network.adjacency.toarray().tolist()) == ((7, 3, 9, 4), cells)


def test_a_number_in_a_sheet_keeps_its_value_beside_text_with_a_decimal_comma():
    path = write_sheet(["source", "target", "weight"], ["a", "b", 1.234], ["b", "c", "2,5"])
    assert arcs(hmap.read(path, directed=True)) == {("a", "b"): 1.234, ("b", "c"): 2.5}


def test_an_error_in_a_cell_is_not_read_as_an_empty_one():
    path = write_sheet([None, *"abc"], ["a", 0, 1, 1], ["b", "#REF!", 0, 1], ["c", 1, 1, 0])
    with pytest.raises(ValueError, match="line 3, column 2 has weight '#REF!'"):
        hmap.read(path)


def test_a_dask_frame_is_read_as_its_pandas_frame():
    dd = pytest.importorskip("dask.dataframe")
    frame = pd.DataFrame(TRIANGLES)
    h = hmap.partition(dd.from_pandas(frame, npartitions=3), seed=1)
    assert h.communities() == hmap.partition(frame, seed=1).communities()


def test_frames_of_paths_and_of_inter_are_read_by_row():
    steps = pd.DataFrame({"start": ["a", "b"], "via": "hub", "end": ["x", "y"], "n": [3, 1]})
    lists = pd.DataFrame({"stops": [["a", "hub", "x"], ["b", "hub", "y"]], "n": [3, 1]})
    expected = {(("a", "hub"), ("hub", "x")): 3, (("b", "hub"), ("hub", "y")): 1}
    for form in *in_every_form(steps)[:3], *in_every_form(lists)[:3]:
        assert arcs(hmap.Network.from_paths(form, weights="n")) == expected
    layers = [[("a", "b")], [("a", "c")]]
    expected = arcs(hmap.Network.from_layers(layers, inter=[(0, "a", 1, 2.0)]))
    inter = pd.DataFrame({"node": ["a"], "from": 0, "to": 1, "weight": 2.0})
    for form in in_every_form(inter)[:3]:
        assert arcs(hmap.Network.from_layers(layers, inter=form)) == expected


@pytest.mark.parametrize("name", ["nodes.csv", "nodes.parquet", "table.xlsx"])
def test_a_column_of_a_table_of_nodes_gives_the_metadata(name, capsys):
    pd.DataFrame(TRIANGLES).to_csv("edges.csv", index=False)
    nodes = pd.DataFrame({"Id": list("fedcba"), "Label": list("UVWXYZ"), "Group": list("ssnnnn")})
    nodes.to_csv("nodes.csv", index=False)
    nodes.to_parquet("nodes.parquet")
    write_sheet(list(nodes), *nodes.to_numpy().tolist())
    assert main(["run", "edges.csv", "--metadata", name]) == 1
    advised = capsys.readouterr().err.split()[-1]
    assert advised == f"{name}:Group"
    assert main(["run", "edges.csv", "--metadata", advised, "-o", "map.json"]) == 0
    assert hmap.load("map.json").options["metadata"] == tuple("nnnnss")
