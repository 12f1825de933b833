"""What a trial will do, chosen once from the settings and from the network's size and shape."""

from typing import NamedTuple

from hmap_core.flow.network import FlowNetwork
from hmap_core.search import tuning
from hmap_core.search.starts import Start, has_sink
from hmap_core.search.state import Settings


class Plan(NamedTuple):
    """The choices of a trial that depend on the network.

    The search begins with one copy of the network for each of the `starts`. If a two-level search
    `starts_free`, it first runs as the default search does, and keeps that tree if it has two
    levels. The two searches then do not differ by mere chance. A search that begins `on_pieces`
    takes the clusters of its start's first round as the pieces of its own first round. The tree is
    cut into so many `parts`, unless that is 0. If the trial `is_shared`, its long passes of moves
    go by batches.
    """

    name: str
    effort: tuning.Effort
    starts: tuple[Start, ...]
    starts_free: bool
    parts: int
    is_shared: bool
    on_pieces: bool

    def first_starts(self) -> tuple[Start, ...]:
        """The starts on the nodes themselves. On pieces, the other rounds come later."""
        return (self.starts[0]._replace(rounds=1),) if self.on_pieces else self.starts


def plan_for(network: FlowNetwork, settings: Settings, has_tree: bool) -> Plan:
    """The plan for a network that has links. The trial may have a tree to start from."""
    links, effort = len(network.links.column), tuning.EFFORTS[settings.effort]
    work = links + tuning.UNIT_WORK * len(network.visit)
    copies = 1 if has_tree else min(max(effort.copied_work // work, 1), effort.most_copies)
    later = 1 if network.physical is None else tuning.LATER_FOR_STATES
    is_tiny, is_large = links < tuning.TINY_LINKS, work >= later * tuning.PARTED_WORK
    rounds = tuning.AGGREGATIONS if settings.max_depth == 2 and not is_tiny else tuning.FIRST_ROUNDS
    parts = min(1 << (work // (later * tuning.PART_WORK)).bit_length(), tuning.MOST_PARTS)
    starts = _starts(network, copies, rounds)
    if copies == 1 and links < tuning.LARGE_LINKS:
        effort = effort._replace(tolerance=effort.tolerance / tuning.SMALL_TOLERANCE)
    # Pieces need a start of two rounds. A relative start's second round must see the same flows.
    is_usual = len(starts) == 1 and starts[0].rounds == tuning.FIRST_ROUNDS > 1
    return Plan(
        name="large" if is_large else "copies" if copies > 1 else "plain",
        effort=effort,
        starts=starts,
        starts_free=is_tiny and settings.max_depth == 2 and not has_tree,
        parts=parts if is_large and settings.max_depth is None else 0,
        is_shared=links >= later * tuning.SHARED_LINKS,
        on_pieces=is_usual and links >= tuning.LARGE_LINKS and not (starts[0].relative or has_tree),
    )


def _starts(network: FlowNetwork, copies: int, rounds: int) -> tuple[Start, ...]:
    """How the first modules of each copy are made."""
    is_directed, are_states = bool(network.surplus.any()), network.physical is not None
    usual = 0 if are_states else tuning.USUAL_COPIES
    starts = [Start(rounds if at < usual else 1, is_directed) for at in range(copies)]
    if not is_directed:
        return tuple(starts)
    is_plain = not are_states and network.jumps is None and network.metadata is None
    if is_plain and has_sink(network):
        starts[copies // 2 :] = [Start(rounds, relative=True)] * (copies - copies // 2)
        if copies > 2:  # Modules that are too large are hard to split, so one copy starts finer.
            starts[-1] = Start(1, relative=True)
    if network.surplus[network.visit == 0].sum() > tuning.UNVISITED * network.links.value.sum():
        starts.append(Start(pooled=True))
    return tuple(starts)
