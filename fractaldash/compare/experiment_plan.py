"""What an experiment tries: Savitzky-Golay's likeliest windows, and a range of b around the optimum."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fractaldash.compare.linear_errors import NoisyCopies, savgol_gains
from fractaldash.core.arrays import Floats
from fractaldash.core.fractal import FOUR_PI_SQUARED, FractalFilter
from fractaldash.core.savgol import HIGHEST_ORDER, SavitzkyGolay, savgols_of_order

B_COUNT = 61
_PERIOD = 2048  # samples of the FFT in which Savitzky-Golay's gains are tabled
_TRIED_LOG_GAINS = np.concatenate([[0], np.geomspace(1e-3, 8, 48)])
_GAIN_PAST_THE_BEST = 3  # The range of b ends at this many times the optimum's peak gain.
_ROOM_BELOW = 6  # times the room above the optimum
_FLOAT_DIGITS = 17
_LARGEST_EXPONENT = 100


def savgol_shortlist(pilot: NoisyCopies, fs: float, noise_levels: Floats) -> list[list[SavitzkyGolay]]:
    """For each noise level and each order, the odd window with the least expected error."""
    bins = np.rint(pilot.frequencies / fs * _PERIOD).astype(np.intp)
    spectra = [np.bincount(bins, part, _PERIOD // 2 + 1).astype(float) for part in pilot.spectra]
    shortlist: list[list[SavitzkyGolay]] = [[] for _ in noise_levels]
    for order in range(HIGHEST_ORDER + 1):
        # Away from the ends, an odd order is the same filter as the even order below it.
        windows, gains = _savgol_table(order - order % 2)
        errors = _expected_errors(gains, spectra, noise_levels)
        errors[:, (windows <= order) | (windows > pilot.size)] = np.inf
        for row, window in zip(shortlist, windows[errors.argmin(1)], strict=True):
            row.append(SavitzkyGolay(int(window), order))
    return shortlist


def b_range(pilot: NoisyCopies, fractal: FractalFilter, noise_levels: Floats) -> Floats:
    """Evenly spaced values of b that hold the optimum at each noise level. The filter's own b is not used."""
    xi, t = pilot.frequencies[1:], fractal.t or 1.0
    heat, push = FOUR_PI_SQUARED * fractal.a * xi**2, xi**fractal.lam

    def b_for(log_gain: float) -> float:
        """The b at which the most amplified of the signal's frequencies has this gain."""
        return float(np.min((log_gain / t + heat) / push))

    # The optimum's b can have any size, but its peak gain is always modest.
    trials = np.array([b_for(log_gain) for log_gain in _TRIED_LOG_GAINS])
    best = _expected_errors(sweep_gains(fractal, trials, pilot.frequencies), pilot.spectra, noise_levels)
    lowest, highest = best.argmin(1).min(), best.argmin(1).max()
    top = b_for(_TRIED_LOG_GAINS[highest] + math.log(_GAIN_PAST_THE_BEST))
    # Near λ = 2 the optimum is so sharp that a range from 0 would step over it.
    bottom = max(0.0, trials[lowest] - _ROOM_BELOW * (top - trials[highest])) if lowest else 0.0
    values, step = np.linspace(bottom, top, B_COUNT, retstep=True)
    digits = 2 + math.ceil(math.log10(top / step)) if step > 0 else _FLOAT_DIGITS
    return np.array([float(f"{b:.{digits - 1}g}") for b in values])


def sweep_gains(fractal: FractalFilter, b_values: Floats, xi: Floats) -> Floats:
    """The multiplier for each b, one a row."""
    exponents = np.outer(fractal.t * b_values, xi**fractal.lam)
    exponents -= fractal.t * FOUR_PI_SQUARED * fractal.a * xi**2
    # The floor keeps subnormal numbers, which are slow, out of the products. The cap guards rounding.
    return np.exp(np.clip(exponents, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))


def _expected_errors(gains: Floats, spectra: Sequence[Floats], noise_levels: Floats) -> Floats:
    """Indexed [noise level, row of gains], less a constant."""
    power, cross, noise = spectra
    bias = np.square(gains - 1) @ power + 2 * (gains - 1) @ (power - cross)
    return bias + np.outer(noise_levels**2, np.square(gains) @ noise)


@cache
def _savgol_table(order: int) -> tuple[NDArray[np.intp], Floats]:
    savgols = savgols_of_order(order)
    windows = np.array([savgol.window for savgol in savgols])
    return windows, np.array([savgol_gains(savgol, _PERIOD) for savgol in savgols])
