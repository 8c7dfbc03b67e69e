"""Where the command's results go, and in which format. An input is never overwritten."""

import os
import secrets
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from fractaldash.pictures.writing import PICTURE_FORMATS, PICTURE_SUFFIXES
from fractaldash.recordings import export

SUFFIXES = export.SUFFIXES | {"pdf": ".pdf"} | PICTURE_SUFFIXES
_ANNOTATION_SUFFIXES = (".qrs", ".atr", ".ann")


def targets_for(options: Namespace, usual_format: str = "csv") -> list[Path]:
    """Where each result goes. No input, and no other result of this run, is ever among them."""
    output = Path(options.output)
    names_folder = options.output.endswith(("/", os.sep)) or output.is_dir()
    if _suffix(output) in SUFFIXES.values() and not names_folder:
        if len(options.files) > 1:
            raise ValueError(
                f"{output} names one file, but there are {len(options.files)} inputs; give a folder"
            )
        if options.format and SUFFIXES[options.format] != _suffix(output):
            raise ValueError(
                f"--format {options.format} is written as {SUFFIXES[options.format]}, not {output.suffix}"
            )
        targets = [output]
    elif not output.is_dir() and (output.exists() or (output.suffix and not names_folder)):
        raise ValueError(
            f"{output} is not a folder, .csv, .edf, .zip, .pdf, .png or .jpg; end a new folder's name with /"
        )
    else:
        targets = _in_folder(output, options.files, "filtered", SUFFIXES[options.format or usual_format])
    _check_none_is_an_input(targets, options.files)
    return targets


def beat_targets_for(options: Namespace, results: Sequence[Path | None]) -> list[Path]:
    """Where each input's beats go. `results` are the targets of the filtered signals."""
    output = Path(options.beats)
    if options.beats.endswith(("/", os.sep)) or output.is_dir():
        targets = _in_folder(output, options.files, "beats", ".csv")
    elif output.suffix.lower() not in (".csv", *_ANNOTATION_SUFFIXES):
        raise ValueError(f"--beats {output} is not a .csv, .qrs or folder; end a new folder's name with /")
    elif len(options.files) > 1:
        raise ValueError(f"{output} names one file, but there are {len(options.files)} inputs; give a folder")
    else:
        targets = [output]
    _check_none_is_an_input(targets, options.files)
    taken = {str(result.resolve()).casefold() for result in results if result}
    for target in targets:
        if str(target.resolve()).casefold() in taken:
            raise ValueError(f"-o and --beats both name {target}; give each a file of its own")
        if is_annotation_file(target) and target.exists() and target.with_suffix(".hea").exists():
            raise ValueError(f"{target} holds a record's annotations, and is never overwritten")
    return targets


def is_annotation_file(target: Path) -> bool:
    return target.suffix.lower() in _ANNOTATION_SUFFIXES


def _in_folder(folder: Path, files: Sequence[Path], ending: str, suffix: str) -> list[Path]:
    targets, taken = [], set()
    for path in files:
        name = next(name for name in _names(f"{path.stem}-{ending}", suffix) if name.casefold() not in taken)
        taken.add(name.casefold())
        targets.append(folder / name)
    return targets


def _check_none_is_an_input(targets: Sequence[Path], files: Sequence[Path]) -> None:
    inputs = {_identity(path) for path in files if path.exists()}
    for target in targets:
        # Resolved, because new/../input.csv does not exist until new/ has been made.
        if (real := target.resolve()).exists() and (_identity(real) in inputs or _is_in_a_record(real)):
            raise ValueError(f"{target} is an input, and is never overwritten; choose another output")


def _is_in_a_record(path: Path) -> bool:
    """A WFDB header may name any file beside it as its samples."""
    headers = (header for header in path.parent.glob("*.[hH][eE][aA]") if header.is_file())
    return any(os.fsencode(path.name).lower() in header.read_bytes().lower() for header in headers)


def _names(stem: str, suffix: str) -> Iterator[str]:
    yield f"{stem}{suffix}"
    yield from (f"{stem}-{count}{suffix}" for count in range(2, sys.maxsize))


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


def format_of(target: Path, asked: str | None) -> str:
    return asked or next(format for format, suffix in SUFFIXES.items() if suffix == _suffix(target))


def _suffix(path: Path) -> str:
    """As `SUFFIXES` spells it."""
    suffix = path.suffix.lower()
    return PICTURE_SUFFIXES[PICTURE_FORMATS[suffix]] if suffix in PICTURE_FORMATS else suffix


def save(target: Path, pieces: Iterable[bytes]) -> None:
    """Through a draft, so that a failure leaves no half of a result."""
    target.parent.mkdir(parents=True, exist_ok=True)
    # Not from `tempfile`, whose files and folders are private: the result would stay so.
    draft = target.with_name(f".fractaldash-{secrets.token_hex(8)}.draft")
    try:
        with draft.open("xb") as file:
            file.writelines(pieces)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
