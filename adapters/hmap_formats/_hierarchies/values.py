"""The values in a saved hierarchy: checks on them, and node ids as JSON."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np

from hmap_plugins.plugin import HierarchyRecord, warn

# These are the source, the target and the flow of each arc.
Arcs = tuple[np.ndarray, np.ndarray, np.ndarray]

ONLY_PHYSICAL = (
    "this map of a state or multilayer network lists only physical nodes, some of them in several "
    "modules; load the one whose name ends in _states, such as map_states.tree"
)

_ROWS_OF_IDS = ("inter", "layer_weights")  # The options that name layers or nodes.
_MAX_LEVELS = 200
# A hierarchy's summary computes with these.
_OPTION_TYPES: dict[str, tuple[type, ...]] = {"seed": (int,), "trials": (int,), "effort": (str,)}
_OPTION_TYPES |= dict.fromkeys(("markov_time", "prior_strength", "metadata_rate"), (float, int))


class _SavedKind(NamedTuple):
    type: type
    pack: Callable[[Any], Any]
    unpack: Callable[[Any], Hashable]


def _pack_items(items: Any) -> list[Any]:
    return list(map(_pack, items))


def _duration(value: timedelta) -> list[int]:
    return [value.days, value.seconds, value.microseconds]


# The keys are part of the file format. A subclass comes before its base.
_KINDS = {
    "tuple": _SavedKind(tuple, _pack_items, lambda items: tuple(map(_unpack, items))),
    "frozenset": _SavedKind(frozenset, _pack_items, lambda items: frozenset(map(_unpack, items))),
    "bytes": _SavedKind(bytes, bytes.hex, bytes.fromhex),
    "float": _SavedKind(float, repr, float),
    "complex": _SavedKind(complex, repr, complex),
    "decimal": _SavedKind(Decimal, str, Decimal),
    "fraction": _SavedKind(Fraction, Fraction.as_integer_ratio, lambda ratio: Fraction(*ratio)),
    "uuid": _SavedKind(UUID, str, UUID),
    "path": _SavedKind(PurePath, str, Path),
    "datetime": _SavedKind(datetime, datetime.isoformat, datetime.fromisoformat),
    "date": _SavedKind(date, date.isoformat, date.fromisoformat),
    "time": _SavedKind(time, time.isoformat, time.fromisoformat),
    "timedelta": _SavedKind(timedelta, _duration, lambda parts: timedelta(*parts)),
    "datetime64": _SavedKind(np.datetime64, str, np.datetime64),
}


def pack_nodes(nodes: Sequence[Hashable]) -> Sequence[Any]:
    """The ids as values that strict JSON holds."""
    if set(map(type, nodes)) <= {int, str}:
        return nodes
    packed = list(map(_pack, nodes))
    if len(set(map(_unpack, packed))) < len(nodes):
        raise ValueError(
            "some node ids are of a type that JSON cannot hold, and they would look the same as "
            "text"
        )
    return packed


def unpack_nodes(values: list[Any]) -> Sequence[Hashable]:
    """The inverse of `pack_nodes`."""
    kinds = set(map(type, values))
    if kinds <= {int} and values == list(range(len(values))):
        return range(len(values))
    nodes = tuple(values if kinds <= {int, str} else map(_unpack, values))
    if len(set(nodes)) < len(nodes):
        raise ValueError("a node is listed more than once")
    return nodes


def _pack(node: Any) -> Any:
    if isinstance(node, np.generic) and not isinstance(node, np.datetime64):
        node = node.item()
    if node is None or isinstance(node, int | str):
        return node
    if isinstance(node, float) and math.isfinite(node):
        return node
    for key, kind in _KINDS.items():
        if isinstance(node, kind.type):
            return {key: kind.pack(node)}
    warn(f"node ids of type {type(node).__name__} are saved as text")
    return str(node)


def _unpack(value: Any) -> Hashable:
    if type(value) not in (dict, list):
        return value
    try:
        ((key, packed),) = value.items()
        node = _KINDS[key].unpack(packed)
        hash(node)
    except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError):
        raise ValueError(f"{str(value)[:80]} is not a node id") from None
    return node


def as_flow(text: str | float) -> float:
    """A rate from a file. Rounding may leave one just below zero."""
    try:
        flow = float(text)
    except (OverflowError, ValueError):
        flow = math.nan
    if not -1e-9 < flow < 1e300:
        raise ValueError(f"expected a flow, a number of at least 0, found {str(text)[:40]!r}")
    return 0.0 if flow < 0 else flow


def as_options(saved: dict[str, Any]) -> dict[str, Any]:
    """The options of a run, from JSON."""
    for name, types in _OPTION_TYPES.items():
        if name in saved and type(saved[name]) not in types:
            raise ValueError(f'the option "{name}" should be of type {types[0].__name__}')
    return {name: tuple(it) if isinstance(it, list) else it for name, it in saved.items()}


def run_of(record: HierarchyRecord, short: bool = False) -> dict[str, Any]:
    """Give the recipe, and whatever else tells a later run how to match these nodes, as values that
    JSON can hold.

    A weight for each edge is left out, for the caller to store. With `short`, so are the values for
    each node. An empty list stands in for what is left out.
    """
    recipe = dict(record.recipe or {})
    if short and isinstance(record.options.get("teleport_to"), tuple):
        recipe["teleport_to"] = ()
    for name, value in recipe.items():
        is_long = short and name == "metadata" and isinstance(value, tuple)
        if is_long or isinstance(value, np.ndarray):
            recipe[name] = ()
        elif name in _ROWS_OF_IDS and value:
            recipe[name] = [_pack_items(it) if isinstance(it, tuple) else it for it in value]
    owner = record.states or record
    windows = record.states and record.states.windows
    run = {"recipe": recipe or None, "by_position": owner.origin.by_position, "windows": windows}
    return run | ({"thinned": record.origin.thinned} if record.origin.thinned else {})


def with_run(record: HierarchyRecord, run: dict[str, Any]) -> HierarchyRecord:
    """The inverse of `run_of`."""
    try:
        recipe, by_position, windows = run["recipe"], run["by_position"] is True, run["windows"]
        recipe = None if recipe is None else as_options(recipe)
        for name in _ROWS_OF_IDS:
            if recipe and recipe.get(name):
                rows = recipe[name]
                recipe[name] = tuple(
                    tuple(map(_unpack, it)) if type(it) is list else it for it in rows
                )
        if windows is not None:
            start, length = map(float, windows)
            if not (math.isfinite(start) and 0 < length < math.inf):
                raise ValueError
            windows = start, length
        if "thinned" in run:
            kept, given = map(int, run["thinned"])
            record = replace(record, origin=replace(record.origin, thinned=(kept, given)))
    except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError):
        raise ValueError('"run" should hold a "recipe", "by_position" and "windows"') from None
    if (states := record.states) is None:
        return replace(
            record, recipe=recipe, origin=replace(record.origin, by_position=by_position)
        )
    origin = replace(states.origin, by_position=by_position)
    return replace(record, recipe=recipe, states=replace(states, origin=origin, windows=windows))


def check_depth(depth: int) -> None:
    """Refuse a tree that is too deep.

    The paths of a chain of modules take memory by the square of its length.
    """
    if depth > _MAX_LEVELS:
        raise ValueError(f"the tree has {depth:,} levels; at most {_MAX_LEVELS} are read")
