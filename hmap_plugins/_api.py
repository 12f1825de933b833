"""The two main calls: search for a hierarchy, and score one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from hmap_core import codelength as scoring
from hmap_core.search import Job, run_trials
from hmap_plugins import _options
from hmap_plugins._convert import as_network
from hmap_plugins._executors import remote_runner
from hmap_plugins._flows import LazyArcs, flow_network
from hmap_plugins._hierarchy import Hierarchy, Record
from hmap_plugins._partitions import as_tree
from hmap_plugins._progress import reporting


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `hierarchy` is the best tree so far."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        super().__init__()
        self.hierarchy = hierarchy


def partition(
    graph: Any,
    *,
    weight: Any = "weight",
    directed: bool | None = None,
    seed: Any = None,
    trials: int = 1,
    effort: str = "normal",
    max_depth: int | None = None,
    dissolve: bool = False,
    flow: str = "walk",
    teleportation: float = 0.15,
    teleport_to: Any = "links",
    markov_time: float = 1.0,
    initial: Any = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | Callable[[str], None] | None = None,
) -> Hierarchy:
    """Find the nested modules that best compress a random walk on a graph.

    Parameters
    ----------
    graph
        A SciPy sparse or square NumPy matrix, a `Network`, a file's path, or a graph that a
        plugin knows. It is not changed.
    weight : str, array_like or None
        The edge attribute that holds the weights (1 where absent), one weight per edge, or None
        to ignore weights.
    directed : bool, optional
        By default as the graph says. A matrix is directed if it is not symmetric. False drops the
        direction of arcs. True makes each edge of an undirected graph in memory go both ways, but
        reads each row of an undirected file as one arc, from its first node to its second.
    seed : int, numpy.random.Generator, numpy.random.RandomState or random.Random, optional
        The same seed gives the same tree on any number of threads or workers.
    trials : int
        Independent restarts; the shortest code wins.
    effort : {"fast", "normal", "thorough"}
    max_depth : int, optional
        The most levels, counting the nodes. 2 is the two-level map equation.
    dissolve : bool
        Let single modules dissolve into their parent. Codes get shorter, but a large module may
        give way to its submodules, so that the top level mixes scales.
    flow : {"walk", "weights"}
        With "weights", the link weights are measured flow.
    teleportation : float
        The chance that the walker on a directed network jumps. Jumps are not encoded.
    teleport_to : {"links", "nodes"}, array_like or mapping
        Where jumps land: by out-weight, uniformly as in the paper, or by a weight per node.
    markov_time : float
        Multiplies link flow. Below 1 gives smaller modules and above 1, up to 1e6, larger ones.
    initial : optional
        A partition to start from, in any form that `codelength` takes. The result is no longer.
    threads : int, optional
        By default the cores that this process may use.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Where the trials run.
    progress : bool or callable, optional
        Report on standard error, or to a function of one string. By default only on a terminal.

    Raises
    ------
    KeyboardInterrupt
        On Ctrl-C. If the search had begun, its `hierarchy` attribute is the best tree so far.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> net = hmap.Network.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3])
    >>> h = hmap.partition(net, seed=1)
    >>> h.paths()
    [(0,), (0,), (0,), (1,), (1,), (1,)]
    """
    settings = _options.search_settings(effort, max_depth, dissolve)
    trials, threads = _options.at_least("trials", trials, 1), _options.thread_count(threads)
    runner = None if executor is None else remote_runner(executor)
    seed = _options.seed_number(seed)
    model = _options.flow_model(flow, teleportation, teleport_to, markov_time)
    with reporting(progress) as report:
        network = as_network(graph, weight, directed)
        model = _options.fitted_to(network.nodes, model)
        start = None if initial is None else as_tree(network, initial)
        if start is not None and max_depth is not None and len(start.levels()) >= max_depth:
            depth = len(start.levels()) + 1
            raise ValueError(f"initial has depth {depth}, but max_depth is {max_depth}")
        flows = flow_network(network, model)
        job = Job(flows, settings, seed, start)
        outcome = run_trials(job, trials, threads, report, runner)
    landing = model.teleport_to
    options = {
        "seed": seed,
        "trials": trials,
        **settings._asdict(),
        "flow": flow,
        "teleportation": model.teleportation,
        "teleport_to": tuple(landing.tolist()) if isinstance(landing, np.ndarray) else landing,
        "markov_time": model.markov_time,
    }
    best = outcome.best
    record = Record(
        tree=best.tree,
        nodes=network.nodes,
        flow=flows.visit,
        codelength=best.codelength,
        one_level_codelength=scoring.one_level_codelength(flows),
        directed=network.directed,
        enter_flow=best.enter_flow,
        exit_flow=best.exit_flow,
        arcs=LazyArcs(network, model),
        options=options,
        trial_codelengths=outcome.codelengths,
        interrupted=outcome.interrupted,
        origin=network._origin,
        network=network,
    )
    if outcome.interrupted:
        raise Interrupted(Hierarchy(record))
    return Hierarchy(record)


def codelength(
    graph: Any,
    partition: Any,
    *,
    weight: Any = "weight",
    directed: bool | None = None,
    flow: str = "walk",
    teleportation: float = 0.15,
    teleport_to: Any = "links",
    markov_time: float = 1.0,
) -> float:
    """The map equation of a given partition, in bits per step.

    With plogp(x) = x log2 x, each module costs plogp(exit + use) - plogp(exit) - plogp(enter),
    where `use` sums its nodes' visit rates or its submodules' enter flows. The codelength is the
    sum over the modules and the root, less the sum of plogp over the visit rates.

    Parameters
    ----------
    graph, weight, directed, flow, teleportation, teleport_to, markov_time
        As in `partition`.
    partition
        A `Hierarchy` or the path of a saved one; a label or a path (a tuple, coarsest module
        first) for each node, in the graph's order or as a mapping; or a list of sets of nodes.
        A pandas Series counts as a mapping unless its index is 0, 1, 2, ...

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> net = hmap.Network.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3])
    >>> round(hmap.codelength(net, [0, 0, 0, 1, 1, 1]), 4)
    2.3207
    """
    model = _options.flow_model(flow, teleportation, teleport_to, markov_time)
    network = as_network(graph, weight, directed)
    model = _options.fitted_to(network.nodes, model)
    tree = as_tree(network, partition)
    return scoring.score(flow_network(network, model), tree).codelength
