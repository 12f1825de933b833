"""Groups as an option of the run: in Python, the adapters, files and what follows a run."""

import os
import random
import signal
import threading
import warnings
from shlex import split

import networkx as nx
import numpy as np
import pytest

import hmap_plugins as hmap
from examples import as_layers, random_layers, random_network
from hmap_plugins._cli import main
from hmap_plugins.plugin import labelling, record_of

ASKED = [
    {"n_clusters": "auto"},
    {"n_clusters": 5, "min_size": 6},
    {"resolution": 2.5},
    {"resolution": 0.4, "max_size": 12, "max_leaf_size": 4},
    {"min_size": 5, "max_size": 9},
    {"max_leaf_size": 3},
]
each_way = pytest.mark.parametrize("asked", ASKED, ids=str)


def as_flags(asked):
    return (
        " ".join(f"--{name} {it}" for name, it in asked.items())
        .replace("n_clusters", "modules")
        .replace("_", "-")
    )


def four_planted():
    return nx.planted_partition_graph(4, 50, 0.5, 0.2, seed=1)


@pytest.fixture
def novel():
    return nx.convert_node_labels_to_integers(nx.les_miserables_graph())


@each_way
@pytest.mark.parametrize("kind", ["plain", "directed", "layers", "jumps"])
@pytest.mark.filterwarnings("ignore:.*smaller than min_size")
def test_a_run_its_recipe_and_a_later_regrouping_give_one_result(asked, kind, tmp_path):
    graph = (
        as_layers(random_layers(1))
        if kind == "layers"
        else random_network(1, 70, 160, kind != "plain")
    )
    model = {"flow": "recorded"} if kind == "jumps" else {}
    h, own = (hmap.partition(graph, seed=1, **model, **it) for it in (asked, {}))
    assert asked.items() <= h.recipe.items()
    assert h.options == own.options
    assert h.codelength == pytest.approx(hmap.codelength(graph, h.paths(), **model), abs=1e-10)
    own.write(tmp_path / "own.json")
    h.write(tmp_path / "a.hmap")
    saved = hmap.load(tmp_path / "a.hmap")
    for other in (
        own.regrouped(**asked),
        hmap.load(tmp_path / "own.json").regrouped(**asked),
        hmap.partition(graph, **saved.recipe),
        saved,
    ):
        assert (other.paths(), other.ids(-1).tolist()) == (h.paths(), h.ids(-1).tolist())
    assert saved.regrouped(3).paths() == own.regrouped(3).paths()
    assert np.array_equal(saved.scales()[0].labels, own.scales()[0].labels)


def test_sizes_add_to_the_earlier_options_unless_they_contradict_them(novel):
    h = hmap.partition(novel, n_clusters=4, max_leaf_size=5, seed=1)
    own = hmap.partition(novel, seed=1)

    def groups(h):
        return dict(h.recipe.items() - own.recipe.items())

    assert np.array_equal(h.cut(), h.labels())
    assert groups(h.regrouped(max_size=25)) == groups(h) | {"max_size": 25}
    assert groups(h.regrouped(max_size=10)) == {"max_size": 10}
    assert groups(h.regrouped(resolution=1)) == {"resolution": 1}
    assert np.array_equal(labelling(0, 4)(own), h.labels())


@each_way
def test_every_adapter_and_the_command_line_give_and_attach_the_same_groups(novel, asked, tmp_path):
    igraph, anndata = pytest.importorskip("igraph"), pytest.importorskip("anndata")
    estimator = pytest.importorskip("hmap_sknetwork").HMap
    import hmap_anndata
    from hmap_graphtool import nested_blocks
    from hmap_igraph import community_detection
    from hmap_networkx import map_hierarchy

    h, matrix = hmap.partition(novel, seed=1, **asked), nx.to_scipy_sparse_array(novel)
    other, cells = igraph.Graph.from_networkx(novel), anndata.AnnData(np.zeros((77, 1)))
    hmap_anndata.map_hierarchy(cells, adjacency=matrix, random_state=1, **asked)
    nx.write_weighted_edgelist(novel, tmp_path / "a.txt")
    assert main(split(f"run {tmp_path}/a.txt --seed 1 {as_flags(asked)} -o {tmp_path}/a.tree")) == 0
    blocks = nested_blocks(hmap.partition(novel, seed=1), **asked)
    for level in blocks[1:-1]:
        blocks[0] = level[blocks[0]]
    for labels in (
        community_detection(other, "weight", seed=1, **asked).membership,
        other.vs["hmap_level_0"],
        estimator(random_state=1, sort_clusters=False, **asked).fit_predict(matrix),
        map_hierarchy(novel, seed=1, **asked).labels(),
        [label for _, label in novel.nodes(data="hmap_level_0")],
        cells.obs["hmap"].astype(int),
        cells.obs["hmap_level_0"].astype(int),
        hmap.load(tmp_path / "a.tree").labels(),
        blocks[0],
    ):
        assert list(labels) == h.labels().tolist()
    finest = community_detection(other, "weight", level=-1, seed=1, **asked).membership
    assert finest == h.labels(-1).tolist()


def test_groups_may_be_given_beside_a_recipe_or_options(novel):
    from hmap_networkx import map_hierarchy

    own, cut = hmap.partition(novel, seed=1), map_hierarchy(novel, n_clusters=3, seed=1)
    for former in own.recipe, own.options, cut.options:
        assert map_hierarchy(novel, n_clusters=3, **former).paths() == cut.paths()


@pytest.mark.parametrize("suffix", [".json", ".hmap", ".tree", ".ftree", ".clu"])
def test_every_file_that_loads_keeps_the_groups_and_their_options(novel, suffix, tmp_path):
    h = hmap.partition(novel, resolution=0.5, max_size=20, max_depth=2, seed=1)
    h.write(path := tmp_path / f"a{suffix}")
    assert hmap.partition(novel, **hmap.load(path).recipe).paths() == h.paths()
    assert hmap.load(path).ids().tolist() == h.ids().tolist()
    novel.add_edges_from((new, old) for new in range(77, 90) for old in range(5))
    assert max(map(len, hmap.update(novel, path).communities())) <= 20


def test_the_evidence_is_for_the_groups_and_not_for_the_one_module_below():
    graph = four_planted()
    for asked in {"n_clusters": "auto"}, {"resolution": 1}:
        h = hmap.partition(graph, seed=1, **asked)
        assert hmap.nmi(h.labels(), np.arange(200) // 50) > 0.95
        assert hmap.significance(graph, h, seed=1).p_value < 1e-6
        assert hmap.stability(graph, h, samples=3, seed=1).support().min() > 0.85


def test_one_module_that_hides_clear_groups_gives_advice_that_works():
    with pytest.warns(hmap.HmapWarning, match=r"4 clear groups.*n_clusters='auto'"):
        assert not hmap.partition(four_planted(), seed=1).labels().any()
    with warnings.catch_warnings(action="error"):
        assert hmap.partition(four_planted(), n_clusters="auto", seed=1).labels().max() == 3
        assert not hmap.partition(nx.gnp_random_graph(200, 0.3, seed=1), seed=1).labels().any()


@pytest.mark.parametrize("resolution", [0.3, 1, 3, 10])
@pytest.mark.parametrize("flow", ["walk", "regularized"])
@pytest.mark.parametrize("directed", [False, True])
def test_a_resolution_reaches_leidens_modularity_on_the_edges_own_weights(
    resolution, flow, directed
):
    igraph = pytest.importorskip("igraph")
    network = random_network(3, 300, 900, directed)
    edges, ours = (
        record_of(network),
        hmap.partition(network, resolution=resolution, flow=flow, seed=1),
    )
    graph = igraph.Graph(300, np.column_stack([edges.source, edges.target]).tolist(), directed)
    weights = edges.weight.tolist()
    random.seed(1)
    theirs = graph.community_leiden("modularity", weights, resolution=resolution, n_iterations=5)
    found = [graph.modularity(it, weights, resolution) for it in (ours.labels(), theirs.membership)]
    assert found[0] > 0.995 * found[1]
    own = ours._cutter_for("a test").weighted().modularity(ours.labels().astype("u4"), resolution)
    assert own == pytest.approx(found[0], abs=1e-6)


def test_a_file_without_the_weights_refuses_a_resolution_with_advice_that_works():
    old = hmap.load(
        os.path.join(os.path.dirname(__file__), "../released/files/binary-version-1.hmap")
    )
    with pytest.raises(ValueError, match=r"resolution.* weights .* evaluate\(graph, h\)"):
        old.regrouped(resolution=1)
    graph = nx.barbell_graph(3, 0)
    scored = hmap.evaluate(nx.relabel_nodes(graph, dict(enumerate(old.nodes))), old)
    assert scored.cut(resolution=1).max() == 1


@each_way
def test_shards_refuse_groups_by_name_before_any_work(asked):
    with pytest.raises(ValueError, match=f"does not go with {next(iter(asked))}="):
        hmap.partition("no such folder", shards=2, **asked)


@pytest.mark.parametrize("graph", [nx.empty_graph(0), nx.empty_graph(4), nx.path_graph(2)])
def test_a_network_with_hardly_anything_in_it_has_groups_too(graph):
    for asked in {"n_clusters": "auto"}, {"resolution": 1}, {"max_size": 1, "max_leaf_size": 1}:
        h = hmap.partition(graph, seed=1, **asked)
        assert hmap.update(graph, h).paths() == h.paths()
        assert len(h.to_dataframe("modules")) == len(h.modules())


def test_ctrl_c_in_the_last_step_keeps_the_search(novel, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("hmap_core.groups.cutter.Cutter.regrouped", stop)
    with pytest.raises(hmap.Interrupted) as stopped:
        hmap.partition(novel, n_clusters=3, seed=1)
    h = stopped.value.hierarchy
    assert (h.interrupted, h.paths()) == (True, hmap.partition(novel, **h.recipe).paths())


@pytest.mark.subprocess
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_makes_groups_while_a_thread_of_its_parent_does(novel, monkeypatch):
    from hmap_core.groups import cutter as cuts

    hmap.partition(novel, n_clusters=3, seed=1, threads=1)
    inside, done, real = threading.Event(), threading.Event(), cuts.suggestions

    def waiting(*given):
        if not inside.is_set():
            inside.set()
            done.wait()
        return real(*given)

    monkeypatch.setattr(cuts, "suggestions", waiting)
    thread = threading.Thread(target=hmap.partition(novel, seed=1, threads=1).cut, args=[3])
    thread.start()
    inside.wait()
    if not (child := os.fork()):
        signal.alarm(20)
        os._exit(int(hmap.partition(novel, seed=1, threads=1).cut(3).max()))
    status = os.waitpid(child, 0)[1]
    done.set()
    thread.join()
    assert os.waitstatus_to_exitcode(status) == 2


@pytest.fixture
def karate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.karate_club_graph(), "a.txt", data=False)
    return hmap.partition("a.txt", seed=1)


@pytest.mark.parametrize(
    ("flags", "asked"),
    [
        ("--modules auto", {"k": "auto"}),
        ("--modules auto --max-size 9 --stability 3", {"k": "auto", "max_size": 9}),
        ("--min-size 6", {"min_size": 6}),
    ],
)
def test_the_command_line_writes_the_same_groups(karate, flags, asked):
    assert main(split(f"run a.txt --seed 1 {flags} -o a.json")) == 0
    assert hmap.nmi(hmap.load("a.json").labels(), karate.cut(**asked)) == 1
    karate.write("b.json")
    assert main(split(f"score a.txt b.json {flags.partition(' --stab')[0]} -o b.clu")) == 0
    assert hmap.compare("a.json", "b.clu").nmi == 1


def test_the_command_line_refuses_groups_that_cannot_be_before_the_search(karate, capsys, tmp_path):
    for flags, message in (
        ("--min-size 9 --max-size 3", "--min-size is 9, which is more than --max-size, 3"),
        ("--modules 3 --resolution 1", "give --modules or --resolution, not both"),
        ("--modules 2 --max-size 5", "cannot cut 34 nodes into 2 groups of at most 5 nodes"),
        ("--modules-table b.html", "must be a .csv, .tsv or .parquet file"),
        ("--modules-table b.csv -o b.csv", "both -o and --modules-table"),
        ("--modules-table a.txt", "is an input"),
    ):
        assert main(split(f"run a.txt {flags} -o a.json")) == 1
        assert message in capsys.readouterr().err
        assert not (tmp_path / "a.json").exists()
