"""WFDB records: one or many segments, several samples a frame, and beat labels."""

import shutil
import warnings
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.formats import wfdb_header
from fractaldash.recordings.formats.wfdb_beats import parse_beats
from fractaldash.recordings.formats.wfdb_header import NO_FILE, RecordHeader, SignalLine, beside
from fractaldash.recordings.model import (
    FROM_HEADER,
    Beats,
    Channel,
    Contents,
    Deferred,
    pieced,
    printable,
    scaled,
)
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError
from fractaldash.recordings.temporary import own_files, temporary_folder
from fractaldash.recordings.units import millivolts_per_unit

# For each format: the bits of a value, and the bytes that three values take.
_PLAIN = {8: (32, 3), 16: (16, 6), 24: (24, 9), 32: (32, 12), 61: (16, 6), 80: (8, 3), 160: (16, 6)}
_STORAGE = _PLAIN | {212: (12, 4.5), 310: (10, 4), 311: (10, 4), 508: (8, 0), 516: (16, 0), 524: (24, 0)}
_BIG_ENDIAN = 61
_MOST_PADDING = 1024
_DEFAULT_GAIN = 200.0
_DEFAULT_RATE = 250.0
_LONGEST_ANNOTATIONS = 2**24


@dataclass
class _Track:
    """One signal across the segments."""

    signal: SignalLine
    pieces: list[tuple[int, Deferred]] = field(default_factory=list)


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    header = _header_for(path)
    notes: list[str] = []
    parts, frames = _parts(header, notes)
    tracks: dict[tuple[str, int], _Track] = {}
    for _, _, part in parts:
        for key, signal in _keyed(part.signals).items():
            tracks.setdefault(key, _Track(signal))
    lengths = [frames * track.signal.per_frame for track in tracks.values()]
    limits.check_shape(len(lengths), max(lengths, default=0), sum(lengths))
    if not header.segments:
        lengths = [min(length, header.lengths.get(index, length)) for index, length in enumerate(lengths)]

    for start, length, part in parts:
        for key, signal in _keyed(part.signals).items():
            if signal.per_frame != tracks[key].signal.per_frame:
                raise UnreadableError(f"The rate of “{printable(signal.name)}” changes between segments.")
        for (key, signal), counts in zip(_keyed(part.signals).items(), _counts(part, length), strict=True):
            if counts is not None:
                piece = _calibrated(counts, signal, tracks[key].signal.unit, notes)
                tracks[key].pieces.append((start * signal.per_frame, piece))

    fs, source = (header.fs, FROM_HEADER) if header.fs else (_DEFAULT_RATE, "WFDB's default")
    if header.fs is None:
        notes.append(f"The header states no rate, which in WFDB means {fs:g} Hz.")
    channels = [
        Channel(
            track.signal.name,
            track.signal.unit,
            pieced(length, track.pieces),
            fs * track.signal.per_frame,
            source,
        )
        for track, length in zip(tracks.values(), lengths, strict=True)
    ]
    return Contents(channels, notes, _beats(header, fs, frames))


def _header_for(path: Path) -> RecordHeader:
    with path.open("rb") as file:
        is_header = wfdb_header.looks_like_header(file.read(8192).decode("latin-1"))
    found = path if is_header or path.suffix.lower() == ".hea" else beside(path, f"{path.stem}.hea")
    if found is None:
        raise UnreadableError(
            f"Its WFDB header {printable(path.stem)}.hea is missing. Add both files together."
        )
    return wfdb_header.parse(found)


def _parts(header: RecordHeader, notes: list[str]) -> tuple[list[tuple[int, int, RecordHeader]], int]:
    """Each segment's first frame, number of stored frames and header; and the frames of the whole."""
    if not header.segments:
        frames = _stored_frames(header, header.frames, notes)
        return [(0, frames, header)], frames
    named = {name: beside(header.path, f"{name}.hea") for name, length in header.segments if length}
    _require({f"{name}.hea": found for name, found in named.items() if name != NO_FILE})
    parts, start = [], 0
    for name, length in header.segments:
        if length and name != NO_FILE and (found := named[name]):
            part = wfdb_header.parse(found)
            if part.segments or part.fs not in (None, header.fs):
                raise UnreadableError(f"The segment {printable(name)} has its own segments or another rate.")
            parts.append((start, _stored_frames(part, length, notes), part))
        start += length
    if parts and header.segments[0][1]:
        _name_by_position([part for _, _, part in parts])
    return parts, start


def _name_by_position(parts: list[RecordHeader]) -> None:
    """Without a layout segment, all segments hold the same signals in one order, whatever their names."""
    names = [signal.name for signal in parts[0].signals]
    for part in parts[1:]:
        if len(part.signals) == len(names) and {signal.name for signal in part.signals} != set(names):
            part.signals = [replace(each, name=name) for each, name in zip(part.signals, names, strict=True)]


def _require(files: dict[str, Path | None]) -> None:
    missing = [printable(name) for name, found in files.items() if found is None]
    if missing:
        listed = ", ".join(missing[:4]) + (f" and {len(missing) - 4} more" if len(missing) > 4 else "")
        verb = "is" if len(missing) == 1 else "are"
        raise UnreadableError(
            f"{listed} {verb} missing. Add all the files of the record together, or as a zip."
        )


def _by_file(header: RecordHeader) -> dict[str, list[SignalLine]]:
    groups: dict[str, list[SignalLine]] = {}
    for signal in header.signals:
        if signal.file != NO_FILE and signal.format != 0:
            groups.setdefault(signal.file, []).append(signal)
    return groups


def _stored_frames(header: RecordHeader, declared: int | None, notes: list[str]) -> int:
    groups = _by_file(header)
    files = {name: wfdb_header.signal_file(header, name) for name in groups}
    _require(files)
    stored = []
    for name, signals in groups.items():
        path, first = files[name], signals[0]
        assert path is not None
        if first.format not in _STORAGE or any(signal.format != first.format for signal in signals):
            raise UnreadableError(
                f"{printable(name)} has an unknown or mixed signal format ({first.format})."
            )
        if path.name.lower() != name.lower():
            notes.append(
                f"The header names another signal file; {printable(path.name)} was read in its place."
            )
        if three_values := _STORAGE[first.format][1]:
            values = int(3 * max(0, path.stat().st_size - first.byte_offset) / three_values)
            stored.append(values // sum(signal.per_frame for signal in signals))
    if declared is None and not stored:
        raise UnreadableError("The header states no signal length.")
    frames = min([*stored, declared] if declared else stored)
    if declared and frames < declared:
        notes.append(f"A signal file is cut short: it holds {frames:,} of {declared:,} frames.")
    elif stored and min(stored) > frames + _MOST_PADDING:
        notes.append(f"Only the {frames:,} frames that the header announces were read, of {min(stored):,}.")
    return frames


def _keyed(signals: list[SignalLine]) -> dict[tuple[str, int], SignalLine]:
    seen: Counter[str] = Counter()
    keyed = {}
    for signal in signals:
        keyed[signal.name, seen[signal.name]] = signal
        seen[signal.name] += 1
    return keyed


def _counts(header: RecordHeader, frames: int) -> list[NDArray[np.integer] | None]:
    """Each signal's stored values. The wfdb package sees only a header and file names of our own making."""
    # It warns, through pandas, of its own deprecated calls.
    with warnings.catch_warnings(action="ignore"):
        import wfdb

    decoded: dict[int, NDArray[np.integer]] = {}
    for name, signals in _by_file(header).items() if frames else ():
        path, first = wfdb_header.signal_file(header, name), signals[0]
        assert path is not None
        # The package fails on big-endian values, so they are read as format 16 and swapped.
        layout = 16 if first.format == _BIG_ENDIAN else first.format
        lines = [f"record {len(signals)} 1 {frames}"]
        lines += [
            f"record.dat {layout}x{each.per_frame}+{first.byte_offset} 1 0 0 {each.first_value} 0 0 s"
            for each in signals
        ]
        path.open("rb").close()  # If the user's file may not be opened, our copy is not what failed.
        with temporary_folder() as folder:
            with own_files():
                (folder / "record.hea").write_text("\n".join(lines) + "\n")
                try:
                    (folder / "record.dat").symlink_to(path.absolute())
                except OSError:  # Windows lets only some users make links.
                    shutil.copyfile(path, folder / "record.dat")
            bits = 16 if _STORAGE[first.format][0] <= 16 else 32
            record = wfdb.rdrecord(f"{folder}/record", physical=False, smooth_frames=False, return_res=bits)
        for signal, counts in zip(signals, record.e_d_signal, strict=True):
            decoded[id(signal)] = counts.byteswap() if first.format == _BIG_ENDIAN else counts
    return [decoded.get(id(signal)) for signal in header.signals]


def _calibrated(counts: NDArray[np.integer], signal: SignalLine, unit: str, notes: list[str]) -> Deferred:
    if signal.gain is None:
        notes.append("A signal is not calibrated; WFDB's default of 200 counts a unit is used.")
    step = 1 / (signal.gain or _DEFAULT_GAIN)
    if signal.unit != unit:
        own, wanted = millivolts_per_unit(signal.unit), millivolts_per_unit(unit)
        if own and wanted:
            step *= own / wanted
        else:
            notes.append(f"The unit of “{printable(signal.name)}” changes between segments.")
    missing = -(2 ** (_STORAGE[signal.format][0] - 1))
    return scaled(counts[signal.skew :], step, -signal.baseline * step, missing)


def _beats(header: RecordHeader, fs: float, frames: int) -> Beats | None:
    for suffix in wfdb_header.ANNOTATION_SUFFIXES:
        if path := beside(header.path, header.path.stem + suffix):
            with path.open("rb") as file:
                data = file.read(_LONGEST_ANNOTATIONS)
            # Other programs use these suffixes for text; an MIT file ends with a zero word.
            if data.endswith(b"\0\0") and (beats := parse_beats(data, fs, frames / fs)):
                return beats
    return None
