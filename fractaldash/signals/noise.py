"""Seeded noise of the kinds that an ECG meets, scaled to a chosen SNR."""

import math
from collections.abc import Callable

import numpy as np
from scipy.signal import butter, sosfilt

from fractaldash.core.arrays import Floats

_PIECE = 2**18  # samples
_MUSCLE_LOWEST = 8  # Hz
_MUSCLE_HIGHEST = 70  # Hz
_HIGHEST_ON_GRID = 0.4  # cycles per sample
_BURST_SECONDS = 0.7
_SHORTEST_BURST = 16  # samples
_BURST_SPREAD = 0.6  # the standard deviation of the loudness's logarithm
_WANDER_FREQUENCIES = np.array([0.07, 0.17, 0.3])  # Hz
_WANDER_HEIGHTS = np.array([1, 0.8, 0.6])
_WANDER_DETUNING = (0.85, 1.15)  # times each frequency
_THIRD_HARMONIC = 0.15  # of the hum's height


def _white(size: int, fs: float, random: np.random.Generator) -> Floats:
    return random.standard_normal(size)


def _muscle(size: int, fs: float, random: np.random.Generator) -> Floats:
    """Mostly 8 to 70 Hz, in bursts of about a second."""
    high = min(_MUSCLE_HIGHEST, _HIGHEST_ON_GRID * fs)
    band = butter(1, (min(_MUSCLE_LOWEST, high / 4), high), "bandpass", fs=fs, output="sos")
    noise = sosfilt(band, random.standard_normal(size))
    spacing = max(_BURST_SECONDS * fs, _SHORTEST_BURST)
    knots = np.arange(0, size + spacing, spacing)
    loudness = np.exp(_BURST_SPREAD * random.standard_normal(knots.size))
    for start in range(0, size, _PIECE):
        piece = noise[start : start + _PIECE]
        piece *= np.interp(np.arange(start, start + piece.size), knots, loudness)
    return noise


def _tones(size: int, cycles: Floats, heights: Floats, random: np.random.Generator) -> Floats:
    """A sum of sines, at `cycles` per sample, with random phases."""
    phases, noise = random.uniform(0, 2 * np.pi, cycles.size), np.empty(size)
    for start in range(0, size, _PIECE):
        index = np.arange(start, min(start + _PIECE, size))
        waves = heights * np.sin(2 * np.pi * np.outer(index, cycles) + phases)
        noise[start : start + _PIECE] = waves.sum(axis=1)
    return noise


def _wander(size: int, fs: float, random: np.random.Generator) -> Floats:
    """Breathing and slower drift, below 0.35 Hz."""
    frequencies = _WANDER_FREQUENCIES * random.uniform(*_WANDER_DETUNING, _WANDER_FREQUENCIES.size)
    return _tones(size, frequencies / fs, _WANDER_HEIGHTS, random)


def _hum(mains: float) -> Callable[[int, float, np.random.Generator], Floats]:
    def hum(size: int, fs: float, random: np.random.Generator) -> Floats:
        third_harmonic = _THIRD_HARMONIC if 3 * mains < fs / 2 else 0
        return _tones(size, np.array([mains, 3 * mains]) / fs, np.array([1, third_harmonic]), random)

    return hum


_MAKERS = {"white": _white, "muscle": _muscle, "wander": _wander, "hum50": _hum(50), "hum60": _hum(60)}
NOISES = {
    "white": "White",
    "muscle": "Muscle-like",
    "wander": "Baseline wander",
    "hum50": "Mains hum, 50 Hz",
    "hum60": "Mains hum, 60 Hz",
}


def make_noise(kind: str, size: int, fs: float, *, power: float, snr: float, seed: int) -> Floats:
    """Noise that is exactly `snr` dB below a signal whose mean square is `power`."""
    noise = _MAKERS[kind](size, fs, np.random.default_rng(seed))
    own_power = float(np.einsum("i,i", noise, noise)) / max(size, 1)
    noise *= math.sqrt(power / 10 ** (snr / 10) / own_power) if own_power else 0
    return noise
