import gzip
import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import hmap_plugins as hmap
from examples import figure_one_edges, random_network
from hmap_plugins._cli import main
from hmap_plugins._cli.generate import write_edge_list

HMAP = [sys.executable, "-m", "hmap_plugins"]
FIGURE = "".join(f"{u} {v}\n" for u, v in figure_one_edges())
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("figure.txt").write_text(FIGURE)
    Path("trips.csv").write_text("id,a,b,km,weight\n1,x,y,5,1\n2,y,z,1,2\n3,z,x,1,3\n4,z,w w,2,4\n")


@pytest.fixture
def cli(capsys):
    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


def spawn(line, **settings):
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
    return subprocess.run([*HMAP, *line.split()], text=True, timeout=120, **settings)


def test_run_reports_what_it_read_and_found_and_writes_every_output(cli):
    ran = cli("run figure.txt --seed 3 -o a.tree -o a.json --output a.clu --level -1")
    assert (ran.status, ran.err) == (0, "")
    assert "27 nodes, 39 edges, undirected, unweighted" in ran.out
    assert str(hmap.partition("figure.txt", seed=3)) in ran.out
    assert re.findall(r"(?:seed|wrote) +(.*)", ran.out) == ["3", "a.tree", "a.json", "a.clu"]
    assert hmap.load("a.tree").depth == hmap.load("a.json").depth == 3
    assert len(hmap.load("a.clu").communities()) == 9


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--two-level", {"max_depth": 2}),
        ("--max-depth 3 --trials 3 --threads 1", {"max_depth": 3, "trials": 3}),
        ("--effort thorough --dissolve", {"effort": "thorough", "dissolve": True}),
        ("--markov-time 0.5 --unweighted", {"markov_time": 0.5, "weight": None}),
        ("--directed --flow weights", {"directed": True, "flow": "weights"}),
        (
            "--directed --teleportation 0.3 --teleport-to nodes",
            {"directed": True, "teleportation": 0.3, "teleport_to": "nodes"},
        ),
    ],
)
def test_flags_give_the_librarys_result(cli, flags, options):
    network = random_network(1, nodes=100, edges=300)
    edges = zip(network._source, network._target, network._weight, strict=True)
    Path("net.txt").write_text("".join(f"{u} {v} {w}\n" for u, v, w in edges))
    assert cli(f"run net.txt --seed 4 -o a.json {flags}").status == 0
    expected, found = hmap.partition("net.txt", seed=4, **options), hmap.load("a.json")
    assert (found.options, found.paths()) == (expected.options, expected.paths())
    assert found.trial_codelengths == expected.trial_codelengths


@pytest.mark.parametrize(
    ("flags", "read"),
    [
        ("", "undirected, weighted by 'weight'"),
        ("--weight km --directed", "directed, weighted by 'km'"),
        (
            "--unweighted --undirected --header --delimiter , --format edgelist",
            "undirected, unweighted",
        ),
    ],
)
def test_reading_flags(cli, flags, read):
    assert f"4 nodes, 4 edges, {read}\n" in cli(f"run trips.csv --source a --target b {flags}").out


def test_teleportation_weights_come_from_a_file(cli):
    Path("land.csv").write_text('# node, weight\n"w w",4\ny\t2\n\nx 1\nz; 0\n')
    ran = cli("run trips.csv --source a --target b --directed --teleport-to land.csv -o a.json")
    h = hmap.load("a.json")
    assert ran.status == 0
    assert dict(zip(h.nodes, h.options["teleport_to"], strict=True)) == {
        "x": 1,
        "y": 2,
        "z": 0,
        "w w": 4,
    }


def test_gain_quiet_and_progress(cli):
    gain = hmap.partition("figure.txt", seed=1).summary(gain=True).gain
    assert f"{gain:.2%} over two levels" in cli("run figure.txt --seed 1 --gain").out
    assert vars(cli("run figure.txt -q -o a.tree")) == {"status": 0, "out": "", "err": ""}
    assert "2 of 2 trials done" in cli("run figure.txt --progress --trials 2").err


def test_info_says_what_would_be_read_and_run_names_the_columns(cli):
    Path("trips.csv").write_text("km,a,b,n\n5,x,y,1\n1,y,z,2.5\n1,z,z,3\n2,v,w w,4\n3,u,v,0\n")
    flags = "trips.csv --source a --target b --weight n --directed"
    ran = cli(f"info {flags}")
    assert (ran.status, ran.err) == (0, "")
    assert [(line[:12].strip(), line[12:]) for line in ran.out.splitlines()[:11]] == [
        ("format", "edgelist"),
        ("columns", "source column 'a', target column 'b'"),
        ("unused", "'km'"),
        ("direction", "directed"),
        ("weights", "weighted by 'n', from 0 to 4"),
        ("nodes", "6"),
        ("edges", "5"),
        ("self-loops", "1"),
        ("components", "3, the largest of 3 nodes, 1 of a single node"),
        ("first edges", "'x' -> 'y'  1"),
        ("", "'y' -> 'z'  2.5"),
    ]
    assert cli(f"run {flags}").out.startswith("read        source column 'a', target column 'b': ")


def test_score_prints_only_the_codelength(cli):
    Path("a.tree").write_text("".join(f'{v // 9}:{v // 3}:{v} 0 "{v}" {v}\n' for v in range(27)))
    Path("a.clu").write_text("".join(f"{v} {v // 3}\n" for v in range(27)))
    for name, bits in (("a.tree", 3.4842), ("a.clu", 3.5723)):
        ran = cli(f"score figure.txt {name}")
        assert (float(ran.out), ran.err) == (pytest.approx(bits, abs=5e-5), "")


def test_score_writes_the_scored_hierarchy_but_never_over_its_input(cli):
    Path("thirds.clu").write_text("".join(f"{node} {node // 9}\n" for node in range(27)))
    ran = cli("score figure.txt thirds.clu --markov-time 2 -o a.json -o a.clu --level -1 -o a.gt")
    expected = hmap.evaluate("figure.txt", [node // 9 for node in range(27)], markov_time=2)
    assert (ran.status, ran.out, ran.err) == (0, f"{expected.codelength:.12f}\n", "")
    saved = hmap.load("a.json")
    assert (saved.modules(), saved.options) == (expected.modules(), expected.options)
    assert (hmap.load("a.clu").paths(), len(hmap.read("a.gt").nodes)) == (expected.paths(), 27)
    ran = cli("score figure.txt thirds.clu -o thirds.clu")
    assert (ran.status, ran.out) == (1, "")
    assert "thirds.clu is an input" in ran.err


def test_score_warns_of_flow_flags_that_the_run_had(cli):
    cli("run figure.txt --markov-time 0.5 --directed -o a.tree")
    assert "give --markov-time 0.5 --directed (" in cli("score figure.txt a.tree").err
    ran = cli("score figure.txt a.tree --markov-time 0.5 --directed")
    assert (float(ran.out), ran.err) == (pytest.approx(hmap.load("a.tree").codelength), "")


def test_initial_is_where_the_search_starts(cli):
    network = random_network(1, nodes=300, edges=900)
    edges = zip(network._source, network._target, strict=True)
    Path("net.txt").write_text("".join(f"{u} {v}\n" for u, v in edges))
    cli("run net.txt --effort thorough --trials 10 --seed 1 -o best.tree")
    cli("run net.txt --effort fast --seed 1 -o alone.tree")
    cli("run net.txt --effort fast --seed 1 -o helped.tree --initial best.tree")
    best, alone, helped = (hmap.load(f"{name}.tree") for name in ("best", "alone", "helped"))
    assert helped.codelength <= best.codelength + 1e-12 < alone.codelength


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("run", 2, "required: NETWORK"),
        ("fly", 2, "invalid choice"),
        ("run figure.txt --tri 2", 2, "unrecognized arguments: --tri"),
        ("run figure.txt --trials many", 2, "--trials"),
        ("run figure.txt --two-level --max-depth 3", 2, "not allowed with"),
        ("run figure.txt --directed --undirected", 2, "not allowed with"),
        ("run absent.txt", 1, "absent.txt: No such file"),
        ("run bad.txt", 1, "bad.txt.*line 2.*abc"),
        ("run figure.txt --initial other.clu", 1, "other.clu: the hierarchy misses node"),
        ("run figure.txt --teleport-to node", 1, "expected links, nodes or a file"),
        ("run figure.txt --teleport-to bad.txt", 1, "bad.txt: line 2: expected a node and its"),
        ("run figure.txt --teleport-to other.clu", 1, "other.clu: the file misses node"),
        ("score figure.txt other.clu", 1, "other.clu: the hierarchy misses node"),
        ("score figure.txt figure.txt", 1, "figure.txt: not an extension that hmap loads"),
        ("generate -o a.txt --mu1 2", 1, "mu1"),
        ("generate -o a.gt", 1, r"\.txt or \.txt\.gz"),
        ("generate -o a.txt --planted a.doc", 1, "a.doc"),
        ("demo --out figure.txt", 1, "figure.txt: File exists"),
        # These are found before the network is read, let alone searched.
        ("run bad.txt -o a.tree -o a.doc", 1, "a.doc: not an extension that hmap writes"),
        ("run bad.txt -o absent/a.tree", 1, "absent/a.tree: No such file"),
        ("run bad.txt -o figure.txt/a.tree", 1, "figure.txt/a.tree: Not a directory"),
        ("run bad.txt -o a.tree --level 1", 1, "--level"),
        ("run bad.txt --trials 0", 1, "trials must be at least 1"),
        ("run bad.txt --teleportation nan", 1, "teleportation must be between"),
        ("run bad.txt --initial absent.tree", 1, "absent.tree: No such file"),
        ("run bad.txt --initial other.clu -o other.clu", 1, "other.clu is an input"),
        ("run trips.csv -o ./trips.csv", 1, "trips.csv is an input"),
    ],
)
def test_an_error_is_one_line_and_changes_no_file(cli, line, status, message):
    Path("bad.txt").write_text("1 2 1\n2 3 abc\n3 1 1\n")
    Path("other.clu").write_text("1 1\n2 1\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    ran = cli(line)
    assert ran.status == status
    assert re.fullmatch(f"hmap: error: .*{message}.*\n", ran.err)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_output_that_fails_late_does_not_cost_the_others(cli, monkeypatch):
    def search_and_lose_the_folder(*arguments, **options):
        Path("gone").rmdir()
        return hmap.partition(*arguments, **options)

    Path("gone").mkdir()
    monkeypatch.setattr("hmap_plugins._cli.run.partition", search_and_lose_the_folder)
    ran = cli("run figure.txt -o gone/a.tree -o b.tree")
    assert (ran.status, ran.err) == (1, "hmap: error: gone/a.tree: No such file or directory\n")
    assert len(hmap.load("b.tree").nodes) == 27


def test_a_missing_library_gives_the_pip_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in cli("run figure.txt --scheduler unused").err


@pytest.mark.filterwarnings("default")
def test_a_warning_is_one_line(cli):
    Path("latin.txt").write_bytes("Umeå Oslo\nOslo Åbo\n".encode("latin-1"))
    ran = cli("run latin.txt -q")
    assert ran.status == 0
    assert re.fullmatch("hmap: warning: .*Latin-1.*\n", ran.err)


@pytest.mark.subprocess
def test_standard_input_is_read_and_never_written_over():
    assert str(hmap.partition("figure.txt", seed=1)) in spawn("run - --seed 1", input=FIGURE).stdout
    with open("trips.csv") as redirected:
        assert "is an input" in spawn("run - -o trips.csv", stdin=redirected).stderr


@posix
@pytest.mark.subprocess
def test_a_closed_pipe_does_not_cost_the_output():
    reader, writer = os.pipe()
    os.close(reader)
    ran = spawn("run figure.txt -o a.tree", stdout=writer)
    os.close(writer)
    assert (ran.returncode, ran.stderr, len(hmap.load("a.tree").nodes)) == (0, "", 27)


@posix
@pytest.mark.subprocess
def test_ctrl_c_writes_the_best_tree_so_far():
    line = "run figure.txt --trials 1000000000 --progress -o a.json -o a.tree"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell starts background jobs, such as a CI run, with SIGINT ignored.
    listen = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen([*HMAP, *line.split()], **pipes, **listen) as process:
        try:
            next(line for line in process.stderr if "trials done" in line)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "interrupted" in out
    assert err.endswith("hmap: interrupted; wrote the best tree so far\n")
    for h in map(hmap.load, ("a.json", "a.tree")):
        assert h.interrupted
        assert hmap.codelength("figure.txt", h) == pytest.approx(h.codelength)
        assert h.codelength < 3.6


@pytest.mark.parametrize("line", ["--help", "run --help", "--version", "plugins"])
@pytest.mark.subprocess
def test_light_commands_import_nothing_heavy(line):
    ran = spawn(line, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = set(re.findall(r"\| +(\w+)", ran.stderr))
    assert (ran.returncode, "argparse" in imported) == (0, True)
    heavy = {"numba", "scipy", "pandas", "matplotlib", "networkx", "igraph", "distributed"}
    assert imported.isdisjoint(heavy if line == "plugins" else heavy | {"numpy"})


def test_version_plugins_and_no_command(cli):
    assert cli("--version").out == f"hmap {hmap.__version__}\n"
    listed = cli("plugins").out
    assert f"igraph (hmap-plugins {hmap.__version__})\n" in listed
    assert re.search(r"writes .*\.ftree", listed)
    assert (cli("").status, "generate" in cli("").out) == (2, True)


SMALL = "--nodes 600 --module-sizes 100 300 --submodule-sizes 10 40 --seed 2"


@pytest.mark.parametrize("name", ["net.txt", "net.txt.gz"])
def test_generate_writes_the_librarys_network_and_its_levels(cli, name, monkeypatch):
    monkeypatch.setattr("hmap_plugins._cli.generate._EDGES_PER_BATCH", 1000)
    ran = cli(f"generate -o {name} {SMALL} --mean-degree 8 --max-degree 20 --mu1 0.05 --mu2 0.1")
    sizes = {"module_sizes": (100, 300), "submodule_sizes": (10, 40)}
    network, planted = hmap.generate(
        600, **sizes, seed=2, mean_degree=8, max_degree=20, mu1=0.05, mu2=0.1
    )
    text = (gzip.open if name.endswith("gz") else open)(name, "rt")
    with text:
        edges = zip(network._source, network._target, strict=True)
        assert text.read() == "".join(f"{u} {v}\n" for u, v in edges)
    assert (ran.status, hmap.load("net.planted.tree").paths()) == (0, planted.paths())
    assert float(cli(f"score {name} net.planted.tree").out) == pytest.approx(planted.codelength)


def test_a_generated_node_without_links_is_kept():
    network = hmap.Network.from_edges([0, 10], [10, 3], nodes=12)
    write_edge_list(network, Path("net.txt"))
    back = hmap.read("net.txt")
    assert (sorted(back.nodes), back.adjacency.sum()) == (list(range(12)), 4)


@pytest.mark.parametrize("matplotlib", [True, False])
def test_demo_finds_the_planted_levels(cli, monkeypatch, matplotlib):
    if matplotlib:
        pytest.importorskip("matplotlib")
    else:
        monkeypatch.setitem(sys.modules, "matplotlib", None)
    ran = cli("demo --out new/folder")
    assert ran.status == 0
    found, planted = map(hmap.load, ("new/folder/map.tree", "new/folder/planted.tree"))
    scores = [hmap.nmi(found.labels(level), planted.labels(level)) for level in (0, -1)]
    assert re.findall(r"information ([\d.]+)", ran.out) == [f"{nmi:.4f}" for nmi in scores]
    assert scores[1] > 0.95
    assert Path("new/folder/map.png").exists() == matplotlib
    bits = float(cli("score new/folder/network.txt new/folder/map.tree").out)
    assert bits == pytest.approx(hmap.load("new/folder/map.json").codelength)
