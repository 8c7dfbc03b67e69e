"""WFDB headers, and the files that they name.

The wfdb package refuses odd dates and follows any path or address in a header, so headers are parsed here.
"""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from fractaldash.recordings.archives import base_name, storable_name
from fractaldash.recordings.decoding import decode_start
from fractaldash.recordings.export.frames import remarked_lengths
from fractaldash.recordings.options import UnreadableError

ANNOTATION_SUFFIXES = (".atr", ".qrs", ".ari", ".ann")
NO_FILE = "~"

_LONGEST_HEADER = 2**22
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_RECORD = re.compile(rf"\S+?(?:/(\d{{1,9}}))?\s+(\d{{1,9}})(?:\s+({_NUMBER})\S*(?:\s+(\d{{1,18}})\b)?.*)?")
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,6}))?(?::(\d{1,9}))?(?:\+(\d{1,12}))?")
_GAIN = re.compile(rf"({_NUMBER})?(?:\(({_NUMBER})\))?(?:/(\S*?)(?:\((-?\d+)\))?)?")
_INTEGER = re.compile(r"[-+]?\d{1,12}(?:\.0+)?")


@dataclass(frozen=True)
class SignalLine:
    file: str
    format: int
    per_frame: int
    skew: int
    byte_offset: int
    gain: float | None
    baseline: float
    unit: str
    first_value: int
    name: str


@dataclass
class RecordHeader:
    path: Path
    fs: float | None
    frames: int | None
    signals: list[SignalLine] = field(default_factory=list)
    segments: list[tuple[str, int]] = field(default_factory=list)
    lengths: dict[int, int] = field(default_factory=dict)

    def file_names(self) -> list[str]:
        named = [signal.file for signal in self.signals] + [f"{name}.hea" for name, _ in self.segments]
        return list(dict.fromkeys(named))


def parse(path: Path) -> RecordHeader:
    """Read a header. Its comments, dates and record name, which may identify a patient, are not kept."""
    with path.open("rb") as file:
        text = decode_start(file.read(_LONGEST_HEADER)) or ""
    lines = _lines(text)
    record = _RECORD.fullmatch(lines[0]) if lines else None
    if record is None:
        raise UnreadableError("The header does not start with a record name and a number of signals.")
    fs = _value(record[3])
    header = RecordHeader(path, fs if 0 < fs < math.inf else None, int(record[4] or 0) or None)
    header.lengths = remarked_lengths(text)
    count, kind = (int(record[1]), "segments") if record[1] else (int(record[2]), "signals")
    if len(lines) <= count:
        raise UnreadableError(f"The header announces {count} {kind} but describes {len(lines) - 1}.")
    for number, line in enumerate(lines[1 : count + 1], 1):
        if kind == "signals":
            header.signals.append(_signal(line, number))
        elif segment := re.fullmatch(r"(\S+)\s+(\d{1,18})", line):
            header.segments.append((base_name(segment[1]), int(segment[2])))
        else:
            raise UnreadableError(f"The header's line for segment {number} is not a name and a length.")
    return header


def _value(text: str | None) -> float:
    """Some programs write the numbers with their country's decimal comma."""
    return float((text or "0").replace(",", "."))


def _lines(text: str) -> list[str]:
    return [line.strip()[:500] for line in text.splitlines() if line.strip()[:1] not in ("", "#", "\x1a")]


def _signal(line: str, number: int) -> SignalLine:
    file, stored, calibration, *rest = [*line.split(), "", ""]
    layout, scale = _FORMAT.fullmatch(stored), _GAIN.fullmatch(calibration)
    if layout is None or scale is None or not math.isfinite(_value(scale[1])):
        raise UnreadableError(f"The header's line for signal {number} has no valid format and gain.")
    # Resolution, zero, first value, checksum and block size are each optional; the name follows them.
    integers: list[int] = []
    while len(integers) < 5 and rest and _INTEGER.fullmatch(rest[0]):
        integers.append(int(float(rest.pop(0))))
    zero = integers[1] if len(integers) > 1 else 0
    name = " ".join(rest).strip()
    return SignalLine(
        file=base_name(file),
        format=int(layout[1]),
        per_frame=int(layout[2] or 1) or 1,
        skew=int(layout[3] or 0),
        byte_offset=int(layout[4] or 0),
        gain=_value(scale[1]) or None,
        baseline=_value(scale[2] or scale[4] or str(zero)),
        unit=scale[3] or "mV",
        first_value=integers[2] if len(integers) > 2 else zero,
        name=name or f"Signal {number}",
    )


def looks_like_header(text: str) -> bool:
    lines = _lines(text)
    signal_line = r"\S+\.(dat|mat)\s+\d+"
    return len(lines) > 1 and bool(_RECORD.fullmatch(lines[0]) and re.match(signal_line, lines[1], re.I))


def beside(path: Path, name: str) -> Path | None:
    """The file called `name`, in any letter case, in the folder of `path` and nowhere else."""
    name = base_name(name)
    if not name or name.startswith("."):
        return None
    try:
        if (exact := path.parent / name).is_file():
            return exact
        # A file that was uploaded or unpacked has its storable name.
        spellings = (name.lower(), storable_name(name).lower())
        return next((p for p in path.parent.iterdir() if p.name.lower() in spellings and p.is_file()), None)
    except OSError:
        return None


def signal_file(header: RecordHeader, name: str) -> Path | None:
    """Find a signal file. Where a pair was renamed, as downloads are, it has the header's stem."""
    found = beside(header.path, name)
    if found is None and len(header.file_names()) == 1 and Path(name).suffix.lower() in (".dat", ".mat"):
        return beside(header.path, header.path.stem + Path(name).suffix)
    return found


def describing(path: Path) -> RecordHeader | None:
    """The header of the same stem, if `path` is one of its signal or annotation files."""
    found = beside(path, f"{path.stem}.hea")
    if found is None or found == path:
        return None
    try:
        header = parse(found)
    except UnreadableError:
        return None
    suffixes = {Path(signal.file).suffix.lower() for signal in header.signals}
    return header if path.suffix.lower() in (*suffixes, *ANNOTATION_SUFFIXES) else None


def without_companions(files: list[Path]) -> list[Path]:
    """Drop the files that belong to another one among `files`, and put the headers first."""
    headers = [path for path in files if path.suffix.lower() == ".hea"]
    owned: set[tuple[Path, str]] = set()
    for path in headers:
        try:
            owned |= {(path.parent, name.lower()) for name in parse(path).file_names()}
        except (UnreadableError, OSError):
            continue
    stems = {path.with_suffix("") for path in headers}
    matlab = {path.with_suffix(".info") for path in files if path.suffix == ".mat"}
    others = [
        p for p in files if p.suffix.lower() != ".hea" and p.with_suffix("") not in stems and p not in matlab
    ]
    return [path for path in headers + others if (path.parent, path.name.lower()) not in owned] or files
