"""Tags, which are the physical nodes that units share, or the labels of their metadata.

A finest module pays -plogp of the summed flow of each of its tags. Only physical nodes with several
states become tags, since the others cost the same in any module. For labels, the module also pays
plogp of all its flow, which makes the term an entropy, and the flows are scaled by the metadata's
rate. The units of a plain network have None as their tags, and so do the units of higher levels.

`Holders` lists the finest modules that hold each tag. The move kernels take None in its place where
there are no tags, and numba then compiles them without any of this.
"""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.contraction import Sums, join, stretch_of
from hmap_core.graph.sparse import Csr, cut_to_size, new_csr
from hmap_core.runtime.drivers import driver, empty, mark, release_since, zeros
from hmap_core.runtime.jit import helper, routine, routine_unless_none, signed, unsigned
from hmap_core.search import tuning
from hmap_core.search.cost import plogp

# A module's share of a tag has the module's flow at the tag, and the number of its units that have
# the tag.
_SHARE = np.dtype([("flow", "f8"), ("module", "u4"), ("units", "i4")])
# A candidate that has only a tag in common with the unit is listed with this tiny flow.
_NO_LINK = 1e-300
_FREE = -1


class Tags(NamedTuple):
    """A row for each unit, with its flow at each of its tags, which are numbered below `kinds`."""

    flows: Csr
    kinds: int
    are_labels: bool


def tags_of(network: FlowNetwork) -> Tags | None:
    """The tags of single nodes."""
    if network.metadata is not None:
        tag, flow = network.metadata.label, network.visit * network.metadata.rate
        kept = flow > 0
    elif network.physical is not None:
        tag, flow, kept = network.physical, network.visit, shares_node(network)
    else:
        return None
    flows = Csr(np.append(0, kept.cumsum()).astype(np.uint32), tag[kept], flow[kept])
    return Tags(flows, int(tag.max()) + 1, network.metadata is not None)


def shares_node(network: FlowNetwork) -> np.ndarray:
    """Tell which states are visited, and share their physical node with another visited state."""
    assert network.physical is not None
    visited = network.visit > 0
    return (np.bincount(network.physical, visited) > 1).take(network.physical) & visited


def tag_costs(tags: Tags, label: np.ndarray, size: int) -> np.ndarray:
    """Give the tags' cost for each of the `size` clusters that the labels make of the units."""
    _add_tag_costs(len(tags.flows.column), tags, label, costs := np.zeros(size))
    return costs


@routine
def add_tag_costs(board: np.ndarray, tags: Tags, label: np.ndarray, costs: np.ndarray) -> None:
    """Add the `tag_costs` to an array."""
    since, flows = mark(board), joined_tags(tags, board, label, len(costs)).flows
    for row in range(len(costs)):
        cost = total = 0.0
        for entry in range(flows.start[row], flows.start[row + 1]):
            cost -= plogp(flows.value[unsigned(entry)])
            total += flows.value[unsigned(entry)]
        costs[row] += cost + plogp(total) if tags.are_labels else cost
    release_since(board, since)


_add_tag_costs = driver(add_tag_costs)


@routine_unless_none
def joined_tags(tags: Any, board: np.ndarray, label: np.ndarray, size: int) -> Any:
    """Give the tags of the `size` clusters that the labels make of the units."""
    out = new_csr(board, size, len(tags.flows.column))
    join(board, tags.flows, label, tags.kinds, out)
    return Tags(cut_to_size(out), tags.kinds, tags.are_labels)


@routine_unless_none
def tags_within(tags: Any, board: np.ndarray, group: np.ndarray) -> Any:
    """Split each tag into one for each group, so that only units of the same group share a tag."""
    (start, tag, value), groups, kinds = tags.flows, 1, 0
    column, since = empty(board, len(tag), tag), mark(board)
    for unit in range(len(group)):
        groups = max(groups, unsigned(group[unit] + 1) + 1)  # `NO_GROUP` becomes 0.
    # These lists count the units from 1, and `seen` counts the groups from 1.
    first, following = zeros(board, groups, group), empty(board, len(group), group)
    for unit in range(len(group)):
        own = unsigned(group[unit] + 1)
        following[unit], first[own] = first[own], unit + 1
    seen, number = zeros(board, tags.kinds, np.int64), empty(board, tags.kinds, tag)
    for at in range(groups):
        member = first[at]
        while member:
            for entry in range(start[member - 1], start[member]):
                if seen[tag[entry]] != at + 1:
                    seen[tag[entry]], number[tag[entry]] = at + 1, kinds
                    kinds += 1
                column[entry] = number[tag[entry]]
            member = following[member - 1]
    release_since(board, since)
    return Tags(Csr(start, column, value), max(kinds, 1), tags.are_labels)


class Holders(NamedTuple):
    """The modules that hold each tag.

    Tag t's shares are `shares[start[t]:end[t]]`, with room for one share for each unit that has the
    tag. A stretch of `slots` that is twice as long is the tag's hash table, which leads from a
    module to the place of its share. For labels, `total` has each module's flow at all its tags.
    For each module that the visited unit has touched, `saving` has the bits that the unit saves
    there compared with being alone.
    """

    tags: Csr
    are_labels: bool
    start: np.ndarray
    end: np.ndarray
    shares: np.ndarray
    slots: np.ndarray
    total: np.ndarray
    saving: np.ndarray


@routine_unless_none
def holders_of(
    tags: Any, board: np.ndarray, home: np.ndarray, modules: int, threads: int, ignored: bool
) -> Any:
    """Give the holders of the units' tags among so many modules, with a `saving` for each thread.

    If the tags are `ignored`, no unit seems to have any.
    """
    offsets, column, value = tags.flows
    flows = Csr(zeros(board, len(offsets), offsets) if ignored else offsets, column, value)
    start, end = zeros(board, tags.kinds + 1, np.int64), empty(board, tags.kinds, np.int64)
    shares, slots = empty(board, len(column), _SHARE), empty(board, 2 * len(column), np.int32)
    for entry in range(len(column)):
        start[column[entry] + 1] += 1
        slots[2 * entry] = slots[2 * entry + 1] = _FREE
    for tag in range(tags.kinds):
        start[tag + 1], end[tag] = start[tag + 1] + start[tag], start[tag]
    total, saved = zeros(board, modules, value), zeros(board, stretch_of(threads, modules), value)
    holders = Holders(flows, tags.are_labels, start, end, shares, slots, total, saved)
    for unit in range(len(home)):
        for entry in range(flows.start[unit], flows.start[unit + 1]):
            _add(holders, unsigned(entry), home[unit])
    return holders


@routine_unless_none
def own_holders(holders: Any, thread: int) -> Any:
    """Give the same holders with one thread's `saving`."""
    tags, are_labels, start, end, shares, slots, total, saved = holders
    own = saved[stretch_of(thread, len(total)) :]
    return Holders(tags, are_labels, start, end, shares, slots, total, own)


@helper
def _slot(holders: Holders, tag: Any, module: Any) -> Any:
    """Find the slot that points to a module's share of a tag, or the free slot for that."""
    first, last = 2 * holders.start[tag], 2 * holders.start[tag + 1]
    slot = first + ((signed(module) * 2654435769 & 0xFFFFFFFF) * (last - first) >> 32)
    while True:
        place = holders.slots[unsigned(slot)]
        if place == _FREE or holders.shares[unsigned(place)].module == module:
            return unsigned(slot)
        slot = slot + 1 if slot + 1 < last else first


@helper
def _add(holders: Holders, entry: Any, module: Any) -> None:
    tag, flow = holders.tags.column[entry], holders.tags.value[entry]
    slot = _slot(holders, tag, module)
    if holders.slots[slot] == _FREE:
        holders.slots[slot] = holders.end[tag]
        holders.end[tag] += 1
        share = holders.shares[unsigned(holders.slots[slot])]
        share.flow, share.module, share.units = 0.0, module, 0
    share = holders.shares[unsigned(holders.slots[slot])]
    share.flow += flow
    share.units += 1
    holders.total[module] += flow


@helper
def _remove(holders: Holders, entry: Any, module: Any) -> None:
    """Take a unit out of a share.

    A share is removed with its last unit, since its flow would only round to about zero.
    """
    tag, flow = holders.tags.column[entry], holders.tags.value[entry]
    slot = _slot(holders, tag, module)
    place = unsigned(holders.slots[slot])
    holders.shares[place].flow -= flow
    holders.shares[place].units -= 1
    holders.total[module] -= flow
    if holders.shares[place].units == 0:
        holders.end[tag] -= 1
        last = holders.shares[unsigned(holders.end[tag])]
        holders.slots[_slot(holders, tag, last.module)] = place
        holders.shares[place] = last
        _vacate(holders, tag, signed(slot))


@helper
def _vacate(holders: Holders, tag: Any, slot: int) -> None:
    """Free a slot, and insert the entries after it anew, or a lookup would miss them."""
    first, last = 2 * holders.start[tag], 2 * holders.start[tag + 1]
    holders.slots[unsigned(slot)] = _FREE
    while True:
        slot = slot + 1 if slot + 1 < last else first
        place = holders.slots[unsigned(slot)]
        if place == _FREE:
            return
        holders.slots[unsigned(slot)] = _FREE
        holders.slots[_slot(holders, tag, holders.shares[unsigned(place)].module)] = place


@helper
def _propose(holders: Holders, unit: Any, sums: Sums, count: int) -> int:
    """List some holders of the unit's tags as candidates, though no link may lead there."""
    first, last = holders.tags.start[unit], holders.tags.start[unit + 1]
    for entry in range(first, last):
        tag = holders.tags.column[unsigned(entry)]
        size = holders.end[tag] - holders.start[tag]
        taken = min(size, 1 + tuning.PROPOSALS // signed(last - first))
        # Each unit looks at another stretch of the holders, so that a node with very many states is
        # not read whole.
        place = holders.start[tag] + signed(entry) * 40503 % (size - taken + 1)
        for at in range(place, place + taken):
            module = holders.shares[unsigned(at)].module
            if sums.flow[module] == 0:
                sums.touched[unsigned(count)], sums.flow[module] = module, _NO_LINK
                count += 1
    return count


@helper
def _pooling(others: float, flow: float, alone: float) -> float:
    """Give the bits that two flows save by sharing one codeword.

    `alone` is plogp of the second flow.
    """
    return plogp(others + flow) - plogp(others) - alone


@helper
def _credit(holders: Holders, share: Any, flow: float, alone: float, here: Any) -> None:
    others = share.flow - flow if share.module == here else share.flow
    if share.module != here or share.units > 1:
        holders.saving[share.module] += _pooling(others, flow, alone)


@helper
def weigh_tags(holders: Holders, unit: Any, here: Any, sums: Sums, count: int) -> int:
    """Add candidates to the touched modules, and fill in `saving` for them all and for `here`."""
    if not holders.are_labels:  # With labels, joining others never costs less than being alone.
        count = _propose(holders, unit, sums, count)
    if sums.flow[here] == 0:
        sums.touched[unsigned(count)], sums.flow[here] = here, _NO_LINK
        count += 1
    for position in range(count):
        holders.saving[sums.touched[position]] = 0
    total = 0.0
    for entry in range(holders.tags.start[unit], holders.tags.start[unit + 1]):
        tag, flow = holders.tags.column[unsigned(entry)], holders.tags.value[unsigned(entry)]
        alone, total = plogp(flow), total + flow
        # With few holders, reading them all is quicker than a lookup for each candidate.
        if holders.end[tag] - holders.start[tag] <= 4 * count:
            for place in range(holders.start[tag], holders.end[tag]):
                if sums.flow[holders.shares[unsigned(place)].module] > 0:
                    _credit(holders, holders.shares[unsigned(place)], flow, alone, here)
        else:
            for position in range(count):
                place = holders.slots[_slot(holders, tag, sums.touched[position])]
                if place != _FREE:
                    _credit(holders, holders.shares[unsigned(place)], flow, alone, here)
    if holders.are_labels:
        alone = plogp(total)
        for position in range(count):
            module = sums.touched[position]
            others = holders.total[module] - total if module == here else holders.total[module]
            holders.saving[module] -= _pooling(others, total, alone)
    return count


@helper
def saving(holders: Holders | None, module: Any) -> float:
    """The bits that the visited unit saves by sharing a module's codewords."""
    return 0.0 if holders is None else holders.saving[module]


@helper
def pull(flow: np.ndarray, holders: Holders | None, module: Any) -> float:
    """Give how strongly a module attracts the visited unit, as a flow.

    This picks the moves that are worth computing.
    """
    return flow[module] if holders is None else flow[module] + tuning.PULL * holders.saving[module]


@helper
def saves_more_elsewhere(holders: Holders | None, here: Any, sums: Sums, count: int) -> bool:
    """Whether the visited unit would share more in another of the touched modules."""
    if holders is not None:
        for position in range(count):
            if holders.saving[sums.touched[position]] > holders.saving[here]:
                return True
    return False


@helper
def move_tags(holders: Holders, unit: Any, old: Any, new: Any) -> None:
    """Take a unit's tags from one module to another."""
    for entry in range(holders.tags.start[unit], holders.tags.start[unit + 1]):
        _remove(holders, unsigned(entry), old)
        _add(holders, unsigned(entry), new)
