"""One trial's threads: the same matrices and trees for any number."""

import os
import threading
import time
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import hmap_plugins as hmap
from hmap_core.flow import weights
from hmap_core.graph.assembly import from_entries, symmetrised
from hmap_core.graph.components import connected_pieces
from hmap_core.graph.contraction import joined_links, subnetwork
from hmap_core.runtime import crew, drivers
from hmap_core.runtime.jit import routine
from hmap_core.runtime.native import atomic_add, call_python
from hmap_core.search import tuning
from hmap_plugins._run import partition


@pytest.fixture(autouse=True)
def _small_shares(monkeypatch):
    monkeypatch.setattr(crew, "LEAST_SHARE", 10)
    monkeypatch.setattr(crew, "LEAST_CALL", 0)
    monkeypatch.setattr(crew, "_FIXED_SHARE", 50)
    monkeypatch.setattr(partition, "usable_threads", int)  # Run more threads than there are cores.


def dense(matrix):
    size = len(matrix.start) - 1
    return sparse.csr_array(matrix[::-1], shape=(size, size)).toarray()


@pytest.mark.parametrize("threads", [2, 3, 7])
@pytest.mark.parametrize("seed", range(6))
def test_matrices_are_right_and_the_same_to_the_bit(seed, threads):
    rng, size = np.random.default_rng(seed), 8 + 9 * seed
    row, column = (rng.random((2, 400)) ** 3 * size).astype(np.uint32)
    value, label = (
        rng.random(400) * (rng.random(400) > 0.1),
        rng.integers(5, size=size, dtype=np.uint32),
    )

    def built():
        matrix = from_entries(size, row, column, value)
        links = symmetrised(matrix)
        inside = subnetwork(links, group=label)
        return matrix, links, joined_links(links, label, 5), inside

    with crew.crew(threads):
        shared = built()
    for ours, alone in zip(shared, built(), strict=True):
        assert all(map(np.array_equal, ours, alone))
    matrix = sparse.coo_array((value, (row, column)), shape=(size, size)).toarray()
    links, member = (matrix + matrix.T) * (1 - np.eye(size)), np.eye(5)[label]
    expected = (
        matrix,
        links,
        member.T @ links @ member * (1 - np.eye(5)),
        links * (member @ member.T),
    )
    for ours, right in zip(shared, expected, strict=True):
        assert dense(ours) == pytest.approx(right)


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("seed", range(4))
def test_components_are_those_of_scipy(seed, threads):
    rng, size = np.random.default_rng(seed), 30_000
    row, column = rng.integers(size, size=(2, size * (seed + 2) // 2), dtype=np.uint32)
    group = rng.integers(2, size=size, dtype=np.uint32)
    with crew.crew(threads):
        ours = connected_pieces(symmetrised(from_entries(size, row, column, None)), group)
    inside = group[row] == group[column]
    matrix = sparse.coo_array((inside[inside], (row[inside], column[inside])), shape=(size, size))
    assert np.array_equal(ours - 1, sparse.csgraph.connected_components(matrix, directed=False)[1])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"directed": True},
        {"max_depth": 2},
        {"effort": "fast", "directed": True},
        {"metadata": np.arange(3000) % 2, "metadata_rate": 0.1},
        {"flow": "recorded", "directed": True, "teleportation": 0.01},
    ],
    ids=lambda it: " ".join(it) or "plain",
)
def test_a_large_plan_gives_one_tree_and_finds_the_planted_one(options, monkeypatch):
    sizes = {"LARGE_LINKS": 0, "SHARED_LINKS": 0, "BATCHED_LINKS": 2000, "LEAST_BATCH": 200}
    sizes |= {"PARTED_WORK": 0, "PART_WORK": 20_000, "MOST_CUT": 1, "ON_PIECES": -1}
    for name, value in sizes.items():
        monkeypatch.setattr(tuning, name, value)
    monkeypatch.setattr(weights, "BLOCKED_ARCS", 0)
    network, planted = hmap.generate(3000, seed=1)
    if options.get("directed"):
        network = hmap.Network.from_edges(*network.adjacency.nonzero(), directed=True)
    one, *others = (hmap.partition(network, seed=1, threads=it, **options) for it in (1, 2, 5))
    assert all((h.paths(), h.codelength) == (one.paths(), one.codelength) for h in others)
    assert hmap.nmi(one, planted) > 0.95


def test_ranks_by_blocks_are_those_of_whole_sweeps(monkeypatch):
    ends = (np.random.default_rng(1).random((2, 3000)) ** 2 * 900).astype(int)
    network = hmap.Network.from_edges(*ends, directed=True)
    whole = hmap.partition(network, seed=1, threads=1).flow
    monkeypatch.setattr(weights, "BLOCKED_ARCS", 0)
    by_blocks = hmap.partition(network, seed=1, threads=3).flow
    assert by_blocks == pytest.approx(whole, rel=1e-8)
    assert not np.array_equal(by_blocks, whole)


@drivers.shared
def _note(share, counts, threads):
    atomic_add(counts, share.number, 1)
    threads[share.number] = share.thread


@pytest.mark.parametrize("threads", [2, 9, 30])
def test_each_share_is_done_once_and_the_helpers_end_with_the_crew(threads):
    counts, seen, before = np.zeros(200, np.int64), set(), threading.active_count()
    with crew.crew(threads):
        for number in range(20_000):
            _note(0, counts, own := np.full(200, -1), shares=number % 200 + 1)
            seen.update(own.tolist())
    assert counts.tolist() == list(range(20_000, 0, -100))
    assert {-1, 0} <= seen <= set(range(-1, threads))
    assert threading.active_count() == before


@drivers.shared
def _meet(share, arrived):
    atomic_add(arrived, 0, 1)
    while atomic_add(arrived, 0, 0) < share.of:
        pass


def test_every_helper_is_woken_and_none_works_between_steps():
    """The shares wait for each other, so a step ends only if each thread has taken one."""
    with crew.crew(7):
        for _ in range(3):
            _meet(0, arrived := np.zeros(1, np.int64), shares=7)
            before = time.process_time()
            time.sleep(0.1)
            assert (arrived[0], time.process_time() - before < 0.09) == (7, True)


@drivers.driver
@routine
def _take_and_call(board, size, function):
    first, since = drivers.zeros(board, size, np.uint8), drivers.mark(board)
    drivers.empty(board, size, first)
    until, last = drivers.mark(board), drivers.zeros(board, size, first)
    drivers.release(board, since, until)
    call_python(function)
    return first[-1] + last[-1]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_driver_frees_its_memory_even_after_ctrl_c(threads):
    size, held = 10**7, []

    def look():
        held.append(round(tracemalloc.get_traced_memory()[0] / size))
        if len(held) == 3:
            raise KeyboardInterrupt

    with crew.crew(threads):
        _take_and_call(0, 1, id(int))  # Compile before memory is traced.
        tracemalloc.start()
        try:
            assert _take_and_call(0, size, id(look)) == 0
            look()
            with pytest.raises(KeyboardInterrupt):
                _take_and_call(0, size, id(look))
            look()
        finally:
            tracemalloc.stop()
        with pytest.raises(MemoryError):
            _take_and_call(0, 2**60, id(look))
    assert held == [2, 0, 2, 0]


def test_no_more_threads_run_than_there_are_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 5}, raising=False)
    assert [crew.usable_threads(it) for it in (None, 1, 3, 8)] == [3, 1, 3, 3]
