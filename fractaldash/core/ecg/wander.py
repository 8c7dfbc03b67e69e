"""Baseline wander: a smoothing spline through the trace, subtracted from it."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline
from scipy.linalg import solveh_banded
from scipy.signal import lfilter, lfiltic

from fractaldash.core.arrays import Floats, as_rate, as_samples
from fractaldash.core.excerpts import Record, as_record, centre_and_scale, excerpts, pieces
from fractaldash.core.gaps import bridge

WANDER_CUTOFF = 0.55
"""Hz. Half of a wave at this frequency is removed."""

_BLOCKS_A_SECOND = 20
_ORDER = 4
_BLOCKS_AT_ONCE = 2**13
_HISTORY, _MEMORY, _FORECAST = 20.0, 3.0, 4.0  # seconds
# Suggest the step when the baseline's RMS is this share of the rest's.
_NOTICEABLE = 0.3


def remove_wander(samples: ArrayLike, fs: float) -> Floats:
    """Remove the offset and what lies below about 0.55 Hz, with zero phase. NaN samples stay NaN."""
    fs = as_rate(fs)
    if fs <= 4 * WANDER_CUTOFF:
        raise ValueError(f"removing baseline wander needs fs above {4 * WANDER_CUTOFF:g} Hz; got {fs!r}")
    record = as_record(samples)
    block = math.ceil(fs / _BLOCKS_A_SECOND)
    means, weights = _block_means(record, block)
    if not weights.any():
        return np.full(record.size, np.nan)
    centre, scale = centre_and_scale(means)
    baseline = _baseline_with_ends((means - centre) / (scale or 1), weights, fs / block)
    centres = (np.arange(means.size) + 0.5) * block - 0.5
    curve = make_interp_spline(centres, baseline, k=min(3, means.size - 1))
    output = np.empty(record.size)
    for start, stop in pieces(0, record.size, block * _BLOCKS_AT_ONCE):
        output[start:stop] = as_samples(record[start:stop]) - centre - scale * curve(np.arange(start, stop))
    return output


def has_wander(samples: ArrayLike, fs: float) -> bool:
    """Whether the baseline moves enough to be worth removing. A steady offset is not wander."""
    fs = as_rate(fs)
    if fs < _BLOCKS_A_SECOND:
        return False
    block = math.ceil(fs / _BLOCKS_A_SECOND)
    parts = excerpts(as_record(samples), int(12 * fs), 8 if fs <= 2500 else 3, int(fs))
    shares = []
    for part in parts:
        centre, scale = centre_and_scale(part)
        if part.size >= 3 * fs and scale:
            # Every few samples are enough to measure the power of an ECG.
            thinning = max(1, block // 12)
            means, weights = _block_means(part, block)
            baseline = _baseline((means - centre) / scale, weights, fs / block)
            rest = (part[::thinning] - centre) / scale - baseline[np.arange(0, part.size, thinning) // block]
            shares.append(baseline.var() / np.nanvar(rest))
    return bool(shares) and float(np.mean(shares)) > _NOTICEABLE**2


def _block_means(record: Record, block: int) -> tuple[Floats, Floats]:
    """The mean of each block's known samples, bridged where it has none, and the share that is known."""
    sums, counts = [np.empty(0)], [np.empty(0)]
    for start, stop in pieces(0, record.size, block * _BLOCKS_AT_ONCE):
        piece = as_samples(record[start:stop])
        known, bounds = ~np.isnan(piece), np.arange(0, piece.size, block)
        sums.append(np.add.reduceat(np.where(known, piece, 0), bounds))
        counts.append(np.add.reduceat(known, bounds, dtype=np.float64))
    count = np.concatenate(counts)
    return bridge(np.concatenate(sums) / np.where(count > 0, count, np.nan)), count / block


def _baseline_with_ends(means: Floats, weights: Floats, rate: float) -> Floats:
    """Left alone, a spline bends towards the last beat. So it is given a forecast past each end."""
    first, last = np.flatnonzero(weights)[[0, -1]]
    known, history = means[first : last + 1], round(_HISTORY * rate)
    before, after = _forecast(known[:history][::-1], rate)[::-1], _forecast(known[-history:], rate)
    extended = np.pad(weights[first : last + 1], before.size, constant_values=1)
    baseline = _baseline(np.concatenate([before, known, after]), extended, rate)
    return np.pad(baseline[before.size :][: known.size], (first, means.size - 1 - last), "edge")


def _forecast(history: Floats, rate: float) -> Floats:
    """Burg's linear prediction, which continues both the beats and the wander and cannot blow up."""
    if history.size < 3 * rate:
        return np.empty(0)
    time = np.arange(history.size + round(_FORECAST * rate))
    trend = np.polyval(np.polyfit(time[: history.size], history, 1), time)
    rest = history - trend[: history.size]
    forward, backward, model = rest, rest, np.ones(1)
    for _ in range(min(round(_MEMORY * rate), history.size // 3)):
        forward, backward = forward[1:], backward[:-1]
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward + 1e-12)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        model = np.append(model, 0) + reflection * np.append(0, model[::-1])
    future = trend[history.size :]
    return future + lfilter([1], model, np.zeros(future.size), zi=lfiltic([1], model, rest[::-1]))[0]


def _baseline(means: Floats, weights: Floats, rate: float) -> Floats:
    """Whittaker's smoother. Far from an end or a gap it is a Butterworth filter run both ways."""
    size = means.size
    if size < max(rate, _ORDER + 1):
        return np.full(size, np.average(means, weights=weights))
    stiffness = (2 * math.sin(math.pi * WANDER_CUTOFF / rate)) ** (-2 * _ORDER)
    stencil = [(-1) ** index * math.comb(_ORDER, index) for index in range(_ORDER + 1)]
    diagonals = np.zeros((_ORDER + 1, size))
    for row in range(_ORDER + 1):
        for column in range(row + 1):
            diagonals[row - column, column : size - _ORDER + column] += stencil[row] * stencil[column]
    diagonals *= stiffness
    # A faint pull towards the bridge keeps the system well conditioned across a long gap.
    weights = np.maximum(weights, 3e-3)
    diagonals[0] += weights
    return solveh_banded(diagonals, weights * means, lower=True, overwrite_ab=True)
