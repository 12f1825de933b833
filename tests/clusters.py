"""Dask workers in processes of their own, on the loopback address, and tables in parts for them."""

import time
from contextlib import contextmanager

import numpy as np
import pytest

import forks

SETTINGS = {
    # On a busy machine, the cluster would give up on a killed worker that is restarting.
    "distributed.deploy.lost-worker-timeout": "1h",
    # Dask would try for half a minute to reach a worker that a test has killed.
    "distributed.comm.timeouts.connect": "5s",
    # Every two seconds, this would drop the job from a worker that is between two trials.
    "distributed.scheduler.active-memory-manager.start": False,
    # These would use a seventh of a core for as long as an idle cluster lives.
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "1s",
    "distributed.worker.profile.enabled": False,
    "distributed.worker.multiprocessing-method": forks.METHOD,
}


@contextmanager
def workers(count, settings=None, **options):
    """A client of so many workers. The test skips without Dask."""
    distributed = pytest.importorskip("distributed")
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options |= {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    options = {"n_workers": count, "threads_per_worker": 1} | options
    with pytest.importorskip("dask").config.set(SETTINGS | (settings or {})):
        distributed.utils.get_mp_context()  # Its first call names its own modules to preload.
        forks.context()
        with (
            distributed.LocalCluster(**options) as cluster,
            distributed.Client(cluster, set_as_default=False) as client,
        ):
            yield client


def assert_nothing_is_left(client):
    def left():
        held = client.run(lambda dask_worker: list(dask_worker.data))
        return [*client.cluster.scheduler.tasks, *(key for it in held.values() for key in it)]

    deadline = time.monotonic() + 30
    while left() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert left() == []


def frame_of(network):
    """A pandas table of a network's edges, whose ids have gaps."""
    ends = {"source": network._source, "target": network._target}
    columns = {name: 3 * it.astype(np.int64) - 20 for name, it in ends.items()}
    weights = {} if network._weight is None else {"weight": network._weight}
    return pytest.importorskip("pandas").DataFrame(columns | weights)


def write_parts(frame, folder, count=3):
    """A folder of Parquet files."""
    pytest.importorskip("pyarrow")
    folder.mkdir(exist_ok=True)
    for at in range(count):
        frame.iloc[at::count].to_parquet(folder / f"part.{at}.parquet", index=False)
    return folder
