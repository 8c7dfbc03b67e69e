"""Places to compare beats at: the peaks of the slope's envelope that stand out from the seconds around them.

Principle: a QRS is the steepest part of a beat. The slope is squared and smoothed, and a peak counts if it
reaches a share of the usual beat's, unless it is a much fainter one just after a beat, which is a T wave. A
wrong or missed beat costs cleaning little, so nothing more is checked. `counting` finds the beats to report.

Cost: linear in the length, at a working rate below 240 Hz.

The steps are those of Pan and Tompkins (1985, as described for SleepECG's `detect_heartbeats`), with a
threshold that looks both ways in time.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from fractaldash.core.arrays import Floats, as_rate, as_samples
from fractaldash.core.ecg.rates import ecg_rate
from fractaldash.core.ecg.spans import thinned
from fractaldash.core.excerpts import as_record, centre_and_scale, pieces
from fractaldash.core.gaps import bridge

Indices = NDArray[np.intp]

BEAT_REACH = 4.0
"""Seconds. Samples further away than this have no say in whether there is a beat."""

_PIECE = 2**18  # samples
_WORKING_RATE = 120  # Hz, at least
_SLOPE_WIDTH = 0.012  # seconds, a standard deviation
_TREND_WIDTH = 0.06  # seconds, likewise
_ENVELOPE_WIDTH = 0.03  # seconds, likewise
_REFRACTORY = 0.2  # seconds
_T_WAVE = 0.38  # seconds after a beat, in which a much fainter peak is its T wave
_T_WAVE_SHARE = 0.55  # of the beat's peak
_SURROUNDINGS = 2.5  # seconds on each side
_LONGEST_INTERVAL = 1.6  # seconds, in which the tallest peak is usually a beat
_LEAST_SHARE = 0.3  # of the way from the floor to the usual beat
_LEAST_CONTRAST = 2.5  # over the floor
_FAINTEST = 1e-9  # of the trace's range; below it lies rounding


def find_beats(samples: ArrayLike, fs: float, start: int = 0, stop: int | None = None) -> Indices:
    """The index of the middle of each QRS complex from `start` to `stop`, in order.

    Polarity, unit and offset do not matter, and no beat lies in a gap. Only samples within `BEAT_REACH` of
    the span are read. A burst of noise can pass for a beat: the answer is no proof that the trace is an ECG.
    """
    record, rate = as_record(samples), ecg_rate(as_rate(fs))
    start, stop, _ = slice(start, stop).indices(record.size)
    step = max(1, int(rate // _WORKING_RATE))
    margin = step * math.ceil(BEAT_REACH * rate / step)
    found = [np.empty(0, dtype=np.intp)]
    for first, last in pieces(start, stop, _PIECE):
        origin = max(0, first - margin) // step * step
        beats = origin + _beats(as_samples(record[origin : last + margin]), rate, step)
        found.append(beats[(first <= beats) & (beats < last)])
    return np.concatenate(found)


def _beats(samples: Floats, rate: float, step: int) -> Indices:
    centre, scale = centre_and_scale(samples)
    if not scale or samples.size < _REFRACTORY * rate:
        return np.empty(0, dtype=np.intp)
    trace = (bridge(samples) - centre) / scale
    envelope = _envelope(thinned(trace, step), rate / step)
    peaks = _prominent_peaks(envelope, ~np.isnan(samples[::step][: envelope.size]), rate / step)
    before, at, after = (envelope[peaks + shift] for shift in (-1, 0, 1))
    tops = peaks + (after - before) / (2 * (2 * at - before - after))
    beats = np.rint(tops * step + (step - 1) / 2).astype(np.intp)
    return beats[~np.isnan(samples[beats])]


def _envelope(trace: Floats, rate: float) -> Floats:
    """The local RMS of the slope, from about 4 to 20 Hz."""
    slope = gaussian_filter1d(np.gradient(trace), _SLOPE_WIDTH * rate)
    slope -= gaussian_filter1d(slope, _TREND_WIDTH * rate)
    return np.sqrt(gaussian_filter1d(np.square(slope), _ENVELOPE_WIDTH * rate))


def _prominent_peaks(envelope: Floats, known: NDArray[np.bool_], rate: float) -> Indices:
    """`known` is False where the `envelope`, of the same size, lies in a gap."""

    def tallest_within(values: Floats, seconds: float) -> Floats:
        return maximum_filter1d(values, 2 * round(seconds * rate) + 1)

    is_peak = (envelope == tallest_within(envelope, _REFRACTORY)) & (envelope > _FAINTEST) & known
    peaks = 1 + np.flatnonzero(is_peak[1:-1] & (envelope[1:-1] > envelope[:-2]))

    def around(values: Floats, quantile: float) -> Floats:
        reach = round(_SURROUNDINGS * rate)
        padded = np.pad(np.where(known, values, np.nan), reach, constant_values=np.nan)
        rows = np.sort(sliding_window_view(padded, 2 * reach + 1)[peaks, reach % 4 :: 4])
        counts = np.count_nonzero(~np.isnan(rows), axis=1)
        return rows[np.arange(peaks.size), (quantile * counts).astype(int)]

    floor, usual = around(envelope, 0.2), around(tallest_within(envelope, _LONGEST_INTERVAL / 2), 0.5)
    least = np.maximum(floor + _LEAST_SHARE * (usual - floor), _LEAST_CONTRAST * floor)
    peaks = peaks[envelope[peaks] > least]
    heights = envelope[peaks]
    is_t_wave = (np.diff(peaks) < _T_WAVE * rate) & (heights[1:] < _T_WAVE_SHARE * heights[:-1])
    return np.delete(peaks, 1 + np.flatnonzero(is_t_wave))
