"""The filter of Azerad, Bouharguane and Crouzet: u_t − a·u_xx + b·I_λ[u] = 0."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, Response, as_rate, check_choice, check_positive
from fractaldash.core.kernel import cosine_integral
from fractaldash.core.schemes import SCHEMES, Scheme
from fractaldash.core.spectral import Filterable

FOUR_PI_SQUARED = 4 * math.pi**2
SOLVERS = ("fft", *SCHEMES)
_LARGEST_LOG = math.log(np.finfo(np.float64).max)


def exp_or_inf(exponent: float) -> float:
    return math.exp(exponent) if exponent < _LARGEST_LOG else math.inf


@dataclass(frozen=True)
class FractalFilter:
    """The heat equation plus a fractional anti-diffusion, run for a time `t`.

    `a` > 0 smooths, `b` ≥ 0 amplifies, and 0 < `lam` < 2 is the order of the anti-diffusion.
    Frequencies ξ are in cycles per unit of x: for a recording, x is in seconds and ξ in Hz.
    A value too large for a float is `inf`.
    """

    a: float
    b: float
    lam: float
    t: float = 1.0

    def __post_init__(self) -> None:
        for name in ("a", "b", "lam", "t"):
            object.__setattr__(self, name, float(getattr(self, name)))
        check_positive("a", self.a)
        check_positive("4π²a", FOUR_PI_SQUARED * self.a)
        _check_order(self.lam)
        for name, value in (("b", self.b), ("t", self.t)):
            if not (math.isfinite(value) and value >= 0):
                raise ValueError(f"{name} must be a finite number, 0 or above; got {value!r}")

    @classmethod
    def from_band(cls, neutral_frequency: float, peak_gain: float, lam: float, t: float = 1.0) -> Self:
        """The filter that amplifies up to `neutral_frequency`, by at most `peak_gain`, and damps above."""
        check_positive("neutral_frequency", neutral_frequency)
        check_positive("t", t)
        _check_order(lam)
        if not (math.isfinite(peak_gain) and peak_gain > 1):
            raise ValueError(f"peak_gain must be a finite number above 1; got {peak_gain!r}")
        log_neutral = math.log(neutral_frequency)
        log_peak = log_neutral + math.log(lam / 2) / (2 - lam)
        log_heat = math.log(math.log(peak_gain) / (2 / lam - 1)) - math.log(t) - 2 * log_peak
        a, b = exp_or_inf(log_heat) / FOUR_PI_SQUARED, exp_or_inf(log_heat + (2 - lam) * log_neutral)
        if not (0 < a < math.inf and 0 < b < math.inf):
            raise ValueError(f"the a and b for a band up to {neutral_frequency!r} do not fit a float")
        return cls(a=a, b=b, lam=lam, t=t)

    def psi(self, xi: ArrayLike) -> Floats:
        """The symbol ψ(ξ) = 4π²a·ξ² − b·|ξ|^λ."""
        frequency = np.abs(np.asarray(xi, dtype=np.float64))
        with np.errstate(over="ignore", invalid="ignore"):
            heat = FOUR_PI_SQUARED * self.a * frequency**2
            return np.where(np.isinf(heat), heat, heat - self.b * frequency**self.lam)[()]

    def multiplier(self, xi: ArrayLike) -> Floats:
        """The gain e^(−tψ) at each frequency."""
        if self.t == 0:
            return np.ones(np.shape(xi))[()]
        with np.errstate(over="ignore"):
            return np.exp(-self.t * self.psi(xi))

    def kernel(self, x: ArrayLike) -> Floats:
        """K(t, x), the inverse transform of the multiplier. At t = 0 it is `inf` at 0 and 0 elsewhere."""
        distance = np.abs(np.asarray(x, dtype=np.float64))
        scale = math.sqrt(FOUR_PI_SQUARED * self.a) * math.sqrt(self.t)
        if log_peak_gain(self) > _LARGEST_LOG - 10:
            return np.full(distance.shape, np.inf)[()]
        if scale * scale == 0:
            return np.where(distance == 0, np.inf, 0.0)[()]
        with np.errstate(over="ignore"):
            beta = self.t * self.b / scale**self.lam
            integral = cosine_integral(2 * np.pi * distance.ravel() / scale, beta, self.lam)
            return (2 / scale * integral).reshape(distance.shape)[()]

    @property
    def neutral_frequency(self) -> float:
        """ξ₁, where the gain is 1: amplified below, damped above. It is 0 when b = 0."""
        return exp_or_inf(_log_neutral(self))

    @property
    def peak_frequency(self) -> float:
        """ξ_M, where the gain is largest."""
        return exp_or_inf(_log_peak_frequency(self))

    @property
    def peak_gain(self) -> float:
        """The multiplier at ξ_M."""
        return exp_or_inf(log_peak_gain(self))

    def apply(
        self,
        samples: ArrayLike,
        fs: float = 1.0,
        edges: str = "reflect",
        solver: str = "fft",
        *,
        dt: float | None = None,
    ) -> Floats:
        """Filter one channel, sampled `fs` times per unit of x. NaN samples stay NaN and do not spread.

        `edges` continues the signal past its ends: "reflect" mirrors it and "periodic" repeats it.
        `solver` is "fft" (exact), "fd" (centred differences) or "fd-causal" (the paper's one-sided
        scheme, which is another operator). The schemes take the time step `dt`, or choose a stable one.
        Raises ValueError for an unstable scheme, or a gain that overflows.
        """
        fs = as_rate(fs)
        signal = Filterable(samples, fs, edges)
        response = solver_response(self, fs, solver, dt)
        if self.t == 0:
            return signal.samples.copy()
        output = signal.filtered(response)
        if not (np.isfinite(output) | np.isnan(signal.samples)).all():
            raise ValueError("the filter's gain overflows on this signal: lower b, lam or t, or raise a")
        return output


def solver_response(fractal: FractalFilter, fs: float, solver: str, dt: float | None = None) -> Response:
    """What a solver does to each frequency. Raises ValueError if it is unstable."""
    check_choice("solver", solver, SOLVERS)
    if solver == "fft":
        if dt is not None:
            raise ValueError("dt is the time step of the solvers 'fd' and 'fd-causal'; 'fft' has none")
        return fractal.multiplier
    scheme = scheme_for(fractal, fs, solver, dt)
    if scheme.instability:
        raise ValueError(scheme.instability)
    return scheme.response


def scheme_for(fractal: FractalFilter, fs: float, solver: str, dt: float | None = None) -> Scheme:
    return SCHEMES[solver](fractal.a, fractal.b, fractal.lam, fractal.t, 1 / fs, dt)


def log_peak_gain(fractal: FractalFilter) -> float:
    """The natural logarithm of the peak gain, which fits a float long after the gain does not."""
    if fractal.t == 0 or fractal.b == 0:
        return 0.0
    factor = math.log(fractal.t) + math.log(FOUR_PI_SQUARED * fractal.a * (2 / fractal.lam - 1))
    return exp_or_inf(factor + 2 * _log_peak_frequency(fractal))


def cutoff_frequency(fractal: FractalFilter) -> float:
    """Where the gain has fallen to −3 dB."""
    if fractal.t == 0:
        return math.inf
    # In s = ln ξ, t·ψ = ln √2 reads: e^(heat_only − 2s) + e^((2 − λ)(ln ξ₁ − s)) = 1.
    heat_only = math.log(math.log(2) / 2 / FOUR_PI_SQUARED) - math.log(fractal.a) - math.log(fractal.t)
    neutral, lam = _log_neutral(fractal), fractal.lam
    s = max(heat_only / 2, neutral)
    # The sum of the two terms is convex and falls with s, so Newton's steps climb to the root.
    for _ in range(40):
        heat, fractional = math.exp(heat_only - 2 * s), math.exp((2 - lam) * (neutral - s))
        if heat + fractional < 1 + 1e-14:
            break
        s += (heat + fractional - 1) / (2 * heat + (2 - lam) * fractional)
    return exp_or_inf(s)


def heat_width(fractal: FractalFilter) -> float:
    """The standard deviation of the kernel at b = 0."""
    return math.sqrt(2 * fractal.a * fractal.t)


def _check_order(lam: float) -> None:
    if not 0 < lam < 2:
        raise ValueError(f"lam must lie between 0 and 2, both excluded; got {lam!r}")


def _log_neutral(fractal: FractalFilter) -> float:
    if fractal.b == 0:
        return -math.inf
    return (math.log(fractal.b) - math.log(FOUR_PI_SQUARED * fractal.a)) / (2 - fractal.lam)


def _log_peak_frequency(fractal: FractalFilter) -> float:
    return _log_neutral(fractal) + math.log(fractal.lam / 2) / (2 - fractal.lam)
