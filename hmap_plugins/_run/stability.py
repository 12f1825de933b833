"""Mapping resampled networks, to see which modules they keep."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hmap_core.evidence.resampling import Sample, SampleInput
from hmap_core.flow.formulas import weight_matrix
from hmap_core.graph.tree import Tree
from hmap_core.runtime.crew import usable_threads
from hmap_core.runtime.tasks import Pool, each_task
from hmap_core.search import SearchSettings, TrialInput
from hmap_core.search.contest import side_by_side
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.record import HierarchyRecord, Stability, groups_of
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.messages import spelled
from hmap_plugins._options.option import checked, documented
from hmap_plugins._options.table import STABILITY
from hmap_plugins._run.executors import pool_of
from hmap_plugins._run.partition import Interrupted
from hmap_plugins._run.recipes import as_found, record_or_saved
from hmap_plugins._system.progress import Reporter, reporting

_UNIT = 2**32  # Jaccard indices add up as whole numbers, so that their order does not matter.
_LARGEST_COUNT = 1e15


@documented(STABILITY)
def stability(
    graph: Any,
    h: Hierarchy,
    *,
    samples: int = 50,
    resample: str = "weights",
    seed: Any = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | Callable[[str], None] | None = None,
) -> Hierarchy:
    """Measure how stable the modules are, by mapping many resampled networks.

    The figures show whether the modules survive a little noise. They are not p-values.

    Parameters
    ----------
    graph : graph, matrix, table or path
        The graph for which `h` was found. It is read, and each sample is mapped, as `h.recipe`
        says.
    h : Hierarchy or path
        The hierarchy whose modules are measured, or the path of a saved one.
    {options}

    Returns
    -------
    Hierarchy
        The same tree, on which `Hierarchy.support` and `Hierarchy.confidence` now work.

    Raises
    ------
    Interrupted
        On Ctrl-C. Its `hierarchy` has the figures from the samples that had ended.

    Examples
    --------
    >>> import networkx as nx
    >>> import hmap_plugins as hmap
    >>> G = nx.barbell_graph(8, 0)
    >>> hmap.stability(G, hmap.partition(G, seed=1), samples=10, seed=1).support().tolist()
    [1.0, 1.0]
    """
    return resampled(graph, record_or_saved(h, "stability"), checked(STABILITY, locals()))


def resampled(graph: Any, record: HierarchyRecord, options: Mapping[str, Any]) -> Hierarchy:
    """Do what `stability` does, from checked options."""
    with reporting(options["progress"]) as report:
        study, rows = _study(graph, record, options)
        tally = _Tally(study.tree, options["samples"], report)
        at_once = side_by_side(study.job, tally.wanted, usable_threads(options["threads"]))
        pool = pool_of(options["executor"]) or Pool(at_once)
        try:
            each_task(study.sample, range(tally.wanted), pool, lambda _, it: tally.add(it))
        except KeyboardInterrupt:
            raise Interrupted(_with_figures(record, rows, tally, options)) from None
    return _with_figures(record, rows, tally, options)


def check_resample(network: Network, resample: str) -> None:
    """Refuse to draw counts from weights that are not counts."""
    if resample != "counts":
        return
    weight = network._weights()
    if (is_odd := (weight != np.floor(weight)) | (weight > _LARGEST_COUNT)).any():
        edge = int(is_odd.argmax())
        fault = f"{network._edge_name(edge)} has {weight[edge]:g}"
        if network._states is not None and network._states.layers is not None:
            fault = "the links of layers are shares of their edges, as the walker relaxes"
        raise ValueError(
            f"{spelled(resample='counts')} needs weights that are counts, but {fault}; use "
            f"{spelled(resample='weights')}"
        )


class _Tally:
    """The sums over the samples that have ended."""

    def __init__(self, tree: Tree, wanted: int, report: Reporter) -> None:
        self.wanted, self._report = wanted, report
        hits = np.zeros((len(tree.levels()), len(tree.home)), np.int32)
        self.sums = 0, np.zeros(len(tree.parent), np.int64), hits

    def add(self, sample: Sample) -> None:
        """Add a sample in one assignment, so that Ctrl-C leaves none half counted."""
        done, jaccard, hits = self.sums
        whole = np.rint(sample.jaccard * _UNIT).astype(np.int64)
        self.sums = done + 1, jaccard + whole, hits + sample.inside
        self._report(f"{done + 1} of {self.wanted} samples done", (done + 1) / self.wanted)


def _with_figures(
    record: HierarchyRecord, rows: np.ndarray, tally: _Tally, options: Mapping[str, Any]
) -> Hierarchy:
    samples, jaccard, hits = tally.sums
    if not samples:
        return Hierarchy(record)
    figures = Stability(
        samples=samples,
        resample=options["resample"],
        seed=options["seed"],
        support=jaccard / (samples * _UNIT),
        hits=hits[:, np.argsort(rows)],
    )
    return Hierarchy(replace(record, stability=figures))


def _study(
    graph: Any, record: HierarchyRecord, options: Mapping[str, Any]
) -> tuple[SampleInput, np.ndarray]:
    """Give what every sample needs, and where each node of the network stands in the hierarchy."""
    network, former, model, flows, tree, rows = as_found(graph, record)
    check_resample(network, options["resample"])
    job = TrialInput(flows, SearchSettings.of(former), options["seed"])
    edges = network._source, network._target, network._weight
    study = SampleInput(
        job=job,
        trials=former["trials"],
        tree=tree,
        resample=options["resample"],
        weights=weight_matrix(len(network.nodes), edges, network.directed, model.flow.self_loops),
        directed=network.directed,
        model=model.flow,
        side=network._side,
        groups=groups_of(record),
    )
    return study, rows
