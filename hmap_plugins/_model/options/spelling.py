"""How a message spells an option: keyword first in Python, and flag first on the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_FLAGS_FIRST = ContextVar("flags_first", default=False)
_OTHER_FLAGS = {"n_clusters": "--modules"}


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
