"""What a filter does on a given grid with a given solver: its gains and landmarks, never overflowing."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats
from fractaldash.core.fractal import FractalFilter, cutoff_frequency, exp_or_inf, scheme_for

LARGEST_DRAWN_GAIN = 1000.0
_HALF_POWER = -math.log(2) / 2
_FRACTIONS = np.union1d(np.geomspace(1e-7, 1, 500), np.linspace(1e-3, 1, 500))


class GridResponse:
    """Where the scheme is unstable, `instability` says why, and all else describes the exact equation."""

    def __init__(
        self, fractal: FractalFilter, fs: float, solver: str = "fft", dt: float | None = None
    ) -> None:
        self.fractal, self.nyquist = fractal, fs / 2
        self.scheme = None if solver == "fft" else scheme_for(fractal, fs, solver, dt)
        self.instability = self.scheme.instability if self.scheme else None
        self._stepped = None if self.instability else self.scheme
        self.is_exact = self._stepped is None

    def log_response(self, xi: Floats) -> NDArray[Any]:
        return self._stepped.log_response(xi) if self._stepped else -self.fractal.t * self.fractal.psi(xi)

    def response(self, xi: Floats) -> NDArray[Any]:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.exp(self.log_response(xi))

    def shrunk_response(self, xi: Floats) -> NDArray[Any]:
        """The response over its largest value among these frequencies: the shape of an explosion."""
        logs = self.log_response(xi)
        return np.exp(logs - logs.real.max())

    def gain(self, xi: Floats) -> Floats:
        """The response's size, capped far above any plot."""
        return np.exp(np.minimum(self.log_response(xi).real, 30))

    @cached_property
    def peak_frequency(self) -> float:
        """Where the gain is largest, among the frequencies that the grid can hold."""
        if self.is_exact:
            return min(self.fractal.peak_frequency, self.nyquist)
        frequencies, logs = self._sampled
        return float(frequencies[logs.argmax()]) if logs.max() > 0 else 0.0

    @cached_property
    def log_peak_gain(self) -> float:
        return max(0.0, float(self.log_response(np.array([self.peak_frequency])).real[0]))

    @cached_property
    def peak_gain(self) -> float:
        return exp_or_inf(self.log_peak_gain)

    @property
    def explodes(self) -> bool:
        return self.peak_gain > LARGEST_DRAWN_GAIN

    @cached_property
    def neutral_frequency(self) -> float:
        """May lie beyond the Nyquist frequency, or be `inf`."""
        if self.is_exact:
            return self.fractal.neutral_frequency
        return self._falls_to(0.0) if self.log_peak_gain > 0 else 0.0

    @cached_property
    def cutoff(self) -> float:
        return cutoff_frequency(self.fractal) if self.is_exact else self._falls_to(_HALF_POWER)

    @cached_property
    def _sampled(self) -> tuple[Floats, Floats]:
        frequencies = _FRACTIONS * self.nyquist
        return frequencies, self.log_response(frequencies).real

    def _falls_to(self, level: float) -> float:
        frequencies, logs = (values[self._sampled[1].argmax() :] for values in self._sampled)
        below = np.flatnonzero(logs < level)
        if not below.size:
            return math.inf
        pair = [below[0], max(below[0] - 1, 0)]
        return float(np.interp(level, logs[pair], frequencies[pair]))
