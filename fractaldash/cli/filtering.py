"""`fractaldash filter`: one recipe over many files. A file that fails does not stop the rest."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from fractaldash.cli.options import ALL, recipe_for, sheet_options_for
from fractaldash.cli.targets import format_of, save, targets_for
from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.hum import detect_mains
from fractaldash.core.tuning.search import tune
from fractaldash.pipeline import outputs
from fractaldash.pipeline.methods import METHODS
from fractaldash.pipeline.recipe import Recipe, apply_presteps
from fractaldash.pipeline.treatment import Treatment
from fractaldash.printing import SheetOptions
from fractaldash.recordings import Channel, Recording, read_recording


def filter_files(options: Namespace) -> int:
    """Raises ValueError for options that suit no file. Returns 1 if any file failed."""
    recipe, targets, failures = recipe_for(options), targets_for(options), 0
    paper = sheet_options_for(options, recipe, is_pdf=format_of(targets[0], options.format) == "pdf")
    for count, (path, target) in enumerate(zip(options.files, targets, strict=True), 1):
        print(f"[{count}/{len(targets)}] {path}: ", end="", file=sys.stderr, flush=True)
        try:
            outcome = "\n    ".join(_filter_file(path, target, recipe, paper, options))
        except (ValueError, OSError) as fault:
            failures, outcome = failures + 1, f"failed. {fault}"
        print(outcome, file=sys.stderr)
    return int(failures > 0)


def _filter_file(
    path: Path, target: Path, recipe: Recipe, paper: SheetOptions, options: Namespace
) -> list[str]:
    """Returns the lines that say what was done."""
    recording, format = read_recording(path), format_of(target, options.format)
    is_all = options.channel == ALL and all(channel.name != ALL for channel in recording.channels)
    chosen = recording.channels.index(_channel(recording, None if is_all else options.channel))
    channel, notes = recording.channels[chosen], list(recording.notes)
    fs = options.fs or channel.fs
    if fs is None:
        raise ValueError("It does not give its sampling rate; pass it with --fs.")
    if is_all:
        leads = Treatment.of_recording(recording.channels, Recipe(), chosen, options.fs)
        if not leads.leads:
            raise ValueError("None of its channels is named as an ECG; choose one with --channel.")
        if len(leads.channels) < len(recording.channels):
            notes.append(
                "Only one of the file's recordings was written. --channel NUMBER reaches the others."
            )
    else:
        leads = Treatment([Channel(channel.name, channel.unit, channel.samples, fs)], Recipe(), [0])

    if format == "pdf":
        excerpt, _ = outputs.sheet_excerpt(leads, range(len(leads.channels)), paper, 0)
        recipe = _fitted(recipe, excerpt, options)[0]
        sheet = outputs.sheet(leads.following(recipe), paper, path.name)
        save(target, [sheet.content])
        pages = f"{sheet.printed.pages} {paper.size} page{'s' * (sheet.printed.pages > 1)}"
        notes += [f"Printed the first {sheet.printed.stop:.4g} s on {pages}.", *sheet.printed.notes]
        said = [*recipe.comments()[1:], *sheet.report]
    else:
        recipe, prepared = _fitted(recipe, leads, options, prepare=not is_all)
        remarks = [f"Tuned to undo a Gaussian blur of {options.blur!r} s"] * bool(options.blur)
        if prepared is None:
            table = outputs.all_leads(leads.following(recipe), remarks)
        else:
            table = outputs.one_lead(recipe, leads.channels[0], prepared, remarks)
        save(target, table.chunks(format, target.stem))
        said = list(table.comments[1:])
        if table.marks:
            said.append(_marks_said(len(table.marks), format))
    names = ", ".join(channel.name for channel in leads.channels)
    return [f"{recording.format}, {names}, {len(channel):,} samples at {fs:g} Hz -> {target}", *notes, *said]


def _fitted(
    recipe: Recipe, leads: Treatment, options: Namespace, *, prepare: bool = False
) -> tuple[Recipe, Floats | None]:
    """The recipe with what only a file can tell and, with `prepare`, the main lead after its pre-steps.

    All leads get the main lead's filter, so that their waves stay comparable.
    """
    if options.hum == "auto":
        found = (
            detect_mains(lead.samples, lead.fs or 1) for lead in leads.only([leads.main_lead, *leads.leads])
        )
        recipe = replace(recipe, mains=next(filter(None, found), None))
    if not (options.tune or prepare):
        return recipe, None
    main = leads.channels[leads.main_lead]
    prepared = apply_presteps(main.samples, main.fs or 1, wander=recipe.wander, mains=recipe.mains)
    if options.tune:
        tuned = tune(prepared, main.fs or 1, options.blur or 0.0)
        equation = {"a": tuned.a, "b": tuned.b, "lam": tuned.lam, "t": tuned.t}
        fractal = METHODS["fractal"].parameters_in(options) | equation
        recipe = replace(recipe, methods={**recipe.methods, "fractal": fractal})
    return recipe, prepared if prepare else None


def _marks_said(count: int, format: str) -> str:
    stretches = f"{count:,} unreadable stretch{'es' * (count > 1)}"
    return (
        f"Plain CSV has no place to mark the {stretches}."
        if format == "plain-csv"
        else f"Marked {stretches} in the file."
    )


def _channel(recording: Recording, wanted: str | None) -> Channel:
    if wanted is None:
        return recording.default
    if wanted.isdecimal() and 1 <= int(wanted) <= len(recording.channels):
        return recording.channels[int(wanted) - 1]
    for same in (str, str.casefold):
        for channel in recording.channels:
            if same(channel.name) == same(wanted):
                return channel
    listed = ", ".join(f"{number} ({channel.name})" for number, channel in enumerate(recording.channels, 1))
    raise ValueError(f"It has no channel {wanted!r}, only {listed}.")
