"""Adaptive time, a step beyond the paper: the equation runs long between beats and briefly across a QRS.

It is the paper's equation with b = 0 and a time that differs from place to place. `ladder` solves it, and
`local_time` chooses the time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, as_rate, as_samples
from fractaldash.core.ecg.ladder import Ladder, ecg_rate
from fractaldash.core.ecg.local_time import REACH, local_rates
from fractaldash.core.excerpts import Record, as_record, centre_and_scale, pieces, runs
from fractaldash.core.gaps import bridge, restore_gaps

HIGHEST_STRENGTH = 3.0

_PIECE = 45.0  # seconds
_LONGEST_BRIDGE = 0.5  # seconds; a longer gap is treated as an end and a start
_SHORTEST_RUN = 8  # samples; in fewer, noise cannot be told from signal


@dataclass(frozen=True, eq=False)
class AdaptiveWindow:
    """The filtered samples, and how long the equation ran at each. Both are NaN in a gap.

    `local_time` goes from 0 (not at all) to 1 (longest) on a logarithmic scale. It stands for a Gaussian
    smoothing whose standard deviation is 0.00075 · 64^local_time seconds, which is 1.5 ms at 1/6 and 48 ms
    at 1; below 1/6 the smoothing fades to nothing.
    """

    values: Floats
    local_time: Floats


def adaptive_filter(samples: ArrayLike, fs: float, *, strength: float = 1.0) -> Floats:
    """Denoise one ECG channel with no clean reference. NaN samples stay NaN and do not spread.

    Each sample is smoothed with its own neighbours, for as long as the noise within two seconds calls for.
    No shape is taken from other beats. `strength` multiplies the noise level that is assumed, from 0, which
    leaves the samples untouched, to 3. Beyond the output, the memory used does not grow with the length.
    """
    record, rate = _checked(samples, fs, strength)
    output = np.empty(record.size)
    for place, window in _windows(record, rate, 0, record.size, strength):
        output[place] = window.values
    return output


def adaptive_window(
    samples: ArrayLike, fs: float, start: int, stop: int, *, strength: float = 1.0
) -> AdaptiveWindow:
    """`adaptive_filter(samples, fs)[start:stop]`, at a cost that does not depend on the record's length."""
    record, rate = _checked(samples, fs, strength)
    start, stop, _ = slice(start, stop).indices(record.size)
    values, local_time = np.empty((2, max(0, stop - start)))
    for place, window in _windows(record, rate, start, stop, strength):
        values[place], local_time[place] = window.values, window.local_time
    return AdaptiveWindow(values, local_time)


def _checked(samples: ArrayLike, fs: float, strength: float) -> tuple[Record, float]:
    """The samples, and the rate at which they are taken to be an ECG."""
    if not 0 <= strength <= HIGHEST_STRENGTH:
        raise ValueError(f"strength must be from 0 to {HIGHEST_STRENGTH:g}; got {strength!r}")
    return as_record(samples), ecg_rate(as_rate(fs))


def _windows(
    record: Record, rate: float, start: int, stop: int, strength: float
) -> Iterator[tuple[slice, AdaptiveWindow]]:
    """The result in pieces, each with its place counted from `start`."""
    margin = math.ceil((REACH + _LONGEST_BRIDGE) * rate)
    for first, last in pieces(start, stop, int(_PIECE * rate)):
        origin = max(0, first - margin)
        values, local_time = _solve(as_samples(record[origin : last + margin]), rate, origin, strength)
        inside = slice(first - origin, last - origin)
        yield slice(first - start, last - start), AdaptiveWindow(values[inside], local_time[inside])


def _solve(samples: Floats, rate: float, origin: int, strength: float) -> tuple[Floats, Floats]:
    values, local_time = np.array(samples), np.zeros(samples.size)
    for start, stop in runs(samples, int(_LONGEST_BRIDGE * rate)):
        run = bridge(samples[start:stop])
        centre, scale = centre_and_scale(run)
        if strength and scale and run.size >= _SHORTEST_RUN:
            ladder = Ladder((run - centre) / scale, rate, origin + start)
            rates = local_rates(ladder, ~np.isnan(samples[start:stop]), strength)
            values[start:stop] -= scale * ladder.removed(rates)
            local_time[start:stop] = ladder.at_samples(rates.mean(axis=0))
    return values, restore_gaps(local_time, samples)
