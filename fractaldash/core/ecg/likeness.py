"""How each beat differs from the average of the beats that look like it.

Principle: the heart repeats itself and the noise does not, so an average of beats holds less noise than one
beat. But only beats that are alike may be averaged, and two beats can have the same QRS and different P
waves. So the choice is made afresh every 50 ms along the beat:

1. Align the beats on their QRS, and stack them (`beat_stack`). Each beat is cut into *cells* of 50 ms. A
   *knot* is the border between two cells, and its *span* is those two cells, so spans overlap by half.
2. At each knot, give each nearby beat a weight. Between equally noisy beats it is about 1 if the two are the
   same there, 1/e if they differ by as much as their noise explains, and falls on towards 0. A neighbour that
   is quieter than the beat counts for more, so a weight can exceed 1.
3. Subtract the weighted average from the beat. What remains, its *deviation*, is mostly noise. `local_time`
   then removes the deviation, except where it stands out as a real change.

Beats are compared on a denoised copy, the *pilot*, and averaged on the samples themselves. Slopes are
averaged, not levels: baseline wander then does not matter, and no step forms where two beats meet.

Cost: linear in the length, since a beat has at most 80 neighbours.

This is non-local means (Buades, Coll and Morel, 2005, as described for scikit-image's `denoise_nl_means`),
with the search for like patches limited to the same moment of other beats.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.beat_stack import CELL, CELLS, QRS_KNOT, BeatStack
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.smoothing import Singles, smooth
from fractaldash.core.excerpts import centre_and_scale, pieces
from fractaldash.core.gaps import bridge

NEIGHBOURHOOD = 25.0
"""Seconds. A beat borrows from the beats that lie this near."""

_MOST_NEIGHBOURS = 40  # on each side
_FADING_PART = 3  # a neighbour's weight fades out over the last third of the neighbourhood
_GROUP = 32  # beats whose weights are held at one time
_WORKING_RATE = 1000  # Hz; a signal at twice this rate or more is thinned
# A beat is unused where its QRS has under 0.45 of the noise's power, and fully used from twice that. The
# limit is under 1 since the QRS is measured on the denoised pilot, where it shows even under stronger noise.
_FAINTEST_QRS = 0.45

# Guards for the arithmetic. Powers are those of samples within ±1.
_LEAST_LOG_WEIGHT = -45  # smaller weights would lead to subnormal numbers, which are slow to work with
_TINY = 1e-20  # a power, added to divisors that are 0 on a flat trace
_LEAST_NOISE = 1e-13  # a power; weights divide by the noise, which a made-up trace may lack
_WINDOW_FLOOR = 1e-9  # of a window's peak; it keeps the tails from becoming subnormal

_ALIGNING_RATE = 250  # Hz, at least
# A beat is aligned to neighbours that were aligned to theirs, so two rounds reach twice as far as one. At
# 12 s that stays within the neighbourhood, and a window of a record gets the same alignment as the whole.
_ALIGNING_REACH = 12.0  # seconds
_QRS_REACH = 0.07  # seconds on each side
_LARGEST_SHIFT = 0.025  # seconds each way

# Fitted by benchmarks/fit_constants.py. Widths are the standard deviations of Gaussian windows.
_SHAPE_WIDTH = 0.0019  # seconds; finer detail has no say in the comparison
_TREND_WIDTH = 0.19  # seconds; nor have slower waves
_NOISE_WIDTH = 0.13  # seconds, in which the noise around a knot is measured
_KNOT_WIDTH = 0.052  # seconds, in which two beats are compared around a knot
_NOISE_ALLOWANCE = 0.96  # times their noise power, by which two like beats may differ
_POWER_ALLOWANCE = 0.00047  # and times their own power, since no beat repeats exactly
_QRS_ALLOWANCE = 0.3  # the relative distance beyond which two QRS complexes are of different kinds
# What a beat counts for in its own average, beside a perfect match. The code divides the neighbours' weights
# by this, which gives the same average, so in every formula below the beat itself counts 1.
_OWN_WEIGHT = 0.97
_ALIGNING_ALLOWANCE = 0.26  # the shortfall in correlation at which a QRS counts 1/e in aligning another


class _BeatGroup(NamedTuple):
    """Some consecutive beats and their neighbours, as slices of all the beats.

    `nearness` has the shape (own, others). It is 1, fades to 0 for the furthest, and is 0 for a beat itself.
    """

    own: slice
    others: slice
    nearness: Singles


def deviations(samples: Floats, pilot: Floats, beats: Indices, rate: float) -> tuple[Floats, Singles]:
    """How far each sample lies from the average of like beats, and how much noise that average still holds.

    `pilot` is a denoised copy of `samples`, with the same gaps, and `beats` are indices into both. Both
    results have a value for each sample:

    - The deviation is the sample less the average. Its baseline is arbitrary.
    - The share is the average's noise power over the sample's, taken as 1 / (1 + Σ w) for the weights w. That
      is exact if the beats' noises are independent and each weight is the ratio of two noise powers, as for
      perfect matches: n equally noisy beats give 1/n. Poorer matches make it an overestimate.

    The average includes the sample itself. Where nothing is alike, the share is 1 and the deviation constant.
    """
    centre, scale = centre_and_scale(samples)
    step = thinning(rate)
    if beats.size < 2 or not scale or samples.size < 2 * step:
        return np.zeros(samples.size), np.ones(samples.size, np.float32)
    missing = np.isnan(samples)
    samples, pilot = ((bridge(trace) - centre) / scale for trace in (samples, pilot))
    if step == 1:
        deviation, share = _deviations(samples, pilot, missing, beats, rate)
        return scale * deviation, share

    def thinned(trace: np.ndarray) -> Floats:
        return trace[: trace.size // step * step].reshape(-1, step).mean(axis=1)

    def restored(trace: np.ndarray) -> Floats:
        return np.interp(np.arange(samples.size), step * np.arange(trace.size) + (step - 1) / 2, trace)

    slow = thinned(samples)
    deviation, share = _deviations(slow, thinned(pilot), thinned(missing) > 0, beats // step, rate / step)
    share = restored(share).astype(np.float32)
    # What thinning left out is too fast for an ECG, so no other beat shares it.
    fast = samples - restored(slow)
    return scale * (restored(deviation) + (1 - share) * fast), share


def thinning(rate: float) -> int:
    """How many samples `deviations` takes as one. Its input should start at a multiple of this."""
    return max(1, int(rate // _WORKING_RATE))


def _deviations(
    samples: Floats, pilot: Floats, missing: NDArray[np.bool_], beats: Indices, rate: float
) -> tuple[Floats, Singles]:
    """`deviations` at the working rate, for traces within ±1 that are bridged where samples are `missing`."""
    cell = max(2, round(CELL * rate))
    margin = CELLS * cell  # added at each end, so that the first and last beats are whole
    beats = beats + margin

    def band(trace: Floats) -> Singles:
        padded = np.pad(trace.astype(np.float32), margin, "edge")
        return smooth(padded, _SHAPE_WIDTH * rate) - smooth(padded, _TREND_WIDTH * rate)

    # Step 1, and what step 2 must know of each knot: its noise, and whether its span has all its samples.
    compared = band(pilot)
    stack = BeatStack(_aligned(compared, beats, rate), cell, compared.size)
    noise = _noise_at_knots(np.square(band(samples - pilot)), stack.knots, cell)
    gaps = np.flatnonzero(np.pad(missing, margin, constant_values=True))
    is_whole = np.searchsorted(gaps, stack.knots - cell) == np.searchsorted(gaps, stack.knots + cell)

    # Steps 2 and 3. A beat x less its average with neighbours y of weights w is Σ w (x − y) / (1 + Σ w).
    slopes = np.zeros(compared.size, np.float32)
    slopes[margin + 1 : -margin] = np.diff(samples)
    spans = stack.spans(slopes)
    differences = np.empty(spans.shape, np.float32)  # Σ w (x − y), by (knot, beat, sample)
    totals = np.empty(noise.shape, np.float32)  # Σ w, by (knot, beat)
    for (own, others, _), weights in _weights(stack.cells(compared), noise, is_whole, beats, rate):
        totals[:, own] = weights @ np.ones(weights.shape[2], np.float32)
        differences[:, own] = totals[:, own, None] * spans[:, own] - weights @ spans[:, others]
    # Both sums go back from knots to samples. Where spans or beats overlap, their sums add up, so the
    # division comes last. Far from any beat both are 0, which gives a share of 1 and no slope.
    share = np.reciprocal(1 + stack.spread(totals)[margin:-margin])
    slope_of_deviation = stack.put_back(differences)[margin:-margin] * share
    return np.cumsum(slope_of_deviation, dtype=np.float64), share


def _noise_at_knots(power: Singles, knots: Indices, cell: int) -> Singles:
    """The mean of `power`, a value for each sample, around the `knots`. Like them, by (knot, beat)."""
    totals = np.cumsum(power, dtype=np.float64)
    in_spans = (totals[knots + cell] - totals[knots - cell]).astype(np.float32) / (2 * cell)
    order = np.arange(len(knots))
    return (_windows(order - order[:, None], _NOISE_WIDTH) @ in_spans + _LEAST_NOISE).astype(np.float32)


def _windows(distances: np.ndarray, width: float) -> Singles:
    """For each row of `distances`, in cells, a Gaussian window of `width` seconds that sums to 1."""
    bells = np.exp(-np.square(distances * CELL / width) / 2) + _WINDOW_FLOOR
    return (bells / bells.sum(axis=1, keepdims=True)).astype(np.float32)


def _weights(
    cells: Singles, noise: Singles, is_whole: NDArray[np.bool_], beats: Indices, rate: float
) -> Iterator[tuple[_BeatGroup, Singles]]:
    """For each group of beats, what each neighbour counts for at each knot, where the beat itself counts 1.

    `cells` is the pilot, by (cell, beat, sample). `noise` is a power, and `is_whole` tells that no sample is
    missing, both by (knot, beat). The weights are by (knot, own beat, other beat), and are the product of:

    - exp(−distance / allowance), where the distance is the mean square of the two beats' difference around
      the knot, and the allowance is what their noise would explain;
    - the beat's noise over its neighbour's, so that a noisy beat borrows much and lends little;
    - 1 if the two QRS complexes are of one kind, falling to 0 if they are not;
    - their nearness in time.
    """
    cells_from_knots = np.arange(CELLS) + 0.5 - np.arange(1, CELLS)[:, None]
    windows = _windows(cells_from_knots, _KNOT_WIDTH) / cells.shape[2]  # (knot, cell)
    power = windows @ np.einsum("cbs,cbs->cb", cells, cells)  # (knot, beat)
    allowance = _NOISE_ALLOWANCE * noise + _POWER_ALLOWANCE * power
    # A "beat" that hardly stands out from its noise neither lends nor borrows.
    stands_out = np.clip(power[QRS_KNOT] / noise[QRS_KNOT] / _FAINTEST_QRS - 1, 0, 1)
    usable = np.where(is_whole, stands_out, 0)
    lends = usable / noise
    borrows = usable * noise / _OWN_WEIGHT

    for group in _groups(beats, NEIGHBOURHOOD * rate):
        own, others, nearness = group
        # The distance is x² + y² − 2 x·y. These are the largest arrays, so they are changed in place.
        products = cells[:, own] @ cells[:, others].transpose(0, 2, 1)  # (cell, own, other)
        distance = np.empty((len(windows), *products.shape[1:]), np.float32)  # (knot, own, other)
        np.matmul(-2 * windows, products.swapaxes(0, 1), out=distance.swapaxes(0, 1))
        distance += power[:, own, None]
        distance += power[:, None, others]

        qrs_distance = distance[QRS_KNOT] / (power[QRS_KNOT, own, None] + power[QRS_KNOT, others] + _TINY)
        same_kind = np.square(np.maximum(0, 1 - np.square(qrs_distance / _QRS_ALLOWANCE)))

        log_weights = np.divide(distance, -allowance[:, own, None] - allowance[:, None, others], out=distance)
        np.clip(log_weights, _LEAST_LOG_WEIGHT, 0, out=log_weights)
        weights = np.exp(log_weights, out=log_weights)
        weights *= borrows[:, own, None]
        weights *= lends[:, None, others]
        weights *= nearness * same_kind
        yield group, weights


def _groups(beats: Indices, reach: float) -> Iterator[_BeatGroup]:
    """All the beats, a group at a time, with their neighbours within `reach` samples."""
    order = np.arange(beats.size)
    for first, last in pieces(0, beats.size, _GROUP):
        low, high = np.searchsorted(beats, [beats[first] - reach, beats[last - 1] + reach])
        own = slice(first, last)
        others = slice(max(low, first - _MOST_NEIGHBOURS), min(high, last + _MOST_NEIGHBOURS))
        # From 0 for a beat itself to 1 at the nearer of the two limits, in time and in count.
        apart = np.maximum(
            np.abs(beats[own, None] - beats[others]) / reach,
            np.abs(order[own, None] - order[others]) / _MOST_NEIGHBOURS,
        ).astype(np.float32)
        nearness = np.clip(_FADING_PART * (1 - apart), 0, 1)
        nearness[apart == 0] = 0
        yield _BeatGroup(own, others, nearness)


def _aligned(trace: Singles, beats: Indices, rate: float) -> Floats:
    """The `beats`, as fractional indices into `trace`, each where its QRS best matches its like.

    There are two rounds. Each makes a template for every beat from the QRS complexes near it, weighted by how
    well they correlate with its own, and then slides the beat along its template. The first is less choosy,
    since beats that are not aligned yet correlate poorly.
    """
    step = max(1, int(rate // _ALIGNING_RATE))
    half = round(_QRS_REACH * rate / step)
    most = math.ceil(_LARGEST_SHIFT * rate / step) + 1
    around = trace[beats[:, None] + step * np.arange(-half - most, half + most + 1)]
    shifted = sliding_window_view(around, 2 * half + 1, axis=1)  # (beat, shift, sample)
    norms = np.sqrt(np.einsum("bls,bls->bl", shifted, shifted) + _TINY)
    each, groups = np.arange(beats.size), list(_groups(beats, _ALIGNING_REACH * rate))

    # Each beat's shift so far: an index along `shifted`, where `most` is no shift, and a fraction of a step.
    best, fraction = np.full(beats.size, most), np.zeros(beats.size, np.float32)
    for allowance in (1, _ALIGNING_ALLOWANCE):
        slope = (shifted[each, best + 1] - shifted[each, best - 1]) / 2
        complexes = (shifted[each, best] + fraction[:, None] * slope) / norms[each, best, None]
        # A template starts as the beat itself, so that a beat with no like stays where it is. It counts only
        # half, so that one good neighbour is enough to move it.
        templates = complexes / 2
        for own, others, nearness in groups:
            correlations = np.minimum(complexes[own] @ complexes[others].T, 1)
            weights = nearness * np.exp((correlations - 1) / allowance)
            templates[own] += weights @ complexes[others]
        match = np.einsum("bls,bs->bl", shifted, templates) / norms
        best = match[:, 1:-1].argmax(axis=1) + 1
        # The top of the parabola through the best match and the two beside it.
        left, top, right = (match[each, best + side] for side in (-1, 0, 1))
        fraction = np.clip((right - left) / (2 * np.abs(2 * top - left - right) + _TINY), -0.5, 0.5)
    return beats + step * (best - most + fraction.astype(np.float64))
