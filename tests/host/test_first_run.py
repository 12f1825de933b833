"""Importing, and compiling the kernels, in new processes."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import hmap_core
import hmap_plugins as hmap

# A single edge needs only a few of the kernels, so it compiles quickly.
RUN = """
import hmap_plugins as hmap
pair = hmap.Network.from_edges([0], [1])
print(f"{hmap.partition(pair, seed=1, progress=True).codelength:.4f}")
"""
REFUSED = """
import numpy as np
import hmap_plugins as hmap
pair = hmap.Network.from_edges([0], [1])
for graph, options in [
    (np.array([[0, -1], [1, 0]]), {}),
    (np.ones((2, 2)), {"markov_time": 0}),
    (pair, {"teleport_to": [0, 0]}),
    (pair, {"initial": [0]}),
]:
    try:
        hmap.partition(graph, progress=True, **options)
    except ValueError:
        print("refused")
"""


def python(code, **environment):
    """The words that the code prints, and how often it says that it is compiling."""
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    ran = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, timeout=600
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout.split(), ran.stderr.count("compiling")


@pytest.mark.subprocess
def test_importing_the_package_loads_no_library():
    loaded, _ = python("import sys, hmap_plugins; print(*sys.modules)")
    assert "hmap_plugins" in loaded
    assert {"numpy", "numba", "scipy", "pluggy", "hmap_core"}.isdisjoint(loaded)


def test_names_that_load_on_use_are_listed_and_others_are_absent():
    assert all(callable(getattr(hmap, name)) for name in hmap.__all__)
    assert set(hmap.__all__) <= set(dir(hmap))
    with pytest.raises(AttributeError, match="no attribute 'partitions'"):
        _ = hmap.partitions


@pytest.mark.subprocess
def test_bad_input_is_refused_before_any_kernel_is_compiled(tmp_path):
    assert python(REFUSED, NUMBA_CACHE_DIR=tmp_path) == (["refused"] * 4, 0)


@pytest.mark.subprocess
def test_two_first_runs_at_once_leave_a_cache_that_spares_the_third(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        firsts = list(pool.map(lambda code: python(code, NUMBA_CACHE_DIR=tmp_path), [RUN] * 2))
    assert [printed for printed, _ in firsts] == [["1.0000"]] * 2
    assert max(notices for _, notices in firsts) == 1
    assert python(RUN, NUMBA_CACHE_DIR=tmp_path) == (["1.0000"], 0)


@pytest.mark.subprocess
def test_a_run_works_where_no_cache_can_be_written(tmp_path):
    # Permissions do not stop root, but nobody can make a folder where a file stands.
    core = tmp_path / "hmap_core"
    shutil.copytree(Path(hmap_core.__file__).parent, core, ignore=lambda *_: ["__pycache__"])
    for package in core.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], core / "__pycache__")
    files = set(tmp_path.rglob("*"))
    whence = f"import hmap_core; print(hmap_core.__path__ == [{str(core)!r}])"
    assert python(RUN + whence, PYTHONPATH=tmp_path, **places) == (["1.0000", "True"], 1)
    assert set(tmp_path.rglob("*")) == files


@pytest.mark.subprocess
def test_after_compile_every_kernel_is_ready():
    unused = """
import contextlib, importlib, io, pkgutil, hmap_core, hmap_formats
from hmap_core.runtime import jit
from hmap_plugins._cli import main
with contextlib.redirect_stderr(io.StringIO()) as said:
    assert main(["compile"]) == 0
assert "warning" not in said.getvalue()
for package in hmap_core, hmap_formats:
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if package is hmap_core or module.name.endswith("kernel"):
            importlib.import_module(module.name)
print("unused:", *(kernel.__name__ for kernel in jit._KERNELS if not kernel.signatures))
"""
    printed, _ = python(unused)
    assert printed[printed.index("unused:") + 1 :] == []
