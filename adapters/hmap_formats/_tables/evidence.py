"""What the names of columns, and their cells, suggest. This only weighs evidence."""

import math
import re
from collections.abc import Hashable, Iterable
from itertools import product

import numpy as np

from hmap_formats._options import bare, may_name_weights, names_an_amount

_ENDS = [
    ("source", "target"),
    ("from", "to"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    *product(("src", "source", "origin"), ("dst", "dest", "destination", "tgt", "trg")),
]
_END_NAMES = [
    (source + suffix, target + suffix)
    for suffix in ("", "id", "node", "nodeid", "name", "label")
    for source, target in _ENDS
]
# These could be nodes as well, so they make a header only if no later row has them.
_LIKELY_END_NAMES = [
    *(("u", "v"), ("nodea", "nodeb"), ("pre", "post"), ("presynaptic", "postsynaptic")),
    *((f"{word}1", f"{word}2") for word in ("node", "vertex", "id", "v")),
]
DATE_OR_HOUR = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?([-/.]\d\d?[-/.]|[- ][A-Z][a-z]{2,8}[- ])\d{4}|\d\d?:\d\d)"
    r"[\dTZ :.+-]*"
)
FEW_ROWS = 10  # In fewer rows, a pattern may be chance.
_YEARS = (1900, 2100)
_UNIX_SECONDS = (3e8, 2.5e9)  # These Unix times run from about 1980 to 2050.
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# Dates as YYYYMMDD, perhaps with the hour and minute or the second too, and Unix times.
_STAMPS = [
    *((19000101 * shift, 21001232 * shift) for shift in (1, 10**4, 10**6)),
    *((_UNIX_SECONDS[0] * ticks, _UNIX_SECONDS[1] * ticks) for ticks in _TICKS.values()),
]
_MISSING = {"", "na", "nan", "null", "none"}
_TWINS = {"1": "2", "a": "b", "i": "j"}
# A column with such a word in its name has a role in a relation, and not another kind of node.
_RELATIVE = re.compile(
    "^(from|to|src|dst|in|out)$|source|target|start|end|origin|dest|head|tail|left|right|first|second"
    "|parent|child|friend|follow|cit(ed|ing)|neighbo|partner|contact|manager|boss|other|ego|alter"
    "|repl|refer|call|send|receiv|winner|loser|home|away|prey|bait|next|prev|pre$|post$|node|vertex"
)
_NODE = re.compile("(node|vertex)?(id|name|key|index)|node|vertex")
_NODE_PROPERTY = re.compile(
    "(node|vertex)?(label|name|title|group|class|category|type|kind|community|cluster|module"
    "|colou?r|size|degree|gender|sex|age|x|lat|latitude|lon|longitude)"
)


def named_ends(names: list[str], surely: bool = False) -> tuple[int, int] | None:
    """The source and target columns, if their names make them plain."""
    words = list(map(bare, names))
    for source, target in _END_NAMES if surely else _END_NAMES + _LIKELY_END_NAMES:
        if words.count(source) == words.count(target) == 1:
            return words.index(source), words.index(target)
    return None


def names_an_end(name: str, end: int | None = None) -> bool:
    """Whether a column's name is one such as `source` (end 0) or `to` (end 1)."""
    return any(bare(name) in (pair if end is None else [pair[end]]) for pair in _END_NAMES)


def twins(names: list[str]) -> list[tuple[int, int]]:
    """Find neighbouring names such as `protein1` and `protein2`, or `i` and `j`."""
    words = list(map(bare, names))
    return [
        (at, at + 1)
        for at, word in enumerate(words[:-1])
        if word[-1:] in _TWINS
        and not word.isdigit()
        and words[at + 1] == word[:-1] + _TWINS[word[-1]]
    ]


def are_positions(names: list[str]) -> bool:
    """Whether these are 0, 1, 2, ..., as pandas names the columns that have no names."""
    return len(names) > 1 and all(name == str(at) for at, name in enumerate(names))


def names_nodes(name: str) -> bool:
    """Whether a column's name is one such as `Id` or `name`."""
    return bool(_NODE.fullmatch(bare(name)))


def describe_nodes(names: list[str]) -> bool:
    """Whether the first names are those of a table of nodes, such as `Id` and `Label`."""
    words = [bare(name) for name in names[:3] if name]
    return len(words) > 1 and names_nodes(words[0]) and bool(_NODE_PROPERTY.fullmatch(words[1]))


def value(cell: Hashable) -> float:
    """A cell as a finite number, or else NaN."""
    try:
        number = float(str(cell).replace(",", "."))
    except ValueError:
        return math.nan
    return number if abs(number) < 1e150 and "_" not in str(cell) else math.nan


def is_gap(cell: str) -> bool:
    """Whether a cell of a matrix spells a value that is missing or infinite."""
    return cell.lower().lstrip("+-") in ("na", "nan", "inf", "infinity")


def values(cells: Iterable[Hashable]) -> np.ndarray:
    return np.fromiter(map(value, cells), float)


def are_whole(numbers: np.ndarray) -> bool:
    return bool((numbers == np.floor(numbers)).all())


def are_row_numbers(numbers: np.ndarray) -> bool:
    """Whether the numbers count up from 0 or 1."""
    return len(numbers) > 2 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def are_in_order(numbers: np.ndarray) -> bool:
    """Whether the numbers never fall, or never rise."""
    steps = np.diff(numbers)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _are_stamps(numbers: np.ndarray) -> bool:
    """Whether the numbers are all dates, or are all Unix times."""
    return any(_are_within(numbers, span) for span in _STAMPS)


def are_times(numbers: np.ndarray) -> bool:
    """Whether the numbers are all dates, all Unix times or all years."""
    return _are_stamps(numbers) or (len(numbers) >= FEW_ROWS and _are_within(numbers, _YEARS))


def ticks_of(times: np.ndarray) -> tuple[str, int]:
    """The unit of Unix times, or else seconds, and how many of it make a second."""
    units = (it for it in _TICKS.items() if _are_within(times / it[1], _UNIX_SECONDS))
    return next(units, ("s", 1))


def _are_within(numbers: np.ndarray, span: tuple[float, float]) -> bool:
    return bool(len(numbers) and span[0] <= numbers.min() and numbers.max() <= span[1])


def traits_of(cells: list[str]) -> set[str]:
    """Describe the sample of a column: its kind of value, and any patterns in those values."""
    numbers, distinct = values(cells), len(set(cells))
    if not cells:
        return set()
    kind = "whole" if are_whole(numbers) else "real"
    if np.isnan(numbers).any():
        kind = "date" if all(map(DATE_OR_HOUR.fullmatch, cells)) else "text"
    is_label = kind == "text" or (kind == "whole" and numbers.max() <= 2 * distinct)
    traits = {
        kind: True,
        "words": bool(np.isnan(numbers).all()),
        "amounts": could_be_weights("w", values(it for it in cells if is_filled(it))),
        "stamps": _are_stamps(numbers),
        "times": are_times(numbers),
        "ordered": distinct > 1 and are_in_order(numbers),
        "unique": distinct == len(cells),
        "few": is_label and 2 < 2 * distinct <= len(cells),  # Numbered layers count from 0 or 1.
    }
    return {name for name, holds in traits.items() if holds}


def kinds_of_node(names: list[str]) -> int:
    """Tell how surely the first two names are those of two kinds of thing, from 0 to 2.

    `user_id` and `film_id` are surely so, `user` and `film` perhaps, and `user` and `friend` not.
    """
    words = [bare(name) for name in names[:2]]
    nouns = {re.sub(r"(id|no|nr|number|key)?\d*$", "", it) for it in words}
    if len(nouns) < 2 or min(map(len, nouns)) < 3 or twins(words) or named_ends(names):
        return 0
    short, long = sorted(nouns, key=len)
    if short in long or any(map(_RELATIVE.search, nouns)):
        return 0
    return 1 + all(it.endswith("id") for it in words)


def is_filled(cell: str) -> bool:
    return bare(cell) not in _MISSING


def could_be_weights(name: str, numbers: np.ndarray) -> bool:
    """Whether a sample is of numbers that are not negative, nor ids, row numbers or times."""
    if not (may_name_weights(name) and len(numbers) and (numbers >= 0).all()):
        return False
    return names_an_amount(name) or not (are_times(numbers) or _count_up(numbers))


def _count_up(numbers: np.ndarray) -> bool:
    """Whether the numbers rise by one, apart from the jumps between the runs of a sample."""
    steps = np.diff(numbers)
    return (
        len(steps) > 2
        and are_whole(numbers)
        and bool((steps >= 1).all() and (steps == 1).mean() > 0.7)
    )
