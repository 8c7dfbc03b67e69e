"""The paper's two measures of quality. Missing samples are left out of both."""

import math

import numpy as np

from fractaldash.core.arrays import Floats


def mse(clean: Floats, estimate: Floats) -> float:
    """The mean squared error, or NaN where no sample is known."""
    return _mean_square(clean - estimate)


def snr(clean: Floats, estimate: Floats) -> float:
    """10·log₁₀(Σ clean² / Σ (clean − estimate)²), in dB."""
    power = _mean_square(np.where(np.isnan(estimate), np.nan, clean))
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(10 * (np.log10(power) - np.log10(mse(clean, estimate))))


def _mean_square(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.einsum("i,i", known, known)) / known.size if known.size else math.nan
