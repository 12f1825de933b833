"""The compiled loops for large files. Small files never import this, nor wait for numba."""

from typing import NamedTuple

import numpy as np

from hmap_core.runtime.jit import helper, kernel
from hmap_formats._text.rows import Columns

# Each byte is of one of these kinds.
TEXT, BLANK, DELIMITER, FEED, COMMENT, QUOTE = range(6)
# This stands for a weight that is more than a short decimal number, and that Python must read.
UNREAD = -1.0
_ZERO, _POINT = b"0."
_EXACT_DIGITS = 15  # So many digits fit a double, so that one division rounds the number correctly.
_POWERS = np.array([float(10**power) for power in range(_EXACT_DIGITS + 1)])
_FEED = ord("\n")
_FNV_PRIME, _GOLDEN = np.uint64(0x100000001B3), np.uint64(0x9E3779B97F4A7C15)


class Block(NamedTuple):
    """Room for a block's rows, with where each weight stands in the block."""

    ends: np.ndarray
    weight: np.ndarray
    weight_start: np.ndarray
    weight_stop: np.ndarray


@kernel
def scan_rows(
    text: np.ndarray, kind: np.ndarray, columns: Columns, by_blanks: bool, out: Block
) -> int:
    """Read whole lines into `out`. The number of rows, or -1 if any line is unusual."""
    at = rows = 0
    while at < len(text):
        at = skip(text, kind, at, BLANK)
        if kind[_byte_at(text, at)] == FEED or kind[_byte_at(text, at)] == COMMENT:
            while kind[_byte_at(text, at)] != FEED:
                at += 1
            at += 1
            continue
        for column in range(columns.width):
            start = at
            at, value = _read_digits(text, at, 0)
            if column == columns.source or column == columns.target:
                if not _is_plain(_byte_at(text, start) - _ZERO, at - start):
                    return -1
                out.ends[1 if column == columns.target else 0, rows] = value
            elif column == columns.weight:
                at, out.weight[rows] = _read_weight(text, kind, start, at, value)
                out.weight_start[rows], out.weight_stop[rows] = start, at
            else:
                at = skip(text, kind, at, TEXT)
            if at == start or kind[_byte_at(text, at)] == TEXT:
                return -1
            at = skip(text, kind, at, BLANK)
            if column + 1 < columns.width and not by_blanks:
                if kind[_byte_at(text, at)] != DELIMITER:
                    return -1
                at = skip(text, kind, at + 1, BLANK)
        if kind[_byte_at(text, at)] != FEED:
            return -1
        at, rows = at + 1, rows + 1
    return rows


@helper
def _byte_at(text: np.ndarray, at: int) -> int:
    return text[np.uint64(at)]  # An unsigned index spares the check for a negative one.


@helper
def skip(text: np.ndarray, kind: np.ndarray, at: int, what: int) -> int:
    while kind[_byte_at(text, at)] == what:
        at += 1
    return at


@helper
def _read_digits(text: np.ndarray, at: int, value: int) -> tuple[int, int]:
    while _ZERO <= _byte_at(text, at) <= _ZERO + 9:
        value = 10 * value + (_byte_at(text, at) - _ZERO)
        at += 1
    return at, value


@helper
def _is_plain(first_digit: int, length: int) -> bool:
    """Whether digits have no leading zero and fit 63 bits."""
    return length == 1 or (first_digit > 0 and (length < 19 or (length == 19 and first_digit < 9)))


@helper
def _read_weight(
    text: np.ndarray, kind: np.ndarray, start: int, at: int, value: int
) -> tuple[int, float]:
    """Go on from the whole part of a weight to its end."""
    whole_digits, decimals = at - start, 0
    if _byte_at(text, at) == _POINT:
        point = at
        at, value = _read_digits(text, at + 1, value)
        decimals = at - point - 1
    if kind[_byte_at(text, at)] == TEXT or not 0 < whole_digits + decimals <= _EXACT_DIGITS:
        return skip(text, kind, at, TEXT), UNREAD
    return at, value / _POWERS[decimals]


class Names(NamedTuple):
    """Name i is `letters[start[i]:start[i + 1]]`, which ends in a line feed.

    Each of the 2**k rows of `table` is a name's hash and its number, or -1.
    """

    letters: np.ndarray
    start: np.ndarray
    table: np.ndarray
    known: np.ndarray  # Its only entry is the number of names.


@kernel
def scan_named_rows(
    text: np.ndarray, kind: np.ndarray, columns: Columns, by_blanks: bool, out: Block, names: Names
) -> int:
    """Do what `scan_rows` does for ends that are any text, and number them among the `names`.

    A comment counts as unusual here, since it might be an edge.
    """
    at = rows = 0
    while at < len(text):
        at = skip(text, kind, at, BLANK)
        if kind[_byte_at(text, at)] == FEED:
            at += 1
            continue
        if kind[_byte_at(text, at)] == COMMENT:
            return -1
        source = target = (at, at)
        for column in range(columns.width):
            start, stop, at = _field(text, kind, at, by_blanks)
            if column == columns.source:
                source = start, stop
            elif column == columns.target:
                target = start, stop
            elif column == columns.weight:
                whole, value = _read_digits(text, start, 0)
                end, weight = _read_weight(text, kind, start, whole, value)
                out.weight[rows] = weight if end == stop else UNREAD
                out.weight_start[rows], out.weight_stop[rows] = start, stop
            if column + 1 < columns.width and not by_blanks:
                if kind[_byte_at(text, at)] != DELIMITER:
                    return -1
                at = skip(text, kind, at + 1, BLANK)
            elif by_blanks and start == stop:
                return -1
        if kind[_byte_at(text, at)] != FEED or source[0] == source[1] or target[0] == target[1]:
            return -1
        out.ends[0, rows] = _number_of(names, text, source[0], source[1])
        out.ends[1, rows] = _number_of(names, text, target[0], target[1])
        at, rows = at + 1, rows + 1
    return rows


@helper
def _field(text: np.ndarray, kind: np.ndarray, at: int, by_blanks: bool) -> tuple[int, int, int]:
    """Where a field's value starts and stops, and what follows it and any blanks.

    It ends early at anything unusual, which is then no delimiter or line feed.
    """
    if kind[_byte_at(text, at)] == QUOTE:
        start = stop = at + 1
        while kind[_byte_at(text, stop)] != QUOTE and kind[_byte_at(text, stop)] != FEED:
            stop += 1
        is_closed = kind[_byte_at(text, stop)] == QUOTE and kind[_byte_at(text, stop + 1)] in (
            BLANK,
            DELIMITER,
            FEED,
        )
        return (start, stop, skip(text, kind, stop + 1, BLANK)) if is_closed else (at, at, at)
    start = stop = at
    while kind[_byte_at(text, at)] == TEXT:  # A word, within which a comment mark is a letter.
        while kind[_byte_at(text, at)] == TEXT or kind[_byte_at(text, at)] == COMMENT:
            at += 1
        stop, at = at, skip(text, kind, at, BLANK)
        if by_blanks:
            break
    return start, stop, at


@helper
def _number_of(names: Names, text: np.ndarray, start: int, stop: int) -> int:
    """A name's number, which is the next one if it is new."""
    digest = np.uint64(0)
    for at in range(start, stop):
        digest = (digest ^ np.uint64(_byte_at(text, at))) * _FNV_PRIME
    digest *= _GOLDEN
    check, last = np.int64(digest >> np.uint64(33)), len(names.table) - 1
    slot = check & last
    while names.table[slot, 0] >= 0:
        if names.table[slot, 0] == check and _is_name(
            names, names.table[slot, 1], text, start, stop
        ):
            return names.table[slot, 1]
        slot = (slot + 1) & last
    number = names.known[0]
    names.table[slot, 0], names.table[slot, 1], names.known[0] = check, number, number + 1
    first = names.start[number]
    for at in range(stop - start):
        names.letters[first + at] = _byte_at(text, start + at)
    names.letters[first + stop - start] = _FEED
    names.start[number + 1] = first + stop - start + 1
    return number


@helper
def _is_name(names: Names, number: int, text: np.ndarray, start: int, stop: int) -> bool:
    first = names.start[np.uint64(number)]
    for at in range(stop - start):
        if _byte_at(names.letters, first + at) != _byte_at(text, start + at):
            return False
    return _byte_at(names.letters, first + stop - start) == _FEED


@kernel
def rehash(old: np.ndarray, new: np.ndarray) -> None:
    """Move the rows of a table of `Names` to a larger one."""
    last = len(new) - 1
    for row in range(len(old)):
        if old[row, 0] >= 0:
            slot = old[row, 0] & last
            while new[slot, 0] >= 0:
                slot = (slot + 1) & last
            new[slot, 0], new[slot, 1] = old[row, 0], old[row, 1]


@kernel
def intern(values: np.ndarray, table: np.ndarray, count: int, codes: np.ndarray) -> int:
    """Number the values as they first appear, from `count` on, and return the next number.

    Each row of `table` is a value and its number, or -1. It has 2**k rows, and must not fill up.
    """
    last = len(table) - 1
    for at in range(len(values)):
        value = values[at]
        slot = np.int64((np.uint64(value) * _GOLDEN) >> np.uint64(32)) & last
        while table[slot, 0] != value:
            if table[slot, 0] < 0:
                table[slot, 0], table[slot, 1] = value, count
                count += 1
            else:
                slot = (slot + 1) & last
        codes[at] = table[slot, 1]
    return count
