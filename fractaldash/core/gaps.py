"""Missing samples: bridged for a filter, then put back, so that they never spread."""

import numpy as np
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats


def spans_of(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """One row (start, stop) for each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def gap_bounds(samples: Floats) -> NDArray[np.intp]:
    """One row (start, stop) for each run of NaN."""
    return spans_of(np.isnan(samples))


def bridge(samples: Floats) -> Floats:
    """Straight lines across gaps, level at the ends. Returns the input itself if it has no gap."""
    missing = np.isnan(samples)
    if not missing.any():
        return samples
    if missing.all():
        return np.zeros(samples.size)
    shores = np.unique(gap_bounds(samples) - np.array([1, 0], dtype=np.intp))
    shores = shores[(shores >= 0) & (shores < samples.size)]
    bridged = np.array(samples)
    bridged[missing] = np.interp(np.flatnonzero(missing), shores, samples[shores])
    return bridged


def restore_gaps(filtered: Floats, original: Floats) -> Floats:
    """Write the original's gaps into `filtered`, in place."""
    filtered[np.isnan(original)] = np.nan
    return filtered
