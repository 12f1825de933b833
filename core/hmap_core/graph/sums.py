"""What the kernels that read links share: sums of flow by module, and lists of members."""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.sparse import Csr
from hmap_core.runtime.jit import helper, kernel, prefetch, unsigned


class Sums(NamedTuple):
    """A unit's flow with each module. `flow` is zero except at the modules that `touched` lists."""

    flow: np.ndarray
    touched: np.ndarray


class Members(NamedTuple):
    """A linked list of the units with each label.

    It has each label's `first` unit and each unit's `following` one, or -1.
    """

    first: np.ndarray
    following: np.ndarray


def new_sums(modules: int) -> Sums:
    """Empty sums over a number of modules."""
    return Sums(np.zeros(modules), np.empty(modules + 1, np.uint32))


def members_of(label: np.ndarray, labels: int) -> Members:
    """The units of each of so many labels."""
    lists = Members(np.full(labels, -1, np.int32), np.empty(len(label), np.int32))
    _chain(label, lists)
    return lists


@kernel
def _chain(label: np.ndarray, lists: Members) -> None:
    for unit in range(len(label) - 1, -1, -1):
        lists.following[unit] = lists.first[label[unit]]
        lists.first[label[unit]] = unit


@helper
def fetch_links(links: Csr, unit: Any) -> None:
    """Ask the processor to load a unit's first links, one line of the cache at a time."""
    first = links.start[unit]
    prefetch(links.column, first)
    prefetch(links.column, first + 16)
    prefetch(links.value, first)
    prefetch(links.value, first + 8)
    prefetch(links.value, first + 16)


@helper
def gather(sums: Sums, count: int, links: Csr, unit: Any, home: np.ndarray) -> int:
    """Add a unit's links to the sums of their far ends' modules; return how many are touched.

    A link that has rounded to zero touches nothing, so no module is ever listed twice.
    """
    for entry in range(links.start[unit], links.start[unit + 1]):
        module = home[links.column[unsigned(entry)]]
        before, flow = sums.flow[module], links.value[unsigned(entry)]
        # The module is always written, and is kept only if it is new. A branch here was measured to
        # slow the move kernels by a tenth.
        sums.touched[unsigned(count)] = module
        count += (before == 0) & (flow > 0)
        sums.flow[module] = before + flow
    return count
