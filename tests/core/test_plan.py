"""The plan that a trial follows."""

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import flows_of
from hmap_core.search import SearchSettings
from hmap_core.search.schedule import plan_for

DEFAULT = SearchSettings("normal", None, False)


def ring(edges):
    return flows_of(hmap.Network.from_edges(np.arange(edges), np.roll(np.arange(edges), 1)))


@pytest.mark.parametrize(
    ("edges", "copies", "starts_free"),
    [(100, 5, True), (1000, 3, False), (10_000, 1, False)],
)
def test_the_size_of_a_network_picks_the_plan(edges, copies, starts_free):
    plan = plan_for(ring(edges), DEFAULT._replace(max_depth=2), has_tree=False)
    assert (len(plan.starts), plan.starts_free) == (copies, starts_free)
    assert (plan.is_shared, plan.on_pieces, plan.parts) == (False, False, 0)


def test_a_given_tree_is_the_only_start():
    plan = plan_for(ring(50), DEFAULT._replace(max_depth=2), has_tree=True)
    assert (len(plan.starts), plan.starts_free) == (1, False)


def test_a_limit_on_depth_keeps_a_large_tree_whole():
    flows = ring(200_000)
    free, flat = (plan_for(flows, DEFAULT._replace(max_depth=it), False) for it in (None, 2))
    assert (free.is_shared, free.parts % 2, flat.parts) == (True, 0, 0)
    assert free.parts > 0
    given = plan_for(flows, DEFAULT, has_tree=True)
    assert (free.on_pieces, flat.on_pieces, given.on_pieces) == (True, False, False)


def test_states_go_by_batches_and_parts_only_when_they_are_larger():
    def plan(edges):
        flows = ring(edges)._replace(physical=np.arange(edges, dtype=np.uint32) // 2)
        return plan_for(flows, DEFAULT, has_tree=False)

    assert (plan(200_000).is_shared, plan(200_000).parts) == (False, 0)
    assert (plan(1_000_000).is_shared, plan(1_000_000).parts > 0) == (True, True)
