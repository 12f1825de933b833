"""The kinds of value that options take: how each is checked, described and given as a flag."""

import os
from argparse import ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from datetime import date, datetime, timedelta
from math import inf, isfinite
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from hmap_plugins._system.libraries import is_instance


class ValueKind(NamedTuple):
    """`check(name, value)` gives the value in its plain form, or raises an error with the name."""

    check: Callable[[str, Any], Any]
    python: str  # The type, as a docstring gives it.
    flag: Mapping[str, Any] | None  # What argparse needs to know, if the option has a flag.
    as_text: Callable[[Any], str] = lambda it: str(it) if isinstance(it, str | Real) else "FILE"


def whole(least: int, most: float = inf) -> ValueKind:
    """A whole number from `least` to `most`."""

    def check(name: str, value: Any) -> int:
        if _at_least(name, value, least) > most:
            raise ValueError(f"{name} must be at most {most:,}, got {value}")
        return int(value)

    return ValueKind(check, "int", _takes("N", int))


def or_auto(kind: ValueKind) -> ValueKind:
    """A whole number of that kind, or the word "auto"."""

    def check(name: str, value: Any) -> Any:
        if not isinstance(value, str):
            return kind.check(name, value)
        if value != "auto":
            raise TypeError(f"{name} must be a whole number or 'auto', got {value!r}")
        return value

    def of_text(text: str) -> int | str:
        try:
            return text if text == "auto" else int(text)
        except ValueError:
            raise ArgumentTypeError(f"expected a whole number or auto, got {text!r}") from None

    return ValueKind(check, 'int or "auto"', _takes("N|auto", of_text))


def real(least: float, most: float, metavar: str = "X") -> ValueKind:
    """A real number from `least` to `most`."""

    def check(name: str, value: Any) -> float:
        if not least <= _real(name, value) <= most:
            raise ValueError(f"{name} must be between {least} and {most}, got {value}")
        return float(value)

    return ValueKind(check, "float", _takes(metavar, float))


def positive(most: float, metavar: str) -> ValueKind:
    """A real number above 0 and up to `most`."""

    def check(name: str, value: Any) -> float:
        if not 0 < _real(name, value) <= most:
            raise ValueError(f"{name} must be above 0 and at most {most:g}, got {value}")
        return float(value)

    return ValueKind(check, "float", _takes(metavar, float))


def duration_in_seconds(kind: ValueKind) -> ValueKind:
    """A value of that kind, or a timedelta, which becomes a number of seconds."""

    def check(name: str, value: Any) -> Any:
        if is_instance(value, "numpy", "timedelta64"):
            value = value.astype("timedelta64[us]").item()
        return kind.check(name, value.total_seconds() if isinstance(value, timedelta) else value)

    return kind._replace(check=check)


def choice(*words: str) -> ValueKind:
    """One of a few words."""

    def check(name: str, value: Any) -> str:
        if not isinstance(value, str) or value not in words:
            raise ValueError(f"{name} must be one of {', '.join(map(repr, words))}, got {value!r}")
        return value

    return ValueKind(
        check, "{" + ", ".join(f'"{word}"' for word in words) + "}", {"choices": words}
    )


def choice_or_per_node(*words: str) -> ValueKind:
    """A word, or a value for each node, which is checked once the nodes are known."""
    word = choice(*words)

    def check(name: str, value: Any) -> Any:
        return word.check(name, value) if isinstance(value, str | None) else value

    flag = _takes("|".join([*words, "FILE"]), lambda text: text if text in words else Path(text))
    return ValueKind(check, f"{word.python}, array_like or mapping", flag)


def text(metavar: str) -> ValueKind:
    """A string or None."""
    accepts = _typed("a string or None", lambda value: isinstance(value, str | None))
    return ValueKind(accepts, "str", _takes(metavar, str))


def unchecked(python: str, metavar: str | None, parse: Callable[[str], Any] = str) -> ValueKind:
    """A value that only the graph can tell to be right."""
    return ValueKind(lambda _, value: value, python, _takes(metavar, parse) if metavar else None)


def optional(kind: ValueKind) -> ValueKind:
    """A value of that kind, or None."""
    return kind._replace(check=lambda name, it: None if it is None else kind.check(name, it))


def _takes(metavar: str, parse: Callable[[str], Any]) -> dict[str, Any]:
    return {"metavar": metavar, "type": parse}


def _typed(expected: str, fits: Callable[[Any], bool]) -> Callable[[str, Any], Any]:
    def check(name: str, value: Any) -> Any:
        if not fits(value):
            raise TypeError(f"{name} must be {expected}, got {value!r}")
        return bool(value) if _is_truth(value) else value

    return check


def _is_truth(value: Any) -> bool:
    return isinstance(value, bool) or is_instance(value, "numpy", "bool_")


def _at_least(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, got {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    return int(value)


def _real(name: str, value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    return value


def _size_range(name: str, bounds: Any) -> tuple[int, int]:
    try:
        least, most = bounds
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a pair (least, most), got {bounds!r}") from None
    least = _at_least(f"the least of {name}", least, 1)
    return least, _at_least(f"the most of {name}", most, least)


def _limits(name: str, limit: Any) -> tuple[int | None, int | None]:
    pair = limit if isinstance(limit, tuple | list) else (limit, limit)
    if len(pair) != 2:
        raise TypeError(f"{name} must be a whole number or a pair (down, up), got {limit!r}")
    down, up = (None if it is None else _at_least(name, it, 0) for it in pair)
    return down, up


def _limits_of_text(text: str) -> int | tuple[int | None, ...]:
    try:
        return (
            tuple(int(it) if it else None for it in text.split(",")) if "," in text else int(text)
        )
    except ValueError:
        raise ArgumentTypeError(f"expected N or DOWN,UP, got {text!r}") from None


def _limits_as_text(limit: Any) -> str:
    down, up = ("" if it is None else str(it) for it in _limits("relax_limit", limit))
    return down if down and down == up else f"{down},{up}"


def _factors(name: str, given: Any) -> tuple[Any, ...]:
    """Factors in the order of the layers, or pairs of a layer and its factor."""
    if isinstance(given, str) or not isinstance(given, Iterable) or isinstance(given, Set):
        raise TypeError(f"{name} must be a list of factors or a dict of them, got {given!r}")
    items = list(given.items() if hasattr(given, "items") else given)
    factor = real(0, 1e300).check
    if all(isinstance(it, tuple | list) and len(it) == 2 for it in items):
        return tuple((layer, factor(f"{name}[{layer!r}]", it)) for layer, it in items)
    return tuple(factor(f"{name}[{at}]", it) for at, it in enumerate(items))


def _factors_of_text(text: str) -> list[Any]:
    try:
        parts = [part.rpartition("=") for part in text.split(",")]
        return [(layer.strip(), float(it)) if named else float(it) for layer, named, it in parts]
    except ValueError:
        raise ArgumentTypeError(f"expected 2,0.5 or work=2,home=0.5, got {text!r}") from None


def _factors_as_text(factors: Any) -> str:
    return ",".join("{}={}".format(*it) if isinstance(it, tuple) else str(it) for it in factors)


def _column(name: str, column: Any) -> str | None:
    """Check a column's name. pandas labels unnamed columns 0, 1, 2, so numbers count as names."""
    is_number = isinstance(column, Integral) and not isinstance(column, bool)
    return str(column) if is_number else text("").check(name, column)


def _moment(name: str, moment: Any) -> float | str:
    """A number, or a date as ISO text, so that JSON can hold it."""
    if is_instance(moment, "numpy", "datetime64"):
        moment = moment.astype("datetime64[us]").item()
    if isinstance(moment, timedelta):
        moment = datetime(1970, 1, 1) + moment  # A number would be read in the times' unit.
    if isinstance(moment, date):
        return moment.isoformat()
    with suppress(TypeError, ValueError):
        if not isinstance(moment, bool) and isfinite(number := float(moment)):
            return int(moment) if str(moment).isdecimal() else number  # Nanoseconds stay exact.
    with suppress(TypeError, ValueError):
        return datetime.fromisoformat(moment).isoformat()
    raise ValueError(f"{name} must be a number, a datetime or an ISO date, got {moment!r}")


def _seed(name: str, seed: Any) -> int:
    """The integer that a run starts from: given, drawn from a generator, or fresh."""
    if seed is None:
        return int.from_bytes(os.urandom(4))
    if isinstance(seed, Integral):
        return _at_least(name, seed, 0)
    if is_instance(seed, "random", "Random"):
        return seed.getrandbits(32)
    if is_instance(seed, "numpy.random", "Generator"):
        return int(seed.integers(2**32))
    if is_instance(seed, "numpy.random", "RandomState"):
        return int(seed.randint(2**32, dtype="int64"))
    raise TypeError(
        f"{name} must be an int, a NumPy Generator or RandomState, or a random.Random, got {seed!r}"
    )


def _executor(name: str, executor: Any) -> Any:
    if is_instance(executor, "distributed", "Client"):
        if executor.asynchronous:
            raise TypeError(f"{name} must be a synchronous Client: partition waits for its trials")
    elif not is_instance(executor, "concurrent.futures", "Executor"):
        raise TypeError(
            f"{name} must be a dask.distributed.Client or a concurrent.futures.Executor, "
            f"got {executor!r}"
        )
    return executor


SWITCH = ValueKind(_typed("True or False", _is_truth), "bool", {"action": "store_true"})
SWITCH_OR_NONE = SWITCH._replace(
    check=_typed("True, False or None", lambda value: value is None or _is_truth(value))
)
YES_NO = SWITCH._replace(flag={"action": BooleanOptionalAction})
YES_NO_OR_NONE = SWITCH_OR_NONE._replace(flag=YES_NO.flag)
SIZE_RANGE = ValueKind(
    _size_range, "(int, int)", {"type": int, "nargs": 2, "metavar": ("LEAST", "MOST")}
)
LIMITS = ValueKind(
    _limits,
    "int or (int, int)",
    _takes("N|DOWN,UP", _limits_of_text),
    _limits_as_text,
)
FACTORS = ValueKind(
    _factors, "list or dict", _takes("[LAYER=]X,...", _factors_of_text), _factors_as_text
)
COLUMN = ValueKind(_column, "str", _takes("COLUMN", str))
MOMENT = ValueKind(_moment, "float, datetime or str", _takes("TIME", str))
SEED = ValueKind(
    _seed,
    "int, numpy.random.Generator, numpy.random.RandomState or random.Random",
    _takes("N", int),
)
EXECUTOR = ValueKind(_executor, "dask.distributed.Client or concurrent.futures.Executor", None)
PROGRESS = ValueKind(
    _typed(
        "True, False, None or a function", lambda it: it is None or _is_truth(it) or callable(it)
    ),
    "bool or callable",
    None,
)
