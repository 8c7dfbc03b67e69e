"""Where a trace is not one continuous signal: it jumps to another level, or stays stuck at one value.

Principle: a trace is stuck where equal samples follow each other, and clipped if that value is also the
highest or lowest nearby. It jumps where the samples before a place lie clear of those after it, and one
change of under 20 ms accounts for the difference.

Cost: linear in the length.

Comparing the two sides of each place is the sliding-window method of finding change points, as in the
`Window` class of ruptures.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.spans import (
    NO_SPANS,
    Spans,
    cell_length,
    cell_maxima,
    cell_ranges,
    mask_of,
    merged,
    overlapping_pieces,
    overlaps,
    rows_at,
    running_quantile,
    thinned,
    usual,
    widened,
)
from fractaldash.core.excerpts import Record, centre_and_scale
from fractaldash.core.gaps import bridge, spans_of

_SHORTEST_FLAT = 1.5  # seconds
_SHORTEST_CLIP = 0.008  # seconds
_LONE_CLIP = 0.04  # seconds, from which a clip needs no other at its level nearby
_SATURATION = 0.2  # seconds, from which a clip breaks the baseline
_LONGEST_CLIP = 5.0  # seconds; a longer one is flat
_CLIP_DROP = 0.06  # of the trace's usual range, by which it falls away beside a clip
_CLIP_HEIGHT = 0.15  # of that range, by which a clip lies off the trace's middle
# Beside a smooth peak that rounding has flattened, the trace drops by 4 of the recorder's steps at most.
_CLIP_STEPS = 8

_BLOCK = 0.02  # seconds: a period of mains hum
_LEVEL = 0.8  # seconds, for which the trace must stay at each level
_LEAST_JUMP = 0.25  # of the trace's usual range
_SEPARATION = 0.5  # of the jump, between the bulk of the samples before and after; a ramp has 0.4
_LONGEST_RISE = 0.02  # seconds
_SEARCH = 0.15  # seconds on each side, in which the rise is looked for
_CALM = 0.3  # of the jump, within which the trace stays beside it
_OVER_BEATS = 1.6  # or else so many times sharper than the beats must the jump be


@dataclass(frozen=True, eq=False)
class Jumps:
    """Each stretch is the samples on their way to the new level, with the first that is there."""

    spans: Spans
    rises: Floats


def find_stuck(record: Record, fs: float) -> tuple[Spans, Spans]:
    """The stretches that are clipped at the recorder's limit, and those that are long flat at any level."""
    clipped, flat = [], []
    for origin, samples, own in overlapping_pieces(record, fs):
        at_limit, level = _stuck(samples, fs)
        clipped.append(origin + np.clip(at_limit, own.start, own.stop))
        flat.append(origin + np.clip(level, own.start, own.stop))
    return merged(*clipped), merged(*flat)


def lost_stretches(clipped: Spans, flat: Spans, fs: float) -> Spans:
    """Stuck for so long that the baseline is lost, and not only a wave's tip."""
    return merged(clipped[clipped[:, 1] - clipped[:, 0] >= _SATURATION * fs], flat)


def find_jumps(record: Record, fs: float, lost: Spans) -> Jumps:
    """The jumps outside the `lost` stretches."""
    spans, rises = [], []
    for origin, samples, own in overlapping_pieces(record, fs):
        known = np.where(mask_of(lost - origin, samples.size), np.nan, samples)
        for start, stop, rise in _jumps(known, fs):
            if own.start <= start < own.stop:
                spans.append((origin + start, origin + stop))
                rises.append(rise)
    return Jumps(np.array(spans, dtype=np.intp).reshape(-1, 2), np.array(rises))


def _stuck(samples: Floats, fs: float) -> tuple[Spans, Spans]:
    repeats = samples[1:] == samples[:-1]
    runs = spans_of(repeats[1:] & repeats[:-1]) + np.array([0, 2])
    lengths = runs[:, 1] - runs[:, 0]
    clipped = _clipped(samples, runs[(lengths >= _SHORTEST_CLIP * fs) & (lengths <= _LONGEST_CLIP * fs)], fs)
    flat = runs[lengths >= _SHORTEST_FLAT * fs]
    return clipped, flat[~overlaps(clipped, flat[:, 0], flat[:, 1])]


def _clipped(samples: Floats, runs: Spans, fs: float) -> Spans:
    """A run is clipped if it is the highest or lowest value nearby, and the trace meets it at an angle.

    `runs` are the stretches of equal `samples`.
    """
    if not runs.size:
        return NO_SPANS
    cell, trace = cell_length(fs), bridge(samples)
    highest, lowest = cell_maxima(trace, cell), -cell_maxima(-trace, cell)
    cells, levels = runs.sum(axis=1) // 2 // cell, trace[runs[:, 0]]
    is_extreme = (levels == highest[cells]) | (levels == lowest[cells])
    runs, cells, levels = runs[is_extreme], cells[is_extreme], levels[is_extreme]
    if not runs.size:
        return NO_SPANS

    lengths = runs[:, 1] - runs[:, 0]
    reach = np.minimum((lengths + 1) // 2, round(_SATURATION * fs))
    beside = np.take(trace, [runs[:, 0] - reach, runs[:, 1] - 1 + reach], mode="clip")
    drops = np.abs(beside - levels)
    drop = np.where(lengths >= _SATURATION * fs, drops.max(axis=0), drops.min(axis=0))
    size = usual(highest - lowest)[cells]
    is_cut = drop > _CLIP_DROP * size
    if not is_cut.any():
        return NO_SPANS

    steps = np.abs(np.diff(samples))
    finest = -cell_maxima(np.append(np.where(steps > 0, -steps, -np.inf), -np.inf), cell)
    is_cut &= drop > _CLIP_STEPS * minimum_filter1d(finest, 5)[cells]
    # A recorder that repeats each sample makes short runs everywhere.
    is_cut &= lengths * np.mean(steps > 0) >= 2
    middles = np.median(
        rows_at(trace, np.arange(0, trace.size, cell), np.arange(0, cell, cell // 30)), axis=1
    )
    is_cut &= np.abs(levels - running_quantile(middles, 0.5)[cells]) > _CLIP_HEIGHT * size
    clipped = np.zeros(trace.size, dtype=bool)
    for level in np.unique(levels[is_cut]):
        found = runs[is_cut & (levels == level)]
        near = widened(found, _LONGEST_CLIP * fs)
        is_repeated = found[1:, 0] < near[:-1, 1]
        is_sure = np.append(is_repeated, False) | np.append(False, is_repeated)
        is_sure |= found[:, 1] - found[:, 0] >= _LONE_CLIP * fs
        if is_sure.any():
            # With hum on it, a wave touches the limit many times, for a sample or two.
            touches = spans_of(samples == level)
            around = merged(widened(found[is_sure], _SATURATION * fs))
            clipped |= mask_of(touches[overlaps(around, touches[:, 0], touches[:, 1])], trace.size)
    return spans_of(clipped)


def _jumps(samples: Floats, fs: float) -> list[tuple[int, int, float]]:
    centre, scale = centre_and_scale(samples)
    if not scale or samples.size < _LEVEL * fs:
        return []
    trace = (bridge(samples) - centre) / scale
    block, cell = max(1, round(_BLOCK * fs)), cell_length(fs)
    means = thinned(trace, block)
    least = _LEAST_JUMP * usual(cell_ranges(trace, cell))[np.arange(means.size) * block // cell]

    count = round(_LEVEL * fs / block)
    places = 1 + np.flatnonzero(np.abs(means[2:] - means[:-2]) > 0.7 * least[1:-1])
    places = places[(places > count // 2) & (places < means.size - count // 2)]
    # The means of the two sides are quick to compare, and rule out most beats.
    sums = np.cumsum(means)
    ends = np.take(sums, [places - count // 2, places, places + count // 2])
    places = places[np.abs(ends[0] + ends[2] - 2 * ends[1]) > least[places] * count / 4]
    ranks = [count // 5, count // 2, count - 1 - count // 5]
    before, after = (
        np.sort(rows_at(means, places, way * np.arange(1, count + 1)))[:, ranks] for way in (-1, 1)
    )
    rises = after[:, 1] - before[:, 1]
    separation = np.maximum(after[:, 0] - before[:, 2], before[:, 0] - after[:, 2])
    is_step = (np.abs(rises) > least[places]) & (separation > _SEPARATION * np.abs(rises))
    places, rises, separation = places[is_step], rises[is_step], separation[is_step]

    found: list[tuple[int, int, float]] = []
    taken = np.zeros(means.size, dtype=bool)
    for best in np.argsort(-separation):
        place = places[best]
        if taken[place]:
            continue
        jump = _abrupt_rise(trace, place * block + block // 2, rises[best], fs)
        reach = count // 2 if jump else count // 8
        taken[max(0, place - reach) : place + reach + 1] = True
        if jump and not np.isnan(samples[jump[0] - 1 : jump[1] + 1]).any():
            found.append((jump[0], jump[1], jump[2] * scale))
    return sorted(found)


def _abrupt_rise(trace: Floats, near: int, rise: float, fs: float) -> tuple[int, int, float] | None:
    """The quickest change nearby that accounts for the rise, and that no QRS on a slope could have made."""
    search, side = round(_SEARCH * fs), round(0.1 * fs)
    origin = near - search - side - round(_LONGEST_RISE * fs)
    part = trace[origin : 2 * near - origin + side // 2] / rise
    for width in sorted({max(1, round((_LONGEST_RISE * fs) ** (power / 3))) for power in range(4)}):
        sudden = _sudden_changes(part, width)[near - origin - search - width :][: 2 * search]
        if sudden.max() < 0.7:
            continue
        spread = math.ceil(width / 2) if width > 1 else 0
        first = near - origin - search + int(sudden.argmax()) - spread
        last = first + width + 2 * spread
        before, after = part[first + 1 - side : first + 1], part[last : last + side]
        height = part[last] - part[first] if spread else sudden.max()
        if not (0.6 < height < 3 and np.median(after) - np.median(before) > 0.4 * height):
            continue
        is_alone = max(np.ptp(before), np.ptp(after)) < _CALM * height
        # The downstroke of a wide beat on a slope is steep too, but falls further than the baseline does.
        if is_alone or (
            height < (1.4 if spread else 2) and _is_sharpest(trace, origin + first + spread, width, fs)
        ):
            return origin + first + 1, origin + last + 1, float(height * rise)
    return None


def _is_sharpest(trace: Floats, place: int, width: int, fs: float) -> bool:
    """Whether a change is more sudden than the beats are, and than a burst of noise around it."""
    cell, side = cell_length(fs), round(_SEARCH * fs)
    origin = max(0, place - 3 * cell)
    sudden = np.abs(_sudden_changes(trace[origin : place + 3 * cell], width))
    own = place - origin - width
    distances = np.abs(np.arange(sudden.size) - own)
    beside = sudden[(distances > 2 * width + 1) & (distances < side)]
    return bool(sudden[own] > _OVER_BEATS * max(np.median(cell_maxima(sudden, cell)), beside.max(initial=0)))


def _sudden_changes(trace: Floats, width: int) -> Floats:
    """Each change over `width` samples, less the slope on either side. The first starts at index `width`."""
    changes = trace[width:] - trace[:-width]
    return changes[width:-width] - (changes[: -2 * width] + changes[2 * width :]) / 2
