"""The findings of a whole, from those of its parts: `join` for consecutive stretches, `combine` for leads."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from fractaldash.core.ecg.marks import UNCOUNTED, MarkKind, kept_apart, without_beats
from fractaldash.core.ecg.spans import Spans, between, common, covered, merged
from fractaldash.ecg.findings import Findings, in_order, mostly_lacks_beats

# Shares of a record, for the columns of a printout.
_LACKED_BY_A_COLUMN = 0.45
_COVERED_BY_ALL_COLUMNS = 0.9
_AS_READABLE = 0.05  # of a record: leads whose marks differ by less are equally good


def join(parts: Sequence[Findings]) -> Findings:
    """One lead from its consecutive parts. The noise is that of the median part."""
    fs, size = parts[0].fs, sum(part.size for part in parts)
    placed = list(zip(accumulate((part.size for part in parts), initial=0), parts, strict=False))
    beats = np.concatenate([origin + part.beats for origin, part in placed])
    spans = {kind: merged(*(origin + part.spans(kind) for origin, part in placed)) for kind in MarkKind}
    # A stretch without beats may be too short to mark on either side of a cut.
    excused = merged(spans[MarkKind.MISSING], spans[MarkKind.FLAT], spans[MarkKind.CLIPPED])
    spans[MarkKind.NO_BEATS] = merged(spans[MarkKind.NO_BEATS], without_beats(beats, excused, size, fs))
    marks = in_order(kept_apart(spans, size))

    timed = [part for part in parts if part.heart_rate]
    heart_rate = None
    if timed and not mostly_lacks_beats(marks, size):
        seconds = [part.size / fs - part.seconds(*UNCOUNTED) for part in timed]
        heart_rate = float(np.average([part.heart_rate or 0 for part in timed], weights=seconds))
    levels = [part.snr for part in parts if part.snr is not None]
    return Findings(
        beats=beats,
        heart_rate=heart_rate,
        marks=marks,
        size=size,
        fs=fs,
        wander=any(part.wander for part in parts),
        mains=next((part.mains for part in parts if part.mains), None),
        spikes=sum(part.spikes for part in parts),
        pacing_spikes=sum(part.pacing_spikes for part in parts),
        jumps=tuple(origin + jump for origin, part in placed for jump in part.jumps),
        saturations=sum(part.saturations for part in parts),
        snr=float(np.median(levels)) if levels else None,
    )


def combine(findings: Sequence[Findings], names: Sequence[str] = ()) -> Findings:
    """A recording from its leads, which start together. It has the longest one's length.

    The beats, the heart rate and the sampling rate are those of one lead, `counted_lead`. A stretch is marked
    only where every lead is. Each lead's own marks are in `leads`, under its name.
    """
    if len(findings) == 1:
        return findings[0]
    names = names or [f"lead {number}" for number in range(1, len(findings) + 1)]
    seconds = max(lead.size / lead.fs for lead in findings)
    counted = _best_lead(findings, seconds)
    best = findings[counted]
    size = round(seconds * best.fs)

    def marked(lead: Findings, *kinds: MarkKind) -> Spans:
        spans = best.placed(lead.spans(*kinds), lead)
        if MarkKind.MISSING in kinds:  # A short lead has no samples after its end.
            return merged(spans, np.array([[best.placed(lead.size, lead), size]]))
        return spans

    in_all = common(size, *(marked(lead, *MarkKind) for lead in findings))
    # There the counted lead's kind is given, unless it has no samples and another has.
    kinds: list[MarkKind] = [kind for kind in reversed(MarkKind) if kind is not MarkKind.MISSING]
    spans = {kind: common(size, in_all, marked(best, kind)) for kind in kinds}
    rest = between(merged(*spans.values()), size)
    for kind in [*kinds, MarkKind.MISSING]:
        elsewhere = common(size, in_all, rest, merged(*(marked(lead, kind) for lead in findings)))
        spans[kind] = merged(elsewhere, spans.get(kind, elsewhere))

    in_turns = _printed_in_turns(findings)
    leads = []
    for name, lead in zip(names, findings, strict=True):
        own = [mark for mark in lead.marks if mark.kind is not MarkKind.MISSING or lead not in in_turns]
        leads.append((name, replace(lead, marks=tuple(own))))
    return Findings(
        beats=best.beats,
        heart_rate=best.heart_rate,
        marks=in_order(kept_apart(spans, size)),
        size=size,
        fs=best.fs,
        wander=any(lead.wander for lead in findings),
        mains=next((lead.mains for lead in findings if lead.mains), None),
        spikes=sum(lead.spikes for lead in findings),
        pacing_spikes=sum(lead.pacing_spikes for lead in findings),
        jumps=tuple(sorted(int(jump) for lead in findings for jump in best.placed(lead.jumps, lead))),
        saturations=sum(lead.saturations for lead in findings),
        snr=min((lead.snr for lead in findings if lead.snr is not None), default=None),
        leads=tuple(leads),
        counted_lead=counted,
    )


def _best_lead(findings: Sequence[Findings], seconds: float) -> int:
    """Of the leads that are unmarked for longest, the one with the median heart rate."""
    unmarked = np.array([lead.size / lead.fs - lead.seconds() for lead in findings])
    timed = [index for index, lead in enumerate(findings) if lead.heart_rate]
    if not timed:
        return int(np.argmax(unmarked))
    best = [index for index in timed if unmarked[index] >= unmarked[timed].max() - _AS_READABLE * seconds]
    return sorted(best, key=lambda index: findings[index].heart_rate or 0)[len(best) // 2]


def _printed_in_turns(findings: Sequence[Findings]) -> list[Findings]:
    """The leads of a printout's columns. Each is absent while the others are shown, which is no fault."""
    partial = [
        lead for lead in findings if covered(lead.spans(MarkKind.MISSING)) > _LACKED_BY_A_COLUMN * lead.size
    ]
    shown = merged(*(between(lead.spans(MarkKind.MISSING), lead.size) for lead in partial))
    if partial and covered(shown) > _COVERED_BY_ALL_COLUMNS * max(lead.size for lead in partial):
        return partial
    return []
