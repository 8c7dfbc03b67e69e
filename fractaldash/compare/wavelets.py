"""Undecimated wavelet shrinkage, the scoreboard's rival that is not linear."""

import itertools
import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from fractaldash.compare.rivals import TunedMethod
from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.rates import ecg_rate
from fractaldash.core.spectral import Filterable

_WAVELETS = ("coif1", "haar", "db2", "sym4", "sym8")
_THRESHOLDS = (1.0, 1.5, 2.0, 2.5, 3.0, 3.5)  # standard deviations of the noise
_THRESHOLD_STEPS = (-0.25, 0, 0.25)  # around the best of those
_SHRINKAGES = ("hard", "garrote")
_HALF_SUPPORT = 8  # samples of the longest wavelet, at the finest scale
_COARSEST_SECONDS = 2 / 3  # The coarsest scale is this long, or the next where that is longer.
_COARSEST_SAMPLES = 256
_LOCAL_REACH = 0.2  # seconds
_GUESS_REACH = 3.0  # seconds


class _Shrinkage(NamedTuple):
    is_local: bool
    kind: str
    threshold: float

    def lost(self, details: Floats, noise_power: Floats) -> Floats:
        share = self.threshold**2 * noise_power / (np.square(details) + 1e-100)
        if self.kind == "hard":
            return np.where(share >= 1, details, 0.0)
        return details * np.minimum(share, 1)


class _Trial(NamedTuple):
    error: float
    name: str
    depth: int
    shrinkage: _Shrinkage


def wavelets(
    signal: Filterable, target: Floats, noise: Floats, guess: Callable[[Filterable], Floats], unit: float
) -> TunedMethod:
    """The setting that brings `signal` closest to `target`, for samples that are `unit` times as large.

    The wavelet, the depth, the threshold and the kind of shrinkage are all searched. The noise level of each
    scale is either one number, taken from `noise`, or follows bursts. Then it is taken from `guess`, a blind
    estimate of the clean signal: the true noise, moment by moment, would be the answer and not a setting.
    """
    coarsest = max(_COARSEST_SECONDS * ecg_rate(signal.fs), _COARSEST_SAMPLES)
    deepest = max(1, int(math.log2(min(target.size / _HALF_SUPPORT, coarsest))))
    whole = _Transform(signal, deepest, guess)
    unwanted, noise_spectrum = whole.spectrum(signal.bridged - target), whole.spectrum(noise)

    def steady_power(filters: np.ndarray) -> Floats:
        return np.square(whole.details(noise_spectrum, filters)).mean(axis=1, keepdims=True)

    def best_of(name: str, shrinkages: Iterable[_Shrinkage]) -> _Trial:
        filters = whole.filters(name)
        details = whole.details(whole.noisy, filters)
        powers = {False: steady_power(filters), True: whole.local_power(filters)}
        trials = []
        for shrinkage in shrinkages:
            lost = shrinkage.lost(details, powers[shrinkage.is_local])
            removed = np.cumsum(fft.rfft(lost) * filters.conj(), axis=0)
            errors = np.square((removed - unwanted).view(np.float64)).sum(axis=1)
            trials.append(_Trial(errors.min(), name, int(errors.argmin()) + 1, shrinkage))
        return min(trials, key=lambda trial: trial.error)

    # The wavelet matters least, so the others only try the neighbourhood of the first one's best settings.
    kinds = itertools.product((False, True), _SHRINKAGES)
    firsts = [best_of(_WAVELETS[0], [_Shrinkage(*kind, level) for level in _THRESHOLDS]) for kind in kinds]
    leaders = [trial.shrinkage for trial in sorted(firsts, key=lambda trial: trial.error)[:2]]
    nearby = [one._replace(threshold=one.threshold + step) for one in leaders for step in _THRESHOLD_STEPS]
    _, name, depth, chosen = min((best_of(name, nearby) for name in _WAVELETS), key=lambda trial: trial.error)
    levels = steady_power(whole.filters(name))[:depth]

    def filtered(given: Filterable, start: int, stop: int) -> Floats:
        margin = 2**depth * _HALF_SUPPORT
        if chosen.is_local:
            margin += math.ceil(_GUESS_REACH * ecg_rate(given.fs))
        first, last, edges = max(0, start - margin), stop + margin, "reflect"
        if given.edges == "periodic" and (first == 0 or last >= given.samples.size):
            first, last, edges = 0, given.samples.size, "periodic"
        near = _Transform(Filterable(given.samples[first:last] / unit, given.fs, edges), depth, guess)
        filters = near.filters(name)
        power = near.local_power(filters) if chosen.is_local else levels
        removed = near.rebuilt(chosen.lost(near.details(near.noisy, filters), power), filters)
        return given.samples[start:stop] - unit * removed[start - first : stop - first]

    setting = f"{name}, {depth} levels, {chosen.kind} at {chosen.threshold:g}σ"
    if chosen.is_local:
        setting += " (local σ)"
    return TunedMethod(setting, filtered)


class _Transform:
    """PyWavelets' `swt(..., norm=True)`, by FFT, which is quick at any length and depth."""

    def __init__(self, signal: Filterable, depth: int, guess: Callable[[Filterable], Floats]) -> None:
        self._signal, self._depth, self._guess = signal, depth, guess
        size = self._length = signal.samples.size
        margin = 0
        if signal.edges != "periodic":
            margin = min(size, 2**depth * _HALF_SUPPORT)
            self._length = fft.next_fast_len(size + 2 * margin, real=True)
        self._padding = (margin, self._length - size - margin)
        self._inside = slice(margin, margin + size)
        self.noisy = self.spectrum(signal.bridged)

    def spectrum(self, samples: Floats) -> np.ndarray:
        return fft.rfft(np.pad(samples, self._padding, "symmetric"))

    def filters(self, name: str) -> np.ndarray:
        """The frequency response of each level's detail, the finest first."""
        import pywt

        wavelet = pywt.Wavelet(name)
        low, high = (fft.fft(taps, self._length) / math.sqrt(2) for taps in (wavelet.dec_lo, wavelet.dec_hi))
        index = np.outer(2 ** np.arange(self._depth), np.arange(self.noisy.size)) % self._length
        return high[index] * np.cumprod(np.vstack([np.ones(index.shape[1]), low[index[:-1]]]), axis=0)

    def details(self, spectrum: np.ndarray, filters: np.ndarray) -> Floats:
        return fft.irfft(spectrum * filters, self._length)

    def rebuilt(self, details: Floats, filters: np.ndarray) -> Floats:
        return fft.irfft((fft.rfft(details) * filters.conj()).sum(axis=0), self._length)[self._inside]

    def local_power(self, filters: np.ndarray) -> Floats:
        """Of the guessed noise, at each level and moment."""
        window = 2 * round(_LOCAL_REACH * ecg_rate(self._signal.fs)) + 1
        return uniform_filter1d(np.square(self.details(self._guessed_noise, filters)), window, mode="wrap")

    @cached_property
    def _guessed_noise(self) -> np.ndarray:
        return self.spectrum(self._signal.bridged - self._guess(self._signal))
