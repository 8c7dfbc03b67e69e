"""Every denoiser on one signal, all tuned by the same rule."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.analysis import rivals
from fractaldash.core.arrays import Floats, as_samples, check_choice
from fractaldash.core.ecg.adaptive import adaptive_filter
from fractaldash.core.ecg.hum import remove_hum
from fractaldash.core.excerpts import centre_and_scale
from fractaldash.core.gaps import bridge
from fractaldash.core.metrics import mse, snr
from fractaldash.core.spectral import Filterable
from fractaldash.core.tuning.risk import best_fractal, ranked_savgols
from fractaldash.core.tuning.search import HIGHEST_BLIND_GAIN, best_settings, normalised_pair, true_risk
from fractaldash.core.tuning.survey import Survey, survey

RULES = ("blind", "hindsight")
_STRENGTHS = (0.25, 0.5, 0.7, 0.85, 1.0, 1.2, 1.5, 2.0, 3.0)
_NUDGE = 0.1
# Any seed that a caller is unlikely to have drawn the noise itself with.
_NUDGE_SEED = 1004_5193


@dataclass(frozen=True)
class Score:
    """`snr` is the output's and `gain` its rise over the input's, both in dB."""

    method: str
    setting: str
    snr: float
    gain: float
    is_ceiling: bool = False


def scoreboard(
    clean: ArrayLike, noisy: ArrayLike, fs: float, *, rule: str = "blind", edges: str = "reflect"
) -> list[Score]:
    """Six methods in a fixed order, then the ceiling for fixed linear filters.

    Under "blind" no method sees `clean`: each takes the setting with the least error by the estimate that
    `tune` uses, though without its restraint on a clean trace. Under "hindsight" each takes the setting with
    the least true error. The ceiling always sees `clean`. Raises ValueError if `noisy` holds no noise.
    """
    check_choice("rule", rule, RULES)
    truth, given = normalised_pair(clean, noisy)
    input_error = mse(truth, given)
    if not input_error:
        raise ValueError("the noisy signal equals the clean one, so there is nothing to score")
    signal = Filterable(given, fs, edges)
    found = survey(given, fs)
    guess = _best_guess(signal, found)
    if rule == "blind":
        risk, target = found.risk, guess
        fractal, savgol = best_fractal(risk, HIGHEST_BLIND_GAIN, fs), ranked_savgols(risk, found.longest)[0]
        strength, adaptive = 1.0, adaptive_filter(given, fs)
    else:
        risk, target = true_risk(truth, given, edges), truth
        fractal, savgol = best_settings(truth, given, fs, edges)
        tried = ((strength, adaptive_filter(given, fs, strength=strength)) for strength in _STRENGTHS)
        strength, adaptive = min(tried, key=lambda item: mse(truth, item[1]))
    input_snr = _input_snr(as_samples(clean), as_samples(noisy))

    def score(method: str, setting: str, output: Floats, is_ceiling: bool = False) -> Score:
        # An error below rounding would be an infinite gain.
        gain = 10 * math.log10(input_error / max(mse(truth, output), 1e-20 * input_error))
        return Score(method, setting, input_snr + gain, gain, is_ceiling)

    fractal_setting = f"a = {fractal.a:.3g}, b = {fractal.b:.3g}, λ = {fractal.lam:.2f}"
    return [
        score("Fractal", fractal_setting, signal.filtered(fractal.multiplier)),
        score("Adaptive time", f"strength {strength:g}", adaptive),
        score("Savitzky-Golay", f"window {savgol.window}, order {savgol.order}", savgol.filtered(signal)),
        score("Gaussian", *rivals.gaussian(signal, risk)),
        score("Butterworth", *rivals.butterworth(signal, risk)),
        score("Wavelets", *rivals.wavelets(signal, bridge(target), guess)),
        score("Ideal Wiener", *rivals.ideal_wiener(signal, bridge(truth)), is_ceiling=True),
    ]


def _best_guess(signal: Filterable, found: Survey) -> Floats:
    """A blind estimate of the clean signal, by which a filter that is not linear can be tuned.

    It is adaptive time's output. On a smooth signal a linear filter does better, and tuning towards the worse
    estimate would hold a rival back. So under white noise the two are mixed as Stein's estimate advises.
    """
    fs = signal.fs
    steady = remove_hum(signal.samples, fs, found.mains) if found.mains else signal.samples
    adaptive = adaptive_filter(steady, fs)
    if found.white_rms is None:
        return bridge(adaptive)

    def towards_linear(samples: Floats, its_adaptive: Floats) -> Floats:
        return rivals.butterworth(Filterable(samples, fs, signal.edges), found.risk)[1] - its_adaptive

    step = towards_linear(steady, adaptive)
    # How closely the step follows the noise is measured by nudging the input.
    nudge = _NUDGE * found.white_rms * np.random.default_rng(_NUDGE_SEED).standard_normal(steady.size)
    nudged = towards_linear(steady + nudge, adaptive_filter(steady + nudge, fs))
    following = np.nansum(nudge * (nudged - step)) / _NUDGE**2
    share = (np.nansum(step * (steady - adaptive)) - following) / (np.nansum(step**2) + 1e-300)
    return bridge(adaptive + np.clip(share, 0, 1) * step)


def _input_snr(clean: Floats, noisy: Floats) -> float:
    centre, scale = centre_and_scale(clean, noisy)
    largest = abs(centre) + scale
    return snr(clean / largest, np.divide(noisy, largest))
