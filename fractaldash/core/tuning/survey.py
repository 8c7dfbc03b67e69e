"""What noise a trace holds, judged from the trace alone, and the error that this implies for a filter.

Under white noise the error has Stein's unbiased estimate. Muscle noise shares the QRS's band and comes in
bursts, so no spectrum of it can be read off the trace. Adaptive time separates the two in time instead, and
its output stands in for the clean signal: the filter closest to a good estimate is closest to the truth.

Under a known blur the target is the sharp signal: what stands clear of the noise, over the blur's gain.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.ndimage import convolve1d, median_filter, uniform_filter1d

from fractaldash.core.arrays import Floats, as_rate, check_not_negative
from fractaldash.core.blur import blur_response
from fractaldash.core.ecg.adaptive import adaptive_filter
from fractaldash.core.ecg.hum import detect_mains, remove_hum
from fractaldash.core.ecg.ladder import ecg_rate
from fractaldash.core.ecg.wander import WANDER_CUTOFF
from fractaldash.core.excerpts import as_record, centre_and_scale, excerpts
from fractaldash.core.gaps import bridge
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
_LEAST_RESTORED_GAIN = 0.03  # What a blur leaves less of is given up.
_RESTORED_BINS = 7
_LEAST_RESTORED_SNR = 0.4  # as a ratio of powers, before the allowance for chance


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


def survey(samples: ArrayLike, fs: float, blur: float = 0.0) -> Survey:
    fs = as_rate(fs)
    check_not_negative("blur", blur)
    rate = ecg_rate(fs)
    parts, scale = _normalised_excerpts(samples, rate)
    mains = detect_mains(samples, fs)
    steady = [remove_hum(part, fs, mains) if mains else part for part in parts]
    removed = [part - adaptive_filter(part, fs) for part in steady]
    frequencies, own, hum, noise = np.hstack(list(map(_spectra, parts, steady, removed)))

    floor = float(np.median(np.square((own - hum)[frequencies > 0.3]))) / _MEDIAN_OF_SQUARE
    hum_power, broad_power = float(np.mean(hum**2)), float(np.mean(noise**2))
    is_white = broad_power <= _WHITE_SHARE[1] * floor and not _is_bursty(np.concatenate(removed), rate)
    # At a low rate the QRS reaches the highest frequencies, and then the floor overstates the noise.
    has_floor = is_white and broad_power > _WHITE_SHARE[0] * floor
    broad_power = floor if has_floor else broad_power
    cross = own * (own - hum) - (floor if has_floor else own * noise)
    boost = _restoring_gains(frequencies, own**2, cross, floor, blur * fs) if blur else 1.0
    risk = Risk.binned(frequencies, own**2, cross * boost)
    risk = replace(risk, target_power=float(np.sum(cross * boost**2)))

    noise_power = hum_power + broad_power
    snr = _snr(own, noise_power)
    # Baseline wander must not pass for signal, or it would make any trace look clean.
    above_wander = _snr(own * (frequencies * rate > WANDER_CUTOFF), noise_power)
    is_clean = snr >= _SPOTLESS_SNR or (snr >= CLEAN_SNR and above_wander >= CLEAN_SNR - 4)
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


def _restoring_gains(frequencies: Floats, power: Floats, cross: Floats, floor: float, blur: float) -> Floats:
    """The inverse of a blur of this many samples, fading to 1 where the signal sinks into the noise.

    There the estimate of the signal is chance, which the inverse would magnify into something to restore.
    """
    bins = frequency_bins(frequencies)
    window = np.ones(_RESTORED_BINS)
    count, total, signal = (
        convolve1d(np.bincount(bins, part), window, mode="constant")[bins]
        for part in (np.ones(bins.size), power, cross)
    )
    noise = np.maximum(total - signal, floor * count)
    needed = noise * (_LEAST_RESTORED_SNR + 4 * np.sqrt(2 / count))
    trust = np.clip((total - noise) / (needed + 1e-300) - 0.5, 0, 1)
    return 1 + trust * (1 / np.maximum(blur_response(frequencies, blur), _LEAST_RESTORED_GAIN) - 1)


def _normalised_excerpts(samples: ArrayLike, rate: float) -> tuple[list[Floats], float]:
    length = min(int(_EXCERPT * rate), _LONGEST_EXCERPT)
    found = excerpts(as_record(samples), length, _EXCERPTS, int(_LONGEST_BRIDGE * rate))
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
