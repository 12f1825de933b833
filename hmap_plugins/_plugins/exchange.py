"""Networks and hierarchies as plain fields: how plugins look into them, and make them."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, TypeGuard, overload

import numpy as np

from hmap_core.graph.tree import Tree
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.record import HierarchyRecord, Stability
from hmap_plugins._model.networks.checks import check_size, checked_positions, checked_weights
from hmap_plugins._model.networks.network import Layering, Network
from hmap_plugins._model.networks.nodes import Origin, States, checked_side, paired, split, tidied


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkRecord:
    """Everything that a `Network` knows.

    Attributes
    ----------
    nodes : sequence
        The node ids, which must be distinct.
    source, target : numpy.ndarray
        The ends of each edge, as positions in `nodes`. An undirected edge is listed once.
    weight : numpy.ndarray, optional
        Each edge's weight. Without it, every edge weighs 1.
    directed : bool
        Whether the edges have a direction.
    origin : Origin
        What a file said about the network besides its links.
    states : States, optional
        The physical node of each node, if the nodes are states.
    side : numpy.ndarray, optional
        In a two-mode network, 0 or 1 for each node. The same id may then be on both sides, in which
        case all nodes become pairs (side, id).
    layer : numpy.ndarray, optional
        Each edge's layer, or its time if the caller asked for times. hmap-plugins then makes the
        states.
    layers : tuple, optional
        The layers in their order, empty ones too. `layer` then holds positions in it.
    inter : sequence, optional
        Rows of (layer, node, layer, weight) that couple those layers.
    target_layer : numpy.ndarray, optional
        The layer in which each edge ends, given as `layer` is. Edges then link the states as they
        stand.
    place : callable, optional
        A function that gives an edge's place in a file from its position. It is used in an error
        about the edge's layer or time.

    Examples
    --------
    >>> from_record(NetworkRecord(nodes="ab", source=np.array([0]), target=np.array([1])))
    <Network: 2 nodes, 1 undirected edges>
    """

    nodes: Sequence[Hashable]
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray | None = None
    directed: bool = False
    origin: Origin = field(default_factory=Origin)
    states: States | None = None
    side: np.ndarray | None = None
    layer: np.ndarray | None = None
    layers: tuple[Hashable, ...] | None = None
    inter: Sequence[Sequence[Any]] | None = None
    target_layer: np.ndarray | None = None
    place: Callable[[int], str] | None = None


@overload
def record_of(value: Network) -> NetworkRecord: ...
@overload
def record_of(value: Hierarchy) -> HierarchyRecord: ...
def record_of(value: Network | Hierarchy) -> NetworkRecord | HierarchyRecord:
    """Give the fields of a network or a hierarchy. The arrays are not copied, and are read-only.

    Examples
    --------
    >>> record_of(Network.from_edges(["a", "b"], ["b", "c"])).target.tolist()
    [1, 2]
    """
    if isinstance(value, Network):
        layering: Any = value._layering
        record = NetworkRecord(
            nodes=value.nodes,
            source=value._source,
            target=value._target,
            weight=value._weight,
            directed=value.directed,
            origin=value._origin,
            states=value._states,
            side=value._side,
            layer=layering and layering.of_edge,
            layers=layering and layering.layers,
            inter=layering and layering.inter,
            target_layer=layering and layering.of_target,
            place=layering and layering.place,
        )
        return _read_only(record)
    if not isinstance(value, Hierarchy):
        raise TypeError(f"expected a Network or a Hierarchy, got a {type(value).__name__}")
    return _read_only(value._record)


@overload
def from_record(record: NetworkRecord) -> Network: ...
@overload
def from_record(record: HierarchyRecord) -> Hierarchy: ...
def from_record(record: NetworkRecord | HierarchyRecord) -> Network | Hierarchy:
    """Check that a record's fields fit each other, and make a network or a hierarchy of them.

    The result may keep the arrays without copying them, so do not change them afterwards.

    Examples
    --------
    >>> h = Hierarchy.from_paths("abc", [0, 0, 1])
    >>> from_record(replace(record_of(h), codelength=1.5))
    <Hierarchy: 3 nodes, depth 2, 1.5000 bits>
    """
    if not isinstance(record, NetworkRecord | HierarchyRecord):
        raise TypeError(f"expected a NetworkRecord or a HierarchyRecord, got {record!r}")
    nodes: Sequence[Hashable] = record.nodes
    nodes = nodes if isinstance(nodes, range) else tuple(nodes)
    _check_origin(record.origin, len(nodes))
    if isinstance(record, NetworkRecord) and not isinstance(nodes, range):  # They have names now.
        record = replace(record, origin=replace(record.origin, by_position=False))
    record = replace(record, states=record.states and _states(record.states, len(nodes)))
    if record.side is not None:
        if record.states:
            raise ValueError("side does not go with states")
        nodes, side, names = paired(nodes, checked_side(record.side, nodes))
        record = replace(
            record, side=side, origin=replace(record.origin, names=names or record.origin.names)
        )
    if isinstance(record, NetworkRecord):
        return _network(record, nodes)
    return _hierarchy(record, nodes)


def in_two_modes(record: NetworkRecord) -> NetworkRecord:
    """Put a record's sources on side 0 and its targets on side 1, as `two_mode=True` asks.

    Examples
    --------
    >>> in_two_modes(record_of(Network.from_edges([0, 1], [0, 0]))).nodes
    ((0, 0), (0, 1), (1, 0))
    """
    (nodes, side, names), source, target = split(record.nodes, record.source, record.target, True)
    origin = replace(record.origin, names=names, numbers=None, by_position=False)
    return replace(record, nodes=nodes, source=source, target=target, side=side, origin=origin)


def _network(record: NetworkRecord, nodes: Sequence[Hashable]) -> Network:
    source = _integers("source", record.source, None)
    target = _integers("target", record.target, len(source))
    check_size(len(nodes), len(source))
    source, target = (
        _for_kernels(checked_positions(ends, len(nodes), role, copy=False))
        for role, ends in (("source", source), ("target", target))
    )
    layering = _layering(record, len(source))
    directed, origin = bool(record.directed), record.origin
    kind = record.states, layering, record.side
    network = Network(nodes, directed, source, target, None, origin, *kind)
    weight = record.weight
    if _are_plain_weights(weight, len(source)):  # Checked without a copy, as they may be many.
        return replace(network, _weight=_for_kernels(weight))
    return network._weighted(weight)


def _layering(record: NetworkRecord, edges: int) -> Layering | None:
    if record.layer is None:
        return None
    layers = None if record.layers is None else tuple(record.layers)

    def checked(name: str, values: Any) -> np.ndarray:
        if np.shape(values) != (edges,) or record.states:
            raise ValueError(f"{name} should have {edges} entries, and then there are no states")
        if layers is None:
            return np.asarray(values)
        return _positions(name, values, edges, len(layers), "edge")

    of_target = (
        None if record.target_layer is None else checked("target_layer", record.target_layer)
    )
    return Layering(checked("layer", record.layer), record.inter, layers, of_target, record.place)


def _are_plain_weights(values: Any, count: int) -> TypeGuard[np.ndarray]:
    if type(values) is not np.ndarray or (values.dtype, values.shape) != (np.float64, (count,)):
        return False
    return bool(values.min(initial=0) >= 0 and values.max(initial=0) < np.inf)


def _hierarchy(record: HierarchyRecord, nodes: Sequence[Hashable]) -> Hierarchy:
    tree = _tree(record.tree, len(nodes))
    flows: dict[str, Any] = {"flow": _rates("node", record.flow, len(nodes))}
    for name in ("enter_flow", "exit_flow"):
        if (values := getattr(record, name)) is not None:
            flows[name] = _rates("module", values, len(tree.parent))
    if record.jumps is not None:
        sent, landing = (_rates("node", it, len(nodes)) for it in record.jumps)
        flows["jumps"] = sent, landing
    if record.metadata is not None:
        labels = _positions("label", record.metadata, len(nodes), len(nodes), "node")
        flows["metadata"] = labels.astype(np.uint32)
    if record.stability is not None:
        _check_stability(record.stability, tree)
    run: dict[str, Any] = {
        "options": dict(record.options),
        "recipe": record.recipe and dict(record.recipe),
    }
    return Hierarchy(replace(record, tree=tree, nodes=nodes, **run, **flows, **_lasting(record)))


def _lasting(record: HierarchyRecord) -> dict[str, Any]:
    """Check the modules' ids and names, and any own tree.

    A plugin that gives a record another tree need not know of these fields. So those that were
    evidently made for another tree are dropped.
    """
    size, nodes, ids = len(record.tree.parent), len(record.nodes), record.module_ids
    found: dict[str, Any] = {"module_ids": None, "own_tree": None, "unsized": None}
    if record.own_tree is not None and len(record.own_tree.home) == nodes:
        found["own_tree"] = _tree(record.own_tree, nodes)
        found["unsized"] = _positions("group", record.unsized, nodes, nodes, "node")
    marked = [*record.module_names, *record.pooled]
    if (ids is not None and len(ids) != size) or not all(0 < it < size for it in marked):
        return found | {"module_names": {}, "pooled": ()}
    if ids is not None:
        ids = found["module_ids"] = _integers("module_ids", ids, size).astype(np.int64)
        if ids[0] != -1 or ids.min() < -1 or len(np.unique(ids)) < size:
            raise ValueError("the modules' ids should be -1, then different numbers from 0 up")
    return found | {"module_names": dict(record.module_names), "pooled": tuple(record.pooled)}


def _check_stability(stability: Stability, tree: Tree) -> None:
    support, hits = _rates("module", stability.support, len(tree.parent)), stability.hits
    if hits.shape != (len(tree.levels()), len(tree.home)):
        raise ValueError(
            f"hits should have a row for each level and a column for each node, not {hits.shape}"
        )
    if (
        support.max() > 1
        or stability.samples < max(1, hits.max(initial=0))
        or hits.min(initial=0) < 0
    ):
        raise ValueError("support should be from 0 to 1, and hits from 0 to the number of samples")


def _check_origin(origin: Origin, nodes: int) -> None:
    for name, values in (("names", origin.names), ("numbers", origin.numbers)):
        if values is not None and len(values) != nodes:
            raise ValueError(f"the origin has {len(values)} {name} for {nodes} nodes")


def _states(states: States, count: int) -> States:
    _check_origin(states.origin, len(states.nodes))
    node = _positions("physical node", states.node, count, len(states.nodes))
    if states.layers is None and states.layer is None:
        return tidied(replace(states, node=node))
    layers = tuple(states.layers or ())
    layer = _positions("layer", states.layer, count, len(layers))
    return tidied(replace(states, node=node, layers=layers, layer=layer))


def _positions(name: str, values: Any, count: int, size: int, item: str = "state") -> np.ndarray:
    positions = _integers(f"each {item}'s {name}", values, count).astype(np.int64)
    if (outside := (positions < 0) | (positions >= size)).any():
        at = int(outside.argmax())
        raise ValueError(f"{item} {at} has no {name}: {positions[at]} is not below {size}")
    return positions


def _tree(tree: Tree, nodes: int) -> Tree:
    home, parent = _integers("home", tree.home, nodes), _integers("parent", tree.parent, None)
    size = len(parent)
    rising = (parent[1:] >= parent[:-1]).all() and (parent < np.arange(size)).all()
    if not (size and rising and parent[0] == -1 and (parent[1:] >= 0).all()):
        raise ValueError("the parents should be -1, then earlier modules in rising order")
    if (outside := (home < 1) | (home >= size)).any():
        node = int(outside.argmax())
        raise ValueError(f"node {node} is in module {home[node]}, not in one of 1 to {size - 1}")
    home, parent = (_for_kernels(part.astype(np.int32, copy=False)) for part in (home, parent))
    has_nodes, has_modules = (np.bincount(held, minlength=size) > 0 for held in (home, parent[1:]))
    if size > 1 and (is_amiss := has_nodes == has_modules).any():
        raise ValueError(f"module {is_amiss.argmax()} should hold either nodes or modules")
    return Tree(home, parent)


def _rates(item: str, values: Any, count: int) -> np.ndarray:
    return checked_weights(values, count, item, f"the flow of {item} {{}}".format)


def _integers(name: str, values: Any, count: int | None) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(f"{name} must be a flat array of integers, got {array.dtype}{array.shape}")
    if count is not None and len(array) != count:
        raise ValueError(f"{name} should have {count} entries, not {len(array)}")
    return array


def _for_kernels(array: np.ndarray) -> np.ndarray:
    """Make an array contiguous, aligned and writable, since numba would compile anew otherwise."""
    if not array.flags.writeable:
        array = array.view()
        with suppress(ValueError):  # A view from `record_of` needs no copy.
            array.flags.writeable = True
    return np.require(array, requirements=["C", "A", "W"])


def _read_only(value: Any) -> Any:
    """A view of an array or a dict, or a record whose own arrays and dicts are such views."""
    if isinstance(value, NetworkRecord | HierarchyRecord | Stability):
        return replace(value, **{name: _read_only(it) for name, it in vars(value).items()})
    if isinstance(value, tuple) and len(value) == 2 and isinstance(value[0], np.ndarray):
        return (Tree._make if isinstance(value, Tree) else tuple)(map(_read_only, value))
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return MappingProxyType(value) if isinstance(value, dict) else value
