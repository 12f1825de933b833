"""Errors and warnings that name their place, and carry their advice as options.

A program or a test can then follow the advice.
"""

import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from hmap_plugins._options.option import both_ways, flag_of, is_same
from hmap_plugins._options.table import RESAMPLE, RUN

_OPTIONS = {option.name: option for option in (*RUN, RESAMPLE)}

_COLLECTED: ContextVar[list[Warning] | None] = ContextVar("warnings", default=None)


class Advice(NamedTuple):
    """One way to read an input, which an `InputError` or a warning can offer.

    Attributes
    ----------
    when : str
        The case in which this way is the right one.
    options : mapping
        The keywords that read the input in this way. If all have their default values, the advice
        is to leave them out.

    Examples
    --------
    >>> str(Advice("if it is an edge", {"header": False}))
    'if it is an edge, give header=False (--no-header)'
    """

    when: str
    options: Mapping[str, Any]

    def __str__(self) -> str:
        if _leaves_out(self):
            told = f"leave out {' and '.join(map(spelled, self.options))}"
        else:
            told = f"give {spelled(**self.options)}"
        return f"{self.when}, {told}" if self.when else told


class InputError(ValueError):
    """A `ValueError` for input that cannot be read as the caller asked.

    The message ends with the `advice`, which the error also keeps as an attribute of that name.

    Examples
    --------
    >>> InputError("line 2 has weight -1", [Advice("to ignore weights", {"weight": None})])
    InputError('line 2 has weight -1; to ignore weights, give weight=None (--unweighted)')
    """

    def __init__(self, cause: str, advice: Sequence[Advice] = ()) -> None:
        super().__init__(with_advice(cause, advice))
        self.advice = tuple(advice)


def with_advice(cause: str, advice: Sequence[Advice]) -> str:
    """Make one message of a cause and its advice.

    If there are more than three pieces of advice, each after the first gets a line of its own.
    """
    told = (";\n    " if len(advice) > 3 else "; ").join(map(str, advice))
    return f"{cause}; {told}" if told else cause


def _leaves_out(advice: Advice) -> bool:
    """Whether the advice is only to leave some options out."""
    return all(is_same(it, _OPTIONS[name].default) for name, it in advice.options.items())


def spelled(*names: str, **values: Any) -> str:
    """Spell options for a message, with or without their values.

    In Python the keywords come first, and on the command line the flags do.

    Examples
    --------
    >>> spelled("two_mode"), spelled(weight=None)
    ('two_mode= (--two-mode)', 'weight=None (--unweighted)')
    """
    shown = {name: _shown(it) for name, it in values.items()}
    keywords = [f"{name}={shown.get(name, '')}" for name in (*names, *values)]
    flags = [*map(flag_of, names), *(_OPTIONS[name].as_flag(it) for name, it in values.items())]
    return both_ways(", ".join(keywords), " ".join(flags))


def _shown(value: Any) -> str:
    """Show an option's value, or "..." for a list that is too long or that was not saved."""
    return text if len(text := repr(value)) < 80 and text != "()" else "..."


class HmapWarning(UserWarning):
    """The category of every warning that hmap-plugins gives.

    It is a `UserWarning`. A warning that the flow did not converge, or that a plugin failed, is a
    `RuntimeWarning` as well.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> pair = hmap.Network.from_edges([0], [1])
    >>> with warnings.catch_warnings(action="ignore", category=hmap.HmapWarning):
    ...     h = hmap.partition(pair, teleportation=0.3)
    """


class HmapRuntimeWarning(HmapWarning, RuntimeWarning):
    """A warning about how a run went, rather than about its input."""


_OURS: dict[type[Warning], type[Warning]] = {
    UserWarning: HmapWarning,
    RuntimeWarning: HmapRuntimeWarning,
}


def warn(
    message: str, category: type[Warning] = UserWarning, *, advice: Sequence[Advice] = ()
) -> None:
    """Warn at the user's own line: the nearest caller outside the packages named `hmap_*`.

    The message ends with the `advice`, which the warning keeps under that name. A `UserWarning`
    or a `RuntimeWarning` is given as a `HmapWarning` of that kind.

    Examples
    --------
    >>> with warnings.catch_warnings(record=True, action="always") as seen:
    ...     warn("line 3 is skipped")
    >>> str(seen[0].message)
    'line 3 is skipped'
    """
    warning = _OURS.get(category, category)(with_advice(message, advice))
    vars(warning)["advice"] = tuple(advice)
    issue(warning)


def issue(warning: Warning) -> None:
    """Show a warning as `warn` does, unless this thread is collecting them."""
    if (collected := _COLLECTED.get()) is not None:
        return collected.append(warning)
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("hmap_", "pluggy.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[Warning]]:
    """Keep our warnings of this block in a list, so that another process can issue them."""
    token = _COLLECTED.set(collected := list[Warning]())
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Put a place before the message of an error in the input. It keeps its type and its advice.

    Examples
    --------
    >>> with blaming("sheet 2, "):
    ...     raise ValueError("row 3 has no node")
    Traceback (most recent call last):
    ValueError: sheet 2, row 3 has no node
    """
    try:
        yield
    except (TypeError, ValueError) as error:
        if type(error).__str__ is not BaseException.__str__:  # It would not show other arguments.
            raise ValueError(f"{place}{error}") from None
        error.args = (f"{place}{error}",)
        raise
