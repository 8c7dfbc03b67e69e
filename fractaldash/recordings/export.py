"""Write signals as CSV, WFDB or EDF+, a block at a time, so that columns may be memory maps."""

import csv
import io
import math
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.model import Samples, printable

Columns = Mapping[str, NDArray[Any]]
Target = str | PathLike[str] | IO[bytes]

EDF_END_MARK = "Recording ends"
EDF_GAP_MARK = "Gap"

_BLOCK = 2**15
_LONGEST_COMMENT = 500
_MOST_GAP_MARKS = 1000
# Spreadsheets split a line at commas or semicolons, and run a cell that starts with one of = + - @.
_FORMULA_START = re.compile(r'(^|[,;])([\s"]*)(?=[=+\-@])(?![+-][\d.]+(?:[eE][+-]?\d+)?\s*(?:[,;]|$))')


def csv_chunks(
    columns: Columns, *, fs: float | None, unit: str | None, comments: Sequence[str] = ()
) -> Iterator[bytes]:
    """Stream a CSV file: comments, time (sample numbers without `fs`), and every digit of each value."""
    length = _common_length(columns)
    rate = "unknown" if fs is None else f"{_checked_rate(fs, 'CSV')!r} Hz"
    names = [f"{name} ({unit})" if unit else name for name in columns]
    header = table_csv(
        ["sample" if fs is None else "time (s)", *names], [], [f"Sampling rate: {rate}", *comments]
    )
    return _csv_blocks(header, list(columns.values()), length, fs)


def _csv_blocks(header: str, columns: list[NDArray[Any]], length: int, fs: float | None) -> Iterator[bytes]:
    import pyarrow
    import pyarrow.csv

    def cells(values: NDArray[Any]) -> Any:
        # pyarrow.array would load pandas, which costs each worker 50 MB.
        present = np.packbits(np.isfinite(values), bitorder="little")
        buffers = [pyarrow.py_buffer(part) for part in (present, np.ascontiguousarray(values))]
        return pyarrow.Array.from_buffers(pyarrow.from_numpy_dtype(values.dtype), len(values), buffers)

    yield header.encode()
    for start in range(0, length, _BLOCK):
        index = np.arange(start, min(start + _BLOCK, length))
        arrays = [cells(index if fs is None else np.round(index / fs, 9))]
        arrays += [cells(_block(column, start)) for column in columns]
        sink = io.BytesIO()
        table = pyarrow.Table.from_arrays(arrays, names=[""] * len(arrays))
        pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False))
        yield sink.getvalue()


def table_csv(header: Sequence[str], rows: Iterable[Iterable[object]], comments: Sequence[str] = ()) -> str:
    """A small table as CSV. None and NaN become empty cells, and text can never run as a formula."""
    text = io.StringIO()
    for comment in comments:
        text.write(_harmless(f"# {comment}".replace('"', "'")) + "\n")
    csv.writer(text, lineterminator="\n").writerows([_cell(cell) for cell in row] for row in (header, *rows))
    return text.getvalue()


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float | np.floating) and np.isnan(value)):
        return ""
    return str(value) if isinstance(value, int | float | np.number) else _harmless(str(value))


def _harmless(text: str) -> str:
    return _FORMULA_START.sub(r"\1\2'", printable(text, _LONGEST_COMMENT))


def write_wfdb_zip(
    target: Target, columns: Columns, *, fs: float | None, unit: str | None, comments: Sequence[str] = ()
) -> None:
    """Write a zip of `filtered.hea` and `filtered.dat`, in format 32 with its code for gaps."""
    length, fs = _common_length(columns), _checked_rate(fs, "WFDB")
    ranges = [_value_range(column) for column in columns.values()]
    gains = [10.0 ** min(15, math.floor(math.log10(2e9 / (max(-low, high) or 1)))) for low, high in ranges]
    first, sums = np.zeros(len(columns), np.int64), np.zeros(len(columns), np.int64)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("filtered.dat", "w", force_zip64=4 * length * len(columns) > 2**30) as file:
            for start in range(0, length, _BLOCK):
                values = np.column_stack([_block(column, start) for column in columns.values()]) * gains
                counts = np.where(np.isfinite(values), np.rint(values), -(2**31)).astype("<i4")
                first = counts[0] if start == 0 else first
                sums += counts.sum(axis=0, dtype=np.int64)
                file.write(counts.tobytes())
        # A header without a unit means millivolts, so an unknown one is written as "no unit".
        stated = re.sub(r"[^\w%/^-]", "", _ascii(unit or "")) or "NU"
        lines = [f"filtered {len(columns)} {np.format_float_positional(fs, trim='-')} {length}"]
        for name, gain, value, total in zip(columns, gains, first, sums, strict=True):
            checksum = (int(total) + 2**15) % 2**16 - 2**15
            lines.append(
                f"filtered.dat 32 {gain:g}(0)/{stated} 32 0 {value} {checksum} 0 {_ascii(name)[:60]}"
            )
        lines += [f"# {_ascii(comment)[:250]}" for comment in comments]
        archive.writestr("filtered.hea", "\n".join(lines) + "\n")


def write_edf(
    target: Target, columns: Columns, *, fs: float | None, unit: str | None, comments: Sequence[str] = ()
) -> None:
    """Write EDF+ with 16 bits over each column's range, and the comments as annotations.

    EDF has no code for a missing sample. Gaps and the padding of the last record get the one count below the
    declared digital range, and an annotation.
    """
    length, fs = _common_length(columns), _checked_rate(fs, "EDF")
    per_record, duration = _record_shape(fs)
    records = -(-length // per_record)
    bounds = [_edf_bounds(*_value_range(column)) for column in columns.values()]
    marks = _edf_marks(columns, per_record / float(duration), comments)
    # An annotation may lie in any record; spreading them keeps every record small.
    spread = [b"".join(marks[record::records]) for record in range(min(records, len(marks)))]
    mark_words = 12 + (max(map(len, spread)) + 1) // 2
    signals = [
        (_ascii(name), "", _ascii(unit or ""), low, high, -32767, 32767, "", per_record, "")
        for name, (low, high) in zip(columns, bounds, strict=True)
    ]
    signals.append(("EDF Annotations", "", "", "-1", "1", -32768, 32767, "", mark_words, ""))
    anonymous = (0, "X X X X", "Startdate X X X X", "01.01.85", "00.00.00")
    fields = (*anonymous, 256 * (len(signals) + 1), "EDF+C", records, duration, len(signals))
    header = list(zip(fields, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    for position, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        header += [(signal[position], width) for signal in signals]

    with Path(target).open("wb") if isinstance(target, str | PathLike) else nullcontext(target) as file:
        file.write("".join(str(value)[:width].ljust(width) for value, width in header).encode("ascii"))
        step = max(1, _BLOCK // per_record)
        for first in range(0, records, step):
            block = range(first, min(first + step, records))
            parts = [
                _edf_counts(_block(column, first * per_record, len(block) * per_record), bound, per_record)
                for column, bound in zip(columns.values(), bounds, strict=True)
            ]
            text = b"".join(
                (
                    f"+{_seconds(record * float(duration))}\x14\x14\0".encode()
                    + (spread[record] if record < len(spread) else b"")
                ).ljust(2 * mark_words, b"\0")
                for record in block
            )
            parts.append(np.frombuffer(text, "<i2").reshape(len(block), -1))
            file.write(np.hstack(parts).tobytes())


def _record_shape(fs: float) -> tuple[int, str]:
    """Samples in a record, and its duration in eight characters, whose ratio is closest to `fs`."""
    counts = np.arange(max(1, round(fs)), max(2, round(10 * fs)) + 1)
    durations = np.round(counts / fs, 6 if fs >= 1 else 0)
    best = np.argmin(np.round(np.abs(counts / durations / fs - 1), 12))
    return int(counts[best]), _seconds(durations[best])[:8]


def _edf_bounds(low: float, high: float) -> tuple[str, str]:
    """A physical range that holds the values, in fields of eight characters."""
    for decimals in range(6, -1, -1):
        scale = 10**decimals
        bottom = math.floor(low * scale)
        top = max(math.ceil(high * scale), bottom + 1)
        texts = f"{bottom / scale:.{decimals}f}", f"{top / scale:.{decimals}f}"
        if max(map(len, texts)) <= 8:
            return texts
    raise ValueError(f"Values from {low:.3g} to {high:.3g} are too large for EDF. Choose CSV or WFDB.")


def _edf_counts(values: Samples, bounds: tuple[str, str], per_record: int) -> NDArray[np.int16]:
    low, high = map(float, bounds)
    values = np.pad(values, (0, -len(values) % per_record), constant_values=np.nan)
    counts = np.rint((values - low) / (high - low) * 65534 - 32767)
    return np.where(np.isfinite(values), counts, -32768).astype("<i2").reshape(-1, per_record)


def _edf_marks(columns: Columns, fs: float, comments: Sequence[str]) -> list[bytes]:
    missing = np.zeros(_common_length(columns), bool)
    for column in columns.values():
        missing |= ~np.isfinite(column)
    gaps = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)[:_MOST_GAP_MARKS]
    marks = [("0", printable(comment, _LONGEST_COMMENT)) for comment in comments]
    marks += [
        (f"{_seconds(start / fs)}\x15{_seconds((stop - start) / fs)}", EDF_GAP_MARK) for start, stop in gaps
    ]
    marks.append((_seconds(len(missing) / fs), EDF_END_MARK))
    return [f"+{when}\x14{text}\x14\0".encode() for when, text in marks]


def _seconds(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", printable(text, _LONGEST_COMMENT))
    plain = plain.replace("μ", "u").replace("λ", "lambda").replace("ξ", "xi").replace("−", "-")
    return "".join(c for c in plain if not unicodedata.combining(c)).encode("ascii", "replace").decode()


def _block(column: NDArray[Any], start: int, size: int = _BLOCK) -> Samples:
    return np.asarray(column[start : start + size], dtype=np.float64)


def _value_range(column: NDArray[Any]) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for start in range(0, len(column), _BLOCK):
        values = _block(column, start)
        values = values[np.isfinite(values)]
        low, high = float(values.min(initial=low)), float(values.max(initial=high))
    return (low, high) if low <= high else (0.0, 0.0)


def _common_length(columns: Columns) -> int:
    lengths = {len(column) for column in columns.values()}
    if len(lengths) != 1 or 0 in lengths:
        raise ValueError(f"The columns must have one length, above zero; they have {sorted(lengths)}.")
    return lengths.pop()


def _checked_rate(fs: float | None, format_name: str) -> float:
    if fs is None or not 0 < fs < math.inf:
        raise ValueError(f"{format_name} export needs a sampling rate above zero; it is {fs}.")
    return float(fs)
