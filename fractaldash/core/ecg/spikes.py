"""Isolated spikes: a few samples that stand far out, and are much sharper than the trace's own beats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.ladder import ecg_rate
from fractaldash.core.ecg.qrs import find_beats
from fractaldash.core.ecg.spans import (
    NO_SPANS,
    Spans,
    cell_length,
    cell_maxima,
    cell_ranges,
    mask_of,
    merged,
    rows_at,
    usual,
)
from fractaldash.core.excerpts import centre_and_scale
from fractaldash.core.gaps import bridge, restore_gaps

_WIDEST = 0.009  # seconds
_LEAST_HEIGHT = 0.2  # of the trace's usual range
_OVER_BEATS = 2.0  # times the sharpest point of an ordinary cell, lest it be the tip of a QRS
# That point can be a pacing spike. So it is enough to be this narrow, on ground that is this level.
_NEEDLE, _LEVEL = 0.0056, 0.2
_OVER_NOISE = 7.0  # times the mean sharpness of its cell
_OVER_NEIGHBOURS, _NEIGHBOURS = 6.0, 0.025  # times the RMS sharpness within so many seconds

# Seconds from a pacing spike to the middle of its beat. The longer the delay, the likelier is chance: past
# the first limit the same delay must recur nearby, and past the second in a neighbouring beat.
_JUST_BEFORE, _VENTRICULAR_DELAY, _LONGEST_DELAY = (0.015, 0.1), 0.2, 0.35
_SAME_DELAY, _RECURS_WITHIN, _NEXT_BEAT = 0.02, 10.0, 1.6
_MOST_COMPARED = 40  # spikes on each side


def find_spikes(samples: Floats, fs: float) -> Spans:
    """The spikes that are no pacemaker's."""
    centre, scale = centre_and_scale(samples)
    if not scale or ecg_rate(fs) != fs or samples.size < fs:
        return NO_SPANS
    trace = (bridge(samples) - centre) / scale
    least = _LEAST_HEIGHT * usual(cell_ranges(trace, cell_length(fs)), 0.25)
    widths = np.unique(np.geomspace(1, max(1, _WIDEST * fs), 3 if fs < 1500 else 5).astype(int))
    spikes = NO_SPANS
    for width in widths:
        found = _spikes_of_width(trace, int(width), least, fs)
        if found.size:
            trace, spikes = without_spikes(trace, found), merged(spikes, found)
    return spikes[~_are_paced(spikes, trace, fs)] if spikes.size else spikes


def without_spikes(samples: Floats, spikes: Spans) -> Floats:
    """Each is replaced by a straight line. With none, the input itself is returned."""
    if not spikes.size:
        return samples
    return restore_gaps(bridge(np.where(mask_of(spikes, samples.size), np.nan, samples)), samples)


def _spikes_of_width(trace: Floats, width: int, least: Floats, fs: float) -> Spans:
    cell = cell_length(fs)
    padded = np.pad(trace, width, "edge")
    sharpness = np.abs(trace - (padded[: -2 * width] + padded[2 * width :]) / 2)
    sharpest = cell_maxima(sharpness, cell)
    least = np.maximum(least, _OVER_NOISE * np.add.reduceat(sharpness, np.arange(0, trace.size, cell)) / cell)
    sharper = np.maximum(least, _OVER_BEATS * usual(sharpest, 0.25))
    least = least if width <= min(2, _NEEDLE * fs) else sharper
    cells = np.flatnonzero(sharpest > least)
    row, column = np.nonzero(rows_at(sharpness, cells * cell, np.arange(cell)) > least[cells, None])
    places = cells[row] * cell + column
    # At an end, half a QRS looks like a spike.
    places = places[(places >= 2 * width) & (places < trace.size - 2 * width)]

    heights = sharpness[places]
    is_peak = heights >= rows_at(sharpness, places, np.arange(-width, width + 1)).max(axis=1)
    # A step falls away on one side only.
    left, right = trace[places] - padded[places], trace[places] - padded[places + 2 * width]
    is_peak &= (left * right > 0) & (np.minimum(np.abs(left), np.abs(right)) > heights / 2)
    beyond = 2 * width + np.arange(max(3 * width, round(_NEIGHBOURS * fs)))
    roughness = np.sqrt(np.square(rows_at(sharpness, places, np.concatenate([-beyond, beyond]))).mean(axis=1))
    ground = rows_at(trace, places, np.concatenate([-beyond, beyond, [-width, width]]))
    is_peak &= (heights > sharper[places // cell]) | (np.ptp(ground, axis=1) < _LEVEL * heights)
    places = places[is_peak & (heights > _OVER_NEIGHBOURS * roughness)]
    return merged(places[:, None] + np.array([1 - width, width]))


def _are_paced(spikes: Spans, despiked: Floats, fs: float) -> NDArray[np.bool_]:
    times = spikes.mean(axis=1) / fs
    beats = np.append(find_beats(despiked, fs) / fs, np.inf)
    delays = np.minimum(beats[np.searchsorted(beats, times)] - times, 2 * _LONGEST_DELAY)

    def differences(values: Floats) -> Floats:
        others = sliding_window_view(
            np.pad(values, _MOST_COMPARED, constant_values=np.inf), 2 * _MOST_COMPARED + 1
        )
        return np.abs(others - values[:, None])

    is_near = differences(times) < _RECURS_WITHIN
    is_alike = is_near & (differences(delays) < _SAME_DELAY)
    recurs = (delays < _LONGEST_DELAY) & (is_alike.sum(axis=1) >= np.maximum(3, is_near.sum(axis=1) / 3))
    recurs &= (delays < _VENTRICULAR_DELAY) | ((is_alike & (differences(times) < _NEXT_BEAT)).sum(axis=1) > 1)
    return recurs | ((delays > _JUST_BEFORE[0]) & (delays < _JUST_BEFORE[1]))
