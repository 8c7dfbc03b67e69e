"""Where each step of the heat equation runs: wherever its flux is no stronger than the noise nearby.

Principle: each flux is a band of the signal, and noise alone gives it a power that changes slowly. That power
is estimated away from the QRS complexes. A smooth *gate* then lets the step run where the flux's own power is
near it, and stops the step where it is far above.

Cost: linear in the length.

The gate plays the part of the conduction in Perona and Malik's diffusion, which `ladder` cites. Here there is
one for each band, and its threshold follows the noise.

The constants were fitted, then rounded, on eight MIT-BIH records at several rates, with white and muscle
noise; benchmarks/fit_constants.py refits them. Each array has one entry a step, the finest first.
Widths are standard deviations, in seconds.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.ladder import Ladder
from fractaldash.core.ecg.smoothing import Singles, smooth

REACH = 2.25
"""Seconds. Samples further away than this have no practical effect on the result."""


@dataclass(frozen=True)
class _Gate:
    """A step is half open where its power, over `widths`, is `thresholds` times the noise power."""

    widths: tuple[float, ...]
    thresholds: Floats
    steepness: float

    def openings(self, prominence: Singles) -> Singles:
        """1 / (1 + (prominence / thresholds)^steepness). It overwrites `prominence`."""
        ratio = prominence
        ratio *= (1 / self.thresholds[:, None]).astype(np.float32)
        np.clip(ratio, 1e-4, 1e4, out=ratio)  # so that no power overflows
        if self.steepness == 6:  # products are much quicker than powers
            ratio *= np.square(ratio)
            ratio *= ratio
        else:
            np.log(ratio, out=ratio)
            ratio *= self.steepness
            np.exp(ratio, out=ratio)
        ratio += 1
        return np.reciprocal(ratio, out=ratio)


# The first gate looks at the input, and stops only for what is certainly signal. The second looks at the
# first result, which has little noise left, so it can stop for much fainter waves.
_FIRST = _Gate((0.01, 0.012, 0.013, 0.016, 0.025, 0.07), np.array([21, 10.4, 7.3, 6.1, 4.1, 1.2]), 6)
_SECOND = _Gate((0.007, 0.007, 0.007, 0.009, 0.009, 0.06), np.array([36, 6.2, 1, 0.5, 0.2, 0.05]), 2.7)
# A real wave shows at the next coarser step too.
_COARSER_SHARE = 0.5

_ROUGH_WIDTH = 0.08  # seconds
# Muscle noise comes in bursts, which the fine steps can follow closely.
_NOISE_WIDTHS = (0.07, 0.07, 0.05, 0.22, 0.25, 0.3)
_QRS_STEPS = np.array([0, 0, 0.1, 0.9, 0, 0], np.float32)
_QRS_PROMINENCE = 21  # times the power around, from which a peak is half taken for a QRS
# From this step on, P, T and fibrillation waves can fill all the time and would pass for noise. So the noise
# of each may be at most a multiple of the last one's.
_FIRST_CROWDED = 3
_HIGHEST_RISE = 2.0
_CUT = 4.0  # standard deviations at which a window over blocks ends
_TINY = 1e-18


# Across beats, one gate looks at the mean of like beats, and one at a beat's deviation from it. The
# mean's thresholds are half the fitted ones, which costs under 0.1 dB and keeps more of a small P wave.
_MEAN = _Gate((0.0098, 0.013, 0.022, 0.055, 0.022, 0.059), np.array([8.5, 4.5, 1.1, 2.1, 0.44, 0.13]), 3.8)
_DEVIATION = _Gate((0.013, 0.033, 0.026, 0.046, 0.013, 0.019), np.array([4.2, 2.8, 3.7, 19, 9, 0.56]), 6)
# The plain result is mixed in: this much for each part of the other, and more where few beats are alike.
_DISTRUST = np.array([0.42, 0.047, 0.16, 0.14, 0.035, 1.7])


def across_beats(
    ladder: Ladder, noise: Singles, openings: Singles, deviation: Floats, share: Singles
) -> tuple[Singles, Singles]:
    """The openings for the mean of like beats, and all that flows: the mean's part and the deviation's.

    `noise` and `openings` are from `noise_power` and `local_openings`, by (step, point), as are both results.
    `deviation` and `share` are from `likeness.deviations`, by sample.

    The mean holds little noise, so the equation can leave its faint waves alone. The deviation from it is
    mostly noise, and goes unless it stands out. Both gates are smooth enough to be worked out by blocks.
    """
    own = ladder.fluxes_of(deviation)
    common = ladder.fluxes - own
    noise, share = ladder.block_means(noise), np.minimum(ladder.block_means(ladder.at_points(share)[None]), 1)
    trust = (1 / (1 + _DISTRUST[:, None])).astype(np.float32) * (1 - share)

    def gated(gate: _Gate, fluxes: Singles, their_noise: Singles) -> Singles:
        power = ladder.block_means(np.square(fluxes))
        for row, width in zip(power, gate.widths, strict=True):
            row[:] = smooth(row, width * ladder.block_rate, _CUT)
        return ladder.from_blocks(trust * gate.openings(power / their_noise))

    openings = openings * ladder.from_blocks(1 - trust)
    own *= openings + gated(_DEVIATION, own, noise)
    openings += gated(_MEAN, common, noise * share)
    common *= openings
    return openings, np.add(common, own, out=own)


def local_openings(ladder: Ladder, noise: Singles) -> Singles:
    """How far each step is open at each point, from 0 to 1. Like `noise`, by (step, point)."""
    prominence = ladder.local_power(ladder.fluxes, _FIRST.widths)
    prominence /= noise
    prominence[:-1] += _COARSER_SHARE * prominence[1:]
    prominence = ladder.local_power(ladder.fluxes_after(_FIRST.openings(prominence)), _SECOND.widths)
    prominence /= noise
    return _SECOND.openings(prominence)


def noise_power(ladder: Ladder, known: NDArray[np.bool_], strength: float) -> Singles:
    """The local mean power of each flux, leaving out gaps and whatever stands out as a QRS does.

    `known` is a mask by sample, and the result is by (step, point).
    """
    shares = ladder.block_shares(known)
    first, last = np.flatnonzero(shares)[[0, -1]]
    power = ladder.block_means(np.square(ladder.fluxes))[:, first : last + 1] + _TINY
    present = shares[first : last + 1] + 1e-9

    # A geometric mean is hardly moved by a short peak.
    logs, rough = np.log(power), _ROUGH_WIDTH * ladder.block_rate
    logs -= smooth(logs * present, rough, _CUT) / smooth(present, rough, _CUT)
    as_qrs = np.log(_QRS_STEPS @ np.exp(logs) / _QRS_PROMINENCE)
    quiet = 1e-3 + 1 / (1 + np.exp(np.clip(3.5 * as_qrs + 0.3 * logs, -40, 40)))
    weighted = np.stack([power, np.ones_like(power)], axis=1) * (quiet * present)[:, None]
    noise = np.array(
        [
            np.divide(*smooth(pair, width * ladder.block_rate, _CUT))
            for pair, width in zip(weighted, _NOISE_WIDTHS, strict=True)
        ]
    )
    for step in range(_FIRST_CROWDED, len(noise)):
        noise[step] = np.minimum(noise[step], _HIGHEST_RISE * noise[step - 1])
    logs = np.log(noise * np.float32(strength**2) + _TINY)
    noise = ladder.from_blocks(np.pad(logs, ((0, 0), (first, shares.size - 1 - last)), "symmetric"))
    return np.exp(noise, out=noise)
