"""Filter a signal whose length has a large prime factor, at nearly the speed of a length that has none.

Padding to a good length would change the result, since the kernel's tail reaches past any padding. But the
tail comes only from the response's corners, at 0 and at the Nyquist frequency. So the response is split.
Away from the corners its kernel is short, and padding is exact. The few hundred frequencies near them are
transformed directly, at the true length.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy import fft
from scipy.special import erfc

from fractaldash.core.arrays import Floats, Response
from fractaldash.core.spectral import LONGEST_TRANSFORM, Spectrum

_SHORTEST = 2**14  # Below this, the slow transform takes no longer than the split.
_LARGEST_QUICK_FACTOR = 31
# The corners' cost falls as the square of the padding, so the best padding grows as size^(2/3).
_PADDING = 5.0
# Together these keep the result within about 1e-10 of the signal's size.
_CORNER_CYCLES = 12.0  # a corner's width, in cycles over the padding
_STEEPNESS = 8.6
_BLOCK_RADIANS = 9.0
_NODES = chebyshev.chebpts1(16)
_TO_POLYNOMIAL = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))


def suits_splitting(size: int, cutoff: float) -> bool:
    """Whether `filter_by_splitting` is exact and quick, for this cutoff in cycles a sample."""
    # A response that falls off near the corner has a kernel longer than the padding.
    if not _SHORTEST < size <= LONGEST_TRANSFORM or cutoff * _least_padding(size) < 4 * _CORNER_CYCLES:
        return False
    for factor in range(2, _LARGEST_QUICK_FACTOR + 1):
        while size % factor == 0:
            size //= factor
    return size > 1


def _least_padding(size: int) -> int:
    return math.ceil(_PADDING * size ** (2 / 3))


def filter_by_splitting(samples: Floats, fs: float, edges: str, response: Response) -> Floats:
    """`Spectrum(samples, fs, edges).filtered(response)`, for a real response with no narrow peak."""
    size, is_periodic = samples.size, edges == "periodic"
    extra = fft.next_fast_len(size + _least_padding(size), real=True) - size
    # The cosine transform mirrors the start by itself.
    before = extra // 2 if is_periodic else 0
    padded = np.pad(samples, (before, extra - before), "wrap" if is_periodic else "symmetric")
    width = _CORNER_CYCLES / (extra - before)
    corners = (0.0, 0.5) if abs(response(np.array([(0.5 - width) * fs]))[0]) > 1e-14 else (0.0,)

    def share(cycles: Floats, corner: float) -> Floats:
        return erfc(_STEEPNESS * (np.abs(cycles - corner) / width - 0.5)) / 2

    def near_corner(cycles: Floats, corner: float) -> Floats:
        return response(cycles * fs) * share(cycles, corner)

    def away_from_corners(xi: Floats) -> Floats:
        gains = response(xi)
        for corner in corners:
            near = slice(*np.searchsorted(xi, [(corner - width) * fs, (corner + width) * fs]))
            gains[near] *= 1 - share(xi[near] / fs, corner)
        return gains

    output = Spectrum(padded, fs, edges).filtered(away_from_corners)[before : before + size]
    with np.errstate(over="ignore", invalid="ignore"):
        output += _corners_output(samples, is_periodic, corners, width, near_corner)
    return output


def _corners_output(
    samples: Floats,
    is_periodic: bool,
    corners: tuple[float, ...],
    width: float,
    gains_at: Callable[[Floats, float], Floats],
) -> Floats:
    """The output at the frequencies within `width` of the corners, all in cycles a sample.

    Seen from its corner each wave is slow, so a few nodes in each block of samples stand for all of it.
    """
    size, block = samples.size, 2 * int(_BLOCK_RADIANS / (4 * np.pi * width))
    period, last = (size, size // 2) if is_periodic else (2 * size, size - 1)
    count, (whole, rest) = math.ceil(width * period), divmod(size, block)
    polynomials = chebyshev.chebvander(np.linspace(-1, 1, block), _NODES.size - 1).T
    basis = np.concatenate([polynomials] * len(corners))
    basis[_NODES.size :, 1::2] *= -1  # The Nyquist frequency's own wave.
    moments = np.vstack(
        [samples[: size - rest].reshape(whole, block) @ basis.T, basis[:, :rest] @ samples[size - rest :]]
    )
    for corner, own in zip(corners, np.hsplit(moments, len(corners)), strict=True):
        cycles = (np.arange(count) + (last + 1 - count if corner else 0)) / period
        slow = 2 * np.pi * (cycles - corner)
        # A wave's phase at a node is its phase at the block's start, plus that within the block.
        starts = _waves(slow[0], 2 * np.pi / period, count, block * np.arange(whole + 1))
        within = _waves(slow[0], 2 * np.pi / period, count, (_NODES + 1) / 2 * (block - 1))
        if not is_periodic:  # The mirror lies half a sample before the start.
            within *= np.exp(1j * np.pi * cycles)
        at_nodes = own @ _TO_POLYNOMIAL
        sums = ((at_nodes.T @ starts.view(np.float64)).view(np.complex128) * within).sum(axis=0)
        amplitudes = (sums.conj() if is_periodic else sums.real) * gains_at(cycles, corner) * (2 / size)
        amplitudes[(cycles == 0) | (cycles == 0.5)] /= 2
        # Viewed as floats, a product with the conjugate is the real part of the complex product.
        own[:] = starts.view(np.float64) @ (amplitudes * within).conj().view(np.float64).T @ _TO_POLYNOMIAL.T
    return (moments @ basis).ravel()[:size]


def _waves(first: float, step: float, count: int, places: NDArray[Any]) -> NDArray[np.complex128]:
    """e^(iωx), indexed [x, ω], for `count` evenly spaced ω."""
    waves = np.repeat(np.exp(1j * step * places)[:, None], count, axis=1)
    waves[:, 0] = np.exp(1j * first * places)
    return np.cumprod(waves, axis=1, out=waves)
