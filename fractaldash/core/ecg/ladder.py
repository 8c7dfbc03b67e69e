"""The heat equation cut into six steps, each of which can run at one place and rest at the next.

Principle: running the heat equation blurs a signal u with an ever wider Gaussian. Take the widths 1.5, 3, 6,
12, 24 and 48 ms as the rungs of a ladder. A *step* from one rung to the next removes one band of detail: the
narrower blur of u less the wider one. The steps are not chained. Each band is taken from the original u, and
what the steps remove is added up. Step 0 removes the finest band, and all six leave the widest blur.

Heat is never lost, but only flows. So what a step removes can be written in two halves, where G is a smooth,
symmetric kernel that picks out the step's band:

    flux = G ∗ ∂u/∂x            the slope of u in that band; where it is positive, heat flows to the left
    removed = −∂(G ∗ flux)/∂x   what flows out of each place, less what flows in

Between the halves, the flux is multiplied by an *opening* from 0 to 1, as by a valve. `local_time` chooses it
for each step and place. With 1 everywhere this is exactly the heat equation, and with 0 nothing happens. With
0 across a QRS and 1 elsewhere, the QRS stays sharp while the rest is smoothed. Whatever the openings, the
area under the signal is kept. A *rate*, here as elsewhere, is in Hz.

Both halves are products in the frequency domain. If a step removes the share S(ξ) of each frequency ξ, the
first half multiplies by i √S and the second by −i √S, which together give S. That defines G: its spectrum is
√S / (2π ξ). It is never needed by itself.

Cost: n log n for n samples, from a dozen or two FFTs. `solution.py` keeps n bounded.

Holding back the flux at an edge is the idea of Perona and Malik's anisotropic diffusion (1990, as described
for MedPy's `anisotropic_diffusion`). They take many small steps in time, where this takes six exact ones.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.smoothing import Singles, in_batches, smooth

WIDTHS = 0.0015 * 2.0 ** np.arange(6)
"""Seconds: the standard deviation of the heat kernel after each step."""

_PADDING = 0.75  # seconds, mirrored
_BLOCKS_A_SECOND = 60
# Only the first step acts above 300 Hz, so the fluxes of a faster signal are worked out on a thinner grid.
_WORKING_RATE = 1000  # Hz, at least
# That grid holds no frequency above 0.5 cycles a point. A sudden end there would ring far along the signal,
# so the grid handles less and less of each frequency from this one up.
_FADE_FROM = 0.3  # cycles a point
_NARROWEST_WINDOW = 1.7  # samples; a narrower Gaussian is not resolved by its samples, and is applied by FFT
_LARGEST_EXPONENT = 100  # e⁻¹⁰⁰ is as good as 0, and far smaller numbers (subnormals) are slow to work with


class _StepFilters(NamedTuple):
    """Multipliers for a spectrum. `on_grid` is by frequency, and the others are by (step, frequency)."""

    on_grid: Floats  # the share of each frequency that the fluxes carry: all, unless the grid is thinned
    exact_to_flux: np.ndarray  # the first half of each step, in double precision
    to_flux: np.ndarray  # the same in single precision
    from_flux: np.ndarray  # the second half


@lru_cache(maxsize=8)
def _gaussians(widths: tuple[float, ...], length: int, rate: float) -> Floats:
    """The multiplier of a Gaussian blur of each width in seconds, by (width, frequency)."""
    xi = fft.rfftfreq(length, 1 / rate)
    return np.exp(-np.minimum(2 * np.pi**2 * np.square(np.outer(widths, xi)), _LARGEST_EXPONENT))


@lru_cache(maxsize=4)
def _step_filters(length: int, rate: float, is_thinned: bool) -> _StepFilters:
    cycles = fft.rfftfreq(length)
    on_grid = np.ones(cycles.size)
    if is_thinned:
        # The fourth power, so that each half of a step, which takes the root, still fades smoothly as cos².
        on_grid = np.cos(np.pi / 2 * np.clip((cycles - _FADE_FROM) / (0.5 - _FADE_FROM), 0, 1)) ** 4
    removed = -np.diff(_gaussians((0.0, *WIDTHS), length, rate), axis=0) * on_grid  # S, for each step
    # The share of white noise's power that lies in each band. The first half divides it out and the second
    # puts it back. Without that, one noise would have six strengths, and steps could not be compared.
    noise_share = 2 * np.trapezoid(removed, cycles)[:, None]
    # A shift by half a sample, so that fluxes lie between samples, as a difference does. Without it i √S
    # would jump at the highest frequency, and the flux of one sharp QRS would ring far along the signal.
    half_sample = np.exp(1j * np.pi * cycles)
    to_flux = 1j * half_sample * np.sqrt(removed / noise_share)
    from_flux = to_flux.conj() * noise_share
    return _StepFilters(on_grid, to_flux, to_flux.astype(np.complex64), from_flux.astype(np.complex64))


class Ladder:
    """The `fluxes` of a signal with no gaps, and what the steps remove from it at any openings.

    Three grids are in use:

    - *Samples* are the signal's own.
    - *Points* hold the fluxes and the openings, by (step, point). They cover the signal and its padding,
      one for each sample, or fewer from 2,000 Hz up.
    - *Blocks* of about 1/60 s hold what changes slowly, such as the noise. `origin` is the index of the first
      sample in its record: blocks are counted from the record's start, so that any window sees the same ones.

    Fluxes are kept in single precision, for speed. Only what is removed passes through them, not the signal.
    """

    def __init__(self, samples: Floats, rate: float, origin: int = 0) -> None:
        self._thinning = max(1, int(rate // _WORKING_RATE))  # samples to a point
        self._block = max(2, round(rate / self._thinning / _BLOCKS_A_SECOND))  # points to a block
        per_block = self._block * self._thinning  # samples to a block
        self.block_rate = rate / per_block

        # The padding ends on the edge of a block, and at a length that is quick for the FFT.
        margin = math.ceil(_PADDING * rate)
        left = margin + (origin - margin) % per_block
        self._size = per_block * fft.next_fast_len(
            math.ceil((left + samples.size + margin) / per_block), real=True
        )
        self._padding = (left, self._size - left - samples.size)
        self._inside = slice(left, left + samples.size)
        self._length = self._size // self._thinning  # points

        self._whole_spectrum = fft.rfft(np.pad(samples, self._padding, "symmetric"))
        self._point_rate = rate / self._thinning
        self._filters = _step_filters(self._length, self._point_rate, self._thinning > 1)
        self._on_grid = self._filters.on_grid
        # Only this transform meets the signal's whole range, so only it needs double precision.
        spectrum = self._whole_spectrum[: self._on_grid.size] * (1 / self._thinning)
        fluxes = fft.irfft(spectrum * self._filters.exact_to_flux, self._length, overwrite_x=True)
        self.fluxes: Singles = fluxes.astype(np.float32)

    def fluxes_of(self, samples: Floats) -> Singles:
        """The fluxes of another signal of the same length."""
        return self._fluxes(self._thinned(fft.rfft(np.pad(samples, self._padding, "symmetric"))))

    def fluxes_after(self, openings: Singles) -> Singles:
        """The fluxes of the smoothed signal, which is what the steps leave at these openings."""
        lost = self._fluxes(self._removed(openings * self.fluxes))
        return np.subtract(self.fluxes, lost, out=lost)

    def removed(self, flow: Singles, openings: Singles) -> Floats:
        """What the steps take from each sample. The signal less this is the smoothed signal.

        `flow` is what passes the openings: `openings * fluxes`, or a sum of such products where parts of the
        signal have openings of their own. The `openings` themselves are needed only on a thinned grid, for
        the frequencies that no flux carries. Both are by (step, point).
        """
        spectrum = self._removed(flow) * self._thinning
        output = fft.irfft(spectrum, self._size)[self._inside].astype(np.float64)
        if self._thinning > 1:
            # What is too fast for the points belongs to the first step, and passes that step's opening.
            fastest = self._whole_spectrum.copy()
            fastest[: self._on_grid.size] *= 1 - self._on_grid
            output += self.at_samples(openings[0]) * fft.irfft(fastest, self._size)[self._inside]
        return output

    def _thinned(self, spectrum: np.ndarray) -> np.ndarray:
        """The spectrum on the points, from that on the samples."""
        return spectrum[: self._on_grid.size].astype(np.complex64) * (1 / self._thinning)

    def _fluxes(self, spectrum: np.ndarray) -> Singles:
        """The first half of each step: from a spectrum to fluxes by (step, point)."""
        return fft.irfft(spectrum * self._filters.to_flux, self._length, overwrite_x=True)

    def _removed(self, flow: Singles) -> np.ndarray:
        """The second half: from what flows, by (step, point), to the spectrum of all that it removes."""
        spectra = fft.rfft(flow)
        spectra *= self._filters.from_flux
        return spectra.sum(axis=0)

    def local_power(self, fluxes: Singles, widths: tuple[float, ...]) -> Singles:
        """The mean square of each row around each point, in a Gaussian window of that row's width."""
        power = np.square(fluxes)
        for row, width in zip(power, widths, strict=True):
            if width * self._point_rate >= _NARROWEST_WINDOW:
                row[:] = smooth(row, width * self._point_rate)
            else:
                window = _gaussians((width,), self._length, self._point_rate)[0]
                row[:] = np.abs(fft.irfft(fft.rfft(row.astype(np.float64)) * window, self._length))
        return power

    def at_samples(self, row: Singles) -> Floats:
        """From points to samples."""
        positions = (np.arange(self._length) + 0.5) * self._thinning
        return np.interp(np.arange(self._inside.start, self._inside.stop), positions, row)

    def at_points(self, samples: Singles) -> Singles:
        """From samples to points."""
        return np.pad(samples, self._padding, "symmetric")[self._thinning // 2 :: self._thinning]

    def block_means(self, rows: Singles) -> Singles:
        """From (row, point) to (row, block)."""
        weights = np.full(self._block, 1 / self._block, np.float32)
        return (rows.reshape(-1, self._block) @ weights).reshape(len(rows), -1)

    def block_shares(self, known: np.ndarray) -> Singles:
        """From a mask by sample, the share of each block that is known: 0 in a gap and in the padding."""
        padded, per_block = np.zeros(self._size, np.float32), self._block * self._thinning
        padded[self._inside] = known
        return padded.reshape(-1, per_block) @ np.ones(per_block, np.float32) / per_block

    def from_blocks(self, rows: Singles) -> Singles:
        """From (row, block) to (row, point): a line through each value, sloping as its neighbours do."""
        offsets = (np.arange(self._block) + 0.5) / self._block - 0.5
        lines = np.stack([rows, np.gradient(rows, axis=1)]).reshape(2, -1).T
        return in_batches(lines, np.array([np.ones(self._block), offsets], np.float32)).reshape(len(rows), -1)
