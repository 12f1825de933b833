"""Several networks as the layers of one network."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from hmap_plugins._model.networks.checks import check_size
from hmap_plugins._model.networks.ids import numbered_ids, warn_of_doubtful_ids
from hmap_plugins._model.networks.network import Layering, Network
from hmap_plugins._model.networks.nodes import Origin, paired
from hmap_plugins._options.messages import warn


def stacked(layers: Mapping[Hashable, Network]) -> Network:
    """All the edges between the physical nodes, each with its layer."""
    for name, layer in layers.items():
        if layer._states is not None:
            raise ValueError(
                f"layer {name!r} has states of its own; a layer must be a plain network"
            )
    linked = {name: layer for name, layer in layers.items() if len(layer._source)}
    _warn_of_unlike_nodes(linked)
    directed = any(layer.directed for layer in layers.values())
    parts = [layer._with_direction(directed) for layer in layers.values()]
    nodes, origin, places = _physical_nodes(parts, list(linked.values()))
    paths = (it for part in parts for it in (part._origin.path, *part._origin.layer_paths))
    origin = replace(origin, layer_paths=tuple(filter(None, paths)))
    if any(part._recipe.get("label") and part._origin.names for part in parts):
        origin = replace(origin, names=_names(nodes, parts, places))
    if counts := [part._origin.thinned for part in parts if part._origin.thinned]:
        kept, before = map(sum, zip(*counts, strict=True))
        origin = replace(origin, thinned=(kept, before))
    sizes = [len(part._source) for part in parts]
    check_size(len(nodes), sum(sizes))
    warn_of_doubtful_ids(nodes, "between the layers, ")
    ends = [(at[part._source], at[part._target]) for part, at in zip(parts, places, strict=True)]
    source, target = np.concatenate(ends, axis=1)
    weight = np.concatenate([part._weights() for part in parts])
    layering = Layering(np.repeat(np.arange(len(parts)), sizes), layers=tuple(layers))
    return Network(nodes, directed, source, target, weight, origin, _layering=layering)


def _physical_nodes(
    parts: list[Network], linked: list[Network]
) -> tuple[Sequence[Hashable], Origin, list[np.ndarray]]:
    """The nodes of all layers, and where each layer's own stand among them."""
    by_position = bool(linked) and all(it._origin.by_position for it in linked)
    sides = [it._side for it in linked if it._side is not None]
    is_sided = 0 < len(sides) == len(linked)
    if by_position and not all((side[1:] >= side[:-1]).all() for side in sides):
        is_sided = False  # These are the indices of vertices, and not rows and then columns.
    keys: list[Sequence[Hashable]] = [part.nodes for part in parts]
    if is_sided:
        keys = [() if it._side is None else it._node_set().with_sides(by_position) for it in parts]
    nodes, places = numbered_ids(list(chain.from_iterable(keys)))
    split = np.split(places.astype(np.uint32), np.cumsum(list(map(len, keys)))[:-1])
    from_file = next((it._origin.format for it in linked if it._origin.format), None)
    origin = Origin(format=from_file, by_position=by_position)
    if not is_sided:
        return tuple(nodes), origin, split
    side = np.array([side for side, _ in nodes], np.uint8)
    if by_position:
        rows, first = int(np.count_nonzero(side == 0)), linked[0].nodes[0]
        return tuple(first + place + rows * side for side, place in nodes), origin, split
    shown, _, names = paired([node for _, node in nodes], side)
    if names is not None and all(it._origin.names is None for it in linked):
        warn("some id is on side 0 in one layer and on side 1 in another, so it names two nodes")
    return tuple(shown), Origin(format=from_file, names=names), split


def _names(nodes: Sequence[Hashable], parts: list[Network], places: list[np.ndarray]) -> list[str]:
    """Name each physical node as the last layer does that has a name for it."""
    names = list(map(str, nodes))
    for part, at in zip(parts, places, strict=True):
        for place, node, name in zip(
            at.tolist(), part.nodes, part._origin.names or (), strict=False
        ):
            if name != str(node):
                names[place] = name
    return names


def _warn_of_unlike_nodes(layers: Mapping[Hashable, Network]) -> None:
    numbered = [name for name, it in layers.items() if isinstance(it.nodes, range)]
    named = [name for name, it in layers.items() if all(isinstance(node, str) for node in it.nodes)]
    if numbered and named:
        warn(
            f"layer {named[0]!r} names its nodes but layer {numbered[0]!r} only numbers them, as "
            "an igraph graph does unless all its names differ, so they have no node in common"
        )
    shapes = {it._counted_nodes(): name for name, it in layers.items() if it._origin.by_position}
    if len(shapes) > 1:
        (one, first), (other, second), *_ = shapes.items()
        warn(
            f"layer {first!r} has {one} and layer {second!r} has {other}, which are matched by "
            "position; if that is wrong, name the nodes, or give all layers one shape"
        )
    paired_in = [name for name, it in layers.items() if it._side is not None and it._origin.names]
    unsided = [name for name, it in layers.items() if it._side is None]
    if paired_in and unsided:
        warn(
            f"layer {paired_in[0]!r} tells its nodes apart by their sides, but layer "
            f"{unsided[0]!r} has no sides, so they have no node in common"
        )
