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

WIDTHS = 0.0015 * 2.0 ** np.arange(6)
"""Seconds: the standard deviation of the heat kernel after each step."""

_PADDING = 0.75  # seconds, mirrored
_BLOCKS_A_SECOND = 60
# Only the first step acts above 300 Hz, so the fluxes of a faster signal are worked out on a thinner grid.
_WORKING_RATE = 1000


def ecg_rate(fs: float) -> float:
    """The rate by which spans in seconds are measured. A rate that no ECG has is treated as 360 Hz."""
    return fs if 50 <= fs <= 50_000 else 360.0


@lru_cache(maxsize=6)
def _gaussians(widths: tuple[float, ...], length: int, rate: float) -> Floats:
    xi = fft.rfftfreq(length, 1 / rate)
    return np.exp(-np.minimum(2 * np.pi**2 * np.square(np.outer(widths, xi)), 100))


@lru_cache(maxsize=2)
def _operators(length: int, rate: float, is_thinned: bool) -> tuple[Floats, np.ndarray, np.ndarray]:
    """The share of each frequency that this grid handles, and each step's gradient and divergence."""
    cycles = fft.rfftfreq(length)
    handled = (
        np.cos(np.pi / 2 * np.clip(cycles / 0.2 - 1.5, 0, 1)) ** 4 if is_thinned else np.ones(cycles.size)
    )
    steps = -np.diff(_gaussians((0.0, *WIDTHS), length, rate), axis=0) * handled
    shares = 2 * np.trapezoid(steps, cycles)[:, None]
    # Fluxes lie halfway between samples. There the derivative is a short filter.
    gradient = 1j * np.exp(1j * np.pi * cycles) * np.sqrt(steps / shares)
    return handled, gradient, gradient.conj() * shares


class Ladder:
    """A gapless signal's fluxes, one row a step, scaled so that white noise is equally strong in each.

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
        self._handled, self._gradient, self._divergence = _operators(
            self._length, self._rate, self._thinning > 1
        )
        self._spectrum = self._whole_spectrum[: self._handled.size] / self._thinning
        self.fluxes: Floats = fft.irfft(self._spectrum * self._gradient, self._length)

    def fluxes_after(self, rates: Floats) -> Floats:
        """The fluxes of the solution, when each step runs at these local rates."""
        return fft.irfft((self._spectrum - self._removed(rates)) * self._gradient, self._length)

    def fluxes_of(self, samples: Floats) -> Floats:
        """The fluxes of another signal of the same length."""
        spectrum = fft.rfft(np.pad(samples, self._padding, "symmetric"))[: self._handled.size]
        return fft.irfft(spectrum / self._thinning * self._gradient, self._length)

    def at_fluxes(self, samples: Floats) -> Floats:
        return np.pad(samples, self._padding, "symmetric")[self._thinning // 2 :: self._thinning]

    def removed(self, rates: Floats, flux: Floats | None = None) -> Floats:
        """The signal minus the solution. `flux` is what flows, if not the signal's own at these rates."""
        flux = rates * self.fluxes if flux is None else flux
        spectrum = (fft.rfft(flux) * self._divergence).sum(axis=0) * self._thinning
        output = fft.irfft(spectrum, self._size)[self._inside]
        if self._thinning > 1:
            fastest = self._whole_spectrum.copy()
            fastest[: self._handled.size] *= 1 - self._handled
            output += self.at_samples(rates[0]) * fft.irfft(fastest, self._size)[self._inside]
        return output

    def _removed(self, rates: Floats) -> np.ndarray:
        return (fft.rfft(rates * self.fluxes) * self._divergence).sum(axis=0)

    def local_power(self, fluxes: Floats, widths: tuple[float, ...]) -> Floats:
        """The mean square of each row around each point, in a Gaussian window of that row's width."""
        windows = _gaussians(widths, self._length, self._rate)
        return np.abs(fft.irfft(fft.rfft(np.square(fluxes)) * windows, self._length))

    def at_samples(self, row: Floats) -> Floats:
        positions = (np.arange(self._length) + 0.5) * self._thinning
        return np.interp(np.arange(self._inside.start, self._inside.stop), positions, row)

    def block_means(self, rows: Floats) -> Floats:
        return rows.reshape(len(rows), -1, self._block) @ np.full(self._block, 1 / self._block)

    def block_shares(self, known: np.ndarray) -> Floats:
        """The share of each block that is known samples: 0 in a gap and in the padding."""
        return np.pad(known, self._padding).reshape(-1, self._block * self._thinning).mean(axis=1)

    def from_blocks(self, rows: Floats) -> Floats:
        offsets = (np.arange(self._block) + 0.5) / self._block - 0.5
        return (rows[..., None] + np.gradient(rows, axis=1)[..., None] * offsets).reshape(len(rows), -1)
