"""The paper's two measures of quality. Missing samples are left out of both."""

import math

import numpy as np

from fractaldash.core.arrays import Floats


def mse(clean: Floats, estimate: Floats) -> float:
    """The mean squared error, or NaN where no sample is known."""
    with np.errstate(over="ignore"):
        squares = np.square(clean - estimate)
        known = squares[~np.isnan(squares)]
        return float(known.mean()) if known.size else math.nan


def snr(clean: Floats, estimate: Floats) -> float:
    """10·log₁₀(Σ clean² / Σ (clean − estimate)²), in dB."""
    power = mse(clean, np.where(np.isnan(estimate), np.nan, 0.0))
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(10 * (np.log10(power) - np.log10(mse(clean, estimate))))
