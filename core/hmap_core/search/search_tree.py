"""What a trial carries from step to step."""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hmap_core.search.cost import JUMPING_MODULE, LEAST_GAIN, copied
from hmap_core.search.prune import compact
from hmap_core.search.tags import tag_costs
from hmap_core.search.tuning import DEEPEST, Effort
from hmap_core.search.units import Units

_NONE = np.zeros(0, bool)


class SearchSettings(NamedTuple):
    """The search options, by their public names."""

    effort: str
    max_depth: int | None
    dissolve: bool

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> SearchSettings:
        """Take them from the options of a run."""
        return cls(*(options[name] for name in cls._fields))


@dataclass
class TrialContext:
    """A trial's settings, its effort and its random numbers.

    `check` raises an error if the trial is to stop.

    A module of modules is made only if it saves `price` bits. Without that, the regions of a
    directed network that the walker hardly visits grow dozens of levels for no visible gain. A unit
    moves only if that saves `inertia` bits for each step that enters or leaves it. If the run
    `is_shared`, long passes of moves are arranged so that threads can share them.
    """

    settings: SearchSettings
    effort: Effort
    random: random.Random
    check: Callable[[], None]
    price: float
    inertia: float = 0.0
    is_shared: bool = False


@dataclass
class SearchTree:
    """Units, each one's `home` module, and the table of the modules above them.

    At `height` 0 the units are nodes or sets of nodes; higher up they are subtrees at most that
    many levels tall. A parent always comes before its children in the table. Only the `active`
    units, by default all, are visited unless a neighbour moves. A `partial` state lacks some of
    its roots' children. The `frozen` units never move, and a module that has only those takes no
    others.
    """

    run: TrialContext
    units: Units
    home: np.ndarray
    modules: np.ndarray
    height: int = 0
    active: np.ndarray | None = None
    partial: bool = False
    frozen: np.ndarray | None = None

    @property
    def room(self) -> int:
        """The greatest depth at which a module may hold units."""
        return min(self.run.settings.max_depth or DEEPEST, 2**30) - 1 - self.height

    @property
    def has_jumps(self) -> bool:
        """Whether the network's jumps are coded."""
        return self.modules.dtype == JUMPING_MODULE

    def copy(self) -> SearchTree:
        """Copy the tree.

        The copy shares the units, since no step leaves a lasting change in their rows.
        """
        return replace(self, home=self.home.copy(), modules=copied(self.modules))

    def take_if_shorter(self, rival: SearchTree) -> None:
        """Take over the tree of another state of the same units, if that tree is shorter."""
        if rival.cost() < self.cost() - LEAST_GAIN:
            self.home, self.modules = rival.home, rival.modules

    def cost(self) -> float:
        """The codelength, less a part that no step on these units can change."""
        bits = self.modules["cost"].sum()
        return float(bits if self.units.tags is None else bits + self.tag_costs().sum())

    def tag_costs(self) -> np.ndarray:
        """What each module pays for the tags of its units, which must have tags."""
        assert self.units.tags is not None
        return tag_costs(self.units.tags, self.home, len(self.modules))

    def tidy(self, gone: np.ndarray = _NONE) -> None:
        """Drop the modules that are `gone`, empty or left with one submodule."""
        number = np.empty(len(self.modules), np.uint32)
        if (kept := compact(self.modules, gone, number)) < len(number):
            self.modules, self.home = self.modules[:kept], number.take(self.home)

    def tries_afresh(self) -> bool:
        """Whether a round tries a new tree of two levels over the pieces, as jumps call for."""
        return self.has_jumps and self.is_whole()

    def is_whole(self) -> bool:
        """Whether this is one tree with all its modules, rather than a part or several copies."""
        return not self.partial and bool((self.modules["parent"][1:2] >= 0).all())

    def is_flat(self) -> bool:
        """Whether no module lies below a top module."""
        parent = self.modules["parent"]
        return bool(parent[parent.max()] < 0)
