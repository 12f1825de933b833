"""Trouble with the cache costs a recompile, and the next run finds the cache whole."""

import errno
import os
import shutil
import sys

import numba
import numpy as np
import pytest

from hmap_core.runtime.jit import kernel


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def compiles(value=1.5):
    """Whether a kernel that this process has never seen had to be compiled. It must be right."""

    def double(x):
        return 2 * x

    compiled = kernel(double)
    assert compiled(value) == 2 * value
    return not compiled.stats.cache_hits


def flipped(data, share):
    at = int(share * (len(data) - 1))
    return data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]


DAMAGE = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "zeros": lambda data: bytes(len(data)),
    "garbage": lambda data: np.random.default_rng(0).bytes(len(data)),
    **{f"bit at {s}": lambda data, s=s: flipped(data, s) for s in (0, 0.05, 0.3, 0.6, 1)},
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_never_used_and_is_replaced(cache, suffix, damage):
    assert compiles()
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_can_be_neither_read_nor_replaced(cache, suffix):
    assert compiles()
    (file,) = cache.rglob(f"*.{suffix}")
    file.unlink()
    file.mkdir()
    assert compiles()
    file.rmdir()
    assert [compiles(), compiles()] == [True, False]


def test_a_folder_that_is_lost_after_the_import(cache):
    compiled = kernel(lambda x: x + 1)
    shutil.rmtree(cache)
    cache.touch()
    assert compiled(1) == 2


def test_a_disk_that_fills_after_the_index_does_not_give_another_kernels_code(cache, monkeypatch):
    assert compiles(1)
    (index,) = cache.rglob("*.nbi")
    index.unlink()
    replace = os.replace

    def only_the_index(draft, target):
        if target.endswith(".nbc"):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(draft, target)

    with monkeypatch.context() as full:
        full.setattr(os, "replace", only_the_index)
        assert compiles(1.5)
    assert sorted(file.suffix for file in index.parent.iterdir()) == [".nbc", ".nbi"]
    assert [compiles(1.5), compiles(1.5)] == [True, False]


def test_a_kernel_runs_without_a_cache_if_numba_has_changed_its_classes(cache, monkeypatch):
    monkeypatch.delattr("numba.core.caching.IndexDataCacheFile")
    monkeypatch.delitem(sys.modules, "hmap_core.runtime.kernel_cache")
    assert [compiles(), compiles()] == [True, True]
    assert not list(cache.rglob("*.nb?"))
