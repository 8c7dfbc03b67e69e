"""What a lead holds: its beats, its faults and its marked stretches. It measures, and never diagnoses."""

from __future__ import annotations  # So that help() shows ArrayLike, and not all that it stands for.

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, as_samples
from fractaldash.core.ecg.adaptive import adaptive_filter
from fractaldash.core.ecg.hum import detect_mains, remove_hum
from fractaldash.core.ecg.marks import UNCOUNTED, MarkKind, Scan, scan_lead
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.rates import check_ecg_rate
from fractaldash.core.ecg.spans import Spans, between, covered, merged, overlaps
from fractaldash.core.ecg.wander import has_wander, remove_wander
from fractaldash.core.excerpts import Record, as_record, centre_and_scale
from fractaldash.core.progress import Progress
from fractaldash.core.tuning.survey import CLEAN_SNR

_EXCERPTS = 6
_NOISE_EXCERPT = 6.0  # seconds


class Stretch(NamedTuple):
    """Samples [start:stop] carry a mark of this kind."""

    start: int
    stop: int
    kind: MarkKind


class Interval(NamedTuple):
    """From the beat at sample `start` to the next, `length` samples later."""

    start: int
    length: int


@dataclass(frozen=True, eq=False)
class Findings:
    """What `examine` found in a lead. Only the three attributes below are public.

    Attributes
    ----------
    beats : ndarray of int
        The sample index of each counted beat, in order.
    heart_rate : float or None
        In beats a minute, over the stretches where beats were counted.
    marks : tuple of (start, stop, kind)
        In samples and in order, with no overlap.
    """

    beats: Indices
    heart_rate: float | None
    marks: tuple[Stretch, ...]

    size: int = field(repr=False)
    fs: float = field(repr=False)
    wander: bool = field(repr=False)
    mains: int | None = field(repr=False)  # 50 or 60 Hz, where there is hum
    spikes: int = field(repr=False)  # the isolated ones, which cleaning removes
    pacing_spikes: int = field(repr=False)  # those just before beats, which it leaves
    jumps: tuple[int, ...] = field(repr=False)  # the index of each jump of the baseline
    saturations: int = field(repr=False)  # stretches that are stuck for so long that they break the baseline
    snr: float | None = field(repr=False)  # an estimate in dB, leaving out marks, wander and hum
    # After `combine`: each lead's name and own findings, and the index of the one that gave the beats.
    leads: tuple[tuple[str, Findings], ...] = field(default=(), repr=False)
    counted_lead: int = field(default=0, repr=False)

    @property
    def is_noisy(self) -> bool:
        return self.snr is not None and self.snr < CLEAN_SNR

    @property
    def mostly_lacks_beats(self) -> bool:
        return mostly_lacks_beats(self.marks, self.size)

    def spans(self, *kinds: MarkKind) -> Spans:
        """The marked stretches as rows (start, stop): those of these kinds, or all."""
        return spans_marked(self.marks, *kinds)

    def seconds(self, *kinds: MarkKind) -> float:
        """How long the marks of these kinds last, or all marks."""
        return covered(self.spans(*kinds)) / self.fs

    def spans_in_any_lead(self) -> Spans:
        return merged(self.spans(), *(self.placed(lead.spans(), lead) for _, lead in self.leads))

    def placed(self, indices: ArrayLike, lead: Findings) -> Indices:
        """A lead's sample indices as indices of these findings, whose rate may differ."""
        return np.rint(np.multiply(indices, self.fs / lead.fs)).astype(np.intp)

    def intervals(self) -> Floats:
        """The samples from each beat to the next. NaN where samples are missing between the two."""
        lengths = np.diff(self.beats).astype(float)
        lengths[overlaps(self.spans(MarkKind.MISSING), self.beats[:-1], self.beats[1:])] = np.nan
        return lengths

    @property
    def longest_interval(self) -> Interval | None:
        """It may cross any mark but missing samples, so that it never hides a stretch without beats."""
        lengths = self.intervals()
        if np.isnan(lengths).all():
            return None
        longest = np.nanargmax(lengths)
        return Interval(int(self.beats[longest]), int(lengths[longest]))


def examine(samples: ArrayLike, fs: float, progress: Progress | None = None) -> Findings:
    """Count the beats of one ECG lead, and mark the stretches where they cannot be counted or measured.

    Parameters
    ----------
    samples : array_like
        One lead, in any unit and either way up. NaN marks a missing sample. A memory map is read in pieces.
    fs : float
        The sampling rate in Hz, from 50 to 50,000.
    progress : callable, optional
        Called now and then with the share that is done.

    Returns
    -------
    Findings
        Its `beats` are sample indices. Its `heart_rate` is in beats a minute, and is None where the beats
        are too few or most of the record has none. Its `marks` are (start, stop, kind) in samples:

        ============== ====================================================== ===========
        Kind           It states                                              Beats in it
        ============== ====================================================== ===========
        ``"missing"``  The file has no samples here                           none
        ``"flat"``     The value does not change                              none
        ``"clipped"``  The trace stops at a limit                             counted
        ``"no-beats"`` No beat was found for 3 s or more                      none
        ``"unsteady"`` Beats were counted, but their shapes can't be measured counted
        ============== ====================================================== ===========

    Notes
    -----
    A mark states what was seen, and not why: the electrodes and the heart can cause the same marks. The lack
    of a mark says nothing of the heart's health.

    Examples
    --------
    A beat every 0.8 s, except from 10 to 16 s:

    >>> import numpy as np
    >>> from fractaldash import examine
    >>> seconds = np.arange(30 * 360) / 360
    >>> trace = np.exp(-(((seconds % 0.8 - 0.4) / 0.015) ** 2))
    >>> trace[(seconds > 10.4) & (seconds < 16)] = 0
    >>> trace += 0.01 * np.random.default_rng(0).standard_normal(trace.size)
    >>> found = examine(trace, fs=360)
    >>> round(found.heart_rate), [kind for start, stop, kind in found.marks]
    (75, ['no-beats'])
    """
    check_ecg_rate(fs)
    record, fs = as_record(samples), float(fs)
    scan = scan_lead(record, fs, progress)
    marks = in_order(scan.marks)
    interval = scan.mean_interval()
    if mostly_lacks_beats(marks, record.size):
        interval = None
    return Findings(
        beats=scan.beats,
        heart_rate=60 * fs / interval if interval else None,
        marks=marks,
        size=record.size,
        fs=fs,
        wander=has_wander(record, fs),
        mains=detect_mains(record, fs),
        spikes=len(scan.spikes),
        pacing_spikes=len(scan.pacing_spikes),
        jumps=tuple(scan.jumps[:, 0].tolist()),
        saturations=len(scan.lost),
        snr=_snr(record, fs, scan),
    )


def spans_marked(marks: tuple[Stretch, ...], *kinds: MarkKind) -> Spans:
    rows = [(start, stop) for start, stop, kind in marks if not kinds or kind in kinds]
    return merged(np.array(rows, dtype=np.intp).reshape(-1, 2))


def mostly_lacks_beats(marks: tuple[Stretch, ...], size: int) -> bool:
    """Of the samples that the file has: a printout shows most leads for a quarter of its length."""
    missing = covered(spans_marked(marks, MarkKind.MISSING))
    return covered(spans_marked(marks, *UNCOUNTED)) - missing > (size - missing) / 2


def in_order(stretches: Mapping[MarkKind, Spans]) -> tuple[Stretch, ...]:
    rows = [Stretch(start, stop, kind) for kind, spans in stretches.items() for start, stop in spans.tolist()]
    return tuple(sorted(rows, key=lambda stretch: stretch.start))


def unmarked_windows(marked: Spans, size: int, length: int, count: int, shortest: float) -> Spans:
    """Up to `count` windows of `shortest` to `length` samples, spread over what lies outside `marked`."""
    windows = [
        (first, min(first + length, stop))
        for start, stop in between(marked, size)
        for first in range(start, stop, length)
    ]
    rows = np.array(windows, dtype=np.intp).reshape(-1, 2)
    rows = rows[rows[:, 1] - rows[:, 0] >= shortest]
    return rows if len(rows) <= count else rows[((np.arange(count) + 0.5) * len(rows) / count).astype(int)]


def _snr(record: Record, fs: float, scan: Scan) -> float | None:
    """The noise is what adaptive time takes away."""
    windows = unmarked_windows(scan.misshapen(), record.size, int(_NOISE_EXCERPT * fs), _EXCERPTS, fs)
    parts = [as_samples(record[start:stop]) for start, stop in windows]
    centre, scale = centre_and_scale(*parts) if parts else (0, 0)
    if not scale:
        return None
    levels = [remove_wander(remove_hum((part - centre) / scale, fs), fs) for part in parts]
    signal = np.concatenate([adaptive_filter(level, scan.pace) for level in levels])
    noise = np.concatenate(levels) - signal
    return float(10 * np.log10((np.nansum(signal**2) + 1e-30) / (np.nansum(noise**2) + 1e-30)))
