"""Columns that are not plain columns, lists of links in JSON, and tables with other readings."""

import json
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import weights_by_ends, write_sheet
from hmap_plugins.plugin import InputError, record_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
pd, pa = pytest.importorskip("pandas"), pytest.importorskip("pyarrow")
ROWS = [("a", "b", 2), ("a", "c", 1), ("c", "d", 3)]
EDGES = {row[:2]: row[2] for row in ROWS}


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def network_of(table, **options):
    return record_of(hmap.partition(table, effort="fast", **options)).network


def arcs(table, **options):
    return weights_by_ends(network_of(table, directed=True, **options))


def as_parquet(table):
    pytest.importorskip("pyarrow.parquet").write_table(pa.table(table), "table.parquet")
    return "table.parquet"


def as_dask(frame):
    dd = pytest.importorskip("dask.dataframe")
    if frame.index.nlevels == 1:
        return dd.from_pandas(frame, npartitions=2)
    return dd.from_pandas(frame.reset_index(), npartitions=1).groupby(list(frame.index.names)).sum()


@pytest.mark.parametrize("form", [lambda it: it, pa.table, pa.record_batch, as_parquet, as_dask])
@pytest.mark.parametrize("names", [("source", "target"), ("user", "friend")])
@pytest.mark.parametrize("levels", [1, 2])
def test_the_named_levels_of_an_index_are_columns(form, names, levels):
    frame = pd.DataFrame(ROWS, columns=[*names, "weight"]).set_index(list(names[:levels]))
    assert arcs(form(frame)) == arcs(form(frame), source=names[0], target=names[1]) == EDGES


@pytest.mark.parametrize("form", [lambda it: it, as_parquet])
def test_an_index_beside_two_other_columns(form):
    frame = pd.DataFrame(ROWS, columns=["user", "friend", "weight"])
    assert arcs(form(frame.rename_axis("call"))) == EDGES
    counted = frame.groupby(["user", "friend"]).agg(n=("weight", "count"), total=("weight", "sum"))
    with pytest.warns(UserWarning, match="index has named levels") as seen:
        network_of(form(counted), weight=None)
    assert arcs(form(counted), weight="total", **seen[0].message.advice[0].options) == EDGES


@pytest.mark.parametrize("kind", [pa.date32(), pa.timestamp("us"), pa.duration("s")], ids=str)
@pytest.mark.parametrize("form", ["arrow", "parquet", "polars", "pandas"])
@pytest.mark.parametrize("names", [("source", "target"), ("gene1", "gene2")])
def test_an_unused_column_is_never_converted(kind, form, names):
    bits = pa.int32() if kind == pa.date32() else pa.int64()
    largest = 2**52 if kind == pa.duration("s") else 2 ** (bits.bit_width - 1) - 1
    until = pa.array([1, largest, 2], bits).view(kind)
    table = pa.table([list("aac"), list("bcd"), until], [*names, "until"])
    given = {
        "arrow": lambda: table,
        "parquet": lambda: as_parquet(table),
        "polars": lambda: pytest.importorskip("polars").from_arrow(table),
        "pandas": lambda: table.to_pandas(types_mapper=pd.ArrowDtype),
    }[form]()
    assert set(arcs(given)) == set(EDGES)


def layers_of(table, **options):
    return record_of(network_of(table, **options)).states.layers


@pytest.mark.parametrize(
    "names",
    [
        ["2023-11", "2023-12", "2024-01"],
        ["11/2023", "12/2023", "01/2024"],
        ["2023Q4", "2024Q1", "2024Q2"],
        ["Q4 2023", "Q1 2024", "Q2 2024"],
        ["Nov 2023", "December 2023", "Jan 2024"],
        ["Jan", "Feb", "April"],
        ["Q1", "Q2", "Q3"],
        ["Mon", "Tue", "Fri"],
    ],
)
def test_months_and_quarters_keep_their_order(names):
    rows = "".join(f"{names[at]},a,b\n" for at in (1, 0, 2))
    Path("a.csv").write_text(f"when,source,target\n{rows}")
    assert list(layers_of("a.csv", layer="when")) == names


def test_months_that_come_round_in_order_stay_so():
    Path("a.csv").write_text("when,source,target\nNov,a,b\nDec,a,b\nJan,a,b\n")
    assert layers_of("a.csv", layer="when") == ("Nov", "Dec", "Jan")


@pytest.mark.parametrize("unit", ["h", "M", "Q"])
@pytest.mark.parametrize("form", [lambda it: it, pa.table, as_parquet])
def test_periods_are_layers_and_times(unit, form):
    periods = pd.period_range("2024-01-01", periods=3, freq=unit)
    frame = pd.DataFrame({"source": list("abc"), "target": list("bca"), "at": periods[[2, 0, 1]]})
    assert layers_of(form(frame), layer="at") == tuple(periods)
    window = {"time": "at", "window": 3600 if unit == "h" else 86_400}
    assert layers_of(form(frame), **window) == layers_of(
        frame.assign(at=frame["at"].dt.start_time), **window
    )


@pytest.mark.parametrize(
    "rows",
    [
        [["source", "target", "weight"], ["a", "b", "=1+1"]],
        [["source", "target"], ["a", "b"], ["=A2", "=B2"]],
        [[1, 2, "=1+1"], [2, 3, "=1+2"]],
        [[None, "a", "b", "c"], ["a", 0, 1, "=1"], ["b", 1, 0, 1], ["c", "=1", 1, 0]],
    ],
)
@pytest.mark.parametrize("stored", [b"", b"0"])
def test_a_formula_without_a_value_is_refused(rows, stored):
    with zipfile.ZipFile(write_sheet(*rows)) as old, zipfile.ZipFile("b.xlsx", "w") as new:
        for name in old.namelist():  # XlsxWriter stores 0 for every formula.
            content = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, content.replace(b"<v></v>", b"<v>%s</v>" % stored))
    with pytest.raises(ValueError, match=r"line \d.*formula without a value"):
        hmap.read("b.xlsx")


def test_long_numbers_in_a_sheet_are_ids_that_may_have_been_rounded():
    assert hmap.read(write_sheet([123456789012345, 2], [2, 3])).nodes == (2, 3, 123456789012345)
    with pytest.warns(UserWarning, match="1234567890123450 may have been rounded"):
        assert 1234567890123450 in hmap.read(write_sheet([1234567890123450, 2], [2, 3])).nodes


RECORDS = [{"u": u, "v": v, "weight": w} for u, v, w in ROWS]
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "weight"])
NODES = [{"id": at, "title": it} for at, it in enumerate("abcd")]


@pytest.mark.parametrize(
    "text",
    [
        *map(json.dumps, [ROWS, RECORDS, {"calls": RECORDS}, {"edges": ROWS, "version": 2}]),
        json.dumps({"nodes": list("abcd"), "links": ROWS}),
        json.dumps({"graph": {"nodes": {it: {"x": 1} for it in "abcd"}, "edges": RECORDS}}),
        *(FRAME.to_json(orient=it) for it in ("records", "split", "table", "columns", "values")),
        json.dumps(FRAME.to_dict("list")),
        FRAME.to_json(orient="records", lines=True),
    ],
)
def test_a_list_of_links_in_json_is_a_table(text):
    Path("a.json").write_text(text)
    assert arcs("a.json") == EDGES


@pytest.mark.parametrize("nodes", [{}, {"nodes": [{"id": it} for it in "abcd"]}])
def test_json_takes_the_options_of_a_table(nodes):
    links = [{"day": w % 2, "caller": u, "callee": v, "n": w} for u, v, w in ROWS]
    Path("a.json").write_text(json.dumps({**nodes, "links": links}))
    with pytest.raises(InputError, match=r"a\.json: .*--source"):
        hmap.read("a.json")
    named = {"source": "caller", "target": "callee", "weight": "n"}
    assert arcs("a.json", **named) == EDGES
    assert set(hmap.read("a.json", layer="day", **named).nodes) == {
        (0, "a"),
        (0, "b"),
        (1, "a"),
        (1, "c"),
        (1, "d"),
    }


@pytest.mark.parametrize("links", [ROWS, RECORDS, {"calls": RECORDS}])
def test_a_list_of_links_is_called_so_when_it_refuses_a_label(links):
    Path("a.json").write_text(json.dumps(links))
    with pytest.raises(InputError, match="but this is a list of links without nodes") as refusal:
        hmap.read("a.json", label="title")
    assert arcs("a.json", **refusal.value.advice[0].options) == EDGES


def test_links_may_name_their_nodes_by_another_key():
    Path("a.json").write_text(json.dumps({"nodes": NODES, "links": FRAME.to_dict("records")}))
    assert arcs("a.json", label="title") == EDGES


@pytest.mark.parametrize(
    ("name", "cells"),
    [("directed", "TRUE FALSE"), ("is_directed", "1 0"), ("kind", "Directed Undirected")],
)
def test_a_column_of_directions_is_followed(name, cells):
    arc, edge = cells.split()
    Path("a.csv").write_text(f"from,to,{name}\na,b,{arc}\nb,c,{edge}\n")
    assert set(weights_by_ends(hmap.read("a.csv"))) == {("a", "b"), ("b", "c"), ("c", "b")}


@pytest.mark.parametrize("form", ["csv", "parquet", "frame"])
@pytest.mark.parametrize(
    ("names", "warns"),
    [
        ("user_id film_id", True),
        ("author paper", True),
        ("user_id friend_id", False),
        ("id1 id2", False),
    ],
)
def test_two_kinds_of_node_with_equal_ids(form, names, warns):
    frame = pd.DataFrame(np.random.default_rng(1).integers(12, size=(60, 2)), columns=names.split())
    frame.to_csv("a.csv", index=False)
    given = {"csv": "a.csv", "parquet": as_parquet(frame), "frame": frame}[form]
    with warnings.catch_warnings(record=True, action="always") as seen:
        network_of(given)
    assert ["two kinds" in str(it.message) for it in seen] == [True] * warns
    for advice in (it for each in seen for it in each.message.advice):
        assert len(network_of(given, **advice.options).nodes) == 12 * (
            1 + advice.options["two_mode"]
        )


@pytest.mark.parametrize(
    "text",
    ["1 2 3 4\n2 1 3\n3 1 2\n4 1\n", "1: 2 3 4\n2: 1 3\n3: 1 2\n4: 1\n", "1,2,3,4\n2,3\n3\n4\n"],
)
def test_an_adjacency_list_is_offered_and_read(text):
    Path("a.txt").write_text(text)
    with pytest.raises(InputError) as refusal:
        hmap.read("a.txt")
    assert {"format": "adjlist"} in [it.options for it in refusal.value.advice]
    found = weights_by_ends(hmap.read("a.txt", format="adjlist"))
    assert {it: found[it] for it in found if it[0] < it[1]} == dict.fromkeys(
        [(1, 2), (1, 3), (1, 4), (2, 3)], 1
    )


def test_an_adjacency_list_with_rows_of_one_length_gives_a_warning():
    Path("a.txt").write_text("".join(f"{k} {(k + 1) % 9} {(k - 1) % 9}\n" for k in range(9)))
    with pytest.warns(UserWarning, match="adjacency list"):
        hmap.read("a.txt")


@pytest.mark.parametrize("row", ["{u} {v} {layer}", "{layer} {u} {v}", "{u} {layer} {v}"])
def test_a_column_of_layers_names_is_offered(row):
    rows = [
        row.format(u=f"n{k}", v=f"n{(k + 1) % 12}", layer=it)
        for it in ("work", "choir")
        for k in range(12)
    ]
    Path("a.txt").write_text("\n".join(rows) + "\n")
    with pytest.raises(InputError) as refusal:
        hmap.read("a.txt", header=False)
    first = next(it for it in refusal.value.advice if "layer" in it.options)
    assert layers_of("a.txt", **first.options) == ("work", "choir")


@pytest.mark.parametrize("labels", ["u v w", "from to via", "node1 node2 node3"])
def test_a_matrix_whose_labels_could_name_ends(labels):
    matrix = pd.DataFrame([[0, 2, 0], [0, 0, 3], [1, 0, 0]], labels.split(), labels.split())
    matrix.to_csv("a.csv")
    assert hmap.read("a.csv").adjacency.toarray().tolist() == matrix.to_numpy().tolist()


@pytest.mark.parametrize("name", ["1,2-diol", "R&amp;D", "a|b"])
def test_marks_in_the_last_names_do_not_change_the_delimiter(name):
    Path("a.txt").write_text(f"a b\nb c\nc a\n{name} a\n{name} b\n{name} c\n")
    assert set(hmap.read("a.txt").nodes) == {"a", "b", "c", name}


@pytest.mark.parametrize(
    ("field", "name"),
    [(r'"say \"hi\""', 'say "hi"'), (r'"a\",b"', 'a",b'), (r'"C:\"', "C:\\"), (r'"a\b"', r"a\b")],
)
def test_sparks_backslash_before_a_quote(field, name):
    Path("a.csv").write_text(f"from,to\n{field},x\nx,{field}\n")
    assert hmap.read("a.csv").nodes == (name, "x")


@pytest.mark.parametrize(
    "form",
    [Counter.most_common, Counter.items, lambda it: [[list(path), n] for path, n in it.items()]],
)
def test_pairs_of_a_path_and_its_count(form):
    trips = Counter({("a", "b", "c"): 3, ("b", "c", "a"): 2})
    expected = weights_by_ends(hmap.Network.from_paths(trips, order=1))
    assert weights_by_ends(hmap.Network.from_paths(form(trips), order=1)) == expected


@pytest.mark.parametrize(
    "option", [{"layer": "day"}, {"two_mode": True}, {"source": "day", "target": "to"}]
)
def test_a_forgotten_option_that_made_the_nodes_is_named(option):
    Path("a.csv").write_text("day,from,to\nmon,a,b\nmon,b,c\ntue,c,a\n")
    h = hmap.partition("a.csv", **option)
    with pytest.raises(InputError, match="read with other options") as refusal:
        hmap.codelength("a.csv", h)
    assert hmap.codelength("a.csv", h, **refusal.value.advice[0].options) == pytest.approx(
        h.codelength
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.net", "*Intra\n1 1 2 1.5\n1 2 3 1\n*Inter\n"),
        (
            "a.graphml",
            '<graphml><key id="w" for="edge" attr.name="x" attr.type="double"/><graph>'
            '<node id="a"/><edge source="a" target="a">'
            '<data key="w">1.00000000000000000001e99999</data></edge></graph></graphml>',
        ),
    ],
)
def test_reading_never_touches_the_warning_filters(name, text, monkeypatch):
    Path(name).write_text(text)
    hmap.read(name, weight=None)  # Libraries may set filters as they load.
    monkeypatch.setattr(warnings, "catch_warnings", None)
    assert hmap.read(name, weight=None).nodes
