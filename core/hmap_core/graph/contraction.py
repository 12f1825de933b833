"""Making a smaller network, by joining nodes and summing their links, or by keeping only some."""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.sparse import Csr, close_gaps, empty_csr, rows_of, trimmed
from hmap_core.runtime.crew import Share, each, shares_for, threads_for
from hmap_core.runtime.drivers import driver, empty, mark, release_since, zeros
from hmap_core.runtime.jit import helper, routine, signed, unsigned
from hmap_core.runtime.native import prefetch

NO_GROUP = np.uint32(2**32 - 1)  # This is what -1 becomes as a uint32.
_UNUSED = np.zeros(0, np.uint32)


class Sums(NamedTuple):
    """A unit's flow with each module. `flow` is zero except at the modules that `touched` lists."""

    flow: np.ndarray
    touched: np.ndarray


class _Members(NamedTuple):
    """Each label's `first` row and each row's `following` one, or -1 at the end of that list.

    `room` has the offsets that the joined rows would have if no two entries fell together.
    """

    first: np.ndarray
    following: np.ndarray
    room: np.ndarray


def renumber(label: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Labels below `size` renumbered by first appearance, and the old label of each new one."""
    new, old = label.copy(), np.empty(min(size, len(label)), np.uint32)
    return new, old[: _renumber(0, new, size, old)].astype(np.int64)


def joined_links(links: Csr, label: np.ndarray, size: int) -> Csr:
    """The links between the `size` different labels."""
    _join(len(links.column), links, label, 0, out := empty_csr(size, len(links.column)))
    return trimmed(out)


def joined_rows(matrix: Csr, columns: int, label: np.ndarray, size: int) -> Csr:
    """Add up the rows with each of `size` labels, in a matrix of so many columns."""
    _join(len(matrix.column), matrix, label, columns, out := empty_csr(size, len(matrix.column)))
    return trimmed(out)


def subnetwork(
    links: Csr,
    nodes: np.ndarray = _UNUSED,
    group: np.ndarray = _UNUSED,
    number: np.ndarray = _UNUSED,
) -> Csr:
    """Take the rows of some nodes. All the arguments are of uint32, and each is optional.

    With a `group` for each node, only the links within a group are kept, and none in `NO_GROUP`.
    `number` has each node's column in the result.
    """
    room = links.start
    if nodes is not _UNUSED:
        room = np.zeros(len(nodes) + 1, np.uint32)
        np.cumsum(links.start[1:].take(nodes) - links.start.take(nodes), out=room[1:])
    out = empty_csr(len(room) - 1, room[-1])
    _extract(len(out.column), links, nodes, group, number, room, out)
    return trimmed(out)


@routine
def renumber_in_place(board: np.ndarray, label: np.ndarray, size: int, old: np.ndarray) -> int:
    """Do what `renumber` does, and give the number of different labels."""
    since, count = mark(board), 0
    number = zeros(board, size, np.uint32)
    for unit in range(len(label)):
        if number[label[unit]] == 0:
            old[unsigned(count)] = label[unit]
            count += 1
            number[label[unit]] = count
        label[unit] = number[label[unit]] - 1
    release_since(board, since)
    return count


@routine
def join(board: np.ndarray, matrix: Csr, label: np.ndarray, columns: int, out: Csr) -> None:
    """Fill `out` as `joined_rows` does, or without `columns` as `joined_links` does."""
    since, size, work = mark(board), len(out.start) - 1, len(matrix.column) + len(label)
    first, following = empty(board, size, np.int32), empty(board, len(label), np.int32)
    members = _Members(first, following, zeros(board, size + 1, label))
    _chain(matrix.start, label, members)
    column = empty(board, columns, label) if columns else label
    for own in range(columns):
        column[own] = own
    sums = sums_for(board, threads_for(board, work), columns or size)
    shares = shares_for(board, work)
    each(board, shares, _add_rows, (matrix, members, column, columns, sums, out))
    close_gaps(out, shares, members.room)
    release_since(board, since)


@routine
def extract(
    board: np.ndarray,
    links: Csr,
    nodes: np.ndarray,
    group: np.ndarray,
    number: np.ndarray,
    room: np.ndarray,
    out: Csr,
) -> None:
    """Fill `out` as `subnetwork` does, given the offsets that the whole rows would have."""
    shares = shares_for(board, len(out.column))
    each(board, shares, _extract_rows, (links, nodes, group, number, room, out))
    close_gaps(out, shares, room)


_renumber, _join, _extract = driver(renumber_in_place), driver(join), driver(extract)


@routine
def _chain(start: np.ndarray, label: np.ndarray, members: _Members) -> None:
    first, following, room = members
    for own in range(len(first)):
        first[own] = -1
    for row in range(len(label) - 1, -1, -1):
        following[row], first[label[row]] = first[label[row]], row
        room[label[row] + 1] += start[row + 1] - start[row]
    for own in range(len(first)):
        room[own + 1] += room[own]


@routine
def _add_rows(
    share: Share,
    matrix: Csr,
    members: _Members,
    column: np.ndarray,
    columns: int,
    scratch: Sums,
    out: Csr,
) -> None:
    sums = own_sums(scratch, share.thread, columns or len(members.first))
    first, last = rows_of(share, members.room)
    kept = signed(members.room[first])
    for row in range(first, last):
        count, unit = signed(0), members.first[row]
        while unit >= 0:
            if members.following[unit] >= 0:
                fetch_links(matrix, unsigned(members.following[unit]))
            count = gather(sums, count, matrix, unsigned(unit), column)
            unit = members.following[unit]
        for position in range(count):
            other = sums.touched[position]
            if other != row or columns:
                out.column[unsigned(kept)] = other
                out.value[unsigned(kept)] = sums.flow[other]
                kept += 1
            sums.flow[other] = 0
        out.start[row + 1] = kept


@routine
def _extract_rows(
    share: Share,
    links: Csr,
    nodes: np.ndarray,
    group: np.ndarray,
    number: np.ndarray,
    room: np.ndarray,
    out: Csr,
) -> None:
    first, last = rows_of(share, room)
    kept = signed(room[first])
    for row in range(first, last):
        node = nodes[row] if len(nodes) else unsigned(row)
        if row + 3 < len(nodes):
            fetch_links(links, nodes[row + 3])
        if len(group) == 0 or group[node] != NO_GROUP:
            for entry in range(links.start[node], links.start[node + 1]):
                other = links.column[unsigned(entry)]
                # The link is always written, and is kept only if it is inside. A branch was
                # measured to take 1.4 times as long.
                out.column[unsigned(kept)] = number[other] if len(number) else other
                out.value[unsigned(kept)] = links.value[unsigned(entry)]
                kept += len(group) == 0 or group[other] == group[node]
        out.start[row + 1] = kept


def new_sums(modules: int) -> Sums:
    """Empty sums over a number of modules."""
    return Sums(np.zeros(modules), np.empty(modules + 1, np.uint32))


@routine
def sums_for(board: np.ndarray, threads: int, modules: int) -> Sums:
    """Give a driver empty sums for each of so many threads, end to end."""
    size = stretch_of(threads, modules)
    return Sums(zeros(board, size, np.float64), empty(board, size, np.uint32))


@helper
def stretch_of(thread: int, modules: int) -> int:
    """Where a thread's stretch begins. No two threads write to one line of the cache."""
    return thread * (modules + 16)


@helper
def own_sums(sums: Sums, thread: int, modules: int) -> Sums:
    """One thread's stretch of `sums_for`."""
    first = stretch_of(thread, modules)
    return Sums(sums.flow[first:], sums.touched[first:])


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
