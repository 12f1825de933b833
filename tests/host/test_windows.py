"""What differs on Windows, simulated: NumPy 1's 32-bit default integer, and no `os.sysconf`."""

import os
import sys

import numpy as np
import pytest

import hmap_plugins as hmap
from hmap_plugins._system.memory import physical_memory
from rules import outcome


def narrowed(function, dtype_position):
    """The function, giving int32 where Python's numbers or truth values leave the type open."""

    def call(*arguments, **keywords):
        result = function(*arguments, **keywords)
        chosen = "dtype" in keywords or len(arguments) > dtype_position
        typed = any(getattr(each, "dtype", None) == np.int64 for each in arguments[-1:])
        if chosen or typed or result.dtype != np.int64:
            return result
        narrow = result.astype(np.int32)
        return narrow if (narrow == result).all() else result

    return call


def on_both(compute, monkeypatch):
    """The result here, and with a 32-bit default integer."""
    here = compute()
    with monkeypatch.context() as windows:
        for name, dtype_position in {"arange": 3, "array": 1, "cumsum": 2, "full": 2}.items():
            windows.setattr(np, name, narrowed(getattr(np, name), dtype_position))
        assert np.random.default_rng().permutation(3).dtype == np.int32
        return here, compute()


def test_a_generated_network_and_its_search_are_the_same(monkeypatch):
    def compute():
        network, planted = hmap.generate(2000, seed=1)
        found = hmap.partition(network, seed=1)
        return network.adjacency.indices.tolist(), planted.paths(), outcome(found)

    here, there = on_both(compute, monkeypatch)
    assert here == there


@pytest.fixture(scope="module")
def large():
    """A pair of its nodes, as one number, is beyond 32 bits."""
    network = hmap.Network.from_edges([69_998], [69_999], directed=True, nodes=70_000)
    return hmap.evaluate(network, [0] * 69_998 + [1, 1], flow="weights")


def test_links_between_late_nodes(large, monkeypatch):
    assert on_both(lambda: large.links((0,)), monkeypatch) == ([(69_998, 69_999, 1.0)],) * 2


def test_links_between_late_modules(monkeypatch):
    ring = hmap.Network.from_edges(range(50_000), [*range(1, 50_000), 0], directed=True)
    h = hmap.evaluate(ring, list(range(50_000)), flow="weights")
    for links in on_both(h.links, monkeypatch):
        assert sorted(link[:2] for link in links) == [(n, (n + 1) % 50_000) for n in range(50_000)]


def test_the_memory_is_asked_of_the_system(monkeypatch):
    pytest.importorskip("psutil")
    expected = physical_memory()
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.delattr(os, "sysconf", raising=False)
        told = physical_memory()
    assert told == expected
