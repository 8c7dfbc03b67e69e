"""The signals that ship with the product, each with the settings that it opens on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.blur import GAUSSIAN, LORENTZIAN
from fractaldash.core.fractal import FOUR_PI_SQUARED, FractalFilter
from fractaldash.core.savgol import SavitzkyGolay

_ECG_RATE = 360  # Hz
# Each wave's centre from the R peak in seconds, its standard deviation in seconds, and its height in mV.
_WAVES = {
    "P": (-0.17, 0.024, 0.14),
    "Q": (-0.028, 0.008, -0.13),
    "R": (0, 0.01, 1.25),
    "S": (0.027, 0.009, -0.28),
    "T": (0.25, 0.05, 0.3),
}


@dataclass(frozen=True)
class BuiltinSignal:
    label: str
    make: Callable[[], Floats]
    fs: float
    fractal: FractalFilter
    savgol: SavitzkyGolay
    snr: float
    """The SNR of the noise added at first, in dB."""
    is_ecg: bool = False
    """An ECG is in seconds, Hz and mV. The article's signals have no units."""
    edges: str = "reflect"
    zoom: tuple[float, float] | None = None
    blur: float = 0.0
    """The width of the blur added at first."""
    blur_order: float = GAUSSIAN
    line_positions: tuple[float, ...] = ()
    """Where a spectrum's lines truly are."""

    @cached_property
    def samples(self) -> Floats:
        samples = self.make()
        samples.flags.writeable = False
        return samples


def _recorded_ecg() -> Floats:
    with (files(__package__) / "data" / "mitbih-208.npz").open("rb") as file:
        return np.load(file)["ecg"]


def _bump(x: Floats, centre: float, width: float, height: float) -> Floats:
    return height * np.exp(-(((x - centre) / width) ** 2) / 2)


def _synthetic_ecg() -> Floats:
    """Thirty seconds at about 70 beats a minute: Gaussian P, Q, R, S and T waves, with breathing."""
    seconds = np.arange(30 * _ECG_RATE) / _ECG_RATE
    beats = 0.5 + 0.86 * np.arange(34) + 0.04 * np.sin(1.3 * np.arange(34))
    return np.sum([_bump(seconds - beat, *wave) for beat in beats for wave in _WAVES.values()], 0)


def _grid(size: int, length: float) -> Floats:
    return np.linspace(0, length, size, endpoint=False)


def _two_cosines() -> Floats:
    x = _grid(1000, 2)
    return np.cos(5 * np.pi * x) + np.cos(20 * np.pi * x)


def _dunes() -> Floats:
    """Each has a gentle windward slope and a steep lee."""
    x = _grid(1000, 2)
    crests = ((0.35, 0.07, 0.7), (0.8, 0.1, 1.0), (1.2, 0.04, 0.45), (1.65, 0.08, 0.85))
    sides = [np.where(x < c, _bump(x, c, width, h), _bump(x, c, width / 3, h)) for c, width, h in crests]
    return np.sum(sides, 0)


def _speech() -> Floats:
    """A vowel-like burst: a gliding pitch under two formants, on a grid of step 1."""
    n = _grid(1500, 1500)
    pitch = 1 / 130 + n / 1500 / 600
    phase = 2 * np.pi * np.cumsum(pitch)
    formants = [_bump(k * pitch, 0.02, 0.008, 1) + _bump(k * pitch, 0.045, 0.008, 0.4) for k in range(9)]
    return np.sin(np.pi * n / 1500) ** 2 * np.sum([formants[k] * np.sin(k * phase) for k in range(1, 9)], 0)


_HEIGHTS_BY_POSITION = {9.0: 0.9, 12.0: 0.6, 26.9: 0.62, 30.0: 1.0, 33.1: 0.68, 48.0: 0.58, 51.0: 0.85}
_LINE_DEVIATION = 0.4


def _lines() -> Floats:
    """Seven narrow lines, which a Lorentzian blur of width 4 merges into three humps."""
    x = _grid(2400, 60)
    return np.sum(
        [_bump(x, centre, _LINE_DEVIATION, height) for centre, height in _HEIGHTS_BY_POSITION.items()], 0
    )


def _as_printed(heat: float, b: float, lam: float) -> FractalFilter:
    """The article's FFT figures quote `heat`, which is 4π²a."""
    return FractalFilter(a=heat / FOUR_PI_SQUARED, b=b, lam=lam)


_ECG_FILTER = FractalFilter(a=5e-5, b=0.0085, lam=1.5)
_ECG_SAVGOL = SavitzkyGolay(15, 3)

SIGNALS = {
    "ecg": BuiltinSignal(
        "Real ECG (MIT-BIH 208)",
        _recorded_ecg,
        _ECG_RATE,
        _ECG_FILTER,
        _ECG_SAVGOL,
        snr=12,
        is_ecg=True,
        zoom=(23, 28),
    ),
    "synthetic-ecg": BuiltinSignal(
        "Synthetic ECG", _synthetic_ecg, _ECG_RATE, _ECG_FILTER, _ECG_SAVGOL, snr=8, is_ecg=True, zoom=(0, 5)
    ),
    "two-cosines": BuiltinSignal(
        "Two cosines",
        _two_cosines,
        500,
        _as_printed(0.01, 0.03, 1.5),
        SavitzkyGolay(15, 3),
        4,
        edges="periodic",
    ),
    "step": BuiltinSignal(
        "Step",
        lambda: np.where(_grid(2000, 2) < 1, -1.0, 1.0),
        1000,
        _as_printed(0.01, 0.03, 0.5),
        SavitzkyGolay(61, 3),
        8,
    ),
    "weak-cosine": BuiltinSignal(
        "Weak cosine",
        lambda: 0.02 * np.cos(_grid(2000, 8 * np.pi)),
        2000 / (8 * np.pi),
        FractalFilter(a=0.23, b=2.3, lam=0.5),
        SavitzkyGolay(101, 3),
        0,
        edges="periodic",
    ),
    "dunes": BuiltinSignal(
        "Dune-like bumps", _dunes, 500, _as_printed(0.01, 0.05, 1.5), SavitzkyGolay(31, 3), 8
    ),
    "speech": BuiltinSignal(
        "Speech-like burst", _speech, 1, FractalFilter(a=10, b=80, lam=1.5), SavitzkyGolay(21, 4), 6
    ),
    "lines": BuiltinSignal(
        "Overlapping lines",
        _lines,
        40,
        FractalFilter(a=0.3, b=12.57, lam=1),  # This b and λ cancel the blur.
        SavitzkyGolay(97, 6),
        40,
        blur=4,
        blur_order=LORENTZIAN,
        line_positions=tuple(_HEIGHTS_BY_POSITION),
    ),
}
