"""The scoreboard's other denoisers. Each returns its best setting, in words, and its output."""

import math

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.risk import Risk
from fractaldash.core.spectral import Filterable

_CUTOFFS = 400
_ORDERS = (1, 2, 3, 4, 6, 8)
_WAVELETS = ("haar", "db2", "coif1", "sym4")
_THRESHOLDS = (2.0, 2.4, 2.8, 3.2, 3.6)


def gaussian(signal: Filterable, risk: Risk) -> tuple[str, Floats]:
    def gains(cutoff: Floats, cycles: Floats) -> Floats:
        return np.exp(-math.log(2) / 2 * np.square(cycles / cutoff))

    cutoffs = risk.cutoffs(_CUTOFFS)
    best = cutoffs[np.argmin(risk(gains(cutoffs[:, None], risk.frequencies)))]
    return f"cutoff {best * signal.fs:.3g} Hz", signal.filtered(lambda xi: gains(best, xi / signal.fs))


def butterworth(signal: Filterable, risk: Risk) -> tuple[str, Floats]:
    """Run forwards and backwards, as `scipy.signal.sosfiltfilt` does."""

    def gains(cutoff: Floats, order: int, cycles: Floats) -> Floats:
        ratio = np.minimum(np.abs(np.tan(np.pi * cycles)) / np.tan(np.pi * cutoff), 1e12)
        return 1 / (1 + ratio ** (2 * order))

    cutoffs = np.minimum(risk.cutoffs(_CUTOFFS), 0.499)
    errors = np.array([risk(gains(cutoffs[:, None], order, risk.frequencies)) for order in _ORDERS])
    row, column = np.unravel_index(np.argmin(errors), errors.shape)
    order, best = _ORDERS[row], cutoffs[column]
    output = signal.filtered(lambda xi: gains(best, order, xi / signal.fs))
    return f"order {order}, cutoff {best * signal.fs:.3g} Hz", output


def ideal_wiener(signal: Filterable, risk: Risk) -> tuple[str, Floats]:
    """The best gain in each narrow band, given the clean signal."""
    frequencies, gains = risk.frequencies[::-1] * signal.fs, (risk.cross / risk.power)[::-1]
    output = signal.filtered(lambda xi: np.where(xi > 0, np.interp(xi, frequencies, gains), 1))
    return "knows the clean spectrum", output


def wavelets(signal: Filterable, target: Floats) -> tuple[str, Floats]:
    """Undecimated hard thresholding."""
    import pywt

    size = target.size
    best = (math.inf, "", target)
    padding = (64, 64 + -size % 32)
    noisy, noise = (np.pad(part, padding, "symmetric") for part in (signal.bridged, signal.bridged - target))
    for name in _WAVELETS:
        coarse, *details = pywt.swt(noisy, name, 5, trim_approx=True, norm=True)
        levels = [detail.std() for detail in pywt.swt(noise, name, 5, trim_approx=True, norm=True)[1:]]
        for k in _THRESHOLDS:
            kept = [d * (np.abs(d) > k * level) for d, level in zip(details, levels, strict=True)]
            output = pywt.iswt([coarse, *kept], name, norm=True)[64 : 64 + size]
            if (error := float(np.mean((output - target) ** 2))) < best[0]:
                best = (error, f"{name}, threshold {k:g}σ", output)
    return best[1], signal.with_gaps(best[2], 0)
