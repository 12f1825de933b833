"""Layers, time and paths as callers give them, and their results as callers ask for them."""

import pickle
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import as_layers, random_layers, random_network, slow_flow, weights_by_ends
from hmap_plugins.plugin import States, from_record, record_of

pd, nx = pytest.importorskip("pandas"), pytest.importorskip("networkx")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

from_edges, from_layers, from_paths = (
    getattr(hmap.Network, f"from_{name}") for name in ("edges", "layers", "paths")
)
ROWS = random_layers(1)
PAIR = from_edges(["a"], ["b"])
RING = hmap.Network.from_edges(np.arange(400), np.roll(np.arange(400), 1))


@pytest.fixture
def days():
    """Ann works with one team on Monday and more with another on Tuesday. Gus meets nobody."""
    monday = nx.compose(
        nx.complete_graph(["Ann", "Bo", "Cy"]), nx.complete_graph(["Di", "Ed", "Flo"])
    )
    tuesday = nx.compose(nx.complete_graph(["Ann", "Di", "Ed", "Flo"]), nx.path_graph(["Bo", "Cy"]))
    tuesday.add_node("Gus")
    return {"mon": monday, "tue": tuesday}


@pytest.fixture
def teams(days):
    network = from_layers(days)
    first = {("mon", "Ann"), *((day, name) for day in days for name in ("Bo", "Cy"))}
    return hmap.evaluate(network, [first, set(network.nodes) - first])


def links(graph, **options):
    return weights_by_ends(record_of(hmap.partition(graph, effort="fast", **options)).network)


def test_layers_of_any_library_are_matched_by_id(days, tmp_path):
    igraph = pytest.importorskip("igraph")
    monday = igraph.Graph.TupleList(list(days["mon"].edges)[::-1])
    nx.write_gml(days["tue"], tmp_path / "tue.gml")
    expected = pytest.approx(weights_by_ends(from_layers(days)))
    assert links({"mon": monday, "tue": tmp_path / "tue.gml"}) == expected
    assert (
        links({"mon": nx.to_pandas_edgelist(days["mon"]), "tue": days["tue"].to_directed()})
        == expected
    )
    with pytest.warns(UserWarning, match="layer 0 names its nodes but layer 1 only numbers them"):
        from_layers([monday, igraph.Graph.Ring(6)])


@pytest.mark.parametrize("directed", [None, True])
@pytest.mark.parametrize(
    "options", [{}, {"relax_limit": 1, "relax_rate": 0.5}, {"coupling": "similarity"}]
)
def test_a_column_of_layers_equals_the_layers(tmp_path, directed, options):
    expected = pytest.approx(
        weights_by_ends(from_layers(as_layers(ROWS, bool(directed)), **options))
    )
    table = pd.DataFrame(ROWS, columns=["year", "a", "b", "weight"]).sample(frac=1, random_state=1)
    table.to_csv(tmp_path / "a.csv", index=False)
    table.to_csv(tmp_path / "a.txt", index=False, header=False, sep=" ")
    for given, column in (table, "year"), (tmp_path / "a.csv", "year"), (tmp_path / "a.txt", "1"):
        assert links(given, layer=column, directed=directed, **options) == expected


@pytest.mark.parametrize(
    "form",
    [
        lambda seconds: seconds + 1_700_000_000,
        lambda seconds: seconds + 0.25,
        lambda seconds: pd.Timestamp("2024-03-01") + pd.to_timedelta(seconds, "s"),
        lambda seconds: pd.Timestamp("2024-03-01", tz="UTC") + pd.to_timedelta(seconds, "s"),
    ],
)
def test_times_are_cut_into_windows_from_the_earliest(tmp_path, form):
    table = pd.DataFrame({"from": list("abcab"), "to": list("bcabc")})
    table["when"] = form(pd.Series([659, 60, 660, 100, 2460]))
    table.to_csv(tmp_path / "a.csv", index=False)
    layers = {0: from_edges(list("aba"), list("bcb")), 1: from_edges(["c"], ["a"])}
    expected = weights_by_ends(from_layers(layers | {4: from_edges(["b"], ["c"])}, relax_limit=1))
    for given in table, tmp_path / "a.csv":
        assert links(given, time="when", window=600, relax_limit=1) == pytest.approx(expected)


@pytest.mark.parametrize("window", [pd.Timedelta("10min"), np.timedelta64(10, "m")])
def test_a_window_may_be_a_timedelta(window):
    table = pd.DataFrame({"from": list("ab"), "to": list("bc"), "t": [0, 1200]})
    h = hmap.partition(table, time="t", window=window)
    assert ({layer for layer, _ in h.nodes}, h.options["window"]) == ({0, 2}, 600)


@pytest.mark.parametrize(
    ("column", "order", "layers"),
    [
        (["wed", "mon", "tue"], [0, 1, 2], 3),
        (pd.Categorical(["wed", "mon", "tue"], ["sun", "mon", "tue", "wed"]), [1, 2, 0], 4),
        (["2024-03-02", "2024-03-01", "2024-02-29"], [2, 1, 0], 3),
        (pd.PeriodIndex(["2024-02", "2024-03", "2024-01"], freq="M"), [2, 0, 1], 3),
    ],
)
def test_the_order_of_a_columns_layers(column, order, layers):
    h = hmap.partition(pd.DataFrame({"from": "a", "to": "b", "when": column}), layer="when")
    assert [layer for layer, _ in h.nodes[::2]] == [column[at] for at in order]
    assert h.summary().layers == layers


def test_layers_that_are_views_of_one_graph_give_a_warning_when_labelled():
    graph = nx.path_graph(3)
    views = [graph.edge_subgraph([edge]) for edge in graph.edges]
    with pytest.warns(UserWarning, match="keeps only its last layer's labels; give copies"):
        hmap.attach(views, h := hmap.partition(views))
    with warnings.catch_warnings(action="error"):
        hmap.attach([view.copy() for view in views], h)


def test_contacts_without_a_header_need_only_the_time(tmp_path):
    (path := tmp_path / "a.dat").write_text("20 1 2 A A\n40 1 2 A A\n80 2 3 A B\n")
    assert hmap.read(path, time="1", window=60).nodes == ((0, 1), (0, 2), (1, 2), (1, 3))


def test_the_limit_counts_places_or_else_differences_of_integers():
    def reached(names, limit):
        pairs = weights_by_ends(from_layers(dict.fromkeys(names, PAIR), relax_limit=limit))
        return {target[0] for source, target in pairs if source[0] == names[1]}

    assert reached("zyxw", 1) == set("zyx")
    assert reached("zyxw", (0, None)) == set("yxw")
    assert reached([2000, 2010, 2011, 2009], 1) == {2009, 2010, 2011}


def test_times_in_days_give_a_warning_if_the_window_is_in_seconds(tmp_path):
    (path := tmp_path / "a.csv").write_text("day,from,to\n45304.5,a,b\n45306,b,c\n")
    with pytest.warns(UserWarning, match="one window: they span 1.5, and are taken to be seconds"):
        hmap.read(path, time="day", window=3600)


def test_empty_layers_missing_nodes_and_a_single_layer_work():
    h = hmap.partition([nx.Graph(), PAIR, nx.empty_graph("abc"), from_edges(["b"], ["c"])])
    assert h.nodes == ((1, "a"), (1, "b"), (3, "b"), (3, "c"))
    assert (h.summary().layers, h.summary().nodes, h.summary().states) == (4, 3, 4)
    assert hmap.partition([nx.Graph()]).memberships().shape == (0, 0)
    single, plain = hmap.partition([graph := nx.barbell_graph(5, 0)]), hmap.partition(graph)
    assert sorted(single.communities(physical=True), key=min) == sorted(
        plain.communities(), key=min
    )
    assert abs(single.codelength - plain.codelength) > 1e-4


def test_results_come_by_state_and_by_physical_node(teams):
    assert teams.communities(physical=True) == [{"Ann", "Di", "Ed", "Flo"}, {"Ann", "Bo", "Cy"}]
    table = teams.to_dataframe()
    assert list(table) == ["layer", "node", "path", "flow", "level_0"]
    assert list(zip(table.layer, table.node, strict=True)) == list(teams.nodes)
    flows = table.pivot_table("flow", "node", "level_0", "sum", fill_value=0)
    expected = flows.div(flows.sum(axis=1), axis=0).loc[list(dict.fromkeys(teams.physical))]
    assert teams.memberships().toarray() == pytest.approx(expected.to_numpy())
    assert "12 in 2 layers\noverlap     1 of the nodes in several top modules" in str(teams)
    assert pickle.loads(pickle.dumps(teams)).physical == teams.physical
    assert teams.summary(gain=True).two_level_codelength <= teams.codelength + 1e-9


def test_a_table_of_paths_has_the_state_and_its_node():
    h = hmap.partition(from_paths(Counter([tuple("abc"), tuple("abc"), tuple("cba")])))
    assert h.to_dataframe()[["state", "node"]].to_numpy().tolist()[0] == [("a", "b"), "b"]
    assert dict(zip(h.nodes, h.flow, strict=True))["b", "c"] == pytest.approx(2 / 3)


@pytest.mark.parametrize("directed", [False, True])
def test_memberships_of_a_plain_network_are_shares_of_link_flow(directed, tmp_path):
    network = random_network(2, 60, 90, directed)
    h = hmap.partition(network, seed=1, markov_time=0.7)
    flows, own = slow_flow(network), np.eye(h.labels(-1).max() + 1)[h.labels(-1)]
    shares = (flows + flows.T) @ own
    unlinked = shares.sum(axis=1) == 0
    shares[unlinked] = own[unlinked]
    assert unlinked.any()
    assert h.physical == h.nodes
    assert h.memberships(-1).toarray() == pytest.approx(
        shares / shares.sum(axis=1)[:, None], abs=1e-8
    )
    h.write(tmp_path / "a.tree")
    with pytest.raises(ValueError, match="need the links"):
        hmap.load(tmp_path / "a.tree").memberships()


@pytest.mark.parametrize("saved", [None, "a.json", "a_states.tree"])
def test_attach_labels_each_layer(days, teams, saved, tmp_path):
    if saved:
        teams.write(tmp_path / saved)
    hmap.attach(days, hmap.load(tmp_path / saved) if saved else teams)
    for (day, name), label in zip(teams.nodes, teams.labels(), strict=True):
        assert days[day].nodes[name]["hmap_level_0"] == label
    assert days["tue"].nodes["Gus"] == {"hmap_path": "", "hmap_flow": 0, "hmap_level_0": -1}


def test_attach_changes_no_layer_unless_all_fit(days, teams):
    with pytest.raises(ValueError, match="layer 'tue' is in the hierarchy, but was not given"):
        hmap.attach({"mon": days["mon"]}, teams)
    with pytest.raises(TypeError, match="cannot attach to a Network"):
        hmap.attach(days | {"tue": PAIR}, teams)
    days["tue"].remove_node("Bo")
    with pytest.raises(ValueError, match="layer 'tue''s node 'Bo'"):
        hmap.attach(days, teams)
    assert not any(days["mon"].nodes.values())
    with pytest.raises(TypeError, match="this hierarchy has no layers"):
        hmap.attach(days, hmap.partition(days["mon"]))


def test_attach_gives_a_physical_node_its_main_module_and_share(days, teams):
    hmap.attach(everyone := nx.compose_all(days.values()), teams)
    shares = teams.memberships().toarray()
    assert 0.5 < shares[0].max() < 1
    for name, row in zip(dict.fromkeys(teams.physical), shares, strict=True):
        got = everyone.nodes[name]
        assert (got["hmap_level_0"], got["hmap_share"]) == (row.argmax(), pytest.approx(row.max()))
    assert sum(flow for _, flow in everyone.nodes(data="hmap_flow")) == pytest.approx(1)
    hmap.attach(everyone, hmap.partition(everyone))
    assert "hmap_share" not in everyone.nodes["Ann"]


def test_the_main_module_is_chosen_from_the_top_down():
    tree = hmap.Hierarchy.from_paths(4, [(0, 0), (0, 1), (1,), (0, 0)], [0.2, 0.25, 0.3, 0.25])
    states = States(nodes="xy", node=np.array([0, 0, 0, 1]))
    hmap.attach(graph := nx.empty_graph("xy"), from_record(replace(record_of(tree), states=states)))
    assert (graph.nodes["x"]["hmap_path"], graph.nodes["x"]["hmap_share"]) == (
        "0:1",
        pytest.approx(0.6),
    )


def test_networkx_maps_and_labels_layers_and_others_say_where_to_go(days):
    import hmap_igraph
    import hmap_networkx

    h = hmap_networkx.map_hierarchy(days, relax_rate=0.3, seed=1)
    assert days["tue"].nodes["Ann"]["hmap_level_0"] == h.labels()[h.nodes.index(("tue", "Ann"))]
    graph = pytest.importorskip("igraph").Graph.Ring(4)
    with pytest.raises(TypeError, match=r"layers and paths.*hmap_plugins.partition"):
        hmap_igraph.community_detection([graph, graph])


TABLE = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "day": ["mon", None]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_edges(["s"], ["t"], physical=["x"]), "state 't' has no physical node"),
        (lambda: from_edges(["s"], ["t"], physical=[None, "x"]), "state 's' has no physical node"),
        (lambda: from_edges(["s"], ["t"], physical={"s": 1}), "no physical node for node 't'"),
        (lambda: from_layers([PAIR], inter=[(0, "a", 7, 1)]), "row 0 of inter.*unknown layer 7"),
        (lambda: from_layers([PAIR], inter=[(0, "z", 0, 1)]), "unknown node 'z'"),
        (lambda: from_layers([PAIR], inter=[(0, "a", 0, -1)]), "row 0 of inter has weight -1"),
        (
            lambda: from_layers([PAIR] * 2, inter=[(0, "a", 1)], relax_limit=1),
            "relax_limit.*no effect",
        ),
        (lambda: from_layers([PAIR], relax_rate=1.5), "relax_rate must be between 0 and 1"),
        (lambda: from_layers([PAIR], relax_limit=-1), "relax_limit must be at least 0"),
        (lambda: from_layers([PAIR], coupling="jsd"), "coupling must be one of"),
        (lambda: from_layers([]), "there are no layers"),
        (lambda: from_layers(PAIR), "a list or dict of graphs"),
        (lambda: from_layers({"x": -np.ones((2, 2))}), "layer 'x': edge .* has weight -1"),
        (lambda: from_layers([from_layers([PAIR])]), "layer 0 has states of its own"),
        (lambda: from_layers([RING] * 2000), "3,200,000,000 links.*relax_limit"),
        (lambda: from_layers([RING] * 2000, coupling="similarity"), "relax_limit"),
        (lambda: hmap.partition(PAIR, relax_rate=0.2), "relax_rate.*this network has none"),
        (lambda: hmap.partition(from_layers([PAIR]), relax_rate=0.2), "coupled already"),
        (lambda: hmap.partition(nx.path_graph(2), layer="x"), r"layer= .* is for tables"),
        (lambda: hmap.partition(TABLE, layer="day"), r"edge \('b', 'c'\) has no layer"),
        (lambda: hmap.partition(TABLE, layer="week"), "no column 'week'"),
        (lambda: hmap.partition(TABLE, time="day", window=1), "has the time 'mon'"),
        (lambda: hmap.partition(TABLE, time="day"), "go together"),
        (lambda: hmap.partition(TABLE, time="day", window=0), "window must be above 0"),
        (lambda: from_paths(["Oslo", "Riga"]), "path 0 must be a list of nodes"),
        (lambda: from_paths([[1, 2, 3], [1, None, 3]]), "path 1 has None in place of a node"),
        (lambda: from_paths([[1, 2, 3]], [-1]), "path 0 has weight -1"),
        (lambda: from_paths([[1, 2, 3]], order=3), "all 1 paths are too short"),
        (lambda: from_paths([[1, 2, 3]], order=0), "order must be at least 1"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_an_expansion_beyond_the_memory_is_refused_and_a_limit_mends_it(monkeypatch):
    monkeypatch.setattr("hmap_plugins._inputs.layers.expansion.usable_memory", lambda: 10**6)
    with pytest.raises(ValueError, match=r"20,000 links, more than fit.*relax_limit=1"):
        from_layers([PAIR] * 100)
    assert len(from_layers([PAIR] * 100, relax_limit=1).nodes) == 200


def test_the_picture_of_layers_has_each_modules_flow_in_each(teams):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    ax = teams.plot("layers", ax=figure.subplots())
    heights = [[np.ptp(bar.vertices[:, 1]) for bar in bars.get_paths()] for bars in ax.collections]
    flows = teams.to_dataframe().pivot_table("flow", "level_0", "layer", "sum").to_numpy()
    assert heights / np.sum(heights) == pytest.approx(flows)
    assert set(ax.collections[1].get_label().split(" · ")) == {"Ann", "Bo", "Cy"}
    assert {"mon", "tue"} < {text.get_text() for text in ax.texts}
    inside = teams.plot("layers", path=(1,), ax=figure.subplots())
    assert sorted(len(bars.get_paths()) for bars in inside.collections) == [1, 2, 2]
    with pytest.raises(ValueError, match="no layers to draw"):
        hmap.partition(PAIR).plot("layers", ax=figure.subplots())


def test_pictures_name_modules_by_distinct_physical_nodes(teams, tmp_path):
    pytest.importorskip("matplotlib")
    teams.write(tmp_path / "a.svg")
    for text in (tmp_path / "a.svg").read_text("utf-8"), teams._repr_html_():
        assert "12 states of 6 nodes in 2 layers" in text
        assert ("Bo · Cy · Ann" in text or "Cy · Bo · Ann" in text, "mon'," in text) == (
            True,
            False,
        )
