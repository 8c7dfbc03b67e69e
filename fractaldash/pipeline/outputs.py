"""What the page and the command write: one lead beside its input, all leads, the beats, or the sheet."""

import io
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from fractaldash.core.arrays import Floats
from fractaldash.core.progress import Progress
from fractaldash.ecg import describe_cleaning
from fractaldash.ecg.words import describe_marks
from fractaldash.pipeline.examination import Examination
from fractaldash.pipeline.recipe import Recipe, part_of
from fractaldash.pipeline.treatment import ECG_RATES, Treatment
from fractaldash.printing import Printed, SheetOptions, sheet_seconds, write_sheet
from fractaldash.printing.plan import STAND_IN_RATE
from fractaldash.recordings import Channel, export, own_name
from fractaldash.recordings.export import CountedBeats, Signal, SignalMark

# Seconds treated on each side of what a sheet shows. Nothing further away moves its trace visibly.
_SHEET_MARGIN = 60.0
# The shares of the work, about.
_EXAMINED = 0.15  # counting the beats and finding the marks
_COMPUTED = 0.8  # all that comes before writing
_SHEET_CAVEAT = (
    "The electrodes can make a stretch flat, unsteady or empty of beats, and so can the heart; "
    "this tool cannot tell which."
)


@dataclass(frozen=True)
class Table:
    """What goes into a CSV, EDF or WFDB file. Its signals are computed as the file is written."""

    signals: Sequence[Signal]
    comments: Sequence[str]
    lead: str | None = None
    marks: Sequence[SignalMark] = ()
    beats: CountedBeats | None = None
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
            beats=self.beats,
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
        table = replace(table, marks=[mark._replace(signals=()) for mark in table.marks])
    else:
        table, results = Table([], [*recipe.comments(), *remarks], progress=progress), []
        for place, key in enumerate(recipe.columns):
            stage = part_of(_between(progress, 0, _COMPUTED), place, len(recipe.columns))
            compute = partial(recipe.output, key, prepared, channel.fs or 1.0, stage)
            results.append(Signal(key, channel.unit, channel.fs, compute, channel.axis))
    given = Signal("input", channel.unit, channel.fs, channel.samples, channel.axis)
    return replace(table, signals=[*results, given], lead=channel.name or None)


def all_leads(treatment: Treatment, remarks: Sequence[str] = (), progress: Progress | None = None) -> Table:
    """Every channel under its own name, with each lead's marks, and the counted beats."""
    examination = treatment.examine(_between(progress, 0, _EXAMINED))
    computing, count = _between(progress, _EXAMINED, _COMPUTED), len(treatment.channels)
    signals = [
        Signal(
            channel.name,
            channel.unit,
            channel.fs,
            partial(treatment.samples, i, part_of(computing, i, count)),
            channel.axis,
        )
        for i, channel in enumerate(treatment.channels)
    ]
    comments = [*treatment.recipe.comments(), *_report(treatment, examination), *remarks]
    if examination is None:
        return Table(signals, comments, progress=progress)
    return Table(signals, comments, marks=examination.marks(), beats=examination.beats(), progress=progress)


def examined(treatment: Treatment, progress: Progress | None = None) -> Examination:
    """For a file of beats. Raises ValueError where no channel can be examined."""
    if examination := treatment.examine(progress):
        return examination
    raise ValueError(f"Beats are counted only in an ECG lead with a rate from {ECG_RATES}.")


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
    margin = _SHEET_MARGIN if fs else _SHEET_MARGIN * STAND_IN_RATE
    offset = int(max(0, start - margin) * (fs or 1)) / (fs or 1)
    return treatment.excerpt(offset, start + seconds + margin), offset


def sheet(
    treatment: Treatment,
    options: SheetOptions,
    title: str,
    *,
    shown: Sequence[int] | None = None,
    start: float = 0.0,
    progress: Progress | None = None,
) -> Sheet:
    """The channels that are `shown`, or all, on ECG paper from `start` up to the limit of pages."""
    shown = range(len(treatment.channels)) if shown is None else shown
    if axis := treatment.channels[treatment.chosen].axis:
        raise ValueError(f"ECG paper needs time, and this signal runs along {axis.title}.")
    duration = max(len(channel) / (channel.fs or 1) for channel in treatment.only(shown))
    excerpt, offset = sheet_excerpt(treatment, shown, options, start)
    examination = excerpt.examine(_between(progress, 0, _EXAMINED), among=shown, origin=offset)
    overlays = examination.overlays() if examination else {}
    computing, channels = _between(progress, _EXAMINED, _COMPUTED), []
    for place, (index, channel) in enumerate(zip(shown, excerpt.only(shown), strict=True)):
        samples = excerpt.samples(index, part_of(computing, place, len(shown)))
        channels.append(Channel(own_name(channel.name), channel.unit, samples, channel.fs))
    steps = treatment.recipe.steps() if set(shown) & set(treatment.leads) else []
    if steps:
        steps += _left_unfiltered(treatment, shown)
    file = io.BytesIO()
    printed = write_sheet(
        file,
        channels,
        options,
        title=title,
        steps=steps,
        start=start,
        offset=offset,
        duration=duration,
        overlays={place: overlays[index] for place, index in enumerate(shown) if index in overlays},
        caveat=_SHEET_CAVEAT,
        progress=_between(progress, _COMPUTED, 1),
    )
    return Sheet(file.getvalue(), printed, _report(excerpt, examination))


def _report(treatment: Treatment, examination: Examination | None) -> list[str]:
    lines = _left_unfiltered(treatment, range(len(treatment.channels)))
    if examination is None:
        return lines
    lines += examination.rate_sentences()
    if not treatment.recipe.clean:
        return lines + describe_marks(examination.whole)
    findings = examination.findings
    main = treatment.main_lead if treatment.main_lead in findings else examination.counted_lead
    changes = treatment.cleaning.changes(treatment.leads.index(main), findings[main])
    name = own_name(treatment.channels[main].name) if len(findings) > 1 else None
    keep_baseline = treatment.recipe.keep_baseline
    return lines + describe_cleaning(examination.whole, changes, name, keep_baseline=keep_baseline)


def _left_unfiltered(treatment: Treatment, shown: Sequence[int]) -> list[str]:
    others = [own_name(treatment.channels[index].name) for index in shown if index not in treatment.leads]
    if not others or treatment.recipe.does_nothing:
        return []
    return [f"Not taken for ECG, and left unfiltered: {', '.join(others)}"]


def _between(progress: Progress | None, low: float, high: float) -> Progress | None:
    return (lambda share: progress(low + (high - low) * share)) if progress else None
