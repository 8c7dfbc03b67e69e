"""Findings and changes in plain words. They describe the trace, and say nothing of the heart's health."""

from collections.abc import Sequence

from fractaldash.core.ecg.marks import Cause
from fractaldash.ecg.findings import Findings
from fractaldash.ecg.waves import WaveChanges

CAUSE_NAMES = {
    Cause.MISSING: "missing samples",
    Cause.FLAT: "flat or lead off",
    Cause.CLIPPED: "clipped",
    Cause.MOTION: "motion or noise",
}
"""A label for a mark."""

_BECAUSE = {
    Cause.MISSING: "samples are missing",
    Cause.FLAT: "the trace is flat, as when a lead is off",
    Cause.CLIPPED: "the trace is clipped at the recorder's limit",
    Cause.MOTION: "the waves do not repeat from beat to beat, as when an electrode moves",
}


def describe_findings(findings: Findings) -> list[str]:
    """Whole sentences on a trace that has not been cleaned."""
    if findings.heart_rate:
        where = " where the trace can be read" if findings.unreadable else ""
        sentences = [f"The heart rate averages {findings.heart_rate:.0f} beats a minute{where}."]
    else:
        sentences = ["Too few readable beats were found to give a heart rate."]
    if faults := _faults(findings):
        sentences.append(f"The trace has {listed(faults)}.")
    elif findings.heart_rate and not findings.unreadable:
        sentences.append("No wander, hum, spikes or unreadable stretches were found, and little noise.")
    return sentences + _unreadable(findings)


def describe_cleaning(findings: Findings, changes: WaveChanges | None, lead: str | None = None) -> list[str]:
    """What was removed, what it cost the waves, and what is unreadable. `lead` names the one measured."""
    removed = [fault for fault in _faults(findings) if fault != "noise"]
    if removed:
        sentences = [f"Removed {listed(removed)}{', and reduced the noise' if findings.is_noisy else ''}."]
    elif findings.is_noisy:
        sentences = ["Levelled the baseline, and reduced the noise."]
    else:
        sentences = ["Levelled the baseline, and found little else that a filter can remove."]
    if findings.saturations:
        stretches = counted(findings.saturations, "saturated or flat stretch", "es")
        sentences.append(f"Set {stretches} to zero, and levelled each side separately.")
    sentences.append(_changes(changes, lead))
    if findings.unreadable:
        sentences += [*_unreadable(findings), "No filter can mend that."]
    return sentences


def _faults(findings: Findings) -> list[str]:
    found = {
        counted(findings.spikes, "spike"): findings.spikes,
        counted(len(findings.jumps), "baseline jump"): findings.jumps,
        "baseline wander": findings.wander,
        f"{findings.mains} Hz hum": findings.mains,
        "noise": findings.is_noisy,
    }
    return [name for name, is_found in found.items() if is_found]


def _unreadable(findings: Findings) -> list[str]:
    if not findings.unreadable:
        return []
    seconds = {cause: float((findings.spans(cause) @ [-1, 1]).sum()) / findings.fs for cause in Cause}
    causes = sorted((cause for cause in Cause if seconds[cause]), key=lambda cause: -seconds[cause])
    part, whole = rough_duration(findings.unreadable_seconds), rough_duration(findings.size / findings.fs)
    share = f"All {whole}" if part == whole else f"{part} of {whole}"
    opening = f"{share} cannot be read{' in at least one lead' * (findings.leads > 1)}"
    if len(causes) == 1:
        return [f"{opening}: {_BECAUSE[causes[0]]}."]
    return [f"{opening}.", *(f"For {rough_duration(seconds[cause])}, {_BECAUSE[cause]}." for cause in causes)]


def _changes(changes: WaveChanges | None, lead: str | None) -> str:
    if changes is None:
        return "Too few readable beats are alike to measure how the waves changed."
    if changes.st_microvolts is None:
        shift, size = round(100 * changes.st), "{}% of the QRS's height"
    else:
        shift, size = round(changes.st_microvolts), "{} µV"
    level = f"moved {'up' if shift > 0 else 'down'} by {size.format(abs(shift))}"
    waves = [f"the QRS {_height(changes.qrs)}", f"the ST level {level if shift else 'stayed where it was'}"]
    if changes.p is not None:
        waves.insert(0, f"the P wave {_height(changes.p)}")
    sentence = f"In the average of {changes.beats} beats{f' of {lead}' if lead else ''}, {listed(waves)}."
    return (
        sentence if changes.p is not None else f"{sentence} The change in the P wave could not be measured."
    )


def _height(change: float) -> str:
    percent = round(100 * change)
    return f"is {abs(percent)}% {'taller' if percent > 0 else 'lower'}" if percent else "kept its height"


def counted(count: int, noun: str, ending: str = "s") -> str:
    return f"{count:,} {noun}{'' if count == 1 else ending}"


def listed(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def rough_duration(seconds: float) -> str:
    if seconds < 0.95:
        return f"{max(seconds, 0.1):.1f} s"
    if seconds < 180:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)
