"""Frames made fit to blend, and how far a blend of them can be from the truth.

A blend is the polynomial through a few neighbouring key frames, point by point, as a function of their
place on the track. Pictures are cross-faded between the two nearest. assets/js/blend.js does both.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fractaldash.core.gaps import spans_of
from fractaldash.web.plots.frame import Frame, PlotDrawing, Polyline

# These plots place their points to suit each curve's shape.
_SAMPLED_BY_SHAPE = ("multiplier", "kernel")
# An envelope has two points a pixel, and a plain curve has fewer.
_ENVELOPE_SPACING = 0.51  # pixels
_DISCOUNT = 0.25
_GREY_LEVELS_PER_PIXEL = 5  # An error of so many levels counts as one of a pixel.
_RASTER_STRIDE = 3  # pixels between those that are compared
_RASTER_OUTLIERS = 0.01  # The share of a picture's pixels that may be worse than its error.


@dataclass(frozen=True)
class Key:
    """A frame whose points correspond, one by one, to those of every other key of its `layout`."""

    place: float
    """On the track: the slider's value, or its logarithm."""
    frame: Frame
    layout: Hashable
    heights: NDArray[np.float32]
    """Of all its points but those in gaps, as fractions of their plots."""
    plot_heights: NDArray[np.float32]
    """For each point, in pixels."""
    greys: NDArray[np.float32]
    """A sample of its pictures' values."""


class KeyMaker:
    """Makes the keys of one slider."""

    def __init__(self) -> None:
        # For each curve, the first point of each pair of its envelope, and whether that pair falls.
        self._pairs: dict[Hashable, tuple[NDArray[np.intp], NDArray[np.bool_]]] = {}

    def key(self, place: float, frame: Frame) -> Key:
        drawings = {}
        layout: list[Hashable] = []
        heights, plot_heights = [np.empty(0)], [0]
        greys = [np.empty(0, np.uint8)]
        for plot, drawing in frame.drawings.items():
            lines: list[Polyline] = []
            for line in drawing.lines:
                if plot in _SAMPLED_BY_SHAPE:
                    line = _on_columns(line, drawing)
                is_gap = np.isnan(line.y)
                identity = (plot, len(lines), line.x.tobytes(), is_gap.tobytes())
                line = self._in_one_order(line, drawing, identity)
                lines.append(line)
                layout.append((identity, *line.look.values()))
                heights.append(line.y[~is_gap])
                plot_heights.append(drawing.size[1])
            for raster in drawing.rasters:
                layout.append(
                    (plot, raster.pixels.shape, raster.left, raster.right, raster.bottom, raster.top)
                )
                greys.append(raster.pixels[::_RASTER_STRIDE, ::_RASTER_STRIDE].ravel())
            drawings[plot] = PlotDrawing(drawing.size, lines, drawing.rasters, drawing.marks)
        return Key(
            place,
            Frame(drawings, frame.header),
            tuple(layout),
            np.concatenate(heights, dtype=np.float32),
            np.array(plot_heights, np.float32).repeat([curve.size for curve in heights]),
            np.concatenate(greys, dtype=np.float32),
        )

    def _in_one_order(self, line: Polyline, drawing: PlotDrawing, identity: Hashable) -> Polyline:
        """An envelope with each pixel's lowest and highest point in the order that the first key had.

        Else one key's peak would be blended with another's trough. The two lie within a pixel, so
        the order hardly shows.
        """
        if identity not in self._pairs:
            firsts = _envelope_pairs(line, drawing)
            self._pairs[identity] = firsts, line.y[firsts] > line.y[firsts + 1]
        firsts, falls = self._pairs[identity]
        if not firsts.size:
            return line
        swapped = firsts[(line.y[firsts] > line.y[firsts + 1]) != falls]
        y = line.y.copy()
        y[swapped], y[swapped + 1] = line.y[swapped + 1], line.y[swapped]
        return Polyline(line.x, y, line.look)


def _on_columns(line: Polyline, drawing: PlotDrawing) -> Polyline:
    """With a point for each column of pixels. Their number is odd, so that a kernel keeps its tip."""
    if line.look["dots"] or line.x.size < 2:
        return line
    count = drawing.size[0] | 1
    x = line.x[0] + np.arange(count) * ((line.x[-1] - line.x[0]) / (count - 1))
    return Polyline(x, np.interp(x, line.x, line.y), line.look)


def _envelope_pairs(line: Polyline, drawing: PlotDrawing) -> NDArray[np.intp]:
    """The first point of each pair, in those unbroken runs of a line that are envelopes."""
    firsts = [np.empty(0, np.intp)]
    for start, stop in spans_of(~np.isnan(line.y)):
        length = abs(line.x[stop - 1] - line.x[start]) * drawing.size[0]
        if length <= _ENVELOPE_SPACING * (stop - start):
            firsts.append(np.arange(start, stop - 1, 2))
    return np.concatenate(firsts)


def _weights(places: Sequence[float], place: float) -> list[float]:
    """Lagrange's: the share of the key at each of `places` in the blend at `place`."""
    return [
        math.prod([(place - other) / (own - other) for other in places if other != own]) for own in places
    ]


def estimated_error(keys: Sequence[Key]) -> float:
    """In pixels, of the blend of `keys` halfway between the first two. The farthest come last.

    It is how much the blend changes without one of the farthest two keys, which as a rule is more than
    its true error. That can be small by chance, so the change without both counts too, at a discount.
    What lies outside a plot does not count.
    """
    places = [key.place for key in keys]
    middle = (places[0] + places[1]) / 2
    last = len(keys) - 1
    shares = []
    for left_out in ((), (last,), (last - 1,), (last - 1, last)):
        others = iter(
            _weights([place for index, place in enumerate(places) if index not in left_out], middle)
        )
        shares.append([0.0 if index in left_out else next(others) for index in range(len(keys))])
    blends = (np.array(shares, np.float32) @ np.array([key.heights for key in keys])).clip(0, 1)
    changes = (np.abs(blends[1:] - blends[0]) * keys[0].plot_heights).max(axis=1, initial=0)
    error = float(max(changes[0], changes[1], _DISCOUNT * changes[2]))
    if keys[0].greys.size:
        blend = np.array(shares[0], np.float32) @ np.array([key.greys for key in keys])
        fade = (keys[0].greys + keys[1].greys) / 2
        levels = np.quantile(np.abs(fade - blend), 1 - _RASTER_OUTLIERS)
        error = max(error, float(levels) / _GREY_LEVELS_PER_PIXEL)
    return error
