"""Non-local means, the usual rival among denoisers that borrow from other beats.

Each sample becomes a weighted mean of the samples whose surrounding patch is like its own (Tracey and Miller,
"Nonlocal means denoising of ECG signals", IEEE Transactions on Biomedical Engineering 59(9), 2012).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from fractaldash.core.arrays import Floats

PATCHES = (0.028, 0.1)  # seconds on each side
REACHES = (0.1, 1.5, 6.0, 20.0)
BANDWIDTHS = (0.4, 0.55, 0.75, 1.05)  # times the noise's RMS


class Setting(NamedTuple):
    patch: float
    reach: float
    bandwidth: float


def nonlocal_means(noisy: Floats, fs: float, setting: Setting) -> Floats:
    return next(_outputs(noisy, fs, setting.patch, (setting.reach,), (setting.bandwidth,)))[1]


def best_setting(clean: Floats, noisy: Floats, fs: float) -> tuple[Setting, Floats]:
    """The setting with the least true error, and its output."""
    bandwidths = tuple(np.std(noisy - clean) * np.array(BANDWIDTHS))
    tried = (trial for patch in PATCHES for trial in _outputs(noisy, fs, patch, REACHES, bandwidths))
    return min(tried, key=lambda trial: np.sum((trial[1] - clean) ** 2))


def _outputs(
    noisy: Floats, fs: float, patch: float, reaches: tuple[float, ...], bandwidths: tuple[float, ...]
) -> Iterator[tuple[Setting, Floats]]:
    trace, done = noisy.astype(np.float32), 0
    decays = (-0.5 / np.square(bandwidths)).astype(np.float32)[:, None]
    totals, weights = np.zeros((2, len(bandwidths), trace.size), np.float32)
    # A patch is at no distance from itself, so a sample gets the weight of its best match instead.
    own = np.full(weights.shape, 1e-30, np.float32)
    for reach in reaches:
        last = min(round(reach * fs), trace.size - 1)
        for shift in range(done + 1, last + 1):
            distance = uniform_filter1d(np.square(trace[shift:] - trace[:-shift]), 2 * round(patch * fs) + 1)
            weight = np.exp(np.maximum(decays * distance, -60))
            for here, there in ((np.s_[:-shift], np.s_[shift:]), (np.s_[shift:], np.s_[:-shift])):
                totals[:, here] += weight * trace[there]
                weights[:, here] += weight
                np.maximum(own[:, here], weight, out=own[:, here])
        done = last
        for bandwidth, output in zip(bandwidths, (totals + own * trace) / (weights + own), strict=True):
            yield Setting(patch, reach, bandwidth), output.astype(np.float64)
