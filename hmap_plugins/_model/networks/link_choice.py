"""Which of an input's links the caller wants. It is known to all the code that reads the input.

A negative weight is no fault if the links are to be thinned, and neither is NaN on a diagonal that
is to be skipped. So within `choosing`, the checks that every plugin calls let such weights pass.
`thinning.py` then drops or refuses them, before anything else sees the network.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from hmap_core.graph.thinning import Thinning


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
