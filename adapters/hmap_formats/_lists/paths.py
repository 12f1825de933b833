"""Paths: a row of nodes for each, and then how often it was seen."""

import re
from collections.abc import Hashable, Sequence
from itertools import chain, pairwise

import numpy as np

from hmap_formats._edges import INTEGER
from hmap_formats._options import AUTOMATIC, BLANKS, FileOptions
from hmap_formats._text.grid import NO_COMMENTS, TextGrid, doubt_comment
from hmap_formats._text.rows import plain_text
from hmap_formats._text.weights import is_number, parse_weights
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, InputError, warn

_NodePath = tuple[str, ...]

_NO_COUNTS = [Advice("if no row ends in a count", {"weight": None})]
_ARROW = re.compile(r"\s+(?:-*>|=>)\s+|\s*(?:-+>|→)\s*|(?<=\w)>(?=\w)")
_MARKED_NAME = re.compile(r"(?m)^(?:[ \t]*[^\s#%].*[ \t]|[ \t]*)[#%][^\s#%]")
_SAMPLE = 2_000
_FEW_ROWS = 10


def read_paths(data: bytes, options: FileOptions) -> Network:
    if options.weight not in (AUTOMATIC, None):
        advice = [Advice("", {"weight": AUTOMATIC}), *_NO_COUNTS]
        raise InputError("a path's weight is its last field, and has no name", advice)
    grid = TextGrid(plain_text(data, options.encoding), options)
    # The paths are tuples, since the garbage collector soon stops visiting those.
    found = [(at, tuple(fields)) for at, fields in grid.rows()]
    if not found:
        raise InputError("expected paths, found only comments and empty rows", [NO_COMMENTS])
    if options.delimiter is None:
        found = _split_at_arrows(grid, found)
    if options.comments is None:
        _check_comments(grid, found)
    for offset, fields in found:
        if not all(fields) or (fields[0][0] == "*" and len(fields) < 3):
            raise grid.unexpected(offset, "a path, with no empty field and no section's heading")
    counts = _counts(grid, found, options)
    paths = [fields if counts is None else fields[:-1] for _, fields in found]
    return Network.from_paths(_with_numbers(paths), counts, order=options.order)


def _split_at_arrows(
    grid: TextGrid, found: list[tuple[int, _NodePath]]
) -> list[tuple[int, _NodePath]]:
    """Split the rows at arrows instead, if most of them are written as `a > b > c`."""
    sample = [grid.line(at) for at, _ in found[:_SAMPLE]]
    if 2 * sum(bool(_ARROW.search(line)) for line in sample) <= len(sample):
        return found
    if grid.dialect.delimiter == BLANKS:  # Names may hold blanks, but a count is no part of one.
        lines = [(at, " ".join(fields), fields) for at, fields in found]
        is_counted = all(
            len(it) > 1 and is_number(it[-1]) and it[-2][-1] not in ">→" for *_, it in lines
        )
        found = [
            (at, (" ".join(it[:-1]), it[-1]) if is_counted else (line,)) for at, line, it in lines
        ]
    return [(at, tuple(chain.from_iterable(map(_ARROW.split, fields)))) for at, fields in found]


def _check_comments(grid: TextGrid, found: list[tuple[int, _NodePath]]) -> None:
    """Look for comments that may be names.

    A name that begins with # or % would cut its path short, or remove all of it.
    """
    for marked in _MARKED_NAME.finditer(grid.text) if "#" in grid.text or "%" in grid.text else ():
        line, delimiter = grid.line(marked.start()).strip(), grid.dialect.delimiter
        if line[0] in "#%" and len(grid.dialect.split(line)) > 2:
            return doubt_comment(grid, marked.start(), (it for _, path in found for it in path))
        if line[0] not in "#%" and delimiter == BLANKS and re.search(r"\S\s+\S+\s+[#%]", line):
            return warn(f"{grid.place(marked.start())} ends in a comment", advice=[NO_COMMENTS])


def _counts(
    grid: TextGrid, found: list[tuple[int, _NodePath]], options: FileOptions
) -> np.ndarray | None:
    """Give the last fields as the counts, unless the caller says that they are nodes, or none of
    them is a number.
    """
    last = [fields[-1] for _, fields in found]
    if options.weight is None or not any(map(is_number, set(last))):
        return None
    counts = parse_weights(
        last, lambda at: grid.place(found[at][0]), options.decimal, otherwise=_NO_COUNTS
    )
    if _end_in_steps([fields for _, fields in found[:_SAMPLE]]):
        cause = "the last field of each row is read as its count, but looks like a node"
        warn(cause, advice=_NO_COUNTS)
    return counts


def _end_in_steps(paths: list[_NodePath]) -> bool:
    """Whether the last two fields are a step that paths take, far more often than by chance."""
    steps = set(chain.from_iterable(pairwise(path[:-1]) for path in paths))
    ends = [(path[-2], path[-1]) for path in paths if len(path) > 1]
    if len(ends) < _FEW_ROWS:
        return False
    shuffled = [(tail, head) for (tail, _), (_, head) in zip(ends, ends[::-1], strict=True)]
    seen, by_chance = (sum(map(steps.__contains__, pairs)) for pairs in (ends, shuffled))
    return seen > 1.5 * by_chance + _FEW_ROWS / 2


def _with_numbers(paths: list[_NodePath]) -> Sequence[tuple[Hashable, ...]]:
    """Turn the ids into integers if all of them are integers, as in a table of edges."""
    ids = set(chain.from_iterable(paths))
    if not all(map(INTEGER.fullmatch, ids)):
        return paths
    number: dict[str, Hashable] = {text: int(text) for text in ids}
    return [tuple(map(number.__getitem__, path)) for path in paths]
