"""The search for a hierarchy in a table that no process holds whole."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from distributed import futures_of

from hmap_core.graph.tree import Tree
from hmap_core.runtime.crew import usable_threads
from hmap_core.search import SearchSettings
from hmap_core.shards import ShardedFlow, links_between_modules, run_sharded_trials, sharded_flow
from hmap_plugins._dask.local_cluster import local_client
from hmap_plugins._dask.parts import parts_of, read_on_workers
from hmap_plugins._dask.steps import steps_on
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.networks.ids import warn_of_doubtful_ids
from hmap_plugins._model.networks.network import Network
from hmap_plugins._run.network_model import (
    as_hierarchy,
    model_of,
    warn_if_unsettled,
    warn_of_idle_options,
)
from hmap_plugins._system.progress import Reporter, reporting


def in_shards(
    table: Any, options: Mapping[str, Any], on_read: Callable[[Network, int, int], None] | None
) -> Hierarchy:
    """Do what `partition` does with `shards`, from checked options.

    After Ctrl-C, the result is marked as interrupted.
    """
    parts = parts_of(table)
    settings = SearchSettings.of(options)
    seed, trials = options["seed"], options["trials"]
    with (
        reporting(options["progress"]) as report,
        _client(parts, options, report) as client,
        steps_on(client) as runner,
    ):
        report(f"reading {len(parts):,} part{'s' * (len(parts) != 1)}")
        read = read_on_workers(runner, table, parts, options)
        if on_read:
            on_read(read.network, len(read.census.degree), read.rows)
        if not read.census.are_numbers:
            warn_of_doubtful_ids(read.census.nodes())
        model = model_of(table, read.network, options)
        warn_of_idle_options(read.network, options)
        flow = sharded_flow(read.edges, model.flow, report)
        warn_if_unsettled(flow.residual, model.flow)
        outcome, arcs = run_sharded_trials(flow.network, settings, seed, trials, report), None
        if not outcome.interrupted:
            try:
                report("summing the links between modules")
                arcs = _arcs(flow, outcome.best.tree)
            except KeyboardInterrupt:
                outcome = outcome._replace(interrupted=True)
    network = replace(read.network, nodes=read.census.nodes())
    run = {"seed": seed, "trials": trials, **settings._asdict(), "shards": options["shards"]}
    found = as_hierarchy(
        network,
        model,
        flow.network.flows,
        outcome.best,
        run | model.options,
        trial_codelengths=outcome.codelengths,
        interrupted=outcome.interrupted,
    )
    return Hierarchy(replace(found._record, network=None, arcs=arcs, strengths=None))


def _arcs(flow: ShardedFlow, tree: Tree) -> Callable[[], Any]:
    """A record's `arcs`, whose ends are modules."""
    size = np.uint32(len(tree.home))
    source, target, value = links_between_modules(flow, tree, _most_links(len(tree.home)))
    return partial(tuple, (source + size, target + size, value))


def _most_links(nodes: int) -> int:
    """How many links between modules a result keeps, so that its size follows the nodes."""
    return max(nodes, 1_000_000)


def _client(
    parts: list[Any], options: Mapping[str, Any], report: Reporter
) -> AbstractContextManager[Any]:
    if options["executor"] is not None:
        return nullcontext(options["executor"])
    if futures_of(parts):
        raise ValueError("this frame is held by a Dask cluster; give its client as executor=")
    report("starting the workers")
    return local_client(min(usable_threads(options["threads"]), options["shards"]))
