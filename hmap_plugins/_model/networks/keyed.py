"""Values that come with ids of their own: mappings, and pandas Series, which align by index."""

import sys
from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from hmap_plugins._model.networks.alignment import NodeSet, aligned
from hmap_plugins._model.networks.ids import first_missing, numbered_ids
from hmap_plugins._options.messages import blaming, warn
from hmap_plugins._system.libraries import as_list, is_instance


def is_series(values: Any) -> bool:
    """Whether values are a pandas Series."""
    return is_instance(values, "pandas", "Series")


def counts_up(series: Any) -> bool:
    """Whether an index is 0, 1, 2, ..., which is what a Series gets if it is given none."""
    return bool(series.index.equals(sys.modules["pandas"].RangeIndex(len(series))))


def is_keyed(values: Any, nodes: Sequence[Hashable]) -> bool:
    """Whether the values come with the ids of their nodes.

    An index of 0, 1, 2 and so on leaves that in doubt, which may give a warning.
    """
    if not is_series(values):
        return isinstance(values, Mapping)
    if not counts_up(values):
        return True
    if _differs_by_id(values, nodes):
        warn(
            "a Series with the index 0, 1, 2, ... is read by position, but the nodes have those "
            "ids in another order; give series.to_dict() to match by id, or series.to_numpy()"
        )
    return False


def in_order(nodes: NodeSet, values: Any, holder: str, what: str) -> Any:
    """Put values that come with their nodes' ids in the order of the nodes.

    Any other values stay as they are.
    """
    if not is_keyed(values, nodes.ids):
        return values
    rows = aligned(nodes, NodeSet(list(values.keys())))
    if rows.min(initial=0) < 0:
        raise ValueError(f"{holder} has no {what} for node {nodes.ids[int(rows.argmin())]!r}")
    listed = [value for _, value in values.items()]
    return [listed[row] for row in rows.tolist()]


def along(values: Any, index: Any, name: str) -> Any:
    """A Series in the order of another pandas object's index. Anything else stays as it is."""
    if not is_series(values) or values.index.equals(index):
        return values
    if not (values.index.is_unique and index.isin(values.index).all()):
        if not counts_up(values) and len(values) == len(index):
            warn(f"{name} is read by position, as its index is not that of the edges")
        return values
    if counts_up(values) and len(values) == len(index):
        warn(f"{name} is aligned by its index, not by position; give .to_numpy() for the latter")
    return values.reindex(index)


def for_edges(weights: Any, ends: Sequence[tuple[Hashable, Hashable]], directed: bool) -> Any:
    """Put a Series that is indexed by pairs of nodes in the order of the edges, if it has exactly
    those pairs.
    """
    by_ends = dict(weights.items())
    if not directed:
        by_ends = {(target, source): it for (source, target), it in by_ends.items()} | by_ends
    if weights.index.is_unique and len(weights) == len(ends) and by_ends.keys() >= set(ends):
        return [by_ends[pair] for pair in ends]
    warn("weight is read by position, as its index does not list each edge's two nodes")
    return weights


def warn_if_shuffled(weights: Any) -> None:
    """Warn of a Series with a shuffled index, which may or may not hold the edges' numbers."""
    if _differs_by_id(weights.reset_index(drop=True), weights.index):
        warn(
            "weight is read by position, but its index has the edges' numbers in another order; "
            "give series.sort_index() to follow it, or series.to_numpy()"
        )


def _differs_by_id(series: Any, ids: Sequence[Hashable]) -> bool:
    """Whether the ids are the positions of a Series, but in an order that changes its values."""
    if len(ids) != len(series) or set(ids) != set(range(len(ids))):
        return False
    return not series.reindex(list(ids)).reset_index(drop=True).equals(series)


def numbered_labels(
    nodes: NodeSet, given: Any, holder: str, what: str, item: str
) -> tuple[tuple[Hashable, ...], np.ndarray]:
    """The distinct labels by first appearance, and each node's position among them.

    They are given in the nodes' order or by id. An error calls them all `holder`, one of them
    `what`, and a node `item`.
    """
    values = in_order(nodes, given, holder, what)
    if isinstance(values, str | bytes | Set) or not np.iterable(values):
        raise TypeError(
            f"{holder} must give a {what} for each {item}, got a {type(values).__name__}"
        )
    values, count = as_list(values), len(nodes.ids)
    if len(values) > count:
        raise ValueError(f"{holder} has {len(values)} entries for {count} {item}s")
    with blaming(f"{holder} must give one {what} for each {item}: "):
        labels, places = numbered_ids(values)
    gap = first_missing(labels, places)
    if (at := len(values) if gap is None else gap) < count:
        raise ValueError(f"{item} {nodes.ids[at]!r} has no {what} in `{holder}`")
    return tuple(labels), places.astype(np.uint32)
