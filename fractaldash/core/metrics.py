"""The article's two measures of quality, and a count of peaks. Missing samples are left out."""

import math

import numpy as np
from scipy.signal import find_peaks

from fractaldash.core.arrays import Floats

# As shares of the highest value. What is lower, or stands less clear of its neighbours, is a ripple.
_LEAST_PEAK_HEIGHT = 0.2
_LEAST_PEAK_PROMINENCE = 0.05


def mse(clean: Floats, estimate: Floats) -> float:
    """The mean squared error, or NaN where no sample is known."""
    return _mean_square(clean - estimate)


def snr(clean: Floats, estimate: Floats) -> float:
    """10·log₁₀(Σ clean² / Σ (clean − estimate)²), in dB."""
    power = _mean_square(np.where(np.isnan(estimate), np.nan, clean))
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(10 * (np.log10(power) - np.log10(mse(clean, estimate))))


def peak_indices(values: Floats) -> np.ndarray:
    """The peaks that an eye would count in a spectrum whose baseline is 0."""
    top = np.nanmax(values)
    return find_peaks(values, _LEAST_PEAK_HEIGHT * top, prominence=_LEAST_PEAK_PROMINENCE * top)[0]


def _mean_square(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.einsum("i,i", known, known)) / known.size if known.size else math.nan
