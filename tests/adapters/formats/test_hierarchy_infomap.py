"""Files exchanged with the infomap package, in both directions."""

import json

import pytest

import hmap_plugins as hmap
from examples import random_network, weights_by_ends

infomap = pytest.importorskip("infomap")


@pytest.fixture(params=["link list", "pajek", "pajek with repeated labels"])
def source(request, tmp_path):
    """A network file with ids that are neither positions nor in order."""
    network = random_network(4, nodes=300, edges=900)
    edges = [
        (u, v, w)
        for u, v, w in zip(
            network._source.tolist(),
            network._target.tolist(),
            network._weight.tolist(),
            strict=True,
        )
    ]
    edges += [(node, (node + 1) % 300, 0.1) for node in range(300)]
    if request.param == "link list":
        path, head = tmp_path / "links.txt", ""
        rows = [f"{7 * (299 - u)} {7 * (299 - v)} {w}\n" for u, v, w in edges]
    else:
        path, distinct = tmp_path / "links.net", 300 if request.param == "pajek" else 50
        labels = "".join(f'{node + 1} "né {node % distinct}"\n' for node in range(300))
        head, rows = (
            f"*Vertices 300\n{labels}*Edges\n",
            [f"{u + 1} {v + 1} {w}\n" for u, v, w in edges],
        )
    path.write_text(head + "".join(rows), "utf-8")
    return path


def run_infomap(source, directed, **options):
    """Infomap's exact codelength, and its files by extension."""
    peer = infomap.Infomap(options=infomap.Options(silent=True, directed=directed, **options))
    peer.read_file(str(source))
    peer.run()
    files = {kind: source.with_name(f"infomap.{kind}") for kind in ("tree", "ftree", "clu", "json")}
    for path in files.values():
        peer.write(str(path))
    return json.loads(files["json"].read_bytes())["codelength"], files


def link_flows(h):
    """Links by the nodes at their ends, as the order of equal siblings is free."""
    inside = {}
    for node, path in zip(h.nodes, h.paths(), strict=True):
        for depth in range(len(path) + 1):
            inside.setdefault(path[:depth], set()).add(node)
    flows = {}
    for path in inside:
        for *ends, flow in h.links(path):
            groups = (inside[(*path, end)] if (*path, 0) in inside else {end} for end in ends)
            flows[tuple(map(frozenset, groups))] = flow
    return flows


@pytest.mark.parametrize("directed", [False, True])
class TestExchange:
    @pytest.mark.parametrize("suffix", [".tree", ".ftree", ".clu"])
    def test_infomap_gives_our_file_our_codelength(self, source, directed, suffix):
        depth = 2 if suffix == ".clu" else None
        h = hmap.partition(source, directed=directed, seed=1, max_depth=depth)
        h.write(path := source.with_suffix(suffix))
        bits, _ = run_infomap(source, directed, no_infomap=True, cluster_data=str(path))
        assert bits == pytest.approx(h.codelength, abs=1e-9)

    def test_we_give_infomaps_files_its_codelength(self, source, directed):
        bits, files = run_infomap(source, directed)
        network = hmap.read(source, directed=directed)
        for kind in ("tree", "ftree", "json"):
            assert hmap.codelength(network, files[kind]) == pytest.approx(bits, abs=1e-9)
            assert hmap.load(files[kind]).codelength == pytest.approx(bits, rel=1e-5)
        tree = hmap.load(files["tree"])
        one_level = hmap.codelength(network, [0] * 300)
        assert tree.one_level_codelength == pytest.approx(one_level, rel=1e-4)
        assert hmap.load(files["clu"]).labels().tolist() == tree.labels().tolist()
        assert hmap.partition(network, initial=files["tree"], seed=1).codelength <= bits + 1e-9

    def test_our_ftree_has_infomaps_links(self, source, directed):
        hmap.partition(source, directed=directed, seed=1).write(
            path := source.with_suffix(".ftree")
        )
        _, files = run_infomap(source, directed, no_infomap=True, cluster_data=str(path))
        ours, theirs = hmap.load(path), hmap.load(files["ftree"])
        assert link_flows(ours) == pytest.approx(link_flows(theirs), rel=1e-5)
        rows = [
            [line.split() for line in file.read_text("utf-8").splitlines() if line[0] == "*"]
            for file in (path, files["ftree"])
        ]
        assert sorted(row[4:] for row in rows[0]) == sorted(row[4:] for row in rows[1])


@pytest.mark.filterwarnings("ignore:.*looks like a missing value")
def test_infomap_reads_our_escaped_names(tmp_path):
    source = tmp_path / "links.txt"
    source.write_text("1 2\n2 3\n3 1\n3 4\n4 5\n5 6\n6 4\n")
    names = ['a" 5', "two\nlines", "", "back\\", "東京", "# x"]
    network = hmap.Network.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3], nodes=names)
    hmap.partition(network, seed=1).write(tmp_path / "a.tree")
    bits, _ = run_infomap(source, False, no_infomap=True, cluster_data=str(tmp_path / "a.tree"))
    assert bits == pytest.approx(2.320730, abs=1e-6)


def test_infomaps_names_have_no_escapes(tmp_path):
    (tmp_path / "a.tree").write_text('# v2.16.0\n1:1 0.5 "C:\\new" 1\n1:2 0.5 "q" 7" 2\n')
    assert hmap.load(tmp_path / "a.tree").nodes == ("C:\\new", 'q" 7')


def test_infomaps_map_of_a_real_pajek_file(shared, tmp_path):
    source = tmp_path / "USAir97.net"
    source.write_bytes(shared("files/USAir97.net").read_bytes())
    bits, files = run_infomap(source, False)
    assert hmap.codelength(source, files["tree"], directed=False) == pytest.approx(bits, abs=1e-9)


def test_an_ftree_with_nodes_in_its_root_beside_a_module(tmp_path):
    rows = '1:1 0.3 "a" 1\n1:2 0.3 "b" 2\n2 0.25 "c" 3\n3 0.15 "d" 4\n*Links directed\n'
    root, inner = "*Links root 0 0 3 3\n1 2 0.2\n2 3 0.1\n3 1 0.05\n", "*Links 1 0.05 0.2 0 2\n"
    (path := tmp_path / "a.ftree").write_text(rows + root + inner)
    h = hmap.load(path)
    flows = [(m.enter_flow, m.exit_flow) for m in h.modules() if m.path]
    assert flows == [(0.05, 0.2), (0.2, 0.1), (0.1, 0.05)]
    assert sorted(h.links(())) == [(0, 1, 0.2), (1, 2, 0.1), (2, 0, 0.05)]
    path.write_text(rows + root)
    with pytest.raises(ValueError, match=r"module 1 are missing.*truncated"):
        hmap.load(path)


def test_the_ftree_of_no_search_is_one_module_with_all_links(tmp_path):
    (source := tmp_path / "a.txt").write_text("1 2 3\n2 3 1\n")
    h = hmap.load(run_infomap(source, False, no_infomap=True)[1]["ftree"])
    assert h.labels().tolist() == [0, 0, 0]
    flows = {frozenset(link[:2]): link[2] for link in h.links((0,))}
    assert flows == {frozenset((1, 2)): 3 / 8, frozenset((2, 3)): 1 / 8}


@pytest.mark.parametrize("kind", ["tree", "clu"])
def test_a_map_that_hides_one_mode_is_whole_with_half_the_flow(tmp_path, kind):
    (source := tmp_path / "a.net").write_text("*Bipartite 4\n1 4\n2 4\n3 4\n")
    flags = {"hide_bipartite_nodes": True, "skip_adjust_bipartite_flow": True}
    path = run_infomap(source, False, **flags)[1][kind]
    assert hmap.load(path).nodes == (1, 2, 3)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(ValueError, match=r"0.3333, not 0.5: the file is truncated"):
        hmap.load(path)


def test_a_map_that_hides_an_unknown_share_of_the_flow_loads_with_a_warning(tmp_path):
    (source := tmp_path / "a.net").write_text("*Bipartite 4\n1 4\n2 4\n3 4\n4 1\n")
    flags = {"hide_bipartite_nodes": True, "skip_adjust_bipartite_flow": True}
    path = run_infomap(source, True, **flags)[1]["tree"]
    with pytest.warns(UserWarning, match="whether the file is truncated"):
        assert hmap.load(path).nodes == (1, 2, 3)


@pytest.mark.parametrize("model", ["rawdir", "undirdir", "outdirdir"])
def test_three_of_infomaps_flow_models_score_as_directed_weights(model):
    network = random_network(2, edges=300, directed=True)
    arcs = [(*ends, float(weight)) for ends, weight in weights_by_ends(network).items()]
    peer = infomap.run(arcs, flow_model=model, two_level=True, silent=True)
    assert hmap.codelength(network, peer.modules(), flow="weights") == pytest.approx(
        peer.codelength
    )
