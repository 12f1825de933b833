"""What is known of an option, how a message spells it, and how a function follows a list."""

import inspect
import shlex
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from hmap_plugins._options.value_kinds import SWITCH, ValueKind

F = TypeVar("F", bound=Callable[..., Any])

_PLAIN = str | int | float | tuple | None

_FLAGS_FIRST = ContextVar("flags_first", default=False)
_OTHER_FLAGS = {"n_clusters": "--modules"}


class Shorthand(NamedTuple):
    """A flag that stands for one value of an option."""

    flag: str
    value: Any
    help: str


class Option(NamedTuple):
    """A keyword argument and its flag. `help` serves both, and docstrings add the `details`."""

    name: str
    default: Any
    kind: ValueKind
    help: str
    details: str = ""
    shorthand: Shorthand | None = None

    @property
    def flag(self) -> str:
        """The name on the command line."""
        return flag_of(self.name)

    def __str__(self) -> str:
        return both_ways(f"{self.name}=", self.flag)

    def as_flag(self, value: Any) -> str:
        """How the command line gives this value."""
        if self.shorthand is not None and value is self.shorthand.value:
            return self.shorthand.flag
        if value is None or (value is False and self.kind is SWITCH):
            return f"no {self.flag}"
        if isinstance(value, bool):
            return self.flag if value else f"--no-{self.flag[2:]}"
        return f"{self.flag} {shlex.quote(self.kind.as_text(value))}"


def checked(options: Iterable[Option], values: Mapping[str, Any]) -> dict[str, Any]:
    """Check each option's value or default, and give it in plain form. Other values are dropped."""
    return {
        it.name: it.kind.check(as_typed(it.name), values.get(it.name, it.default)) for it in options
    }


def checked_keywords(
    function: str, options: Sequence[Option], given: Mapping[str, Any]
) -> dict[str, Any]:
    """Do what `checked` does for a function's `**options`, and refuse any unknown name."""
    refuse_unknown(function, options, given)
    return checked(options, given)


def refuse_unknown(function: str, options: Sequence[Option], given: Mapping[str, Any]) -> None:
    """Raise as Python does for a keyword that a function lacks."""
    if unknown := sorted(given.keys() - {option.name for option in options}):
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}")


def changed(options: Iterable[Option], values: Mapping[str, Any]) -> list[Option]:
    """List the options whose value differs from their default."""
    return [it for it in options if not is_same(values.get(it.name, it.default), it.default)]


def documented(options: Sequence[Option]) -> Callable[[F], F]:
    """Describe the options in a function's docstring, in place of the line `{options}`.

    If the function takes them as `**options`, its signature then lists each with its default.
    """

    def describe(function: F) -> F:
        signature = inspect.signature(function)
        *own, last = signature.parameters.values()
        if last.kind is last.VAR_KEYWORD:
            own += (
                inspect.Parameter(it.name, last.KEYWORD_ONLY, default=it.default) for it in options
            )
            vars(function)["__signature__"] = signature.replace(parameters=own)
        if function.__doc__:  # Under `python -OO`, there are no docstrings.
            above, below = function.__doc__.split("{options}")
            margin = above.rpartition("\n")[2]
            entries = textwrap.indent("\n".join(map(_entry, options)), margin)
            function.__doc__ = above + entries.lstrip() + below
        return function

    return describe


def is_same(value: Any, default: Any) -> bool:
    """Whether a value equals a default.

    A value for each node never does, and may be an array that `==` would compare item by item.
    """
    return value is default or (isinstance(value, _PLAIN) and value == default)


def _entry(option: Option) -> str:
    default = "optional" if option.default is None else f"default {option.default!r}"
    about = textwrap.fill(f"{option.help} {option.details}", 88)
    return f"{option.name} : {option.kind.python}, {default}\n{textwrap.indent(about, '    ')}"


@contextmanager
def spelling(flags_first: bool) -> Iterator[None]:
    """Choose the order for the messages that are made within this block."""
    token = _FLAGS_FIRST.set(flags_first)
    try:
        yield
    finally:
        _FLAGS_FIRST.reset(token)


def are_flags_first() -> bool:
    """Whether messages are now being made for the command line."""
    return _FLAGS_FIRST.get()


def both_ways(keywords: str, flags: str) -> str:
    """The form that the user can type, with the other form in brackets."""
    return f"{flags} ({keywords})" if are_flags_first() else f"{keywords} ({flags})"


def as_typed(name: str) -> str:
    """An option's bare name in Python, and its flag on the command line."""
    return flag_of(name) if are_flags_first() else name


def flag_of(name: str) -> str:
    """The flag that stands for a keyword."""
    return _OTHER_FLAGS.get(name, "--" + name.replace("_", "-"))
