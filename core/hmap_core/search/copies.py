"""Running several searches as one, on unconnected copies of a network with a root for each.

A step on a small network takes far longer to set up than to run, so further copies cost little.
"""

from dataclasses import replace

import numpy as np

from hmap_core.graph.sparse import Csr
from hmap_core.search.cost import joined
from hmap_core.search.state import SearchTree
from hmap_core.search.units import Units

_TIE = 1e-9


def repeated(units: Units, copies: int) -> Units:
    """So many copies of the units, which share no link and no tag.

    The `parent` of each unit, which must be 0, becomes the number of its copy.
    """
    if copies == 1:
        return units
    links, rows, tags = units
    tags = tags and tags._replace(
        flows=_repeated(tags.flows, tags.kinds, copies), kinds=tags.kinds * copies
    )
    many = joined(*[rows] * copies)
    many["parent"] = np.arange(copies, dtype=np.int32).repeat(len(rows))
    return Units(_repeated(links, len(rows), copies), many, tags)


def shortest(state: SearchTree, units: Units) -> tuple[SearchTree, int]:
    """Give the shortest copy as a state of the original units, and how many are as short."""
    size, parent = len(units.rows), state.modules["parent"]
    root = np.where(parent < 0, np.arange(len(parent)), parent)
    while root.max() * size >= len(state.home):
        root = root.take(root)
    costs = state.modules["cost"] + (0 if units.tags is None else state.tag_costs())
    bits = np.bincount(root, costs)
    best = int(bits.argmin())
    kept = np.flatnonzero(root == best)
    modules = state.modules.take(kept)
    modules["parent"][1:] = kept.searchsorted(modules["parent"][1:])
    home = kept.searchsorted(state.home[best * size : (best + 1) * size]).astype(np.uint32)
    ties = int(np.count_nonzero(bits < bits[best] + _TIE))
    return replace(state, units=units, home=home, modules=modules), ties


def _repeated(matrix: Csr, columns: int, copies: int) -> Csr:
    number = np.arange(copies, dtype=np.uint32)[:, None]
    start = np.zeros(copies * (len(matrix.start) - 1) + 1, np.uint32)
    start[1:] = (matrix.start[1:] + number * matrix.start[-1]).ravel()
    column = (matrix.column + number * np.uint32(columns)).ravel()
    return Csr(start, column, np.concatenate([matrix.value] * copies))
