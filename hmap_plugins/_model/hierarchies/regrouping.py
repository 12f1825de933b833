"""The groups that a caller asks for: the checks before any search, and the regrouped result."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hmap_core.groups.group_options import GroupOptions
from hmap_plugins._model.hierarchies.columns import labels_at
from hmap_plugins._model.hierarchies.links import known_flows
from hmap_plugins._model.hierarchies.record import HierarchyRecord
from hmap_plugins._options.messages import spelled, warn
from hmap_plugins._options.option import as_typed

if TYPE_CHECKING:
    from hmap_core.groups.cutter import Cutter, Regrouped
    from hmap_core.groups.modularity import UnitGraph


def check_group_sizes(wanted: GroupOptions, nodes: int) -> None:
    """Refuse groups that so many nodes cannot fill, or that cannot hold them."""
    if (wanted.exact or 0) > nodes:
        raise ValueError(
            f"cannot cut {nodes:,} nodes into {wanted.exact:,} groups: {as_typed('n_clusters')} is "
            f"more than the {nodes:,} nodes"
        )
    if not wanted.has_room_for(nodes):
        count = "" if wanted.exact is None else f"{wanted.exact:,} "
        raise ValueError(f"cannot cut {nodes:,} nodes into {count}groups of {_sizes(wanted)}")


def _sizes(wanted: GroupOptions) -> str:
    least, most = wanted.min_size, wanted.max_size
    if least is None or most is None:
        return f"at most {most:,} nodes" if least is None else f"at least {least:,} nodes"
    return f"{least:,} to {most:,} nodes"


def cutter_of(record: HierarchyRecord, needer: str) -> Cutter:
    """Make a cutter of the map equation's own tree, or raise an error that names the `needer`."""
    from hmap_core.groups.cutter import Cutter  # It loads numba.

    tree = record.tree if record.own_tree is None else record.own_tree
    return Cutter(known_flows(record, needer), tree, partial(_weighted, record))


def _weighted(record: HierarchyRecord) -> UnitGraph:
    from hmap_core.groups.modularity import Strengths

    if record.strengths is None or record.arcs is None:
        raise ValueError(
            f"{spelled('resolution')} needs the weights of the edges, which this hierarchy's file "
            "did not hold; evaluate(graph, h) gives them"
        )
    return Strengths(*record.strengths()).graph(record.arcs())


def with_groups(
    record: HierarchyRecord, wanted: GroupOptions, cutter: Cutter, found: Regrouped
) -> HierarchyRecord:
    """Put a regrouped tree in place of the record's. Its modules have no ids or names yet."""
    from hmap_core.flow.codelength import metadata_codelength, score

    recipe = {
        key: it for key, it in (record.recipe or {}).items() if key not in GroupOptions._fields
    }
    flows = cutter.network
    return replace(
        record,
        **score(flows, found.tree)._asdict(),
        metadata_codelength=flows.metadata and metadata_codelength(flows, found.tree.home),
        recipe=recipe | wanted.given(),
        stability=None,
        pooled=found.pooled,
        own_tree=cutter.tree,
        unsized=found.unsized,
    )


def warn_of_missed_sizes(record: HierarchyRecord, wanted: GroupOptions) -> None:
    """Warn of the groups that are too small. No group is ever too large."""
    size = np.bincount(labels_at(record.tree, 0))
    if not len(small := np.flatnonzero(size < (wanted.min_size or 0))):
        return
    assert record.exit_flow is not None
    assert record.enter_flow is not None
    apart = int(np.count_nonzero((record.exit_flow + record.enter_flow)[small + 1] == 0))
    causes = {
        "no link to any other group": apart,
        f"too few linked nodes to fill groups of {_sizes(wanted)}": len(small) - apart,
    }
    told = " and ".join(f"{_have(count)} {cause}" for cause, count in causes.items() if count)
    warn(
        f"{len(small):,} of the {len(size):,} groups {'is' if len(small) == 1 else 'are'} smaller "
        f"than {spelled(min_size=wanted.min_size)}, since {told}"
    )


def _have(count: int) -> str:
    return f"{count:,} {'has' if count == 1 else 'have'}"
