"""Ctrl-C raises KeyboardInterrupt, which carries the best tree so far."""

import itertools
import signal
import threading

import pytest

import hmap_plugins as hmap
from examples import random_network
from rules import assert_valid, outcome


@pytest.fixture(autouse=True)
def _listen():
    """A shell starts background jobs, such as a CI run, with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def interrupted(network, reports, **options):
    """The hierarchy left by a Ctrl-C that comes after so many reports of a codelength."""
    count = itertools.count(1)

    def press(message):
        if "bits" in message and next(count) == reports:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as stop:
        hmap.partition(network, seed=1, progress=press, **options)
    assert stop.value.hierarchy.interrupted
    assert_valid(network, stop.value.hierarchy)
    return stop.value.hierarchy


@pytest.mark.parametrize("options", [{}, {"max_depth": 2}, {"dissolve": True}])
def test_a_later_ctrl_c_never_gives_a_longer_code(options):
    network = random_network(1, nodes=600, edges=1500, directed=True)
    runs = [interrupted(network, reports, trials=20, **options) for reports in range(1, 16)]
    for earlier, later in itertools.pairwise(runs):
        assert later.codelength <= earlier.codelength + 1e-9
    assert runs[0].trial_codelengths == ()
    assert runs[0].codelength < runs[0].one_level_codelength
    assert runs[-1].codelength <= min(runs[-1].trial_codelengths)


def test_ctrl_c_does_not_lose_the_start():
    network = random_network(2, nodes=600, edges=1500)
    start = hmap.partition(network, seed=2, trials=5, effort="thorough", dissolve=True)
    assert interrupted(network, 1, initial=start).codelength <= start.codelength + 1e-10


def test_ctrl_c_ends_the_threads_and_leaves_the_next_run_as_it_would_be():
    network = random_network(3, nodes=12_000, edges=40_000)
    before, threads = hmap.partition(network, seed=1, trials=2, threads=2), threading.enumerate()
    h = interrupted(network, 2, trials=10**9, threads=2)
    assert h.codelength <= min(h.trial_codelengths, default=h.one_level_codelength)
    for thread in set(threading.enumerate()).difference(threads):
        thread.join(timeout=120)
        assert not thread.is_alive()
    after = hmap.partition(network, seed=1, trials=2, threads=2)
    assert (outcome(after), after.interrupted) == (outcome(before), False)
