"""One trial: a search from one random start."""

from __future__ import annotations

import random
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hmap_core.codelength import Scored, one_level_codelength
from hmap_core.flow import FlowNetwork
from hmap_core.search.convert import by_component, finished, flat_state, node_units, state_of_tree
from hmap_core.search.schedule import improve
from hmap_core.search.state import Run, Settings, State
from hmap_core.tree import Tree

_NO_GAIN = 1e-11  # Modules must save more bits than rounding does.


class Job(NamedTuple):
    """All that a trial needs besides its number."""

    network: FlowNetwork
    settings: Settings
    seed: int
    initial: Tree | None = None


class Stopped(Exception):
    """Raised inside a trial that another thread has told to stop."""


class Trial:
    """A search that can be asked for its best tree at any time."""

    def __init__(self, job: Job, index: int, stop: threading.Event | None = None) -> None:
        self._job, self._index, self._stop = job, index, stop
        self._tree: tuple[np.ndarray, np.ndarray] | None = job.initial
        self.tracked = np.inf  # The codelength of `_tree`, as the steps have added it up.

    def run(self, threads: int = 1, report: Callable[[float], None] | None = None) -> Scored:
        """Search, reporting the codelength as it falls."""
        network, settings, seed, initial = self._job
        if not len(network.links.column):
            return finished(network, *by_component(network))
        run = Run(settings, random.Random(seed << 64 | self._index), self._check, threads)
        one_level = one_level_codelength(network)
        if initial is None:
            state = flat_state(run, node_units(network))
        else:
            state = state_of_tree(run, network, initial)
        self._keep(state, one_level)
        for improved in improve(state, one_level):
            self._keep(improved, one_level)
            if report:
                report(self.tracked)
        del state, improved
        return self.best()

    def best(self) -> Scored:
        """The shortest of the tree so far and one module per component."""
        network = self._job.network
        home, parent = by_component(network)
        if self._tree is not None:
            found = finished(network, *self._tree)
            shares = np.bincount(home, network.visit)
            between = one_level_codelength(network._replace(visit=shares))
            if found.codelength < one_level_codelength(network) - between - _NO_GAIN:
                return found
        plain = finished(network, home, parent)
        return plain._replace(codelength=min(plain.codelength, one_level_codelength(network)))

    def _keep(self, state: State, one_level: float) -> None:
        self._tree = state.home.astype(np.int32), state.modules["parent"].copy()
        self.tracked = one_level + state.cost()

    def _check(self) -> None:
        if self._stop is not None and self._stop.is_set():
            raise Stopped


def run_trial(job: Job, index: int) -> Scored:
    """Trial number `index` of a job, which depends on nothing else."""
    return Trial(job, index).run()
