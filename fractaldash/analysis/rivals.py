"""The scoreboard's other denoisers. Each returns its best setting, in words, and its output."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.ladder import ecg_rate
from fractaldash.core.spectral import Filterable
from fractaldash.core.tuning.risk import Risk, frequency_bins, unit_spectra

_CUTOFFS = 400
_ORDERS = (1, 2, 3, 4, 6, 8)
_WAVELETS = ("coif1", "haar", "db2", "sym4", "sym8")
_THRESHOLDS = (1.0, 1.5, 2.0, 2.5, 3.0, 3.5)
_SHRINKAGES = ("hard", "garrote")
_LOCAL_REACH = 0.2  # seconds


def gaussian(signal: Filterable, risk: Risk) -> tuple[str, Floats]:
    def gains(cutoff: Floats, cycles: Floats) -> Floats:
        return np.exp(-math.log(2) / 2 * np.square(cycles / cutoff))

    cutoffs = risk.cutoffs(_CUTOFFS)
    best = cutoffs[np.argmin(risk(gains(cutoffs[:, None], risk.frequencies)))]
    return f"cutoff {best * signal.fs:.3g} Hz", signal.filtered(lambda xi: gains(best, xi / signal.fs))


def butterworth(signal: Filterable, risk: Risk) -> tuple[str, Floats]:
    """Run forwards and backwards, as `scipy.signal.sosfiltfilt` does."""

    def gains(cutoff: Floats, order: int, cycles: Floats) -> Floats:
        ratio = np.minimum(np.abs(np.tan(np.pi * cycles)) / np.tan(np.pi * cutoff), 1e12)
        return 1 / (1 + ratio ** (2 * order))

    cutoffs = np.minimum(risk.cutoffs(_CUTOFFS), 0.499)
    errors = np.array([risk(gains(cutoffs[:, None], order, risk.frequencies)) for order in _ORDERS])
    row, column = np.unravel_index(np.argmin(errors), errors.shape)
    order, best = _ORDERS[row], cutoffs[column]
    output = signal.filtered(lambda xi: gains(best, order, xi / signal.fs))
    return f"order {order}, cutoff {best * signal.fs:.3g} Hz", output


def ideal_wiener(signal: Filterable, clean: Floats) -> tuple[str, Floats]:
    """The gain S / (S + N), from the true spectra of signal and noise in bands 2% wide."""
    frequencies, spectra = unit_spectra(np.stack([clean, signal.bridged - clean]), signal.edges)
    wanted, noise = (np.bincount(frequency_bins(frequencies), np.abs(row) ** 2) for row in spectra)
    gains = wanted / np.maximum(wanted + noise, 1e-300)

    def response(xi: Floats) -> Floats:
        bins = frequency_bins(np.clip(xi / signal.fs, frequencies[0], 0.5))
        return np.where(xi > 0, gains[bins], 1)

    return "knows both true spectra", signal.filtered(response)


def wavelets(signal: Filterable, target: Floats, guess: Floats) -> tuple[str, Floats]:
    """Undecimated wavelet shrinkage, with the setting that comes closest to `target`.

    The wavelet, the depth, the threshold and the kind of shrinkage are all searched. The noise level of each
    scale is either one number, taken from `target`, or follows bursts. Then it is taken from `guess`, a blind
    estimate of the clean signal: the true noise, moment by moment, would be the answer and not a setting.
    """
    search = _WaveletSearch(signal, target, guess)
    # The wavelet matters least, so the others only try the neighbourhood of the first one's best settings.
    kinds = itertools.product((False, True), _SHRINKAGES)
    firsts = [search.best(_WAVELETS[0], [(*kind, level) for level in _THRESHOLDS]) for kind in kinds]
    leaders = sorted(firsts, key=lambda trial: trial.error)[:2]
    nearby = [
        (one.is_local, one.shrinkage, one.threshold + step) for one in leaders for step in (-0.25, 0, 0.25)
    ]
    best = min((search.best(name, nearby) for name in _WAVELETS), key=lambda trial: trial.error)
    setting = f"{best.name}, {best.depth} levels, {best.shrinkage} at {best.threshold:g}σ"
    return setting + (" (local σ)" if best.is_local else ""), signal.with_gaps(search.output(best), 0)


class _Trial(NamedTuple):
    error: float
    name: str
    depth: int
    is_local: bool
    shrinkage: str
    threshold: float
    removed: np.ndarray


class _WaveletSearch:
    """The transform is PyWavelets' `swt(..., norm=True)`, by FFT, which is quick at any length and depth."""

    def __init__(self, signal: Filterable, target: Floats, guess: Floats) -> None:
        self._noisy = signal.bridged
        size, rate = target.size, ecg_rate(signal.fs)
        self._depth = max(1, int(math.log2(min(size / 8, max(2 * rate / 3, 256)))))
        margin = min(size, 2**self._depth * 4)
        padding = (margin, fft.next_fast_len(size + 2 * margin, real=True) - size - margin)
        rows = np.stack([self._noisy, self._noisy - target, self._noisy - guess])
        padded = rows if signal.edges == "periodic" else np.pad(rows, ((0, 0), padding), "symmetric")
        self._length = padded.shape[1]
        self._start = 0 if signal.edges == "periodic" else margin
        self._spectrum, self._noise, self._guessed_noise = fft.rfft(padded)
        self._local_window = 2 * round(_LOCAL_REACH * rate) + 1

    def best(self, name: str, settings: Iterable[tuple[bool, str, float]]) -> _Trial:
        filters = self._filters(name)
        details = fft.irfft(self._spectrum * filters, self._length)
        noise, guessed = (
            np.square(fft.irfft(spectrum * filters, self._length))
            for spectrum in (self._noise, self._guessed_noise)
        )
        levels = {
            False: noise.mean(axis=1, keepdims=True),
            True: uniform_filter1d(guessed, self._local_window, mode="wrap"),
        }
        power = np.square(details) + 1e-100

        def trial(is_local: bool, shrinkage: str, threshold: float) -> _Trial:
            share = threshold**2 * levels[is_local] / power
            lost = details * (share >= 1 if shrinkage == "hard" else np.minimum(share, 1))
            removed = np.cumsum(fft.rfft(lost) * filters.conj(), axis=0)
            errors = np.square((removed - self._noise).view(np.float64)).sum(axis=1)
            row = int(np.argmin(errors))
            return _Trial(errors[row], name, row + 1, is_local, shrinkage, threshold, removed[row])

        return min(itertools.starmap(trial, settings), key=lambda found: found.error)

    def output(self, trial: _Trial) -> Floats:
        return self._noisy - fft.irfft(trial.removed, self._length)[self._start :][: self._noisy.size]

    def _filters(self, name: str) -> np.ndarray:
        """The frequency response of each level's detail, the finest first."""
        import pywt

        wavelet = pywt.Wavelet(name)
        low, high = (fft.fft(taps, self._length) / math.sqrt(2) for taps in (wavelet.dec_lo, wavelet.dec_hi))
        index = np.outer(2 ** np.arange(self._depth), np.arange(self._spectrum.size)) % self._length
        return high[index] * np.cumprod(np.vstack([np.ones(index.shape[1]), low[index[:-1]]]), axis=0)
