"""One trial: a search from one random start, or the placing of new nodes in a given tree."""

import math
import random
import threading
from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from hmap_core.flow.codelength import Scored, one_level_codelength, score
from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.tree import Tree, ordered_tree
from hmap_core.runtime.crew import crew
from hmap_core.runtime.tasks import stop_check
from hmap_core.search import tuning
from hmap_core.search.components import Division
from hmap_core.search.cost import LEAST_GAIN
from hmap_core.search.rounds import Step, take
from hmap_core.search.schedule import TrialPlan, mend, plan_for, search
from hmap_core.search.search_tree import SearchSettings, SearchTree, TrialContext
from hmap_core.search.starts import first_state
from hmap_core.search.tags import shares_node
from hmap_core.search.tree_conversion import (
    NO_GAIN,
    Unordered,
    concluded,
    node_units,
    state_of_tree,
    tree_of,
    within_one_level,
)
from hmap_core.search.tuning import Haste
from hmap_core.search.unite import modules_as_units

# Every linked module is considered, and a move never brings a neighbour into the queue.
_NO_WAKING = tuning.EFFORTS["normal"]._replace(haste=Haste(of_best=0.0, of_home=0.0, calm=inf))


class TrialInput(NamedTuple):
    """All that a trial needs besides its number.

    If the initial tree was found for nearly this network, `frozen` marks the nodes whose finest
    modules no change has touched.
    """

    network: FlowNetwork
    settings: SearchSettings
    seed: int
    initial: Tree | None = None
    frozen: np.ndarray | None = None


class Trial:
    """A search that can be asked for its best tree at any time. Setting `stop` ends it."""

    def __init__(self, job: TrialInput, index: int, stop: threading.Event | None = None) -> None:
        self._job, self._index, self._stop = job, index, stop
        self._division = division = Division(job.network)
        self._initial = job.initial and division.restricted(job.initial)
        self._tree: Unordered | None = self._initial
        self._limit = math.inf  # The initial tree's codelength, which no result may exceed.
        self.tracked = math.inf  # The codelength of `_tree`, as the steps have added it up.

    def run(self, threads: int = 1, report: Callable[[float], None] | None = None) -> Scored:
        """Search, reporting the codelength as it falls."""
        network, settings = self._division.rest, self._job.settings
        if not len(network.links.column):
            return self._result(None)
        plan = plan_for(network, settings, self._initial is not None)
        with crew(threads):
            first = settings._replace(max_depth=None) if plan.starts_free else settings
            state = self._search(plan, first, threads, report)
            if not self._is_allowed(state):
                state = self._search(plan, settings, threads, report)
            return self._result(tree_of(state))

    def _search(
        self,
        plan: TrialPlan,
        settings: SearchSettings,
        threads: int,
        report: Callable[[float], None] | None,
    ) -> SearchTree:
        network, numbers = self._division.rest, random.Random(self._job.seed << 64 | self._index)
        price, check = tuning.PRICE / len(network.visit), stop_check(self._stop)
        run = TrialContext(settings, plan.effort, numbers, check, price, is_shared=plan.is_shared)
        one_level = _untracked_bits(network)

        def keep(state: SearchTree) -> None:
            bits = one_level + state.cost() + self._division.bits_aside
            if bits <= self.tracked + NO_GAIN and self._is_allowed(state):
                self._tree, self.tracked = tree_of(state), bits
                if report:
                    report(bits)

        if self._initial is None:
            nodes = node_units(network)
            state = first_state(run, nodes, plan.first_starts())
        else:
            state = state_of_tree(run, network, self._initial)
            nodes, self._limit = state.units, one_level + state.cost() - NO_GAIN
            if (frozen := self._job.frozen) is not None:
                return mend(state, self._division.of_rest(frozen), one_level, keep)
        return search(plan, state, nodes, one_level, keep, threads)

    def _is_allowed(self, state: SearchTree) -> bool:
        return self._job.settings.max_depth != 2 or state.is_flat()

    def best(self) -> Scored:
        """The result that the search would have if it ended now."""
        return self._result(self._tree)

    def _result(self, tree: Unordered | None) -> Scored:
        """The result for the whole network, from a tree of the searched nodes."""
        division, limit = self._division, -math.inf if self._job.settings.dissolve else self._limit
        found = concluded(division.rest, tree, division.component, limit)
        return within_one_level(self._job.network, division.extended(found))


def _untracked_bits(network: FlowNetwork) -> float:
    """Give the bits of the codewords that no nodes share, which a state's cost leaves out."""
    visit = network.visit if network.physical is None else network.visit[~shares_node(network)]
    return one_level_codelength(network._replace(visit=visit, physical=None, metadata=None))


def run_trial(job: TrialInput, index: int, stop: threading.Event | None = None) -> Scored:
    """Run the trial with this number, which depends on no other trial. Setting `stop` ends it."""
    return Trial(job, index, stop).run()


def placed(job: TrialInput, is_new: np.ndarray) -> Scored:
    """Move the new nodes of the initial tree for as long as that gains.

    Modules that hold only new nodes may move too.
    """
    assert job.initial is not None
    network, (home, parent) = job.network, job.initial
    if is_new.any():
        run = TrialContext(job.settings, _NO_WAKING, random.Random(job.seed), lambda: None, 0.0)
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
