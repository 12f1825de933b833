"""The search for a hierarchy."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

import numpy as np

from hmap_core.graph.tree import Tree
from hmap_core.groups.group_options import GroupOptions
from hmap_core.runtime.crew import crew, usable_threads
from hmap_core.search import Outcome, SearchSettings, TrialInput, placed, run_trials
from hmap_plugins._inputs.networks import network_for
from hmap_plugins._inputs.partitions import as_partition, tree_over
from hmap_plugins._model.hierarchies.columns import labels_at, path_texts
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.links import known_flows
from hmap_plugins._model.hierarchies.record import HierarchyRecord
from hmap_plugins._model.hierarchies.regrouping import check_group_sizes
from hmap_plugins._model.hierarchies.summary import dense_advice
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.combinations import check_flow_options, check_for_shards, checked_groups
from hmap_plugins._options.keywords import PartitionOptions
from hmap_plugins._options.messages import spelled, warn
from hmap_plugins._options.option import as_typed, checked, checked_keywords, documented
from hmap_plugins._options.table import RUN, SEARCH
from hmap_plugins._run.executors import pool_of
from hmap_plugins._run.network_model import (
    NetworkModel,
    as_hierarchy,
    flow_network,
    model_of,
    warn_of_idle_options,
)
from hmap_plugins._system.libraries import require
from hmap_plugins._system.progress import reporting

# With under so many edges for each node, groups are clear only if so few edges run between them
# that they would also shorten the code of a plain walk.
_SPARSE = 5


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


@documented(RUN)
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
        The tree of modules with the shortest code that the search has found, under any groups that
        the options ask for.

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
    given = checked_keywords("partition", RUN, options)
    if given["shards"] is not None:
        return searched_in_shards(graph, given)
    check_flow_options(given)
    wanted = checked_groups(given)
    with running(given):
        network = network_for(graph, given)
        model = model_of(graph, network, given)
        warn_of_idle_options(network, given)
        found = searched(network, model, given)
        with kept_on_ctrl_c(found):
            _warn_of_hidden_groups(found, wanted)
            return found.regrouped(**wanted._asdict()) if wanted.given() else found


@contextmanager
def running(options: Mapping[str, Any]) -> Iterator[None]:
    """Report progress and share compiled steps among threads, as the options ask."""
    with reporting(options["progress"]), crew(usable_threads(options["threads"])):
        yield


@contextmanager
def kept_on_ctrl_c(found: Hierarchy) -> Iterator[None]:
    """Let Ctrl-C within this block raise `Interrupted` with the search's result."""
    try:
        yield
    except KeyboardInterrupt:
        raise Interrupted(Hierarchy(replace(found._record, interrupted=True))) from None


def _warn_of_hidden_groups(found: Hierarchy, wanted: GroupOptions) -> None:
    """Warn if one module hides clear groups."""
    record = found._record
    if not (wanted.replaces_top or wanted.max_size) and _may_hide_groups(record):
        from hmap_core.groups.suggestions import clear_groups

        if clear := clear_groups(found._cutter_for("a cut").network, record.tree.home):
            advice = dense_advice(record)
            warn(
                "the map equation puts all the flow in one module, but the network has "
                f"{clear.k:,} clear groups, with a modularity of {clear.modularity:.2f}; a run "
                f"with {spelled(n_clusters='auto')} gives them{advice and '. '}{advice}"
            )


def _may_hide_groups(record: HierarchyRecord) -> bool:
    """Whether all the flow is in one top module, and clear groups would not have prevented that."""
    assert record.enter_flow is not None
    assert record.network is not None
    if record.enter_flow[1:2].any():
        return False
    is_plain = not (record.directed or record.states or record.loops) and record.metadata is None
    is_sparse = len(record.network._source) < _SPARSE * len(record.nodes)
    if is_plain and is_sparse and record.options["markov_time"] <= 1:
        return False
    top = labels_at(record.tree, 0)[record.flow > 0]
    return bool(len(top) > 1 and top.min() == top.max())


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
    from hmap_plugins._run.sharded import in_shards

    if (hierarchy := in_shards(table, options, on_read)).interrupted:
        raise Interrupted(hierarchy)
    return hierarchy


class FormerTree(NamedTuple):
    """A tree that nearly fits a network, and the nodes that stay in their modules.

    If they are `fixed`, other nodes may join them. Otherwise those modules stay as they are.
    """

    tree: Tree
    stays: np.ndarray
    fixed: bool


def searched(
    network: Network, model: NetworkModel, options: Mapping[str, Any], old: FormerTree | None = None
) -> Hierarchy:
    """Search for the map equation's own tree, without groups. Call this while `running`."""
    settings, wanted = SearchSettings.of(options), checked_groups(options)
    check_group_sizes(wanted, len(network.nodes))
    seed, trials = options["seed"], options["trials"]
    run = {"seed": seed, "trials": trials, **settings._asdict()} | model.options
    start = old and old.tree
    if options["initial"] is not None:
        start = tree_over(network, as_partition(options["initial"]))
        run["initial"] = tuple(path_texts(start).tolist())
    if old is not None and wanted.given() and settings.max_depth is not None:
        # The groups of an earlier tree may have added levels to those of its search.
        settings = settings._replace(max_depth=max(settings.max_depth, _depth(start)))
    _check_depth(start, settings.max_depth)
    job = TrialInput(flow_network(network, model), settings, seed, start, old and old.stays)
    if old is not None and old.fixed:
        outcome = Outcome(best := placed(job, ~old.stays), (best.codelength,), False)
    else:
        threads, pool = usable_threads(options["threads"]), pool_of(options["executor"])
        with reporting(None) as report:
            outcome = run_trials(job, trials, threads, report, pool)
    ending = {"trial_codelengths": outcome.codelengths, "interrupted": outcome.interrupted}
    found = as_hierarchy(network, model, job.network, outcome.best, run, **ending)
    if outcome.interrupted:
        raise Interrupted(found)
    return found


def _depth(tree: Tree | None) -> int:
    return 0 if tree is None else len(tree.levels()) + 1


def _check_depth(start: Tree | None, max_depth: int | None) -> None:
    if max_depth is not None and (depth := _depth(start)) > max_depth:
        raise ValueError(
            f"{as_typed('initial')} has depth {depth}, but {as_typed('max_depth')} is {max_depth}"
        )


def two_level_codelength(record: HierarchyRecord) -> float:
    """Find the paper's L₂ by a two-level search with the run's flow, seed, trials and effort."""
    options = checked(SEARCH, {"seed": 0, **record.options, "max_depth": 2, "dissolve": False})
    with reporting(None) as report:
        job = TrialInput(
            known_flows(record, "the gain"), SearchSettings.of(options), options["seed"]
        )
        outcome = run_trials(job, options["trials"], usable_threads(None), report)
    if outcome.interrupted:  # A search cut short would flatter the gain.
        raise KeyboardInterrupt
    return outcome.best.codelength
