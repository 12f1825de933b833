"""Measure the search in shards against the one in memory, and print Markdown tables.

    python benchmarks/shards.py bits NETWORK ... [--shards 8] [--seeds 3]
    python benchmarks/shards.py size 2e7 2e8 [--shards 64] [--keep FOLDER]

`size` generates a network with 20 edges for each node, and writes it in Parquet parts with random
ids and in random order. A fresh process maps it on two workers, and another in memory. Memory is
read from Linux's /proc.
"""

import argparse
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean, median

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from distributed import Client, LocalCluster
from sklearn.metrics import normalized_mutual_info_score

import hmap_plugins as hmap
from markdown_table import figure, markdown
from table import name_of

ROWS_PER_PART = 1_000_000
LIMIT = 2_000_000_000  # Bytes, for each process.


def two_workers(**settings):
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=scheduler,
        **settings,
    )


def write_parts(network, folder, ids, rows_per_part=ROWS_PER_PART):
    order = np.random.default_rng(1).permutation(len(network._source))
    for first in range(0, len(order), rows_per_part):
        rows = order[first : first + rows_per_part]
        columns = {"source": ids[network._source[rows]], "target": ids[network._target[rows]]}
        if network._weight is not None:
            columns["weight"] = network._weight[rows]
        pq.write_table(pa.table(columns), Path(folder, f"part.{first // rows_per_part}.parquet"))


def timed(graph, **options):
    start = time.perf_counter()
    return hmap.partition(graph, progress=False, **options).codelength, time.perf_counter() - start


def bits(flags):
    """The median codelength and wall time over some seeds."""
    rows, gaps = [], []
    with two_workers() as cluster, Client(cluster) as client:
        for path in flags.networks:
            network, seeds = hmap.read(path), range(1, flags.seeds + 1)
            sharded = {"shards": flags.shards, "executor": client, "directed": network.directed}
            with tempfile.TemporaryDirectory() as folder:
                write_parts(network, folder, np.arange(len(network.nodes)))
                runs = [
                    (timed(network, seed=it), timed(folder, seed=it, **sharded)) for it in seeds
                ]
            both = [tuple(map(median, zip(*it, strict=True))) for it in zip(*runs, strict=True)]
            gaps.append(gap := both[1][0] / both[0][0] - 1)
            cells = (f"{length:.4f} ({figure(seconds, 2)} s)" for length, seconds in both)
            rows.append([name_of(path), *cells, f"{gap:+z.2%}"])
    rows.append(["mean", "", "", f"{mean(gaps):+z.2%}"])
    return ["network", "in memory", f"{flags.shards} shards", "longer by"], rows


def generate(edges, folder):
    sizes = {"module_sizes": (1000, 10_000), "submodule_sizes": (40, 200)}
    network, planted = hmap.generate(edges // 20, mean_degree=40, seed=1, **sizes)
    ids = np.random.default_rng(2).choice(2**40, len(network.nodes), replace=False)
    (folder / "edges").mkdir(parents=True)
    write_parts(network, folder / "edges", ids)
    np.savez(
        folder / "planted.npz",
        finest=planted.labels(-1)[np.argsort(ids)],
        edges=len(network._source),
    )


def peak():
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def of_worker(dask_worker):
    spilled = dask_worker.data.cumulative_metrics.get(("disk-write", "bytes"), 0)
    return os.getpid(), time.process_time(), peak(), spilled


def loopback_bytes():
    return psutil.net_io_counters(pernic=True)["lo"].bytes_sent


def in_memory(folder):
    start = time.perf_counter()
    network = hmap.read(folder / "edges", progress=False)
    search = time.process_time()
    h = hmap.partition(network, seed=1, threads=1, progress=False)
    search = time.process_time() - search
    h.write(folder / "memory.parquet")
    return h.codelength, time.perf_counter() - start, time.process_time(), search, peak()


def in_shards(folder, shards):
    """The caller also runs Dask's scheduler. Its serial work is that of its main thread."""
    phases, marks = Counter(), []

    def progress(message):
        print(f"{time.perf_counter() - start:.0f} s: {message}", file=sys.stderr)
        if not re.match("trial |[0-9]|compiling", message):
            marks.append((re.sub(r"round \d+: | [\d,]+ parts?", "", message), time.perf_counter()))

    with two_workers(memory_limit=LIMIT) as cluster, Client(cluster) as client:
        pids, sent = sorted(client.run(os.getpid).values()), loopback_bytes()
        start, serial = time.perf_counter(), time.thread_time()
        h = hmap.partition(
            folder / "edges", shards=shards, executor=client, seed=1, progress=progress
        )
        progress("writing the Parquet file")
        h.write(folder / "shards.parquet")
        end, serial, sent = (
            time.perf_counter(),
            time.thread_time() - serial,
            loopback_bytes() - sent,
        )
        workers = sorted(client.run(of_worker).values())
    for (name, since), until in zip(marks, [*(it[1] for it in marks[1:]), end], strict=True):
        phases[name] += until - since
    now, seconds, peaks, spilled = zip(*workers, strict=True)
    assert list(now) == pids, "a worker was restarted, so its figures are lost"
    return {
        "phases": phases,
        "bits": h.codelength,
        "wall": end - start,
        "processor": time.process_time() + sum(seconds),
        "serial": serial / (end - start),
        "peaks": (peak(), *peaks),
        "moved": (sent, sum(spilled)),
    }


def afresh(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def column(folder, shards):
    """The figures for one size, by their names."""
    planted, run = np.load(folder / "planted.npz"), afresh(in_shards, folder, shards)
    length, wall, processor, search, most = afresh(in_memory, folder)
    paths = pq.read_table(folder / "shards.parquet")["path"].combine_chunks().dictionary_encode()
    nmi = normalized_mutual_info_score(planted["finest"], paths.indices.to_numpy())
    edges, ratio = int(planted["edges"]), run["processor"] / processor
    return {
        "edges": f"{edges:,}",
        "nodes, shards": f"{len(paths):,}, {shards}",
        **{name: f"{figure(seconds)} s" for name, seconds in run["phases"].items()},
        "bits (wall time)": f"{run['bits']:.4f} ({figure(run['wall'])} s)",
        "in memory, on one thread": f"{length:.4f} ({figure(wall)} s)",
        "NMI with the planted finest modules": f"{nmi:.4f}",
        "processor time": f"{figure(run['processor'])} s, {ratio:.1f}× that in memory",
        "that in memory, and its search alone": f"{figure(processor)} s, {figure(search)} s",
        "the caller's serial share": f"{run['serial']:.0%}",
        "peak of the caller and of each worker": ", ".join(f"{it / 1e9:.2f}" for it in run["peaks"])
        + " GB",
        "peak in memory": f"{most / 1e9:.2f} GB",
        "bytes for each edge, sent and spilled": ", ".join(
            f"{it / edges:.0f}" for it in run["moved"]
        ),
    }


def size(flags):
    """One trial at each size."""
    columns = []
    with tempfile.TemporaryDirectory() as scratch:
        for edges in map(int, flags.edges):
            if not (folder := Path(flags.keep or scratch, str(edges))).exists():
                afresh(generate, edges, folder)
            columns.append(column(folder, max(flags.shards * edges // int(max(flags.edges)), 2)))
    header, *rows = ([name, *(it[name] for it in columns)] for name in columns[0])
    return header, rows


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    add = (command := commands.add_parser("bits", help=bits.__doc__)).add_argument
    command.set_defaults(table=bits)
    add("networks", type=Path, nargs="+", metavar="NETWORK")
    add("--shards", type=int, default=8)
    add("--seeds", type=int, default=3)
    add = (command := commands.add_parser("size", help=size.__doc__)).add_argument
    command.set_defaults(table=size)
    add("edges", type=float, nargs="+")
    add("--shards", type=int, default=64, help="for the largest size, and others in proportion")
    add("--keep", metavar="FOLDER", help="where the generated networks stay for another run")
    flags = parser.parse_args(arguments)
    subprocess.run([sys.executable, "-m", "hmap_plugins", "compile"], check=True, stdout=sys.stderr)
    header, rows = flags.table(flags)
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
