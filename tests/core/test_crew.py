"""One trial's threads: the same matrices and trees for any number."""

import numpy as np
import pytest
from scipy import sparse

import hmap_plugins as hmap
from hmap_core.graph.assembly import from_entries, symmetrised
from hmap_core.runtime import crew
from hmap_core.search import cluster, tuning
from hmap_core.search.units import joined_links, links_within


@pytest.fixture(autouse=True)
def _small_shares(monkeypatch):
    monkeypatch.setattr(crew, "_LEAST_SHARE", 10)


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
        inside = links_within(links, label.view(np.int32), np.ones(size, bool))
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


@pytest.mark.parametrize("directed", [False, True])
def test_a_shared_trial_gives_one_tree_and_finds_the_planted_one(directed, monkeypatch):
    for name, value in {"SHARED_LINKS": 0, "BATCHED_LINKS": 5000, "LEAST_BATCH": 200}.items():
        monkeypatch.setattr(tuning, name, value)
    shares, real = [], cluster.together
    monkeypatch.setattr(cluster, "together", lambda *it: shares.append(len(it[1])) or real(*it))
    network, planted = hmap.generate(3000, seed=1)
    one, *others = (
        hmap.partition(network, directed=directed, seed=1, threads=it) for it in (1, 2, 5)
    )
    assert {1, 2, 5} <= set(shares)
    assert all((h.paths(), h.codelength) == (one.paths(), one.codelength) for h in others)
    assert hmap.nmi(one, planted) > 0.98


def test_an_error_on_any_thread_reaches_the_caller():
    with crew.crew(3):
        assert crew.together(abs, range(0, -9, -1)) == list(range(9))
        for failing in range(4):
            with pytest.raises(ZeroDivisionError):
                crew.together(lambda at, failing=failing: 1 / (at - failing), range(4))
