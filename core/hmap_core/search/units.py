"""The units that move, and the view of a tree on which the compiled steps move them."""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.contraction import NO_GROUP, extract, join, subnetwork
from hmap_core.graph.numbering import distinct_pairs
from hmap_core.graph.sparse import Csr, cut_to_size, new_csr, rows_of
from hmap_core.runtime.crew import Share, each, part_of, shares_for
from hmap_core.runtime.drivers import empty, shared
from hmap_core.runtime.jit import helper, kernel, routine, signed, unsigned
from hmap_core.runtime.native import call_python
from hmap_core.search.cost import shift, update_costs, with_jumps
from hmap_core.search.tags import Tags, joined_tags, tags_within

_KINDS = {float: "f8", int: "i8", bool: "?"}

_BETWEEN_CHECKS = 2_000_000  # Reading so many links takes some hundredths of a second.


class Units(NamedTuple):
    """The symmetric flow between units, a `MODULE` row for each, and any tags."""

    links: Csr
    rows: np.ndarray
    tags: Tags | None = None


@routine
def aggregate(board: np.ndarray, units: Units, label: np.ndarray, rows: np.ndarray) -> Units:
    """Make one unit of all the units with each label, and give the new units these rows."""
    out = new_csr(board, len(rows), len(units.links.column))
    join(board, units.links, label, 0, out)
    return Units(cut_to_size(out), rows, joined_tags(units.tags, board, label, len(rows)))


@routine
def within_groups(board: np.ndarray, units: Units, group: np.ndarray) -> Units:
    """Keep only the links and tags that units share within a group, and no links in `NO_GROUP`."""
    links, is_one = units.links, True
    for unit in range(len(group)):
        is_one &= group[unit] == group[0] != NO_GROUP
    if is_one:
        return units
    out = new_csr(board, len(group), len(links.column))
    extract(board, links, group[:0], group, group[:0], links.start, out)
    return Units(cut_to_size(out), units.rows, tags_within(units.tags, board, group))


def units_at(
    units: Units, chosen: np.ndarray, group: np.ndarray, number: np.ndarray | None = None
) -> Units:
    """Take the chosen units, which make up whole groups, with the links and tags within each.

    If it is given, `number` must have each chosen unit's place among them.
    """
    if number is None:
        number = np.empty(len(group), np.uint32)
        number[chosen] = np.arange(len(chosen))
    links = subnetwork(units.links, chosen, group, number)
    if (tags := units.tags) is not None:
        flows = subnetwork(tags.flows, chosen)
        _, kinds, column = distinct_pairs(group.take(chosen).take(flows.rows()), flows.column)
        flows = flows._replace(column=column.astype(np.uint32))
        tags = Tags(flows, max(len(kinds), 1), tags.are_labels)
    return Units(links, units.rows.take(chosen), tags)


def module_rows(units: Units, label: np.ndarray, size: int) -> np.ndarray:
    """Give the row of a module for each of `size` labels. It has the `parent` of its units."""
    rows, inside = np.zeros(size, units.rows.dtype), np.empty(len(label))
    _flow_inside(len(units.links.column), units.links, label, inside)
    _add_up(units.rows, label, inside, rows)
    update_costs(rows)
    return rows


@shared
def _flow_inside(share: Share, links: Csr, label: np.ndarray, inside: np.ndarray) -> None:
    for u in range(*rows_of(share, links.start)):
        shared = 0.0
        for entry in range(links.start[u], links.start[u + 1]):
            is_inside = label[links.column[unsigned(entry)]] == label[u]
            # This was measured to be three times as fast as an `if`.
            shared += links.value[unsigned(entry)] * is_inside
        inside[u] = shared


@kernel
def _add_up(units: np.ndarray, label: np.ndarray, inside: np.ndarray, rows: np.ndarray) -> None:
    for u in range(len(label)):
        unit, module = units[u], rows[label[u]]
        shift(module, unit, with_jumps(inside[u] / 2, unit, module), signed(1))
        module.use += unit.use
        module.submodules += unit.submodules
        module.parent = unit.parent


class StepRules(NamedTuple):
    """The numbers that all the views of one call share, as one record that the steps can change.

    Most are those of `TrialContext`, `Effort` and `tuning`.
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
    check: int  # This is the `id` of `TrialContext.check`.
    unchecked: int = 0  # This is the work since it was last called.
    change: float = 0.0  # The moves so far have predicted this change in bits.


RULES = np.dtype([(name, _KINDS[it]) for name, it in StepRules.__annotations__.items()], align=True)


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
