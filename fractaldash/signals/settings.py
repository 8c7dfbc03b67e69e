"""What the link keys of a preset or a lesson mean, worked out with no page, to check the numbers quoted."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from fractaldash.core.arrays import EDGES, Floats, check_choice, check_positive
from fractaldash.core.fractal import SOLVERS
from fractaldash.core.metrics import snr
from fractaldash.core.savgol import HIGHEST_ORDER, LONGEST_WINDOW, SavitzkyGolay, savgols_of_order
from fractaldash.core.spectral import Filterable
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import NOISES, make_noise

_CHOICES = {
    "signal": tuple(SIGNALS),
    "noise": ("none", *NOISES),
    "solver": SOLVERS,
    "edges": EDGES,
    "view": ("signal", "apart", "removed", "history", "probe", "beat"),
    "design": ("ab", "band"),
    "tab": ("explore", "compare", "learn"),
    **dict.fromkeys(("input", "clean", "rival", "adaptive", "best", "paper", "psi"), ("on", "off")),
}
_NUMBERS = ("rate", "snr", "a", "b", "lam", "t", "dt", "from", "to", "probe")
_WHOLE_NUMBERS = ("seed", "window", "order")


def check_settings(settings: Mapping[str, str]) -> None:
    """Raises ValueError, naming the key, if one is unknown or its value is out of range."""
    for key, value in settings.items():
        check_choice("a setting's key", key, (*_CHOICES, *_NUMBERS, *_WHOLE_NUMBERS))
        if key in _CHOICES:
            check_choice(key, value, _CHOICES[key])
        elif key in _WHOLE_NUMBERS and not value.isdecimal():
            raise ValueError(f"{key} must be a whole number; got {value!r}")
        elif not _is_number(value):
            raise ValueError(f"{key} must be a number; got {value!r}")
    Example(settings)


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


class Example:
    """A built-in signal with its noise and filters. A key left out takes the signal's own default."""

    def __init__(self, settings: Mapping[str, str]) -> None:
        self.settings = settings
        self.signal = signal = SIGNALS[settings.get("signal", "ecg")]
        self.fs = float(settings.get("rate", signal.fs))
        check_positive("rate", self.fs)
        self.edges = settings.get("edges", signal.edges)
        self.solver = settings.get("solver", "fft")
        self.dt = float(settings["dt"]) if "dt" in settings and self.solver != "fft" else None
        changes = {key: float(settings[key]) for key in ("a", "b", "lam", "t") if key in settings}
        # At another rate, the defaults do the same to the samples as at the signal's own.
        ratio, own = signal.fs / self.fs, signal.fractal
        self.fractal = replace(own, **{"a": own.a * ratio**2, "b": own.b * ratio**own.lam, **changes})
        self.rival = replace(
            signal.rival, **{k: int(settings[k]) for k in ("window", "order") if k in settings}
        )
        zoom = [end * ratio for end in signal.zoom or (0, math.inf)]
        self._zoom = float(settings.get("from", zoom[0])), float(settings.get("to", zoom[1]))

    @property
    def clean(self) -> Floats:
        return self.signal.samples

    @cached_property
    def in_view(self) -> slice:
        first, last = (round(min(max(end * self.fs, 0), self.clean.size)) for end in self._zoom)
        return slice(first, last)

    @cached_property
    def noisy(self) -> Floats:
        kind = self.settings.get("noise", "white")
        if kind == "none":
            return self.clean
        power = float(np.var(self.clean) if self.signal.is_ecg else np.mean(self.clean**2))
        level, seed = float(self.settings.get("snr", self.signal.snr)), int(self.settings.get("seed", 1))
        return self.clean + make_noise(kind, self.clean.size, self.fs, power=power, snr=level, seed=seed)

    @cached_property
    def output(self) -> Floats:
        """The fractal filter's output. Raises ValueError for an unstable scheme."""
        return self.fractal.apply(self.noisy, self.fs, self.edges, self.solver, dt=self.dt)

    @cached_property
    def rival_output(self) -> Floats:
        return self.rival.filtered(Filterable(self.noisy, self.fs, self.edges))

    def snr(self, estimate: Floats) -> float:
        """The SNR of a whole-length estimate, over the samples in view."""
        return self.snr_in_view(estimate[self.in_view])

    @cached_property
    def best_rival(self) -> tuple[float, SavitzkyGolay]:
        """The best SNR in view of any Savitzky-Golay setting, by trying them all, and that setting."""
        signal, view = Filterable(self.noisy, self.fs, self.edges), self.in_view
        # An odd order differs from the even one below it only in the polynomial fitted at an end.
        near_an_end = min(view.start, self.clean.size - view.stop) < LONGEST_WINDOW
        stride = 1 if near_an_end and self.edges == "reflect" else 2
        rivals = (rival for order in range(0, HIGHEST_ORDER + 1, stride) for rival in savgols_of_order(order))
        scores = ((self.snr_in_view(r.filtered(signal, view.start, view.stop)), r) for r in rivals)
        return max(scores, key=lambda score: score[0])

    def snr_in_view(self, estimate: Floats) -> float:
        """The SNR of an estimate that holds only the samples in view."""
        clean = self.clean[self.in_view]
        level = clean.mean() if self.signal.is_ecg else 0
        return snr(clean - level, estimate - level)
