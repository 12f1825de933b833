"""What a trial carries from step to step."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hmap_core.search.units import Units
from hmap_core.search.work import Queue, new_queue

_DEEPEST = 64  # Bounds the levels where the caller does not.


class Settings(NamedTuple):
    """The search options."""

    effort: str = "normal"
    max_depth: int | None = None
    dissolve: bool = False


@dataclass
class Run:
    """A trial's settings and random numbers. `check` raises if the trial is to stop."""

    settings: Settings
    random: random.Random
    check: Callable[[], None]
    threads: int = 1
    share: float = 1 / 3
    lift: int = 1

    def queue(self, size: int) -> Queue:
        """All units, in a new random order."""
        return new_queue(np.ones(size, bool), self.random.getrandbits(63))


@dataclass
class State:
    """Units, each one's `home` module, and the table of the modules above them.

    At `height` 0 the units are nodes; higher up they are subtrees at most that many levels tall.
    A parent always comes before its children in the table.
    """

    run: Run
    units: Units
    home: np.ndarray
    modules: np.ndarray
    height: int = 0

    @property
    def room(self) -> int:
        """The greatest depth at which a module may hold units."""
        return min(self.run.settings.max_depth or _DEEPEST, _DEEPEST) - 1 - self.height

    def cost(self) -> float:
        """The codelength, less a part that no step on these units can change."""
        return float(self.modules["cost"].sum())

    def lowest(self) -> np.ndarray:
        """Which modules, other than roots, hold only units."""
        parent = self.modules["parent"]
        lowest = np.append(parent >= 0, False)  # The spare entry takes the roots' -1.
        lowest[parent] = False
        return lowest[:-1]

    def roomy(self) -> np.ndarray:
        """Which modules have room for a level between themselves and their units."""
        parent = self.modules["parent"]
        if self.run.settings.max_depth is None:
            return np.ones(len(parent), bool)
        roomy = np.zeros(len(parent) + 1, bool)
        for _ in range(self.room):
            roomy[-1] = True
            roomy[:-1] = roomy[parent]
        return roomy[:-1]
