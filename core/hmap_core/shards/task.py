"""What a step on a worker is told of its trial."""

import random
from typing import NamedTuple

from hmap_core.search import tuning
from hmap_core.search.state import Run, Settings


class Brief(NamedTuple):
    """A search's settings, the nodes of the whole network, and the links of an average shard."""

    settings: Settings
    nodes: int
    room: int

    def run(self, seed: int) -> Run:
        """Make the `Run` for one step, with random numbers from this seed."""
        effort, price = tuning.EFFORTS[self.settings.effort], tuning.PRICE / self.nodes
        return Run(self.settings, effort, random.Random(seed), lambda: None, price)


def seeds(numbers: random.Random, count: int) -> list[int]:
    """A seed for each of so many steps."""
    return [numbers.getrandbits(63) for _ in range(count)]
