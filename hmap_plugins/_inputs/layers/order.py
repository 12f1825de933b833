"""Which layers there are, and in which order: from a column of layers, or of times."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from hmap_plugins._inputs.layers.times import CYCLES, Place, clock_of, whole_readings
from hmap_plugins._model.networks.checks import is_missing
from hmap_plugins._model.networks.ids import first_missing, numbered_ids, warn_of_doubtful_ids
from hmap_plugins._options.messages import warn

_MOST_WINDOWS = 2**53
_TAKEN_AS_SECONDS = ", and are taken to be seconds; if they count days, give the window in days too"
_ROUNDING = 1e-6  # This share of a window's length counts as rounding.


def are_integers(layers: Sequence[Hashable]) -> bool:
    """Whether layers have ids whose differences are their distances."""
    return all(isinstance(it, Integral) and not isinstance(it, bool) for it in layers)


def ordered_layers(values: np.ndarray, place: Place) -> tuple[tuple[Hashable, ...], np.ndarray]:
    """Give the layers in order, and each edge's position among them.

    Names go by first appearance, and all other layers rise.
    """
    if values.dtype.kind in "iuf" and np.isfinite(values).all():
        distinct, position = np.unique(values, return_inverse=True)
        whole = (distinct == np.floor(distinct)).all()
        return tuple(map(int if whole else float, distinct.tolist())), position
    # NumPy would turn times that are finer than microseconds into integers.
    if values.dtype.kind in "Mm":
        values = values.astype(f"{values.dtype.kind}8[us]")
    layers, position = numbered_ids(values.tolist())
    if (edge := first_missing([None if it == "" else it for it in layers], position)) is not None:
        raise ValueError(f"{place(edge)} has no layer")
    warn_of_doubtful_ids(layers, "among the layers, ")
    order = np.array(_rising(layers) or range(len(layers)), np.int64)
    return tuple(layers[at] for at in order.tolist()), np.argsort(order)[position]


def are_in_doubtful_order(layers: Sequence[Hashable], position: np.ndarray) -> bool:
    """Whether only chance has ordered the layers: they are names, and their rows are mixed."""
    return len(layers) > 2 and _rising(layers) is None and bool((np.diff(position) < 0).any())


def _rising(layers: Sequence[Any]) -> list[int] | None:
    """Give the positions of the layers in rising order.

    Text has such an order only if it spells numbers, dates, months, quarters or days of the week.
    """
    texts = [it for it in layers if isinstance(it, str)]
    if len(readings := whole_readings(texts)) != 1:
        return _by_calendar(texts) if len(texts) == len(layers) else None
    seconds = dict(zip(texts, readings[0], strict=True))
    keys = [seconds.get(it, it) for it in layers]
    with suppress(TypeError):
        if not any(map(is_missing, keys)):
            return sorted(range(len(keys)), key=keys.__getitem__)
    return None


def _by_calendar(names: list[str]) -> list[int] | None:
    """Order names such as Jan and Feb. Those that come round in order, as Dec and Jan do, stay."""
    for cycle in CYCLES:
        places = {word[:size]: at for at, word in enumerate(cycle) for size in (3, 4, None)}
        if all(it.lower() in places for it in names):
            keys = [places[it.lower()] for it in names]
            turned = [(it - keys[0]) % len(cycle) for it in keys]
            return np.argsort(turned if turned == sorted(turned) else keys, kind="stable").tolist()
    return None


class Windows(NamedTuple):
    """The window of each time, the start of window 0, and the `origin` option for that start."""

    number: np.ndarray
    start: float
    origin: float | str | None


def windows_of(times: np.ndarray, options: Mapping[str, Any], place: Place) -> Windows:
    """Cut the times into windows, which begin at the origin or else at the earliest time.

    An update gives the start of its former windows as `former_start`. The new windows then line up
    with those.
    """
    window, origin = options["window"], options["origin"]
    clock = clock_of(times, options["time_unit"], window, place)
    base, seconds = clock.base, clock.seconds
    if not len(seconds):
        return Windows(np.empty(0, np.int64), 0.0, origin)
    first = float(seconds.min()) if origin is None else clock.after_base(origin)
    if origin is None and (former := options.get("former_start")) is not None:
        late = (base + first - former) % window
        if _ROUNDING < late / window < 1 - _ROUNDING:
            origin = (base + first - late) * clock.ticks
            first = clock.after_base(origin)
    # Rounding must not put 0.3 before the window that begins at 3 × 0.1.
    number = (seconds - first) / window
    number = np.floor(number + np.abs(number) * 1e-15)
    if np.abs(number).max() >= _MOST_WINDOWS:
        raise ValueError(f"a window of {window:g} seconds is too short to number these times")
    if not np.ptp(number) and (span := np.ptp(seconds)):
        is_guess = times.dtype.kind in "iuf" and not (options["time_unit"] or clock.digits)
        unit = _TAKEN_AS_SECONDS if is_guess else " seconds"
        warn(f"all times fall in one window: they span {span:g}{unit}")
    return Windows(number.astype(np.int64), base + first, origin)
