"""What noise a trace holds, judged from the trace alone, and the error that this implies for a filter.

Under white noise the error has Stein's unbiased estimate. Muscle noise shares the QRS's band and comes in
bursts, so no spectrum of it can be read off the trace. Adaptive time separates the two in time instead, and
its output stands in for the clean signal: the filter closest to a good estimate is closest to the truth.

Under a known blur the target is the sharp signal: what stands clear of the noise, over the blur's gain.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.ndimage import median_filter, uniform_filter1d

from fractaldash.core.arrays import Floats, as_rate, as_samples
from fractaldash.core.blur import GAUSSIAN, blur_response, check_blur
from fractaldash.core.ecg.adaptive import adaptive_filter
from fractaldash.core.ecg.hum import detect_mains, remove_hum
from fractaldash.core.ecg.rates import ecg_rate
from fractaldash.core.ecg.wander import WANDER_CUTOFF
from fractaldash.core.excerpts import Record, as_record, centre_and_scale, excerpts
from fractaldash.core.gaps import bridge
from fractaldash.core.tuning.restoring import restoring_risk
from fractaldash.core.tuning.risk import Risk, frequency_bins

FEWEST_SAMPLES = 16
CLEAN_SNR = 22.0
"""dB. Good resting and Holter recordings lie above it."""

_EXCERPT = 6.0  # seconds
_EXCERPTS = 16
_LONGEST_EXCERPT = 2**15  # samples
_LONGEST_BRIDGE = 0.25  # seconds
# What adaptive time removes from white noise, as a share of its power.
_WHITE_SHARE = (0.6, 1.3)
_MEDIAN_OF_SQUARE = 0.4549  # of a standard normal variable
_LINE_PROMINENCE = 30
_BURSTINESS = 0.5  # the spread of the logarithm of the noise's power, from one half second to the next
_SPOTLESS_SNR = 50.0
_WANDER_ALLOWANCE = 4.0  # dB; how much of a clean ECG lies as low as wander does
_FLAT_BAND = (0.075, 0.15)  # cycles per sample
_FLATNESS = 1.5  # the largest factor between the power in that band and the floor
_HALF_OCTAVE = 17  # bins
_FEWEST_IN_VALLEY = 8  # coefficients
_HUMP_HEIGHT = 2.0  # the most power in a hump, as a multiple of the noise's highest
_VALLEY_DEPTH = 0.02  # the most power in a valley, likewise
_HUMP_SHARE = 0.25  # the most that a hump may hold of what seemed to be signal


@dataclass(frozen=True)
class Survey:
    """The error of any linear filter on a trace, and its noise as `tuning.Tuning` describes it."""

    risk: Risk
    longest: int
    """The length of the longest stretch seen."""
    mains: int | None
    white_rms: float | None
    """The level of the noise other than hum, where the risk takes it to be white."""
    is_clean: bool
    kind: str
    noise_rms: float
    snr: float


def survey(
    samples: ArrayLike, fs: float, blur: float = 0.0, blur_order: float = GAUSSIAN, edges: str = "reflect"
) -> Survey:
    fs = as_rate(fs)
    check_blur(blur, blur_order)
    rate = ecg_rate(fs)
    record = as_record(samples)
    parts, scale = _normalised_excerpts(record, rate)
    mains = detect_mains(samples, fs)
    steady = [remove_hum(part, fs, mains) if mains else part for part in parts]
    removed = [part - adaptive_filter(part, fs) for part in steady]
    frequencies, own, hum, noise = np.hstack(list(map(_spectra, parts, steady, removed)))

    floor = float(np.median(np.square((own - hum)[frequencies > 0.3]))) / _MEDIAN_OF_SQUARE
    hum_power, broad_power = float(np.mean(hum**2)), float(np.mean(noise**2))
    is_white = broad_power <= _WHITE_SHARE[1] * floor and not _is_bursty(np.concatenate(removed), rate)
    is_flat = _is_flat(frequencies, (own - hum) ** 2, floor)
    # Baseline wander must not pass for signal, or it would make any trace look clean.
    above_wander = own * (frequencies * rate > WANDER_CUTOFF)
    # Where adaptive time removes little, it may be the signal's own detail. A flat floor is noise for sure.
    is_white = is_white or (is_flat and _is_quiet(own, above_wander, hum_power + broad_power))
    # At a low rate the QRS reaches the highest frequencies, and then the floor overstates the noise.
    has_floor = is_white and (is_flat or broad_power > _WHITE_SHARE[0] * floor)
    broad_power = floor if has_floor else broad_power
    cross = own * (own - hum) - (floor if has_floor else own * noise)
    if not has_floor:
        cross[_noise_hump(frequencies, own**2, cross)] = 0
    if blur:
        kept = blur_response(frequencies, blur * fs, blur_order)
        jump = _wrap_jump(record, scale) if edges == "periodic" else 0.0
        # The excerpts stand for the whole record, which has the jump only once.
        jump_power = jump**2 * own.size / record.size
        risk = restoring_risk(frequencies, own**2, cross, floor, kept, jump_power)
    else:
        risk = Risk.binned(frequencies, own**2, cross)

    noise_power = hum_power + broad_power
    snr = _snr(own, noise_power)
    is_clean = snr >= _SPOTLESS_SNR or (not is_flat and _is_quiet(own, above_wander, noise_power))
    found = {"white noise" if is_white else "muscle-like noise": broad_power, f"{mains} Hz hum": hum_power}
    kind = " and ".join(name for name, power in found.items() if power > 0.15 * noise_power)
    return Survey(
        risk=risk,
        longest=parts[0].size,
        mains=mains,
        white_rms=scale * math.sqrt(floor) if has_floor else None,
        is_clean=is_clean,
        kind="almost no noise" if is_clean else kind,
        noise_rms=scale * math.sqrt(noise_power),
        snr=snr,
    )


def _wrap_jump(record: Record, scale: float) -> float:
    """The step from the last sample to the first, beyond the slope around it. 0 beside a gap."""
    before, across, after = np.diff(as_samples(record[[-2, -1, 0, 1]]) / (scale or 1))
    return float(np.nan_to_num(across - (before + after) / 2))


def _is_quiet(coefficients: Floats, above_wander: Floats, noise: float) -> bool:
    return (
        _snr(coefficients, noise) >= CLEAN_SNR and _snr(above_wander, noise) >= CLEAN_SNR - _WANDER_ALLOWANCE
    )


def _is_flat(frequencies: Floats, power: Floats, floor: float) -> bool:
    """Whether the floor reaches down to where a signal that raised it would stand far above it."""
    lower = power[(frequencies > _FLAT_BAND[0]) & (frequencies < _FLAT_BAND[1])]
    if lower.size < FEWEST_SAMPLES:
        return False
    return floor / _FLATNESS < float(np.median(lower)) / _MEDIAN_OF_SQUARE < floor * _FLATNESS


def _noise_hump(frequencies: Floats, power: Floats, cross: Floats) -> np.ndarray:
    """The frequencies above a deep valley in the spectrum, if all that lies there is a hump of noise.

    Adaptive time leaves the slow flank of such a hump, which would pass for signal.
    """
    bands = frequency_bins(frequencies) // _HALF_OCTAVE  # They count down from Nyquist.
    counts = np.bincount(bands)
    total, signal = (np.bincount(bands, part) for part in (power, cross))
    level, noise = (part / np.maximum(counts, 1) for part in (total, total - signal))
    top = int(np.argmax(noise))
    for band in range(counts.size):
        if counts[band] < _FEWEST_IN_VALLEY or level[band] > _HUMP_HEIGHT * noise[top]:
            break
        is_valley = band > top and level[band] < _VALLEY_DEPTH * noise[top]
        if is_valley and signal[:band].sum() < _HUMP_SHARE * signal.sum():
            return bands <= band
    return np.zeros(bands.size, bool)


def _normalised_excerpts(record: Record, rate: float) -> tuple[list[Floats], float]:
    length = min(int(_EXCERPT * rate), _LONGEST_EXCERPT)
    found = excerpts(record, length, _EXCERPTS, int(_LONGEST_BRIDGE * rate))
    parts = [part for part in found if np.count_nonzero(~np.isnan(part)) >= FEWEST_SAMPLES]
    if not parts:
        raise ValueError(f"tuning needs a stretch of at least {FEWEST_SAMPLES} known samples")
    centre, scale = centre_and_scale(*parts)
    return [(part - centre) / (scale or 1) for part in parts], scale


def _spectra(part: Floats, steady: Floats, removed: Floats) -> Floats:
    """Four rows: cycles per sample, and the cosine transforms of the part, its hum and its other noise."""
    own, hum, noise = fft.dct([bridge(part), bridge(part - steady), bridge(removed)], norm="ortho")
    # Adaptive time takes a steady tone for noise. But noise is broad, and a line in the spectrum is signal.
    power = np.square(own - hum)
    noise[uniform_filter1d(power, 5) > _LINE_PROMINENCE * median_filter(power, min(201, part.size))] = 0
    return np.array([np.arange(part.size) / (2 * part.size), own, hum, noise])[:, 1:]


def _is_bursty(noise: Floats, rate: float) -> bool:
    known, block = noise[~np.isnan(noise)], int(rate / 2)
    power = np.square(known[: known.size // block * block]).reshape(-1, block).mean(axis=1)
    # A flat stretch, as when a lead is off, is no lull between bursts.
    power = power[power > 1e-6 * power.max(initial=0)]
    return power.size > 3 and float(np.log(power).std()) > _BURSTINESS


def _snr(coefficients: Floats, noise: float) -> float:
    signal = float(np.mean(coefficients**2)) - noise
    if noise <= 1e-10 * max(signal, 0):
        return 100.0
    return 10 * math.log10(max(signal / noise, 1e-3))
