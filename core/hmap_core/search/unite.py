"""Merging several top modules at once, where no two of them would gain alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from hmap_core.graph.contraction import joined_links, joined_rows, renumber
from hmap_core.runtime.elementary import plogp_each
from hmap_core.search.clustering import ClusterMethod
from hmap_core.search.cost import LEAST_GAIN, copied, joined_tables, update_costs
from hmap_core.search.rounds import Step, take
from hmap_core.search.search_tree import SearchTree
from hmap_core.search.starts import clustered
from hmap_core.search.tags import tag_costs
from hmap_core.search.units import Units, module_rows


@contextmanager
def modules_as_units(state: SearchTree) -> Iterator[SearchTree]:
    """View a tree of nodes with each finest module as one unit. What is done to it carries over."""
    (links, _, tags), (label, old) = state.units, renumber(state.home, len(state.modules))
    tags = tags and tags._replace(flows=joined_rows(tags.flows, tags.kinds, label, len(old)))
    units = Units(joined_links(links, label, len(old)), state.modules.take(old), tags)
    view = replace(state, units=units, home=old.astype(np.uint32), active=None)
    state.home, state.modules = label, units.rows  # This frees two tables while the view is in use.
    yield view
    state.home, state.modules = view.home.take(label), view.modules


def unite(state: SearchTree) -> None:
    """Find the groups that a level above would have, and make one module of those that gain.

    This is for two-level trees. A deeper search inserts that level and prunes the one below it.
    """
    with modules_as_units(state) as view:
        links, modules, tags = view.units
        rate = view.modules["use"][0]
        entries = copied(modules)
        entries["use"] = modules["enter"]
        update_costs(entries)
        label, groups = clustered(state.run, Units(links, entries), rate, ClusterMethod())
        inside = np.maximum(groups["use"] - groups["enter"], 0)
        groups["use"] = np.bincount(label, modules["use"])
        update_costs(groups)
        extra = groups["cost"] - np.bincount(label, modules["cost"])
        if tags is not None:
            extra += tag_costs(tags, label, len(groups)) - np.bincount(
                label, view.tag_costs().take(view.home)
            )
        _replace_modules(view, label, groups, _worth_uniting(extra, inside, rate), inside)


def unite_the_rest(state: SearchTree) -> None:
    """Try one module for all the top modules of nodes, from which those that gain then leave.

    With jumps, the nodes that belong nowhere are best coded together, as jumps between them then
    cross no border. That pays only once the module is large, so no move would begin it.
    """
    with modules_as_units(state) as view:
        rest = view.modules["parent"].take(view.home) == 0
        if np.count_nonzero(rest) < 3:
            return
        rival, row = view.copy(), module_rows(view.units, rest.astype(np.uint32), 2)
        inside = np.array([0, view.units.rows["enter"][rest].sum() - row["enter"][1]])
        _replace_modules(rival, rest.astype(np.uint32), row, np.array([False, True]), inside)
        rival.active = rest
        take(rival, Step.MOVE)
        view.take_if_shorter(rival)


def _replace_modules(
    view: SearchTree, label: np.ndarray, groups: np.ndarray, chosen: np.ndarray, inside: np.ndarray
) -> None:
    """Replace the modules of each chosen group by one module. The units are whole top modules."""
    moved = chosen[label]
    table = joined_tables(view.modules, groups)
    table["use"][0] -= inside[chosen].sum()
    table["submodules"][0] += chosen.sum() - moved.sum()
    update_costs(table[:1])
    gone = np.append(np.zeros(len(view.modules), bool), ~chosen)
    gone[view.home[moved]] = True
    view.home = np.where(moved, label + np.uint32(len(view.modules)), view.home)
    view.modules = table
    view.tidy(gone)


def _worth_uniting(extra: np.ndarray, inside: np.ndarray, rate: float) -> np.ndarray:
    """Choose the groups to unite.

    Each costs `extra` bits, and takes the flow `inside` off the root's codebook.
    """
    order = np.flatnonzero(inside > 0)
    order = order[np.argsort(extra[order] / np.maximum(inside[order], 1e-300), kind="stable")]
    rates = np.maximum(rate - np.append(0, inside[order].cumsum()), 1e-300)
    bits = plogp_each(rates) + np.append(0, extra[order].cumsum() + LEAST_GAIN)
    chosen = np.zeros(len(extra), bool)
    chosen[order[: bits.argmin()]] = True
    return chosen
