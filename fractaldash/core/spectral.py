"""Apply a frequency response to a whole signal, or to a window of a long one."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from fractaldash.core.arrays import EDGES, Floats, Response, as_samples, check_choice, check_positive
from fractaldash.core.gaps import bridge, restore_gaps

# Longer signals are filtered a window at a time, which bounds the memory.
LONGEST_TRANSFORM = 2**21
MARGIN_BLOCKS = 16
_SHORT = 2**14


class Spectrum:
    """A gapless signal, transformed once and then filtered any number of times."""

    def __init__(self, samples: Floats, fs: float, edges: str) -> None:
        self._size = samples.shape[-1]
        self._periodic = edges == "periodic"
        # The cosine transform is the FFT of the signal followed by its mirror image.
        self.coefficients = fft.rfft(samples) if self._periodic else fft.dct(samples)
        period = self._size if self._periodic else 2 * self._size
        self.frequencies: Floats = np.arange(self.coefficients.shape[-1], dtype=np.float64) * (fs / period)

    def filtered(self, response: Response) -> Floats:
        gain = response(self.frequencies)
        with np.errstate(over="ignore", invalid="ignore"):
            if self._periodic:
                return fft.irfft(self.coefficients * gain, self._size)
            output = fft.idct(self.coefficients * gain.real)
            if np.iscomplexobj(gain):
                # A phase shift turns part of each cosine into a sine. Sine k is stored at k − 1.
                output -= fft.idst(np.roll(self.coefficients * gain.imag, -1, axis=-1))
            return output


class _Surroundings(NamedTuple):
    """A window with its margins, transformed as samples and as block means."""

    window: tuple[int, int]
    origin: int
    blocks: NDArray[np.intp] | slice
    centres: Floats
    samples: Spectrum
    means: Spectrum


class Filterable:
    """A signal of any length, with or without gaps, ready for linear filters.

    The fractal kernel's tail is algebraic, so no margin around a window is wide enough. The tail is
    smooth, though: what lies beyond the margin is added from the means of blocks of the whole signal.
    """

    def __init__(
        self, samples: ArrayLike, fs: float, edges: str = "reflect", *, bridged: Floats | None = None
    ) -> None:
        """`bridged` is `bridge(samples)`, from a caller that has it already."""
        check_positive("fs", fs)
        check_choice("edges", edges, EDGES)
        self.samples = as_samples(samples)
        self.fs = float(fs)
        self.edges = edges
        self.bridged = bridge(self.samples) if bridged is None else bridged
        self._blocks = fft.next_fast_len(1 + math.isqrt(self.samples.size * MARGIN_BLOCKS), real=True)
        # Not a whole number of samples, so that the blocks end exactly where the signal does.
        self._block = self.samples.size / self._blocks
        self._last: _Surroundings | None = None

    def filtered(self, response: Response, start: int = 0, stop: int | None = None) -> Floats:
        """The filtered signal's samples from `start` to `stop`."""
        size = self.samples.size
        stop = size if stop is None else stop
        if stop <= start:
            return np.empty(0)
        with_margins = stop - start + 2 * MARGIN_BLOCKS * self._block
        if size <= _SHORT or size <= min(2 * with_margins, LONGEST_TRANSFORM):
            output = self._whole.filtered(response)[start:stop]
        else:
            output = np.empty(stop - start)
            step = LONGEST_TRANSFORM // 8
            for first in range(start, stop, step):
                last = min(first + step, stop)
                output[first - start : last - start] = self._window(response, first, last)
        return self.with_gaps(output, start)

    def with_gaps(self, output: Floats, start: int) -> Floats:
        """`output`, which begins at sample `start`, with the signal's gaps put back."""
        if self.bridged is self.samples:
            return output
        return restore_gaps(output, self.samples[start : start + output.size])

    @cached_property
    def _whole(self) -> Spectrum:
        return Spectrum(self.bridged, self.fs, self.edges)

    @cached_property
    def _means(self) -> Floats:
        bounds = np.rint(np.arange(self._blocks + 1) * self._block).astype(np.intp)
        return np.add.reduceat(self.bridged, bounds[:-1]) / np.diff(bounds)

    @cached_property
    def _whole_means(self) -> Spectrum:
        return Spectrum(self._means, self.fs / self._block, self.edges)

    def _extended(self, first: int, last: int, size: int) -> NDArray[np.intp] | slice:
        """Indices from `first` to `last`, continued past the ends by the edge rule."""
        if first >= 0 and last <= size:
            return slice(first, last)
        if self.edges == "periodic":
            return np.arange(first, last) % size
        index = np.arange(first, last) % (2 * size)
        return np.minimum(index, 2 * size - 1 - index)

    def _surroundings(self, start: int, stop: int) -> _Surroundings:
        block = self._block
        first, last = int(start / block) - MARGIN_BLOCKS, math.ceil(stop / block) + MARGIN_BLOCKS
        origin = round(first * block)

        def overshoot(end: int) -> float:
            length = round(end * block) - origin
            return max(fft.next_fast_len(length) - length, block / 50)

        # A length that suits the FFT and still ends with a block; any other is slow, and its plan is large.
        last = min(range(last, last + MARGIN_BLOCKS), key=overshoot)
        length = fft.next_fast_len(round(last * block) - origin)
        blocks = self._extended(first, last, self._blocks)
        nearby = self.bridged[self._extended(origin, origin + length, self.samples.size)]
        return _Surroundings(
            window=(start, stop),
            origin=origin,
            blocks=blocks,
            centres=(np.arange(first, last) + 0.5) * block - 0.5,
            samples=Spectrum(nearby, self.fs, "reflect"),
            means=Spectrum(self._means[blocks], self.fs / block, "reflect"),
        )

    def _window(self, response: Response, start: int, stop: int) -> Floats:
        near = self._last
        if near is None or near.window != (start, stop):
            near = self._last = self._surroundings(start, stop)

        def smooth_part(xi: Floats) -> NDArray[np.generic]:
            return response(xi) * np.exp(-np.square(np.square(xi * (self._block / self.fs / 0.3))))

        with np.errstate(over="ignore", invalid="ignore"):
            far = self._whole_means.filtered(smooth_part)[near.blocks] - near.means.filtered(smooth_part)
            output = near.samples.filtered(response)[start - near.origin : stop - near.origin]
            return output + np.interp(np.arange(start, stop), near.centres, far)


def impulse_response(response: Response, fs: float, reach: int) -> Floats:
    """The filter's weights on samples −reach to reach, as a density: on the same scale as K."""
    size = fft.next_fast_len(max(16 * reach, 1024), real=True)
    weights = fft.irfft(response(fft.rfftfreq(size, 1 / fs)), size)
    return weights[np.arange(-reach, reach + 1)] * fs
