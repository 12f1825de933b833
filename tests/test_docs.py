"""The manual is complete, and the examples in it, in the README and in the docstrings run."""

import doctest
import importlib
import inspect
import re
import runpy
from importlib.util import find_spec
from pathlib import Path

import pytest

from hmap_plugins._cli.parser import build_parser
from hmap_plugins._options.table import RUN
from hmap_plugins._plugins import specs

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGES = ["hmap_plugins", *sorted(path.name for path in (ROOT / "adapters").glob("hmap_*"))]
OPTIONAL = {"alluvial", "anndata", "dask", "distributed", "matplotlib", "pandas", "sklearn"}
OPTIONAL |= {"graph_tool", "igraph", "networkx", "sknetwork"}


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


def skip_if_optional(error):
    """Skip for want of an optional library, and for nothing else."""
    name = getattr(error, "name", None) or getattr(error.__cause__, "name", None)
    if isinstance(error, ImportError) and name in OPTIONAL and not find_spec(name):
        pytest.skip(f"{name} is not installed")


def run_doctests(tests):
    runner = doctest.DebugRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    try:
        for test in tests:
            runner.run(test)
    except doctest.UnexpectedException as failure:
        skip_if_optional(failure.exc_info[1])
        raise failure.exc_info[1] from None
    except doctest.DocTestFailure as failure:
        pytest.fail(f"{failure.example.source}gave {failure.got}instead of {failure.example.want}")


def pages_with_examples():
    for page in PAGES:
        if "```pycon" in page.read_text("utf-8"):
            marks = [pytest.mark.cluster] if page.name == "clusters.md" else []
            yield pytest.param(page, id=page.name, marks=marks)


@pytest.mark.parametrize("page", list(pages_with_examples()))
def test_a_pages_examples_give_the_output_that_it_shows(page):
    text = re.sub(r"(?m)^```.*", "", page.read_text("utf-8"))
    run_doctests([doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)])


def public_names():
    for package in [*PACKAGES, "hmap_plugins.plugin"]:
        for name in getattr(importlib.import_module(package), "__all__", ()):
            if name != "hookimpl":  # It is pluggy's.
                yield package, name
    yield "hmap_igraph._clustering", "HierarchicalClustering"  # `community_detection` returns it.


def with_methods(name, value):
    """A function, or a class and the public methods that it has from our own code."""
    if not inspect.getmodule(value).__name__.endswith("._clustering"):
        yield name, value
    for own, method in inspect.getmembers(value) if inspect.isclass(value) else ():
        is_method = inspect.isfunction(method) or inspect.ismethod(method)
        if is_method and not own.startswith("_") and method.__module__.startswith("hmap_"):
            yield f"{name}.{own}", method


@pytest.mark.parametrize(("package", "name"), list(public_names()))
def test_a_public_name_and_each_of_its_methods_has_an_example_that_runs(package, name):
    try:
        value = getattr(importlib.import_module(package), name)
    except ImportError as error:
        skip_if_optional(error)
        raise
    for title, item in with_methods(name, value):
        names = dict(vars(inspect.getmodule(item)))
        test = doctest.DocTestParser().get_doctest(item.__doc__ or "", names, title, None, 0)
        assert test.examples, f"{package}.{title} has no example"
        run_doctests([test])


def test_the_packages_own_example_runs():
    tests = doctest.DocTestFinder(recurse=False).find(importlib.import_module("hmap_plugins"))
    assert tests[0].examples
    run_doctests(tests)


def test_the_reference_lists_every_public_name_and_hook():
    pages = "".join(page.read_text("utf-8") for page in PAGES if "reference" in page.name)
    listed = set(re.findall(r"(?m)^   (\S+)$", pages))
    hooks = [("", name) for name in dir(specs) if name.startswith("hmap_")]
    names = [it for it in (*public_names(), *hooks) if "._" not in it[0]]
    assert [it for it in names if it[1] not in listed] == []


def test_the_generated_tables_have_every_option_and_every_flag():
    expanded = runpy.run_path(ROOT / "docs" / "_extensions" / "option_tables.py")["expanded"]
    pages = (expanded((ROOT / "docs" / it).read_text("utf-8")) for it in ("options.md", "cli.md"))
    manual = "".join(pages)
    for option in RUN:
        assert f"| `{option.name}={option.default!r}`" in manual
    for name, command in build_parser()._subparsers._group_actions[0].choices.items():
        assert f"## hmap {name}" in manual
        for flag in set(command._option_string_actions) - {"-h", "--help"}:
            assert re.search(rf"(\| |<br>)`{flag}[` ]", manual), flag
