"""What the page and the command write: one lead beside its input, all leads, or the printed sheet."""

import io
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.marks import Progress
from fractaldash.core.ecg.spans import overlaps
from fractaldash.ecg import CAUSE_NAMES, Findings, combine, describe_cleaning
from fractaldash.pipeline.recipe import Recipe, part_of
from fractaldash.pipeline.treatment import Treatment
from fractaldash.printing import Printed, SheetOptions, sheet_seconds, write_sheet
from fractaldash.recordings import Channel, export, own_name
from fractaldash.recordings.export import Mark, Signal

# Seconds treated on each side of what a sheet shows. Nothing further away moves its trace visibly.
_SHEET_MARGIN = 60.0
# The shares of the work, about: looking for unreadable stretches, and all that comes before writing.
_EXAMINED, _COMPUTED = 0.15, 0.8


@dataclass(frozen=True)
class Table:
    """What goes into a CSV, EDF or WFDB file. Its signals are computed as the file is written."""

    signals: Sequence[Signal]
    comments: Sequence[str]
    lead: str | None = None
    marks: Sequence[Mark] = ()
    progress: Progress | None = field(default=None, repr=False)

    def chunks(self, format: str, name: str) -> Generator[bytes, None, None]:
        """Raises ValueError or OSError before the first byte, so that a failure is never half a file."""
        return export.chunks(
            format,
            self.signals,
            name=name,
            lead=self.lead,
            comments=self.comments,
            marks=self.marks,
            progress=_between(self.progress, _COMPUTED, 1),
        )


def one_lead(
    recipe: Recipe,
    channel: Channel,
    prepared: Floats,
    remarks: Sequence[str] = (),
    progress: Progress | None = None,
) -> Table:
    """Each method's result beside the input. `prepared` is the channel after the recipe's pre-steps."""
    if recipe.clean:
        table = all_leads(Treatment([channel], recipe, [0]), remarks, progress)
        results = [replace(table.signals[0], name="cleaned")]
    else:
        table, results = Table([], [*recipe.comments(), *remarks], progress=progress), []
        for place, key in enumerate(recipe.columns):
            stage = part_of(_between(progress, 0, _COMPUTED), place, len(recipe.columns))
            compute = partial(recipe.output, key, prepared, channel.fs or 1.0, stage)
            results.append(Signal(key, channel.unit, channel.fs, compute))
    given = Signal("input", channel.unit, channel.fs, channel.samples)
    return replace(table, signals=[*results, given], lead=channel.name or None)


def all_leads(treatment: Treatment, remarks: Sequence[str] = (), progress: Progress | None = None) -> Table:
    """Every channel under its own name, with the unreadable stretches marked."""
    findings = treatment.findings(_between(progress, 0, _EXAMINED))
    computing, count = _between(progress, _EXAMINED, _COMPUTED), len(treatment.channels)
    signals = [
        Signal(
            channel.name,
            channel.unit,
            channel.fs,
            partial(treatment.samples, i, part_of(computing, i, count)),
        )
        for i, channel in enumerate(treatment.channels)
    ]
    comments = [*treatment.recipe.comments(), *_report(treatment, findings), *remarks]
    return Table(signals, comments, marks=_marks(treatment, findings), progress=progress)


@dataclass(frozen=True)
class Sheet:
    """The PDF, what it holds, and what was found in the stretch that was treated for it."""

    content: bytes
    printed: Printed
    report: list[str]


def sheet_excerpt(
    treatment: Treatment, shown: Sequence[int], options: SheetOptions, start: float
) -> tuple[Treatment, float]:
    """All that need be treated for a sheet, and the time at which it begins."""
    channels = treatment.only(shown)
    has_rate = channels[0].fs is not None
    seconds = sheet_seconds([own_name(channel.name) for channel in channels], options, has_rate=has_rate)
    if treatment.recipe.wraps_around:
        return treatment, 0.0
    fs = treatment.channels[treatment.chosen].fs
    margin = _SHEET_MARGIN * (1 if fs else 250)
    offset = int(max(0, start - margin) * (fs or 1)) / (fs or 1)
    return treatment.excerpt(offset, start + seconds + margin), offset


def sheet(
    treatment: Treatment,
    options: SheetOptions,
    title: str,
    *,
    shown: Sequence[int] | None = None,
    start: float = 0.0,
) -> Sheet:
    """The channels that are `shown`, or all, on ECG paper from `start` up to the limit of pages."""
    shown = range(len(treatment.channels)) if shown is None else shown
    duration = max(len(channel) / (channel.fs or 1) for channel in treatment.only(shown))
    excerpt, offset = sheet_excerpt(treatment, shown, options, start)
    findings = {index: found for index, found in excerpt.findings().items() if index in shown}
    channels = [
        Channel(own_name(channel.name), channel.unit, excerpt.samples(index), channel.fs)
        for index, channel in zip(shown, excerpt.only(shown), strict=True)
    ]
    steps = treatment.recipe.steps() if set(shown) & set(treatment.leads) else []
    file = io.BytesIO()
    printed = write_sheet(
        file,
        channels,
        options,
        title=title,
        steps=steps + _left_unfiltered(treatment, shown) * bool(steps),
        start=start,
        offset=offset,
        duration=duration,
        unreadable=[(offset + mark.start, offset + mark.stop) for mark in _marks(excerpt, findings)],
    )
    return Sheet(file.getvalue(), printed, _report(excerpt, findings))


def _report(treatment: Treatment, findings: Mapping[int, Findings]) -> list[str]:
    lines = _left_unfiltered(treatment, range(len(treatment.channels)))
    if treatment.recipe.clean:
        cleaning, main = treatment.cleaning, treatment.main_lead
        if findings:
            main = main if main in findings else next(iter(findings))
            changes = cleaning.changes(treatment.leads.index(main), findings[main])
            lead = own_name(treatment.channels[main].name) if len(findings) > 1 else None
            lines += describe_cleaning(combine(list(findings.values())), changes, lead)
    return lines


def _left_unfiltered(treatment: Treatment, shown: Sequence[int]) -> list[str]:
    others = [own_name(treatment.channels[index].name) for index in shown if index not in treatment.leads]
    if not others or treatment.recipe.does_nothing:
        return []
    return [f"Not taken for ECG, and left unfiltered: {', '.join(others)}"]


def _marks(treatment: Treatment, findings: Mapping[int, Findings]) -> list[Mark]:
    """One for each stretch that cannot be read, naming its leads where it is not in all of them."""
    if not findings:
        return []
    combined = combine(list(findings.values()))
    bounds = np.array([stretch[:2] for stretch in combined.unreadable]).reshape(-1, 2) / combined.fs
    spoilt = {
        own_name(treatment.channels[index].name): overlaps(
            found.spans(), *np.rint(bounds.T * found.fs).astype(np.intp)
        )
        for index, found in findings.items()
    }
    marks = []
    for place, ((start, stop), stretch) in enumerate(zip(bounds.tolist(), combined.unreadable, strict=True)):
        names = [name for name, is_spoilt in spoilt.items() if is_spoilt[place]]
        where = f" in {', '.join(names)}" if 0 < len(names) < len(spoilt) else ""
        marks.append(Mark(start, stop, f"Unreadable{where}: {CAUSE_NAMES[stretch.cause]}"))
    return marks


def _between(progress: Progress | None, low: float, high: float) -> Progress | None:
    return (lambda share: progress(low + (high - low) * share)) if progress else None
