"""Where each step of the heat equation runs: wherever its flux is no stronger than the noise nearby.

The constants were fitted, then rounded, on eight MIT-BIH excerpts at several rates, with white and muscle
noise. Each array has one entry a step, the finest first. Widths are standard deviations, in seconds.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.ladder import Ladder

REACH = 2.25
"""Seconds. Samples further away than this have no practical effect on the result."""


@dataclass(frozen=True)
class _Gate:
    """A step runs at half rate where its power, over `widths`, is `thresholds` times the noise power."""

    widths: tuple[float, ...]
    thresholds: Floats
    steepness: float

    def rates(self, prominence: Floats) -> Floats:
        # This is 1 / (1 + ratio^steepness), in a form that is several times quicker.
        ratio = (prominence / self.thresholds[:, None] + _TINY).astype(np.float32)
        return (1 - np.tanh(self.steepness / 2 * np.log(ratio))).astype(np.float64) / 2


# The first gate looks at the input, and stops only for what is certainly signal. The second looks at the
# first solution, which has little noise left, so it can stop for much fainter waves.
_FIRST = _Gate((0.01, 0.012, 0.013, 0.016, 0.025, 0.07), np.array([21, 10.4, 7.3, 6.1, 4.1, 1.2]), 6)
_SECOND = _Gate((0.007, 0.007, 0.007, 0.009, 0.009, 0.06), np.array([36, 6.2, 1, 0.5, 0.2, 0.05]), 2.7)
# A real wave shows at the next coarser step too.
_COARSER_SHARE = 0.5

_ROUGH_WIDTH = 0.08
# Muscle noise comes in bursts, which the fine steps can follow closely.
_NOISE_WIDTHS = (0.07, 0.07, 0.05, 0.22, 0.25, 0.3)
_QRS_STEPS = np.array([0, 0, 0.1, 0.9, 0, 0])
_QRS_PROMINENCE = 21
# From this step on, P, T and fibrillation waves can fill all the time and would pass for noise. So the noise
# of each may be at most a multiple of the last one's.
_FIRST_CROWDED = 3
_HIGHEST_RISE = 2.0
_TINY = 1e-18


_MEAN = _Gate((0.007, 0.007, 0.008, 0.012, 0.02, 0.05), np.array([8, 4, 2, 1, 0.5, 0.3]), 2.7)
_DEVIATION = _Gate((0.01, 0.012, 0.013, 0.016, 0.025, 0.07), np.array([10, 7, 5, 4, 3, 1.5]), 3)
Q = {"trust": 0.85, "a": 1.0}


def removed_across_beats(
    ladder: Ladder, noise: Floats, rates: Floats, deviations: Floats, share: Floats
) -> tuple[Floats, Floats]:
    """The flux to remove and the local rates, given each sample's deviation from the beats like it."""
    own, share = ladder.fluxes_of(deviations), ladder.at_fluxes(share)
    common = ladder.fluxes - own
    own_rates = _DEVIATION.rates(ladder.local_power(own, _DEVIATION.widths) / noise)
    common_rates = _MEAN.rates(ladder.local_power(common, _MEAN.widths) / (noise * share))
    trust = Q["trust"] * (1 - share) ** Q["a"]
    alone = rates * ladder.fluxes
    flux = alone + trust * (own_rates * own + common_rates * common - alone)
    return flux, rates + trust * (common_rates - rates)


def local_rates(ladder: Ladder, noise: Floats) -> Floats:
    """How fast each step runs at each point, from 0 to 1."""
    prominence = ladder.local_power(ladder.fluxes, _FIRST.widths) / noise
    prominence[:-1] += _COARSER_SHARE * prominence[1:]
    first = ladder.fluxes_after(_FIRST.rates(prominence))
    return _SECOND.rates(ladder.local_power(first, _SECOND.widths) / noise)


def noise_power(ladder: Ladder, known: NDArray[np.bool_], strength: float) -> Floats:
    """The local mean power of each flux, leaving out gaps and whatever stands out as a QRS does."""
    shares = ladder.block_shares(known)
    first, last = np.flatnonzero(shares)[[0, -1]]
    power = ladder.block_means(np.square(ladder.fluxes))[:, first : last + 1] + _TINY
    present = shares[first : last + 1] + 1e-9

    def mean(values: Floats, weights: Floats, width: float) -> Floats:
        blocks = width * ladder.block_rate
        return gaussian_filter1d(values * weights, blocks) / gaussian_filter1d(weights, blocks)

    # A geometric mean is hardly moved by a short peak.
    prominence = power / np.exp(mean(np.log(power), present, _ROUGH_WIDTH))
    quiet = 1e-3 + 1 / (1 + (_QRS_STEPS @ prominence / _QRS_PROMINENCE) ** 3.5 * prominence**0.3)
    noise = np.array([mean(*row) for row in zip(power, quiet * present, _NOISE_WIDTHS, strict=True)])
    for step in range(_FIRST_CROWDED, len(noise)):
        noise[step] = np.minimum(noise[step], _HIGHEST_RISE * noise[step - 1])
    padded = np.pad(np.log(noise), ((0, 0), (first, shares.size - 1 - last)), "symmetric")
    return np.exp(ladder.from_blocks(padded)) * strength**2 + _TINY
