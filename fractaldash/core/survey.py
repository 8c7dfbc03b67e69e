"""What noise a trace holds, judged from the trace alone, and the error that this implies for a filter.

Under white noise the error has Stein's unbiased estimate. Muscle noise shares the QRS's band and comes in
bursts, so no spectrum of it can be read off the trace. Adaptive time separates the two in time instead, and
its output stands in for the clean signal: the filter closest to a good estimate is closest to the truth.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.ndimage import median_filter, uniform_filter1d

from fractaldash.core.adaptive import adaptive_filter
from fractaldash.core.arrays import Floats, check_positive
from fractaldash.core.excerpts import as_record, centre_and_scale, excerpts
from fractaldash.core.gaps import bridge
from fractaldash.core.hum import detect_mains, remove_hum
from fractaldash.core.ladder import clock
from fractaldash.core.risk import Risk

FEWEST_SAMPLES = 16
CLEAN_SNR = 23.0
"""dB. Good resting and Holter recordings lie above it."""

_EXCERPT = 6.0  # seconds
_EXCERPTS = 16
_LONGEST_EXCERPT = 2**15  # samples
_LONGEST_BRIDGE = 0.25  # seconds
# What adaptive time removes from white noise, as a share of its power. Outside this range it is not white.
_WHITE_SHARE = (0.6, 1.1)
_MEDIAN_OF_SQUARE = 0.4549  # of a standard normal variable
_LINE_PROMINENCE = 30


@dataclass(frozen=True)
class Survey:
    """`longest` counts the samples of the longest stretch seen. The rest is as in `tuning.Tuning`."""

    risk: Risk
    longest: int
    kind: str
    noise_rms: float
    snr: float

    @property
    def is_clean(self) -> bool:
        return self.snr >= CLEAN_SNR


def survey(samples: ArrayLike, fs: float) -> Survey:
    check_positive("fs", fs)
    rate = clock(fs)
    length = min(int(_EXCERPT * rate), _LONGEST_EXCERPT)
    parts = excerpts(as_record(samples), length, _EXCERPTS, int(_LONGEST_BRIDGE * rate))
    longest = max((np.count_nonzero(~np.isnan(part)) for part in parts), default=0)
    if longest < FEWEST_SAMPLES:
        raise ValueError(f"tuning needs a stretch of at least {FEWEST_SAMPLES} known samples; got {longest}")
    return _survey([part for part in parts if part.size >= FEWEST_SAMPLES], fs)


def _survey(parts: list[Floats], fs: float) -> Survey:
    centre, scale = centre_and_scale(*parts)
    parts = [(part - centre) / (scale or 1) for part in parts]
    mains = detect_mains(np.concatenate(parts), fs)
    frequencies, own, hum, noise = np.concatenate([_split(part, fs, mains) for part in parts], axis=1)

    floor = float(np.median(np.square((own - hum)[frequencies > 0.3]))) / _MEDIAN_OF_SQUARE
    hum_power, broad_power = float(np.mean(hum**2)), float(np.mean(noise**2))
    is_white = _WHITE_SHARE[0] * floor < broad_power < _WHITE_SHARE[1] * floor
    if is_white:
        broad_power = floor
    risk = Risk.binned(frequencies, own**2, own * (own - hum) - (floor if is_white else own * noise))

    noise_power = hum_power + broad_power
    snr = _decibels(float(np.mean(own**2)) - noise_power, noise_power)
    if snr >= CLEAN_SNR:
        kind = "almost no noise"
    else:
        broad = "white noise" if is_white else "muscle-like noise"
        found = {broad: broad_power, f"{mains} Hz mains hum": hum_power}
        kind = " and ".join(name for name, power in found.items() if power > 0.15 * noise_power)
    return Survey(risk, parts[0].size, kind, scale * math.sqrt(noise_power), snr)


def _split(part: Floats, fs: float, mains: int | None) -> Floats:
    """Four rows: cycles per sample, and the cosine transforms of the part, its hum and its other noise."""
    steady = remove_hum(part, fs, mains) if mains else part
    rows = [bridge(part), part - steady, steady - adaptive_filter(steady, fs)]
    own, hum, noise = fft.dct(np.nan_to_num(rows), norm="ortho")
    # Adaptive time takes a steady tone for noise. But noise is broad, and a line in the spectrum is signal.
    power = np.square(own - hum)
    noise[uniform_filter1d(power, 5) > _LINE_PROMINENCE * median_filter(power, min(201, part.size))] = 0
    return np.array([np.arange(part.size) / (2 * part.size), own, hum, noise])[:, 1:]


def _decibels(signal: float, noise: float) -> float:
    if noise <= 1e-10 * signal:
        return 100.0
    return 10 * math.log10(max(signal / noise, 1e-3))
