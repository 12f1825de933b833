"""Measuring and setting text. Names are never read as mathematics, and may be in any script."""

import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

from matplotlib import font_manager, rcParams
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

INK, MUTED = "#1c1c1c", "#484848"
_LEADING = 1.3
_SLACK = 1.06  # Hinting makes text on a screen a little wider than its outline.
_LONGEST = 200
_VEIL = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.3}


class TextLine(NamedTuple):
    """One line of a label."""

    text: str
    bold: bool = False
    colour: str = INK


class Typesetter:
    """Text of one size on axes whose unit is the point."""

    def __init__(self, ax: Any, size: float) -> None:
        self.ax, self.size, self.leading = ax, size, _LEADING * size

    def extent(self, lines: Sequence[TextLine]) -> tuple[float, float]:
        """The width and height of a label."""
        return max(map(self.width, lines)), self.leading * len(lines)

    def width(self, line: TextLine) -> float:
        """The room that a line needs."""
        text = _printable(line.text)
        with missing_glyphs_ignored():
            font = self._font(text, line.bold)
            return _SLACK * text_to_path.get_text_width_height_descent(text, font, False)[0]

    def shortened(self, line: TextLine, room: float, least: int = 4) -> TextLine | None:
        """Shorten a line with an ellipsis to fit the room.

        Gives None if under `least` letters would remain.
        """
        text = line.text[:_LONGEST]
        kept = len(text)
        while (width := self.width(line)) > room:
            kept = min(kept - 1, int(kept * room / width) + 1)
            if kept < least:
                return None
            line = line._replace(text=f"{text[:kept].rstrip(' ,·')}…")
        return line

    def write(
        self,
        lines: Sequence[TextLine],
        x: float,
        y: float,
        align: str = "center",
        veil: bool = False,
    ) -> None:
        """Set a label whose middle is at height y. A veil fades the links behind it."""
        top = y + self.leading * len(lines) / 2
        for number, line in enumerate(lines):
            text = _printable(line.text)
            self.ax.text(
                x,
                top - self.leading * number - 0.95 * self.size,
                text,
                color=line.colour,
                fontproperties=self._font(text, line.bold),
                horizontalalignment=align,
                verticalalignment="baseline",
                bbox=_VEIL if veil else None,
                parse_math=False,
                usetex=False,
                in_layout=False,
            )

    def _font(self, text: str, bold: bool) -> FontProperties:
        spare = sorted({family for letter in text if (family := _family_with(letter))})
        families = [*rcParams["font.family"], *spare]
        return FontProperties(family=families, weight="bold" if bold else "normal", size=self.size)


@contextmanager
def missing_glyphs_ignored() -> Iterator[None]:
    """Silence matplotlib's warning about each letter that no font has."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not")
        yield


def without_font(text: str) -> str:
    """The letters that no installed font can draw."""
    return "".join(letter for letter in dict.fromkeys(text) if _family_with(letter) is None)


@cache
def _family_with(letter: str) -> str | None:
    """An installed font family that has a letter; "" if the default font does."""
    if letter.isascii() or _has(font_manager.findfont(FontProperties()), letter):
        return ""
    for font in font_manager.fontManager.ttflist:
        # A "last resort" font has a placeholder for every letter.
        if "lastresort" not in font.name.lower().replace(" ", "") and _has(font.fname, letter):
            return font.name
    return None


def _has(file: str, letter: str) -> bool:
    try:
        return bool(font_manager.get_font(file).get_char_index(ord(letter)))
    # The font has been removed or damaged since matplotlib listed it.
    except (OSError, RuntimeError):
        return False


def _printable(text: str) -> str:
    """Give a text as one line, without the control characters that SVG forbids and fonts lack."""
    hidden = ("Cc", "Cn", "Cs", "Zl", "Zp")
    return "".join(" " if unicodedata.category(c) in hidden else c for c in text[:_LONGEST])
