"""Which node is which: the one place where two sets of nodes are matched.

docs/api.md states the rules, under "Which node is which".
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from hmap_core.graph.numbering import pair_keys
from hmap_plugins._model.networks.ids import looked_up
from hmap_plugins._model.networks.nodes import Origin, States, are_pairs, own_ids, own_numbers
from hmap_plugins._options.messages import spelled, warn

_ROUNDING = 1e-6  # This share of a window's length counts as rounding.


@dataclass(frozen=True, eq=False)
class NodeSet:
    """Some nodes, with everything that tells them apart.

    `is_saved` marks the nodes of a loaded hierarchy, and `is_untyped` marks other nodes whose ids
    may have come from a file. `links` gives the ends of their links if those are known, and is
    called only to settle a doubt.
    """

    ids: Sequence[Hashable]
    origin: Origin = field(default_factory=Origin)
    side: np.ndarray | None = None
    states: States | None = None
    is_saved: bool = False
    links: Callable[[], Sequence[np.ndarray] | None] = lambda: None
    is_untyped: bool = False

    @property
    def may_be_text(self) -> bool:
        """Whether the ids came from a file, which may have turned the number 7 into text or the
        text into a number.
        """
        return self.is_untyped or self.is_saved or bool(self.origin.path or self.origin.format)

    def part(self, ids: Sequence[Hashable], origin: Origin | None = None) -> NodeSet:
        """The layers or the physical nodes of these states."""
        return NodeSet(ids, origin or Origin(), is_saved=self.is_saved, is_untyped=self.may_be_text)

    def with_sides(self, within: bool = False) -> list[tuple[int, Hashable]]:
        """Each node as its side and its id. With `within`, positions count within their side."""
        assert self.side is not None
        ids = own_ids(self.ids, self.origin)
        if within and self.origin.by_position:
            second = np.cumsum(self.side, dtype=np.int64)
            ids = np.where(self.side, second - 1, np.arange(len(ids)) - second).tolist()
        return list(zip(self.side.tolist(), ids, strict=True))


def aligned(own: NodeSet, other: NodeSet) -> np.ndarray:
    """Give the position of each of the `own` nodes among the `other` nodes, or -1.

    Any doubt gives a warning.
    """
    if own.states and other.states and own.states.layers and other.states.layers:
        return _by_layer_and_node(own, own.states, other, other.states)
    faults, matches = [], []
    for rows in _by_name(own, other), _by_id(own, other), _by_number(own, other):
        if rows is not None and (fault := _other_name(own, other, rows)):
            faults.append((fault, _count(rows) == len(own.ids) == len(other.ids)))
        elif rows is not None:
            matches.append(rows)
    best = max(matches, key=_count, default=np.full(len(own.ids), -1))
    for fault, is_whole in reversed(faults):
        if not _count(best) or (is_whole and _count(best) < len(own.ids)):
            raise ValueError(
                f"{fault}; save the original result as .json, which keeps the ids as they are"
            )
    if matches and _count(matches[-1]) == _count(best) and (differs := matches[-1] != best).any():
        raise ValueError(
            "the hierarchy's numbers fit both the graph's labels and its ids, which differ at "
            f"node {own.ids[int(differs.argmax())]!r}; save the original result as .tree or "
            ".json, which keep the nodes' names"
        )
    return best


def aligned_exactly(own: NodeSet, other: NodeSet, holder: str) -> np.ndarray:
    """Do what `aligned` does, but require both sets to have the same nodes.

    An error calls the other set the `holder`.
    """
    rows = aligned(own, other)
    if rows.min(initial=0) < 0:
        raise ValueError(f"the {holder} misses node {own.ids[int(rows.argmin())]!r}")
    uses = np.bincount(rows, minlength=len(other.ids))
    if uses.max(initial=0) > 1:
        raise ValueError(f"node {other.ids[int(uses.argmax())]!r} is listed more than once")
    if uses.min(initial=1) < 1:
        node = other.ids[int(uses.argmin())]
        raise ValueError(f"the {holder} has node {node!r}, which the graph lacks")
    return rows


def _count(rows: np.ndarray) -> int:
    return int(np.count_nonzero(rows >= 0))


def _by_id(own: NodeSet, other: NodeSet) -> np.ndarray:
    """Match nodes by the values of their ids.

    If that leaves some out and a file is involved, match them by their text.
    """
    is_sided = own.side is not None and other.side is not None
    same_sides = not is_sided or np.array_equal(np.asarray(own.side), np.asarray(other.side))
    if same_sides and isinstance(own.ids, tuple | range) and own.ids == other.ids:
        return np.arange(len(own.ids))
    rows = _best_form(own, other, as_text=False)
    has_files = own.may_be_text or other.may_be_text
    is_mixed = own.origin.by_position != other.origin.by_position
    if _count(rows) < min(len(own.ids), len(other.ids)) and (has_files or is_mixed):
        by_text = _best_form(own, other, as_text=True)
        is_doubtful = is_mixed and _moves_a_position(own, other, by_text)
        if _count(by_text) > _count(rows) and (has_files or not is_doubtful):
            if is_doubtful:
                _warn_of_positions("the other has those numbers as names, in another order")
            return by_text
    if is_mixed and _moves_a_position(own, other, rows) and _fit_by_position(own, other, rows):
        _warn_of_positions("their links agree only if they are matched by position")
    return rows


def _best_form(own: NodeSet, other: NodeSet, as_text: bool) -> np.ndarray:
    """Try each form that the ids can take, and choose the first that matches most nodes."""
    best = np.full(len(own.ids), -1)
    for ours, theirs, with_sides in _forms(own, other):
        if as_text:
            ours, theirs = (_texts(it, with_sides) for it in (ours, theirs))
            if len(set(ours)) < len(ours) or len(set(theirs)) < len(theirs):
                continue
        rows = looked_up(ours, theirs)
        if not with_sides and _count(best) and not _count(rows) == len(ours) == len(theirs):
            # An id on the other side is another node, unless the same nodes have merely changed
            # sides.
            continue
        best = max(best, rows, key=_count)
    return best


def _forms(own: NodeSet, other: NodeSet) -> Iterator[tuple[Sequence, Sequence, bool]]:
    """Yield each form of the two sets' ids, and whether its ids are pairs of a side and an id."""
    positional = own.origin.by_position + other.origin.by_position
    if own.side is None or other.side is None:
        yield own.ids, other.ids, False
        if own.side is not None or other.side is not None:
            ours, theirs = (it.ids if it.side is None else it.with_sides() for it in (own, other))
            yield ours, theirs, True
        return
    if positional < 2:
        yield own.with_sides(), other.with_sides(), True
    if positional:
        yield own.with_sides(within=True), other.with_sides(within=True), True
    if positional < 2:
        yield own.ids, other.ids, False


def _texts(keys: Sequence, with_sides: bool) -> list[Hashable]:
    return [
        (key[0], str(key[1])) if with_sides and type(key) is tuple and len(key) == 2 else str(key)
        for key in keys
    ]


def _moves_a_position(own: NodeSet, other: NodeSet, rows: np.ndarray) -> bool:
    """Whether `rows` differs from a matching by position. One set has only positions as ids."""
    places = [np.flatnonzero(rows >= 0), rows[rows >= 0]]
    for at, nodes in enumerate((own, other)):
        # The ids of physical nodes are positions, but need not be in order.
        if nodes.origin.by_position and not isinstance(nodes.ids, range):
            places[at] = np.asarray(nodes.ids)[places[at]]
    return not np.array_equal(places[0], places[1])


def _fit_by_position(own: NodeSet, other: NodeSet, rows: np.ndarray) -> bool:
    """Whether the links of the two sets agree by position, but disagree if matched by `rows`."""
    if not _count(rows) == len(own.ids) == len(other.ids):
        return False
    if (ours := own.links()) is None or (theirs := other.links()) is None:
        return False
    wanted = _linked_pairs(*theirs[:2])
    return np.array_equal(_linked_pairs(*ours[:2]), wanted) and not np.array_equal(
        _linked_pairs(rows[ours[0]], rows[ours[1]]), wanted
    )


def _linked_pairs(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    keys = pair_keys(np.minimum(source, target), np.maximum(source, target))
    return np.unique(keys[source != target])


def _warn_of_positions(doubt: str) -> None:
    warn(
        f"the nodes are matched by id, but one graph only numbers its nodes, and {doubt}; to "
        "match by position, score the list h.paths() with evaluate(graph, paths)"
    )


def _by_number(own: NodeSet, other: NodeSet) -> np.ndarray | None:
    """Match nodes by a saved file's `node_id`.

    Gives None if the numbers are not what tells the nodes apart.
    """
    if not any(it.is_saved and it.origin.numbers is not None for it in (own, other)):
        return None
    if _is_bare(own) or _is_bare(other):
        # Positions depend on the order of the input, so they count only where names confirm them.
        if any(own_numbers(it.ids, it.origin) is None for it in (own, other)):
            return None
    elif not (_names_repeat(own) or _names_repeat(other)) or (
        own.side is not None and other.side is not None
    ):
        return None
    return looked_up(*(it.origin.node_numbers(it.ids).tolist() for it in (own, other)))


def _by_name(own: NodeSet, other: NodeSet) -> np.ndarray | None:
    """Match the nodes that `label=` has named with those of a text file, which has only names."""
    named, saved = (other, own) if other.origin.names else (own, other)
    if not (named.origin.names and saved.is_saved) or saved.origin.names or _is_bare(saved):
        return None
    if saved.origin.numbers is None or len(set(named.origin.names)) < len(named.ids):
        return None
    return looked_up(*(it.origin.node_names(it.ids) for it in (own, other)))


def _names_repeat(nodes: NodeSet) -> bool:
    """Whether some nodes have one name, and not only because they are on different sides."""
    return nodes.origin.names is not None and not are_pairs(nodes.ids, nodes.origin)


def _are_numbers(nodes: NodeSet) -> bool:
    numbers = nodes.origin.numbers
    return nodes.is_saved and numbers is not None and numbers.tolist() == list(nodes.ids)


def _is_bare(nodes: NodeSet) -> bool:
    """Whether a file gave its nodes nothing but numbers."""
    return nodes.origin.names is None and _are_numbers(nodes)


def _other_name(own: NodeSet, other: NodeSet, rows: np.ndarray) -> str | None:
    """Find a matched node whose two names differ.

    Where names repeat, a file's ids are numbers that any graph may have, so the names must agree.
    """
    repeat = [it for it in (own, other) if _names_repeat(it)]
    is_saved = own.is_saved or other.is_saved
    if not (is_saved and repeat) or _is_bare(own) or _is_bare(other):
        return None
    ours, theirs = (it.origin.node_names(it.ids) for it in (own, other))
    are_positions = len(repeat) == 2 and any(it.origin.by_position for it in repeat)
    ids_suffice = not (are_positions or any(map(_are_numbers, repeat)))
    for node, name, at in zip(own.ids, ours, rows.tolist(), strict=True):
        if at >= 0 and name != theirs[at] and not (ids_suffice and str(node) == str(other.ids[at])):
            return (
                f"node {node!r} is named {name!r} in the graph but {theirs[at]!r} in the hierarchy"
            )
    return None


def _by_layer_and_node(own: NodeSet, ours: States, other: NodeSet, theirs: States) -> np.ndarray:
    """Match states, which are the same if both their layers and their physical nodes are."""
    assert theirs.layer is not None
    layers = _as_windows_of(ours, theirs)
    layer = aligned(own.part(layers), other.part(theirs.layers or ()))[ours.layer]
    node = aligned(own.part(ours.nodes, ours.origin), other.part(theirs.nodes, theirs.origin))
    keys = np.where(node[ours.node] < 0, -1, pair_keys(layer, node[ours.node]))
    return looked_up(keys.tolist(), pair_keys(theirs.layer, theirs.node).tolist())


def _as_windows_of(ours: States, theirs: States) -> Sequence[Hashable]:
    """Give our layers.

    Windows of time get the numbers that their times have among the other set's windows.
    """
    assert ours.layers is not None
    if ours.windows is None or theirs.windows is None or ours.windows == theirs.windows:
        return ours.layers
    (start, length), (their_start, their_length) = ours.windows, theirs.windows
    if abs(length / their_length - 1) > _ROUNDING:
        raise ValueError(
            f"windows of {length:g} and of {their_length:g} seconds cannot be matched; give both "
            f"runs the same {spelled('window')}"
        )
    shift = round((start - their_start) / length)
    if abs(gap := start - their_start - shift * length) > _ROUNDING * length:
        warn(
            f"the windows of the two runs begin {abs(gap):g} seconds apart, so each is matched "
            "with the one that shares most of its time; give both runs the same "
            f"{spelled('origin')}"
        )
    return (np.array(ours.layers, np.int64) + shift).tolist()
