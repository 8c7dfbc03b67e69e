"""Bounded work on a record of any length: a few excerpts of it, or one piece after another."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fractaldash.core.arrays import Floats, as_samples
from fractaldash.core.gaps import gap_bounds

Record = NDArray[Any]
"""One channel whose values are not checked yet. Pass each slice of it through `as_samples`."""

_PROBES = 2**14


def as_record(samples: ArrayLike) -> Record:
    """Like `as_samples`, but it neither reads nor copies an array, which may be a day long and on disk."""
    if isinstance(samples, np.ndarray) and samples.ndim == 1 and not np.iscomplexobj(samples):
        return samples
    return as_samples(samples)


def runs(samples: Floats, longest_bridge: int) -> list[tuple[int, int]]:
    """(start, stop) of each stretch of known samples. Gaps up to `longest_bridge` do not end one."""
    gaps = gap_bounds(samples)
    ending = (gaps[:, 1] - gaps[:, 0] > longest_bridge) | (gaps[:, 0] == 0) | (gaps[:, 1] == samples.size)
    bounds = np.concatenate([[0], gaps[ending].ravel(), [samples.size]]).reshape(-1, 2)
    return [(int(start), int(stop)) for start, stop in bounds if stop > start]


def excerpts(record: Record, length: int, count: int, longest_bridge: int) -> list[Floats]:
    """Stretches with no long gap, the longest first: `length * count` samples at most, spread evenly."""
    if record.size <= length * count:
        windows = [as_samples(record)]
    else:
        probes = np.arange(0, record.size, math.ceil(record.size / _PROBES))
        known = probes[~np.isnan(as_samples(record[probes]))]
        known = known if known.size else probes
        centres = known[((np.arange(count) + 0.5) / count * known.size).astype(int)]
        starts = np.unique(np.clip(centres - length // 2, 0, record.size - length))
        windows = [as_samples(record[start : start + length]) for start in starts]
    found = [window[start:stop] for window in windows for start, stop in runs(window, longest_bridge)]
    return sorted(found, key=len, reverse=True)[: 4 * count]


def pieces(start: int, stop: int, length: int) -> Iterator[tuple[int, int]]:
    for first in range(start, stop, length):
        yield first, min(first + length, stop)


def centre_and_scale(*parts: Floats) -> tuple[float, float]:
    """What brings the samples into −1 to 1, where squares neither overflow nor vanish. Flat gives scale 0."""
    low = min(float(np.fmin.reduce(part, initial=np.inf)) for part in parts)
    high = max(float(np.fmax.reduce(part, initial=-np.inf)) for part in parts)
    if low > high:
        return 0.0, 0.0
    return low / 2 + high / 2, high / 2 - low / 2
