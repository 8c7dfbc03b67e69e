"""What is wrong with a lead, and how fast its heart beats. It measures, and never diagnoses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import as_samples
from fractaldash.core.ecg.adaptive import adaptive_filter
from fractaldash.core.ecg.clean import check_ecg_rate
from fractaldash.core.ecg.hum import detect_mains, remove_hum
from fractaldash.core.ecg.marks import Cause, Marks, Progress, find_marks, kept_apart
from fractaldash.core.ecg.spans import Spans, between, merged
from fractaldash.core.ecg.wander import has_wander, remove_wander
from fractaldash.core.excerpts import Record, as_record, centre_and_scale
from fractaldash.core.tuning.survey import CLEAN_SNR
from fractaldash.ecg.detection import typical_beats

_EXCERPTS, _NOISE_SECONDS, _BEAT_SECONDS = 6, 6.0, 20.0
# Shares of a record: a lead in one of two or more columns lacks the first, and all of them cover the second.
_IN_A_COLUMN, _ALL_COLUMNS = 0.45, 0.9


class Stretch(NamedTuple):
    """Samples [start:stop] cannot be read."""

    start: int
    stop: int
    cause: Cause


@dataclass(frozen=True)
class Findings:
    """Of `size` samples at `fs`.

    `heart_rate` is in beats a minute, over the readable stretches, and None where they hold too few beats.
    `mains` is 50 or 60 where there is hum. `snr` is an estimate in dB for the readable stretches, leaving
    out wander and hum, and None if there are none. `jumps` has the index of each jump of the baseline.
    `saturations` counts the stretches that are stuck for so long that they break the baseline. `unreadable`
    is in order, with no overlap. `leads` is more than 1 after `combine`.
    """

    size: int
    fs: float
    heart_rate: float | None
    wander: bool
    mains: int | None
    spikes: int
    jumps: tuple[int, ...]
    saturations: int
    snr: float | None
    unreadable: tuple[Stretch, ...]
    leads: int = 1

    @property
    def is_noisy(self) -> bool:
        return self.snr is not None and self.snr < CLEAN_SNR

    @property
    def unreadable_seconds(self) -> float:
        return sum(stop - start for start, stop, _ in self.unreadable) / self.fs

    def spans(self, *causes: Cause) -> Spans:
        """The unreadable stretches as rows (start, stop): those with these causes, or all."""
        rows = [(start, stop) for start, stop, cause in self.unreadable if not causes or cause in causes]
        return merged(np.array(rows, dtype=np.intp).reshape(-1, 2))


def examine(samples: ArrayLike, fs: float, progress: Progress | None = None) -> Findings:
    """Read one lead through, in pieces. It may be a memory map. The rate must be from 50 to 50,000 Hz."""
    check_ecg_rate(fs)
    record, fs = as_record(samples), float(fs)
    marks = find_marks(record, fs, progress)
    interval = marks.mean_interval() if _shows_beats(record, fs, marks) else None
    return Findings(
        size=record.size,
        fs=fs,
        heart_rate=60 * fs / interval if interval else None,
        wander=has_wander(record, fs),
        mains=detect_mains(record, fs),
        spikes=len(marks.spikes),
        jumps=tuple(marks.jumps[:, 0].tolist()),
        saturations=len(marks.lost),
        snr=_snr(record, fs, marks),
        unreadable=_in_order(marks.unreadable),
    )


def combine(findings: Sequence[Findings]) -> Findings:
    """What any of these leads has, in the first one's samples. The heart rate is the most readable lead's."""
    first = findings[0]

    def places(indices: ArrayLike, lead: Findings) -> Spans:
        return np.rint(np.multiply(indices, first.fs / lead.fs)).astype(np.intp)

    in_turns = _printed_in_turns(findings)

    def in_any_lead(cause: Cause) -> Spans:
        leads = (lead for lead in findings if cause is not Cause.MISSING or lead not in in_turns)
        return merged(*(places(lead.spans(cause), lead) for lead in leads))

    stretches = {cause: in_any_lead(cause) for cause in Cause}
    timed = sorted((lead for lead in findings if lead.heart_rate), key=lambda lead: lead.unreadable_seconds)
    rates = [lead.heart_rate or 0 for lead in timed if lead.unreadable_seconds == timed[0].unreadable_seconds]
    return Findings(
        size=first.size,
        fs=first.fs,
        heart_rate=sorted(rates)[len(rates) // 2] if rates else None,
        wander=any(lead.wander for lead in findings),
        mains=next((lead.mains for lead in findings if lead.mains), None),
        spikes=sum(lead.spikes for lead in findings),
        jumps=tuple(sorted(int(jump) for lead in findings for jump in places(lead.jumps, lead))),
        saturations=sum(lead.saturations for lead in findings),
        snr=min((lead.snr for lead in findings if lead.snr is not None), default=None),
        unreadable=_in_order(kept_apart(stretches, first.size)),
        leads=sum(lead.leads for lead in findings),
    )


def _printed_in_turns(findings: Sequence[Findings]) -> list[Findings]:
    """The leads of a printout's columns. Each is absent while the others are shown, which is no fault."""
    absent = [(lead, lead.spans(Cause.MISSING)) for lead in findings]
    partial = [(lead, gaps) for lead, gaps in absent if np.diff(gaps).sum() > _IN_A_COLUMN * lead.size]
    shown = merged(*(between(gaps, lead.size) for lead, gaps in partial))
    take_turns = np.diff(shown).sum() > _ALL_COLUMNS * findings[0].size
    return [lead for lead, _ in partial] if take_turns else []


def readable_windows(unreadable: Spans, size: int, length: int, count: int, shortest: float) -> Spans:
    """Up to `count` windows of up to `length` samples, spread over what is readable."""
    windows = [
        (first, min(first + length, stop))
        for start, stop in between(unreadable, size)
        for first in range(start, stop, length)
    ]
    rows = np.array(windows, dtype=np.intp).reshape(-1, 2)
    rows = rows[rows[:, 1] - rows[:, 0] >= shortest]
    return rows if len(rows) <= count else rows[((np.arange(count) + 0.5) * len(rows) / count).astype(int)]


def _in_order(stretches: Mapping[Cause, Spans]) -> tuple[Stretch, ...]:
    rows = [
        Stretch(start, stop, cause) for cause, spans in stretches.items() for start, stop in spans.tolist()
    ]
    return tuple(sorted(rows, key=lambda stretch: stretch.start))


def _shows_beats(record: Record, fs: float, marks: Marks) -> bool:
    """A sine repeats too, and the beat finder marks its slopes."""
    length = int(_BEAT_SECONDS * marks.pace)
    for start, stop in readable_windows(marks.untimed, record.size, length, _EXCERPTS, 2 * marks.pace):
        part = as_samples(record[start:stop])
        centre, scale = centre_and_scale(part)
        beats = marks.beats[(start <= marks.beats) & (marks.beats < stop)] - start
        if scale and typical_beats(remove_hum((part - centre) / scale, fs), beats, marks.pace).size:
            return True
    return False


def _snr(record: Record, fs: float, marks: Marks) -> float | None:
    """The noise is what adaptive time takes away."""
    windows = readable_windows(marks.misshapen(), record.size, int(_NOISE_SECONDS * fs), _EXCERPTS, fs)
    parts = [as_samples(record[start:stop]) for start, stop in windows]
    centre, scale = centre_and_scale(*parts) if parts else (0, 0)
    if not scale:
        return None
    levels = [remove_wander(remove_hum((part - centre) / scale, fs), fs) for part in parts]
    signal = np.concatenate([adaptive_filter(level, marks.pace) for level in levels])
    noise = np.concatenate(levels) - signal
    return float(10 * np.log10((np.nansum(signal**2) + 1e-30) / (np.nansum(noise**2) + 1e-30)))
