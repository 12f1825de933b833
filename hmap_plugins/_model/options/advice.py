"""Errors that carry their advice as options, so that a program or a test can follow it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hmap_plugins._model.options.option import is_same
from hmap_plugins._model.options.spelling import both_ways, flag_of
from hmap_plugins._model.options.table import RESAMPLE, RUN

_OPTIONS = {option.name: option for option in (*RUN, RESAMPLE)}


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
        if leaves_out(self):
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


def leaves_out(advice: Advice) -> bool:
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
