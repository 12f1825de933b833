"""A search's tree as the compiled steps see it. They change it in place."""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.runtime.crew import Share, each, part_of, shares_for
from hmap_core.runtime.drivers import empty
from hmap_core.runtime.jit import helper, routine, unsigned
from hmap_core.runtime.native import call_python
from hmap_core.search.units import Units


class StepRules(NamedTuple):
    """The numbers that all the views of one call share, as one record that the steps can change.

    Most are those of `Run`, `Effort` and `tuning`.
    """

    of_best: float
    of_home: float
    calm: float
    price: float
    inertia: float
    stall: float
    passes: int
    piece_sizes: int
    batched: int  # A pass over so many links goes by batches.
    least_batch: int
    batches: int
    batch_passes: int
    dissolve: bool
    partial: bool
    climbs: bool
    deep: bool
    afresh: bool
    room: int  # This is the room of a view at height 0.
    used: int  # So many rows of the table of modules are in use.
    seed: int
    check: int  # This is the `id` of `Run.check`.
    unchecked: int = 0  # This is the work since it was last called.
    change: float = 0.0  # The moves so far have predicted this change in bits.


_KINDS = {float: "f8", int: "i8", bool: "?"}
RULES = np.dtype([(name, _KINDS[it]) for name, it in StepRules.__annotations__.items()], align=True)

_BETWEEN_CHECKS = 2_000_000  # Reading so many links takes some hundredths of a second.


class View(NamedTuple):
    """The fields of a `SearchTree`, with the crew's board and a record of `StepRules`.

    The table of `modules` has room to grow. An empty `active` means that all units are, and an
    empty `frozen` that none is.
    """

    board: np.ndarray
    rules: Any
    units: Units
    home: np.ndarray
    modules: np.ndarray
    active: np.ndarray
    frozen: np.ndarray
    height: int


@helper
def room_of(view: View) -> int:
    """The greatest depth at which a module may hold units."""
    return view.rules.room - view.height


@helper
def only_roots(view: View) -> bool:
    """Whether no level is left above the units. Roots come first in the table."""
    return view.modules[view.rules.used - 1].parent < 0


@routine
def is_flat(view: View) -> bool:
    """Whether no module lies below a top module."""
    highest = 0
    for m in range(view.rules.used):
        highest = max(highest, view.modules[m].parent)
    return view.modules[highest].parent < 0


@routine
def childless(view: View, roots: bool) -> tuple[np.ndarray]:
    """Mark the modules that hold only units, with or without the `roots`."""
    marks = empty(view.board, view.rules.used, np.bool_)
    for m in range(len(marks)):
        parent = view.modules[m].parent
        marks[m] = roots or parent >= 0
        if parent >= 0:
            marks[unsigned(parent)] = False
    return (marks,)


@helper
def look_up(board: np.ndarray, table: np.ndarray, index: np.ndarray, out: np.ndarray) -> None:
    """Write `table[index]` to `out`, which may be `index` itself."""
    each(board, shares_for(board, len(index) // 4), _look_up, (table, index, out))


@routine
def _look_up(share: Share, table: np.ndarray, index: np.ndarray, out: np.ndarray) -> None:
    for at in range(*part_of(share, len(index))):
        out[unsigned(at)] = table[index[unsigned(at)]]


@routine
def count_work(rules: Any, work: int) -> None:
    """Now and then, let Python see Ctrl-C or stop the trial."""
    rules.unchecked += work
    if rules.unchecked > _BETWEEN_CHECKS:
        rules.unchecked = 0
        call_python(rules.check)
