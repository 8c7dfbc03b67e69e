"""What a known blur adds to the estimate of the error: the target is the sharp signal.

Each function takes arrays with one entry for each coefficient of the trace's cosine transform. `frequencies`
are in cycles per sample, `power` is the trace's, `cross` is the part of it that is signal, and `kept` is
the blur's gain.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import convolve1d, maximum_filter1d

from fractaldash.core.arrays import Floats
from fractaldash.core.tuning.risk import Risk, frequency_bins

_LEAST_RESTORED_GAIN = 0.01  # What a blur leaves less of is given up.
_FAINT_GAIN = 0.05  # What a blur leaves less of is restored only up to the first gap in the signal.
_BAND_BINS = 7
_PLATEAU_GAIN = 0.1  # A plateau is looked for where the blur leaves less than this.
_PLATEAU_REACH = 1.4  # the next band's frequency, as a multiple
_LEAST_RESTORED_SNR = 0.4  # as a ratio of powers, before the allowance for chance
_MOST_SHARP_POWER = 1000  # of one band before the blur, as a multiple of the whole trace's after it


def restoring_risk(
    frequencies: Floats, power: Floats, cross: Floats, floor: float, kept: Floats, jump_power: float
) -> Risk:
    """The error against the sharp signal.

    `floor` is the least power of the noise. `jump_power` is the square of the jump that periodic ends make,
    which the cosine transform does not see. The blur has not softened that jump, so a filter that sharpens
    makes it ring: it should stay as it is.
    """
    cross = np.where(_came_after_blur(frequencies, cross, kept), 0, cross)
    boost = _restoring_gains(frequencies, power, cross, floor, kept)
    jump = jump_power * (1 - kept) ** 2 / (4 * frequencies.size * np.sin(math.pi * frequencies) ** 2)
    risk = Risk.binned(frequencies, power + jump, cross * boost + jump)
    return replace(risk, target_power=float(np.sum(cross * boost**2 + jump)))


def _came_after_blur(frequencies: Floats, cross: Floats, kept: Floats) -> np.ndarray:
    """Where there is far more than the blur can have let through, as of a tone in a band that it empties."""
    return _band_sums(frequencies, cross) > _MOST_SHARP_POWER * kept**2 * max(cross.sum(), 0)


def _restoring_gains(frequencies: Floats, power: Floats, cross: Floats, floor: float, kept: Floats) -> Floats:
    """The inverse of the blur, fading to 1 where the signal sinks into the noise.

    There the estimate of the signal is chance, which the inverse would magnify into something to restore.
    """
    count, total, signal = (_band_sums(frequencies, part) for part in (np.ones(power.size), power, cross))
    least = np.maximum(floor, _plateau(frequencies, total / count, kept))
    noise = np.maximum(total - signal, least * count)
    needed = noise * (_LEAST_RESTORED_SNR + 4 * np.sqrt(2 / count))
    trust = np.clip((total - noise) / (needed + 1e-300) - 0.5, 0, 1)
    trust = np.minimum(trust, _until_noise(frequencies, trust, kept))
    return 1 + trust * (1 / np.maximum(kept, _LEAST_RESTORED_GAIN) - 1)


def _until_noise(frequencies: Floats, trust: Floats, kept: Floats) -> Floats:
    """A limit on trust: where the blur leaves little, a signal that has sunk into the noise stays there.

    Neighbouring lines cancel each other in narrow bands, so only a wide gap counts.
    """
    bins = frequency_bins(frequencies)  # They count down from Nyquist.
    highest = np.zeros(bins.max() + 1)
    np.maximum.at(highest, bins, np.where(kept < _FAINT_GAIN, trust, 1))
    highest[np.bincount(bins) == 0] = 1
    return np.minimum.accumulate(maximum_filter1d(highest, _BAND_BINS)[::-1])[::-1][bins]


def _plateau(frequencies: Floats, level: Floats, kept: Floats) -> Floats:
    """The power of noise that is not white, from what the next band up holds beyond a blurred signal's share.

    An instrument often smooths its own noise, so the highest frequencies understate it. But a blurred signal
    falls at least as fast as the blur's gain, and where the spectrum levels off instead, that is noise.
    """
    order = np.argsort(frequencies)
    higher = order[
        np.minimum(np.searchsorted(frequencies[order], _PLATEAU_REACH * frequencies), order.size - 1)
    ]
    unexplained = level[higher] - level * np.square(kept[higher] / kept)
    return np.where(kept < _PLATEAU_GAIN, unexplained, 0)


def _band_sums(frequencies: Floats, values: Floats) -> Floats:
    """For each frequency, the sum of the values in a band 15% wide around it."""
    bins = frequency_bins(frequencies)
    return convolve1d(np.bincount(bins, values), np.ones(_BAND_BINS), mode="constant")[bins]
