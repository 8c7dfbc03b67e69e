"""The heat equation cut into six steps, each of which can run at one sample and rest at the next.

Step k takes the solution from the smoothing width WIDTHS[k − 1] to WIDTHS[k], so its time is four times
the last one's. What it removes from u is −∂ₓ(Gₖ∗(Gₖ∗∂ₓu)), for a smoothing kernel Gₖ: the divergence of a
flux. Scaling that flux by a local rate c(x) from 0 to 1 gives a conservation law with a local time. With
c = 1 throughout it is exactly the heat equation, and with c = 0 nothing happens.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.rates import ecg_rate, is_ecg_rate
from fractaldash.core.ecg.smoothing import Singles, in_batches, smooth

__all__ = ["WIDTHS", "Ladder", "ecg_rate", "is_ecg_rate"]

WIDTHS = 0.0015 * 2.0 ** np.arange(6)
"""Seconds: the standard deviation of the heat kernel after each step."""

_PADDING = 0.75  # seconds, mirrored
_BLOCKS_A_SECOND = 60
# Only the first step acts above 300 Hz, so the fluxes of a faster signal are worked out on a thinner grid.
_WORKING_RATE = 1000
_NARROWEST_WINDOW = 1.7  # samples; a narrower Gaussian is not resolved by its samples, and is applied by FFT


@lru_cache(maxsize=8)
def _gaussians(widths: tuple[float, ...], length: int, rate: float) -> Floats:
    xi = fft.rfftfreq(length, 1 / rate)
    return np.exp(-np.minimum(2 * np.pi**2 * np.square(np.outer(widths, xi)), 100))


@lru_cache(maxsize=4)
def _operators(
    length: int, rate: float, is_thinned: bool
) -> tuple[Floats, np.ndarray, np.ndarray, np.ndarray]:
    """The share of each frequency that this grid handles, and each step's gradient (twice) and divergence."""
    cycles = fft.rfftfreq(length)
    handled = (
        np.cos(np.pi / 2 * np.clip(cycles / 0.2 - 1.5, 0, 1)) ** 4 if is_thinned else np.ones(cycles.size)
    )
    steps = -np.diff(_gaussians((0.0, *WIDTHS), length, rate), axis=0) * handled
    shares = 2 * np.trapezoid(steps, cycles)[:, None]
    # Fluxes lie halfway between samples. There the derivative is a short filter.
    gradient = 1j * np.exp(1j * np.pi * cycles) * np.sqrt(steps / shares)
    return handled, gradient, gradient.astype(np.complex64), (gradient.conj() * shares).astype(np.complex64)


class Ladder:
    """A gapless signal's fluxes, one row a step, scaled so that white noise is equally strong in each.

    Fluxes are kept in single precision, for speed. Only what is removed passes through them, not the signal.

    The rows cover the signal and its padding, in whole blocks. `origin` is the index of the first sample in
    its record: blocks are counted from the record's start, so that any window sees the same ones.
    """

    def __init__(self, samples: Floats, rate: float, origin: int = 0) -> None:
        self._thinning = max(1, int(rate // _WORKING_RATE))
        self._block = max(2, round(rate / self._thinning / _BLOCKS_A_SECOND))
        span = self._block * self._thinning
        self.block_rate = rate / span
        margin = math.ceil(_PADDING * rate)
        left = margin + (origin - margin) % span
        self._size = span * fft.next_fast_len(math.ceil((left + samples.size + margin) / span), real=True)
        self._padding = (left, self._size - left - samples.size)
        self._inside = slice(left, left + samples.size)
        self._length = self._size // self._thinning

        self._whole_spectrum = fft.rfft(np.pad(samples, self._padding, "symmetric"))
        self._rate = rate / self._thinning
        self._handled, exact_gradient, self._gradient, self._divergence = _operators(
            self._length, self._rate, self._thinning > 1
        )
        # Only this transform meets the signal's whole range, so only it needs double precision.
        spectrum = self._whole_spectrum[: self._handled.size] * (1 / self._thinning)
        self.fluxes: Singles = fft.irfft(spectrum * exact_gradient, self._length, overwrite_x=True).astype(
            np.float32
        )

    def fluxes_of(self, samples: Floats) -> Singles:
        """The fluxes of another signal of the same length."""
        return self._fluxes(self._thinned(fft.rfft(np.pad(samples, self._padding, "symmetric"))))

    def fluxes_after(self, rates: Singles) -> Singles:
        """The fluxes of the solution, when each step runs at these local rates."""
        lost = self._fluxes(self._removed(rates * self.fluxes))
        return np.subtract(self.fluxes, lost, out=lost)

    def removed(self, rates: Singles, flux: Singles | None = None) -> Floats:
        """The signal minus the solution. `flux` is what flows, if not the signal's own at these rates."""
        spectrum = self._removed(rates * self.fluxes if flux is None else flux) * self._thinning
        output = fft.irfft(spectrum, self._size)[self._inside].astype(np.float64)
        if self._thinning > 1:
            fastest = self._whole_spectrum.copy()
            fastest[: self._handled.size] *= 1 - self._handled
            output += self.at_samples(rates[0]) * fft.irfft(fastest, self._size)[self._inside]
        return output

    def _thinned(self, spectrum: np.ndarray) -> np.ndarray:
        return spectrum[: self._handled.size].astype(np.complex64) * (1 / self._thinning)

    def _fluxes(self, spectrum: np.ndarray) -> Singles:
        return fft.irfft(spectrum * self._gradient, self._length, overwrite_x=True)

    def _removed(self, flux: Singles) -> np.ndarray:
        spectra = fft.rfft(flux)
        spectra *= self._divergence
        return spectra.sum(axis=0)

    def local_power(self, fluxes: Singles, widths: tuple[float, ...]) -> Singles:
        """The mean square of each row around each point, in a Gaussian window of that row's width."""
        power = np.square(fluxes)
        for row, width in zip(power, widths, strict=True):
            if width * self._rate >= _NARROWEST_WINDOW:
                row[:] = smooth(row, width * self._rate)
            else:
                window = _gaussians((width,), self._length, self._rate)[0]
                row[:] = np.abs(fft.irfft(fft.rfft(row.astype(np.float64)) * window, self._length))
        return power

    def at_samples(self, row: Singles) -> Floats:
        positions = (np.arange(self._length) + 0.5) * self._thinning
        return np.interp(np.arange(self._inside.start, self._inside.stop), positions, row)

    def at_fluxes(self, samples: Singles) -> Singles:
        return np.pad(samples, self._padding, "symmetric")[self._thinning // 2 :: self._thinning]

    def block_means(self, rows: Singles) -> Singles:
        weights = np.full(self._block, 1 / self._block, np.float32)
        return (rows.reshape(-1, self._block) @ weights).reshape(len(rows), -1)

    def block_shares(self, known: np.ndarray) -> Singles:
        """The share of each block that is known samples: 0 in a gap and in the padding."""
        padded, span = np.zeros(self._size, np.float32), self._block * self._thinning
        padded[self._inside] = known
        return padded.reshape(-1, span) @ np.ones(span, np.float32) / span

    def from_blocks(self, rows: Singles) -> Singles:
        """A straight line through each block's value, with the slope between its neighbours."""
        offsets = (np.arange(self._block) + 0.5) / self._block - 0.5
        lines = np.stack([rows, np.gradient(rows, axis=1)]).reshape(2, -1).T
        return in_batches(lines, np.array([np.ones(self._block), offsets], np.float32)).reshape(len(rows), -1)
