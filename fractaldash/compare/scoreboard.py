"""Every denoiser on one signal, all tuned by the same rule."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.compare import rivals
from fractaldash.compare.rivals import TunedMethod
from fractaldash.compare.wavelets import wavelets
from fractaldash.core.arrays import Floats, as_rate, as_samples, check_choice
from fractaldash.core.blur import GAUSSIAN, blurred, check_blur
from fractaldash.core.ecg.adaptive import adaptive_filter, adaptive_window
from fractaldash.core.ecg.hum import remove_hum
from fractaldash.core.excerpts import centre_and_scale
from fractaldash.core.gaps import bridge
from fractaldash.core.metrics import mse, snr
from fractaldash.core.spectral import Filterable
from fractaldash.core.tuning.risk import Risk, best_fractal, ranked_savgols
from fractaldash.core.tuning.search import TIE, best_settings, highest_gain, normalised_pair, true_risk
from fractaldash.core.tuning.survey import Survey, survey

RULES = ("blind", "hindsight")
LABELS = {
    "fractal": "Fractal",
    "adaptive": "Adaptive time",
    "savgol": "Savitzky-Golay",
    "gaussian": "Gaussian",
    "unsharp": "Unsharp mask",
    "deconvolution": "Wiener deconvolution",
    "butterworth": "Butterworth",
    "wavelets": "Wavelets",
    "wiener": "Ideal Wiener",
}
"""The methods by key, in the scoreboard's order. Each key names a method of `_Contest`."""
CEILING = "wiener"

_STRENGTHS = (0.25, 0.5, 0.7, 0.85, 1.0, 1.2, 1.5, 2.0, 3.0)
_NUDGE = 0.1  # of the noise's size
_LEAST_ERROR = 1e-20  # of the input's. An error below rounding would be an infinite gain.
# Any seed that a caller is unlikely to have drawn the noise itself with.
_NUDGE_SEED = 1004_5193


@dataclass(frozen=True)
class Score:
    """`snr` is the output's and `gain` its rise over the input's, both in dB."""

    key: str
    setting: str
    snr: float
    gain: float
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def method(self) -> str:
        return LABELS[self.key]

    @property
    def is_ceiling(self) -> bool:
        return self.key == CEILING


def scoreboard(
    clean: ArrayLike,
    noisy: ArrayLike,
    fs: float,
    *,
    rule: str = "blind",
    edges: str = "reflect",
    blur: float = 0.0,
    blur_order: float = GAUSSIAN,
) -> list[Score]:
    """The methods in a fixed order, the last of them the ceiling for fixed linear filters.

    Under "blind" no method sees `clean`: each takes the setting with the least error by the estimate that
    `tune` uses, though without its restraint on a clean trace. Under "hindsight" each takes the setting with
    the least true error. The ceiling always sees `clean`. `blur` is the one that `noisy` has been through;
    `clean` is sharp. Wiener deconvolution competes only under a blur.
    Raises ValueError if the two are equal.
    """
    contest = _Contest(clean, noisy, fs, rule, edges, blur, blur_order)
    input_error = mse(contest.truth, contest.signal.samples)
    if not input_error:
        raise ValueError("the noisy signal equals the clean one, so there is nothing to score")
    original = Filterable(noisy, fs, edges)
    input_snr = _input_snr(as_samples(clean), original.samples)

    def score(key: str) -> Score:
        method = contest.tuned(key)
        output = (method.output(original) - contest.centre) / contest.unit
        gain = 10 * math.log10(input_error / max(mse(contest.truth, output), _LEAST_ERROR * input_error))
        return Score(key, method.setting, input_snr + gain, gain, method.parameters)

    return [score(key) for key in LABELS if blur or key != "deconvolution"]


def tuned_method(
    key: str,
    clean: ArrayLike | None,
    noisy: ArrayLike,
    fs: float,
    *,
    rule: str = "blind",
    edges: str = "reflect",
    blur: float = 0.0,
    blur_order: float = GAUSSIAN,
) -> TunedMethod:
    """One method of `LABELS`, at the setting that `scoreboard` gives it for the same arguments.

    It can be tuned on a stretch, and then run on any window of the record. `clean` may be None under the
    rule "blind", except for the ceiling.
    """
    check_choice("key", key, LABELS)
    if clean is None and (rule == "hindsight" or key == CEILING):
        raise ValueError(f"{LABELS[key]} needs the clean signal to be tuned with hindsight")
    return _Contest(noisy if clean is None else clean, noisy, fs, rule, edges, blur, blur_order).tuned(key)


class _Contest:
    """Tunes each method. It works on signals moved into −1 to 1, where squares fit a float."""

    def __init__(
        self,
        clean: ArrayLike,
        noisy: ArrayLike,
        fs: float,
        rule: str,
        edges: str,
        blur: float,
        blur_order: float,
    ) -> None:
        check_choice("rule", rule, RULES)
        check_blur(blur, blur_order)
        self.truth, given = normalised_pair(clean, noisy)
        self.centre, scale = centre_and_scale(as_samples(clean), as_samples(noisy))
        self.unit = scale or 1.0
        self._fs, self._edges, self._is_blind = as_rate(fs), edges, rule == "blind"
        self._blur, self._blur_order = blur, blur_order
        self._highest_gain = highest_gain(blur, blur_order, is_blind=self._is_blind)
        self.signal = Filterable(given, fs, edges)

    def tuned(self, key: str) -> TunedMethod:
        return getattr(self, key)()

    def fractal(self) -> TunedMethod:
        spare = TIE if self._is_blind else 0.0
        best = best_fractal(self._risk, self._highest_gain, self._fs, spare=spare)
        setting = f"a = {best.a:.3g}, b = {best.b:.3g}, λ = {best.lam:.2f}"
        return replace(TunedMethod.linear(setting, best.multiplier), parameters=asdict(best))

    def adaptive(self) -> TunedMethod:
        def at(strength: float) -> TunedMethod:
            def filtered(signal: Filterable, start: int, stop: int) -> Floats:
                return adaptive_window(signal.samples, signal.fs, start, stop, strength=strength).values

            return TunedMethod(f"strength {strength:g}", filtered, parameters={"strength": strength})

        if self._is_blind:
            return at(1.0)
        return min(map(at, _STRENGTHS), key=lambda method: mse(self.truth, method.output(self.signal)))

    def savgol(self) -> TunedMethod:
        fs = self._fs
        if self._is_blind:
            best = ranked_savgols(self._risk, self._survey.longest)[0]
        else:
            _, best = best_settings(self.truth, self.signal.samples, fs, self._edges)
        setting = f"window {best.window}, order {best.order}"
        return TunedMethod(setting, best.filtered, lambda xi: best.response(xi, fs), asdict(best))

    def gaussian(self) -> TunedMethod:
        return rivals.gaussian(self._risk, self._fs)

    def unsharp(self) -> TunedMethod:
        mask = rivals.best_unsharp_mask(self._risk, self._highest_gain, self._fs)
        return TunedMethod.linear(str(mask), mask.response)

    def deconvolution(self) -> TunedMethod:
        best = rivals.best_deconvolution(self._risk, self._fs, self._blur, self._blur_order)
        return TunedMethod.linear(str(best), best.response)

    def butterworth(self) -> TunedMethod:
        return rivals.butterworth(self._risk, self._fs)

    def wavelets(self) -> TunedMethod:
        guess = _best_guess(self.signal, self._survey)
        target = guess(self.signal) if self._is_blind else bridge(self.truth)
        noise = self.signal.bridged - target if self._is_blind else self._true_noise
        return wavelets(self.signal, target, noise, guess, self.unit)

    def wiener(self) -> TunedMethod:
        return rivals.ideal_wiener(
            bridge(self.truth), self._true_noise, self._fs, self._edges, self._blur, self._blur_order
        )

    @cached_property
    def _survey(self) -> Survey:
        return survey(self.signal.samples, self._fs, self._blur, self._blur_order, self._edges)

    @cached_property
    def _risk(self) -> Risk:
        if self._is_blind:
            return self._survey.risk
        return true_risk(self.truth, self.signal.samples, self._edges)

    @cached_property
    def _true_noise(self) -> Floats:
        sharp = Filterable(bridge(self.truth), self._fs, self._edges)
        return self.signal.bridged - blurred(sharp, self._blur, order=self._blur_order)


def _best_guess(signal: Filterable, found: Survey) -> Callable[[Filterable], Floats]:
    """A blind estimator of the signal under the noise, by which a filter that is not linear can be tuned.

    It is adaptive time. On a smooth signal a linear filter does better, and tuning towards the worse
    estimate would hold a rival back. So under white noise the two are mixed as Stein's estimate advises.
    """
    fs, mains, linear = signal.fs, found.mains, rivals.butterworth(found.risk, signal.fs)

    def without_hum(samples: Floats) -> Floats:
        return remove_hum(samples, fs, mains) if mains else samples

    def adaptive_and_step(samples: Floats, edges: str) -> tuple[Floats, Floats]:
        adaptive = adaptive_filter(samples, fs)
        return adaptive, linear.output(Filterable(samples, fs, edges)) - adaptive

    share = 0.0
    if found.white_rms is not None:
        steady = without_hum(signal.samples)
        adaptive, step = adaptive_and_step(steady, signal.edges)
        # How closely the step follows the noise is measured by nudging the input.
        nudge = _NUDGE * found.white_rms * np.random.default_rng(_NUDGE_SEED).standard_normal(steady.size)
        following = np.nansum(nudge * (adaptive_and_step(steady + nudge, signal.edges)[1] - step)) / _NUDGE**2
        best = (np.nansum(step * (steady - adaptive)) - following) / (np.nansum(step**2) + 1e-300)
        share = float(np.clip(best, 0, 1))

    def guess(given: Filterable) -> Floats:
        adaptive, step = adaptive_and_step(without_hum(given.samples), given.edges)
        return bridge(adaptive + share * step)

    return guess


def _input_snr(clean: Floats, noisy: Floats) -> float:
    centre, scale = centre_and_scale(clean, noisy)
    largest = abs(centre) + scale
    return snr(clean / largest, np.divide(noisy, largest))
