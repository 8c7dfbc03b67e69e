"""Findings and changes in plain words. They describe the trace, and say nothing of the heart's health."""

from collections.abc import Sequence

from fractaldash.core.ecg.marks import MarkKind
from fractaldash.core.ecg.spans import covered, merged
from fractaldash.ecg.findings import Findings
from fractaldash.ecg.waves import WaveChanges

MARK_LABELS = {
    MarkKind.MISSING: "missing samples",
    MarkKind.FLAT: "flat",
    MarkKind.NO_BEATS: "no beats found",
    MarkKind.CLIPPED: "clipped",
    MarkKind.UNSTEADY: "unsteady",
}
"""A short label for each kind of mark."""

MARK_SENTENCES = {
    MarkKind.MISSING: "The file has no samples for {duration}{where}.",
    MarkKind.FLAT: "The value does not change for {duration}{where}.",
    MarkKind.NO_BEATS: "No beats were found for {duration}{where}.",
    MarkKind.CLIPPED: "The trace stops at a limit for {duration}{where}.",
    MarkKind.UNSTEADY: "Beats were counted, but their shapes cannot be measured, for {duration}{where}.",
}
"""What each kind of mark states."""

UNKNOWN_CAUSE = "The electrodes can cause this, and so can the heart; this tool cannot tell which."
_OF_UNKNOWN_CAUSE = (MarkKind.NO_BEATS, MarkKind.FLAT, MarkKind.UNSTEADY)
_MOST_NAMED = 4  # leads in one sentence


def describe_mark(kind: MarkKind, seconds: float) -> str:
    """What one mark states, and where that is so, that its cause is unknown."""
    sentence = MARK_SENTENCES[kind].format(duration=rough_duration(seconds), where="")
    return f"{sentence} {UNKNOWN_CAUSE}" if kind in _OF_UNKNOWN_CAUSE else sentence


def describe_findings(findings: Findings) -> list[str]:
    """Whole sentences on a trace that has not been cleaned. The first is on the heart rate."""
    return [describe_rate(findings), *describe_marks(findings), *describe_faults(findings)]


def describe_rate(findings: Findings) -> str:
    if not findings.heart_rate:
        if findings.mostly_lacks_beats:
            return "No beats were found in most of the record, so no heart rate is given."
        return "Too few beats could be counted to give a heart rate."
    sentence = f"The counted beats average {findings.heart_rate:.0f} a minute"
    if longest := findings.longest_interval:
        sentence += f", and the longest interval between two is {longest.length / findings.fs:.2f} s"
    return " ".join([f"{sentence}.", *describe_untimed(findings)])


def describe_untimed(findings: Findings) -> list[str]:
    """Without this, the rate of a record with a long pause would read as that of the whole record."""
    counted_in = findings.leads[findings.counted_lead][1] if findings.leads else findings
    if findings.heart_rate and counted_in.seconds(MarkKind.NO_BEATS, MarkKind.FLAT):
        return ["The rate leaves out any stretch without beats."]
    return []


def describe_faults(findings: Findings) -> list[str]:
    """What a filter can remove. With no such fault it says nothing, which cannot pass for an all-clear."""
    faults = _removable(findings)
    if findings.is_noisy:
        faults.append("noise")
    return [f"The trace has {listed(faults)}."] if faults else []


def describe_marks(findings: Findings) -> list[str]:
    """A sentence for each kind of mark, which names the leads unless all have it."""
    unexplained = [sentence for kind in _OF_UNKNOWN_CAUSE for sentence in _marks_of_kind(findings, kind)]
    if unexplained:
        unexplained.append(UNKNOWN_CAUSE)
    return (
        unexplained + _marks_of_kind(findings, MarkKind.CLIPPED) + _marks_of_kind(findings, MarkKind.MISSING)
    )


def _marks_of_kind(findings: Findings, kind: MarkKind) -> list[str]:
    leads = findings.leads or (("", findings),)
    names = [name for name, lead in leads if lead.seconds(kind)]
    if not names:
        return []
    spans = merged(*(findings.placed(lead.spans(kind), lead) for _, lead in leads))
    seconds = covered(spans) / findings.fs
    duration = rough_duration(seconds)
    if len(spans) > 1:
        duration += f" in {len(spans):,} stretches"

    # Each of the leads may be marked for only a part of that time.
    is_shared = all(lead.seconds(kind) > 0.8 * seconds for _, lead in leads if lead.seconds(kind))
    if len(names) == len(leads) and is_shared:
        where = ""
    elif len(names) <= _MOST_NAMED:
        where = f", in {listed(names, 'and' if is_shared else 'or')}"
    elif is_shared:
        where = f", in {len(names)} of the {len(leads)} leads"
    else:
        where = ", in one lead or more"
    return [MARK_SENTENCES[kind].format(duration=duration, where=where)]


def describe_cleaning(
    findings: Findings,
    changes: WaveChanges | None,
    lead: str | None = None,
    *,
    keep_baseline: bool = False,
    with_marks: bool = True,
) -> list[str]:
    """What was removed, what it cost the waves, and what is marked. `lead` names the one measured."""
    sentences = [_what_was_done(findings, keep_baseline=keep_baseline)]
    if findings.spikes and findings.pacing_spikes:
        removed = "spike" if findings.spikes == 1 else "spikes"
        sentences.append(
            f"The trace also has pacing spikes, so the removed {removed} may have been the pacemaker's."
        )
    if findings.saturations and not keep_baseline:
        stretches = counted(findings.saturations, "saturated or flat stretch", "es")
        sentences.append(f"Set {stretches} to zero, and levelled each side separately.")
    if findings.mostly_lacks_beats:
        sentences.append("No beats were found in most of the record, so the waves were not measured.")
    else:
        sentences.append(_changes(changes, lead))
    if with_marks and (marks := describe_marks(findings)):
        sentences += [*marks, "No filter can restore the marked stretches."]
    return sentences


def _what_was_done(findings: Findings, *, keep_baseline: bool) -> str:
    removed = _removable(findings, keep_baseline=keep_baseline)
    steps = []
    if keep_baseline:
        steps.append("kept the baseline")
    elif not removed:
        steps.append("levelled the baseline")
    if removed:
        steps.append(f"removed {listed(removed)}")
    if findings.is_noisy:
        steps.append("reduced the noise")
    elif not removed:
        has_kept_faults = bool(_removable(findings))
        steps.append(f"found little {'else ' if has_kept_faults else ''}that a filter can remove")
    *first, last = steps
    sentence = f"{', '.join(first)}, and {last}." if first else f"{last}."
    return sentence[0].upper() + sentence[1:]


def _removable(findings: Findings, *, keep_baseline: bool = False) -> list[str]:
    faults = []
    if findings.spikes:
        faults.append(counted(findings.spikes, "spike"))
    if findings.jumps and not keep_baseline:
        faults.append(counted(len(findings.jumps), "baseline jump"))
    if findings.wander and not keep_baseline:
        faults.append("baseline wander")
    if findings.mains:
        faults.append(f"{findings.mains} Hz hum")
    return faults


def _changes(changes: WaveChanges | None, lead: str | None) -> str:
    if changes is None:
        return "Too few beats are alike to measure how the waves changed."
    if changes.st_microvolts is None:
        shift, size = round(100 * changes.st), "{}% of that peak"
    else:
        shift, size = round(changes.st_microvolts), "{} µV"
    level = f"moved {'up' if shift > 0 else 'down'} by {size.format(abs(shift))}"
    waves = [
        f"the QRS's peak {describe_height(changes.qrs)}",
        f"the ST level {level if shift else 'stayed where it was'}",
    ]
    if changes.p is not None:
        waves.insert(0, f"the P wave {describe_height(changes.p)}")
    sentence = f"In the average of {changes.beats} beats{f' of {lead}' if lead else ''}, {listed(waves)}."
    return (
        sentence if changes.p is not None else f"{sentence} The change in the P wave could not be measured."
    )


def describe_height(change: float) -> str:
    percent = round(100 * change)
    return f"is {abs(percent)}% {'taller' if percent > 0 else 'lower'}" if percent else "kept its height"


def counted(count: int, noun: str, ending: str = "s") -> str:
    return f"{count:,} {noun}{'' if count == 1 else ending}"


def listed(items: Sequence[str], word: str = "and") -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} {word} {items[-1]}"


def rough_duration(seconds: float) -> str:
    if seconds < 0.95:
        return f"{max(seconds, 0.1):.1f} s"
    if seconds < 180:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)
