"""The filter of Azerad, Bouharguane and Crouzet: u_t − a·u_xx + b·I_λ[u] = 0."""

from __future__ import annotations  # So that help() shows ArrayLike, and not all that it stands for.

import math
import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.any_length import filter_by_splitting, suits_splitting
from fractaldash.core.arrays import (
    EDGES,
    Floats,
    Response,
    along_axis,
    as_rate,
    check_choice,
    check_not_negative,
    check_positive,
)
from fractaldash.core.images import PlaneResponse, filter_image
from fractaldash.core.kernel import cosine_integral
from fractaldash.core.schemes import SCHEMES, Scheme
from fractaldash.core.spectral import Filterable

FOUR_PI_SQUARED = 4 * math.pi**2
SOLVERS = ("fft", *SCHEMES)
_LARGEST_LOG = math.log(np.finfo(np.float64).max)
_BROAD_PEAK_GAIN = 1e4  # A higher peak is so narrow that the kernel rings for long.


class _DefaultRate(float):
    """A rate of 1 that the caller did not ask for."""


_DEFAULT_RATE = _DefaultRate(1.0)


def exp_or_inf(exponent: float) -> float:
    return math.exp(exponent) if exponent < _LARGEST_LOG else math.inf


@dataclass(frozen=True)
class FractalFilter:
    """The heat equation plus a fractional anti-diffusion, which denoises and enhances at once.

    The signal is the initial value of u_t − a·u_xx + b·I_λ[u] = 0, and the output is u at time `t`.
    Frequencies ξ are in cycles per unit of x: for a recording, x is in seconds and ξ in Hz.

    Parameters
    ----------
    a : float
        The diffusion, above 0, which smooths.
    b : float
        The anti-diffusion, 0 or above, which amplifies. With 0 this is the Gaussian filter.
    lam : float
        The order λ of the anti-diffusion, between 0 and 2.
    t : float, optional
        The time, 0 or above. It scales `a` and `b` together, and with 0 nothing changes.

    Attributes
    ----------
    neutral_frequency, peak_frequency, peak_gain : float
        Where the amplified band ends, where it peaks, and how high. One too large for a float is ``inf``.

    Raises
    ------
    ValueError
        If a parameter is out of range.

    See Also
    --------
    FractalFilter.from_band : Gives the filter for a band and a gain.
    tune : Chooses the filter for a trace.

    References
    ----------
    .. [1] P. Azerad, A. Bouharguane and J.-F. Crouzet, "Simultaneous denoising and enhancement of signals
       by a fractal conservation law", arXiv:1004.5193.

    Examples
    --------
    >>> from fractaldash import FractalFilter
    >>> f = FractalFilter(a=5e-5, b=0.0085, lam=1.5)
    >>> print(f"up to {f.neutral_frequency:.1f} Hz, by {f.peak_gain:.2f} at {f.peak_frequency:.1f} Hz")
    up to 18.5 Hz, by 1.07 at 10.4 Hz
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
        check_not_negative("b", self.b)
        check_not_negative("t", self.t)

    @classmethod
    def from_band(cls, neutral_frequency: float, peak_gain: float, lam: float, t: float = 1.0) -> Self:
        """Design the filter from the band that it amplifies.

        Parameters
        ----------
        neutral_frequency : float
            The filter amplifies below this frequency, and damps above it.
        peak_gain : float
            The largest gain, above 1.
        lam : float
            The order λ, between 0 and 2. A higher one moves the peak towards the band's end.
        t : float, optional
            The time, above 0. It changes a and b, but not what the filter does.

        Returns
        -------
        FractalFilter

        Examples
        --------
        >>> from fractaldash import FractalFilter
        >>> f = FractalFilter.from_band(neutral_frequency=18, peak_gain=1.07, lam=1.5)
        >>> print(f"a = {f.a:.2g}, b = {f.b:.2g}")
        a = 5e-05, b = 0.0084
        """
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
        """The symbol ψ(ξ) = 4π²a·ξ² − b·|ξ|^λ: the rate at which each frequency decays.

        Parameters
        ----------
        xi : array_like
            Frequencies, in cycles per unit of x.

        Returns
        -------
        ndarray
            ψ, in the shape of `xi`. It is negative in the amplified band.

        Examples
        --------
        >>> from fractaldash import FractalFilter
        >>> FractalFilter(a=5e-5, b=0.0085, lam=1.5).psi([0, 10, 50]).round(2)
        array([ 0.  , -0.07,  1.93])
        """
        frequency = np.abs(np.asarray(xi, dtype=np.float64))
        with np.errstate(over="ignore", invalid="ignore"):
            heat = FOUR_PI_SQUARED * self.a * frequency**2
            return np.where(np.isinf(heat), heat, heat - self.b * frequency**self.lam)[()]

    def multiplier(self, xi: ArrayLike) -> Floats:
        """The frequency response e^(−tψ). It is real, so the filter shifts nothing.

        Parameters
        ----------
        xi : array_like
            Frequencies, in cycles per unit of x.

        Returns
        -------
        ndarray
            The gain, in the shape of `xi`.

        Examples
        --------
        >>> from fractaldash import FractalFilter
        >>> FractalFilter(a=5e-5, b=0.0085, lam=1.5).multiplier([0, 10, 50]).round(2)
        array([1.  , 1.07, 0.15])
        """
        if self.t == 0:
            return np.ones(np.shape(xi))[()]
        with np.errstate(over="ignore"):
            return np.exp(-self.t * self.psi(xi))

    def kernel(self, x: ArrayLike) -> Floats:
        """The impulse response K(t, x), which is the inverse transform of the multiplier.

        Parameters
        ----------
        x : array_like
            Distances from the impulse, in units of x.

        Returns
        -------
        ndarray
            K, in the shape of `x`. Its integral is 1. At t = 0 it is ``inf`` at 0 and 0 elsewhere.

        Examples
        --------
        The negative lobes are what sharpens.

        >>> from fractaldash import FractalFilter
        >>> FractalFilter(a=0.5, b=2, lam=1.5, t=0.5).kernel([0, 1, 3]).round(4)
        array([ 0.6217,  0.1921, -0.0016])
        """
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
        fs: float = _DEFAULT_RATE,
        edges: str = "reflect",
        solver: str = "fft",
        *,
        dt: float | None = None,
        axis: int = -1,
    ) -> Floats:
        """Filter a signal, or each of several leads.

        Parameters
        ----------
        samples : array_like
            The signal, with NaN for a missing sample.
        fs : float, optional
            Samples per unit of x: for a recording, its rate in Hz.
        edges : {"reflect", "periodic"}, optional
            Whether the signal is mirrored or repeated past its ends.
        solver : {"fft", "fd", "fd-causal"}, optional
            The exact multiplier, centred differences, or the article's one-sided scheme, which is another
            operator and shifts peaks.
        dt : float, optional
            The time step of "fd" or "fd-causal". By default a stable one is chosen.
        axis : int, optional
            The axis of `samples` along which x runs.

        Returns
        -------
        ndarray
            A new float64 array in the shape of `samples`. NaN stays NaN, and does not spread.

        Raises
        ------
        ValueError
            If an argument is out of range, the scheme is unstable, or the gain overflows.

        Warns
        -----
        UserWarning
            If `fs` is left out, though `tune` made the filter for another rate.

        Examples
        --------
        A wave at 10 Hz grows a little, and one at 90 Hz goes.

        >>> import numpy as np
        >>> from fractaldash import FractalFilter
        >>> seconds = np.arange(360) / 360
        >>> leads = np.cos(2 * np.pi * np.outer([10, 90], seconds))
        >>> f = FractalFilter(a=5e-5, b=0.0085, lam=1.5)
        >>> f.apply(leads, fs=360, edges="periodic").max(axis=-1).round(2)
        array([1.07, 0.  ])
        """
        tuned_rate = getattr(self, "_tuned_rate", 1.0)
        if isinstance(fs, _DefaultRate) and tuned_rate != 1:
            warnings.warn(
                f"this filter was tuned at fs={tuned_rate:g}, but fs was left out and defaults to 1; "
                f"call apply(samples, fs={tuned_rate:g})",
                stacklevel=2,
            )
        fs = as_rate(fs)
        check_choice("edges", edges, EDGES)
        response = solver_response(self, fs, solver, dt)
        has_short_kernel = solver != "fd-causal" and self.peak_gain < _BROAD_PEAK_GAIN

        def filter_lead(lead: ArrayLike) -> Floats:
            signal = Filterable(lead, fs, edges)
            if self.t == 0:
                return signal.samples.copy()
            if has_short_kernel and suits_splitting(signal.samples.size, cutoff_frequency(self) / fs):
                output = signal.with_gaps(filter_by_splitting(signal.bridged, fs, edges, response), 0)
            else:
                output = signal.filtered(response)
            if not (np.isfinite(output) | np.isnan(signal.samples)).all():
                raise ValueError("the filter's gain overflows on this signal: lower b, lam or t, or raise a")
            return output

        return along_axis(filter_lead, samples, axis)

    def apply_to_image(self, image: ArrayLike, channel_axis: int | None = None) -> Floats:
        """Filter a grey or colour picture, whose edges are reflected.

        Here x is in pixels, and ξ is the length of the frequency vector, in cycles a pixel.

        Parameters
        ----------
        image : array_like
            The picture, of any real type, with NaN for a missing pixel.
        channel_axis : int, optional
            The axis that holds the colours, each of which is filtered by itself. The default, None, is for
            a grey picture.

        Returns
        -------
        ndarray
            A new float64 array in the shape and on the scale of `image`. It is never clipped, so a sharpened
            edge may overshoot the input's range. NaN stays NaN, and does not spread.

        Raises
        ------
        ValueError
            If `image` is no picture, or the gain overflows.

        See Also
        --------
        tune_image : Chooses the filter for a picture.

        Examples
        --------
        An edge gains contrast on both sides.

        >>> import numpy as np
        >>> from fractaldash import FractalFilter
        >>> edge = np.repeat([[50] * 4 + [200] * 4], 8, axis=0).astype(np.uint8)
        >>> FractalFilter(a=0.5, b=8, lam=1.5).apply_to_image(edge)[0].round()
        array([ 46.,  45.,  38.,  72., 178., 212., 205., 204.])
        """
        return filter_image(image, plane_response(self) if self.t else None, channel_axis)


def plane_response(fractal: FractalFilter) -> PlaneResponse:
    """The multiplier in two dimensions. It works from ξ² and in place, in half the time of `multiplier`."""

    def response(down: Floats, across: Floats) -> Floats:
        squared = down**2 + across**2
        exponent = squared ** (fractal.lam / 2)
        exponent *= fractal.b
        squared *= FOUR_PI_SQUARED * fractal.a
        exponent -= squared
        with np.errstate(over="ignore"):
            exponent *= fractal.t
            return np.exp(exponent, out=exponent)

    return response


def tuned_filter(a: float, b: float, lam: float, fs: float) -> FractalFilter:
    """A filter that remembers the rate it was chosen for, so that `apply` can warn when that is left out."""
    fractal = FractalFilter(a, b, lam)
    # Not a field: equality, repr and astuple are of the four parameters alone.
    object.__setattr__(fractal, "_tuned_rate", fs)
    return fractal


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
