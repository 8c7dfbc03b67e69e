"""How each beat differs, at every moment, from the mean of the beats that are like it at that moment.

Beats are laid side by side, aligned to a fraction of a sample, and compared at knots 50 ms apart. So a beat
can share its QRS with one neighbour and its P wave with another. Slopes are averaged, not levels: baseline
wander then does not matter, and no step forms where two beats meet.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.smoothing import Singles, in_batches, smooth
from fractaldash.core.excerpts import centre_and_scale, pieces
from fractaldash.core.gaps import bridge

NEIGHBOURHOOD = 25.0
"""Seconds. A beat borrows from the beats that lie this near."""

_MOST_NEIGHBOURS = 40  # on each side
_WORKING_RATE = 1000  # Hz; a signal at twice this rate or more is thinned
_KNOT_SPACING = 0.05
_CELLS_BEFORE, _CELLS_AFTER = 8, 12  # the spans between knots, around a beat
_FADING_CELLS = 3
_QRS, _LARGEST_SHIFT = 0.07, 0.025  # seconds on each side
_FAINTEST_QRS = 0.45  # its power, as a share of the noise's
_ALIGNING_REACH = 12.0  # seconds; short, since a neighbour brings along whatever it was aligned to
_GROUP = 32  # beats whose weights are held at one time
_TINY, _LEAST_NOISE = 1e-20, 1e-13  # powers, where the samples lie within ±1

# Fitted by benchmarks/fit_constants.py. Widths are standard deviations, in seconds.
_SHAPE_WIDTH, _TREND_WIDTH = 0.0019, 0.19  # the band in which beats are compared
_NOISE_WIDTH = 0.13  # the window in which the noise around a knot is measured
_KNOT_WIDTH = 0.052  # the window in which two beats are compared around a knot
# Two beats are alike at a knot if their distance is within these multiples of their noise and their power.
_NOISE_ALLOWANCE, _POWER_ALLOWANCE = 0.96, 0.00047
_QRS_ALLOWANCE = 0.3  # the relative distance beyond which two QRS complexes are of different kinds
_OWN_WEIGHT = 0.97  # of a beat in its own mean, where a perfect match counts 1
_ALIGNING_ALLOWANCE = 0.26  # the shortfall in correlation at which a QRS counts 1/e in aligning another


def deviations(samples: Floats, pilot: Floats, beats: Indices, rate: float) -> tuple[Floats, Singles]:
    """Each sample less the mean of its like, and the share of its noise power that this mean still holds.

    The mean includes the sample itself, so where nothing is alike the share is 1 and the deviation is level.
    The deviation's baseline is arbitrary. `pilot` is a denoised copy of `samples`, with the same gaps.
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
    return scale * (restored(deviation) + (1 - share) * (samples - restored(slow))), share


def thinning(rate: float) -> int:
    """How many samples `deviations` takes as one. Its input should start at a multiple of this."""
    return max(1, int(rate // _WORKING_RATE))


def _deviations(
    samples: Floats, pilot: Floats, missing: np.ndarray, beats: Indices, rate: float
) -> tuple[Floats, Singles]:
    hop = max(2, round(_KNOT_SPACING * rate))
    margin = (_CELLS_BEFORE + _CELLS_AFTER) * hop
    beats = beats + margin

    def slopes(trace: Floats) -> Singles:
        padded = np.zeros(trace.size + 2 * margin, np.float32)
        padded[margin + 1 : -margin] = np.diff(trace)
        return padded

    def band(trace: Floats) -> Singles:
        padded = np.pad(trace.astype(np.float32), margin, "edge")
        return smooth(padded, _SHAPE_WIDTH * rate) - smooth(padded, _TREND_WIDTH * rate)

    shape, removed = band(pilot), band(samples - pilot)
    stack = _Stack(_aligned(shape, beats, rate), hop, shape.size)
    gaps = np.flatnonzero(np.pad(missing, margin, constant_values=True))
    present = np.searchsorted(gaps, stack.knots - hop) == np.searchsorted(gaps, stack.knots + hop)
    noise = _noise_at_knots(np.square(removed), stack.knots, hop)

    spans = stack.spans(slopes(samples))
    differences, supports = np.empty(spans.shape, np.float32), np.empty(noise.shape, np.float32)
    for own, others, weights in _weights(stack.cells(shape), noise, present, beats, rate):
        supports[:, own] = weights @ np.ones(weights.shape[2], np.float32)
        differences[:, own] = supports[:, own, None] * spans[:, own] - weights @ spans[:, others]
    share = np.reciprocal(1 + stack.spread(supports)[margin:-margin])
    return np.cumsum(stack.put_back(differences)[margin:-margin] * share, dtype=np.float64), share


class _Stack:
    """Aligned beats, cut out of a trace and put back. Arrays run over knots or cells, beats, and samples."""

    def __init__(self, places: Floats, hop: int, size: int) -> None:
        self._hop, self._size, count = hop, size, _CELLS_BEFORE + _CELLS_AFTER
        self._length = count * hop
        self._padded = fft.next_fast_len(self._length, real=True)
        nearest = np.floor(places + 0.5).astype(np.intp)  # np.rint rounds a half by where the window starts
        self._starts = nearest - _CELLS_BEFORE * hop
        self.knots = self._starts + hop * np.arange(1, count)[:, None]
        angles = np.outer(places - nearest, 2 * np.pi * fft.rfftfreq(self._padded)).astype(np.float32)
        self._shifts = np.cos(angles) + 1j * np.sin(angles)
        from_end = np.minimum(np.arange(1, count), np.arange(count - 1, 0, -1))
        self._fade = np.minimum(1, (from_end - 0.5) / _FADING_CELLS).astype(np.float32)[:, None, None]

    def cells(self, trace: Singles) -> Singles:
        """The samples from each knot to the next."""
        return self._rows(trace).reshape(self._starts.size, -1, self._hop).transpose(1, 0, 2)

    def spans(self, trace: Singles) -> Singles:
        """The two cells around each knot."""
        return sliding_window_view(self._rows(trace), 2 * self._hop, axis=1)[:, :: self._hop].transpose(
            1, 0, 2
        )

    def put_back(self, spans: Singles) -> Singles:
        """The sum of all spans at their places, each fading towards the next knots."""
        rise = (np.arange(self._hop, dtype=np.float32) + 0.5) / self._hop
        spans = spans * (self._fade * np.concatenate([rise, 1 - rise]))
        cells = np.zeros((len(spans) + 1, self._starts.size, self._hop), np.float32)
        cells[:-1] = spans[..., : self._hop]
        cells[1:] += spans[..., self._hop :]
        rows = cells.transpose(1, 0, 2).reshape(self._starts.size, -1)
        return self._summed(fft.irfft(fft.rfft(rows, self._padded) * self._shifts.conj(), self._padded))

    def spread(self, at_knots: Singles) -> Singles:
        """`put_back`, for spans that are constant."""
        distances = (np.arange(self._length) + 0.5) / self._hop - np.arange(1, len(at_knots) + 1)[:, None]
        tents = np.maximum(0, 1 - np.abs(distances)).astype(np.float32) * self._fade[:, 0]
        return self._summed(in_batches(at_knots.T, tents))

    def _rows(self, trace: Singles) -> Singles:
        rows = sliding_window_view(trace, self._padded)[self._starts]
        return fft.irfft(fft.rfft(rows) * self._shifts, self._padded)[:, : self._length]

    def _summed(self, rows: Singles) -> Singles:
        total = np.zeros(self._size, np.float32)
        for start, row in zip(self._starts.tolist(), rows[:, : self._length], strict=True):
            total[start : start + self._length] += row
        return total


def _noise_at_knots(power: Singles, knots: Indices, hop: int) -> Singles:
    totals = np.cumsum(power, dtype=np.float64)
    around = (totals[knots + hop] - totals[knots - hop]).astype(np.float32) / (2 * hop)
    windows = _bells(np.arange(len(knots)) - np.arange(len(knots))[:, None], _NOISE_WIDTH)
    return (windows @ around + _LEAST_NOISE).astype(np.float32)


def _bells(cells: np.ndarray, width: float) -> Singles:
    bells = np.exp(-np.square(cells * _KNOT_SPACING / width) / 2) + 1e-9
    return (bells / bells.sum(axis=1, keepdims=True)).astype(np.float32)


def _weights(
    cells: Singles, noise: Singles, present: np.ndarray, beats: Indices, rate: float
) -> Iterator[tuple[slice, slice, Singles]]:
    """For a group of beats at a time, what each neighbour counts for at each knot. A beat itself counts 1."""
    from_knots = np.arange(len(cells)) + 0.5 - np.arange(1, len(cells))[:, None]
    windows = _bells(from_knots, _KNOT_WIDTH) / cells.shape[2]
    power = windows @ np.einsum("cbs,cbs->cb", cells, cells)
    allowance = _NOISE_ALLOWANCE * noise + _POWER_ALLOWANCE * power
    qrs = _CELLS_BEFORE - 1
    # A "beat" that hardly stands out from its noise neither lends nor borrows.
    usable = present * np.clip(power[qrs] / noise[qrs] / _FAINTEST_QRS - 1, 0, 1)
    precision, need = usable / noise, usable * noise / _OWN_WEIGHT
    for own, others, nearness in _neighbours(beats, NEIGHBOURHOOD * rate):
        products = cells[:, own] @ cells[:, others].transpose(0, 2, 1)
        # First minus the squared distance, then the weight's logarithm, then the weight.
        weights = np.empty((len(windows), *products.shape[1:]), np.float32)
        np.matmul(2 * windows, products.swapaxes(0, 1), out=weights.swapaxes(0, 1))
        weights -= power[:, own, None]
        weights -= power[:, None, others]
        unlike = weights[qrs] / (power[qrs, own, None] + power[qrs, others] + _TINY)
        weights /= allowance[:, own, None] + allowance[:, None, others]
        np.exp(np.clip(weights, -45, 0, out=weights), out=weights)
        weights *= need[:, own, None]
        weights *= precision[:, None, others]
        weights *= nearness * np.square(np.maximum(0, 1 - np.square(unlike / _QRS_ALLOWANCE)))
        yield own, others, weights


def _neighbours(beats: Indices, reach: float) -> Iterator[tuple[slice, slice, Singles]]:
    """Groups of beats, the beats near them, and each pair's nearness: 1, fading to 0 at the limits."""
    order = np.arange(beats.size)
    for first, last in pieces(0, beats.size, _GROUP):
        low, high = np.searchsorted(beats, [beats[first] - reach, beats[last - 1] + reach])
        own, others = (
            slice(first, last),
            slice(max(low, first - _MOST_NEIGHBOURS), min(high, last + _MOST_NEIGHBOURS)),
        )
        apart = np.maximum(
            np.abs(beats[own, None] - beats[others]) / reach,
            np.abs(order[own, None] - order[others]) / _MOST_NEIGHBOURS,
        ).astype(np.float32)
        yield own, others, np.clip(3 * (1 - apart), 0, 1) * (apart > 0)


def _aligned(shape: Singles, beats: Indices, rate: float) -> Floats:
    """Where each beat best matches the mean of the QRS complexes like it. The first round is less choosy."""
    step = max(1, int(rate // 250))
    half, shift = round(_QRS * rate / step), math.ceil(_LARGEST_SHIFT * rate / step) + 1
    wide = shape[beats[:, None] + step * np.arange(-half - shift, half + shift + 1)]
    moved = sliding_window_view(wide, 2 * half + 1, axis=1)
    norms = np.sqrt(np.einsum("bls,bls->bl", moved, moved) + _TINY)
    each, groups = np.arange(beats.size), list(_neighbours(beats, _ALIGNING_REACH * rate))
    best, fraction = np.full(beats.size, shift), np.zeros(beats.size, np.float32)
    for allowance in (1, _ALIGNING_ALLOWANCE):
        slope = (moved[each, best + 1] - moved[each, best - 1]) / 2
        complexes = (moved[each, best] + fraction[:, None] * slope) / norms[each, best, None]
        means = complexes / 2
        for own, others, nearness in groups:
            correlations = np.minimum(complexes[own] @ complexes[others].T, 1)
            weights = nearness * np.exp((correlations - 1) / allowance)
            means[own] += weights @ complexes[others]
        match = np.einsum("bls,bs->bl", moved, means) / norms
        best = match[:, 1:-1].argmax(axis=1) + 1
        left, top, right = (match[each, best + side] for side in (-1, 0, 1))
        fraction = np.clip((right - left) / (2 * np.abs(2 * top - left - right) + _TINY), -0.5, 0.5)
    return beats + step * (best - shift + fraction.astype(np.float64))
