"""Maps of resampled networks, and how well they keep the modules of a given tree."""

import threading
from typing import NamedTuple

import numpy as np

from hmap_core.flow import FlowModel, compute_flow
from hmap_core.groups.cuts import Cutter, under_groups
from hmap_core.groups.wanted import Wanted
from hmap_core.overlap import best_matches, in_matches
from hmap_core.search import Job, run_trial
from hmap_core.sparse import Csr
from hmap_core.tree import Tree

_SHAPE = 4  # The shape of the Gamma noise on the weights, which has mean 1 and deviation 1/2.
# A trial's number is part of its seed. No run counts this far, so no sample repeats a run's trial.
_FIRST_TRIAL = 2**63


class Sample(NamedTuple):
    """A sample's codelength, each given module's best Jaccard index, and `in_matches`."""

    codelength: float
    jaccard: np.ndarray
    inside: np.ndarray


class Study(NamedTuple):
    """All that a sample needs besides its number.

    `job` is the search of the network as it is, and `weights` has its edges, a row per target. A
    sample's tree is cut into `groups` if the given one was.
    """

    job: Job
    trials: int
    tree: Tree
    resample: str
    weights: Csr
    directed: bool
    model: FlowModel
    side: np.ndarray | None
    groups: Wanted | None

    def sample(self, index: int, stop: threading.Event | None = None) -> Sample:
        """Map the sample with this number, which depends on no other sample.

        Setting `stop` ends it.
        """
        job = self.job if self.resample == "seeds" else self._resampled(index)
        first = _FIRST_TRIAL + index * self.trials
        trials = range(first, first + self.trials)
        tree, bits, *_ = min(
            (run_trial(job, it, stop) for it in trials), key=lambda it: it.codelength
        )
        if self.groups is not None:
            groups = Cutter(job.network, tree).labels(self.groups)
            tree = under_groups(tree, groups, job.network.visit)
        matches = best_matches(self.tree, tree)
        return Sample(bits, matches.jaccard, in_matches(self.tree, tree, matches))

    def _resampled(self, index: int) -> Job:
        rng, weight = np.random.default_rng([index, self.job.seed]), self.weights.value
        if self.resample == "counts":
            weight = rng.poisson(weight).astype(np.float64)
        else:
            weight = weight * rng.gamma(_SHAPE, 1 / _SHAPE, len(weight))
        given, edges = self.job.network, (self.weights.column, self.weights.rows(), weight)
        flows = compute_flow(len(given.visit), edges, self.directed, self.model, self.side).network
        return self.job._replace(
            network=flows._replace(physical=given.physical, metadata=given.metadata)
        )
