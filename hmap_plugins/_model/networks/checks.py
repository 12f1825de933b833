"""Checks on the arrays that make a network. Each error names the first entry at fault.

A negative weight is no fault if the links are to be thinned, and neither is NaN on a diagonal that
is to be skipped. So within `choosing`, the checks that every plugin calls let such weights pass.
`_inputs/thinning.py` then drops or refuses them, before anything else sees the network.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.numbering import MAX_EDGES, MAX_NODES
from hmap_core.graph.thinning import Thinning
from hmap_plugins._options.messages import Advice, InputError, spelled, with_advice
from hmap_plugins._system.memory import in_gb, usable_memory

_LEAST_BYTES_PER_NODE = 100
_WEIGHT_NAME = re.compile(r"(edge|link|arc|tie)?(weights?|wts?|wgt)")
_FOR_SIGNED = (
    Advice("for correlations and other similarities", {"strongest": "auto"}),
    Advice("to drop the negative ones", {"min_weight": 0}),
)


class LinkChoice(NamedTuple):
    """The caller's options that decide on the links."""

    thinning: Thinning
    self_loops: bool
    directed: bool | None
    is_weighted: bool

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "LinkChoice":
        """Take it from checked options."""
        thinning = Thinning(options["strongest"], options["min_weight"])
        keeps_loops = options["self_loops"] and thinning.strongest is None
        return cls(thinning, keeps_loops, options["directed"], options["weight"] is not None)

    @property
    def thins(self) -> bool:
        """Whether links are chosen by their weights."""
        return self.thinning != Thinning()

    @property
    def is_lenient(self) -> bool:
        """Whether some weights may be negative or not finite."""
        return self.thins or not self.self_loops


_CHOICE: ContextVar[LinkChoice | None] = ContextVar("link_choice", default=None)


def checked_weights(values: Any, count: int, item: str, name: Callable[[int], str]) -> np.ndarray:
    """Check that each of `count` items has a finite weight of 0 or more, and give the weights as a
    float64 copy.

    An error uses `item` as the word for one item, and `name(i)` to say where item i stands. While
    hmap-plugins reads an input for `strongest`, `min_weight` or `self_loops=False`, an "edge" may
    have any number as its weight. It deals with those edges itself afterwards.

    Examples
    --------
    >>> checked_weights([2, -1], 2, "row", lambda at: f"line {at + 1}")
    Traceback (most recent call last):
    ValueError: line 2 has weight -1: weights must be finite and not negative
    """
    if np.ma.is_masked(values):
        raise ValueError(f"{name(int(np.argmax(values.mask)))} has a masked weight")
    try:
        given = np.asarray(values)
    except ValueError:  # Some value is itself a list.
        given = np.fromiter(values, object)
    if given.shape != (count,):
        raise ValueError(f"expected one weight per {item} ({count}), got shape {given.shape}")
    if given.dtype.kind not in "biuf":
        given = _as_numbers(list(values), name)
    is_lenient = item == "edge" and (choice := chosen()) is not None and choice.is_lenient
    if not is_lenient and len(bad := np.flatnonzero(~((given >= 0) & (given < np.inf)))):
        raise bad_weight(name(int(bad[0])), float(given[bad[0]]), item)
    if given.dtype.itemsize > 8 and given.any() and not 1e-300 < given.max() < 1e300:
        # These long doubles are too large for float64, but only their ratios matter.
        given = given / given.max()
    return given.astype(np.float64)


def bad_weight(place: str, value: float, item: str, advice: Sequence[Advice] = ()) -> ValueError:
    """Make the error for a weight that is negative or not finite."""
    cause = f"{place} has weight {value:g}: weights must be finite and not negative"
    if item != "edge" or not -np.inf < value < 0:
        return InputError(cause, advice) if advice else ValueError(cause)
    if chosen() is None:  # This call has no such options.
        other = f"{cause}, except in a matrix, table or graph that partition reads without shards"
        return ValueError(with_advice(other, _FOR_SIGNED))
    return InputError(cause, [*advice, *_FOR_SIGNED])


def _as_numbers(values: list[Any], name: Callable[[int], str]) -> np.ndarray:
    from decimal import Decimal

    numbers = np.empty(len(values))
    for index, value in enumerate(values):
        if not isinstance(value, Real | Decimal | np.bool_) or isinstance(value, np.timedelta64):
            raise ValueError(f"{name(index)} has weight {value!r}: weights must be real numbers")
        try:
            numbers[index] = float(value)
        except OverflowError:
            numbers[index] = np.inf
    return numbers


def is_weight_name(name: str) -> bool:
    """Whether a column's name leaves no doubt that it holds weights.

    Examples
    --------
    >>> [is_weight_name(name) for name in ("Weights", "edge_weight", "count")]
    [True, True, False]
    """
    return bool(_WEIGHT_NAME.fullmatch("".join(filter(str.isalnum, name.casefold()))))


def is_missing(value: Any) -> bool:
    """Whether a node id or a label is None, NaN or pandas' NA."""
    return value is None or type(value).__name__ == "NAType" or value != value


def checked_positions(ends: np.ndarray, size: int, role: str, copy: bool = True) -> np.ndarray:
    """Whole numbers in 0..size-1, as uint32."""
    if len(ends) and not 0 <= ends.min() <= ends.max() < size:
        edge = int(np.argmax((ends < 0) | (ends >= size)))
        raise ValueError(
            f"edge {edge} has {role} {int(ends[edge])}, which is out of range: numbers are "
            f"positions among the {size} nodes, counted from 0"
        )
    return ends.astype(np.uint32, copy=copy)


def check_size(nodes: int = 0, edges: int = 0, *, file_bytes: int = 0) -> None:
    """Refuse a network that the indices, or this process's memory, cannot hold.

    `file_bytes` is the size of a file that is read whole, and needs as much room again.

    Examples
    --------
    >>> check_size(edges=10**10)
    Traceback (most recent call last):
    ValueError: the network has 10,000,000,000 edges; at most 2,000,000,000 are supported in one...
    """
    if nodes > MAX_NODES:
        raise ValueError(f"the network has {nodes:,} nodes; at most {MAX_NODES:,} are supported")
    if edges > MAX_EDGES:
        raise ValueError(
            f"the network has {edges:,} edges; at most {MAX_EDGES:,} are supported in one "
            f"process, so write them in parts and give {spelled('shards')}"
        )
    memory = usable_memory()
    if nodes * _LEAST_BYTES_PER_NODE > memory:
        raise ValueError(f"the network has {nodes:,} nodes, too many for {in_gb(memory)}")
    if file_bytes > memory / 2:
        raise ValueError(f"the content is larger than half of {in_gb(memory)}")


@contextmanager
def choosing(options: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """Read an input within this block, by the options that it gives.

    Those ask for the weights if the links are chosen by them, even if the run then ignores them.
    """
    choice = LinkChoice.of(options)
    token = _CHOICE.set(None if options.get("part_of") else choice)  # Shards are never thinned.
    try:
        yield (
            {**options, "weight": "weight"} if choice.thins and not choice.is_weighted else options
        )
    finally:
        _CHOICE.reset(token)


def chosen() -> LinkChoice | None:
    """Give the choice for the input that is being read, if any is."""
    return _CHOICE.get()
