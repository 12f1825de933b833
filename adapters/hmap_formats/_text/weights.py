"""Weights from text, in either convention for the decimal mark."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from hmap_formats._messages import shown
from hmap_plugins.plugin import Advice, InputError, checked_weights

Place = Callable[[int], str]  # This names the line or the edge of the weight at a position.

IGNORE_WEIGHTS = (Advice("to ignore weights", {"weight": None}),)
_OTHER = {".": ",", ",": "."}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} '\xa0\u202f]\d{{3}})+(?=[{mark}]|$)")
    for mark, other in _OTHER.items()
}


def parse_weights(
    texts: Sequence[str],
    place: Place,
    decimal: str | None,
    otherwise: Sequence[Advice] = (),
) -> np.ndarray:
    """Parse weights, which must be finite and not negative.

    `otherwise` is the advice for a text that is not a number.
    """
    decimal = decimal or shown_mark(texts, place)
    if decimal != "," and "_" not in "".join(texts):
        with suppress(ValueError):
            return valid_weights(np.fromiter(map(float, texts), float) + 0.0, place)
    values = [number(text, decimal or ".") for text in texts]
    if None in values:
        at = values.index(None)
        mark = f" with the decimal mark {decimal!r}" if is_number(texts[at]) else ""
        fault = f"{place(at)} has weight {shown(texts[at])}: expected a number{mark}"
        raise InputError(fault, otherwise)
    return valid_weights(values, place)


def valid_weights(values: Any, place: Place) -> np.ndarray:
    """Check weights as the host does, and add the advice on how to ignore them."""
    try:
        return checked_weights(values, len(values), "edge", place)
    except ValueError as error:
        own = getattr(error, "advice", ())
        cause = str(error).removesuffix(str(InputError("", own)))
        raise InputError(cause, [*own, *IGNORE_WEIGHTS]) from None


def number(text: str, mark: str) -> float | None:
    """The value of a text with this decimal mark, whose thousands may be grouped."""
    if grouped := _GROUPED[mark].match(text):
        text = re.sub(r"[^\d+-]", "", grouped[0]) + text[grouped.end() :]
    if _OTHER[mark] in text or "_" in text:
        return None
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def is_number(text: str) -> bool:
    """Whether a text is digits that make a number with either decimal mark."""
    has_digit = any(map(str.isdigit, text))  # "Nan" and "Infinity" are names too.
    return has_digit and any(number(text, mark) is not None for mark in _OTHER)


def shown_mark(texts: Sequence[str], place: Place, semicolons: bool = False) -> str | None:
    """If the decimal mark is in doubt, give that of the first weight that only one can explain.

    `semicolons` says that a decimal comma is to be expected.
    """
    joined, doubt = "".join(texts), None
    if not ("," in joined or (semicolons and "." in joined)):
        return None
    for at, text in enumerate(texts):
        point, comma = number(text, "."), number(text, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
        if doubt is None and point != comma and ("," in text or "." in text):
            doubt = at
    if doubt is None:
        return None
    if semicolons and all("," in text for text in texts):
        return ","
    raise InputError(
        f"{place(doubt)} has weight {shown(texts[doubt])}, whose mark may be a decimal mark or "
        "group thousands",
        [Advice(f"if it is {number(texts[doubt], it):.12g}", {"decimal": it}) for it in _OTHER],
    )
