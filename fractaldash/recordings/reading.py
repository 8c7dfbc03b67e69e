"""From paths to a recording: recognise each file, pick the recording among them, and check what was read."""

import errno
import importlib
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from fractaldash.recordings import names
from fractaldash.recordings.archives import unpack
from fractaldash.recordings.axis import Axis
from fractaldash.recordings.default_channel import choose_default, may_be_ecg
from fractaldash.recordings.formats import wfdb_header
from fractaldash.recordings.leads import ChannelKind, channel_kind
from fractaldash.recordings.limb_leads import add_limb_leads
from fractaldash.recordings.model import Channel, Contents, Deferred, Origin, Recording, printable
from fractaldash.recordings.options import (
    FORMATS,
    NOT_TIME,
    LimitError,
    Limits,
    MachineError,
    ReadOptions,
    UnreadableError,
)
from fractaldash.recordings.recognition import ARCHIVE, recognise
from fractaldash.recordings.several import Gathering, by_recording, choice_note
from fractaldash.recordings.temporary import temporary_folder

_MOST_REFUSALS = 20
_SECONDS_FOR_FURTHER_FILES = 30.0
_LARGEST_FURTHER_FILE = 2**27
# Of disk space, of open files and of memory.
_SHORTAGES = (errno.ENOSPC, errno.EDQUOT, errno.EMFILE, errno.ENFILE, errno.ENOMEM)
_NO_CORRECTIONS = ReadOptions()
_DEFAULT_LIMITS = Limits()


def read_recording(path: str | PathLike[str]) -> Recording:
    """Read an ECG, a spectrum or another signal from a file, which is recognised by its content.

    Parameters
    ----------
    path : str or path-like
        The file, or a zip or gzip of it. Companion files, such as a WFDB header's samples, lie beside it.

    Returns
    -------
    Recording
        Its channels, with notes on whatever was guessed, repaired or left out. Where the file holds several
        recordings, the channels of the later ones follow, with names that begin like ``Recording 2``.

    Raises
    ------
    ValueError
        If the file cannot be read. The message names the cause.
    ImportError
        If the library for the file's format cannot be loaded.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import fractaldash
    >>> rows = [f"{n / 250},{n % 7 / 10}" for n in range(500)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ecg.csv")
    ...     _ = path.write_text("\\n".join(["time (s),II (mV)", *rows]))
    ...     recording = fractaldash.read_recording(path)
    >>> recording.default
    Channel('II', unit='mV', 500 samples, fs=250.0)
    >>> recording.default.samples[:3]
    array([0. , 0.1, 0.2])
    """
    # Nothing is uploaded here, and a day's CSV export is larger than an upload may be.
    return read_files([path], limits=Limits(upload_bytes=_DEFAULT_LIMITS.unpacked_bytes))


def read_files(
    paths: Iterable[str | PathLike[str]],
    options: ReadOptions = _NO_CORRECTIONS,
    limits: Limits = _DEFAULT_LIMITS,
) -> Recording:
    """Read the recordings in files that were dropped together, or in a zip. The default is in the first.

    The result is in memory and does not need the files any more. Raises ValueError naming the cause.
    """
    files = list(dict.fromkeys(map(Path, paths)))
    if not files:
        raise ValueError("No file was given.")
    size = 0
    for path in files:
        with _refusals_naming(path):
            if path.is_dir():
                raise UnreadableError("It is a folder. Choose the files in it.")
            if not path.is_file():
                raise UnreadableError("There is no such file.")
            size += path.stat().st_size
            limits.check_upload(size)
    recording = _read_all(files, options, limits, may_unpack=True)
    if (count := len(by_recording(recording.channels))) > 1:
        recording = replace(recording, notes=(choice_note(count), *recording.notes))
    return recording


def _read_all(
    files: list[Path], options: ReadOptions, limits: Limits, *, may_unpack: bool, wants_ecg: bool = True
) -> Recording:
    """Spectra and slow logs are opened only where none of the files can be an ECG."""
    candidates = wfdb_header.without_companions(files)
    gathering, deadline = Gathering(limits), time.monotonic() + _SECONDS_FOR_FURTHER_FILES
    opened: list[tuple[Path, Recording]] = []
    origins: list[Origin] = []
    refusals: list[ValueError] = []
    has_other_signals = False
    for path in candidates:
        is_late = time.monotonic() > deadline or path.stat().st_size > _LARGEST_FURTHER_FILE
        if len(refusals) == _MOST_REFUSALS or (opened and is_late):
            break
        try:
            with _refusals_naming(path):
                recording = _read_one(path, options, gathering.room(), may_unpack=may_unpack)
        except (LimitError, MachineError) as stop:
            if not opened:
                raise
            if isinstance(stop, MachineError):
                refusals.insert(0, stop)
            break
        except (ValueError, ImportError) as refusal:
            if isinstance(refusal, ImportError) and not opened:
                raise
            if isinstance(refusal, ValueError):
                refusals.append(refusal)
            continue
        # Beside its ECGs, a health export holds tables of steps and sleep.
        is_ecg = channel_kind(recording.default.name, recording.default.unit) is ChannelKind.ECG
        if opened and not is_ecg and _promise(path) < _promise(opened[0][0]):
            continue
        if len(candidates) == 1:
            return recording
        if wants_ecg and not may_be_ecg(recording.default):
            has_other_signals = True
            refusals.append(ValueError(f"{printable(path.name)}: It is not an ECG. Open it on its own."))
            continue
        origins.append(Origin(printable(path.name), recording.format, len(gathering.channels)))
        if not gathering.add(recording.channels, recording.notes, printable(path.name)):
            break
        opened.append((path, recording))
    if not opened and has_other_signals:
        return _read_all(files, options, limits, may_unpack=may_unpack, wants_ecg=False)
    if not opened:
        raise refusals[0]
    path, first = opened[0]
    which = f"only {printable(path.name)} was opened"
    if len(opened) > 1:
        which = f"{len(opened):,} were opened, {printable(path.name)} first"
    notes = [*gathering.notes(), f"Of {len(candidates):,} separate files, {which}.", *map(str, refusals[:3])]
    if len(opened) + len(refusals) < len(candidates):
        notes.append("To read a file that was left out, open it on its own.")
    channels = first.channels if len(opened) == 1 else tuple(gathering.channels)
    # The members of an archive keep the archive's name, since that is the file which the user has.
    return replace(first, channels=channels, notes=tuple(notes), origins=tuple(origins) if may_unpack else ())


def _promise(path: Path) -> int:
    """How strongly a file's name suggests an ECG. Withings calls its own `signal.csv`."""
    return 2 if names.says(names.ECG, path.name) else int(path.stem.lower() == "signal")


def _read_one(path: Path, options: ReadOptions, limits: Limits, *, may_unpack: bool) -> Recording:
    if path.stat().st_size == 0:
        raise UnreadableError("The file is empty.")
    key = options.format
    try:
        recognised = recognise(path)
    except UnreadableError:
        if key == "auto":
            raise
    else:
        key = recognised if key == "auto" or recognised == ARCHIVE else key

    if key == ARCHIVE:
        if not may_unpack:
            raise UnreadableError("It is an archive inside an archive. Unpack it first.")
        with temporary_folder() as folder:
            members = unpack(path, folder, limits)
            # A health export holds many other files beside its ECGs.
            members.sort(key=lambda member: (-_promise(member), member))
            if members:
                return _read_all(members, options, limits, may_unpack=False)
        raise UnreadableError("The archive is empty.")

    reader = importlib.import_module(f"fractaldash.recordings.formats.{key}")
    # A damaged file can hold any number; what overflows becomes a gap, not a warning.
    with np.errstate(all="ignore"):
        try:
            contents: Contents = reader.read(path, options, limits)
        except (UnreadableError, ImportError, MemoryError, PermissionError):
            raise
        except Exception as error:
            _raise_if_our_fault(error)
            raise UnreadableError(
                f"It cannot be read as {FORMATS[key]}: it is damaged or cut short."
            ) from None
        lengths = [len(channel) for channel in contents.channels]
        limits.check_shape(len(lengths), max(lengths, default=0), sum(lengths))
        _number_namesakes(contents)
        if options.time == NOT_TIME:
            contents.channels = [_along_an_axis(channel) for channel in contents.channels]
        default, remarks = choose_default(contents.channels)
        add_limb_leads(contents, limits)
    notes = tuple(dict.fromkeys([*contents.notes, *remarks]))
    return Recording(tuple(contents.channels), default, contents.label or FORMATS[key], notes, contents.beats)


def _along_an_axis(channel: Channel) -> Channel:
    """A signal that is not in time, and whose file has no axis for it, is counted in samples."""
    if channel.axis or len(channel) < 2:
        return channel
    axis = Axis.even("Sample", None, 0, len(channel) - 1, len(channel))
    return Channel(channel.name, channel.unit, Deferred(len(channel), lambda: channel.samples), axis=axis)


def _number_namesakes(contents: Contents) -> None:
    taken: set[str] = set()
    for number, channel in enumerate(contents.channels, 1):
        stem = channel.name = channel.name or f"Channel {number}"
        copy = 1
        while channel.name in taken:
            copy += 1
            channel.name = f"{stem} ({copy})"
        taken.add(channel.name)


def _raise_if_our_fault(error: Exception) -> None:
    """Tell this computer's failures from the file's."""
    if isinstance(error, OSError) and error.errno in _SHORTAGES:
        raise MachineError.of("It cannot be read just now", error) from None
    # A broken installation can fail with any error while a library loads.
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_code.co_name == "<module>" and (library := frame.f_globals.get("__name__")):
            raise ImportError(f"{library} cannot be loaded: {error}", name=library) from error


@contextmanager
def _refusals_naming(path: Path) -> Iterator[None]:
    """Put the file's base name before a refusal. A library's message may quote the file, and is dropped."""
    name = printable(path.name)
    try:
        yield
    except UnreadableError as error:
        raise type(error)(f"{name}: {error}") from None
    except MemoryError:
        raise LimitError(f"{name}: There is not enough memory to read it.") from None
    except ImportError:
        raise
    except Exception as error:
        _raise_if_our_fault(error)
        cause = (
            error.strerror if isinstance(error, OSError) and error.strerror else "it is damaged or cut short"
        )
        raise UnreadableError(f"{name}: It cannot be read: {cause}.") from None
