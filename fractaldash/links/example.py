"""What the link keys of a preset or a lesson mean, worked out with no page, to check the numbers quoted."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from functools import cached_property

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.blur import blurred
from fractaldash.core.metrics import snr
from fractaldash.core.savgol import HIGHEST_ORDER, LONGEST_WINDOW, SavitzkyGolay, savgols_of_order
from fractaldash.core.spectral import Filterable
from fractaldash.links.schema import UPLOAD, PageState, parse_keys
from fractaldash.pipeline.recipe import apply_presteps
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise

_OF_THE_VISITOR = ("channel", "unit", "lesson", "step", "answer", "guess")


def check_settings(settings: Mapping[str, str]) -> None:
    """Raises ValueError, naming the key, for whatever the page would refuse or a file cannot know."""
    parse_keys(settings)
    for key, text in settings.items():
        if key in _OF_THE_VISITOR or (key, text) == ("signal", UPLOAD):
            raise ValueError(f"{key} = {text} belongs to the visitor, and cannot be set here")


class Example:
    """A built-in signal with its blur, noise and filters. A key left out takes the signal's own default."""

    def __init__(self, settings: Mapping[str, str]) -> None:
        given = parse_keys(settings)
        self.signal = signal = SIGNALS[given.get("signal", "ecg")]
        self.fs = given.get("rate") or signal.fs
        # At another rate, the defaults do the same to the samples as at the signal's own.
        ratio, own = signal.fs / self.fs, signal.fractal
        start, stop = (end * ratio for end in signal.zoom or (0, math.inf))
        defaults = {"a": own.a * ratio**2, "b": own.b * ratio**own.lam, "lam": own.lam, "t": own.t}
        defaults |= {"edges": signal.edges, "noise": "white", "snr": signal.snr, "start": start, "stop": stop}
        defaults |= {"blur": signal.blur * ratio, "blur_order": signal.blur_order}
        self.state = state = PageState(**defaults | asdict(signal.savgol) | given)
        self.fractal, self.savgol, self.edges = state.fractal, state.savgol, state.edges
        self.solver, self.dt = state.solver, state.parameters("fractal")["dt"]

    @cached_property
    def clean(self) -> Floats:
        return apply_presteps(self.signal.samples, self.fs, wander=self.state.wander, mains=None)

    @cached_property
    def in_view(self) -> slice:
        first, last = (
            round(min(max(end * self.fs, 0), self.clean.size)) for end in (self.state.start, self.state.stop)
        )
        return slice(first, last)

    @cached_property
    def noisy(self) -> Floats:
        state, sharp = self.state, self.signal.samples
        samples = blurred(Filterable(sharp, self.fs, self.edges), state.blur, order=state.blur_order)
        if state.noise != "none":
            power = float(np.var(sharp) if self.signal.is_ecg else np.mean(sharp**2))
            noise = make_noise(
                state.noise, samples.size, self.fs, power=power, snr=state.snr, seed=state.seed
            )
            samples = samples + noise
        return apply_presteps(samples, self.fs, wander=state.wander, mains=state.mains)

    @cached_property
    def output(self) -> Floats:
        """The fractal filter's output. Raises ValueError for an unstable scheme."""
        return self.fractal.apply(self.noisy, self.fs, self.edges, self.solver, dt=self.dt)

    @cached_property
    def savgol_output(self) -> Floats:
        return self.savgol.filtered(Filterable(self.noisy, self.fs, self.edges))

    def snr(self, estimate: Floats) -> float:
        """The SNR of a whole-length estimate, over the samples in view."""
        return self.snr_in_view(estimate[self.in_view])

    @cached_property
    def best_savgol(self) -> tuple[float, SavitzkyGolay]:
        """The best SNR in view of any Savitzky-Golay setting, by trying them all, and that setting."""
        signal, view = Filterable(self.noisy, self.fs, self.edges), self.in_view
        # An odd order differs from the even one below it only in the polynomial fitted at an end.
        near_an_end = min(view.start, self.clean.size - view.stop) < LONGEST_WINDOW
        stride = 1 if near_an_end and self.edges == "reflect" else 2
        savgols = (
            savgol for order in range(0, HIGHEST_ORDER + 1, stride) for savgol in savgols_of_order(order)
        )
        scores = ((self.snr_in_view(r.filtered(signal, view.start, view.stop)), r) for r in savgols)
        return max(scores, key=lambda score: score[0])

    def snr_in_view(self, estimate: Floats) -> float:
        """The SNR of an estimate that holds only the samples in view."""
        clean = self.clean[self.in_view]
        level = clean.mean() if self.signal.is_ecg else 0
        return snr(clean - level, estimate - level)
