"""Measure the grid behind a trace.

A grid may be lines, dots, a pattern, a picture or even characters. Rendered, they are all alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.formats.pdf.drawing import MILLIMETRE, PIXELS_PER_POINT, Drawing
from fractaldash.recordings.formats.pdf.lines import Line
from fractaldash.recordings.model import Samples

# The ends are five times apart, so a small square cannot be taken for a large one.
_SMALLEST = 0.42 * MILLIMETRE * PIXELS_PER_POINT  # pixels
_LARGEST = 2.1 * MILLIMETRE * PIXELS_PER_POINT  # pixels
_HALF_HEIGHT = 50.0
_WIDEST = 1000.0
_FAINTEST = 0.6
_MARGIN = 5


@dataclass(frozen=True)
class Grid:
    """A millimetre's `width` and `height` in points, and whether there are both large and small squares."""

    width: float
    height: float
    subdivided: bool


def measure_grid(drawing: Drawing, line: Line, traces: Sequence[Line]) -> Grid | None:
    """Measure around `line`, between the `traces`, whose regular beats could pass for a grid."""
    grid = _measured(drawing, line, traces, exact=False)
    tiles = np.array([1, 2, 5, 10, 20, 25]) * PIXELS_PER_POINT * (grid.width if grid else 0)
    if grid and np.any(np.abs(tiles / tiles.round() - 1) < 2e-4):  # Whole pixels betray a rounded tile.
        return _measured(drawing, line, traces, exact=True)
    return grid


def _measured(drawing: Drawing, line: Line, traces: Sequence[Line], *, exact: bool) -> Grid | None:
    left, top = line.x[0], line.level + _HALF_HEIGHT
    pixels = drawing.render(left, top - 2 * _HALF_HEIGHT, min(line.x[-1], left + _WIDEST), top, exact=exact)
    if min(pixels.shape) < 16:
        return None
    ink = pixels if np.median(pixels[::8, ::8]) < 100 else 255 - pixels
    clear = ~_covered(traces, left, top, ink.shape)
    across, down = (_profile(ink, clear, axis) for axis in (0, 1))
    period = max(_candidates(across), key=lambda period: _teeth(across, period)[0], default=0.0)
    if not period or _teeth(across, period)[0] < _FAINTEST:
        return None
    for parts in (2, 2, 2, 3, 3, 7, 11):
        teeth = _teeth(across, period, parts)
        if period / parts > _SMALLEST and teeth[1:].min() > 0.2 * teeth[0]:
            period /= parts
    period = _refined(across, period)

    stretches = np.geomspace(0.6, 1.6, 201)
    strengths = np.array([_teeth(down, period * stretch)[0] for stretch in stretches])
    square = _teeth(down, period)[0]
    if strengths.max() < max(_FAINTEST, 0.2 * _teeth(across, period)[0]):
        return None
    stretch = 1.0 if square > 0.6 * strengths.max() else stretches[strengths.argmax()]
    fifths = _teeth(across, period, 5)
    is_large = period > _LARGEST
    subdivided = fifths[1:].min() > max(0.03 * fifths[0], _FAINTEST / 2) if is_large else True
    width = period / PIXELS_PER_POINT / (5 if is_large else 1)
    if not subdivided and abs(width / drawing.millimetre - 2) < 0.02:
        return None  # Squares of a centimetre, or of 5 mm at twice the size: something else must tell.
    return Grid(width, width * float(stretch), bool(subdivided))


def _covered(traces: Sequence[Line], left: float, top: float, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    covered, rows = np.zeros(shape, bool), np.arange(shape[0])[:, None]
    x = left + np.arange(-_MARGIN, shape[1] + _MARGIN) / PIXELS_PER_POINT
    for trace in traces:
        y = (top - np.interp(x, trace.x, trace.y)) * PIXELS_PER_POINT
        if y.max() > 0 and y.min() < shape[0]:
            near = np.lib.stride_tricks.sliding_window_view(y, 2 * _MARGIN + 1)
            covered |= (rows > near.min(axis=1) - _MARGIN) & (rows < near.max(axis=1) + _MARGIN)
    return covered


def _profile(ink: Samples, clear: NDArray[np.bool_], axis: int) -> Samples:
    counts = clear.sum(axis=axis)
    means = (ink * clear).sum(axis=axis) / np.maximum(counts, 1)
    return np.convolve(np.where(counts > 0, means, np.median(means)), [0.25, 0.5, 0.25], "valid")


def _spectrum(profile: Samples) -> tuple[Samples, Samples]:
    tamed = np.minimum(profile, np.quantile(profile, 0.98))
    size = 2**17
    heights = np.abs(np.fft.rfft((tamed - tamed.mean()) * np.hanning(len(tamed)), size))
    return np.linspace(0, 0.5, len(heights)), heights


def _candidates(profile: Samples) -> list[float]:
    """Periods of which one of the strongest frequencies is a harmonic."""
    frequencies, heights = _spectrum(profile)
    peaks = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])) + 1
    peaks = peaks[frequencies[peaks] > 1 / (5 * _LARGEST)]
    strongest = frequencies[peaks[np.argsort(-heights[peaks])[:10]]]
    periods = np.outer(1 / strongest, np.arange(1, 16)).ravel()
    return list(periods[(periods > _SMALLEST) & (periods < min(5 * _LARGEST, len(profile) / 4))])


def _refined(profile: Samples, period: float) -> float:
    frequencies, heights = _spectrum(profile)
    periods = period * np.linspace(0.997, 1.003, 301)
    harmonics = np.arange(1, max(2, period / 3))
    power = np.interp(np.outer(1 / periods, harmonics), frequencies, heights) ** 2
    return float(periods[power.sum(axis=1).argmax()])


def _teeth(profile: Samples, period: float, parts: int = 1) -> Samples:
    """How far the darkest line of this period stands out, and then each line that divides it into `parts`.

    Medians keep the labels and a heavy line at each second out of it.
    """
    count = int((len(profile) - 1) / period)
    if count < 3:
        return np.zeros(parts)
    phases = np.linspace(0, period, parts * int(np.ceil(2 * period / parts)), endpoint=False)
    teeth = np.interp(np.add.outer(period * np.arange(count), phases), np.arange(len(profile)), profile)
    folded = np.quantile(teeth, 0.4, axis=0)
    return np.roll(folded - np.quantile(folded, 0.4), -int(folded.argmax()))[:: len(phases) // parts]
