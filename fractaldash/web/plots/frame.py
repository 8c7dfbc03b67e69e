"""One picture of a drag, in the terms of assets/js/paint.js.

Places are fractions of the plot, so the painter knows no axes.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.web.plots.figure import PlotStyle
from fractaldash.web.plots.scene import Curve, Raster, Scene

_DIGITS = 4  # of a fraction: a tenth of a pixel in a plot of 1,000


@dataclass(frozen=True)
class Polyline:
    """A curve's points, and its look."""

    x: Floats
    y: Floats
    look: dict[str, Any]


@dataclass(frozen=True)
class PlotDrawing:
    """A scene with its colours looked up."""

    size: tuple[int, int]
    """Of the area inside the axes, in pixels."""
    lines: list[Polyline]
    rasters: list[Raster]
    marks: dict[str, Any]


@dataclass(frozen=True)
class Frame:
    drawings: Mapping[str, PlotDrawing]
    """By plot."""
    header: Mapping[str, Any]
    """The words and sliders that go with them, and whatever else the scripts need to know."""


def as_drawing(scene: Scene, size: tuple[int, int], style: PlotStyle) -> PlotDrawing:
    palette = style.palette
    marks = {
        "zero": round(min(max(scene.up(0), -1), 2), _DIGITS),
        "bands": [
            [*_rounded(band.left, band.right, band.bottom, band.top), palette[band.role]]
            for band in scene.bands
        ],
        "rules": [
            [*_rounded(rule.x0, rule.y0, rule.x1, rule.y1), palette[rule.role]] for rule in scene.rules
        ],
        "labels": [
            [
                label.text,
                *_rounded(label.x, label.y),
                label.align,
                palette[label.role],
                palette["surface"] if label.is_backed else "",
            ]
            for label in scene.labels
        ],
        "typeSize": style.type_size,
        "lineScale": style.line_scale,
    }
    return PlotDrawing(size, [_line(curve, scene, style) for curve in scene.curves], scene.rasters, marks)


def _rounded(*fractions: float) -> list[float]:
    return [round(float(fraction), _DIGITS) for fraction in fractions]


def _line(curve: Curve, scene: Scene, style: PlotStyle) -> Polyline:
    (left, right), (bottom, top) = scene.x_range, scene.y_range
    whole = _whole_of(curve, scene)
    look = {
        "colour": style.palette[curve.role],
        "width": curve.width * style.line_scale,
        "dashed": curve.dashed,
        "dots": curve.dots,
        "filled": curve.filled,
        "onlyBelowZero": whole is not curve,
    }
    x = np.subtract(curve.x, left) / (right - left)
    return Polyline(x, (scene.clipped(whole.y) - bottom) / (top - bottom), look)


def _whole_of(curve: Curve, scene: Scene) -> Curve:
    """The curve whose negative part this one shades, or else itself.

    A part has corners, which do not blend, so the painter cuts it from the blend of the whole.
    """
    if curve.filled:
        for other in scene.curves:
            if not other.filled and other.x is curve.x and np.array_equal(np.minimum(other.y, 0), curve.y):
                return other
    return curve
