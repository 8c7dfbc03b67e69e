"""Gaussian windows as matrix products, which run several times faster than a convolution or an FFT.

Their rounding errors are local, unlike an FFT's, so a quiet stretch beside a loud one stays precise.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import oaconvolve

from fractaldash.core.arrays import Floats

Singles = NDArray[np.float32]

_WHOLE = 5.5  # standard deviations, beyond which a bell is lost in rounding
_BLOCK = 32  # outputs from one row of a product
_ONE_THREAD = 2**18  # multiplications in one product, at most
_WIDE = 12  # samples; a wider window is quicker in two halves


def smooth(values: Singles, width: float, cut: float | None = None) -> Singles:
    """Each row in a Gaussian window with a standard deviation of `width` samples, reflected at the ends.

    It is `scipy.ndimage.gaussian_filter1d`. The window ends at `cut` standard deviations, or is whole.
    """
    factors = _halves(width) if cut is None and width > _WIDE else (_band(width, cut or _WHOLE),)
    inputs, block = factors[0].shape[0], factors[-1].shape[1]
    rows, radius = values.reshape(-1, values.shape[-1]), (inputs - block) // 2
    count, size = rows.shape
    blocks = math.ceil(size / block)
    padded = np.zeros((count, blocks * block + 2 * radius), np.float32)
    if radius <= size:  # as np.pad, which takes as long as the product
        padded[:, :radius] = rows[:, :radius][:, ::-1]
        padded[:, radius : radius + size] = rows
        padded[:, radius + size : 2 * radius + size] = rows[:, ::-1][:, :radius]
    else:
        padded[:, : 2 * radius + size] = np.pad(rows, ((0, 0), (radius, radius)), "symmetric")
    strides = (padded.strides[0], block * padded.itemsize, padded.itemsize)
    overlapping = np.ndarray((count, blocks, inputs), np.float32, padded, strides=strides)
    product = overlapping.copy().reshape(-1, inputs)
    for factor in factors:
        product = in_batches(product, factor)
    return product.reshape(count, -1)[:, :size].reshape(values.shape)


def gaussian(values: Floats, width: float) -> Floats:
    """`scipy.ndimage.gaussian_filter1d` in double precision, at a cost that does not grow with the width."""
    if width < _WIDE:
        return gaussian_filter1d(values, width)
    radius = int(4 * width + 0.5)
    bell = np.exp(-np.square(np.arange(-radius, radius + 1) / width) / 2)
    padded = np.pad(values, [*((0, 0) for _ in values.shape[:-1]), (radius, radius)], "symmetric")
    return oaconvolve(padded, np.array(bell / bell.sum(), ndmin=values.ndim), "valid", axes=-1)


def in_batches(rows: Singles, matrix: Singles) -> Singles:
    """`rows @ matrix`, in products too small for BLAS to share out: its threads would double the cost."""
    batch = max(1, _ONE_THREAD // matrix.size)
    whole = len(rows) // batch * batch
    output = np.empty((len(rows), matrix.shape[1]), np.float32)
    batches = rows[:whole].reshape(-1, batch, len(matrix))
    np.matmul(batches, matrix, out=output[:whole].reshape(-1, batch, matrix.shape[1]))
    np.matmul(rows[whole:], matrix, out=output[whole:])
    return output


@lru_cache(maxsize=64)
def _band(width: float, cut: float) -> Singles:
    radius = int(cut * width + 0.5)
    return _bells(np.arange(-radius, _BLOCK + radius), np.arange(_BLOCK), width, radius)


@lru_cache(maxsize=16)
def _halves(width: float) -> tuple[Singles, ...]:
    """Two windows in a row add their variances. After the first, a few samples hold all that is left."""
    half, block = width / math.sqrt(2), _BLOCK * math.ceil(width / 8)
    radius = math.ceil(_WHOLE * width)
    inputs, between = np.arange(-radius, block + radius), np.arange(-radius, block + radius, width / 2)
    return _bells(inputs, between, half, radius), _bells(between, np.arange(block), half, radius)


def _bells(inputs: np.ndarray, outputs: np.ndarray, width: float, radius: int) -> Singles:
    offsets = inputs[:, None] - outputs
    weights = np.exp(-np.square(offsets / width) / 2) * (np.abs(offsets) <= radius)
    return (weights / weights.sum(axis=0)).astype(np.float32)
