"""Spikes: a few samples that stand far out. A pacemaker's come just before beats, and the rest are faults.

Principle: a spike is much sharper than the noise around it, and than the tip of any QRS. Sharpness is
measured at a few widths, the narrowest first.

Cost: linear in the length.

As in the Hampel filter (described by the `hampel` package), a sample is judged against the spread of those
around it. That filter alone would cut the tip of every R wave, so the beats set a second limit.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.qrs import find_beats
from fractaldash.core.ecg.spans import (
    NO_SPANS,
    Spans,
    cell_length,
    cell_maxima,
    cell_ranges,
    mask_of,
    merged,
    overlaps,
    rows_at,
    usual,
)
from fractaldash.core.excerpts import centre_and_scale
from fractaldash.core.gaps import bridge, restore_gaps

# A sample's sharpness is its distance from the line between those a spike's width to either side.
_WIDEST = 0.009  # seconds
_NEEDLE = 0.0056  # seconds, the widest for a pacing spike
_NEIGHBOURS = 0.025  # seconds on each side
_LEAST_HEIGHT = 0.2  # of the trace's usual range
_LEAST_PACING_HEIGHT = 0.08  # of that range
_OVER_NOISE = 7.0  # times the mean sharpness of its cell
_OVER_NEIGHBOURS = 6.0  # times their RMS sharpness
_OVER_BEATS = 2.0  # times the sharpest point of an ordinary cell, lest it be the tip of a QRS
# That point can be a pacing spike. So it is enough to be a needle, on ground that is level.
_LEVEL = 0.2  # of the needle's height

# The longer the delay from a spike to the middle of its beat, the likelier is chance.
_JUST_BEFORE = (0.015, 0.1)  # seconds; any spike with such a delay is a pacemaker's
_VENTRICULAR_DELAY = 0.2  # seconds; up to here, the same delay must recur nearby
_LONGEST_DELAY = 0.35  # seconds; up to here, it must also recur in a neighbouring beat
_SAME_DELAY = 0.02  # seconds
_RECURS_WITHIN = 10.0  # seconds
_NEXT_BEAT = 1.6  # seconds
_LOWEST_PACED_RATE = 120  # Hz; below it, an R wave can be one sample wide
_MOST_COMPARED = 40  # spikes on each side


class Spikes(NamedTuple):
    isolated: Spans
    pacing: Spans


def find_spikes(samples: Floats, fs: float) -> Spikes:
    """Isolated spikes are removed, so they must be certain. Pacing spikes are kept, so they need not be."""
    centre, scale = centre_and_scale(samples)
    if not scale or samples.size < fs:
        return Spikes(NO_SPANS, NO_SPANS)
    trace = (bridge(samples) - centre) / scale
    ranges = usual(cell_ranges(trace, cell_length(fs)), 0.25)
    certain = possible = NO_SPANS
    for width in np.unique(np.geomspace(1, max(1, _WIDEST * fs), 3 if fs < 1500 else 5).astype(int)):
        sure, unsure = _spikes_of_width(trace, int(width), ranges, fs)
        trace = without_spikes(trace, sure)
        certain, possible = merged(certain, sure), merged(possible, sure, unsure)
    if not possible.size:
        return Spikes(NO_SPANS, NO_SPANS)
    pacing = possible[_are_paced(possible, without_spikes(trace, possible), fs)]
    return Spikes(certain[~overlaps(pacing, certain[:, 0], certain[:, 1])], pacing)


def without_spikes(samples: Floats, spikes: Spans) -> Floats:
    """Each is replaced by a straight line. With none, the input itself is returned."""
    if not spikes.size:
        return samples
    return restore_gaps(bridge(np.where(mask_of(spikes, samples.size), np.nan, samples)), samples)


def _spikes_of_width(trace: Floats, width: int, ranges: Floats, fs: float) -> tuple[Spans, Spans]:
    """Those that are certain, and those that would be but for their small size or a QRS right after them.

    `width` is in samples, and `ranges` has the usual range of the `trace` for each cell.
    """
    cell = cell_length(fs)
    padded = np.pad(trace, width, "edge")
    sharpness = np.abs(trace - (padded[: -2 * width] + padded[2 * width :]) / 2)
    sharpest = cell_maxima(sharpness, cell)
    noise = _OVER_NOISE * np.add.reduceat(sharpness, np.arange(0, trace.size, cell)) / cell
    over_beats = _OVER_BEATS * usual(sharpest, 0.25)
    may_pace = width <= _NEEDLE * fs or (width == 1 and fs >= _LOWEST_PACED_RATE)
    least = np.maximum(noise, _LEAST_PACING_HEIGHT * ranges if may_pace else over_beats)
    cells = np.flatnonzero(sharpest > least)
    row, column = np.nonzero(rows_at(sharpness, cells * cell, np.arange(cell)) > least[cells, None])
    places = cells[row] * cell + column
    # At an end, half a QRS looks like a spike.
    places = places[(places >= 2 * width) & (places < trace.size - 2 * width)]

    heights = sharpness[places]
    is_peak = heights >= rows_at(sharpness, places, np.arange(-width, width + 1)).max(axis=1)
    # A step falls away on one side only.
    left, right = trace[places] - trace[places - width], trace[places] - trace[places + width]
    is_peak &= (left * right > 0) & (np.minimum(np.abs(left), np.abs(right)) > heights / 2)
    places, heights = places[is_peak], heights[is_peak]

    beyond = 2 * width + np.arange(max(3 * width, round(_NEIGHBOURS * fs)))
    before, after = (np.square(rows_at(sharpness, places, way * beyond)).mean(axis=1) for way in (-1, 1))
    ground = [rows_at(trace, places, way * np.append(beyond, width)) for way in (-1, 1)]
    is_needle = (width <= min(2, _NEEDLE * fs)) & (np.ptp(np.hstack(ground), axis=1) < _LEVEL * heights)
    is_certain = (heights > over_beats[places // cell]) | is_needle
    is_certain &= heights > _LEAST_HEIGHT * ranges[places // cell]
    is_certain &= heights > _OVER_NEIGHBOURS * np.sqrt((before + after) / 2)
    is_possible = may_pace & (heights > _OVER_NEIGHBOURS * np.sqrt(before))
    is_possible &= np.ptp(ground[0], axis=1) < heights / 2
    spans = places[:, None] + np.array([1 - width, width])
    return merged(spans[is_certain]), merged(spans[is_possible])


def _are_paced(spikes: Spans, despiked: Floats, fs: float) -> NDArray[np.bool_]:
    """For each of the `spikes`, whether it leads a beat of `despiked`, the trace without them."""
    times = spikes.mean(axis=1) / fs
    beats = np.append(find_beats(despiked, fs) / fs, np.inf)
    delays = np.minimum(beats[np.searchsorted(beats, times)] - times, 2 * _LONGEST_DELAY)

    def differences(values: Floats) -> Floats:
        padded = np.pad(values, _MOST_COMPARED, constant_values=np.inf)
        return np.abs(sliding_window_view(padded, 2 * _MOST_COMPARED + 1) - values[:, None])

    apart = differences(times)
    is_near = apart < _RECURS_WITHIN
    is_alike = is_near & (differences(delays) < _SAME_DELAY)
    recurs = (delays < _LONGEST_DELAY) & (is_alike.sum(axis=1) >= np.maximum(3, is_near.sum(axis=1) / 4))
    recurs &= (delays < _VENTRICULAR_DELAY) | ((is_alike & (apart < _NEXT_BEAT)).sum(axis=1) > 1)
    return recurs | ((delays > _JUST_BEFORE[0]) & (delays < _JUST_BEFORE[1]))
