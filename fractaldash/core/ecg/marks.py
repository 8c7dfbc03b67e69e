"""One pass over a lead: its beats, its artefacts, and the stretches that no filter can mend."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.breaks import find_jumps, find_stuck, lost_stretches
from fractaldash.core.ecg.hum import remove_hum
from fractaldash.core.ecg.motion import Frames, frame_length, judge_frames, measure_frames
from fractaldash.core.ecg.qrs import Indices, find_beats
from fractaldash.core.ecg.rates import is_ecg_rate
from fractaldash.core.ecg.spans import (
    Spans,
    between,
    common,
    mask_of,
    merged,
    overlapping_pieces,
    overlaps,
    running_quantile,
    widened,
)
from fractaldash.core.ecg.spikes import find_spikes, without_spikes
from fractaldash.core.excerpts import Record, excerpts
from fractaldash.core.gaps import bridge, gap_bounds
from fractaldash.core.progress import Progress

__all__ = [
    "UNCOUNTED",
    "MarkKind",
    "Progress",
    "Scan",
    "find_pace",
    "kept_apart",
    "scan_lead",
    "without_beats",
]

SHORTEST_WITHOUT_BEATS = 3.0  # seconds
_BEAT_HALF = 0.2  # seconds, by which such a mark keeps clear of the beats on either side

# Seconds.
_SHORTEST_GAP = 0.1  # a beat could hide in it
_AROUND_CLIP, _BETWEEN_CLIPS = 0.1, 1.5
_AROUND_BREAK = 0.1  # here a "beat" is the break's own edge
_FASTEST_HUMAN = 0.25  # between beats
_SLOW_MOTION = 4
_FEWEST_INTERVALS = 2
_ONE_INTERVAL = 1.3  # times the usual one, at most
_NO_BEATS: Indices = np.empty(0, dtype=np.intp)


class MarkKind(StrEnum):
    """What a mark states. Where several apply, the first is given."""

    MISSING = "missing"
    FLAT = "flat"
    NO_BEATS = "no-beats"
    CLIPPED = "clipped"
    UNSTEADY = "unsteady"

    def __repr__(self) -> str:
        return repr(self.value)


UNCOUNTED = (MarkKind.MISSING, MarkKind.FLAT, MarkKind.NO_BEATS)
"""The kinds of mark that hold no beats."""


@dataclass(frozen=True, eq=False)
class Scan:
    """All in samples. The stretches of different causes do not overlap.

    `beats` leaves out those in `untimed`, which is all that is unreadable but for the clipped tips of waves:
    they spoil a beat's shape, but not its time. `pace` is as from `find_pace`.
    """

    beats: Indices
    spikes: Spans
    pacing_spikes: Spans
    jumps: Spans
    lost: Spans
    marks: Mapping[MarkKind, Spans]
    untimed: Spans
    pace: float

    def intervals(self) -> Indices:
        """Between neighbouring beats with nothing in the way."""
        obstacles = merged(self.untimed, self.jumps)
        return np.diff(self.beats)[~overlaps(obstacles, self.beats[:-1], self.beats[1:])]

    def mean_interval(self) -> float | None:
        intervals = self.intervals()
        return float(intervals.mean()) if intervals.size >= _FEWEST_INTERVALS else None

    def misshapen(self) -> Spans:
        """Where a beat's shape must not be measured."""
        return merged(self.jumps, *self.marks.values())


def scan_lead(record: Record, fs: float, progress: Progress | None = None) -> Scan:
    """Time grows with the length, and memory only with the number of beats and seconds."""
    report = progress or (lambda share: None)
    report(0.0)
    pace = find_pace(record, fs)
    clipped, flat = find_stuck(record, fs)
    lost = lost_stretches(clipped, flat, fs)
    report(0.1)
    jumps = find_jumps(record, fs, lost).spans
    edges = merged(widened(merged(jumps, lost), _AROUND_BREAK * pace))
    frame = frame_length(pace)
    beats, spikes, gaps, frames = (
        [_NO_BEATS],
        [],
        [],
        [Frames(_NO_BEATS, _NO_BEATS, np.empty(0), np.empty(0))],
    )
    pacing = []
    for origin, samples, own in overlapping_pieces(record, pace):
        report(0.25 + 0.75 * (origin + own.start) / record.size)
        gaps.append(origin + np.clip(gap_bounds(samples), own.start, own.stop))
        found = find_spikes(samples, fs)
        spikes.append(origin + np.clip(found.isolated, own.start, own.stop))
        pacing.append(origin + np.clip(found.pacing, own.start, own.stop))
        trace = np.where(
            mask_of(lost - origin, samples.size), np.nan, without_spikes(samples, merged(*found))
        )
        near = find_beats(trace, pace)
        near = near[~overlaps(edges, origin + near, origin + near + 1)]
        beats.append(origin + near[(own.start <= near) & (near < own.stop)])
        inside = slice(own.start // frame, -(-own.stop // frame))
        frames.append(Frames._make(row[inside] for row in measure_frames(trace, pace, near)))

    whole = Frames._make(np.concatenate(rows) for rows in zip(*frames, strict=True))
    motion, silent = (frame * spans for spans in judge_frames(whole))
    missing = merged(*gaps)
    missing = missing[missing[:, 1] - missing[:, 0] >= _SHORTEST_GAP * pace]
    stretches = {
        MarkKind.MISSING: missing,
        MarkKind.FLAT: flat,
        MarkKind.NO_BEATS: silent,
        MarkKind.CLIPPED: merged(widened(clipped, _AROUND_CLIP * pace), within=round(_BETWEEN_CLIPS * pace)),
        MarkKind.UNSTEADY: motion,
    }
    untimed = merged(missing, lost, silent, motion)
    timed = np.concatenate(beats)
    timed = _without_extras(timed, whole.odd_beats[timed // frame] > 0)
    timed = timed[~overlaps(untimed, timed, timed + 1)]
    report(1.0)
    return Scan(
        timed,
        merged(*spikes),
        merged(*pacing),
        jumps,
        lost,
        kept_apart(stretches, record.size),
        untimed,
        pace,
    )


def _without_extras(beats: Indices, is_odd: NDArray[np.bool_]) -> Indices:
    """A burst of noise makes an odd beat between two that are one usual interval apart."""
    is_sure = ~(is_odd[1:] | is_odd[:-1])
    if not is_sure.any():
        return beats
    usual = bridge(running_quantile(np.where(is_sure, np.diff(beats), np.nan), 0.5))
    keep, last = np.ones(beats.size, dtype=bool), 0
    for index in (np.flatnonzero(is_odd[1:-1]) + 1).tolist():
        last = index - 1 if keep[index - 1] else last
        keep[index] = beats[index + 1] - beats[last] > _ONE_INTERVAL * usual[index]
    return beats[keep]


def without_beats(beats: Indices, excused: Spans, size: int, fs: float) -> Spans:
    """The stretches of 3 s or more that hold neither a beat nor one of the `excused` stretches."""
    at_beats = np.column_stack([beats, beats + 1])
    empty = between(merged(at_beats, excused), size)
    empty = empty[empty[:, 1] - empty[:, 0] >= SHORTEST_WITHOUT_BEATS * fs - 1]
    return common(size, empty, between(widened(at_beats, _BEAT_HALF * fs), size))


def kept_apart(stretches: Mapping[MarkKind, Spans], size: int) -> dict[MarkKind, Spans]:
    """Each cause's stretches, within the record and less those of the causes before it."""
    apart: dict[MarkKind, Spans] = {}
    for cause, spans in stretches.items():
        apart[cause] = between(merged(between(spans, size), *apart.values()), size)
    return apart


def find_pace(record: Record, fs: float) -> float:
    """The rate at which the beats look like a human's: `fs`, or a quarter of it for a small animal."""
    slow = fs / _SLOW_MOTION
    parts = excerpts(record, int(6 * fs), 1, int(fs / 10)) if is_ecg_rate(slow) else []
    if not parts:
        return fs
    trace: Floats = bridge(remove_hum(parts[0], fs))
    beats = find_beats(trace, slow)
    intervals = np.diff(beats)
    if intervals.size < max(8, trace.size / fs / _FASTEST_HUMAN - 2):
        return fs
    if np.mean(np.abs(intervals / np.median(intervals) - 1) < 0.2) < 0.8:
        return fs
    frames = measure_frames(trace, slow, beats)
    return slow if np.diff(judge_frames(frames)[0]).sum() < frames.size.size / 2 else fs
