"""Choose the fractal filter and its rival: from the noisy trace alone, or with hindsight."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import EDGES, Floats, as_rate, as_samples, check_choice
from fractaldash.core.excerpts import centre_and_scale
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.gaps import bridge
from fractaldash.core.metrics import mse
from fractaldash.core.savgol import HIGHEST_ORDER, SavitzkyGolay
from fractaldash.core.spectral import Filterable
from fractaldash.core.tuning.risk import Risk, best_fractal, ranked_savgols
from fractaldash.core.tuning.survey import FEWEST_SAMPLES, Survey, survey

HIGHEST_BLIND_GAIN = 1.25

_HIGHEST_CLEAN_GAIN = 1.005
_CLEAN_SHARE = 0.1
_HIGHEST_HINDSIGHT_GAIN = 3.0
_FINALISTS = 6


@dataclass(frozen=True)
class Tuning:
    """Both filters under one blind rule, and the noise that they were chosen for.

    `noise_rms` is in the signal's unit. `snr` is the input's estimated SNR in dB, about its mean, from −30
    to 100. Baseline wander does not count as noise, since neither filter can remove it.
    """

    fractal: FractalFilter
    rival: SavitzkyGolay
    is_clean: bool
    noise_kind: str
    noise_rms: float
    snr: float


def tune(samples: ArrayLike, fs: float) -> FractalFilter:
    """The fractal filter (t = 1) with the least estimated error on this trace. It needs no clean reference.

    A long record is judged on excerpts spread over it. Raises ValueError with under 16 known samples.
    """
    fs = as_rate(fs)
    return best_fractal(*_goal(survey(samples, fs)), fs)


def tune_with_report(samples: ArrayLike, fs: float) -> Tuning:
    """`tune`, with Savitzky-Golay tuned by the same rule and an account of the noise."""
    fs = as_rate(fs)
    found = survey(samples, fs)
    risk, highest_gain = _goal(found)
    fractal, rival = best_fractal(risk, highest_gain, fs), ranked_savgols(risk, found.longest)[0]
    return Tuning(fractal, rival, found.is_clean, found.kind, found.noise_rms, found.snr)


def _goal(found: Survey) -> tuple[Risk, float]:
    """The error to minimise and the highest gain allowed. On a clean trace, harm counts for more."""
    if found.is_clean:
        return found.risk.with_less_noise(_CLEAN_SHARE), _HIGHEST_CLEAN_GAIN
    return found.risk, HIGHEST_BLIND_GAIN


def best_settings(
    clean: ArrayLike, noisy: ArrayLike, fs: float, edges: str = "reflect"
) -> tuple[FractalFilter, SavitzkyGolay]:
    """The setting of each filter that brings `noisy` closest to `clean`."""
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
    rival = min(finalists, key=lambda setting: mse(target, setting.filtered(signal)))
    return best_fractal(risk, _HIGHEST_HINDSIGHT_GAIN, fs), rival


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
