"""Baseline wander: a smoothing spline through the trace, subtracted from it.

Principle: the baseline is the curve that best balances staying near the trace against bending. It is fitted
to the means of 50 ms blocks, with less weight where samples are missing. Jumps are taken out first, and the
trace is forecast past its ends, since a smooth curve can follow neither.

Cost: linear in the length, from one banded system with 20 unknowns a second.

The curve is Whittaker's smoother (Eilers, "A Perfect Smoother", 2003, as described for pybaselines).
"""

from __future__ import annotations  # So that help() shows ArrayLike, and not all that it stands for.

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline
from scipy.linalg import solveh_banded
from scipy.signal import lfilter, lfiltic

from fractaldash.core.arrays import Floats, along_axis, as_rate, as_samples
from fractaldash.core.ecg.breaks import find_jumps, find_stuck, lost_stretches
from fractaldash.core.ecg.spans import Spans, between, covered
from fractaldash.core.excerpts import Record, as_record, centre_and_scale, excerpts, pieces
from fractaldash.core.gaps import bridge, spans_of

WANDER_CUTOFF = 0.55
"""Hz. Half of a wave at this frequency is removed."""

_BLOCKS_A_SECOND = 20
_ORDER = 4
_BLOCKS_AT_ONCE = 2**13
_HISTORY = 20.0  # seconds from which the trace is forecast past an end
_MEMORY = 3.0  # seconds, of the forecast's model
_FORECAST = 4.0  # seconds
_LONGEST_PULSE = 0.6  # seconds
# Suggest the step when the baseline's RMS is this share of the rest's.
_NOTICEABLE = 0.3


def remove_wander(samples: ArrayLike, fs: float, axis: int = -1) -> Floats:
    """Remove the offset and what lies below about 0.55 Hz, with zero phase.

    A sudden jump of the baseline is taken out where it happens, and leaves no ramp on either side. A stretch
    that is saturated or flat is a break: it comes back as 0, and the two sides are levelled separately.
    A brief pulse on a flat line keeps its height above that line.

    Parameters
    ----------
    samples : array_like
        One lead or several, in any unit. NaN marks a missing sample.
    fs : float
        The sampling rate in Hz, above 2.2.
    axis : int, optional
        The axis along which time runs.

    Returns
    -------
    ndarray
        The samples less their baseline, in the same shape. NaN samples stay NaN.

    See Also
    --------
    clean_ecg : This step together with the others that an ECG needs.

    Examples
    --------
    >>> import numpy as np
    >>> from fractaldash import remove_wander
    >>> seconds = np.arange(5000) / 250
    >>> wave = np.sin(2 * np.pi * 5 * seconds)
    >>> drifting = wave + 0.2 * seconds + 8 * (seconds > 10)
    >>> bool(np.abs(remove_wander(drifting, fs=250) - wave).max() < 0.05)
    True
    """
    fs = as_rate(fs)
    if not can_remove_wander(fs):
        raise ValueError(f"removing baseline wander needs fs above {4 * WANDER_CUTOFF:g} Hz; got {fs!r}")

    def one_lead(lead: ArrayLike) -> Floats:
        record = as_record(lead)
        return without_wander(record, fs, *find_stuck(record, fs))

    return along_axis(one_lead, samples, axis)


def can_remove_wander(fs: float) -> bool:
    return fs > 4 * WANDER_CUTOFF


def without_wander(record: Record, fs: float, clipped: Spans, flat: Spans) -> Floats:
    """`clipped` and `flat` are as from `find_stuck`."""
    lost = lost_stretches(clipped, flat, fs)
    output, jumps = np.zeros(record.size), find_jumps(record, fs, lost)
    flat_starts, flat_stops = set(flat[:, 0].tolist()), set(flat[:, 1].tolist())
    for start, stop in between(lost, record.size).tolist():
        is_amid_flat = (start in flat_stops or start == 0) and (stop in flat_starts or stop == record.size)
        if flat.size and is_amid_flat and (line := _line_under_pulse(record, start, stop, fs)) is not None:
            output[start:stop] = as_samples(record[start:stop]) - line
            continue
        inside = (jumps.spans[:, 0] > start) & (jumps.spans[:, 1] <= stop)
        _level(record[start:stop], fs, jumps.spans[inside] - start, jumps.rises[inside], output[start:stop])
    return output


def _line_under_pulse(record: Record, start: int, stop: int, fs: float) -> float | None:
    """The level that [start:stop] briefly leaves and returns to, if there is one. It is then the baseline."""
    if stop - start > _HISTORY * fs:
        return None
    samples = as_samples(record[max(0, start - 1) : stop + 1])
    line = float(samples[0])
    away = spans_of(samples != line)
    if samples[-1] != line or np.diff(away).max(initial=0) > _LONGEST_PULSE * fs:
        return None
    # A coarse recorder's trace touches every level often, but rests on none.
    return line if covered(away) < max(_LONGEST_PULSE * fs, samples.size / 2) else None


def _level(record: Record, fs: float, jumps: Spans, rises: Floats, output: Floats) -> None:
    """Write `record` less its baseline into `output`, of the same size. Each of the `jumps` has one rise."""
    block = math.ceil(fs / _BLOCKS_A_SECOND)
    heights = np.repeat(np.cumsum(np.append(0, rises)), 2)[1:-1]
    for start, stop in pieces(0, record.size, block * _BLOCKS_AT_ONCE):
        output[start:stop] = as_samples(record[start:stop])
        if rises.size:
            output[start:stop] -= np.interp(np.arange(start, stop), jumps.ravel() - 1, heights)
    for start, stop in jumps:
        output[start - 1 : stop] = np.linspace(output[start - 1], output[stop - 1], stop - start + 1)
    means, weights = _block_means(output, block)
    if not weights.any():
        return
    centre, scale = centre_and_scale(means)
    baseline = _baseline_with_ends((means - centre) / (scale or 1), weights, fs / block)
    centres = (np.arange(means.size) + 0.5) * block - 0.5
    curve = make_interp_spline(centres, baseline, k=min(3, means.size - 1))
    for start, stop in pieces(0, record.size, block * _BLOCKS_AT_ONCE):
        output[start:stop] = output[start:stop] - centre - scale * curve(np.arange(start, stop))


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
    """Whittaker's smoother. Far from an end or a gap it is a Butterworth filter run both ways.

    `means` and `weights` are as from `_block_means`, with `rate` blocks a second.
    """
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
