"""Placing new nodes in a tree whose other nodes stay where they are."""

import random
from math import inf

import numpy as np

from hmap_core.flow.codelength import Scored, score
from hmap_core.graph.tree import ordered_tree
from hmap_core.search import tuning
from hmap_core.search.convert import state_of_tree
from hmap_core.search.cost import LEAST_GAIN
from hmap_core.search.rounds import Step, take
from hmap_core.search.state import Run
from hmap_core.search.trial import Job
from hmap_core.search.tuning import Haste
from hmap_core.search.unite import modules_as_units

# Every linked module is considered, and a move never brings a neighbour into the queue.
_NO_WAKING = tuning.EFFORTS["normal"]._replace(haste=Haste(of_best=0.0, of_home=0.0, calm=inf))


def placed(job: Job, is_new: np.ndarray) -> Scored:
    """Move the new nodes of the initial tree for as long as that gains.

    Modules that hold only new nodes may move too.
    """
    assert job.initial is not None
    network, (home, parent) = job.network, job.initial
    if is_new.any():
        run = Run(job.settings, _NO_WAKING, random.Random(job.seed), lambda: None, 0.0)
        state = state_of_tree(run, network, job.initial, may_leave=is_new)
        state.active = is_new
        for _ in range(tuning.PASSES):
            if take(state, Step.MOVE) < -LEAST_GAIN:
                continue
            has_old = np.bincount(state.home, ~is_new) > 0
            with modules_as_units(state) as modules:
                modules.active = ~has_old.take(modules.home)
                change = take(modules, Step.MOVE)
            if change >= -LEAST_GAIN:
                break
        home, parent = state.home.astype(np.int32), state.modules["parent"].copy()
    return score(network, ordered_tree(home, parent, network.visit))
