"""Finding each circle's label a place that no other label or circle has."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hmap_plugins._pictures._text import Line, Typesetter

_GAP = 2.0
_ANGLES = np.radians([270, 90, 0, 180, *(angle for angle in range(15, 360, 15) if angle % 90)])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Labeller:
    """Sets labels one by one, in or beside their circles and clear of as many links as it can.

    `marks` holds x, y and a cost for points along the links.
    """

    def __init__(
        self,
        text: Typesetter,
        frame: np.ndarray,
        circles: tuple[np.ndarray, np.ndarray],
        marks: np.ndarray,
    ) -> None:
        self.text, self.frame, self.marks = text, frame, marks
        self.centres, self.radii = circles
        self.taken = np.empty((0, 2, 2))  # Each label's middle and half its size.

    def label(self, circle: int, choices: Iterable[list[Line]]) -> None:
        """Set the first choice that fits inside, or else beside; none if there is no room."""
        sized = [(lines, np.array(self.text.extent(lines)) / 2) for lines in choices]
        for place, tried in ((self._inside, sized[:2]), (self._beside, sized)):
            for lines, half in tried:
                if (middle := place(circle, half)) is not None:
                    self.text.write(lines, *middle)
                    self.taken = np.append(self.taken, [[middle, half]], axis=0)
                    return

    def _inside(self, circle: int, half: np.ndarray) -> np.ndarray | None:
        # Letters do not reach the corners of their box.
        fits = np.hypot(half[0], half[1] - self.text.size / 2) < self.radii[circle]
        return self.centres[circle] if fits and half[1] < self.radii[circle] else None

    def _beside(self, circle: int, half: np.ndarray) -> np.ndarray | None:
        corner = np.clip(2 * _DIRECTIONS, -1, 1) * half
        middles = self.centres[circle] + _DIRECTIONS * (self.radii[circle] + _GAP) + corner
        clearance = _outside(self.centres, middles, half) - self.radii
        free = (middles >= half).all(axis=1) & (middles + half <= self.frame).all(axis=1)
        free &= (clearance > 0).all(axis=1)
        free &= (_outside(self.taken[:, 0], middles, half + self.taken[:, 1]) > _GAP).all(axis=1)
        if not free.any():
            return None
        # A label close to another circle could be taken for that one's.
        clearance[:, circle] = np.inf
        cost = np.maximum(2 * self.text.size - clearance, 0).sum(axis=1)
        cost += (_outside(self.marks[:, :2], middles, half) < _GAP) @ self.marks[:, 2]
        return middles[np.argmin(np.where(free, cost, np.inf))]


def _outside(points: np.ndarray, middles: np.ndarray, half: np.ndarray) -> np.ndarray:
    """The distance from each box (rows) to each point (columns); 0 for a point inside."""
    return np.linalg.norm(np.maximum(np.abs(middles[:, None] - points) - half, 0), axis=2)
