"""`fractaldash filter`: one recipe over many files. A file that fails does not stop the rest."""

import os
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from fractaldash.core.arrays import Floats, check_positive
from fractaldash.core.ecg.adaptive import HIGHEST_STRENGTH
from fractaldash.core.ecg.hum import detect_mains
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.tuning.search import tune
from fractaldash.methods import METHODS
from fractaldash.recipe import Recipe, apply_presteps
from fractaldash.recordings import Channel, Recording, export, read_recording

_SUFFIXES = {"csv": ".csv", "edf": ".edf", "wfdb": ".zip"}


def filter_files(options: Namespace) -> int:
    """Raises ValueError for options that suit no file. Returns 1 if any file failed."""
    recipe = _recipe(options)
    targets, failures = _targets(options), 0
    for count, (path, target) in enumerate(zip(options.files, targets, strict=True), 1):
        print(f"[{count}/{len(targets)}] {path}: ", end="", file=sys.stderr, flush=True)
        try:
            outcome = _filter_file(path, target, recipe, options)
        except (ValueError, OSError) as fault:
            failures, outcome = failures + 1, f"failed. {fault}"
        print(outcome, file=sys.stderr)
    return int(failures > 0)


def _recipe(options: Namespace) -> Recipe:
    given = [value is not None for value in (options.a, options.b, options.lam)]
    if any(given) and not all(given):
        raise ValueError("give all of --a, --b and --lam, or none of them to auto-tune")
    if any(given) and options.tune:
        raise ValueError("--tune finds a, b and λ itself; leave out --a, --b and --lam")
    if options.t is not None and not any(given):
        raise ValueError("--t needs --a, --b and --lam")
    if options.strength is not None and not options.adaptive:
        raise ValueError("--strength needs --adaptive")
    if options.strength is not None and not 0 <= options.strength <= HIGHEST_STRENGTH:
        raise ValueError(f"--strength must be from 0 to {HIGHEST_STRENGTH:g}")
    if options.dt is not None and options.solver == "fft":
        raise ValueError("--dt needs --solver fd or fd-causal")
    for name in ("fs", "dt"):
        if (value := getattr(options, name)) is not None:
            check_positive(f"--{name}", value)
    options.t, options.strength = (1.0 if value is None else value for value in (options.t, options.strength))
    if all(given):
        FractalFilter(
            options.a, options.b, options.lam, options.t
        )  # Refused now, and not once for each file.
    options.fractal = all(given)
    methods = {
        key: m.parameters_in(options) for key, m in METHODS.items() if m.python and getattr(options, key)
    }
    return Recipe(methods, options.wander, int(options.hum) if options.hum in ("50", "60") else None)


def _targets(options: Namespace) -> list[Path]:
    """Where each result goes. No input, and no other result of this run, is ever among them."""
    output = Path(options.output)
    names_folder = options.output.endswith(("/", os.sep)) or output.is_dir()
    if output.suffix.lower() in _SUFFIXES.values() and not names_folder:
        if len(options.files) > 1:
            raise ValueError(
                f"{output} names one file, but there are {len(options.files)} inputs; give a folder"
            )
        if options.format and _SUFFIXES[options.format] != output.suffix.lower():
            raise ValueError(
                f"--format {options.format} is written as {_SUFFIXES[options.format]}, not {output.suffix}"
            )
        targets = [output]
    elif not output.is_dir() and (output.exists() or (output.suffix and not names_folder)):
        raise ValueError(f"{output} is not a folder, .csv, .edf or .zip; end a new folder's name with /")
    else:
        targets, taken = [], set()
        for path in options.files:
            name = next(
                name for name in _names(path, options.format or "csv") if name.casefold() not in taken
            )
            taken.add(name.casefold())
            targets.append(output / name)
    inputs = {_identity(path) for path in options.files if path.exists()}
    for target in targets:
        # Resolved, because new/../input.csv does not exist until new/ has been made.
        if (real := target.resolve()).exists() and (_identity(real) in inputs or _is_in_a_record(real)):
            raise ValueError(f"{target} is an input, and is never overwritten; choose another output")
    return targets


def _is_in_a_record(path: Path) -> bool:
    """A WFDB header may name any file beside it as its samples."""
    headers = (header for header in path.parent.glob("*.[hH][eE][aA]") if header.is_file())
    return any(os.fsencode(path.name).lower() in header.read_bytes().lower() for header in headers)


def _names(path: Path, kind: str) -> Iterator[str]:
    yield f"{path.stem}-filtered{_SUFFIXES[kind]}"
    yield from (f"{path.stem}-filtered-{count}{_SUFFIXES[kind]}" for count in range(2, sys.maxsize))


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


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


def _filter_file(path: Path, target: Path, recipe: Recipe, options: Namespace) -> str:
    recording = read_recording(path)
    channel = _channel(recording, options.channel)
    fs, samples = options.fs or channel.fs, channel.samples
    if fs is None:
        raise ValueError("It does not give its sampling rate; pass it with --fs.")
    if options.hum == "auto":
        recipe = replace(recipe, mains=detect_mains(samples, fs))
    prepared = apply_presteps(samples, fs, wander=recipe.wander, mains=recipe.mains)
    if options.tune or not recipe.methods:
        tuned = tune(prepared, fs)
        equation = {"a": tuned.a, "b": tuned.b, "lam": tuned.lam, "t": tuned.t}
        fractal = METHODS["fractal"].parameters_in(options) | equation
        recipe = replace(recipe, methods={**recipe.methods, "fractal": fractal})
    _write(target, recipe.outputs(prepared, fs) | {"input": samples}, fs, channel.unit, recipe.comments())
    facts = f"{recording.format}, {channel.name}, {samples.size:,} samples at {fs:g} Hz -> {target}"
    return "\n    ".join([facts, *recording.notes, *recipe.comments()[1:]])


def _write(
    target: Path, columns: dict[str, Floats], fs: float, unit: str | None, comments: list[str]
) -> None:
    """Through a temporary file, so that a failure leaves no half of a result."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".fractaldash-") as folder:
        draft, suffix = Path(folder, target.name), target.suffix.lower()
        if suffix == ".csv":
            with draft.open("wb") as file:
                file.writelines(export.csv_chunks(columns, fs=fs, unit=unit, comments=comments))
        else:
            write = export.write_edf if suffix == ".edf" else export.write_wfdb_zip
            write(draft, columns, fs=fs, unit=unit, comments=comments)
        draft.replace(target)
