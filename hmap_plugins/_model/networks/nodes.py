"""What a network knows of its nodes besides their ids: their origin, sides and states."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from hmap_core.graph.numbering import by_appearance
from hmap_plugins._model.networks.checks import check_size
from hmap_plugins._model.networks.ids import checked_nodes
from hmap_plugins._system.libraries import is_instance

_INFOMAP_IDS = 2**32


@dataclass(frozen=True, eq=False, kw_only=True)
class Origin:
    """What a file said about a network besides its links. The network's hierarchies keep it.

    Attributes
    ----------
    path : pathlib.Path, optional
        The file or folder that was read, which is never written over. hmap-plugins sets this field.
    format : str, optional
        The name of its format, as `format=` takes it.
    columns : mapping of str to str
        The column of a table that gave each "source", "target", "direction" and so on.
    unused : tuple of str
        The columns or edge properties that were not read.
    spare_weights : tuple of str
        The unused columns that could be weights, as `weight=` takes them. They are named in a
        warning if the network is unweighted and the caller did not ask for that.
    weight_name : str, optional
        The column or property that gave the weights.
    names : sequence of str, optional
        Each node's label, where those differ from the ids: in a file whose labels repeat, and in a
        graph in memory that `label=` has named.
    numbers : numpy.ndarray, optional
        Each node's own number in the file, as Infomap would read it.
    by_position : bool
        Whether the nodes are known only by their positions, as a matrix's rows are. hmap-plugins
        sets this field.
    thinned : (int, int), optional
        After `strongest` or `min_weight`, how many links were kept and how many there were.
        hmap-plugins sets this field.
    settled : mapping of str to str
        The options, such as a delimiter, that the text of a table has settled. With shards, the
        table's other parts are read with them.
    layer_paths : tuple of pathlib.Path
        The files of layers that were each read by themselves. hmap-plugins sets this field.
    ignored : tuple of str
        The options that the format has no use for, among those that a reader's `options` list as
        "inherited". They are left out of the new recipe.
    document : object, optional
        Whatever the reader keeps for its own writer, such as the file's other properties.

    Examples
    --------
    >>> origin = Origin(names=["Lee", "Lee"])
    >>> origin.node_names(["Lee", "Lee (2)"]), origin.node_numbers(["Lee", "Lee (2)"]).tolist()
    (['Lee', 'Lee'], [1, 2])
    """

    path: Path | None = None
    format: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    spare_weights: tuple[str, ...] = ()
    weight_name: str | None = None
    names: Sequence[str] | None = None
    numbers: np.ndarray | None = None
    by_position: bool = False
    thinned: tuple[int, int] | None = None
    document: Any = None
    settled: Mapping[str, str] = field(default_factory=dict)
    layer_paths: tuple[Path, ...] = ()
    ignored: tuple[str, ...] = ()

    def node_names(self, nodes: Sequence[Hashable]) -> Sequence[str]:
        """Give each node's name for a text file or a picture. Names may repeat.

        Examples
        --------
        >>> Origin().node_names([7, 8])
        ['7', '8']
        """
        return list(map(str, nodes)) if self.names is None else self.names

    def node_numbers(self, nodes: Sequence[Hashable]) -> np.ndarray:
        """Give each node's `node_id` for Infomap's files.

        That is the node's own number if it has one, and otherwise its position, counted from 1.

        Examples
        --------
        >>> Origin().node_numbers([7, 8]).tolist(), Origin().node_numbers("ab").tolist()
        ([7, 8], [1, 2])
        """
        own = own_numbers(nodes, self)
        return np.arange(1, len(nodes) + 1) if own is None else own


def own_numbers(nodes: Sequence[Hashable], origin: Origin) -> np.ndarray | None:
    """The ids that Infomap would have read from the same input, if it could."""
    if origin.numbers is not None:
        return origin.numbers
    kinds = set(map(type, nodes))
    if bool in kinds or not all(issubclass(kind, int | np.integer) for kind in kinds):
        return None
    try:
        numbers = np.array(nodes, np.int64)
    except OverflowError:
        return None
    return numbers if ((numbers >= 0) & (numbers < _INFOMAP_IDS)).all() else None


@dataclass(frozen=True, eq=False, kw_only=True)
class States:
    """The physical node of each state, and its layer if there are layers.

    Attributes
    ----------
    nodes : sequence
        The physical nodes. A network keeps those that have states, in the order of their first
        states.
    node : numpy.ndarray
        For each state, a position in `nodes`.
    origin : Origin
        The names and numbers that a file gave the physical nodes.
    layers : tuple, optional
        The layers in their order, empty ones too.
    layer : numpy.ndarray, optional
        For each state, a position in `layers`.
    windows : (float, float), optional
        If the layers are windows of time: when window 0 begins, and their length, in seconds.

    Examples
    --------
    >>> States(nodes=["hub", "a"], node=np.array([0, 1, 0])).physical()
    ('hub', 'a', 'hub')
    """

    nodes: Sequence[Hashable]
    node: np.ndarray
    origin: Origin = field(default_factory=Origin)
    layers: tuple[Hashable, ...] | None = None
    layer: np.ndarray | None = None
    windows: tuple[float, float] | None = None

    def physical(self) -> tuple[Hashable, ...]:
        """Give the id of each state's physical node.

        Examples
        --------
        >>> States(nodes="ab", node=np.array([1, 1, 0])).physical()
        ('b', 'b', 'a')
        """
        return tuple(map(self.nodes.__getitem__, self.node.tolist()))


def tidied(states: States) -> States:
    """Keep only the physical nodes that have states, in the order of their first appearance."""
    first, node = by_appearance(states.node)
    kept, origin = states.node[first], states.origin
    names = origin.names and [origin.names[at] for at in kept.tolist()]
    numbers = None if origin.numbers is None else origin.numbers[kept]
    return replace(
        states,
        nodes=tuple(map(states.nodes.__getitem__, kept.tolist())),
        node=node.astype(np.uint32),
        origin=Origin(names=names, numbers=numbers, by_position=origin.by_position),
    )


def shared_nodes(states: States | None) -> np.ndarray | None:
    """Each state's physical node, for the core; None where no two states have the same."""
    return None if states is None or len(states.nodes) == len(states.node) else states.node


def counted_nodes(nodes: Sequence[Hashable], states: States | None, side: np.ndarray | None) -> str:
    """Count the nodes in words, such as "6 nodes" or "9 states of 6 nodes in 2 layers"."""
    if side is not None:
        return "{:,} nodes in two modes ({:,} and {:,})".format(
            len(nodes), *np.bincount(side, None, 2)
        )
    if states is None:
        return f"{len(nodes):,} nodes"
    layers = "" if states.layers is None else f" in {len(states.layers):,} layers"
    return f"{len(nodes):,} states of {len(states.nodes):,} nodes{layers}"


class Sides(NamedTuple):
    """The nodes and their sides. If the nodes are pairs (side, id), `names` has the ids."""

    nodes: Sequence[Hashable]
    side: np.ndarray
    names: Sequence[str] | None = None


def split(
    nodes: Sequence[Hashable], source: np.ndarray, target: np.ndarray, keep_unlinked: bool
) -> tuple[Sides, np.ndarray, np.ndarray]:
    """The sources as one side and the targets as the other, and the edges' ends among those."""
    first, second = np.zeros((2, len(nodes)), bool)
    first[source] = second[target] = True
    if keep_unlinked:
        first |= ~second
    ids = ([nodes[at] for at in np.flatnonzero(side).tolist()] for side in (first, second))
    position = (np.cumsum(np.append(first, second), dtype=np.int64) - 1).astype(np.uint32)
    return _together(*ids), position.take(source), position[len(nodes) :].take(target)


def of_axes(matrix: Any, rows: int, columns: int) -> Sides:
    """Make nodes of a matrix's rows and columns. They are numbered, unless a frame labels them."""
    if is_instance(matrix, "pandas", "DataFrame"):
        labels = matrix.index.tolist(), matrix.columns.tolist()
        if labels != (list(range(rows)), list(range(columns))):
            return _together(*map(checked_nodes, labels))
    return Sides(checked_nodes(rows + columns), _side(rows, columns))


def are_pairs(nodes: Sequence[Hashable], origin: Origin) -> bool:
    """Whether the nodes of two modes are pairs (side, id), because some id is on both sides."""
    return origin.names is not None and all(
        isinstance(node, tuple) and len(node) == 2 and str(node[1]) == name
        for node, name in zip(nodes, origin.names, strict=True)
    )


def own_ids(nodes: Sequence[Hashable], origin: Origin) -> list[Hashable]:
    """The ids of two modes as they were given, without the side that tells equal ones apart."""
    return [cast(tuple, it)[1] for it in nodes] if are_pairs(nodes, origin) else list(nodes)


def checked_side(values: Sequence[Any] | np.ndarray, nodes: Sequence[Hashable]) -> np.ndarray:
    """A side for each node, from zeros and ones or from truth values."""
    if len(values) != len(nodes):
        raise ValueError(f"there are {len(values)} sides for {len(nodes)} nodes")
    numbers = isinstance(values, np.ndarray) and values.dtype.kind in "biuf"
    if not (numbers and np.isin(values, (0, 1)).all()):
        for node, value in zip(nodes, values, strict=True):
            if not is_side(value):
                raise ValueError(f"node {node!r} has {value!r} as its side, not 0 or 1")
    return np.array(values, np.uint8)


def is_side(value: Any) -> bool:
    """Whether a value is 0 or 1, as any kind of number."""
    return isinstance(value, Real | np.bool_) and value in (0, 1)


def check_crossing(
    side: np.ndarray, source: np.ndarray, target: np.ndarray, name: Callable[[int], str]
) -> None:
    """Refuse an edge within one side."""
    if (within := side.take(source) == side.take(target)).any():
        edge = int(within.argmax())
        raise ValueError(f"{name(edge)} joins two nodes of side {side[source[edge]]}")


def paired(ids: Sequence[Hashable], side: np.ndarray) -> Sides:
    """Make the nodes of two modes. If any id is on both sides, all become pairs (side, id)."""
    if isinstance(ids, range) or len(set(ids)) == len(ids):
        return Sides(ids, side)
    return Sides(tuple(zip(side.tolist(), ids, strict=True)), side, tuple(map(str, ids)))


def _together(first: Sequence[Hashable], second: Sequence[Hashable]) -> Sides:
    check_size(len(first) + len(second))
    return paired((*first, *second), _side(len(first), len(second)))


def _side(first: int, second: int) -> np.ndarray:
    return np.repeat(np.array([0, 1], np.uint8), (first, second))
