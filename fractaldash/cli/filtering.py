"""`fractaldash filter`: one recipe over many files. A file that fails does not stop the rest."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from fractaldash.cli.options import ALL, recipe_for, sheet_options_for
from fractaldash.cli.targets import beat_targets_for, format_of, is_annotation_file, save, targets_for
from fractaldash.core.arrays import Floats
from fractaldash.core.blur import blur_name
from fractaldash.core.ecg.hum import detect_mains
from fractaldash.core.tuning.search import tune
from fractaldash.ecg.words import counted, describe_marks
from fractaldash.pipeline import outputs
from fractaldash.pipeline.methods import METHODS
from fractaldash.pipeline.recipe import Recipe, apply_presteps
from fractaldash.pipeline.treatment import Treatment
from fractaldash.printing import SheetOptions
from fractaldash.recordings import Channel, Recording, export, read_recording


def filter_files(options: Namespace) -> int:
    """Raises ValueError for options that suit no file. Returns 1 if any file failed."""
    recipe, nowhere = recipe_for(options), [None for _ in options.files]
    targets = nowhere if options.output is None else targets_for(options)
    beat_targets = nowhere if options.beats is None else beat_targets_for(options, targets)
    is_pdf = targets[0] is not None and format_of(targets[0], options.format) == "pdf"
    sheet_options = sheet_options_for(options, recipe, is_pdf=is_pdf)
    failures = 0
    for count, (path, target, beats) in enumerate(zip(options.files, targets, beat_targets, strict=True), 1):
        print(f"[{count}/{len(targets)}] {path}: ", end="", file=sys.stderr, flush=True)
        lines = []
        try:
            leads, heading, notes = _read(path, options)
            axis = leads.channels[leads.chosen].axis
            if axis and (is_pdf or recipe.wander or recipe.mains or options.hum == "auto"):
                raise ValueError(f"It runs along {axis.title}. ECG paper, --wander and --hum need time.")
            if target and is_pdf:
                notes += _write_sheet(leads, target, recipe, sheet_options, path.name, options)
            elif target:
                notes += _write_signals(leads, target, recipe, options)
            lines = [f"{heading} -> {target or beats}", *notes]
            if beats:
                lines += [line for line in _write_beats(leads, beats) if line not in lines]
        except (ValueError, OSError) as fault:
            failures += 1
            lines.append(f"failed. {fault}")
        print("\n    ".join(lines), file=sys.stderr)
    return int(failures > 0)


def _read(path: Path, options: Namespace) -> tuple[Treatment, str, list[str]]:
    """The channels that were asked for, a line that describes them, and the notes on the file."""
    recording = read_recording(path)
    is_all = options.channel == ALL and all(channel.name != ALL for channel in recording.channels)
    chosen = recording.channels.index(_channel(recording, None if is_all else options.channel))
    channel, notes = recording.channels[chosen], list(recording.notes)
    fs = options.fs or channel.fs
    if fs is None:
        raise ValueError("It does not give its sampling rate; pass it with --fs.")
    axis = None if options.fs else channel.axis
    if is_all:
        leads = Treatment.of_recording(recording.channels, Recipe(), chosen, options.fs)
        if not leads.leads:
            raise ValueError("None of its channels is named as an ECG; choose one with --channel.")
        if len(leads.channels) < len(recording.channels):
            notes.append(
                "Only one of the file's recordings was written. --channel NUMBER reaches the others."
            )
    else:
        leads = Treatment(
            [Channel(channel.name, channel.unit, channel.samples, fs, axis=axis)], Recipe(), [0]
        )
    names = ", ".join(channel.name for channel in leads.channels)
    spacing = f"along {axis.title}" if axis else f"at {fs:g} Hz"
    return leads, f"{recording.format}, {names}, {len(channel):,} samples {spacing}", notes


def _write_sheet(
    leads: Treatment, target: Path, recipe: Recipe, layout: SheetOptions, title: str, options: Namespace
) -> list[str]:
    """Returns the lines that say what was done, as do the two below."""
    excerpt, _ = outputs.sheet_excerpt(leads, range(len(leads.channels)), layout, 0)
    recipe = _fitted(recipe, excerpt, options)[0]
    sheet = outputs.sheet(leads.following(recipe), layout, title)
    save(target, [sheet.content])
    pages = counted(sheet.printed.pages, f"{layout.size} page")
    extent = [f"Printed the first {sheet.printed.stop:.4g} s on {pages}.", *sheet.printed.notes]
    return [*extent, *recipe.comments()[1:], *sheet.report]


def _write_signals(leads: Treatment, target: Path, recipe: Recipe, options: Namespace) -> list[str]:
    format = format_of(target, options.format)
    is_all = options.channel == ALL and leads.channels[0].name != ALL
    recipe, prepared = _fitted(recipe, leads, options, prepare=not is_all)
    width = f"{options.blur!r} {leads.channels[leads.chosen].x_unit or ''}".strip()
    remarks = [f"Tuned to undo {blur_name(options.blur_order)} of {width}"] if options.blur else []
    if prepared is None:
        table = outputs.all_leads(leads.following(recipe), remarks)
    else:
        table = outputs.one_lead(recipe, leads.channels[0], prepared, remarks)
    save(target, table.chunks(format, target.stem))
    said = list(table.comments[1:])
    stretches = counted(len(table.marks), "stretch", "es")
    if table.marks and format == "plain-csv":
        said.append(f"Plain CSV has no place to mark the {stretches}.")
    elif table.marks:
        said.append(f"Marked {stretches} in the file.")
    return said


def _write_beats(leads: Treatment, target: Path) -> list[str]:
    examination = outputs.examined(leads)
    beats = examination.beats()
    save(target, [export.beat_annotations(beats) if is_annotation_file(target) else export.beats_csv(beats)])
    written = f"Wrote {counted(beats.samples.size, 'beat')} to {target}."
    return [written, *examination.rate_sentences(), *describe_marks(examination.whole)]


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
        tuned = tune(prepared, main.fs or 1, options.blur or 0.0, options.blur_order)
        equation = {"a": tuned.a, "b": tuned.b, "lam": tuned.lam, "t": tuned.t}
        fractal = METHODS["fractal"].parameters_in(options) | equation
        recipe = replace(recipe, methods={**recipe.methods, "fractal": fractal})
    return recipe, prepared if prepare else None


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
