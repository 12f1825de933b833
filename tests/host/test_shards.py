"""A search in shards, on worker processes: its result, and what happens when things go wrong."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hmap_plugins as hmap
from clusters import assert_nothing_is_left, frame_of, workers, write_parts
from examples import random_network
from hmap_core.shards import even_spans
from hmap_plugins._cli import main
from hmap_plugins.plugin import linkage
from rules import outcome

pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

RUN = {"shards": 3, "seed": 1, "effort": "fast", "directed": True, "flow": "weights"}
PHASES = [
    "reading 3 parts",
    "shuffling the edges into shards",
    "computing the flow",
    "finding the first modules",
    "round 1: finding the levels",
    "round 1: refining the parts",
    "round 1: moving the nodes",
    "summing the links between modules",
]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


@pytest.fixture(scope="module", autouse=True)
def _one_pass():
    """Further passes would repeat the same Dask tasks, and take a third of each run's time.

    The tests that start `hmap` as a command run all the passes, and so do the core's tests.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hmap_core.search.tuning.SHARD_PASSES", 1)
        yield


@pytest.fixture(scope="module")
def frame():
    return frame_of(random_network(1, 900, 3500))


@pytest.fixture(scope="module")
def folder(frame, tmp_path_factory):
    return write_parts(frame, tmp_path_factory.mktemp("edges"))


@pytest.fixture(scope="module")
def run(folder, client):
    messages = []
    return hmap.partition(folder, executor=client, progress=messages.append, **RUN), messages


@pytest.fixture(scope="module")
def h(run):
    assert run[0].depth > 2
    return run[0]


@pytest.fixture(scope="module")
def in_memory(frame, h):
    return hmap.evaluate(frame, h, directed=True, flow="weights")


def test_the_codelength_and_the_flows_are_exact(h, in_memory, client):
    assert h.codelength == pytest.approx(in_memory.codelength, abs=1e-10)
    assert h.one_level_codelength == pytest.approx(in_memory.one_level_codelength, abs=1e-10)
    assert list(h.nodes) == list(in_memory.nodes)
    for ours, theirs in zip(h.modules(), in_memory.modules(), strict=True):
        assert (ours.path, ours[1:]) == (theirs.path, pytest.approx(theirs[1:], abs=1e-12))
    for path in (), (0,):
        assert np.array(h.links(path)) == pytest.approx(np.array(in_memory.links(path)))
    assert "shards" not in in_memory.recipe
    assert_nothing_is_left(client)


def test_progress_names_each_phase(run):
    assert [it for it in run[1] if it in PHASES] == PHASES


def test_a_walk_takes_its_options_on_a_dask_frame_of_text_ids(frame, client):
    named = frame.astype({"source": str, "target": str}).rename(columns={"weight": "trips"})
    edges = pytest.importorskip("dask.dataframe").from_pandas(named, npartitions=4)
    model = {"weight": "trips", "directed": True, "teleportation": 0.6, "markov_time": 1.3}
    model["self_loops"] = False
    kept = client.persist(edges)
    h = hmap.partition(kept, shards=2, trials=2, effort="fast", seed=1, executor=client, **model)
    assert h.codelength == pytest.approx(hmap.codelength(named, h, **model), abs=1e-9)
    assert (h.codelength, len(h.trial_codelengths)) == (min(h.trial_codelengths), 2)
    assert len(client.compute(kept).result()) == len(frame), "the user's own frame is spared"
    with pytest.raises(ValueError, match="give its client as executor="):
        hmap.partition(kept, shards=2)


@pytest.mark.parametrize("name", ["map.json", "map.hmap"])
def test_a_saved_result_is_whole(h, name, tmp_path):
    h.write(tmp_path / name)
    saved = hmap.load(tmp_path / name)
    assert (outcome(saved), saved.links(), saved.recipe) == (outcome(h), h.links(), h.recipe)
    assert (saved.recipe["shards"], "shards" in saved.options) == (3, False)
    with pytest.raises(ValueError, match=r"a cut needs .* shards= \(--shards\)"):
        saved.cut(2)


@pytest.mark.parametrize(
    "suffix", [".tree", ".clu", ".csv", ".tsv", ".parquet", ".nwk", ".html", ".svg"]
)
def test_tables_and_pictures_are_written(h, suffix, tmp_path):
    h.write(path := tmp_path / f"map{suffix}")
    assert str(h.nodes[h.flow.argmax()]).encode() in path.read_bytes() or suffix in ".parquet.svg"
    if suffix == ".parquet":
        assert pytest.importorskip("pandas").read_parquet(path).equals(h.to_dataframe())


def test_a_finest_module_is_drawn_without_links_and_says_so(h):
    pytest.importorskip("matplotlib")
    texts = [it.get_text() for it in h.plot("map", path=h.paths()[0]).texts]
    assert any("links between nodes were not kept" in it for it in texts)
    assert len(linkage(h)) == len(h.nodes) - 1


@pytest.mark.parametrize(
    ("needer", "call"),
    [
        ("a cut", lambda h, _: h.cut(3)),
        ("suggesting scales", lambda h, _: h.scales()),
        ("memberships", lambda h, _: h.memberships()),
        ("the gain", lambda h, _: h.summary(gain=True)),
        ("links", lambda h, _: h.links(h.paths()[0])),
        (".ftree", lambda h, folder: h.write(folder / "map.ftree")),
        ("map.gt", lambda h, folder: h.write(folder / "map.gt")),
    ],
)
def test_what_needs_the_links_between_nodes_is_refused_by_name(
    h, in_memory, needer, call, tmp_path
):
    with pytest.raises(ValueError, match=rf"{needer}.* shards= \(--shards\) does not keep"):
        call(h, tmp_path)
    assert not any(tmp_path.iterdir())
    call(in_memory, tmp_path)


def test_a_network_that_fits_can_follow_a_result_from_shards(h, frame):
    assert hmap.update(frame, h).codelength <= h.codelength + 1e-9
    assert hmap.stability(frame, h, samples=1, seed=1).support().max() > 0


def test_links_warns_where_only_the_largest_childrens_were_kept(folder, client, h, monkeypatch):
    monkeypatch.setattr("hmap_plugins._run.sharded._most_links", lambda _: 1)
    few = hmap.partition(folder, executor=client, **h.recipe)
    assert outcome(few) == outcome(h)
    with pytest.warns(UserWarning, match="only those of the largest"):
        assert few.links() == [it for it in h.links() if 0 in it[:2]]


@pytest.mark.parametrize(
    "option",
    [
        {"max_depth": 2},
        {"dissolve": True},
        {"initial": [0]},
        {"flow": "recorded"},
        {"teleport_to": "nodes"},
        {"variable_markov_time": True},
        {"metadata": "kind"},
        {"two_mode": True},
        {"layer": "day"},
        {"member": "a"},
        {"weight": [1, 2]},
        {"executor": ThreadPoolExecutor(1)},
    ],
    ids=lambda it: next(iter(it)),
)
def test_any_other_option_is_refused_by_name_before_the_work(option):
    with pytest.raises(
        ValueError, match=rf"shards= \(--shards\) does not go with .*{next(iter(option))}"
    ):
        hmap.partition("no such folder", shards=2, **option)


@pytest.mark.parametrize(
    "flags",
    [
        "--gain",
        "--modules 3",
        "--min-size 0",
        "--stability 2",
        "--significance",
        "--update a.json",
        "--teleport-to a.csv",
        "--max-depth 3",
        "-o a.ftree",
        "-o a.graphml",
    ],
)
def test_the_command_line_refuses_before_the_work(flags, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "no such folder", "--shards", "2", *flags.split()]) == 1
    said = capsys.readouterr().err
    assert "--shards" in said
    assert (flags.split()[0] if flags[1] == "-" else flags[4:]) in said


def test_a_graph_in_memory_is_refused(frame):
    with pytest.raises(TypeError, match=r"shards= \(--shards\) is for a Dask frame or a folder"):
        hmap.partition(frame, shards=2)


@posix
@pytest.mark.parametrize("phases", [PHASES[::2], PHASES[1::2]], ids=["even", "odd"])
def test_a_worker_may_be_killed_in_any_phase(folder, client, h, phases):
    killed = []

    def kill(message):
        if message in phases:
            client.wait_for_workers(2, timeout=180)
            held = client.run(lambda dask_worker: (len(dask_worker.data), os.getpid()))
            killed.append(max(held.values())[1])
            threading.Timer(0.03, os.kill, (killed[-1], signal.SIGKILL)).start()
            time.sleep(0.02)

    assert outcome(hmap.partition(folder, executor=client, progress=kill, **RUN)) == outcome(h)
    assert len(killed) == len(phases)
    client.wait_for_workers(2, timeout=180)


@pytest.mark.parametrize("phase", [PHASES[1], PHASES[5], PHASES[7]])
def test_ctrl_c_keeps_the_best_tree_so_far_and_clears_the_workers(folder, frame, client, phase):
    def press(message):
        if message == phase:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        hmap.partition(folder, executor=client, progress=press, **RUN)
    assert_nothing_is_left(client)
    if phase == PHASES[1]:
        assert not hasattr(stop.value, "hierarchy")
        return
    h = stop.value.hierarchy
    assert h.interrupted
    assert h.codelength < 0.9 * h.one_level_codelength
    assert h.codelength == pytest.approx(hmap.codelength(frame, h, directed=True, flow="weights"))


def started(arguments, scratch):
    (scratch / "tmp").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch / "tmp")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=scratch,
        env=environment,
        start_new_session=True,
        **pipes,
    )


def is_alive(process):
    """Whether a process still runs. One that has ended may wait long for anyone to collect it."""
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_script_without_a_guard_gets_the_same_tree_from_one_worker_of_its_own(
    folder, h, tmp_path
):
    (tmp_path / "script.py").write_text(f"""
import hmap_plugins as hmap
from hmap_core.search import tuning
tuning.SHARD_PASSES = 1
print("once")
hmap.partition({str(folder)!r}, threads=1, **{RUN}).write("map.hmap")
""")
    assert started(["script.py"], tmp_path).communicate(timeout=300) == ("once\n", "")
    assert outcome(hmap.load(tmp_path / "map.hmap")) == outcome(h)
    assert not any((tmp_path / "tmp").iterdir())


@posix
@pytest.mark.cluster
def test_a_terminals_ctrl_c_saves_the_best_tree_and_leaves_nothing(folder, frame, tmp_path):
    flags = ["--shards", "2", "--trials", "99", "--progress", "-o", "map.hmap"]
    command = started(["-m", "hmap_plugins", "run", folder, *flags], tmp_path)
    next(line for line in command.stderr if "refining" in line)
    children = psutil.Process(command.pid).children()
    addresses = {
        it.laddr.ip
        for own in (psutil.Process(command.pid), *children)
        for it in own.net_connections()
    }
    os.killpg(command.pid, signal.SIGINT)
    printed, said = command.communicate(timeout=120)
    assert addresses == {"127.0.0.1"}
    assert (command.returncode, "Traceback" in said) == (130, False)
    assert f"{len(frame):,} edges, undirected, weighted by 'weight'" in printed
    saved = hmap.load(tmp_path / "map.hmap")
    assert saved.interrupted
    assert saved.codelength == pytest.approx(hmap.codelength(frame, saved))
    assert not any((tmp_path / "tmp").iterdir())
    deadline = time.monotonic() + 10
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(is_alive, children))


@posix
@pytest.mark.cluster
def test_a_batch_systems_signal_leaves_nothing_on_the_disk(folder, tmp_path):
    flags = ["--shards", "2", "--trials", "99", "--threads", "1", "--progress"]
    command = started(["-m", "hmap_plugins", "run", folder, *flags], tmp_path)
    next(line for line in command.stderr if "reading" in line)
    assert any((tmp_path / "tmp").iterdir())
    command.terminate()
    command.communicate(timeout=120)
    assert command.returncode == 128 + signal.SIGTERM
    assert not any((tmp_path / "tmp").iterdir())


def test_the_command_line_takes_a_scheduler(folder, client, h, tmp_path):
    line = "--shards 3 --seed 1 --effort fast --directed --flow weights -q"
    places = ["--scheduler", client.scheduler.address, "-o", str(tmp_path / "map.json")]
    assert main(["run", str(folder), *line.split(), *places]) == 0
    assert outcome(hmap.load(tmp_path / "map.json")) == outcome(h)


def test_counts_pass_32_bits_and_the_advice_on_shards_works():
    from hmap_plugins._dask.parts import Census, joint_census
    from hmap_plugins._dask.steps import check_room

    part = Census(np.arange(500), np.full(500, 4_000_000, np.uint32), True)
    assert joint_census(*[part] * 2000).degree.tolist() == [8_000_000_000] * 500
    degree, worker = joint_census(*[part] * 10).degree, [(64e9, 2)]
    spans = even_spans(degree, 4)
    assert [span.links for span in spans] == [5_000_000_000] * 4
    with pytest.raises(MemoryError, match=r"5,000,000,000 links.* room for 2,000,000,000"):
        check_room(degree, spans, str, [(np.inf, 1)])
    with pytest.raises(MemoryError, match=r"give shards=\d+") as refusal:
        check_room(degree, spans, str, worker)
    check_room(
        degree,
        even_spans(degree, int(re.search(r"shards=(\d+)", str(refusal.value))[1])),
        str,
        worker,
    )
    with pytest.raises(MemoryError, match=r"all 500 nodes.* however many shards"):
        check_room(degree, spans, str, [(1e8, 1)])


def test_a_hub_that_no_shard_can_hold_is_named(client, tmp_path, monkeypatch):
    monkeypatch.setattr("hmap_plugins._dask.steps.MAX_EDGES", 150)
    (tmp_path / "star.txt").write_text("".join(f"leaf{at} hub\n" for at in range(200)))
    with pytest.raises(MemoryError, match=r"node 'hub' has 200 links.* leave this hub out"):
        hmap.partition(tmp_path, shards=50, executor=client)
    assert_nothing_is_left(client)


@posix
def test_spilled_shards_give_the_same_tree_and_a_full_disk_is_an_error(folder, h, tmp_path):
    import resource

    def spilled(dask_worker):
        return dask_worker.data.cumulative_metrics["disk-write", "bytes"], len(
            dask_worker.data.slow
        )

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, -1))

    with workers(
        1, {"distributed.worker.memory.target": 1e-6}, local_directory=tmp_path, memory_limit=4e9
    ) as client:
        assert outcome(hmap.partition(folder, executor=client, **RUN)) == outcome(h)
        assert_nothing_is_left(client)
        ((written, left),) = client.run(spilled).values()
        assert (written > 100_000, left) == (True, 0)
        client.run(fill_disk)
        with pytest.raises(
            OSError, match=rf"disk is full .* {tmp_path}.* DASK_TEMPORARY_DIRECTORY"
        ):
            hmap.partition(folder, executor=client, trials=5, **RUN)


@pytest.mark.cluster
def test_workers_that_stay_paused_are_an_error(folder, monkeypatch):
    monkeypatch.setattr("hmap_plugins._dask.steps._LOOKS_AT_A_STANDSTILL", 1)
    with workers(1) as client:

        def crowd(message):
            if message == PHASES[0]:
                client.run(
                    lambda dask_worker: setattr(
                        dask_worker.memory_manager, "memory_pause_fraction", 1e-6
                    )
                )
                time.sleep(0.3)

        with pytest.raises(MemoryError, match=r"Raise shards= .* more memory"):
            hmap.partition(folder, executor=client, progress=crowd, **RUN)


def test_a_shuffle_in_many_bundles_gives_the_same_tree(folder, client, h, monkeypatch):
    monkeypatch.setattr("hmap_core.shards.runner._BUNDLED_ROWS", 1)
    assert outcome(hmap.partition(folder, executor=client, **RUN)) == outcome(h)
