"""Beats from SleepECG's detector. It finds beats in anything, even noise, so its answer is checked here."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import butter, find_peaks, sosfiltfilt

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.adaptive import adaptive_filter
from fractaldash.core.ecg.hum import remove_hum
from fractaldash.core.excerpts import as_record, centre_and_scale, excerpts
from fractaldash.core.gaps import bridge

Indices = NDArray[np.intp]

USUAL_RATES = (100, 125, 128, 130, 200, 250, 256, 300, 360, 500, 512, 1000, 1024, 2000)
PLAUSIBLE_HEART_RATES = (40, 180)

_LOWEST_RATE = 62  # the detector's band reaches 30 Hz
_HIGHEST_RATE = 50_000
_SHORTEST = 2.5  # seconds; the detector learns from the first two
_FEWEST_BEATS = 3
_REFRACTORY = 0.2  # seconds, as in the detector
_QRS_REACH = 0.12  # seconds
_ALIKE = 0.8  # the correlation of two beats of one shape
_LEAST_ALIKE_SHARE = 0.3
_LEAST_CONTRAST = 3.5
_DOUBTFUL, _CONVINCING = 0.7, 0.8
_SLOW_MOTION = 4
_MOST_COMPARED = 300
_FAINTEST = 1e-4  # of half the trace's range; below it lies only what the filters leave of a sine
_FAINT_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Beats:
    """Sample indices of all the beats, and of those of the commonest shape.

    `interval` is the mean number of samples between neighbours with no gap between them. `quality` grows
    with how alike and how regular the beats are, up to 1. `pace` is the rate at which they look like a
    human's: the sampling rate, or less for a small animal.
    """

    all: Indices
    typical: Indices
    interval: float
    quality: float
    pace: float


def beat_rows(samples: Floats, beats: Indices, offsets: Indices) -> Floats:
    return samples[np.clip(beats[:, None] + offsets, 0, samples.size - 1)]


def find_beats(samples: Floats, fs: float) -> Beats | None:
    """None unless a short, prominent shape repeats. Noise has no such shape, and a sine no prominence."""
    centre, scale = centre_and_scale(samples)
    if not scale:
        return None
    steady = remove_hum((samples - centre) / scale, fs)
    beats = _beats_at(steady, fs)
    if beats is None or beats.quality < _DOUBTFUL:
        # A rodent's heart outruns the detector's refractory period, unless the trace is played slowly.
        fast = _beats_at(steady, fs / _SLOW_MOTION)
        if fast and fast.quality > _CONVINCING and fast.interval < 1.3 * _REFRACTORY * fs:
            return fast
    return beats


def _beats_at(samples: Floats, fs: float) -> Beats | None:
    if not (_LOWEST_RATE < fs <= _HIGHEST_RATE and samples.size >= _SHORTEST * fs):
        return None
    # Bursts of noise would be counted as beats, so the detector sees a denoised trace. The checks do not.
    beats = _detect(_qrs_band(adaptive_filter(samples, fs), fs), fs)
    band = _qrs_band(samples, fs)
    reach = round(_QRS_REACH * fs)
    offsets = np.arange(-reach, reach + 1)
    beats = beats[~np.isnan(beat_rows(samples, beats, offsets[reach // 2 : -reach // 2])).any(axis=1)]
    if beats.size < _FEWEST_BEATS:
        return None

    aligned, alike = _commonest_shape(band, beats, offsets)
    typical = aligned[alike]
    if typical.size < max(_FEWEST_BEATS, _LEAST_ALIKE_SHARE * beats.size):
        return None
    gaps_before = np.cumsum(np.isnan(samples))[beats]
    intervals = np.diff(beats)[np.diff(gaps_before) == 0]
    intervals = intervals if intervals.size else np.diff(beats)
    if _contrast(band, typical, int(np.median(intervals))) < _LEAST_CONTRAST:
        return None
    regular = np.mean(np.abs(intervals / np.median(intervals) - 1) < 0.25)
    # A stretch with no beats at all, as when a lead is off, is not one long heartbeat.
    interval = intervals[intervals < 3 * np.median(intervals)].mean()
    return Beats(beats, typical, float(interval), float(alike.mean() * regular), fs)


def _qrs_band(samples: Floats, fs: float) -> Floats:
    """With rare huge artefacts clipped, since they would raise the detector's thresholds above every beat."""
    band = sosfiltfilt(butter(2, (5, 30), "bandpass", fs=fs, output="sos"), bridge(samples))
    span = int(1.5 * fs)
    peaks = np.abs(band[: band.size // span * span]).reshape(-1, span).max(axis=1)
    limit = 3 * np.median(peaks[peaks >= 1e-4 * peaks.max()])
    return np.clip(band, -limit, limit)


def _detect(band: Floats, fs: float) -> Indices:
    from sleepecg import detect_heartbeats

    # The detector skips a flat start, and sizes a buffer in whole refractory periods of what is left.
    start = int(np.argmax(np.diff(band) != 0))
    period = int(_REFRACTORY * fs)
    usable = band[start:][: (band.size - start) // period * period]
    if usable.size < 2 * fs or np.abs(usable).max() < _FAINTEST:
        return np.empty(0, dtype=np.intp)
    marks = start + detect_heartbeats(usable, fs)
    if not marks.size:
        return marks
    # After a pause the detector's thresholds can sink until it marks P and T waves. Each mark moves to the
    # tallest peak near it, and faint marks are dropped.
    size, offsets = np.abs(band), np.arange(-period, period + 1)
    peaks = np.clip(marks + offsets[np.argmax(beat_rows(size, marks, offsets), axis=1)], 0, band.size - 1)
    heights = np.zeros(band.size)
    heights[peaks] = size[peaks]
    return find_peaks(heights, height=_FAINT_SHARE * np.median(size[peaks]), distance=period)[0]


def _commonest_shape(band: Floats, beats: Indices, offsets: Indices) -> tuple[Indices, NDArray[np.bool_]]:
    """The beats, aligned on the commonest shape, and which of them have it."""

    def shapes(at: Indices) -> Floats:
        rows = beat_rows(band, at, offsets)
        return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30)

    some = shapes(beats[:: 1 + beats.size // _MOST_COMPARED])
    neighbours = some @ some.T > _ALIKE
    template = some[neighbours[np.argmax(neighbours.sum(axis=1))]].sum(axis=0)
    template /= np.linalg.norm(template) + 1e-30
    # The detector marks whichever lobe of a QRS is tallest, and that can change from beat to beat.
    reach = offsets.size // 4
    rows = beat_rows(band, beats, np.arange(offsets[0] - reach, offsets[-1] + reach + 1))
    aligned = beats - reach + np.array([np.argmax(np.correlate(row, template)) for row in rows])
    return aligned, shapes(aligned) @ template > _ALIKE


def _contrast(band: Floats, beats: Indices, interval: int) -> float:
    """How far the average beat's peak stands above the activity between beats."""
    rows = beat_rows(band, beats, np.arange(interval) - interval // 2)
    activity = np.median(np.abs(rows)) / 0.6745  # a standard deviation that ignores the QRS
    return float(np.abs(np.median(rows, axis=0)).max() / (activity + 1e-30))


def likely_rates(samples: ArrayLike) -> list[tuple[float, float]]:
    """For a trace with no rate: each usual rate in Hz with the heart rate that it implies, if plausible.

    The list is empty if no beats are found. It ascends by rate.
    """
    stretches = excerpts(as_record(samples), 40_000, 1, 200)
    if not stretches:
        return []
    centre, scale = centre_and_scale(stretches[0])
    trace = (stretches[0] - centre) / (scale or 1)
    # The detector forgives a rate that is wrong by half, so a few trial rates cover the usual ones.
    trials = [_beats_at(trace[: 60 * fs], fs) for fs in (125, 250, 500, 1000, 2000)]
    # So many trials give chance more room, and so the beats must be regular or many.
    found = [
        beats
        for beats in trials
        if beats and beats.typical.size >= (_FEWEST_BEATS + 1 if beats.quality > _CONVINCING else 12)
    ]
    if not found:
        return []
    per_hertz = 60 / max(found, key=lambda beats: beats.quality).interval
    slowest, fastest = PLAUSIBLE_HEART_RATES
    return [(float(fs), fs * per_hertz) for fs in USUAL_RATES if slowest <= fs * per_hertz <= fastest]
