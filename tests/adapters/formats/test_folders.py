"""A folder of parts means the same as one file, and no output may harm it."""

import gzip
import json
import os
import warnings
from pathlib import Path

import pytest

import hmap_plugins as hmap
from examples import weights_by_ends
from hmap_plugins._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
pd = pytest.importorskip("pandas")
HEADER, ONE, TWO = "source,target,weight\n", "a,b,2\nb,c,1\n", "c,a,3\nc,d,1\n"
EDGES = {("a", "b"): 2, ("b", "c"): 1, ("c", "a"): 3, ("c", "d"): 1}


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(files, folder="edges"):
    for name, text in files.items():
        (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return folder


def arcs(path, **options):
    return weights_by_ends(hmap.read(path, directed=True, **options))


FOLDERS = {
    "headers": {"p0.csv": HEADER + ONE, "p1.csv.gz": HEADER + TWO, "p2.csv": HEADER},
    "Spark": {
        "part-00000-c000.csv": ONE,
        "part-00001-c000.csv": "",
        "part-00002-c000.csv": TWO.strip(),
        "_SUCCESS": "",
        ".part-00000.crc": "x",
    },
    "another order": {"p0.csv": HEADER + ONE, "p1.csv": 'weight,target,source\n3,a,c\n1,"d",c\n'},
    "weights in keys": {
        "weight=1/p.csv": "source,target\nb,c\nc,d\n",
        "weight=2/p.csv": "source,target\na,b\n",
        "weight=3/p.csv": "source,target\n\n# c\nc,a\n",
    },
    "the same without headers": {
        "weight=1/p.csv": "b,c\nc,d\n",
        "weight=2/p.csv": "a,b\n",
        "weight=3/p.csv": "c,a\n",
    },
    "sources in keys": {
        "source=a/p.tsv": "target\tweight\nb\t2\n",
        "source=b/p.tsv": "target\tweight\nc\t1\n",
        "source=c/p.tsv": "target\tweight\na\t3\nd\t1\n",
    },
    "a key that is no weight": {
        "day=7/p.txt": ONE.replace(",", " "),
        "day=8/p.txt": TWO.replace(",", " "),
    },
    "JSON lines": {
        "weight=1/p.json": '{"src":"b","dst":"c"}\n{"src":"c","dst":"d"}\n',
        "weight=2/p.json": '{"src":"a","dst":"b"}\n',
        "weight=3/p.json": '{"src":"c","dst":"a"}\n',
    },
    "a later decimal comma": {"p0.csv": "a;b;2\nb;c;1\n", "p1.csv": "c;a;3,0\nc;d;1\n"},
}


@pytest.mark.parametrize("kind", FOLDERS)
def test_a_folder_is_one_table(kind):
    assert arcs(saved(FOLDERS[kind])) == EDGES


@pytest.mark.parametrize("kind", FOLDERS)
def test_it_is_the_same_table_in_shards(kind, client):
    run = {"directed": True, "flow": "weights"}
    h = hmap.partition(saved(FOLDERS[kind]), shards=2, executor=client, effort="fast", **run)
    assert dict(zip(h.nodes, h.flow * 7, strict=True)) == pytest.approx(
        {"a": 3, "b": 2, "c": 1, "d": 1}
    )
    assert hmap.codelength("edges", h, **run) == pytest.approx(h.codelength)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("mark", "\t;")
def test_any_part_may_show_the_decimal_mark(order, mark, client):
    texts = ["a b 1.234\nb c 5\n", "c a 0,5\n"][::order]
    saved({f"p{at}.csv": it.replace(" ", mark) for at, it in enumerate(texts)})
    assert arcs("edges") == {("a", "b"): 1234, ("b", "c"): 5, ("c", "a"): 0.5}
    h = hmap.partition("edges", shards=2, executor=client, effort="fast")
    assert hmap.codelength("edges", h) == pytest.approx(h.codelength)


def test_parts_may_be_zipped(client):
    Path("edges").mkdir()
    for at, (edge, weight) in enumerate(EDGES.items()):
        frame = pd.DataFrame([[*edge, weight]], columns=["source", "target", "weight"])
        frame.to_csv(f"edges/p{at}.csv.zip", index=False)
    assert arcs("edges") == EDGES
    assert sorted(hmap.partition("edges", shards=2, executor=client).nodes) == list("abcd")


def test_the_first_part_settles_the_delimiter():
    saved({"p0.tsv": "a\tb\nb\tc\n", "p1.tsv": "Doe, J\tRoe, K\n"})
    assert ("Doe, J", "Roe, K") in arcs("edges")
    saved({"p1.tsv": "c,d\n"})
    with pytest.raises(ValueError, match=r"p1\.tsv: line 1: expected 2 fields"):
        arcs("edges")


def test_keys_are_layers_and_may_hold_any_text():
    saved({"day=Mon%2C 1/p.csv": 'a,"b\nb"\n', "day=Tue/p.csv": "a,c\n"})
    nodes = hmap.read("edges", layer="day").nodes
    assert set(nodes) == {("Mon, 1", "a"), ("Mon, 1", "b\nb"), ("Tue", "a"), ("Tue", "c")}


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        (
            {"p0.csv": HEADER + ONE, "p1.csv": HEADER + "c,a,1\nc,d,x\n"},
            r"p1.csv: line 3 has weight 'x'",
        ),
        ({"p0.csv": HEADER + ONE, "p1.csv": TWO}, r"p1.csv: line 1: expected the header"),
        ({"p0.csv": ONE, "p1.csv": HEADER + TWO}, r"p1.csv: line 1: expected no header"),
        ({"p0.csv": HEADER + ONE, "p1.csv": "source,target\nc,d\n"}, r"p1.csv: .*same columns"),
        ({"p0.csv": ONE, "p1.csv": "# directed\n" + TWO}, r"p1.csv: .*arcs.*--directed"),
        ({"p0.csv": ONE, "README.md": "two words"}, r"README.md is not a part"),
        ({"day=1/p.csv": ONE, "p.csv": TWO}, r"p.csv: expected subfolders for the columns 'day'"),
        ({"a.net": "*Vertices 2\n*Edges\n1 2\n"}, r"files are pajek"),
        ({"data/p.csv": ONE, "metadata/v1.metadata.json": "{}"}, r"Iceberg"),
        ({"p.csv": ONE, ".hoodie/hoodie.properties": "x"}, r"Hudi"),
        ({"p.csv": ONE, "_delta_log/00000000000000000010.json": "{}"}, r"Delta.*its start"),
        ({"_SUCCESS": ""}, r"has no file"),
    ],
)
def test_a_bad_folder_is_refused_by_name(files, fault):
    with pytest.raises(ValueError, match=f"^edges: .*{fault}"):
        hmap.read(saved(files))


def test_a_delta_table_is_read_by_its_log():
    pytest.importorskip("pyarrow")
    commits = [
        [{"add": {"path": "day=1/old.parquet"}}, {"add": {"path": "day=2/kept%20too.parquet"}}],
        [{"remove": {"path": "day=1/old.parquet"}}, {"add": {"path": "day=1/new.parquet"}}],
    ]
    saved(
        {
            f"_delta_log/{at:020}.json": "\n".join(map(json.dumps, it))
            for at, it in enumerate(commits)
        }
    )
    for name, edge in {
        "day=1/old": "ab",
        "day=1/new": "cd",
        "day=2/kept too": "ef",
        "day=2/failed": "gh",
    }.items():
        Path("edges", name).parent.mkdir(exist_ok=True)
        pd.DataFrame([list(edge)], columns=["source", "target"]).to_parquet(f"edges/{name}.parquet")
    assert set(arcs("edges", weight=None)) == {("c", "d"), ("e", "f")}
    assert set(arcs("edges/day=1")) == {("c", "d")}
    deleted = {"add": {"path": "day=1/new.parquet", "deletionVector": {"cardinality": 1}}}
    saved({f"_delta_log/{2:020}.json": json.dumps(deleted)})
    with pytest.raises(ValueError, match=r"Delta table's log changes the rows"):
        hmap.read("edges")


def test_parquet_parts_whose_unused_columns_differ_in_type():
    pytest.importorskip("pyarrow")
    Path("edges").mkdir()
    pd.DataFrame({"source": [1], "target": [2], "note": [0.5]}).to_parquet("edges/a.parquet")
    pd.DataFrame({"source": [2], "target": [3], "note": ["x"]}).to_parquet("edges/b.parquet")
    assert set(arcs("edges")) == {(1, 2), (2, 3)}


def test_urls(tmp_path, capsys):
    memory, distributed = (
        pytest.importorskip("fsspec").filesystem("memory"),
        pytest.importorskip("distributed"),
    )
    files, url = FOLDERS["weights in keys"], f"memory://{tmp_path.name}/edges"
    memory.pipe({f"{url}/{name}": text.encode() for name, text in files.items()})
    assert arcs(url) == arcs(Path(saved(files)).absolute().as_uri()) == EDGES
    assert set(arcs(f"{url}/weight=2/p.csv")) == {("a", "b")}
    assert main(["info", url]) == 0
    assert "from 1 to 3" in capsys.readouterr().out
    here = {"processes": False, "host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with (
        warnings.catch_warnings(action="ignore"),
        distributed.Client(set_as_default=False, **here) as client,
    ):
        h = hmap.partition(url, shards=2, executor=client, effort="fast")
    assert h.codelength == pytest.approx(hmap.codelength(url, h))
    h.write("map.json")
    with pytest.raises(FileNotFoundError, match=f"{url}/nothing"):
        hmap.read(f"{url}/nothing")


@pytest.mark.parametrize(
    "output",
    [
        "edges/day=1/p.csv",
        "edges/new.csv",
        "edges/day=1/new.json",
        "link.csv",
        "into/new.csv",
        "elsewhere.csv",
    ],
)
@pytest.mark.parametrize("as_url", [False, True])
@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_no_output_replaces_a_part_or_becomes_one(output, as_url, capsys):
    saved({"day=1/p.csv": HEADER + ONE})
    Path("elsewhere.csv").write_text(HEADER + TWO)
    Path("edges/day=1/q.csv").symlink_to("../../elsewhere.csv")
    Path("link.csv").symlink_to("edges/day=1/p.csv")
    Path("into").symlink_to("edges")
    given = Path("edges").absolute().as_uri() if as_url else "edges"
    with pytest.raises(ValueError, match="part of the input"):
        hmap.partition(given).write(output)
    assert main(["run", given, "-o", output]) == 1
    assert main(["run", given, "--modules-table", output]) == 1
    assert capsys.readouterr().err.count("part of the input") == 2
    assert arcs("edges") == EDGES


def test_the_advice_on_a_hidden_output_works():
    hmap.partition(saved(FOLDERS["headers"])).write("edges/_map.csv")
    assert arcs("edges") == EDGES


@pytest.mark.parametrize("output", ["edges/p0.csv", "edges/p1.csv"])
def test_no_output_replaces_the_file_of_a_layer(output):
    saved({"p0.csv": HEADER + ONE, "p1.csv": HEADER + TWO})
    h = hmap.partition({"x": "edges/p0.csv", "y": hmap.read("edges/p1.csv")}, seed=1)
    for result in h, h.regrouped(2):
        with pytest.raises(ValueError, match="is an input"):
            result.write(output)
