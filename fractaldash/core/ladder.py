"""The heat equation's snapshots at doubling times, and the noise in what each step removes."""

import math

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter

from fractaldash.core.arrays import Floats

WIDEST = 0.064


def clock(fs: float) -> float:
    """The rate by which spans in seconds are measured. A signal too slow for an ECG is treated as one."""
    return fs if 50 <= fs <= 50_000 else 360.0


def widths(rate: float) -> Floats:
    count = int(2 * math.log2(WIDEST * rate / 0.4)) + 1
    return WIDEST * 2.0 ** (-np.arange(count)[::-1] / 2)


def smooth(samples: Floats, rate: float, strength: float) -> tuple[Floats, Floats]:
    size = samples.size
    xi = np.arange(size) * (rate / 2 / size)
    snapshots = np.exp(-2 * np.pi**2 * np.square(np.outer([0, *widths(rate)], xi)))
    roots = np.sqrt(-np.diff(snapshots, axis=0))
    bands = fft.idct(fft.dct(samples) * roots)
    shares = np.mean(roots**2, axis=1)
    noise = np.array([median_filter(band**2, 2 * int(0.6 * rate) + 1) for band in bands]) / 0.455
    for k in range(1, len(noise)):
        if widths(rate)[k] > 0.008:
            noise[k] = np.minimum(noise[k], 1.2 * noise[k - 1] * shares[k] / shares[k - 1])
    blur = np.exp(-2 * np.pi**2 * np.square(np.outer(np.maximum(widths(rate), 0.008), xi)))
    energy = np.abs(fft.idct(fft.dct(bands**2) * blur)) + 1e-30
    running = 1 / (1 + np.minimum(energy / (2.2 * strength * noise + 1e-30), 1e6) ** 3)
    return samples - fft.idct((fft.dct(running * bands) * roots).sum(axis=0)), running.mean(axis=0)
