"""The order of the search's steps, by a plan that a trial chooses once. Start at `search`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hmap_core.flow.network import FlowNetwork
from hmap_core.search import tuning
from hmap_core.search.components import split_apart
from hmap_core.search.rounds import Step, take
from hmap_core.search.search_tree import SearchSettings, SearchTree
from hmap_core.search.starts import Start, first_state, has_sink, shortest
from hmap_core.search.tree_parts import Refine, find_cut, refine_parts
from hmap_core.search.unite import modules_as_units, unite, unite_the_rest
from hmap_core.search.units import Units

# A function of this type is shown each tree that could be the result.
Keep = Callable[[SearchTree], None]


class TrialPlan(NamedTuple):
    """The choices of a trial that depend on the network.

    The search begins with one copy of the network for each of the `starts`. If a two-level search
    `starts_free`, it first runs as the default search does, and keeps that tree if it has two
    levels. The two searches then do not differ by mere chance. A search that begins `on_pieces`
    takes the clusters of its start's first round as the pieces of its own first round. The tree is
    cut into so many `parts`, unless that is 0. If the trial `is_shared`, its long passes of moves
    go by batches.
    """

    effort: tuning.Effort
    starts: tuple[Start, ...]
    starts_free: bool
    parts: int
    is_shared: bool
    on_pieces: bool

    def first_starts(self) -> tuple[Start, ...]:
        """The starts on the nodes themselves. On pieces, the other rounds come later."""
        return (self.starts[0]._replace(rounds=1),) if self.on_pieces else self.starts


def plan_for(network: FlowNetwork, settings: SearchSettings, has_tree: bool) -> TrialPlan:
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
    return TrialPlan(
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


def search(
    plan: TrialPlan, state: SearchTree, nodes: Units, one_level: float, keep: Keep, threads: int
) -> SearchTree:
    """Search from the first modules of some copies of the nodes, and end with one tree."""
    in_parts, is_settled = partial(_in_parts, plan, nodes, threads), False
    if state.is_whole():
        keep(state)
    if plan.on_pieces:
        is_settled = _first_round(plan, state, one_level, in_parts)
    else:
        take(state, Step.FIRST_SWEEP)
    if not state.is_whole():
        state, is_settled = _best_copy(plan, state, nodes, one_level)
    keep(state)
    bits = one_level + state.cost()

    def go_on(tree: SearchTree, parts: int) -> None:
        if plan.on_pieces:
            _end_round(tree)
        if tree.partial:
            improve(tree, bits / parts / tuning.PART_TOLERANCE)
        elif not is_settled:
            improve(tree, bits, keep)

    if not is_settled and in_parts(state, go_on):
        keep(state)
        take(state, Step.SWEEP)  # No part has seen the levels that the parts have in common.
        take(state, Step.MOVE)
    else:
        go_on(state, 1)
    take(state, Step.PRUNE)
    split_apart(state)
    keep(state)
    return state


def _first_round(
    plan: TrialPlan,
    state: SearchTree,
    one_level: float,
    in_parts: Callable[[SearchTree, Refine], bool],
) -> bool:
    """Take the modules as pieces, make the first modules of those, add levels and begin a round.

    Returns whether further rounds would gain too little.
    """
    (start,), effort = plan.starts, plan.effort
    with modules_as_units(state) as pieces:
        new = first_state(state.run, pieces.units, [start._replace(rounds=start.rounds - 1)])
        pieces.home, pieces.modules = new.home, new.modules
        take(pieces, Step.FIRST_SWEEP)
        before = one_level + pieces.cost()
        is_parted = in_parts(pieces, lambda part, _: take(part, Step.ROUND))
        take(pieces, Step.MOVE if is_parted else Step.ROUND)
    gain = 1 - (one_level + state.cost()) / (before or 1.0)
    return effort.rounds == 1 or (gain <= tuning.ON_PIECES * effort.tolerance and not effort.deep)


def _in_parts(
    plan: TrialPlan, nodes: Units, threads: int, state: SearchTree, refine: Refine
) -> bool:
    """Refine a tree in parts, and say whether it could be cut."""
    cut = find_cut(state, plan.parts, nodes.rows["exit"].sum()) if plan.parts else None
    if cut is not None:
        refine_parts(state, cut, refine, threads)
    return cut is not None


def _best_copy(
    plan: TrialPlan, state: SearchTree, nodes: Units, one_level: float
) -> tuple[SearchTree, bool]:
    """Run one round on all copies.

    Give the shortest copy, and whether further rounds would gain nothing.

    If several copies reach the same codelength by different ways, and no node would move, there is
    seldom anything left to find. That does not hold after a start that ignores direction.
    """
    before, ties = shortest(state, nodes)
    is_true_start = not any(start.balanced for start in plan.starts)
    # Some of the steps for jumps and for two levels cannot run on copies.
    may_end = not (plan.effort.deep or state.has_jumps or state.room == 1)
    if is_true_start and ties >= tuning.AGREEING and take(before, Step.MOVE) == 0:
        return before, may_end
    take_round(state)
    after, ties = shortest(state, nodes)
    little = state.run.effort.tolerance * (one_level + after.cost())
    return after, may_end and (ties > 1 or before.cost() - after.cost() <= little)


def mend(state: SearchTree, frozen: np.ndarray, one_level: float, keep: Keep) -> SearchTree:
    """Adapt a tree that was found for nearly this network, and change it as little as possible.

    The finest modules of the `frozen` nodes stay as they are. The other nodes move first, and their
    gain tells how much of the rest needs to be searched.
    """
    before, state.frozen = state.cost(), frozen if frozen.any() else None
    state.run.inertia = tuning.INERTIA
    take(state, Step.MOVE)
    state.run.inertia = 0.0
    keep(state)
    bits, deep = one_level + state.cost(), state.run.effort.deep
    if state.frozen is None and (before - state.cost() > tuning.MENDED * bits or deep):
        improve(state, bits, keep)
        take(state, Step.PRUNE)
    elif before - state.cost() > tuning.WORTH_A_ROUND * bits or deep:
        for _ in range(state.run.effort.rounds):
            take(state, Step.ROUND_NEARBY)
            take(state, Step.MOVE)
            if is_upset := before - state.cost() > tuning.MENDED * bits:
                _mend_levels(state, tuning.WORTH_NEW_LEVELS * bits)
            keep(state)
            if not is_upset:
                break
            before = state.cost()
    return state


def _mend_levels(state: SearchTree, least_gain: float) -> None:
    """Search all the levels above the finest modules, but change them only for a clear gain."""
    rival = replace(state.copy(), frozen=None)
    take(rival, Step.SWEEP)
    take(rival, Step.AFRESH_ABOVE)
    if state.cost() - rival.cost() > least_gain:
        state.take_if_shorter(rival)


def improve(state: SearchTree, bits: float, keep: Keep = lambda _: None) -> None:
    """Run rounds until one gains only a small share of `bits`, which is about the codelength."""
    effort = state.run.effort
    for number in range(effort.rounds):
        before = state.cost()
        if effort.deep and number % 2 == 0:
            take(state, Step.RECLUSTER)
        take_round(state)
        keep(state)
        is_done = before - state.cost() <= effort.tolerance * bits or len(state.modules) <= 2
        if is_done and (number > 0 or not effort.deep):
            break


def take_round(state: SearchTree) -> None:
    """Take every step once: on pieces of the lowest modules, on the levels above, and on nodes."""
    take(state, Step.ROUND_ON_PIECES)
    _end_round(state)


def _end_round(state: SearchTree) -> None:
    """End a round, with the steps that only some searches need and with the single nodes."""
    if state.room == 1 and state.is_whole():
        unite(state)
    if state.has_jumps and state.is_whole():
        unite_the_rest(state)
    take(state, Step.MOVE)
