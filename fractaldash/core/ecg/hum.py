"""Mains hum: found as a line in the spectrum, and removed by fitting sines to each moment's neighbourhood.

Principle: hum is a few sines whose height and phase change slowly. They are fitted by least squares in a
window that slides along the trace, and subtracted. A QRS counts for less in the fit, so it does not ring as
it would through a notch filter.

Cost: linear in the length. The hum is detected on a few excerpts.

MNE-Python's `notch_filter` has the same idea, of finding and subtracting sines, as its method "spectrum_fit".
"""

from __future__ import annotations  # So that help() shows ArrayLike, and not all that it stands for.

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.ndimage import gaussian_filter1d, minimum_filter1d, uniform_filter1d

from fractaldash.core.arrays import Floats, along_axis, as_rate, as_samples, check_positive
from fractaldash.core.ecg.breaks import find_stuck
from fractaldash.core.ecg.spans import Spans, mask_of, merged
from fractaldash.core.excerpts import Record, as_record, centre_and_scale, excerpts, pieces
from fractaldash.core.gaps import bridge

MAINS = (50, 60)

_LOWEST_RATE = 90.0  # Hz
_LOWEST_MAINS = 10.0  # Hz; the window of the fit must hold several periods
_HARMONICS = 7
_SEGMENT = 2.0  # seconds
_FIT_WIDTH = 0.5  # seconds: the standard deviation of the window in which a sine is fitted
_BLOCK = 0.05  # seconds
_PASSES = 3
# Hum below this share of the trace's RMS is thinner than the line that draws the trace.
_NOTICEABLE = 0.04


def detect_mains(samples: ArrayLike, fs: float) -> int | None:
    """50 or 60 if the trace holds noticeable hum of that frequency, else None."""
    return _Lines(as_record(samples), as_rate(fs)).mains()


def remove_hum(samples: ArrayLike, fs: float, mains: float | None = None, axis: int = -1) -> Floats:
    """Subtract mains hum, and those of its harmonics that show, with zero phase.

    The hum may swell, fade and drift. Samples that are clipped or flat hold no hum, and are left as they are.
    They are known by their equal values, so remove hum before any step that changes them.

    Parameters
    ----------
    samples : array_like
        One lead or several, in any unit. NaN marks a missing sample.
    fs : float
        The sampling rate in Hz, at least 1.5 times `mains`.
    mains : float, optional
        The frequency of the hum in Hz, 10 or more. By default 50 or 60 is detected in each lead, and a lead
        with no hum comes back unchanged.
    axis : int, optional
        The axis along which time runs.

    Returns
    -------
    ndarray
        The samples less the hum, as a new array of the same shape. NaN samples stay NaN.

    See Also
    --------
    clean_ecg : This step together with the others that an ECG needs.

    Examples
    --------
    >>> import numpy as np
    >>> from fractaldash import remove_hum
    >>> seconds = np.arange(5000) / 500
    >>> wave = np.sin(2 * np.pi * 3 * seconds)
    >>> humming = wave + 0.5 * np.sin(2 * np.pi * 60 * seconds)
    >>> bool(np.abs(remove_hum(humming, fs=500) - wave).max() < 0.01)
    True
    """
    fs = as_rate(fs)
    if mains is not None:
        check_positive("mains", mains)
        mains = float(mains)
        if mains < _LOWEST_MAINS:
            raise ValueError(f"mains must be {_LOWEST_MAINS:g} Hz or more; got {mains:g}")
        if fs < 1.5 * mains:
            raise ValueError(f"removing {mains:g} Hz hum needs fs of {1.5 * mains:g} Hz or more; got {fs!r}")

    def one_lead(lead: ArrayLike) -> Floats:
        record = as_record(lead)
        frequencies = hum_frequencies(record, fs, mains)
        if not frequencies:
            return np.array(as_samples(record))
        return without_hum(record, fs, frequencies, merged(*find_stuck(record, fs)))

    return along_axis(one_lead, samples, axis)


def hum_frequencies(record: Record, fs: float, mains: float | None = None) -> list[float]:
    """The frequencies to remove. There are none if `mains` is not given and no hum is detected."""
    lines = _Lines(record, fs)
    mains = mains or lines.mains()
    return lines.harmonics(float(mains)) if mains else []


def without_hum(record: Record, fs: float, frequencies: list[float], stuck: Spans) -> Floats:
    block = max(2, round(_BLOCK * fs))
    margin = block * math.ceil(8 * _FIT_WIDTH * fs / block)
    output = np.empty(record.size)
    for start, stop in pieces(0, record.size, block * 2**11):
        first = max(0, start - margin)
        nearby = as_samples(record[first : stop + margin])
        is_stuck = mask_of(stuck - first, nearby.size)
        hum = _fit(np.where(is_stuck, np.nan, nearby), fs, np.array(frequencies), block)
        hum[is_stuck] = 0
        output[start:stop] = (nearby - hum)[start - first : stop - first]
    return output


class _Lines:
    """The power spectrum of some segments of a record, and the lines that stand out of it."""

    def __init__(self, record: Record, fs: float) -> None:
        self._fs, self._count = fs, 0
        if fs < _LOWEST_RATE:
            return
        found = excerpts(record, int(2 * _SEGMENT * fs), 12 if fs <= 2500 else 4, int(fs / 4))
        parts = [bridge(part) for part in found]
        length = min(int(_SEGMENT * fs), max(map(len, parts), default=0))
        if length < fs / 2:
            return
        centre, scale = centre_and_scale(*parts)
        segments = [
            part[at : at + length] for part in parts for at in range(0, part.size - length + 1, length)
        ]
        rows = (np.array(segments) - centre) / (scale or 1)
        rows -= rows.mean(axis=1, keepdims=True)
        self._power = np.mean(np.abs(fft.rfft(rows * np.hanning(length))) ** 2, axis=0)
        self._frequencies = fft.rfftfreq(length, 1 / fs)
        self._count = len(segments)
        self._total = self._power[self._frequencies >= 1].sum()

    def mains(self) -> int | None:
        if not self._count:
            return None
        # At the lowest rates one mains frequency can fold onto the other, and then the first is taken.
        powers = {mains: sum(self._line(mains, k)[0] for k in self._orders(mains)[:3]) for mains in MAINS}
        strongest = max(powers, key=lambda mains: powers[mains])
        return strongest if powers[strongest] > _NOTICEABLE**2 * self._total else None

    def harmonics(self, mains: float) -> list[float]:
        """The frequencies to remove. The measured one is used, since a recorder's clock can be off."""
        if not self._count:
            return [mains]
        fundamental = self._line(mains, 1)[1]
        faintest = (_NOTICEABLE / 20) ** 2 * self._total
        return [k * fundamental for k in self._orders(mains) if k == 1 or self._line(mains, k)[0] > faintest]

    def _orders(self, mains: float) -> list[int]:
        return [k for k in range(1, _HARMONICS + 1) if k == 1 or k * mains < self._fs / 2]

    def _line(self, mains: float, order: int) -> tuple[float, float]:
        """The power and frequency of a line near this harmonic; with none, 0 and the nominal frequency."""
        nominal = order * mains
        folded = min(nominal, self._fs - nominal)
        distance, step = np.abs(self._frequencies - folded), self._frequencies[1]
        reach = 0.01 * nominal + step / 2
        beside = self._power[(distance > reach + 2 * step) & (distance <= reach + 2 * step + 6)]
        near = np.flatnonzero(distance <= reach)
        if not (beside.size and near.size):
            return 0.0, nominal
        peak = near[np.argmax(self._power[near])]
        # A very regular heart has lines of its own, so the line must top its highest neighbours too.
        floor = float(np.median(beside))
        if self._power[peak] <= max((2.5 + 30 / self._count) * floor, 2 * beside.max()):
            return 0.0, nominal
        lobe = slice(max(0, peak - 2), peak + 3)
        excess = np.maximum(self._power[lobe] - floor, 0)
        is_readable = nominal + reach + 2 * step < self._fs / 2
        measured = float(np.average(self._frequencies[lobe], weights=excess)) if is_readable else nominal
        return float(excess.sum()), measured


def _fit(samples: Floats, fs: float, frequencies: Floats, block: int) -> Floats:
    """Weighted least squares in a sliding window. An end or a gap only shortens it, so nothing rings.

    It gives the hum at each of the `samples`. `frequencies` are in Hz, and `block` is in samples.
    """
    centre, scale = centre_and_scale(samples)
    if not scale or samples.size < 4 * block:
        return np.zeros(samples.size)
    size = samples.size
    padding = (0, -size % block)
    # The mean over about one period is subtracted first, so that an offset or a slow wave cannot leak in.
    period = max(3, round(fs / frequencies[0]) | 1)
    kept = 1 - np.sinc(period * frequencies / fs) / np.sinc(frequencies / fs)
    known = np.pad(minimum_filter1d(~np.isnan(samples), period, mode="constant"), padding).reshape(-1, block)
    # A carrier over the whole piece is one block's carrier times a phase for each block.
    within = np.exp(2j * np.pi * np.outer(np.arange(block), frequencies / fs))
    phases = np.exp(2j * np.pi * np.outer(np.arange(len(known)) * block, frequencies / fs))
    offsets = ((np.arange(block) - (block - 1) / 2) / block)[:, None]

    def window(sums: np.ndarray) -> np.ndarray:
        return gaussian_filter1d(sums, _FIT_WIDTH * fs / block, axis=0, mode="constant")

    hum = np.zeros(size)
    # Each pass fits what the last one left, which follows hum that swells or drifts.
    for _ in range(_PASSES):
        rest = bridge((samples - centre) / scale - hum)
        fast = np.pad(rest - uniform_filter1d(rest, period), padding).reshape(-1, block)
        # A QRS has power at the mains frequency too, so loud blocks count for less.
        loudness = np.mean(np.square(fast), axis=1)
        usual = 2 * np.median(loudness[known.any(axis=1)]) if known.any() else 0
        weights = known * ((usual + 1e-12) / (usual + 1e-12 + loudness))[:, None]
        # The normal equations, in complex form. `image` matters near Nyquist, where sine is like cosine.
        total = window(weights.sum(axis=1, keepdims=True)) * (1 + 1e-3) + 1e-12
        image = window(weights @ within**2 * phases**2).conj()
        projection = window((weights * fast) @ within * phases).conj()
        determinant = total**2 - np.abs(image) ** 2
        heights = 2 * (total * projection - image * projection.conj()) / (determinant * kept)
        slopes = np.gradient(heights, axis=0)
        hum += ((heights * phases) @ within.T + (slopes * phases) @ (within * offsets).T).real.ravel()[:size]
    return hum * scale
