"""One pass over a lead, in pieces: its beats, its artefacts, and the stretches to mark."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.breaks import find_jumps, find_stuck, lost_stretches
from fractaldash.core.ecg.counting import NO_BEATS, are_even, count_beats
from fractaldash.core.ecg.hum import hum_frequencies, remove_hum, without_hum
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
    widened,
)
from fractaldash.core.ecg.spikes import find_spikes, without_spikes
from fractaldash.core.excerpts import Record, excerpts
from fractaldash.core.gaps import bridge, gap_bounds, spans_of
from fractaldash.core.progress import Progress

SHORTEST_WITHOUT_BEATS = 3.0  # seconds
_BEAT_HALF = 0.2  # seconds, by which such a mark keeps clear of the beats on either side

_SHORTEST_GAP = 0.1  # seconds; a beat could hide in it
_AROUND_CLIP = 0.1  # seconds
_BETWEEN_CLIPS = 1.5  # seconds, within which clipped tips make one mark
_AROUND_BREAK = 0.1  # seconds; here a "beat" is the break's own edge
_FASTEST_HUMAN = 0.25  # seconds between beats
_SLOW_MOTION = 4  # times, by which a small animal's heart is slowed
_FEWEST_INTERVALS = 2
_CONVINCING = 6.0  # log odds of the median beat
_HARDLY_UNSTEADY = 0.1  # of the beats
_FEWEST_UNSTEADY = 2  # beats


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
    """All in samples. The marks of different kinds do not overlap.

    `evidence` has each beat's log odds. `spikes` are the isolated ones. `lost` is stuck for so long that the
    baseline is broken. An interval that meets `untimed` has no part in the heart rate. `pace` is as from
    `find_pace`.
    """

    beats: Indices
    evidence: Floats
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
        """None where the beats are few, or may as well be bursts of noise: unsteady, doubtful and uneven."""
        intervals = self.intervals()
        if intervals.size < _FEWEST_INTERVALS:
            return None
        is_steady = (
            np.mean(overlaps(self.marks[MarkKind.UNSTEADY], self.beats, self.beats + 1)) < _HARDLY_UNSTEADY
        )
        if is_steady or are_even(intervals) or np.median(self.evidence) > _CONVINCING:
            return float(intervals.mean())
        return None

    def misshapen(self) -> Spans:
        """Where a beat's shape must not be measured."""
        return merged(self.jumps, *self.marks.values())


def scan_lead(record: Record, fs: float, progress: Progress | None = None) -> Scan:
    """Time grows with the length, and memory only with the number of beats and seconds."""
    report = progress or (lambda share: None)
    report(0.0)
    pace, hum = find_pace(record, fs), hum_frequencies(record, fs)
    clipped, flat = find_stuck(record, fs)
    lost = lost_stretches(clipped, flat, fs)
    report(0.1)
    jumps = find_jumps(record, fs, lost).spans
    edges = merged(widened(merged(jumps, lost), _AROUND_BREAK * pace))
    frame = frame_length(pace)
    counted, frames = [NO_BEATS], [Frames(NO_BEATS.places, NO_BEATS.places, np.empty(0), np.empty(0))]
    isolated, pacing, gaps = [], [], []
    for origin, samples, own in overlapping_pieces(record, pace):
        report(0.25 + 0.75 * (origin + own.start) / record.size)
        spikes = find_spikes(samples, fs)
        gaps.append(origin + np.clip(gap_bounds(samples), own.start, own.stop))
        isolated.append(origin + np.clip(spikes.isolated, own.start, own.stop))
        pacing.append(origin + np.clip(spikes.pacing, own.start, own.stop))
        trace = without_spikes(samples, merged(*spikes))
        if hum:
            trace = without_hum(trace, fs, hum, merged(clipped, flat) - origin)
        trace = np.where(mask_of(lost - origin, samples.size), np.nan, trace)
        near = count_beats(trace, pace)
        near = near.only(~overlaps(edges, origin + near.places, origin + near.places + 1))
        kept = near.only((own.start <= near.places) & (near.places < own.stop))
        counted.append(kept._replace(places=origin + kept.places))
        inside = slice(own.start // frame, -(-own.stop // frame))
        frames.append(Frames._make(row[inside] for row in measure_frames(trace, pace, near.places)))

    beats, evidence, is_doubted = (np.concatenate(rows) for rows in zip(*counted, strict=True))
    doubted = widened(beats[spans_of(is_doubted) - np.array([0, 1])], _BEAT_HALF * pace)
    missing = merged(*gaps)
    missing = missing[missing[:, 1] - missing[:, 0] >= _SHORTEST_GAP * pace]
    no_beats = without_beats(beats, merged(missing, lost), record.size, fs)
    whole = Frames._make(np.concatenate(rows) for rows in zip(*frames, strict=True))
    marks = kept_apart(
        {
            MarkKind.MISSING: missing,
            MarkKind.FLAT: flat,
            MarkKind.NO_BEATS: no_beats,
            MarkKind.CLIPPED: merged(
                widened(clipped, _AROUND_CLIP * pace), within=round(_BETWEEN_CLIPS * pace)
            ),
            MarkKind.UNSTEADY: merged(frame * merged(*judge_frames(whole)), doubted),
        },
        record.size,
    )
    # What another mark leaves of an unsteady stretch may hold no beat, and then states nothing.
    unsteady = marks[MarkKind.UNSTEADY]
    marks[MarkKind.UNSTEADY] = unsteady[np.diff(np.searchsorted(beats, unsteady))[:, 0] >= _FEWEST_UNSTEADY]
    report(1.0)
    untimed = merged(missing, lost, no_beats, doubted)
    return Scan(beats, evidence, merged(*isolated), merged(*pacing), jumps, lost, marks, untimed, pace)


def without_beats(beats: Indices, excused: Spans, size: int, fs: float) -> Spans:
    """Where no beat is found for 3 s or more. The `excused` stretches neither count nor interrupt."""
    bounds = np.concatenate([[0], beats, [size]])
    unexcused = between(excused, size)
    # The samples that count, from the record's start to each bound.
    totals = np.repeat(np.cumsum(np.append(0, np.diff(unexcused))), 2)[1:-1]
    elapsed = np.interp(bounds, unexcused.ravel(), totals) if unexcused.size else np.zeros(bounds.size)
    empty = np.column_stack([bounds[:-1], bounds[1:]])[np.diff(elapsed) >= SHORTEST_WITHOUT_BEATS * fs]
    beside_beats = widened(np.column_stack([beats, beats + 1]), _BEAT_HALF * fs)
    return common(size, empty, unexcused, between(beside_beats, size))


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
