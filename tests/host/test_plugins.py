import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hmap_plugins as hmap
from hmap_plugins._plugins.manager import manager

pytestmark = pytest.mark.filterwarnings("error:hmap plugin")

GUIDE = Path(__file__).parents[2] / "docs" / "plugins.md"
PAIR = np.array([[0, 1], [1, 0]])
OWNER = """
@hookimpl
def hmap_to_network(graph):
    if isinstance(graph, dict):
        return Network.from_edges([0], [1], [graph["weight"]])
"""
FRAGILE = "@hookimpl\ndef hmap_to_network(graph): raise ValueError('oops')"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A function that installs source code as a distribution with one plugin."""
    modules = []

    def add(name, source):
        module, folder = f"plugin_{name}", tmp_path / name
        info = folder / f"{module}-1.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Name: {module}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[hmap_plugins]\n{name} = {module}\n")
        (folder / f"{module}.py").write_text(f"from hmap_plugins import *\n{source}")
        monkeypatch.syspath_prepend(folder)
        modules.append(module)
        manager.cache_clear()

    yield add
    manager.cache_clear()
    for module in modules:
        sys.modules.pop(module, None)


def bits(graph):
    return hmap.codelength(graph, [0, 0])


def test_an_unknown_object_gets_a_list_of_what_is_accepted(install):
    install("extra", "@hookimpl\ndef hmap_describe(): return {'accepts': ['a Gadget']}")
    with pytest.raises(TypeError, match="cannot map a set") as caught:
        hmap.partition({1})
    for name in "SciPy", "pandas", "igraph", "networkx", "scikit-network", "graph_tool", "a Gadget":
        assert name in str(caught.value)


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("import absent_library", "absent_library"),
        ("def (", "SyntaxError"),
        ("raise SystemExit('no licence')", "no licence"),
        (f"{OWNER}\n@hookimpl\ndef hmap_writer(colour): ...", "colour"),
        (f"{OWNER}\n@hookimpl\ndef hmap_atach(graph): ...", "hmap_atach"),
        (f"{OWNER}\n@hookimpl\ndef hmap_describe(): 1 / 0", "ZeroDivisionError"),
        (f"{OWNER}\n@hookimpl\ndef hmap_describe(): return dict(reads='.x')", "lists of strings"),
        (f"{OWNER}\n@hookimpl(wrapper=True)\ndef hmap_writer(): yield", "wrapper"),
    ],
)
def test_a_plugin_that_does_not_load_warns_and_is_left_out_whole(install, source, fault):
    install("broken", source)
    with pytest.warns(RuntimeWarning, match=f"(?s)'broken' did not load.*{fault}"):
        assert bits(PAIR) == 1
    with pytest.raises(TypeError, match="cannot map a dict"):
        bits({"weight": 1})


def test_a_plugin_cannot_take_the_name_of_a_bundled_one(install):
    install("arrays", OWNER)
    with pytest.warns(RuntimeWarning, match="'arrays' did not load"):
        assert bits(PAIR) == 1


@pytest.mark.parametrize(
    "source",
    [
        FRAGILE,
        "@hookimpl\ndef hmap_to_network(graph): return graph.as_network()",
        "@hookimpl\ndef hmap_to_network(graph): return False",
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_hook_that_fails_on_the_input_of_others_only_warns(install, source, order):
    for name, text in [("broken", source), ("owner", OWNER)][::order]:
        install(name, text)
    with pytest.warns(RuntimeWarning, match="'broken' failed in hmap_to_network"):
        assert bits(PAIR) == bits({"weight": 2}) == 1
    for graph, error, fault in [
        (-PAIR, ValueError, "has weight -1"),
        ({"weight": -2}, ValueError, "has weight -2"),
        (object(), TypeError, "accepted are"),
    ]:
        with pytest.warns(RuntimeWarning, match="'broken'"), pytest.raises(error, match=fault):
            bits(graph)


def test_a_hook_that_fails_on_some_graphs_of_others_only_warns(install):
    install("picky", "@hookimpl\ndef hmap_to_network(graph):\n if graph == 0: ...")
    with pytest.warns(RuntimeWarning, match="'picky' failed.*ambiguous"):
        assert bits(PAIR) == 1


def test_the_owners_error_comes_without_a_warning(install):
    install("owner", OWNER)
    with pytest.raises(KeyError, match="weight"):
        bits({})


def test_ctrl_c_is_not_a_broken_plugin(install):
    install("slow", "@hookimpl\ndef hmap_to_network(): raise KeyboardInterrupt")
    with pytest.raises(KeyboardInterrupt):
        bits(PAIR)


def test_a_file_that_its_own_reader_refuses_is_not_read_by_another(install, tmp_path):
    source = """
@hookimpl
def hmap_describe(): return {"reads": [".pairs"]}
@hookimpl
def hmap_read_network(path): raise ValueError("bad checksum")
"""
    install("pairs", source)
    for name in "links.pairs", "links.txt":
        (tmp_path / name).write_text("1 2\n")
    with pytest.raises(ValueError, match="bad checksum"):
        hmap.read(tmp_path / "links.pairs")
    with pytest.warns(RuntimeWarning, match="'pairs' failed in hmap_read_network"):
        assert len(hmap.read(tmp_path / "links.txt").nodes) == 2


def run(script, *arguments, **environment):
    command = [sys.executable, "-W", "error:hmap plugin", "-c", script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.subprocess
def test_loading_every_plugin_imports_no_library():
    script = "import sys, hmap_plugins._plugins.manager as p; p.described('accepts')\n"
    script += "print(*sys.modules)"
    loaded = set(run(script).split())
    assert {"hmap_igraph", "hmap_networkx", "hmap_sknetwork", "hmap_graphtool"} <= loaded
    assert not loaded & {
        "igraph",
        "networkx",
        "sknetwork",
        "graph_tool",
        "pandas",
        "scipy",
        "numba",
    }


@pytest.mark.parametrize(
    ("library", "use"),
    [
        ("igraph", lambda adapter: adapter.community_detection(None)),
        ("igraph", lambda adapter: adapter.register()),
        ("networkx", lambda adapter: adapter.map_hierarchy(None)),
        ("networkx", lambda adapter: adapter.map_equation(None, [])),
        ("sknetwork", lambda adapter: adapter.HMap),
    ],
)
def test_a_missing_library_gives_the_pip_command(library, use, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=rf'pip install "hmap-plugins\[{library}\]"'):
        use(importlib.import_module(f"hmap_{library}"))
    assert bits(PAIR) == 1


@pytest.mark.parametrize(
    ("title", "libraries"), [("An adapter for rustworkx", ["rustworkx"]), ("A file format", [])]
)
@pytest.mark.subprocess
def test_the_guides_plugins_work_as_packages_of_their_own(tmp_path, title, libraries):
    for needed in *libraries, "hatchling", "pip":
        pytest.importorskip(needed)
    section = GUIDE.read_text().split(f"\n## {title}\n")[1].split("\n## ")[0]
    files = dict(re.findall(r"```\w+\n# (\S+\.(?:py|toml))\n(.*?)```", section, re.S))
    source, site = tmp_path / "source", str(tmp_path / "site")
    source.mkdir()
    for name, text in files.items():
        (source / name).write_text(text)
    options = "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--target", site
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True)
    printed = run(f"import os; os.chdir({str(tmp_path)!r})\n{files['demo.py']}", PYTHONPATH=site)
    assert printed.splitlines() == re.findall(r"print\(.*\)  # (.*)", files["demo.py"]) != []


def test_a_plugin_adds_a_kind_of_picture_and_a_view_for_notebooks(install):
    source = """
@hookimpl
def hmap_describe(): return {"draws": ["count"]}
@hookimpl
def hmap_plotter(kind):
    if kind == "count":
        return lambda h, path, ax, unit="": f"{len(h.nodes)} {unit} at {path}"
@hookimpl
def hmap_repr_html(hierarchy): return f"<i>{hierarchy.depth}</i>"
"""
    install("counter", source)
    h = hmap.Hierarchy.from_paths("abc", [0, 0, 1])
    assert h.plot("count", path=[1], unit="nodes") == "3 nodes at (1,)"
    assert h._repr_html_() == "<i>2</i>"
    with pytest.raises(ValueError, match="kind must be 'bars', 'map', 'layers', 'count' or None"):
        h.plot("pie")
    with pytest.raises(ValueError, match=r"no module at path \(2,\)"):
        h.plot("count", path=[2])
