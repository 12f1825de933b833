"""The search for a hierarchy."""

from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np

from hmap_core.crew import crew, usable_cores
from hmap_core.search import Job, Outcome, Settings, placed, run_trials
from hmap_core.tree import Tree
from hmap_plugins._hooks.convert import network_for
from hmap_plugins._hooks.progress import reporting
from hmap_plugins._hooks.read import loaded
from hmap_plugins._model.hierarchies.columns import path_texts
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.links import known_flows
from hmap_plugins._model.hierarchies.partitions import tree_over
from hmap_plugins._model.hierarchies.record import HierarchyRecord
from hmap_plugins._model.libraries import require
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.options.keywords import PartitionOptions
from hmap_plugins._model.options.option import checked, checked_keywords, documented
from hmap_plugins._model.options.spelling import as_typed
from hmap_plugins._model.options.table import MODEL, SEARCH, SHARDS
from hmap_plugins._run.executors import remote_runner
from hmap_plugins._run.idle import warn_of_idle_options
from hmap_plugins._run.models import (
    as_hierarchy,
    check_for_shards,
    check_together,
    flow_network,
    model_of,
)

_OPTIONS = (*SEARCH, SHARDS, *MODEL)


class Interrupted(KeyboardInterrupt):
    """The `KeyboardInterrupt` that Ctrl-C raises once a search has begun.

    Attributes
    ----------
    hierarchy : Hierarchy
        The best tree that the search had found.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> network, _ = hmap.generate(2000, seed=1)
    >>> try:
    ...     h = hmap.partition(network, trials=2)
    ... except hmap.Interrupted as stop:
    ...     h = stop.hierarchy
    >>> h.interrupted
    False
    """

    def __init__(self, hierarchy: Hierarchy) -> None:
        super().__init__()
        self.hierarchy = hierarchy


@documented(_OPTIONS)
def partition(graph: Any, **options: Unpack[PartitionOptions]) -> Hierarchy:
    """Find the nested modules that best compress a random walk on a graph.

    Parameters
    ----------
    graph : graph, matrix, table or path
        A graph of igraph, networkx, scikit-network or graph-tool, an `AnnData`, a SciPy sparse or
        square NumPy matrix, a frame or list of edges, a `Network`, or the path of a file. A list or
        dict of these is a network of layers. With `shards`, it is a Dask frame or the path of a
        folder of parts. The graph is not changed.
    {options}

    Returns
    -------
    Hierarchy
        The tree of modules with the shortest code that the search has found.

    Raises
    ------
    Interrupted
        On Ctrl-C, once the search has begun. This `KeyboardInterrupt` has the best tree so far.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> net = hmap.Network.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3])
    >>> h = hmap.partition(net, seed=1)
    >>> h.paths()
    [(0,), (0,), (0,), (1,), (1,), (1,)]
    """
    given = checked_keywords("partition", _OPTIONS, options)
    return searched(graph, given) if given["shards"] is None else searched_in_shards(graph, given)


def searched_in_shards(
    table: Any,
    options: Mapping[str, Any],
    on_read: Callable[[Network, int, int], None] | None = None,
) -> Hierarchy:
    """Do what `partition` does with shards.

    `on_read` is told how the table was read, and its numbers of nodes and of rows.
    """
    check_for_shards(options)
    require("distributed", "hmap-plugins[dask]")
    from hmap_plugins._run.on_dask.sharded import in_shards

    if (hierarchy := in_shards(table, options, on_read)).interrupted:
        raise Interrupted(hierarchy)
    return hierarchy


def searched(
    graph: Any,
    options: Mapping[str, Any],
    network: Network | None = None,
    old: Tree | None = None,
    only: np.ndarray | None = None,
) -> Hierarchy:
    """Do what `partition` does, from checked options.

    `old` is a tree that nearly fits the `network`, and `only` marks the nodes that may move in it.
    """
    check_together(options)
    settings = Settings(*(options[name] for name in Settings._fields))
    seed, trials = options["seed"], options["trials"]
    threads = options["threads"] or usable_cores()
    with reporting(options["progress"]) as report, crew(threads):
        is_new, network = network is None, network or network_for(graph, options)
        model = model_of(graph, network, options)
        if is_new:  # Otherwise the options come from a recipe.
            warn_of_idle_options(network, options)
        start = (
            old if options["initial"] is None else tree_over(network, loaded(options["initial"]))
        )
        _check_depth(start, settings.max_depth)
        job = Job(flow_network(network, model), settings, seed, start, old is not None)
        if only is None:
            outcome = run_trials(job, trials, threads, report, remote_runner(options["executor"]))
        else:
            outcome = Outcome(best := placed(job, only), (best.codelength,), False)
    run = {"seed": seed, "trials": trials, **settings._asdict()} | model.options
    if old is None and start is not None:
        run["initial"] = tuple(path_texts(start).tolist())
    ending = {"trial_codelengths": outcome.codelengths, "interrupted": outcome.interrupted}
    hierarchy = as_hierarchy(network, model, job.network, outcome.best, run, **ending)
    if outcome.interrupted:
        raise Interrupted(hierarchy)
    return hierarchy


def _check_depth(start: Tree | None, max_depth: int | None) -> None:
    depth = 0 if start is None else len(start.levels()) + 1
    if max_depth is not None and depth > max_depth:
        raise ValueError(
            f"{as_typed('initial')} has depth {depth}, but {as_typed('max_depth')} is {max_depth}"
        )


def two_level_codelength(record: HierarchyRecord) -> float:
    """Find the paper's L₂ by a two-level search with the run's flow, seed, trials and effort."""
    options = checked(SEARCH, {"seed": 0, **record.options, "max_depth": 2, "dissolve": False})
    settings = Settings(*(options[name] for name in Settings._fields))
    with reporting(None) as report:
        job = Job(known_flows(record, "the gain"), settings, options["seed"])
        outcome = run_trials(job, options["trials"], usable_cores(), report)
    if outcome.interrupted:  # A search cut short would flatter the gain.
        raise KeyboardInterrupt
    return outcome.best.codelength
