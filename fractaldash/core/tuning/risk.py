"""The squared error of a linear filter as a function of its gains, and the settings that minimise it."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.fractal import FOUR_PI_SQUARED, FractalFilter, tuned_filter
from fractaldash.core.savgol import HIGHEST_ORDER, LONGEST_WINDOW, SavitzkyGolay, savgols_of_order
from fractaldash.core.spectral import Spectrum

LOWEST_LAM = 0.05
HIGHEST_LAM = 1.95
# In cycles per sample. A cutoff this far above Nyquist leaves any signal as it is.
HIGHEST_CUTOFF = 8.0
_MIDDLE_LAMS = (0.5, 1.5)
_BIN_RATIO = 1.02
_REFINEMENTS = 14
# Under a high gain the valley is narrow and bent, and takes longer to follow.
_HIGH_GAIN = 20.0
_HIGH_GAIN_REFINEMENTS = 40


@dataclass(frozen=True)
class Risk:
    """The error of gains H is Σ power·H² − 2·cross·H, plus a constant, over narrow bins of frequency.

    `power` is the input's, and `cross` its product with the target. The constant is the target's power.
    Frequencies are in cycles per sample.
    """

    frequencies: Floats
    power: Floats
    cross: Floats
    target_power: float

    @classmethod
    def between(cls, given: Floats, target: Floats, edges: str = "reflect") -> Self:
        """The true error of a filter that should turn `given` into `target`. Neither has gaps."""
        frequencies, (own, other) = unit_spectra(np.stack([given, target]), edges)
        risk = cls.binned(frequencies, np.abs(own) ** 2, (own * other.conj()).real)
        return replace(risk, target_power=float(np.sum(np.abs(other) ** 2)))

    @classmethod
    def binned(cls, frequencies: Floats, power: Floats, cross: Floats) -> Self:
        """The error where the input is the target plus unrelated noise."""
        bins = frequency_bins(frequencies)
        total, crossed = (np.bincount(bins, part).astype(np.float64) for part in (power, cross))
        used = total > 0
        centres = np.bincount(bins, power * frequencies)[used] / total[used]
        return cls(centres, total[used], crossed[used], float(crossed.sum()))

    def __call__(self, gains: Floats) -> Floats:
        """The error of each row of gains, less that of leaving the input alone."""
        change = gains - 1
        return np.square(change) @ self.power + 2 * change @ (self.power - self.cross)

    @property
    def input_error(self) -> float:
        return float(np.sum(self.power - 2 * self.cross)) + self.target_power

    def with_less_noise(self, share: float) -> "Risk":
        """The error if only this share of the noise had to go, and the rest were signal."""
        return self.binned(self.frequencies, self.power, self.power - share * (self.power - self.cross))

    def cutoffs(self, count: int) -> Floats:
        """Every cutoff worth trying, evenly spaced on a logarithmic scale, the gentlest first."""
        return np.geomspace(HIGHEST_CUTOFF, self.frequencies.min(initial=0.25), count)


def unit_spectra(rows: Floats, edges: str) -> tuple[Floats, np.ndarray]:
    """Cycles per sample, and coefficients whose squares add up as the samples' do, without the mean's."""
    spectrum = Spectrum(rows, 1.0, edges)
    scaled = spectrum.coefficients * np.sqrt(parseval_weights(rows.shape[1], edges))
    return spectrum.frequencies[1:], scaled[:, 1:]


def parseval_weights(size: int, edges: str) -> Floats:
    """What the square of each coefficient of a `Spectrum` adds to the sum of the squares of its samples."""
    is_periodic = edges == "periodic"
    weights = np.full(size // 2 + 1, 2 / size) if is_periodic else np.full(size, 0.5 / size)
    weights[0] /= 2
    if is_periodic and size % 2 == 0:
        weights[-1] /= 2
    return weights


def frequency_bins(frequencies: Floats) -> np.ndarray:
    """The number of the bin, 2% wide, of each frequency above 0. They count down from Nyquist."""
    return (np.log(0.5 / frequencies) / math.log(_BIN_RATIO)).astype(np.intp)


def best_fractal(risk: Risk, highest_gain: float, fs: float, *, spare: float = 0.0) -> FractalFilter:
    """The filter (t = 1) with the least risk. Low and high λ each have a valley, so three are searched.

    The least risk often lies at a bound of λ, where the gain is most sensitive to a and b. Up to `spare` dB
    are given up for a λ nearer the middle.
    """
    best = min(_descend(risk, highest_gain, lam) for lam in (0.3, 1.0, HIGHEST_LAM))
    least, _, _, best_lam = best
    if spare and not _MIDDLE_LAMS[0] <= best_lam <= _MIDDLE_LAMS[1]:
        allowed = least + (10 ** (spare / 10) - 1) * max(risk.input_error + least, 0)
        middle = min(_MIDDLE_LAMS, key=lambda lam: abs(lam - best_lam))
        lams = np.arange(middle, best_lam, math.copysign(0.1, best_lam - middle)).round(1)
        nearer = (_descend(risk, highest_gain, lam, (lam, lam)) for lam in lams)
        best = next((trial for trial in nearer if trial[0] <= allowed), best)
    _, scale, beta, lam = best
    width = scale / fs
    return tuned_filter(width**2 / FOUR_PI_SQUARED, beta * width**lam, lam, fs)


def _descend(
    risk: Risk, highest_gain: float, first_lam: float, lams: tuple[float, float] = (LOWEST_LAM, HIGHEST_LAM)
) -> tuple[float, float, float, float]:
    """Search ever finer grids. Returns the risk, then s, β and λ of the multiplier in η = s·ξ.

    The axes are the cutoff, the peak gain and λ, which are nearly independent where a and b are not. The
    square root of the log gain spreads out the small gains, where the best one usually lies.
    """
    cutoffs = np.log(risk.cutoffs(64))
    highest_root = math.sqrt(math.log(highest_gain))
    limits = ((cutoffs[-1], cutoffs[0]), (0, highest_root), lams)
    axes = [cutoffs, np.linspace(0, highest_root, 7), np.array([first_lam])]
    steps = np.array([cutoffs[0] - cutoffs[1], highest_root / 6, 0.5])
    log_frequencies = np.log(risk.frequencies)
    for _ in range(_HIGH_GAIN_REFINEMENTS if highest_gain > _HIGH_GAIN else _REFINEMENTS):
        log_cutoff, root, lam = axes[0][:, None, None], axes[1][:, None], axes[2]
        beta, reach = _shape(root**2, lam)
        scale = reach / np.exp(log_cutoff)
        log_eta = np.log(scale)[..., None] + log_frequencies
        exponent = beta[..., None] * np.exp(lam[:, None] * log_eta) - np.exp(2 * log_eta)
        errors = risk(np.exp(np.maximum(exponent, -40)))
        best = np.unravel_index(np.argmin(errors), errors.shape)
        axes = [
            np.clip(axis[index] + step * np.array([0, -1, 1]), *limit)
            for axis, index, step, limit in zip(axes, best, steps, limits, strict=True)
        ]
        # Index 0 is the last grid's best point. An axis along which it stayed best is narrowed.
        steps *= np.where(np.array(best) == 0, 0.6, 1.1)
    return errors[best], scale[best], beta[best[1:]], lam[best[2]]


def _shape(log_gain: Floats, lam: Floats) -> tuple[Floats, Floats]:
    """For the multiplier exp(β·η^λ − η²) with this peak: β, and the η at which it falls to −3 dB."""
    peak_squared = log_gain / (2 / lam - 1)
    beta = 2 / lam * peak_squared ** (1 - lam / 2)
    # Newton's method in η², where the equation is convex, from beyond the root.
    squared = 3 * peak_squared + 1
    for _ in range(6):
        lift = beta * squared ** (lam / 2)
        squared -= (squared - lift - math.log(2) / 2) / (1 - lam / 2 * lift / squared)
    return beta, np.sqrt(squared)


def ranked_savgols(risk: Risk, size: int) -> list[SavitzkyGolay]:
    """Every setting that fits in `size` samples, the best first."""
    settings, series = _savgol_table()
    cosines = np.cos(2 * np.pi * np.outer(np.arange(series.shape[1]), risk.frequencies))
    ranks = np.argsort(risk(series @ cosines), kind="stable")
    return [settings[rank] for rank in ranks if settings[rank].window <= size]


@cache
def _savgol_table() -> tuple[list[SavitzkyGolay], Floats]:
    """The settings, and the cosine series of each. An odd order has the gains of the even one below it."""
    # The shortest window of each even order changes nothing, and one such setting is enough.
    settings = [SavitzkyGolay(1, 0)]
    for order in range(0, HIGHEST_ORDER + 1, 2):
        settings += savgols_of_order(order)[1:]
    series = np.zeros((len(settings), LONGEST_WINDOW // 2 + 1))
    for row, setting in zip(series, settings, strict=True):
        row[: setting.window // 2 + 1] = setting.cosine_series
    return settings, series
