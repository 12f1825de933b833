"""How alike two hierarchies or partitions are."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from operator import index
from typing import Any, NamedTuple

import numpy as np

from hmap_core.evidence.tree_matching import best_matches, normalised_mutual_information
from hmap_core.graph.tree import flat_tree
from hmap_plugins._inputs.partitions import ids_and_entries, in_frame, load
from hmap_plugins._model.hierarchies.columns import labels_at
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.lasting_ids import Changes, changes
from hmap_plugins._model.hierarchies.module_paths import as_path
from hmap_plugins._model.hierarchies.record import node_set
from hmap_plugins._model.networks.alignment import NodeSet, aligned, aligned_exactly
from hmap_plugins._model.networks.ids import first_missing, numbered_ids
from hmap_plugins._model.networks.keyed import counts_up, is_series
from hmap_plugins._options.messages import warn
from hmap_plugins._run.recipes import record_or_saved

_SHOWN = 10


class Match(NamedTuple):
    """A label of the first hierarchy, and that of the second with the largest Jaccard index.

    `match` is None if the second has none of the module's nodes.
    """

    module: int
    match: int | None
    jaccard: float


@dataclass(frozen=True, repr=False)
class Comparison:
    """How alike two hierarchies are at one level, as `compare` finds. It prints as a table.

    Attributes
    ----------
    nmi : float
        The normalised mutual information of the two levels, over the nodes that both have.
    nodes : int
        The number of nodes that both hierarchies have.
    matches : tuple
        One named tuple for each label of the first hierarchy. It has that label as `module`, the
        label of the most similar module of the second as `match`, and their `jaccard` index.
    changes : named tuple
        The ids of the modules of all levels, in four tuples. Those that are `kept` have the same
        members in both hierarchies, and those that are `changed` have others. Those that are `new`
        are only in the second, and those that are `gone` are only in the first. Ids carry over from
        one result to another through `update`, and not between separate runs.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> old = hmap.Hierarchy.from_paths("abcd", [0, 0, 1, 1])
    >>> hmap.compare(old, old)
    NMI 1.0000 over 4 shared nodes
    module  match  Jaccard
         0      0    1.000
         1      1    1.000
    """

    nmi: float
    nodes: int
    matches: tuple[Match, ...]
    changes: Changes

    def __repr__(self) -> str:
        return self._table(_SHOWN)

    def _table(self, rows: int) -> str:
        lines = [f"NMI {self.nmi:.4f} over {self.nodes:,} shared nodes", "module  match  Jaccard"]
        for module, match, jaccard in self.matches[:rows]:
            lines.append(f"{module:>6}  {'-' if match is None else match:>5}  {jaccard:7.3f}")
        more = len(self.matches) - rows
        return "\n".join([*lines, f"and {more:,} more"] if more > 0 else lines)


def compare(a: Hierarchy, b: Hierarchy, level: int = 0) -> Comparison:
    """Measure how alike two hierarchies are at one level, over the nodes that they share.

    Parameters
    ----------
    a, b : Hierarchy or path
        Two hierarchies, or the paths of saved ones. Their nodes are matched by id.
    level : int, default 0
        The level to compare, as in `Hierarchy.labels`. The default is the top level, whereas `nmi`
        takes the finest modules by default.

    Returns
    -------
    Comparison
        The normalised mutual information, the best match in `b` for each module of `a`, and the
        `changes` to the modules of all levels.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> old = hmap.Hierarchy.from_paths("abcde", [0, 0, 0, 1, 1])
    >>> new = hmap.Hierarchy.from_paths("bcdef", [1, 1, 1, 0, 0])
    >>> hmap.compare(old, new).matches[1]
    Match(module=1, match=0, jaccard=0.5)
    """
    first, second = record_or_saved(a, "compare"), record_or_saved(b, "compare")
    rows = aligned(node_set(first), node_set(second))
    shared = rows >= 0
    if not shared.any():
        raise ValueError("the two hierarchies have no node in common")
    own, other = labels_at(first.tree, index(level)), labels_at(second.tree, index(level))
    pair = own[shared], other[rows[shared]]
    module, jaccard = best_matches(
        flat_tree(pair[0], own.max() + 1), flat_tree(pair[1], other.max() + 1)
    )
    found = enumerate(zip(module[1:].tolist(), jaccard[1:].tolist(), strict=True))
    matches = tuple(Match(label, match - 1 if match else None, it) for label, (match, it) in found)
    former = np.full(len(second.nodes), -1)
    former[rows[shared]] = np.flatnonzero(shared)
    alike = normalised_mutual_information(*pair)
    return Comparison(alike, len(pair[0]), matches, changes(first, second, former))


def nmi(labels_a: Any, labels_b: Any, level: int = -1) -> float:
    """Compute the normalised mutual information of two partitions, 2 I(A;B) / (H(A) + H(B)).

    Parameters
    ----------
    labels_a, labels_b : Hierarchy, path, labels or sets
        Partitions of the same nodes, in any form that `evaluate` takes. Nodes are matched by id.
        Labels without ids are taken in the order of the other partition if that is a hierarchy or
        has no ids either. Otherwise they are those of the nodes 0, 1, 2, and so on.
    level : int, default -1
        The level to compare in a hierarchy or in paths, as in `Hierarchy.labels`. The default is
        each node's finest module, whereas `compare` takes the top level by default.

    Returns
    -------
    float
        A value from 0, for independent partitions, to 1, for equal ones.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> hmap.nmi([0, 0, 1, 1], ["b", "b", "a", "a"]), hmap.nmi([0, 0, 1, 1], [0, 1, 0, 1])
    (1.0, 0.0)
    >>> hmap.nmi([{"x", "y"}, {"z"}], {"z": 1, "x": 2, "y": 2})
    1.0
    """
    a, b = (load(it) if _is_path(it) else in_frame(it) for it in (labels_a, labels_b))
    return normalised_mutual_information(*_paired_labels(a, b, index(level)))


def _is_path(given: Any) -> bool:
    """Whether an argument names a file. Text without an extension, such as "aabb", is labels."""
    return isinstance(given, os.PathLike) or (isinstance(given, str) and "." in given[1:-1])


class _Labels(NamedTuple):
    """A partition's modules at one level, numbered from 0, and its nodes if it names them."""

    name: str
    given: Any
    nodes: NodeSet | None
    labels: np.ndarray


def _paired_labels(labels_a: Any, labels_b: Any, level: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the labels of both partitions, in the same order of the nodes."""
    a, b = _labels("labels_a", labels_a, level), _labels("labels_b", labels_b, level)
    if len(a.labels) != len(b.labels) and (a.nodes is None or b.nodes is None):
        raise ValueError(f"labels_a has {len(a.labels)} entries but labels_b has {len(b.labels)}")
    lead, other = (b, a) if b.nodes is None else (a, b)
    return lead.labels, other.labels[_rows(lead, other)]


def _labels(name: str, given: Any, level: int) -> _Labels:
    if isinstance(given, Hierarchy):
        return _Labels(name, given, node_set(given._record), given.labels(level))
    if isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind in "biu":
        return _Labels(name, given, None, np.unique(given, return_inverse=True)[1].astype(np.int64))
    keyed = not counts_up(given) if is_series(given) else isinstance(given, Mapping)
    ids, entries = ids_and_entries(given, keyed)
    paths = map(as_path, range(len(entries)) if ids is None else ids, entries)
    distinct, labels = numbered_ids(
        [it[: max(level + 1 + (level < 0) * len(it), 1)] for it in paths]
    )
    if (
        at := first_missing([it[0] if len(it) == 1 else it for it in distinct], labels)
    ) is not None:
        raise ValueError(f"{name} has no label at position {at}: {entries[at]}")
    return _Labels(name, given, None if ids is None else NodeSet(ids), labels)


def _rows(lead: _Labels, other: _Labels) -> np.ndarray | slice:
    """Where the nodes of one partition stand in the other."""
    if other.nodes is None or (lead.nodes is None and isinstance(other.given, Hierarchy)):
        return slice(None)
    if lead.nodes is None:
        return _by_position(lead, other)
    ours, theirs = lead.nodes.ids, other.nodes.ids
    is_pandas = is_series(lead.given) and is_series(other.given)
    if is_pandas and len(ours) == len(theirs) and set(ours) != set(theirs):
        warn("the two Series are matched by position, as their indexes have other labels")
        return slice(None)
    holder = "hierarchy" if isinstance(other.given, Hierarchy) else f"partition {other.name}"
    return aligned_exactly(lead.nodes, other.nodes, holder)


def _by_position(bare: _Labels, named: _Labels) -> np.ndarray | slice:
    """Match labels without ids to a partition that names its nodes.

    Such labels are those of the nodes 0, 1, 2 and so on. A Series also has an order of its own.
    """
    assert named.nodes is not None
    places = range(len(bare.labels))
    are_places = set(named.nodes.ids) == set(places)
    if is_series(named.given) and not (are_places and is_series(bare.given)):
        index = named.given.index
        if not (index.dtype.kind in "iu" and index.is_monotonic_increasing):
            warn(f"{named.name} is read by position, as {bare.name} has no ids to match its index")
        return slice(None)
    if not are_places:
        raise ValueError(
            f"{named.name} names its nodes but {bare.name} does not; give that as a mapping too, "
            "such as dict(zip(nodes, labels))"
        )
    return aligned_exactly(NodeSet(places), named.nodes, f"partition {named.name}")
