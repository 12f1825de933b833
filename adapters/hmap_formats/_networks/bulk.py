"""The fast path for rows whose ends are integers: NumPy on a block of text at a time.

It reads only what is beyond doubt and never raises. At the first block with anything unusual it
stops, and the row-by-row reader goes on from there, to read it or to say what is wrong.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from hmap_formats._networks.options import BLANKS
from hmap_formats._networks.rows import Dialect

BLOCK = 1 << 17  # Characters: a block's arrays stay in the processor's cache.
_MAX_DIGITS = 19
_MAX_WEIGHT_LENGTH = 32
_PAD = b"\n" * _MAX_WEIGHT_LENGTH  # Round a block, so that a window on any field lies within it.
_EACH_BYTE = 0x0101010101010101
# The top n bytes of a word, which are the last n characters before its end.
_LAST = np.array([2**64 - 2 ** (64 - 8 * n) for n in range(9)], np.uint64)


class Columns(NamedTuple):
    """How many fields a row has, and which of them matter."""

    width: int
    source: int = 0
    target: int = 1
    weight: int | None = None


class Bulk(NamedTuple):
    """The ends, as an array of two rows; the weights; and the offset where reading stopped."""

    ends: np.ndarray
    weight: np.ndarray
    stop: int


def read_bulk(
    text: str, span: range, dialect: Dialect, columns: Columns, ids: range, points: bool = True
) -> Bulk:
    """Read rows while their ends are in `ids`. `points` allows weights with a decimal point."""
    ends, weights, start = [np.empty((2, 0), np.uint32)], [np.empty(0)], span.start
    while start < span.stop:
        stop = text.rfind("\n", start, min(start + BLOCK, span.stop)) + 1
        block = _block(text[start:stop], dialect, columns, points) if stop else None
        if block is None or int(block[0].min()) not in ids or int(block[0].max()) not in ids:
            break
        ends.append(block[0].astype(np.uint32 if int(block[0].max()) < 2**32 else np.int64))
        weights.append(block[1])
        start = stop
    return Bulk(np.concatenate(ends, axis=1), np.concatenate(weights), start)


def _block(
    text: str, dialect: Dialect, columns: Columns, points: bool
) -> tuple[np.ndarray, np.ndarray] | None:
    fields = _fields(text, dialect, columns.width)
    if fields is None:
        marks = re.escape(dialect.comments + "\n")
        text = re.sub(rf"(?m)^[ \t]*+(?=[{marks}]).*\n", "", text)
        fields = _fields(text, dialect, columns.width)
    if fields is None:
        return None
    buffer, start, end = fields
    pair = [columns.source, columns.target]
    ends = _integers(buffer, start[pair], end[pair])
    if ends is None or columns.weight is None:
        return None if ends is None else (ends, np.empty(0))
    weight = _integers(buffer, start[columns.weight], end[columns.weight])
    if weight is None and points and "_" not in text:
        weight = _reals(buffer, start[columns.weight], end[columns.weight])
    return None if weight is None else (ends, weight.astype(np.float64))


def _fields(
    text: str, dialect: Dialect, width: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The bytes, and where each field starts and ends by column, if every line has `width`."""
    if not (text + dialect.delimiter).isascii() or any(c in text for c in '"' + dialect.comments):
        return None
    buffer = np.frombuffer(_PAD + text.encode() + _PAD, np.uint8)
    feed = buffer == ord("\n")
    gap = feed | (buffer == ord(dialect.delimiter))
    if dialect.delimiter == BLANKS:
        gap |= buffer == ord("\t")
    bounds = np.flatnonzero(gap[1:] != gap[:-1]) + 1
    feeds = np.flatnonzero(feed)[len(_PAD) : -len(_PAD)]
    count = len(feeds) * width
    if not count or len(bounds) != 2 * count:
        return None
    if dialect.delimiter != BLANKS and np.count_nonzero(gap) != count + 2 * len(_PAD):
        return None  # Some field is empty.
    start, end = bounds[0::2].reshape(-1, width).T, bounds[1::2].reshape(-1, width).T
    if (end[-1] > feeds).any() or (start[0, 1:] < feeds[:-1]).any():
        return None
    return buffer, start, end


def _integers(buffer: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray | None:
    """The fields' values, if all are digits without a leading zero. Eight digits go in a step."""
    length = end - start
    longest = int(length.max())
    if longest > _MAX_DIGITS or ((buffer.take(start) == ord("0")) & (length > 1)).any():
        return None
    words = np.ndarray(len(buffer) - 7, "<u8", buffer, strides=(1,))
    total = np.zeros(length.shape, np.uint64)
    for done in range(0, longest, 8):
        digits = words[end - (done + 8)] ^ np.uint64(ord("0") * _EACH_BYTE)
        digits &= _LAST.take(length - done, mode="clip")
        if ((digits + np.uint64((128 - 10) * _EACH_BYTE)) & np.uint64(128 * _EACH_BYTE)).any():
            return None
        # Join neighbours: digits into pairs, pairs into fours, fours into the number.
        for size, mask in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF)):
            digits *= np.uint64((10**size << 8 * size) + 1)
            digits >>= np.uint64(8 * size)
            digits &= np.uint64(mask)
        total += digits * np.uint64(10**done)
    return total


def _reals(buffer: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray | None:
    """The fields' values, if all are valid weights."""
    length = end - start
    longest = int(length.max())
    if longest > _MAX_WEIGHT_LENGTH:
        return None
    texts = np.lib.stride_tricks.sliding_window_view(buffer, longest)[start]
    texts[np.arange(longest) >= length[:, None]] = 0
    try:
        values = np.fromiter(map(float, texts.view(f"S{longest}").ravel().tolist()), float)
    except ValueError:
        return None
    return values if ((values >= 0) & (values < np.inf)).all() else None
