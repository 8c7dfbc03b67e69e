"""The scoreboard's other denoisers. Each function returns one at its best setting."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from fractaldash.core.arrays import Floats, Response
from fractaldash.core.blur import blur_response
from fractaldash.core.spectral import Filterable
from fractaldash.core.tuning.risk import Risk, frequency_bins, unit_spectra

_CUTOFFS = 400
_ORDERS = (1, 2, 3, 4, 6, 8)
_RADII = 2.0 ** np.arange(-1, 3.5, 0.5)  # as multiples of the smoothing
_REGULARISATIONS = np.geomspace(1e8, 1e-8, 400)


@dataclass(frozen=True)
class TunedMethod:
    """A method at one setting, for any signal in the unit and at the rate that it was tuned on."""

    setting: str
    """In words."""
    filtered: Callable[[Filterable, int, int], Floats]
    """Gives the output's samples from a start to a stop."""
    response: Response | None = None
    """The real gain at each frequency, if the method is linear."""
    parameters: Mapping[str, float] = field(default_factory=dict)
    """The setting as numbers, for a method that has sliders."""

    @classmethod
    def linear(cls, setting: str, response: Response) -> Self:
        return cls(setting, lambda signal, start, stop: signal.filtered(response, start, stop), response)

    def output(self, signal: Filterable) -> Floats:
        return self.filtered(signal, 0, signal.samples.size)


def gaussian(risk: Risk, fs: float) -> TunedMethod:
    def gains(cutoff: Floats, cycles: Floats) -> Floats:
        return np.exp(-math.log(2) / 2 * np.square(cycles / cutoff))

    cutoffs = risk.cutoffs(_CUTOFFS)
    best = cutoffs[np.argmin(risk(gains(cutoffs[:, None], risk.frequencies)))]
    return TunedMethod.linear(f"cutoff {best * fs:.3g} Hz", lambda xi: gains(best, xi / fs))


@dataclass(frozen=True)
class UnsharpMask:
    """Gaussian smoothing, plus `amount` times what a further Gaussian would take from the result.

    `smoothing` and `radius` are the two standard deviations, in units of x.
    """

    smoothing: float
    radius: float
    amount: float

    def __str__(self) -> str:
        return f"smoothing {self.smoothing:.3g} s, radius {self.radius:.3g} s, amount {self.amount:.3g}"

    def response(self, xi: Floats) -> Floats:
        return blur_response(xi, self.smoothing) * (1 + self.amount * (1 - blur_response(xi, self.radius)))


def best_unsharp_mask(risk: Risk, highest_gain: float, fs: float) -> UnsharpMask:
    """The widths are searched. The error is a quadratic in the amount, which is solved for."""
    widths = 1 / (2 * np.pi * risk.cutoffs(_CUTOFFS // 2))
    scaled = np.outer(widths, risk.frequencies)
    smooth = blur_response(scaled, 1.0)
    trials = []
    for ratio in _RADII:
        detail = smooth * (1 - blur_response(scaled, ratio)) + 1e-100
        free = (detail * (risk.cross - smooth * risk.power)).sum(axis=1)
        amounts = free / (np.square(detail) @ risk.power + 1e-300)
        amounts = np.clip(amounts, 0, ((highest_gain - smooth) / detail).min(axis=1, initial=1e3))
        errors = risk(smooth + amounts[:, None] * detail)
        row = int(np.argmin(errors))
        trials.append((errors[row], widths[row] / fs, ratio * widths[row] / fs, amounts[row]))
    return UnsharpMask(*map(float, min(trials)[1:]))


@dataclass(frozen=True)
class WienerDeconvolution:
    """The gain G / (G² + k·θ²), for the blur's gain G at θ radians a sample, and the regularisation k.

    It is the best linear filter for white noise on a signal whose power falls as 1/θ².
    """

    regularisation: float
    fs: float
    blur: float
    blur_order: float

    def __str__(self) -> str:
        return f"regularisation {self.regularisation:.3g}"

    def response(self, xi: Floats) -> Floats:
        kept = blur_response(xi, self.blur, self.blur_order)
        return kept / (kept**2 + self.regularisation * np.square(2 * np.pi * xi / self.fs))


def best_deconvolution(risk: Risk, fs: float, blur: float, blur_order: float) -> WienerDeconvolution:
    """Its gain has no limit: the regularisation alone holds it down."""
    trials = [WienerDeconvolution(float(k), fs, blur, blur_order) for k in _REGULARISATIONS]
    gains = np.array([trial.response(risk.frequencies * fs) for trial in trials])
    return trials[int(np.argmin(risk(gains)))]


def butterworth(risk: Risk, fs: float) -> TunedMethod:
    """Run forwards and backwards, as `scipy.signal.sosfiltfilt` does."""

    def gains(cutoff: Floats, order: int, cycles: Floats) -> Floats:
        ratio = np.minimum(np.abs(np.tan(np.pi * cycles)) / np.tan(np.pi * cutoff), 1e12)
        return 1 / (1 + ratio ** (2 * order))

    cutoffs = np.minimum(risk.cutoffs(_CUTOFFS), 0.499)
    errors = np.array([risk(gains(cutoffs[:, None], order, risk.frequencies)) for order in _ORDERS])
    row, column = np.unravel_index(np.argmin(errors), errors.shape)
    order, best = _ORDERS[row], cutoffs[column]
    return TunedMethod.linear(
        f"order {order}, cutoff {best * fs:.3g} Hz", lambda xi: gains(best, order, xi / fs)
    )


def ideal_wiener(
    clean: Floats, noise: Floats, fs: float, edges: str, blur: float, blur_order: float
) -> TunedMethod:
    """The gain G·S / (G²·S + N), from the blur's gain and the true spectra in bands 2% wide."""
    frequencies, spectra = unit_spectra(np.stack([clean, noise]), edges)
    filled, own = np.unique(frequency_bins(frequencies), return_inverse=True)
    wanted, unwanted = (np.bincount(own, np.abs(row) ** 2) for row in spectra)

    def response(xi: Floats) -> Floats:
        # A window of the record has other frequencies, which may fall in a band that holds none of these.
        bins = np.searchsorted(filled, frequency_bins(np.clip(xi / fs, frequencies[0], 0.5)))
        kept = blur_response(xi, blur, blur_order)
        return np.where(
            xi > 0, kept * wanted[bins] / np.maximum(kept**2 * wanted[bins] + unwanted[bins], 1e-300), 1
        )

    return TunedMethod.linear("knows both true spectra", response)
