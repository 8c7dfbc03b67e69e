"""Where a label can stand: clear of the curves and of other words, and near what it points at.

The plot is cut into small cells, each with a cost for being covered. Every position is tried at once.
"""

import math
from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter

from fractaldash.core.arrays import Floats
from fractaldash.web.plots.scene import Callout, Curve, Label, Scene, Screen

Point = tuple[float, float]
"""In fractions of the plot's width and height, from the bottom left."""

_CELL = 4  # pixels
_LETTER_WIDTH = 0.6  # of the type size
_LINE_HEIGHT = 1.3  # of the type size
_PADDING = 0.6  # of the type size, for both sides together
_SHORTEST_ARROW = 14  # pixels
_ARROW_STEPS = 20
_TYPE_SCALES = (1.6, 1.3, 1.05, 0.85, 0.7)  # of the axes' type size
_SMALLEST_TYPE = 10  # pixels
# Costs are in pixels of arrow. The first three are for each cell that a label covers.
_COST_OF_WORDS = 1000.0
_COST_OF_A_CURVE = 200.0
_COST_OF_THE_INPUT = 0.5  # Noise may fill the whole plot, and a patch of it is no loss.
_COST_OF_AN_ARROW_THROUGH_WORDS = 300.0
_COST_OF_SMALLER_TYPE = 120.0  # for half the largest size
_PULL_OF_THE_TARGET = 0.1  # Of two arrows of one length, the one from the nearer middle wins.


class Aim(NamedTuple):
    text: str
    role: str
    target: Point
    wanted: Point | None
    """Where the lesson would like the label's middle."""


def label_size(text: str, type_size: float) -> tuple[float, float]:
    """Its width and height in pixels, with its padding."""
    return (len(text) * _LETTER_WIDTH + _PADDING) * type_size, (_LINE_HEIGHT + _PADDING) * type_size


def arranged(scene: Scene, screen: Screen, pointers: list[Aim]) -> list[Callout]:
    """The callouts, in the size of type and the order of choosing that cost least."""
    empty = FreeSpace(scene, screen, [pointer.target for pointer in pointers])
    best, least = [], math.inf
    for scale in _TYPE_SCALES:
        size = max(scale * screen.type_size, _SMALLEST_TYPE)
        cost_of_type = _COST_OF_SMALLER_TYPE * (_TYPE_SCALES[0] / scale - 1) * len(pointers)
        if cost_of_type >= least:
            break
        for way in (1, -1) if len(pointers) > 1 else (1,):
            space, callouts, cost = copy(empty), [], cost_of_type
            for text, role, target, wanted in pointers[::way]:
                (x, y), own_cost = space.take(label_size(text, size), target, wanted)
                callouts.append(Callout(Label(text, x, y, role=role), target, size))
                cost += own_cost
            if cost < least:
                best, least = callouts[::way], cost
    return best


class FreeSpace:
    """What is left of a plot, as labels take their places one after another."""

    def __init__(self, scene: Scene, screen: Screen, targets: list[Point]) -> None:
        self._pixels = np.array([screen.width, screen.height], float)
        shape = (screen.width // _CELL + 1, screen.height // _CELL + 1)
        self._x, self._y = np.indices(shape) * _CELL
        self._curves = np.zeros(shape)
        self._words = np.zeros(shape, bool)
        for curve in scene.curves:
            if not curve.filled:
                self._add_curve(scene, curve)
        self._curves = maximum_filter(self._curves, 3)  # for the lines' thickness
        for label in scene.labels:
            self._add_label(label, screen.type_size)
        for target in targets:
            self._words |= self._box(self._pixels * target, (2 * _SHORTEST_ARROW, 2 * _SHORTEST_ARROW))

    def take(self, size: tuple[float, float], target: Point, wanted: Point | None) -> tuple[Point, float]:
        """The middle of the best place for a label of `size` pixels, and its cost."""
        tip = self._pixels * target
        window = [2 * int(side / 2 // _CELL) + 3 for side in size]
        covered = uniform_filter(self._curves + _COST_OF_WORDS * self._words, window) * np.prod(window)
        cost = covered + _COST_OF_AN_ARROW_THROUGH_WORDS * self._arrow_meets_words(tip)
        if wanted is None:
            across, up = abs(self._x - tip[0]), abs(self._y - tip[1])
            arrow = np.hypot(np.maximum(across - size[0] / 2, 0), np.maximum(up - size[1] / 2, 0))
            cost += arrow + _PULL_OF_THE_TARGET * np.hypot(across, up)
        else:
            cost += np.hypot(self._x - wanted[0] * self._pixels[0], self._y - wanted[1] * self._pixels[1])
        room = np.maximum(self._pixels - size, _CELL)
        cost[~self._box(self._pixels / 2, (room[0], room[1]))] = np.inf
        best = np.unravel_index(np.argmin(cost), cost.shape)
        middle = np.array([self._x[best], self._y[best]], float)
        self._words = self._words | self._box(middle, size)
        self._words[self._cells_along(np.array([middle, tip]))] = True
        x, y = middle / self._pixels
        overhang = max(size[0] - self._pixels[0], 0)
        return (float(x), float(y)), float(cost[best] + _COST_OF_WORDS * overhang)

    def _box(self, middle: Floats, size: tuple[float, float]) -> np.ndarray:
        return (abs(self._x - middle[0]) <= size[0] / 2) & (abs(self._y - middle[1]) <= size[1] / 2)

    def _add_label(self, label: Label, type_size: float) -> None:
        width = len(label.text) * _LETTER_WIDTH * type_size
        middle = self._pixels * (label.x, label.y)
        middle[0] += {"left": width / 2, "center": 0, "right": -width / 2}[label.align]
        self._words |= self._box(middle, (width, _LINE_HEIGHT * type_size))

    def _add_curve(self, scene: Scene, curve: Curve) -> None:
        (left, right), (low, high) = scene.x_range, scene.y_range
        across = (curve.x - left) / (right - left)
        up = (scene.clipped(curve.y) - low) / (high - low)
        points = np.column_stack([np.clip(across, -1, 2), np.clip(up, -1, 2)]) * self._pixels
        points = points[np.isfinite(points).all(axis=1)]
        if len(points):
            cells = self._cells_along(points)
            cost = _COST_OF_THE_INPUT if curve.role == "input" else _COST_OF_A_CURVE
            self._curves[cells] = np.maximum(self._curves[cells], cost)

    def _cells_along(self, points: Floats) -> tuple[np.ndarray, np.ndarray]:
        """The columns and rows that a line crosses. `points` has shape (corners, 2), in pixels."""
        travelled = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
        steps = np.arange(0, travelled[-1] + _CELL, _CELL)
        columns, rows = (np.rint(np.interp(steps, travelled, side) / _CELL).astype(int) for side in points.T)
        inside = (columns >= 0) & (columns < self._x.shape[0]) & (rows >= 0) & (rows < self._x.shape[1])
        return columns[inside], rows[inside]

    def _arrow_meets_words(self, tip: Floats) -> np.ndarray:
        """For each cell, whether an arrow from there to `tip` would cross a label or another arrow."""
        others = self._words & ~self._box(tip, (3 * _SHORTEST_ARROW, 3 * _SHORTEST_ARROW))
        meets = np.zeros(others.shape, bool)
        for share in np.linspace(0, 1, _ARROW_STEPS):
            columns = ((self._x[:, 0] + share * (tip[0] - self._x[:, 0])) // _CELL).astype(int)
            rows = ((self._y[0] + share * (tip[1] - self._y[0])) // _CELL).astype(int)
            meets |= others[np.ix_(columns, rows)]
        return meets
