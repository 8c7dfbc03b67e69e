"""EDF, EDF+ and BDF. The header is repaired and made anonymous before edfio sees it."""

import math
import re
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.export.edf import END_MARK, FULL_NAME, GAP_MARK
from fractaldash.recordings.export.frames import remarked_lengths
from fractaldash.recordings.model import Channel, Contents, Deferred, Samples, pieced, printable, scaled
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError

_ANNOTATIONS = re.compile(rb"[EB]DF Annotations", re.IGNORECASE)
# Under another label, edfio hands over the annotations' bytes, which hold the time of each record.
_RENAMED = "Record times \x7f "
_ONSET = re.compile(rb"[+-]\d+\.?\d*(?=\x14)")
_END = re.compile(rb"\+(\d{1,12}\.?\d*)\x14" + END_MARK.encode())
_GAP = b"\x14%s\x14" % GAP_MARK.encode()
_BLOCK_BYTES = 2**22


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    with path.open("rb") as file:
        stated_start = _number(file.read(192)[184:])
        file.seek(0)
        header, per_record = _repaired_header(file, limits)
        width = 3 if header[0] == 0xFF else 2
        stored, record_bytes = path.stat().st_size, width * sum(per_record)
        declared = _number(header[236:244])
        # A header may be padded. Its stated size is as often wrong, so the records must bear it out.
        is_padded = len(header) < stated_start < stored and (stored - stated_start) % record_bytes == 0
        if is_padded and (stored - len(header)) // record_bytes >= declared:
            file.seek(int(stated_start))
        records = (stored - file.tell()) // record_bytes
        notes = []
        if 0 < declared < records:
            notes.append(
                f"The header announces {declared:,.0f} records; all {records:,} in the file were read."
            )
        elif declared > records:
            notes.append(f"The file is cut short: it holds {records:,} of {declared:,.0f} records.")
        elif declared != records:
            notes.append(f"The header gives no record count; the file holds {records:,} records.")
        duration = _number(header[244:252])
        if records == 0 or not duration > 0:
            raise UnreadableError("It holds no signal: it has no data records, or they have no duration.")
        is_signal = [header[256 + 16 * i :][:15] != _RENAMED.encode() for i in range(len(per_record))]
        sizes = [size for size, wanted in zip(per_record, is_signal, strict=True) if wanted]
        limits.check_shape(len(sizes), records * max(sizes, default=0), records * sum(sizes))
        signals, counts = _read_records(file, header, per_record, records, width)

    marks = [_as_bytes(values, width) for values, wanted in zip(counts, is_signal, strict=True) if not wanted]
    onsets = np.arange(records) * duration
    if header[192:197] in (b"EDF+D", b"BDF+D"):
        onsets = _onsets(marks, records, duration)
    span = onsets[-1] + duration
    limits.check_shape(len(sizes), span / duration * max(sizes, default=0), span / duration * sum(sizes))
    end = _END.search(marks[0]) if marks else None
    lengths = remarked_lengths(marks[0].decode("latin-1")) if end else {}
    # Other programs' files can hold the lowest count too, where the signal is clipped.
    marks_gaps = any(_GAP in text for text in marks)

    channels = []
    for index, (signal, values, size) in enumerate(zip(signals, counts, per_record, strict=True)):
        if not is_signal[index] or size == 0:
            continue
        if calibration := _calibration(signal, width, marks_gaps=marks_gaps):
            fs = size / duration
            samples = _placed(values.reshape(records, size), np.rint(onsets * fs), calibration)
            if 0 < lengths.get(index, 0) < samples.length:
                samples = _shortened(samples, lengths[index])
            # What follows an end mark within the last record is padding.
            elif end and 0 < samples.length - (length := round(float(end[1]) * fs)) < size:
                samples = _shortened(samples, length)
            _, is_cut, full_name = signal.transducer_type.partition(FULL_NAME)
            name = full_name if is_cut and end else _text(signal.label)
            channels.append(Channel(name, _text(signal.physical_dimension), samples, fs))
        else:
            notes.append(f"“{printable(signal.label)}” was skipped: its physical or digital range is broken.")
    if not channels and any(sizes):
        raise UnreadableError("The physical or digital range of every channel is broken.")
    if span > (records + 0.01) * duration:
        notes.append(
            f"The recording was interrupted for {span - records * duration:.6g} s in all, kept as gaps."
        )
    variant = header[195:197].decode() if header[195:197] in (b"+C", b"+D") else ""
    return Contents(channels, notes, label=("BDF" if width == 3 else "EDF") + variant.removesuffix("C"))


def _repaired_header(file: IO[bytes], limits: Limits) -> tuple[bytearray, list[int]]:
    header = bytearray(file.read(256).replace(b"\0", b" "))
    count = _number(header[252:256])
    if not (count >= 1 and count.is_integer()):
        raise UnreadableError("Its EDF header gives no number of signals.")
    count = int(count)
    limits.check_shape(count - 1, 0)
    header += _ANNOTATIONS.sub(_RENAMED.encode(), file.read(256 * count).replace(b"\0", b" "))
    if len(header) < 256 * (count + 1):
        raise UnreadableError("Its EDF header is cut short.")
    is_bdf = b"BIOSEMI" in header[:8].upper() or header[192:197] in (b"24BIT", b"BDF+C", b"BDF+D")
    header[:8] = b"\xffBIOSEMI" if is_bdf or (header[0] == 0xFF and header[1:8].strip(b" 0")) else b"0       "
    header[8:184] = b" " * 160 + b"01.01.8500.00.00"
    header[184:192] = b"%-8d" % len(header)
    # Some programs write the numbers with their country's decimal comma.
    for numbers in (slice(244, 252), slice(256 + 104 * count, 256 + 136 * count)):
        header[numbers] = header[numbers].replace(b",", b".")
    for start in range(256 + 120 * count, 256 + 136 * count, 8):
        if (limit := _number(header[start : start + 8])).is_integer() and -1e7 < limit < 1e8:
            header[start : start + 8] = b"%-8d" % limit
    per_record = []
    for start in range(256 + 216 * count, 256 + 224 * count, 8):
        size = _number(header[start : start + 8])
        if not (0 <= size < 1e8 and size.is_integer()):
            raise UnreadableError("Its EDF header gives no valid number of samples in a record.")
        header[start : start + 8] = b"%-8d" % size
        per_record.append(int(size))
    if not any(per_record):
        raise UnreadableError("Its records hold no samples.")
    header[252:256] = b"%-4d" % count
    return header, per_record


def _read_records(
    file: IO[bytes], header: bytearray, per_record: list[int], records: int, width: int
) -> tuple[Any, list[NDArray[Any]]]:
    """Decode a block at a time, since edfio takes ten times a BDF file's size to read it whole."""
    import edfio

    decode = edfio.read_bdf if width == 3 else edfio.read_edf
    counts = [np.empty(records * size, np.int32 if width == 3 else np.int16) for size in per_record]
    step = max(1, _BLOCK_BYTES // (width * sum(per_record)))
    for first in range(0, records, step):
        taken = min(step, records - first)
        data = header[:236] + b"%-8d" % taken + header[244:] + file.read(taken * width * sum(per_record))
        signals: Any = decode(bytes(data), header_encoding="latin-1").signals
        for signal, values, size in zip(signals, counts, per_record, strict=True):
            values[first * size : (first + taken) * size] = signal.digital
    return signals, counts


def _calibration(signal: Any, width: int, *, marks_gaps: bool) -> tuple[float, float, int | None] | None:
    """Gain, offset, and the count that marks a gap: the lowest of all, if outside the stated range."""
    try:
        low, high = signal.digital_min, signal.digital_max
        gain = (signal.physical_max - signal.physical_min) / (high - low)
    except (ValueError, ZeroDivisionError):
        return None
    if gain == 0 or not math.isfinite(gain):
        return None
    lowest = -(2 ** (8 * width - 1))
    return gain, signal.physical_min - gain * low, lowest if marks_gaps and min(low, high) > lowest else None


def _onsets(marks: list[bytes], records: int, duration: float) -> Samples:
    size = len(marks[0]) // records if marks else 0
    found = [_ONSET.match(marks[0], i * size, (i + 1) * size) for i in range(records)] if size else [None]
    onsets = np.array([float(match[0]) if match else np.nan for match in found])
    if not (np.isfinite(onsets).all() and (np.diff(onsets) > 0.99 * duration).all()):
        raise UnreadableError(
            "It is marked as interrupted, but its records' times are missing or out of order."
        )
    return onsets - onsets[0]


def _placed(counts: NDArray[Any], starts: Samples, calibration: tuple[float, float, int | None]) -> Deferred:
    size = counts.shape[1]
    edges = [0, *(np.flatnonzero(np.diff(starts) != size) + 1), len(starts)]
    runs = pairwise(edges)
    pieces = [(int(starts[first]), scaled(counts[first:stop], *calibration)) for first, stop in runs]
    return pieced(int(starts[-1]) + size, pieces)


def _shortened(samples: Deferred, length: int) -> Deferred:
    return Deferred(length, lambda: samples.compute()[:length])


def _as_bytes(values: NDArray[Any], width: int) -> bytes:
    return values.view(np.uint8).reshape(-1, values.itemsize)[:, :width].tobytes()


def _number(field: bytes | bytearray) -> float:
    return (
        float(field) if re.fullmatch(rb" *[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})? *", field) else math.nan
    )


def _text(field: str) -> str:
    """The standard asks for ASCII, but a micro sign comes as Latin-1 or as UTF-8."""
    try:
        return field.encode("latin-1").decode()
    except UnicodeError:
        return field
