"""Modules as objects, as a table and as a graph, with their ids and their names."""

import json
import pickle
from dataclasses import replace
from pathlib import Path
from shlex import split

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hmap_plugins as hmap
from examples import as_layers, figure_one, odd_hierarchies, random_layers, random_network
from hmap_plugins._cli import main
from hmap_plugins.plugin import from_record, record_of

ODD_NAME = '=1+1, "Umeå"\n</script> # $x$'


def described(h):
    return [(it.id, it.parent, it.children, it.name, it.pooled, it.size) for it in h.modules()]


@pytest.fixture
def marked():
    """A result with ids of its own, a pooled group and a name."""
    graph = nx.disjoint_union_all([nx.ring_of_cliques(4, 6), nx.path_graph(2), nx.empty_graph(2)])
    h = hmap.partition(graph, n_clusters="auto", max_leaf_size=4, seed=1)
    return graph, h.named({h.ids()[0]: ODD_NAME})


def test_ids_parents_children_and_members_agree_with_the_paths():
    for own in odd_hierarchies():
        for h in own, own.regrouped("auto", max_leaf_size=3):
            modules, paths = {it.id: it for it in h.modules()}, h.paths()
            assert len(modules) == len(h.modules())
            for it in modules.values():
                inside = [at for at, path in enumerate(paths) if path[: it.level + 1] == it.path]
                assert it.members == tuple(
                    h.nodes[at] for at in sorted(inside, key=lambda at: -h.flow[at])
                )
                assert set(h.ids(it.level)[inside]) == {it.id}
                assert [modules[child].path for child in it.children] == [
                    (*it.path, at) for at in range(it.submodules)
                ]
                assert (modules[it.parent].path if it.level else ()) == it.path[:-1]
                assert (it.parent is None) == (it.level == 0)


def test_a_module_is_still_a_tuple_of_six_and_can_be_pickled():
    module = hmap.partition(figure_one(), seed=1).modules()[0]
    path, size, _, _, _, submodules = module
    assert (path, size, submodules) == ((0,), 9, 3)
    assert pickle.loads(pickle.dumps(module)).members == module.members


def test_the_table_has_a_row_for_each_module(marked):
    graph, h = marked
    table = hmap.stability(graph, h, samples=2, seed=1).to_dataframe("modules")
    assert table["id"].tolist() == [it.id for it in h.modules()]
    assert table["parent"].isna().tolist() == (table["level"] == 0).tolist()
    assert table["members"].map(len).tolist() == table["size"].tolist()
    assert ODD_NAME in table["name"].tolist()
    assert table["support"].between(0, 1).all()
    with pytest.raises(ValueError, match="rows must be one of 'nodes', 'modules'"):
        h.to_dataframe("groups")


def test_only_the_group_of_small_components_is_marked_as_pooled(marked):
    graph, h = marked
    (pooled,) = (it for it in h.modules() if it.pooled)
    assert (sorted(pooled.members), pooled.name) == ([24, 25, 26, 27], "small components")
    assert not any(it.pooled for it in hmap.partition(graph, seed=1).modules())
    assert described(hmap.evaluate(graph, h)) == described(h)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("level", [0, 1, -1])
def test_the_graph_of_modules_has_the_flow_that_enters_and_leaves_each(directed, level):
    h = hmap.partition(random_network(1, 90, 200, directed), n_clusters=4, seed=1)
    graph, modules = h.module_graph(level), {it.id: it for it in h.modules()}
    assert graph.directed == directed
    assert [graph.nodes[it] for it in h.labels(level)] == h.ids(level).tolist()
    for axis, name in (1, "exit_flow"), (0, "enter_flow"):
        expected = [getattr(modules[it], name) for it in graph.nodes]
        assert graph.adjacency.sum(axis=axis) == pytest.approx(expected, abs=1e-12)
    assert hmap.partition(graph, seed=1).nodes == graph.nodes


def test_a_file_with_only_the_links_between_siblings_has_the_graph_of_the_top_level(tmp_path):
    h = hmap.partition(figure_one(), seed=1)
    h.write(tmp_path / "a.ftree")
    saved = hmap.load(tmp_path / "a.ftree")
    assert saved.module_graph().adjacency.toarray() == pytest.approx(
        h.module_graph().adjacency.toarray()
    )
    with pytest.raises(ValueError, match="no links: its file did not hold them"):
        saved.module_graph(1)


def test_names_are_checked_added_and_taken_away():
    h = hmap.Hierarchy.from_paths("abcd", [0, 0, 1, 1])
    named = h.named({0: "x"}).named(pd.Series({1: "y"}))
    assert [it.name for it in named.modules()] == ["x", "y"]
    assert [it.name for it in named.named({0: None}).modules()] == ["a · b", "y"]
    assert [it.name for it in h.modules()] == ["a · b", "c · d"]
    for names, message in (
        ({2: "x"}, "id 2"),
        ({"0": "x"}, "id '0'"),
        ({0: 5}, "text"),
        (["x"], "map"),
    ):
        with pytest.raises((TypeError, ValueError), match=message):
            h.named(names)


def test_a_module_that_a_regrouping_leaves_whole_keeps_its_id_and_name():
    h = hmap.partition(nx.ring_of_cliques(6, 5), seed=1).named({0: "first"})
    pairs = h.regrouped(3)
    assert np.array_equal(pairs.ids(-1), h.ids())
    assert set(pairs.ids()).isdisjoint(h.ids())
    assert [it.id for it in pairs.modules() if it.name == "first"] == [0]
    assert "first" not in [it.name for it in h.regrouped(max_size=3).modules()]


@pytest.mark.parametrize("suffix", [".json", ".hmap", ".tree", ".ftree"])
def test_ids_names_and_marks_are_saved(marked, suffix, tmp_path):
    _, h = marked
    h.write(tmp_path / f"a{suffix}")
    saved = hmap.load(tmp_path / f"a{suffix}")
    assert described(saved) == described(h)
    assert record_of(saved).next_id == record_of(h).next_id


@pytest.mark.parametrize("level", [0, -1])
def test_a_clu_file_and_a_file_of_states_keep_the_ids(level, tmp_path):
    for graph, name in (random_network(1), "a.clu"), (as_layers(random_layers(1)), "a_states.clu"):
        h = hmap.partition(graph, n_clusters=3, seed=1)
        h.write(tmp_path / name, level=level)
        saved = hmap.load(tmp_path / name)
        assert dict(zip(saved.nodes, saved.ids(), strict=True)) == dict(
            zip(h.nodes, h.ids(level), strict=True)
        )


def test_tables_graph_files_and_pictures_show_a_name_as_text(marked, tmp_path):
    graph, h = marked
    for suffix in ".csv", ".tsv", ".parquet", ".graphml", ".nwk", ".html", ".svg":
        h.write(tmp_path / f"a{suffix}")
    assert "'" + ODD_NAME in set(pd.read_csv(tmp_path / "a.csv")["name_0"])
    assert pd.read_csv(tmp_path / "a.tsv", sep="\t")["name_0"][0] == "'" + ODD_NAME
    assert pd.read_parquet(tmp_path / "a.parquet")["name_0"][0] == ODD_NAME
    assert ODD_NAME in dict(nx.read_graphml(tmp_path / "a.graphml").nodes("hmap_name_0")).values()
    assert f")'{ODD_NAME}':" in (tmp_path / "a.nwk").read_text("utf-8")
    assert json.dumps(ODD_NAME).replace("<", "\\u003c") in (tmp_path / "a.html").read_text("utf-8")
    assert "&lt;/script&gt;" in h._repr_html_()
    assert "small components" in h._repr_html_()
    texts = [it.get_text() for it in h.named({h.ids()[0]: "Ships"}).plot("bars").texts]
    assert any("Ships" in it for it in texts)
    hmap.attach(graph, h)
    assert graph.nodes[0]["hmap_name_0"] == ODD_NAME


@pytest.mark.parametrize("name", ["m.csv", "m.tsv.gz", "m.parquet"])
def test_the_command_line_writes_the_table_of_modules(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(
        nx.relabel_nodes(nx.ring_of_cliques(4, 6), "=n{}".format), "a.txt", data=False
    )
    assert main(split(f"run a.txt --modules 2 -o a.json --modules-table {name}")) == 0
    expected = hmap.load("a.json").to_dataframe("modules")
    if name.endswith("parquet"):
        table = pd.read_parquet(name)
    else:
        lists = dict.fromkeys(["members", "children"], json.loads)
        table = pd.read_csv(name, sep="," if "csv" in name else "\t", converters=lists)
        expected["name"] = "'" + expected["name"]
    assert list(table) == list(expected)
    for column in "id", "name", "level", "pooled":
        assert table[column].tolist() == expected[column].tolist()
    for column in "members", "children":
        assert table[column].map(list).tolist() == expected[column].tolist()
    assert table["parent"].fillna(-1).tolist() == expected["parent"].fillna(-1).tolist()


def test_a_plugin_that_replaces_the_tree_need_not_know_of_ids(marked):
    record, flat = record_of(marked[1]), record_of(hmap.evaluate(marked[0], [0] * 28))
    h = from_record(replace(record, tree=flat.tree, enter_flow=None, exit_flow=None))
    assert [(it.id, it.pooled) for it in h.modules()] == [(0, False)]
    with pytest.raises(ValueError, match="different numbers"):
        from_record(replace(record, module_ids=np.minimum(record.module_ids, 1)))


def test_a_file_of_an_earlier_release_gets_ids_as_it_loads():
    for path in (Path(__file__).parents[1] / "released" / "files").glob("[fhb]*"):
        h = hmap.load(path)
        assert sorted(it.id for it in h.modules()) == list(range(len(h.modules())))


def genes(key=lambda node: node):
    graph = nx.relabel_nodes(nx.ring_of_cliques(3, 4), key)
    nx.set_node_attributes(graph, {key(at): f"gene{at}" for at in range(11)}, "symbol")
    return graph


@pytest.mark.parametrize("key", [int, "id{}".format, lambda at: (at, at)])
@pytest.mark.parametrize("suffix", [".json", ".tree"])
def test_a_label_names_the_nodes_of_a_graph_which_keep_their_ids(key, suffix, tmp_path):
    graph = genes(key)
    h = hmap.partition(graph, label="symbol", seed=1)
    assert list(h.nodes) == list(graph)
    assert h.to_dataframe()["name"].tolist() == [*map("gene{}".format, range(11)), str(key(11))]
    assert all(it.name.startswith("gene") for it in h.modules())
    hmap.attach(graph, h)
    h.write(path := tmp_path / f"a{suffix}")
    graph.remove_node(key(3))
    assert [len(it) for it in hmap.compare(path, hmap.update(graph, path)).changes] == [2, 1, 0, 0]


def test_a_label_works_for_other_libraries_and_for_layers_or_is_refused_by_name():
    igraph = pytest.importorskip("igraph")
    for graph in igraph.Graph.from_networkx(genes()), [genes(), genes()]:
        assert "gene7" in set(hmap.partition(graph, label="symbol").to_dataframe()["name"])
    for graph in genes(), np.ones((3, 3)), [("a", "b")]:
        with pytest.raises(ValueError, match=r"label= .* 'name', but no node of this \w+ has"):
            hmap.partition(graph, label="name")


def frames(nodes, labels):
    order = np.random.default_rng(1).permutation(len(nodes))
    for names in ("vertex", "partition"), ("gene", "family"), ("Id", "modularity_class"):
        frame = pd.DataFrame(dict(zip(names, (nodes, labels), strict=True))).iloc[order]
        yield from (frame, frame.iloc[:, ::-1], frame.set_index(names[0]))
    yield pd.DataFrame({"degree": 3, "cluster": labels, "node": nodes}).iloc[order]
    yield pytest.importorskip("polars").DataFrame({"node": nodes, "group": labels})[::-1]


@pytest.mark.parametrize("key", [int, "n{}".format])
def test_a_frame_of_nodes_and_groups_is_a_partition(key):
    graph = nx.relabel_nodes(nx.ring_of_cliques(4, 5), key)
    labels = [at // 5 for at in range(20)]
    h = hmap.evaluate(graph, labels)
    for frame in frames(list(graph), labels):
        assert hmap.codelength(graph, frame) == h.codelength
        assert hmap.nmi(h, frame) == 1
    assert hmap.partition(graph, initial=frame, seed=1).codelength <= h.codelength


def test_our_own_table_and_a_suggestion_are_partitions():
    ratings = hmap.Network.from_edges([1, 1, 2, 2, 3], [1, 2, 1, 2, 3], two_mode=True)
    paths = hmap.Network.from_paths([list("abcabc"), list("xbyxby")])
    for graph in random_network(1), as_layers(random_layers(1)), ratings, paths:
        h = hmap.partition(graph, max_leaf_size=3, seed=1)
        table = h.to_dataframe().iloc[::-1]
        for frame in table, table.drop(columns="path"):
            assert hmap.codelength(graph, frame) == pytest.approx(h.codelength, abs=1e-12)
        scale = h.scales()[0]
        assert hmap.codelength(graph, scale) == hmap.codelength(graph, scale.labels)
        assert hmap.nmi(scale, h.cut("auto")) == 1


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"node": [0, 1, 1], "group": [0, 0, 1]}, "lists node 1 more than once"),
        ({"node": [0, 1], "group": [0, 0]}, "misses node 2"),
        ({"node": [0, 1, 2], "group": [0, None, 1]}, "misses node 1"),
        ({"node": [0, 1, 2], "a": [0, 0, 1], "b": [0, 1, 1]}, "cannot tell which"),
    ],
)
def test_a_frame_that_is_no_partition_is_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        hmap.codelength(nx.path_graph(3), pd.DataFrame(columns))
