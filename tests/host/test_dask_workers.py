"""Only workers with this release get trials, and no other is harmed."""

import time
import warnings

import pytest

import forks
import hmap_plugins as hmap
from clusters import frame_of, write_parts
from examples import random_network
from rules import outcome

distributed = pytest.importorskip("distributed")

NETWORK = random_network(1, nodes=300, edges=900)
RUN = {"seed": 2, "trials": 8}
LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
WORKER = f"""
import asyncio
from distributed import Worker
async def main():
    async with Worker(scheduler, name=kind, nthreads=1, **{LOOPBACK}) as worker:
        await worker.finished()
asyncio.run(main())
"""
# A worker is forked with our modules loaded, so it must forget them before their import can fail.
FORGET = """
import sys
for name in [it for it in sys.modules if it.startswith(("hmap_", "numba"))]:
    del sys.modules[name]
"""
KINDS = {
    "good": "",
    "other": "import hmap_plugins; hmap_plugins.__version__ = '7.7'",
    "edited": "import hmap_core.runtime.jit; hmap_core.runtime.jit.DIGEST = 'other'",
    "bare": FORGET + "sys.modules['hmap_plugins'] = sys.modules['hmap_core'] = None",
    "broken": FORGET + "sys.modules['numba'] = None",
}


def local_cluster(**settings):
    return distributed.LocalCluster(
        n_workers=0,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **settings,
    )


@pytest.fixture
def client():
    with local_cluster() as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def join(client):
    """Starts workers of some kinds, and returns their addresses once they are in."""
    processes = []

    def start(*kinds):
        expected = len(client.nthreads()) + len(kinds)
        for kind in kinds:
            program = KINDS[kind] + WORKER, {"scheduler": client.scheduler.address, "kind": kind}
            processes.append(forks.context().Process(target=exec, args=program))
            processes[-1].start()
        client.wait_for_workers(expected, timeout=180)
        address = {
            name: at for at, name in client.run(lambda dask_worker: dask_worker.name).items()
        }
        return [address[kind] for kind in kinds]

    yield start
    for process in processes:
        process.kill()
        process.join()


def tasks_seen(client):
    """For each living worker, the kinds of task that it has heard of."""
    return client.run(lambda dask_worker: {row[0].split("-")[0] for row in dask_worker.state.log})


def test_a_cluster_without_a_fit_worker_is_refused_and_a_mixed_one_is_used(client, join):
    unfit = other, edited, bare, broken = join("other", "edited", "bare", "broken")
    faults = [f"{other} has 7.7", f"{bare} cannot import", f"{broken} cannot import"]
    faults.append(f"{edited} has {hmap.__version__}, but with other source")
    with pytest.raises(RuntimeError, match=f"no Dask worker .* {hmap.__version__}") as refusal:
        hmap.partition(NETWORK, executor=client, **RUN)
    assert all(fault in str(refusal.value) for fault in faults)

    (good,) = join("good")
    with pytest.warns(UserWarning, match="get no trials") as warned:
        h = hmap.partition(NETWORK, executor=client, **RUN)
    assert outcome(h) == outcome(hmap.partition(NETWORK, **RUN))
    said = " ".join(str(each.message) for each in warned)
    assert [said.count(text) for text in (*faults, good)] == [1, 1, 1, 1, 0]
    seen = tasks_seen(client)
    assert all({"loads", "run_trial"}.isdisjoint(seen[at]) for at in unfit)
    assert "run_trial" in seen[good]


def test_shards_need_every_worker_to_be_fit(client, join, tmp_path):
    _, other = join("good", "other")
    with pytest.raises(RuntimeError, match=f"{other} has 7.7"):
        hmap.partition(write_parts(frame_of(NETWORK), tmp_path), shards=2, executor=client)


def test_a_worker_that_joins_during_the_run_is_checked_too(client, join):
    join("good")
    late = []

    def progress(message):
        if message.startswith("1 of"):
            late.extend(join("bare"))

    # The warning, made an error, ends a run that would outlast the test.
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Dask workers without")
        with pytest.raises(UserWarning, match="cannot import") as warned:
            hmap.partition(NETWORK, executor=client, progress=progress, trials=5000)
    assert late[0] in str(warned.value)
    assert {"loads", "run_trial"}.isdisjoint(tasks_seen(client)[late[0]])


@pytest.mark.cluster
def test_an_adaptive_cluster_without_workers_starts_one():
    with local_cluster(threads_per_worker=1) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=50)
        with distributed.Client(cluster, set_as_default=False) as client:
            h = hmap.partition(NETWORK, executor=client, **RUN)
    assert outcome(h) == outcome(hmap.partition(NETWORK, **RUN))


def test_a_trial_that_kills_every_worker_it_meets_is_given_up(client, join, monkeypatch):
    deadly = "import os, hmap_core.search.trial as t; t.Trial.run = lambda _: os._exit(1)"
    monkeypatch.setitem(KINDS, "first", deadly)
    monkeypatch.setitem(KINDS, "second", deadly)
    monkeypatch.setitem(KINDS, "third", deadly)
    join("first", "second", "third")
    with (
        pytest.importorskip("dask").config.set({"distributed.scheduler.allowed-failures": 1}),
        pytest.raises(RuntimeError, match=r"2 Dask workers were lost .* memory"),
    ):
        hmap.partition(NETWORK, executor=client)


@pytest.mark.parametrize("shards", [None, 2])
def test_a_closed_client_is_named(client, tmp_path, shards):
    folder = write_parts(frame_of(NETWORK), tmp_path)
    client.close()
    with pytest.raises(RuntimeError, match="client is closed"):
        hmap.partition(folder, executor=client, shards=shards)


@pytest.mark.parametrize("shards", [None, 2])
def test_a_run_whose_tasks_are_cancelled_ends_with_an_error(client, join, tmp_path, shards):
    join("good")

    def cancel(message):
        if message.startswith(("1 of", "computing the flow")):
            client.cancel([distributed.Future(key, client) for key in list(client.futures)])

    folder = write_parts(frame_of(NETWORK), tmp_path)
    with pytest.raises(RuntimeError, match="Dask has cancelled"):
        hmap.partition(folder, executor=client, shards=shards, trials=50, progress=cancel)


@pytest.mark.cluster
def test_workers_that_retire_are_no_deaths(tmp_path):
    def retire(message):
        if message.startswith("shuffling"):
            client.retire_workers(sorted(client.nthreads())[1:])
            time.sleep(1.1)

    run = {"shards": 2, "seed": 1, "effort": "fast"}
    folder = write_parts(frame_of(NETWORK), tmp_path)
    with (
        pytest.importorskip("dask").config.set({"distributed.scheduler.allowed-failures": 0}),
        local_cluster(threads_per_worker=1) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        cluster.scale(4)
        client.wait_for_workers(4)
        h = hmap.partition(folder, executor=client, progress=retire, **run)
        assert len(client.nthreads()) == 1
        assert outcome(h) == outcome(hmap.partition(folder, executor=client, **run))


def test_ctrl_c_within_a_destructor_is_not_lost(client, join, tmp_path):
    class Pressed:
        def __del__(self):
            raise KeyboardInterrupt

    def press(message):
        if message.startswith("shuffling"):
            Pressed()

    join("good")
    folder = write_parts(frame_of(NETWORK), tmp_path)
    with pytest.raises(KeyboardInterrupt):
        hmap.partition(folder, executor=client, shards=2, progress=press)
