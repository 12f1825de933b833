"""Maps of resampled networks, and how well they keep the modules of a given tree."""

import threading
from typing import NamedTuple

import numpy as np

from hmap_core.evidence.tree_matching import best_matches, in_matches
from hmap_core.flow.formulas import compute_flow
from hmap_core.flow.network import FlowModel
from hmap_core.graph.sparse import Csr
from hmap_core.graph.tree import Tree
from hmap_core.groups.cutter import Cutter
from hmap_core.groups.group_options import GroupOptions
from hmap_core.groups.modularity import Strengths
from hmap_core.search import TrialInput, run_trial

_SHAPE = 4  # The shape of the Gamma noise on the weights, which has mean 1 and deviation 1/2.
# A trial's number is part of its seed. No run counts this far, so no sample repeats a run's trial.
_FIRST_TRIAL = 2**63


class Sample(NamedTuple):
    """A sample's codelength, each given module's best Jaccard index, and `in_matches`."""

    codelength: float
    jaccard: np.ndarray
    inside: np.ndarray


class SampleInput(NamedTuple):
    """All that a sample needs besides its number.

    `job` is the search of the network as it is, and `weights` has its edges, a row per target. A
    sample's tree gets the same kind of `groups` as the given one.
    """

    job: TrialInput
    trials: int
    tree: Tree
    resample: str
    weights: Csr
    directed: bool
    model: FlowModel
    side: np.ndarray | None
    groups: GroupOptions

    def sample(self, index: int, stop: threading.Event | None = None) -> Sample:
        """Map the sample with this number, which depends on no other sample.

        Setting `stop` ends it.
        """
        weights = self.weights if self.resample == "seeds" else self._resampled(index)
        edges = weights.column, weights.rows(), weights.value
        flow = compute_flow(len(self.tree.home), edges, self.directed, self.model, self.side)
        given = self.job.network
        job = self.job._replace(
            network=flow.having(physical=given.physical, metadata=given.metadata).network
        )
        first = _FIRST_TRIAL + index * self.trials
        trials = range(first, first + self.trials)
        tree, bits, *_ = min(
            (run_trial(job, it, stop) for it in trials), key=lambda it: it.codelength
        )
        if self.groups.given():
            strengths = Strengths.of(weights, self.directed)
            cutter = Cutter(job.network, tree, lambda: strengths.graph(flow.arcs()))
            tree = cutter.regrouped(self.groups).tree
        matches = best_matches(self.tree, tree)
        return Sample(bits, matches.jaccard, in_matches(self.tree, tree, matches))

    def _resampled(self, index: int) -> Csr:
        rng, weight = np.random.default_rng([index, self.job.seed]), self.weights.value
        if self.resample == "counts":
            return self.weights._replace(value=rng.poisson(weight).astype(np.float64))
        return self.weights._replace(value=weight * rng.gamma(_SHAPE, 1 / _SHAPE, len(weight)))
