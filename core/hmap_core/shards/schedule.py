"""The order of the steps on shards, and how long they go on."""

import math
import random
from collections.abc import Callable
from functools import partial

import numpy as np

from hmap_core.flow.codelength import Scored, one_level_codelength, score, scorer_among
from hmap_core.graph.contraction import renumber
from hmap_core.graph.tree import flat_tree
from hmap_core.search import tuning
from hmap_core.search.contest import Contest, Outcome
from hmap_core.search.rounds import Step, take
from hmap_core.search.search_tree import SearchSettings, SearchTree
from hmap_core.search.starts import has_sink
from hmap_core.search.tree_conversion import Scorer, Unordered, concluded, tree_of, within_one_level
from hmap_core.shards.levels import LinedUpTree, with_levels
from hmap_core.shards.moves import first_clusters, moved_on_shards, state_on
from hmap_core.shards.network import ShardedNetwork
from hmap_core.shards.parts import refine_in_parts
from hmap_core.shards.runner import ShardSettings


def run_sharded_trials(
    network: ShardedNetwork,
    settings: SearchSettings,
    seed: int,
    trials: int,
    report: Callable[..., None],
) -> Outcome:
    """Run the trials one after another, each on the whole cluster. Ctrl-C gives the best tree."""
    contest = Contest(partial(_ShardedTrial, network, settings, seed, report), trials, report)
    return contest.decided(partial(contest.run_here, 1, 1))


class _ShardedTrial:
    """A search whose best tree can be had at any time, even when the cluster has gone."""

    def __init__(
        self,
        network: ShardedNetwork,
        settings: SearchSettings,
        seed: int,
        phase: Callable[[str], None],
        index: int,
        _: object,
    ) -> None:
        size = len(network.degree)
        self._network, self._phase = network, phase
        self._numbers = random.Random(seed << 64 | index)
        self._setup = ShardSettings(settings, size, network.links // len(network.shards.spans))
        self._one_level = one_level_codelength(network.flows)
        # All nodes count as one component until the true components are known.
        self._component = np.ones(size, np.int32)
        self._tree: Unordered | None = None
        self._scorer: Scorer = score
        self.tracked = math.inf

    def run(self, threads: int, report: Callable[[float], None] | None) -> Scored:
        """Find the first modules, and then run rounds on the levels, the parts and the nodes."""
        network, setup, numbers = self._network, self._setup, self._numbers
        effort = tuning.EFFORTS[setup.settings.effort]
        self._phase("finding the first modules")
        state = self._settled(self._first_modules())
        for number in range(1, effort.rounds + 1 if network.links else 0):
            before = self.tracked
            self._phase(f"round {number}: finding the levels")
            # The first modules are refined before they merge, since parts seldom undo a merger.
            if number == 1 and effort.rounds > 1:
                layout = with_levels(network, tree_of(state), setup, numbers)
            else:
                layout = self._merged_with_levels(state)
            state = self._settled(layout[:2])
            before = min(before, self.tracked)
            self._phase(f"round {number}: refining the parts")
            refine_in_parts(network, state, layout.place, self.tracked, setup, numbers)
            self._phase(f"round {number}: moving the nodes")
            state = self._with_nodes_moved(state)
            if report:
                report(self.tracked)
            if before - self.tracked <= effort.tolerance / tuning.SHARD_TOLERANCE * self.tracked:
                break
        return self.best()

    def best(self) -> Scored:
        """The result that the search would have if it ended now."""
        flows = self._network.flows
        found = concluded(flows, self._tree, self._component, math.inf, self._scorer)
        return within_one_level(flows, found)

    def _first_modules(self) -> Unordered:
        """Cluster the nodes, and then cluster those clusters."""
        seen = self._network.relative() if has_sink(self._network.flows) else self._network
        label = first_clusters(seen, self._setup, self._numbers)
        coarse = seen.contracted(label, 0)
        self._component = coarse.components().take(label)
        return flat_tree(
            first_clusters(coarse, self._setup, self._numbers).take(label).view(np.int32)
        )

    def _merged_with_levels(self, state: SearchTree) -> LinedUpTree:
        """Merge finest modules, which no part can do across its cuts, and then find the levels."""
        setup, numbers = self._setup, self._numbers
        label, old = renumber(state.home, len(state.modules))
        coarse = self._network.contracted(label, 0)
        merged = moved_on_shards(
            coarse, state_on(coarse, (old, tree_of(state)[1]), setup)[0], setup, numbers
        )
        home, parent, place = with_levels(coarse, merged, setup, numbers)
        return LinedUpTree(home.take(label), parent, place.take(label))

    def _with_nodes_moved(self, state: SearchTree) -> SearchTree:
        """Let the nodes cross the cuts, unless that lengthens the code.

        It can, since hubs in different shards move without seeing each other.
        """
        after = self._settled(moved_on_shards(self._network, state, self._setup, self._numbers))
        return after if after.cost() <= state.cost() else self._settled(tree_of(state))

    def _settled(self, tree: Unordered) -> SearchTree:
        """Give a tree's exact state, without the levels that lengthen its code.

        The shortest tree so far is remembered.
        """
        state, scored = state_on(self._network, tree, self._setup)
        take(state, Step.PRUNE)
        if (bits := self._one_level + state.cost()) < self.tracked:
            self._tree, self._scorer, self.tracked = tree_of(state), scorer_among(scored), bits
        return state
