"""Electrode motion, and a lead that shows no heartbeat.

Motion lies in the ECG's own band, so its spectrum does not give it away. But it does not repeat with the
beats. Each beat is compared with the few nearby that are most like it, whatever their rhythm, and what is
left over is the mismatch. An odd beat leaves a brief mismatch, and motion a lasting one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.qrs import Indices, find_beats
from fractaldash.core.ecg.spans import (
    Spans,
    cell_length,
    mask_of,
    merged,
    rows_at,
    running_quantile,
    spans_of,
)
from fractaldash.core.excerpts import centre_and_scale
from fractaldash.core.gaps import bridge

_FRAMES_A_CELL = 6  # so that a frame is about 0.25 s
_WORKING_RATE = 100  # Hz, at least
# Standard deviations, in seconds. The mismatch is taken from about 1.5 to 5 Hz, below most muscle noise and
# the waves of atrial fibrillation.
_QRS_WIDTH, _BEAT_WIDTH, _MISMATCH_WIDTH, _TREND_WIDTH = 0.008, 0.02, 0.04, 0.11
_BEFORE, _AFTER, _P_WAVE, _QRS = 0.3, 0.6, 0.2, 0.08  # seconds around a beat
_QRS_WEIGHT = 0.3  # a QRS never repeats exactly
_NEIGHBOURS, _MOST_ALIKE = 16, 3

# A mismatch is motion if it passes this share of the trace's RMS for most of the frames within this reach.
_LASTING, _LASTING_REACH = 0.125, 7
_VIOLENT, _VIOLENT_REACH = 0.6, 3
# The RMS that counts stays within these multiples of its value in the readable frames around.
_LEAST_SIZE, _MOST_SIZE = 0.7, 1.5
_STRIDE, _STRIDES_AROUND = 8, 60
_FAINT, _SHORTEST_SILENCE = 0.3, 16  # of that value; frames
_SHORTEST_MOTION, _SHORTEST_CALM = 3, 6  # frames


@dataclass(frozen=True, eq=False)
class Frames:
    """The RMS of the trace, and of the mismatch, in each frame. Both are NaN where samples are missing."""

    size: Floats
    mismatch: Floats


def frame_length(fs: float) -> int:
    return cell_length(fs) // _FRAMES_A_CELL


def measure_frames(samples: Floats, fs: float, beats: Indices) -> Frames:
    frame = frame_length(fs)
    starts = np.arange(0, samples.size, frame)
    missing = np.add.reduceat(np.isnan(samples), starts, dtype=np.intp) > frame // 2
    blank = np.where(missing, np.nan, 0)
    centre, scale = centre_and_scale(samples)
    step = max(1, int(fs // _WORKING_RATE))
    if not scale or samples.size < 2 * step:
        return Frames(blank, blank)
    trace, rate = (bridge(samples) - centre) / scale, fs / step
    trace = trace[: trace.size // step * step].reshape(-1, step) @ np.full(step, 1 / step)
    sharp = gaussian_filter1d(trace, _QRS_WIDTH * rate)
    trend = gaussian_filter1d(trace, _TREND_WIDTH * rate)
    band = gaussian_filter1d(trace, _BEAT_WIDTH * rate) - trend
    mismatch = gaussian_filter1d(_mismatch(band, beats // step, rate), _MISMATCH_WIDTH * rate)
    bounds = np.minimum(starts // step, trace.size - 1)
    counts = np.maximum(1, np.diff(bounds, append=trace.size))

    def rms(values: Floats) -> Floats:
        return scale * np.sqrt(np.add.reduceat(np.square(values), bounds) / counts) + blank

    return Frames(rms(sharp - trend), rms(mismatch))


def mismatch_share(samples: Floats, fs: float) -> float:
    """The usual mismatch as a share of the trace's RMS, up to 1: the less, the more readable."""
    beats = find_beats(samples, fs)
    if beats.size < 2:
        return 1.0
    frames = measure_frames(samples, fs, beats)
    largest = np.fmax.reduce(frames.size)
    if not largest > 0:
        return 1.0
    share = np.nanmedian(frames.mismatch / largest) / np.sqrt(np.nanmean(np.square(frames.size / largest)))
    return float(min(1, share + np.mean(~(frames.size > 0))))


def _mismatch(band: Floats, beats: Indices, rate: float) -> Floats:
    """The band less each beat's likeness. Far from any beat, all of it is mismatch."""
    count = beats.size
    if count < 2:
        return band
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
    likeness = np.sort(rows[nearest], axis=1)[:, (nearest.shape[1] - 1) // 2]

    mismatch = band.copy()
    mismatch[places[is_own]] = ((rows - likeness) * np.where(np.abs(offsets) < _QRS * rate, _QRS_WEIGHT, 1))[
        is_own
    ]
    return mismatch


def judge_frames(frames: Frames) -> tuple[Spans, Spans]:
    """The frames that motion spoils, and those with no heartbeat for 4 s or more."""
    known = ~np.isnan(frames.size)
    largest = frames.size[known].max(initial=0)
    if not largest:
        return spans_of(known)[:0], spans_of(known)
    size, mismatch = frames.size / largest, frames.mismatch / largest
    width = 2 * _LASTING_REACH + 1
    power = uniform_filter1d(np.nan_to_num(np.square(size)), width)
    local = np.sqrt(np.abs(power) / np.maximum(uniform_filter1d(known.astype(float), width), 1 / width))
    lasting = running_quantile(mismatch, 0.5, _LASTING_REACH)
    repeats = (lasting < _LASTING * local) & (local > 1e-6)
    usual = _readable_size(local, repeats)

    is_faint = size < _FAINT * usual
    # Beats that have only become small still repeat.
    small_beats = np.append(0, np.cumsum(repeats & (local < _FAINT * usual)))
    silent = spans_of(is_faint)
    lengths = silent[:, 1] - silent[:, 0]
    silent = silent[(lengths >= _SHORTEST_SILENCE) & (np.diff(small_beats[silent])[:, 0] < lengths / 2)]

    local = np.clip(local, _LEAST_SIZE * usual, _MOST_SIZE * usual)
    is_spoilt = lasting > _LASTING * local
    is_spoilt |= running_quantile(mismatch, 0.5, _VIOLENT_REACH) > _VIOLENT * local
    spoilt = merged(spans_of(is_spoilt), within=_SHORTEST_CALM)
    spoilt = spoilt[spoilt[:, 1] - spoilt[:, 0] >= min(_SHORTEST_MOTION, size.size)]
    return spans_of(mask_of(spoilt, size.size) & known & ~mask_of(silent, size.size)), silent


def _readable_size(local: Floats, repeats: np.ndarray) -> Floats:
    """The trace's RMS where its beats repeat, within two minutes or else wherever that is nearest."""
    sizes = running_quantile(np.where(repeats, local, np.nan)[::_STRIDE], 0.4, _STRIDES_AROUND)
    if np.isnan(sizes).all():
        return local
    return np.repeat(bridge(sizes), _STRIDE)[: local.size]
