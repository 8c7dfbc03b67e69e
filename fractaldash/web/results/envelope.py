"""Reduce any number of samples to what a row of pixels can show, keeping every peak."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fractaldash.core.arrays import Floats

_PIECE = 2**18
_OUTLINE_BINS = 400


class Envelope(NamedTuple):
    positions: Floats
    """Counted in samples."""
    values: Floats


def envelope(between: Callable[[int, int], Floats], start: int, stop: int, pixels: int) -> Envelope:
    """The true samples if they are few, else each pixel's minimum and maximum.

    `between` is asked for bounded pieces, so that a whole day never lies in memory at once.
    """
    if stop - start <= 2 * pixels:
        return Envelope(np.arange(start, stop, dtype=np.float64), between(start, stop))
    bounds = np.linspace(start, stop, pixels + 1).astype(np.intp)
    step = max(1, _PIECE * pixels // (stop - start))
    pairs = []
    for first in range(0, pixels, step):
        edges = bounds[first : first + step + 1]
        values, starts = between(int(edges[0]), int(edges[-1])), edges[:-1] - edges[0]
        low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        # In the order that the signal visits them, or a smooth slope would be drawn as a saw.
        falling = values[starts] > values[edges[1:] - edges[0] - 1]
        pairs.append(np.column_stack([np.where(falling, high, low), np.where(falling, low, high)]))
    quarter = np.diff(bounds) / 4
    index = np.column_stack([bounds[:-1] + quarter, bounds[1:] - quarter]) - 0.5
    return Envelope(index.ravel(), np.concatenate(pairs).ravel())


def outline(samples: Floats) -> Envelope:
    """A whole record, for its overview."""
    return envelope(lambda first, last: samples[first:last], 0, samples.size, _OUTLINE_BINS)
