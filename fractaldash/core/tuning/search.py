"""Choose the fractal filter and Savitzky-Golay: from the noisy trace alone, or with hindsight."""

from __future__ import annotations  # So that help() shows ArrayLike, and not all that it stands for.

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import EDGES, Floats, as_rate, as_samples, check_choice
from fractaldash.core.blur import GAUSSIAN, check_blur
from fractaldash.core.excerpts import centre_and_scale
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.gaps import bridge
from fractaldash.core.metrics import mse
from fractaldash.core.savgol import HIGHEST_ORDER, SavitzkyGolay
from fractaldash.core.spectral import Filterable
from fractaldash.core.tuning.risk import Risk, best_fractal, ranked_savgols
from fractaldash.core.tuning.survey import FEWEST_SAMPLES, Survey, survey

TIE = 0.05
"""A lead of fewer dB than this is called a tie."""

_HIGHEST_BLIND_GAIN = 1.25
_HIGHEST_CLEAN_GAIN = 1.005
_CLEAN_SHARE = 0.1
_HIGHEST_HINDSIGHT_GAIN = 3.0
_HIGHEST_GAUSSIAN_GAIN = 20.0
# A blur of a lower order falls more slowly, so a higher gain still finds signal to restore.
_HIGHEST_RESTORING_GAIN = 100.0
_FINALISTS = 6


@dataclass(frozen=True)
class Tuning:
    """Both filters under one blind rule, and the noise that they were chosen for.

    `noise_rms` is in the signal's unit. `snr` is the input's estimated SNR in dB, about its mean, from −30
    to 100. Baseline wander does not count as noise, since neither filter can remove it, and nor does a blur.
    """

    fractal: FractalFilter
    savgol: SavitzkyGolay
    is_clean: bool
    noise_kind: str
    noise_rms: float
    snr: float


def tune(samples: ArrayLike, fs: float, blur: float = 0.0, blur_order: float = GAUSSIAN) -> FractalFilter:
    """Choose the fractal filter for a noisy trace, with no clean reference.

    Parameters
    ----------
    samples : array_like
        One channel, with NaN for a missing sample. A long record is judged on excerpts spread over it.
    fs : float
        The sampling rate, in Hz.
    blur : float, optional
        The width w, in seconds, of a blur that the signal is known to have passed through before the noise
        was added. The filter then restores the sharp signal, as far as the noise allows. The default, 0,
        only denoises.
    blur_order : float, optional
        The blur's shape p, from 0.5 to 2: it multiplied each frequency ξ by exp(−|2πwξ|^p / 2). The
        default, 2, is a Gaussian of standard deviation w. With 1 it is a Lorentzian, the shape of a spectral
        line, whose full width at half height is w.

    Returns
    -------
    FractalFilter
        The filter, with t = 1. Pass the same `fs` to its `apply`.

    Raises
    ------
    ValueError
        If no stretch holds 16 known samples, or an argument is out of range.

    See Also
    --------
    adaptive_filter : Removes more noise from an ECG, but is not linear and does not sharpen.

    Notes
    -----
    The filter has the least estimated squared error, to within 0.05 dB, which are spent on bringing λ
    towards the range from 0.5 to 1.5. Its peak gain is at most 1.25, or 20 under a Gaussian blur and 100
    under any other. A clean trace with no blur is left nearly untouched.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.ndimage import gaussian_filter1d
    >>> from fractaldash import tune
    >>> seconds = np.arange(3600) / 360
    >>> pulses = np.exp(-0.5 * ((seconds % 1 - 0.5) / 0.012) ** 2)
    >>> noise = np.random.default_rng(0).normal(0, 0.01, seconds.size)
    >>> spoilt = gaussian_filter1d(pulses, 0.008 * 360) + noise

    The blur has cut the pulses, of height 1, by a sixth. The tuned filter gives that back.

    >>> restored = tune(spoilt, 360, blur=0.008).apply(spoilt, 360)
    >>> print(f"{spoilt[180::360].mean():.1f} {restored[180::360].mean():.1f}")
    0.8 1.0
    """
    fs = as_rate(fs)
    return best_fractal(*_goal(survey(samples, fs, blur, blur_order), blur, blur_order), fs, spare=TIE)


def tune_with_report(
    samples: ArrayLike, fs: float, blur: float = 0.0, blur_order: float = GAUSSIAN, edges: str = "reflect"
) -> Tuning:
    """`tune`, with Savitzky-Golay tuned by the same rule and an account of the noise."""
    fs = as_rate(fs)
    found = survey(samples, fs, blur, blur_order, edges)
    risk, limit = _goal(found, blur, blur_order)
    fractal, savgol = best_fractal(risk, limit, fs, spare=TIE), ranked_savgols(risk, found.longest)[0]
    return Tuning(fractal, savgol, found.is_clean, found.kind, found.noise_rms, found.snr)


def _goal(found: Survey, blur: float, blur_order: float) -> tuple[Risk, float]:
    """The error to minimise and the highest gain allowed. On a clean, sharp trace, harm counts for more."""
    if found.is_clean and not blur:
        return found.risk.with_less_noise(_CLEAN_SHARE), _HIGHEST_CLEAN_GAIN
    return found.risk, highest_gain(blur, blur_order, is_blind=True)


def highest_gain(blur: float, blur_order: float = GAUSSIAN, *, is_blind: bool) -> float:
    """The highest peak gain that tuning may choose."""
    if blur:
        return _HIGHEST_GAUSSIAN_GAIN if blur_order == GAUSSIAN else _HIGHEST_RESTORING_GAIN
    return _HIGHEST_BLIND_GAIN if is_blind else _HIGHEST_HINDSIGHT_GAIN


def best_settings(
    clean: ArrayLike,
    noisy: ArrayLike,
    fs: float,
    edges: str = "reflect",
    blur: float = 0.0,
    blur_order: float = GAUSSIAN,
) -> tuple[FractalFilter, SavitzkyGolay]:
    """The setting of each filter that brings `noisy` closest to `clean`, which is sharp.

    `blur` is the one that `noisy` has been through. It only allows a higher gain.
    """
    check_blur(blur, blur_order)
    fs = as_rate(fs)
    target, given = normalised_pair(clean, noisy)
    risk = true_risk(target, given, edges)
    # Savitzky-Golay has its own rule at the ends, which the spectrum does not see. There odd orders differ.
    finalists = [
        SavitzkyGolay(setting.window, order)
        for setting in ranked_savgols(risk, given.size)[:_FINALISTS]
        for order in range(setting.order, min(setting.order + 2, setting.window, HIGHEST_ORDER + 1))
    ]
    signal = Filterable(given, fs, edges)
    savgol = min(finalists, key=lambda setting: mse(target, setting.filtered(signal)))
    return best_fractal(risk, highest_gain(blur, blur_order, is_blind=False), fs), savgol


def normalised_pair(clean: ArrayLike, noisy: ArrayLike) -> tuple[Floats, Floats]:
    """Both signals, checked, with the same gaps, and moved together into −1 to 1."""
    target, given = as_samples(clean), as_samples(noisy)
    if target.size != given.size:
        raise ValueError(f"clean and noisy must have one length; got {target.size} and {given.size}")
    known = ~(np.isnan(target) | np.isnan(given))
    if known.sum() < FEWEST_SAMPLES:
        raise ValueError(f"tuning needs at least {FEWEST_SAMPLES} known samples; got {known.sum()}")
    centre, scale = centre_and_scale(target, given)
    target, given = (np.where(known, part - centre, np.nan) / (scale or 1) for part in (target, given))
    return target, given


def true_risk(clean: Floats, noisy: Floats, edges: str) -> Risk:
    check_choice("edges", edges, EDGES)
    return Risk.between(bridge(noisy), bridge(clean), edges)
