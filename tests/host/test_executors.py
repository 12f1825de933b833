import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest

import hmap_plugins as hmap
from examples import random_network
from hmap_core.runtime.tasks import Stopped
from hmap_core.search.trial import Trial

RUN = {"seed": 5, "trials": 12}


@pytest.fixture(scope="module")
def network():
    return random_network(1, nodes=600, edges=1800, directed=True)


@pytest.fixture(scope="module")
def local(network):
    h = hmap.partition(network, threads=1, **RUN)
    assert len(set(h.trial_codelengths)) > 3, "the trials must differ for a winner to matter"
    return h


def outcome(h):
    return h.paths(), h.codelength, h.trial_codelengths, h.modules()


def on_report(number, action):
    """A `progress` function that acts when that many trials are done."""
    return lambda message: message.startswith(f"{number} of") and action()


def press_ctrl_c():
    raise KeyboardInterrupt


class Scripted(Executor):
    """Once all trials are in, runs those of `order` on another thread and leaves the rest."""

    def __init__(self, order):
        self.order, self.calls, self.trees = order, {}, []

    def submit(self, function, *arguments):
        future = Future()
        self.calls[len(self.calls)] = future, function, arguments
        if len(self.calls) == RUN["trials"]:
            self.thread = threading.Thread(target=self.run)
            self.thread.start()
        return future

    def run(self):
        for index in self.order:
            future, function, arguments = self.calls.pop(index)
            self.trees.append(weakref.ref(future))
            future.set_result(function(*arguments))


@pytest.mark.parametrize("executor", ["an address", 4, ThreadPoolExecutor])
def test_anything_else_is_refused_by_name(network, executor):
    with pytest.raises(TypeError, match="executor must be"):
        hmap.partition(network, executor=executor)


def test_a_thread_pool_gives_the_local_result(network, local):
    with ThreadPoolExecutor(3) as pool:
        assert outcome(hmap.partition(network, executor=pool, **RUN)) == outcome(local)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.subprocess
def test_a_process_pool_gives_the_local_result(network, local, method):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this platform cannot {method}")
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        assert outcome(hmap.partition(network, executor=pool, **RUN)) == outcome(local)


def test_trials_may_end_in_any_order_and_losers_are_let_go(network, local):
    pool, alive = Scripted(range(11, -1, -1)), []

    def count_trees():
        pool.thread.join()
        alive.append(sum(tree() is not None for tree in pool.trees))

    h = hmap.partition(network, executor=pool, progress=on_report(12, count_trees), **RUN)
    assert outcome(h) == outcome(local)
    assert alive == [1]  # The one being reported. Of the best so far, only the tree is kept.


def test_ctrl_c_cancels_the_rest_and_keeps_the_best_so_far(network, local):
    pool = Scripted([3, 0, 7])
    with pytest.raises(KeyboardInterrupt) as stop:
        hmap.partition(network, executor=pool, progress=on_report(3, press_ctrl_c), **RUN)
    h, ended = stop.value.hierarchy, tuple(local.trial_codelengths[at] for at in (0, 3, 7))
    assert (h.interrupted, h.trial_codelengths, h.codelength) == (True, ended, min(ended))
    assert [future.cancelled() for future, *_ in pool.calls.values()] == [True] * 9


class Failing(Executor):
    """Runs so many trials, and answers the rest with an error."""

    def __init__(self, good, error):
        self.good, self.error = good, error

    def submit(self, function, *arguments):
        future, self.good = Future(), self.good - 1
        if self.good >= 0:
            future.set_result(function(*arguments))
        else:
            future.set_exception(self.error)
        return future


def test_ctrl_c_that_comes_back_from_a_worker_keeps_the_best_so_far(network, local):
    with pytest.raises(KeyboardInterrupt) as stop:
        hmap.partition(network, executor=Failing(3, KeyboardInterrupt()), **RUN)
    assert stop.value.hierarchy.codelength == min(local.trial_codelengths[:3])


def test_a_pool_that_breaks_leaves_its_trials_to_the_caller_unless_it_never_worked(network, local):
    with pytest.warns(UserWarning, match="remaining trials run in this process: died"):
        h = hmap.partition(network, executor=Failing(3, BrokenProcessPool("died")), **RUN)
    assert outcome(h) == outcome(local)
    with pytest.raises(BrokenProcessPool):
        hmap.partition(network, executor=Failing(0, BrokenProcessPool("died")), **RUN)


def test_a_failed_trial_raises_and_stops_those_on_other_threads(network, monkeypatch):
    run, begun, returned, ends = Trial.run, threading.Event(), threading.Event(), []

    def first_fails(trial):
        if trial._index == 0:
            begun.wait(30)
            raise MemoryError("no room")
        begun.set()
        returned.wait(30)
        try:
            ends.append(run(trial))
        except Stopped:
            ends.append("stopped")

    monkeypatch.setattr(Trial, "run", first_fails)
    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(MemoryError, match="no room"):
            hmap.partition(network, executor=pool, **RUN)
        returned.set()
    assert ends in (["stopped"], ["stopped"] * 2)


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_dask_sends_the_job_once_to_each_worker_and_no_beaten_tree_back(
    network, local, client, monkeypatch
):
    fetched, result = [], type(client.submit(int)).result

    def recorded(future, *timeout, **keywords):
        value = result(future, *timeout, **keywords)
        if future.key.startswith("run_trial"):
            fetched.append(value)
        return value

    monkeypatch.setattr("distributed.Future.result", recorded)
    client.run(lambda dask_worker: dask_worker.state.log.clear())
    h = hmap.partition(network, executor=client, **RUN)
    assert outcome(h) == outcome(local)
    beaten = [it for it in fetched if isinstance(it, float)]
    assert len(fetched) == RUN["trials"]
    assert min(beaten) > h.codelength
    for log in client.run(lambda dask_worker: list(dask_worker.state.log)).values():
        arrived = [entry[0] for entry in log if entry[1] == "put-in-memory"]
        assert sum(key.startswith("loads") for key in arrived) == 1


def test_ctrl_c_on_dask_keeps_the_best_so_far(network, client):
    stop_early, before = on_report(2, press_ctrl_c), tasks_run(client)
    with pytest.raises(KeyboardInterrupt) as stop:
        hmap.partition(network, executor=client, progress=stop_early, seed=5, trials=100)
    h = stop.value.hierarchy
    assert (len(h.trial_codelengths), h.codelength) == (2, min(h.trial_codelengths))
    assert hmap.codelength(network, h) == pytest.approx(h.codelength, abs=1e-12)
    deadline = time.monotonic() + 60
    while any(client.processing().values()) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert tasks_run(client) - before < 50  # Of 100.


def test_the_command_line_takes_a_scheduler(network, local, client, tmp_path):
    edges = zip(network._source, network._target, network._weight, strict=True)
    (tmp_path / "arcs.txt").write_text("".join(f"{u} {v} {w}\n" for u, v, w in edges))
    before = tasks_run(client)
    line = "run arcs.txt --directed --seed 5 --trials 12 -q -o map.json --scheduler"
    command = [sys.executable, "-m", "hmap_plugins", *line.split(), client.scheduler.address]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert tasks_run(client) - before >= 12
    here = hmap.partition(tmp_path / "arcs.txt", directed=True, **RUN)
    assert outcome(hmap.load(tmp_path / "map.json")) == outcome(here)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.parametrize(("victims", "when"), [(1, 2), (2, 2), (2, 12)])
def test_a_run_survives_killed_workers(network, local, client, victims, when):
    """Killing all loses every copy of the job and of the trees, and brings new workers."""
    client.wait_for_workers(2, timeout=180)
    addresses, doomed = zip(*list(client.run(os.getpid).items())[:victims], strict=True)
    kill = on_report(when, lambda: [os.kill(pid, signal.SIGKILL) for pid in doomed])
    assert outcome(hmap.partition(network, executor=client, progress=kill, **RUN)) == outcome(local)
    while set(addresses) & set(client.nthreads()):  # The run may end before they are missed.
        time.sleep(0.05)
    client.wait_for_workers(2, timeout=180)
    assert set(doomed).isdisjoint(client.run(os.getpid).values())
