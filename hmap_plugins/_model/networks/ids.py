"""Node ids: numbering them, and warning of those that are probably not what their user meant."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import filterfalse, repeat
from numbers import Integral, Number
from typing import Any

import numpy as np

from hmap_plugins._model.networks.checks import check_size, checked_positions, is_missing
from hmap_plugins._options.messages import warn

_NUMBER = re.compile(r"[+-]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,2})?")
_ROUNDED = re.compile(r"[1-9]([.,][0-9]{1,5})?E\+[0-9]{2}")
_MARKERS = {"na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "nil", "\\n", "-", "?", "."}
# This finds the ids that may not be in their plainest spelling. Most ids are, and need no more work
# than this search.
_UNUSUAL = re.compile(
    r"(?m)^(?:[+-]?\d*+[.,eE][\d.eE+-]++|[+-]?\d++\.|\+\d++"
    r"|(?![!-~]++(?: [!-~]++)*+$).*+)$"
)
# Cyrillic and Greek letters, dashes and quotes, each before the ASCII that it is drawn like.
_ALIKE = str.maketrans(
    "\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422\u0425\u0430\u0435\u043e\u0440"
    "\u0441\u0443\u0445\u0456\u0458\u0455\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d"
    "\u039f\u03a1\u03a4\u03a5\u03a7\u03bf\u2010\u2012\u2013\u2014\u2212\u2018\u2019\u201c\u201d",
    "ABEKMHOPCTXaeopcyxijsABEZHIKMNOPTYXo-----''\"\"",
)


def numbered_ids(values: Sequence[Hashable]) -> tuple[list[Any], np.ndarray]:
    """Number some values by their first appearance.

    Returns the distinct values, and each value's number.

    Examples
    --------
    >>> ids, places = numbered_ids(["b", 7, "b"])
    >>> ids, places.tolist()
    (['b', 7], [0, 1, 0])
    """
    place = {value: at for at, value in enumerate(dict.fromkeys(values))}
    return list(place), np.fromiter(map(place.__getitem__, values), np.int64, len(values))


def first_missing(ids: Sequence[Hashable], places: np.ndarray) -> int | None:
    """Find the first None or NaN among values that `numbered_ids` has numbered."""
    gap = next((at for at, it in enumerate(ids) if is_missing(it)), None)
    return None if gap is None else int(np.argmax(places == gap))


def located_ends(
    source: Any, target: Any, nodes: int | Iterable[Hashable] | None
) -> tuple[Sequence[Hashable], np.ndarray, np.ndarray]:
    """The nodes, and checked positions of the sources and targets, for `Network.from_edges`."""
    tails, heads = _as_ends(source, "source"), _as_ends(target, "target")
    if len(tails) != len(heads):
        raise ValueError(f"source has {len(tails)} entries but target has {len(heads)}")
    ids = None if nodes is None else checked_nodes(nodes)
    if tails.dtype == object or heads.dtype == object:
        tails, heads, ids = _look_up(tails, heads, ids)
    elif ids is None:
        ids = checked_nodes(max(int(tails.max()), int(heads.max()), -1) + 1 if len(tails) else 0)
    check_size(len(ids), len(tails))
    tails = checked_positions(tails, len(ids), "source")
    heads = checked_positions(heads, len(ids), "target")
    return ids, tails, heads


def _as_ends(values: Any, role: str) -> np.ndarray:
    """Whole numbers as a numeric array, and node ids as an object array."""
    if isinstance(values, str | bytes | set | frozenset) or not isinstance(values, Iterable):
        raise TypeError(f"{role} must have one entry per edge, got a {type(values).__name__}")
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"edge {np.argmax(values.mask)} has a masked {role}")
    ends = np.asarray(values) if hasattr(values, "__array__") else np.fromiter(values, object)
    if ends.ndim != 1:
        raise ValueError(f"{role} must have one entry per edge, got shape {ends.shape}")
    if ends.dtype == object and all(
        issubclass(kind, Integral | float | np.floating) for kind in set(map(type, ends))
    ):
        ends = np.array(ends.tolist())
        if ends.dtype == object:  # Some number does not fit in 64 bits.
            edge = int(np.argmax(np.abs(ends) >= 2**63))
            raise ValueError(f"edge {edge} has {role} {ends[edge]}, which is out of range")
    if ends.dtype.kind == "f":
        bad = np.flatnonzero(~np.isfinite(ends) | (ends != np.floor(ends)))
        if len(bad):
            raise ValueError(f"edge {bad[0]} has {role} {ends[bad[0]]}, not a whole number")
    return ends if ends.dtype.kind in "biuf" else ends.astype(object)


def checked_nodes(nodes: int | Iterable[Hashable]) -> Sequence[Hashable]:
    """Check that `nodes` are distinct ids or a number of nodes, and give a tuple or a range."""
    if isinstance(nodes, bool) or not isinstance(nodes, int | np.integer | Iterable):
        raise TypeError(f"nodes must be the node ids or their number, got {nodes!r}")
    if isinstance(nodes, int | np.integer):
        if nodes < 0:
            raise ValueError(f"nodes must not be negative, got {nodes}")
        check_size(int(nodes), 0)
        return range(nodes)
    if isinstance(nodes, range):
        return nodes
    ids = tuple(nodes.tolist() if isinstance(nodes, np.ndarray) else nodes)
    if len(set(ids)) < len(ids):
        raise ValueError(f"node {Counter(ids).most_common(1)[0][0]!r} is listed more than once")
    return ids


def _look_up(
    tails: np.ndarray, heads: np.ndarray, nodes: Sequence[Hashable] | None
) -> tuple[np.ndarray, np.ndarray, Sequence[Hashable]]:
    """Turn node ids into positions."""
    ends = np.column_stack((tails.astype(object), heads.astype(object))).ravel().tolist()
    used, found = numbered_ids(ends)
    nodes = tuple(filterfalse(is_missing, used)) if nodes is None else nodes
    found = looked_up(used, nodes)[found]
    if len(found) and found.min() < 0:
        at = int(found.argmin())
        raise ValueError(f"edge {at // 2} names {ends[at]!r}, which is not one of the nodes")
    return found[0::2], found[1::2], nodes


def looked_up(ids: Sequence[Hashable], among: Sequence[Hashable]) -> np.ndarray:
    """Where each id stands among others, or -1. Those must be distinct."""
    if isinstance(ids, range) and isinstance(among, range) and ids.step == among.step == 1:
        found = np.arange(len(ids), dtype=np.int64) + (ids.start - among.start)
        return np.where((found >= 0) & (found < len(among)), found, -1)
    place = dict(zip(among, range(len(among)), strict=True))
    if len(place) < len(among):
        checked_nodes(among)
    return np.fromiter(map(place.get, ids, repeat(-1)), np.int64, len(ids))


def warn_of_doubtful_ids(nodes: Sequence[Hashable], where: str = "") -> None:
    """Warn of ids that look alike, or like missing values, rounded numbers or several fields."""
    if not isinstance(nodes, range) and not (types := set(map(type, nodes))) <= {int, tuple}:
        for doubt in _doubts(nodes, types):
            warn(where + doubt)


def _doubts(nodes: Sequence[Any], types: set[type]) -> Iterator[str]:
    texts = list(nodes) if types == {str} else [node for node in nodes if isinstance(node, str)]
    numbers = (
        [node for node in nodes if isinstance(node, Number)] if len(texts) < len(nodes) else []
    )
    unusual = _unusual(texts)
    if texts and (twins := _twins([*unusual, *numbers], texts)):
        first, second = map(ascii, twins[0])
        more = f" ({len(twins):,} such pairs in all)" if len(twins) > 1 else ""
        yield f"the ids {first} and {second} look alike, but are two nodes{more}"
    if rounded := next(filter(_ROUNDED.fullmatch, unusual), None):
        yield f"the id {rounded} seems rounded by a spreadsheet, which may have merged nodes"
    known = set(texts) if (spaced := [it for it in unusual if "\xa0" in it]) else set()
    for node in [it for it in spaced if known.intersection(it.split("\xa0"))][:1]:
        yield f"the id {node!a} may be several fields, since a no-break space does not split them"
    for marker in _missing_values(texts, numbers)[:1]:
        yield f"the id {marker!r} looks like a missing value, but is a node like any other"


def _unusual(texts: list[str]) -> list[str]:
    texts = list(filterfalse(str.isdecimal, texts)) if "".join(texts).isascii() else texts
    lines = "\n".join(texts)
    return _UNUSUAL.findall(lines) if lines.count("\n") == len(texts) - 1 else texts


def _twins(unusual: list[Hashable], texts: list[str]) -> list[tuple[Hashable, Hashable]]:
    known = set(texts) if unusual else set()
    first: dict[str, Hashable] = {}
    pairs = []
    for node in unusual:
        plain = _plainest(str(node))
        other = first.setdefault(plain, plain if plain in known else node)
        if other is not node and other != node:
            pairs.append((other, node))
    return pairs


def _plainest(text: str) -> str:
    text = unicodedata.normalize("NFKC", text)
    text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    text = " ".join(text.translate(_ALIKE).split())
    is_code = text.isdigit()  # Its leading zeros count: 007 is not 7.
    if not is_code and _NUMBER.fullmatch(text) and (number := Decimal(text)) == int(number):
        return str(int(number))
    return text


def _missing_values(texts: list[str], numbers: list[Number]) -> list[Hashable]:
    """Find ids that look like missing values.

    These are NaN and blanks, and words such as NA if all the other ids are numbers.
    """
    sure = [*(it for it in numbers if it != it), *filterfalse(str.strip, texts)]
    markers: list[Hashable] = []
    for text in filterfalse(str.isdecimal, texts):
        if text.strip().lower() in _MARKERS:
            markers.append(text)
        elif text.strip() and not _NUMBER.fullmatch(text):
            return sure
    return [*sure, *markers] if len(markers) < len(texts) + len(numbers) else sure
