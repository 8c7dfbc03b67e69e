"""Adaptive time, a step beyond the paper: the equation runs long between beats and briefly across a QRS."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, as_samples, check_positive
from fractaldash.core.excerpts import Record, as_record, centre_and_scale, pieces, runs
from fractaldash.core.gaps import bridge, restore_gaps
from fractaldash.core.ladder import clock, smooth

HIGHEST_STRENGTH = 3.0


@dataclass(frozen=True, eq=False)
class AdaptiveWindow:
    """`local_time` is how long the equation ran at each sample, from 0 (not at all) to 1 (longest)."""

    values: Floats
    local_time: Floats


def adaptive_filter(samples: ArrayLike, fs: float, *, strength: float = 1.0) -> Floats:
    """Denoise one channel with no clean reference. NaN samples stay NaN and do not spread."""
    record = as_record(samples)
    _check(fs, strength)
    output = np.empty(record.size)
    for start, stop in pieces(0, record.size, 2**15):
        output[start:stop] = _piece(record, clock(fs), start, stop, strength).values
    return output


def adaptive_window(
    samples: ArrayLike, fs: float, start: int, stop: int, *, strength: float = 1.0
) -> AdaptiveWindow:
    """`adaptive_filter(samples, fs)[start:stop]`, at a cost that does not depend on the record's length."""
    record = as_record(samples)
    _check(fs, strength)
    start, stop, _ = slice(start, stop).indices(record.size)
    return _piece(record, clock(fs), start, max(start, stop), strength)


def _check(fs: float, strength: float) -> None:
    check_positive("fs", fs)
    if not 0 <= strength <= HIGHEST_STRENGTH:
        raise ValueError(f"strength must be from 0 to {HIGHEST_STRENGTH:g}; got {strength!r}")


def _piece(record: Record, rate: float, start: int, stop: int, strength: float) -> AdaptiveWindow:
    first = max(0, start - int(2 * rate))
    nearby = as_samples(record[first : stop + int(2 * rate)])
    values, local_time = np.array(nearby), np.zeros(nearby.size)
    for left, right in runs(nearby, int(0.05 * rate)):
        run = bridge(nearby[left:right])
        centre, scale = centre_and_scale(run)
        if scale and strength:
            smoothed, local_time[left:right] = smooth((run - centre) / scale, rate, strength)
            values[left:right] = smoothed * scale + centre
    inside = slice(start - first, stop - first)
    return AdaptiveWindow(restore_gaps(values, nearby)[inside], restore_gaps(local_time, nearby)[inside])
