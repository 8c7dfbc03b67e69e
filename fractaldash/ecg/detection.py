"""Beats that can be measured. The beat finder answers for any trace, even noise, so it is checked here."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.hum import remove_hum
from fractaldash.core.ecg.marks import scan_lead
from fractaldash.core.ecg.qrs import Indices, find_beats
from fractaldash.core.ecg.rates import is_ecg_rate
from fractaldash.core.ecg.smoothing import gaussian
from fractaldash.core.ecg.spans import overlaps, rows_at
from fractaldash.core.excerpts import as_record, centre_and_scale, excerpts
from fractaldash.core.gaps import bridge
from fractaldash.ecg.findings import in_order, mostly_lacks_beats

USUAL_RATES = (100, 125, 128, 130, 200, 250, 256, 300, 360, 500, 512, 1000, 1024, 2000)
PLAUSIBLE_HEART_RATES = (40, 180)

_RESTING_RANGE = (55, 90)  # beats a minute
_RESTING_HEART_RATES = (60, 75, 90)
_TRIAL_RATES = (62, 125, 180, 250, 360, 500, 1000, 2000)
_FEWEST_BEATS = 3
_QRS_REACH = 0.12  # seconds on each side
_BEFORE = 0.25  # seconds before a beat, that must be unmarked
_AFTER = 0.3  # seconds after it
_WORKING_RATE = 1000  # Hz, at least, at which shapes are compared
_QRS_BAND = (0.005, 0.035)  # standard deviations in seconds, for about 5 to 30 Hz
_ALIKE = 0.8  # the correlation of two beats of one shape
_TALLEST = 2.5  # times the usual height; an artefact can have a beat's shape
_LEAST_ALIKE_SHARE = 0.3
_LEAST_CONTRAST = 2.5  # a sine has 1, and a fast run of wide beats 3
_CONVINCING = 0.8
_MOST_COMPARED = 300


@dataclass(frozen=True, eq=False)
class ReadableBeats:
    """Sample indices of the counted beats, and of those of the commonest shape.

    `interval` is the mean number of samples between neighbours, as the heart rate takes it. `pace` is the
    rate at which they look like a human's: the sampling rate, or less for a small animal.
    """

    all: Indices
    typical: Indices
    interval: float
    pace: float


def readable_beats(samples: Floats, fs: float) -> ReadableBeats | None:
    """None unless a short, prominent shape repeats. Noise has no such shape, and a sine no prominence."""
    centre, scale = centre_and_scale(samples)
    if not scale or not is_ecg_rate(fs):
        return None
    scan = scan_lead(samples, fs)
    interval, beats, pace = scan.mean_interval(), scan.beats, scan.pace
    if interval is None or mostly_lacks_beats(in_order(scan.marks), samples.size):
        return None
    whole = beats[~overlaps(scan.misshapen(), beats - round(_BEFORE * pace), beats + round(_AFTER * pace))]
    typical = typical_beats(remove_hum((samples - centre) / scale, fs), whole, pace)
    return ReadableBeats(beats, typical, interval, pace) if typical.size else None


def typical_beats(trace: Floats, beats: Indices, pace: float) -> Indices:
    """The beats of the commonest shape, or none if they are few or do not stand out."""
    if beats.size < _FEWEST_BEATS:
        return beats[:0]
    aligned, is_alike = commonest_shape(trace, beats, pace)
    typical = aligned[is_alike]
    if typical.size < max(_FEWEST_BEATS, _LEAST_ALIKE_SHARE * beats.size):
        return beats[:0]
    contrast = _contrast(_qrs_band(trace, pace), typical, int(np.median(np.diff(beats))))
    return typical if contrast >= _LEAST_CONTRAST else beats[:0]


def _qrs_band(trace: Floats, pace: float) -> Floats:
    fine, coarse = (gaussian(bridge(trace), width * pace) for width in _QRS_BAND)
    return fine - coarse


def commonest_shape(trace: Floats, beats: Indices, pace: float) -> tuple[Indices, NDArray[np.bool_]]:
    """The beats, aligned on the commonest shape of QRS, and which of them have it."""
    step = max(1, int(pace // _WORKING_RATE))
    band, half = _qrs_band(trace, pace), round(_QRS_REACH * pace / step)

    def shapes(at: Indices) -> Floats:
        rows = rows_at(band, at, step * np.arange(-half, half + 1))
        return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30)

    some = shapes(beats[:: 1 + beats.size // _MOST_COMPARED])
    neighbours = some @ some.T > _ALIKE
    template = some[neighbours[np.argmax(neighbours.sum(axis=1))]].sum(axis=0)
    template /= np.linalg.norm(template) + 1e-30
    reach = half // 2
    rows = rows_at(band, beats, step * np.arange(-half - reach, half + reach + 1))
    aligned = beats + step * (np.array([np.argmax(np.correlate(row, template)) for row in rows]) - reach)
    is_alike = shapes(aligned) @ template > _ALIKE
    heights = np.ptp(rows, axis=1)
    usual = np.median(heights[is_alike]) if is_alike.any() else 0
    return aligned, is_alike & (heights < _TALLEST * usual)


def _contrast(band: Floats, beats: Indices, interval: int) -> float:
    """How far the average beat's peak stands above the activity between beats."""
    rows = rows_at(band, beats, np.arange(interval) - interval // 2)
    activity = np.median(np.abs(rows)) / 0.6745  # a standard deviation that ignores the QRS
    return float(np.abs(np.median(rows, axis=0)).max() / (activity + 1e-30))


def likely_rates(samples: ArrayLike) -> list[tuple[float, float]]:
    """For a trace with no rate: each usual rate in Hz with the heart rate that it implies, if plausible.

    If none of them gives a resting heart rate, rates that do are added. The list ascends by rate, and is
    empty if no beats are found.
    """
    stretches = excerpts(as_record(samples), 40_000, 1, 200)
    if not stretches:
        return []
    centre, scale = centre_and_scale(stretches[0])
    trace = (stretches[0] - centre) / (scale or 1)
    # The beat finder forgives a rate that is wrong by half, so a few trial rates cover the usual ones.
    qualities, intervals = np.array([_trial(trace[: 60 * fs], fs) for fs in _TRIAL_RATES]).T
    if not qualities.any():
        return []
    # At too high a rate it skips every other beat, so the trials vote.
    votes = (np.abs(intervals - intervals[:, None]) < 0.1 * intervals) @ qualities
    per_hertz = 60 / float(intervals[np.argmax(votes + qualities / 10)])
    rates = {float(fs) for fs in USUAL_RATES}
    if not any(_RESTING_RANGE[0] <= fs * per_hertz <= _RESTING_RANGE[1] for fs in rates):
        rates |= {float(f"{heart_rate / per_hertz:.2g}") for heart_rate in _RESTING_HEART_RATES}
    slowest, fastest = PLAUSIBLE_HEART_RATES
    return [
        (fs, fs * per_hertz)
        for fs in sorted(rates)
        if is_ecg_rate(fs) and slowest <= fs * per_hertz <= fastest
    ]


def _trial(trace: Floats, fs: float) -> tuple[float, float]:
    """How alike and regular the beats are at this rate, from 0 to 1, and the samples between them."""
    beats = find_beats(trace, fs)
    typical = typical_beats(trace, beats, fs)
    if not typical.size:
        return 0.0, 0.0
    intervals = np.diff(beats)
    usual = np.median(intervals)
    quality = float(typical.size / beats.size * np.mean(np.abs(intervals / usual - 1) < 0.25))
    # So many trials give chance more room, and so the beats must be regular or many.
    if typical.size < (_FEWEST_BEATS + 1 if quality > _CONVINCING else 12):
        return 0.0, 0.0
    return quality, float(intervals[intervals < 3 * usual].mean())
