"""Explicit finite-difference schemes. They are linear, so all their steps are taken at once."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fractaldash.core.arrays import Floats, check_positive

_ANGLES = np.linspace(0, np.pi, 1025)
_HIGH = 0.75 * np.pi <= _ANGLES
_LOWEST_CAUSAL_LAM = 1e-3  # the one-sided sum has 10/λ terms


class Scheme(ABC):
    """u ← u + δt·(a·D²u − b·I[u]) on a grid of step δx: whole steps of δt, then one shorter, up to t."""

    def __init__(self, a: float, b: float, lam: float, t: float, dx: float, dt: float | None) -> None:
        self.a, self.b, self.lam, self.t, self.dx = a, b, lam, t, dx
        self._rates = self._rate(_ANGLES)
        self.dt = self._stable_step() if dt is None else dt
        check_positive("dt", self.dt)

    @abstractmethod
    def _fractional_symbol(self, angle: Floats) -> NDArray[Any]:
        """What the discrete I_λ does to e^(ijθ)."""

    def _rate(self, angle: Floats) -> NDArray[Any]:
        heat = self.a * (2 * np.sin(angle / 2) / self.dx) ** 2
        return -heat - self.b * self._fractional_symbol(angle)

    @cached_property
    def _longest_step(self) -> float:
        """For each rate r that should damp, |1 + δt·r| < 1 needs δt < −2·Re(1/r)."""
        damped = self._rates[_HIGH & (self._rates.real < 0)]
        return float(np.min(-2 * (1 / damped).real, initial=np.inf))

    def _stable_step(self) -> float:
        # For pure heat this is δx²/6a, the step at which the errors in time and space cancel.
        return (2 / 3) / max(float(np.abs(self._rates).max()), 4 * self.a / self.dx**2)

    @property
    def steps(self) -> float:
        return float(np.ceil(self.t / self.dt - 1e-9))

    @property
    def article_conditions(self) -> tuple[float, float]:
        """The article's two stability conditions, each as a number that must stay below 1."""
        heat, fractional = 2 * self.a / self.dx**2, self.b / self.dx**self.lam
        mesh = (1 - 2 ** (1 - self.lam)) * fractional / heat
        return mesh, self.dt * (heat + (2 - 2 ** (1 - self.lam)) * fractional)

    @cached_property
    def amplification(self) -> float:
        """The largest factor |G| of one step in the top quarter of the frequencies."""
        return float(np.abs(1 + self.dt * self._rates[_HIGH]).max())

    @cached_property
    def instability(self) -> str | None:
        """Why this scheme blows up, or None if it does not."""
        if self.dt > self._longest_step * (1 + 1e-12):
            return (
                f"The time step δt = {self.dt:.3g} is unstable: the highest frequencies grow "
                f"{self.amplification:.3g}-fold each step. It must stay below {self._longest_step:.3g}."
            )
        return None

    def log_response(self, xi: Floats) -> NDArray[Any]:
        """The logarithm of the gain after time t: complex where the scheme shifts or flips a wave."""
        rate = self._rate(2 * np.pi * self.dx * xi)
        whole, rest = divmod(self.t, self.dt)
        return whole * _log_step(self.dt * rate) + _log_step(rest * rate)

    def response(self, xi: Floats) -> NDArray[Any]:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.exp(self.log_response(xi))


class CentredScheme(Scheme):
    """The fractional centred difference, which solves the FFT's equation at second order."""

    def _fractional_symbol(self, angle: Floats) -> Floats:
        return -((np.abs(np.sin(angle / 2)) / (np.pi * self.dx)) ** self.lam)


class CausalScheme(Scheme):
    """The article's scheme as printed: I[v]_j = δx^−λ Σ l^(1−λ) (v_{j−l+1} − 2v_{j−l} + v_{j−l−1})."""

    def _fractional_symbol(self, angle: Floats) -> NDArray[np.complex128]:
        if self.lam < _LOWEST_CAUSAL_LAM:
            raise ValueError(
                f"the one-sided scheme needs lam of {_LOWEST_CAUSAL_LAM:g} or more; got {self.lam!r}"
            )
        truncation = math.ceil(max(100, 10 / self.lam))
        weights = np.concatenate([[0], np.arange(1, truncation + 1) ** (1 - self.lam)])
        return -((2 * np.sin(angle / 2)) ** 2) * _trigonometric_sum(weights, angle) / self.dx**self.lam

    def _stable_step(self) -> float:
        condition_per_step = 2 * self.a / self.dx**2 + (2 - 2 ** (1 - self.lam)) * self.b / self.dx**self.lam
        return min(super()._stable_step(), self._longest_step / 2, 0.9 / condition_per_step)

    @cached_property
    def instability(self) -> str | None:
        if (self._rates[_HIGH].real > 0).any():
            return (
                "The one-sided scheme is unstable at any time step here: the highest frequencies grow "
                f"by {self.amplification - 1:.1%} each step. Lower b or raise a."
            )
        return super().instability


SCHEMES: dict[str, type[Scheme]] = {"fd": CentredScheme, "fd-causal": CausalScheme}


def causal_strength(lam: float) -> float:
    """How many times harder the one-sided scheme amplifies than the FFT, for one b. Negative: it damps."""
    return -math.gamma(2 - lam) * (2 * math.pi) ** lam * math.cos(math.pi * lam / 2)


def _log_step(change: NDArray[Any]) -> NDArray[Any]:
    """log(1 + change), accurate for the tiny changes that millions of steps add up."""
    if not np.iscomplexobj(change) and (change > -1).all():
        return np.log1p(change)
    real, imaginary = change.real, change.imag
    growth = np.maximum(real * (2 + real) + imaginary**2, -1 + 1e-16)
    return np.log1p(growth) / 2 + 1j * np.arctan2(imaginary, 1 + real)


def _trigonometric_sum(weights: Floats, angle: Floats) -> NDArray[np.complex128]:
    """Σ weights[l]·e^(−ilθ), by FFT when the angles are an FFT's own."""
    if angle.ndim == 1 and angle.size > 1 and angle[1] >= np.pi / angle.size * (1 - 1e-9):
        period = max(1, round(2 * np.pi / angle[1]))
        grid = np.arange(angle.size) * (2 * np.pi / period)
        if angle.size <= period // 2 + 1 and np.allclose(angle, grid, rtol=1e-12, atol=0):
            return fft.rfft(np.bincount(np.arange(weights.size) % period, weights, period))[: angle.size]
    return np.polyval(weights[::-1], np.exp(-1j * angle))
