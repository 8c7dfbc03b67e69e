"""Stretches where the waves do not repeat from beat to beat, as under electrode motion.

Principle: motion lies in the ECG's own band, so its spectrum does not give it away. But it does not repeat
with the beats. Each beat is compared with the few nearby that are most like it, whatever their rhythm, and
what is left over is the mismatch. An odd beat leaves a brief mismatch, and motion a lasting one.

Cost: linear in the length, since a beat is compared with 32 others at most.

Orphanidou and others judge a trace by how its beats match their average (2015, as described for NeuroKit2's
`ecg_quality`). Here each beat has a template of its own, so that a second shape of beat is no fault.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.qrs import Indices, find_beats
from fractaldash.core.ecg.spans import (
    NO_SPANS,
    Spans,
    cell_length,
    mask_of,
    merged,
    rows_at,
    running_quantile,
    thinned,
)
from fractaldash.core.excerpts import centre_and_scale
from fractaldash.core.gaps import bridge, spans_of

_FRAMES_A_CELL = 6  # so that a frame is about 0.25 s
_WORKING_RATE = 100  # Hz, at least
# Widths are standard deviations. The mismatch is taken from about 1 to 4 Hz, below most muscle noise and the
# waves of atrial fibrillation.
_QRS_WIDTH = 0.008  # seconds
_BEAT_WIDTH = 0.025  # seconds
_MISMATCH_WIDTH = 0.06  # seconds
_TREND_WIDTH = 0.11  # seconds
_BEFORE = 0.3  # seconds before a beat, that are compared
_AFTER = 0.6  # seconds after it
_P_WAVE = 0.2  # seconds before the next beat, that belong to that one
_QRS = 0.08  # seconds on each side
_QRS_WEIGHT = 0.5  # a QRS never repeats exactly
_NEIGHBOURS = 16  # beats on each side
_MOST_ALIKE = 3  # of those, whose median is a beat's template
_FEW_NEIGHBOURS = 0.15  # the mismatch grows as their number falls, with about this power
_ODD = 0.3  # of a beat's power; with more mismatch it is odd
_ODD_REACH = 0.15  # seconds on each side, in which that is measured
_MOSTLY_ODD = 0.35  # of the beats; where more are odd, they are taken for bursts of noise
_MOSTLY_ODD_REACH = 12  # frames on each side
_CUT_BEAT = 2  # frames

# A mismatch is motion if it passes a share of the trace's RMS for most of the frames within a reach.
_LASTING = 0.11  # of that RMS
_LASTING_REACH = 7  # frames on each side
_VIOLENT = 0.45  # of that RMS
_VIOLENT_REACH = 3  # frames on each side
# The RMS that counts stays near its usual value, which is that of the steady frames around.
_LEAST_SIZE = 0.7  # times that value
_MOST_SIZE = 1.5  # times that value
_STRIDE = 8  # frames
_STRIDES_AROUND = 60  # on each side
_USUAL_BEATS = 0.3  # in a frame
_SLOWEST = 0.5  # of that number
_FAINT = 0.3  # of the usual RMS
_SHORTEST_SILENCE = 16  # frames
_SHORTEST_MOTION = 5  # frames
_SHORTEST_CALM = 6  # frames
_FEWEST_FRAMES = 14  # A shorter trace, such as a printout's column, has too few beats to compare.


class Frames(NamedTuple):
    """For each frame: how many beats and odd beats it holds, and the RMS of the trace and of the mismatch.

    The last two are NaN where they are unknown.
    """

    beats: Indices
    odd_beats: Indices
    size: Floats
    mismatch: Floats


def frame_length(fs: float) -> int:
    return cell_length(fs) // _FRAMES_A_CELL


def measure_frames(samples: Floats, fs: float, beats: Indices) -> Frames:
    frame = frame_length(fs)
    starts = np.arange(0, samples.size, frame)
    missing = np.add.reduceat(np.isnan(samples), starts, dtype=np.intp) > frame // 2
    blank = np.where(missing, np.nan, 0)
    beats_in = np.bincount(beats // frame, minlength=starts.size)
    centre, scale = centre_and_scale(samples)
    step = max(1, int(fs // _WORKING_RATE))
    if not scale or samples.size < 2 * step:
        return Frames(beats_in, beats_in, blank, blank)
    trace, rate = (bridge(samples) - centre) / scale, fs / step
    trace = thinned(trace, step)
    sharp = gaussian_filter1d(trace, _QRS_WIDTH * rate)
    trend = trace
    for _ in range(3):  # nearly a Gaussian, and much quicker
        trend = uniform_filter1d(trend, 2 * round(_TREND_WIDTH * rate) + 1)
    band = gaussian_filter1d(trace, _BEAT_WIDTH * rate) - trend
    mismatch, is_odd = _mismatch(band, beats // step, rate)
    mismatch = gaussian_filter1d(mismatch, _MISMATCH_WIDTH * rate)
    bounds = np.minimum(starts // step, trace.size - 1)
    counts = np.maximum(1, np.diff(bounds, append=trace.size))

    def rms(values: Floats) -> Floats:
        return scale * np.sqrt(np.add.reduceat(np.square(values), bounds) / counts) + blank

    # At an end, or beside a gap, lies part of a beat that was not found.
    is_cut = maximum_filter1d(missing, 2 * _CUT_BEAT + 1, mode="constant", cval=True) & (beats.size > 1)
    odd_in = np.bincount(beats[is_odd] // frame, minlength=starts.size)
    return Frames(beats_in, odd_in, rms(sharp - trend), np.where(is_cut, np.nan, rms(mismatch)))


def mismatch_share(samples: Floats, fs: float) -> float:
    """The usual mismatch as a share of the trace's RMS, up to 1: the less, the more readable."""
    beats = find_beats(samples, fs)
    if beats.size < 2:
        return 1.0
    frames = measure_frames(samples, fs, beats)
    largest = np.fmax.reduce(frames.size)
    if not largest > 0 or np.isnan(frames.mismatch).all():
        return 1.0
    share = np.nanmedian(frames.mismatch / largest) / np.sqrt(np.nanmean(np.square(frames.size / largest)))
    return float(min(1, share + np.mean(~(frames.size > 0))))


def _mismatch(band: Floats, beats: Indices, rate: float) -> tuple[Floats, NDArray[np.bool_]]:
    """The band less each beat's likeness, and which beats are odd. Far from any beat, all is mismatch.

    `beats` are indices into `band`. The first result has a value for each sample, the second for each beat.
    """
    count = beats.size
    if count < 2:
        return band, np.ones(count, dtype=bool)
    offsets = np.arange(-round(_BEFORE * rate), round(_AFTER * rate))
    intervals = np.diff(beats)
    handover = np.maximum(intervals - _P_WAVE * rate, 0.55 * intervals)
    places = beats[:, None] + offsets
    is_own = (offsets < np.append(handover, np.inf)[:, None]) & (places < band.size)
    is_own &= (offsets >= np.append(-np.inf, handover - intervals)[:, None]) & (places >= 0)
    rows = rows_at(band, beats, offsets) * is_own

    shifts = np.concatenate([np.arange(-_NEIGHBOURS, 0), np.arange(1, _NEIGHBOURS + 1)])
    others = np.arange(count)[:, None] + shifts
    coarse, weights = rows[:, ::2].astype(np.float32), is_own[:, ::2].astype(np.float32)
    differences = np.take(coarse, others, axis=0, mode="clip") - coarse[:, None]
    distances = (np.square(differences) @ weights[..., None])[..., 0]
    distances[(others < 0) | (others >= count)] = np.inf
    nearest = np.take_along_axis(others, np.argsort(distances)[:, : min(_MOST_ALIKE, count - 1)], axis=1)
    one, two, three = (rows[nearest[:, rank % nearest.shape[1]]] for rank in range(_MOST_ALIKE))
    median = np.maximum(np.minimum(one, two), np.minimum(np.maximum(one, two), three))

    near = np.abs(offsets) < _ODD_REACH * rate
    is_odd = np.square(rows - median) @ near > _ODD * (np.square(rows) @ near)
    allowance = min(1, (count - 1) / shifts.size) ** _FEW_NEIGHBOURS
    rows = (rows - median) * np.where(np.abs(offsets) < _QRS * rate, _QRS_WEIGHT * allowance, allowance)
    mismatch = band.copy()
    mismatch[places[is_own]] = rows[is_own]
    return mismatch, is_odd


def judge_frames(frames: Frames) -> tuple[Spans, Spans]:
    """The frames that motion spoils, and those that are quiet and hold no beat for 4 s or more."""
    known = ~np.isnan(frames.size)
    if known.sum() < _FEWEST_FRAMES:
        return NO_SPANS, NO_SPANS
    largest = frames.size[known].max(initial=0) or 1
    size, mismatch = frames.size / largest, frames.mismatch / largest
    width = 2 * _LASTING_REACH + 1
    power = uniform_filter1d(np.nan_to_num(np.square(size)), width)
    local = np.sqrt(np.abs(power) / np.maximum(uniform_filter1d(known.astype(float), width), 1 / width))
    beats, odd = (
        np.convolve(row, np.ones(2 * _MOSTLY_ODD_REACH + 1))[_MOSTLY_ODD_REACH:][: row.size]
        for row in frames[:2]
    )
    is_swamped = odd > np.maximum(_MOSTLY_ODD * beats, np.minimum(2.5, beats - 0.5))
    # A slow heart has a low RMS, though its beats are no smaller.
    density = uniform_filter1d(frames.beats.astype(float), 3 * width) / _USUAL_BEATS
    local /= np.sqrt(np.clip(density, _SLOWEST, 1))
    lasting = _running_median(mismatch, _LASTING_REACH)
    repeats = (lasting < _LASTING * local) & ~is_swamped & maximum_filter1d(frames.beats > 0, width)
    usual = _readable_size(local, repeats)

    # In a pause the trace is smaller than its beats, and under motion larger.
    counted = np.clip(local, _LEAST_SIZE * usual, _MOST_SIZE * usual)
    is_spoilt = (lasting > _LASTING * counted) | is_swamped
    is_spoilt |= _running_median(mismatch, _VIOLENT_REACH) > _VIOLENT * counted
    spoilt = merged(spans_of(is_spoilt), within=_SHORTEST_CALM)
    # A running median starts early and ends late.
    is_calm = running_quantile(mismatch, 0.5, 1) < _LASTING * counted
    spoilt = _trimmed(spoilt, np.flatnonzero(~is_calm | (is_swamped & (frames.odd_beats > 0))))
    is_spoilt = mask_of(spoilt[spoilt[:, 1] - spoilt[:, 0] >= _SHORTEST_MOTION], size.size) & known

    # Faint noise can pass for beats, but does not repeat as small beats do.
    is_faint = size < _FAINT * usual
    has_beat = (frames.beats > 0) & (~is_faint | repeats)
    silent = spans_of(known & ~has_beat & (is_faint | ~is_spoilt))
    silent = silent[silent[:, 1] - silent[:, 0] >= _SHORTEST_SILENCE]
    return spans_of(is_spoilt & ~mask_of(silent, size.size)), silent


def _running_median(mismatch: Floats, reach: int) -> Floats:
    """Near an end the window stays whole, or one odd beat would fill half of it."""
    inset = min(reach + _CUT_BEAT, (mismatch.size - 1) // 2)
    places = np.clip(np.arange(mismatch.size), inset, mismatch.size - 1 - inset)
    return running_quantile(mismatch, 0.5, reach)[places]


def _trimmed(spans: Spans, places: Indices) -> Spans:
    """Each from the first to the last of `places` that it holds."""
    first, last = np.searchsorted(places, spans.T)
    return np.column_stack([places[first[last > first]], places[last[last > first] - 1] + 1])


def _readable_size(local: Floats, repeats: NDArray[np.bool_]) -> Floats:
    """The trace's RMS where its beats repeat, within two minutes or else wherever that is nearest.

    `local` is the RMS around each frame, and `repeats` tells for each whether its beats repeat.
    """
    sizes = running_quantile(np.where(repeats, local, np.nan)[::_STRIDE], 0.4, _STRIDES_AROUND)
    if np.isnan(sizes).all():
        return local
    return np.repeat(bridge(sizes), _STRIDE)[: local.size]
