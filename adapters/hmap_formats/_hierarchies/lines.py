"""The lines of a text file, with errors that say where."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")


class Line(NamedTuple):
    """A line that is not blank, without the space around it."""

    number: int
    text: str

    @property
    def place(self) -> str:
        return f"line {self.number}"

    def fields(self, pattern: re.Pattern[str], layout: str) -> tuple[Any, ...]:
        """The groups of a pattern that the whole line must match."""
        found = pattern.fullmatch(self.text)
        if found is None:
            raise ValueError(f"expected `{layout}`, found {self.text[:80]!r}")
        return found.groups()


def split_lines(text: str) -> tuple[list[Line], list[Line]]:
    """The comments and the other lines. Only CR and LF end one: a name may hold other breaks."""
    comments: list[Line] = []
    others: list[Line] = []
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if line := line.strip():
            (comments if line[0] == "#" else others).append(Line(number, line))
    return comments, others


def each_parsed(lines: Iterable[Line], parse: Callable[[Line], T]) -> list[T]:
    """Parse every line, and add its number to an error."""
    parsed = []
    for line in lines:
        try:
            parsed.append(parse(line))
        except ValueError as error:
            raise ValueError(f"{line.place}: {error}") from None
    return parsed
