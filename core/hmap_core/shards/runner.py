"""What the steps on shards need of a cluster, and two ways of moving data that build on it."""

import random
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import product
from operator import getitem
from typing import Any, NamedTuple, Protocol

import numpy as np

from hmap_core.search import tuning
from hmap_core.search.search_tree import SearchSettings, TrialContext

Held = Any  # A handle on a result that stays on the workers, for as long as the handle lives.
Arrays = tuple[np.ndarray, ...]

_BUNDLED_ROWS = 2_000_000  # To get its own rows, a receiver is sent a bundle of at most so many.


class ShardRunner(Protocol):
    """Workers that place, spill and retry by themselves.

    A step may run more than once, so it changes none of its arguments and draws no seed itself.
    """

    def each(self, step: Callable[..., Any], *arguments: Sequence[Any]) -> list[Held]:
        """Begin `map(step, *arguments)`.

        An argument is a `Held`, a list of those, or a plain value.

        The step is sent to each worker only once, so bind to it whatever all the calls share.
        """

    def fetched(self, held: Sequence[Held]) -> list[Any]:
        """The results, in order."""


class InProcess:
    """A `ShardRunner` that runs each step at once in this process, for compiling and for tests."""

    def each(self, step: Callable[..., Any], *arguments: Sequence[Any]) -> list[Held]:
        return [step(*it) for it in zip(*arguments, strict=True)]

    def fetched(self, held: Sequence[Held]) -> list[Any]:
        return list(held)


def folded(runner: ShardRunner, held: list[Held], combine: Callable[[Any, Any], Any]) -> Held:
    """Combine all the results into one, two at a time. The pairs never depend on the workers."""
    while len(held) > 1:
        paired = len(held) // 2 * 2
        held = runner.each(combine, held[0:paired:2], held[1:paired:2]) + held[paired:]
    return held[0]


def shuffled(
    runner: ShardRunner,
    dealt: list[Held],
    rows: int,
    build: Callable[..., Any],
    *arguments: Sequence[Any],
) -> list[Held]:
    """Call `build(columns, *argument)` for each receiver, on all the columns that were dealt to it.

    Each of the `dealt` is a list with a piece for each receiver, as `deal` makes it, and together
    they have about so many `rows`. Cutting out a piece takes a task, so small pieces go in bundles.
    """
    count = len(arguments[0])
    width = max(_BUNDLED_ROWS * count // max(rows, 1), 1)
    bundles = [slice(first, first + width) for first in range(0, count, width)]
    if len(bundles) > 1:
        dealt = runner.each(getitem, *zip(*product(dealt, bundles), strict=True))
    own = [dealt[at // width :: len(bundles)] for at in range(count)]
    return runner.each(partial(_built, build), own, [at % width for at in range(count)], *arguments)


def deal(columns: Arrays, receiver: np.ndarray, count: int) -> list[Arrays]:
    """The rows of some columns for each of so many receivers. Each piece has memory of its own."""
    order = np.argsort(receiver.astype(np.min_scalar_type(count)), kind="stable")
    ends = np.bincount(receiver, minlength=count).cumsum()
    return [tuple(it.take(rows) for it in columns) for rows in np.split(order, ends[:-1])]


def end_to_end(pieces: Iterable[Arrays]) -> Arrays:
    """The rows of all the pieces."""
    return tuple(map(np.concatenate, zip(*pieces, strict=True)))


def _built(build: Callable[..., Any], bundles: list[list[Arrays]], at: int, *arguments: Any) -> Any:
    return build(end_to_end(it[at] for it in bundles), *arguments)


class ShardSettings(NamedTuple):
    """A search's settings, the nodes of the whole network, and the links of an average shard."""

    settings: SearchSettings
    nodes: int
    room: int

    def run(self, seed: int) -> TrialContext:
        """Make the `TrialContext` for one step, with random numbers from this seed."""
        effort, price = tuning.EFFORTS[self.settings.effort], tuning.PRICE / self.nodes
        return TrialContext(self.settings, effort, random.Random(seed), lambda: None, price)


def seeds(numbers: random.Random, count: int) -> list[int]:
    """A seed for each of so many steps."""
    return [numbers.getrandbits(63) for _ in range(count)]
