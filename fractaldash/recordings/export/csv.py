"""CSV, with every digit of each value, and no text that a spreadsheet would run as a formula."""

import io
import re
from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.export.signals import BLOCK, Export, Track
from fractaldash.recordings.export.spelling import LONGEST_COMMENT
from fractaldash.recordings.model import printable

# Spreadsheets split a line at commas or semicolons, and run a cell that starts with one of = + - @.
_FORMULA_START = re.compile(r'(^|[,;])([\s"]*)(?=[=+\-@])(?![+-][\d.]+(?:[eE][+-]?\d+)?\s*(?:[,;]|$))')


def commented(export: Export) -> Generator[bytes, None, None]:
    fs = export.tracks[0].fs
    comments = [*export.remarks(), *export.marks_in_words()]
    if not export.tracks[0].axis:
        comments.insert(0, f"Sampling rate: {fs!r} Hz" if fs else "Sampling rate: unknown")
    return _chunks(export, comments)


def plain(export: Export) -> Generator[bytes, None, None]:
    """With no comment to name the lead, the titles do."""
    prefix = f"{export.lead} " if export.lead else ""
    tracks = [replace(track, name=prefix + track.name) for track in export.tracks]
    # Without a byte-order mark, Excel reads the titles in the computer's own code page.
    is_ascii = all(f"{track.name}{track.unit}{track.axis and track.axis.title}".isascii() for track in tracks)
    return _chunks(replace(export, tracks=tracks), [], "utf-8" if is_ascii else "utf-8-sig")


def _chunks(export: Export, comments: list[str], encoding: str = "utf-8") -> Generator[bytes, None, None]:
    """Each run of signals with one rate and length follows a column of its own places or times."""
    import pyarrow
    import pyarrow.csv

    def cells(values: NDArray[Any], present: NDArray[np.bool_]) -> Any:
        # pyarrow.array would load pandas, which costs each worker 50 MB.
        buffers = [pyarrow.py_buffer(part) for part in (np.packbits(present, bitorder="little"), values)]
        return pyarrow.Array.from_buffers(pyarrow.from_numpy_dtype(values.dtype), len(values), buffers)

    runs = [list(run) for _, run in groupby(export.tracks, _clock_of)]
    titles = []
    for number, run in enumerate(runs, 1):
        suffix = f" {number}" if number > 1 else ""
        if run[0].axis:
            titles.append(run[0].axis.title)
        else:
            titles.append(f"time{suffix} (s)" if run[0].fs else f"sample{suffix}")
        titles += [f"{track.name} ({track.unit})" if track.unit else track.name for track in run]
    yield table_csv(titles, [], comments).encode(encoding)

    rows = max(track.length for track in export.tracks)
    for start in range(0, rows, BLOCK):
        export.progress(start / rows)
        index, arrays = np.arange(start, min(start + BLOCK, rows)), []
        for run in runs:
            arrays.append(cells(_places(run[0], index), index < run[0].length))
            blocks = (track.block(start, len(index)) for track in run)
            arrays += [cells(block, ~np.isnan(block)) for block in blocks]
        sink = io.BytesIO()
        table = pyarrow.Table.from_arrays(arrays, names=[""] * len(arrays))
        pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False))
        yield sink.getvalue()


def _clock_of(track: Track) -> tuple[float, int, bytes | None]:
    return track.fs, track.length, track.axis.places.tobytes() if track.axis else None


def _places(track: Track, index: NDArray[np.intp]) -> NDArray[Any]:
    """Computed places are rounded, so that 0.3 is not written as 0.30000000000000004."""
    if track.axis is None:
        return np.round(index / track.fs, 9) if track.fs else index
    if len(track.axis.places) == track.length:
        return track.axis.at(index)
    return np.round(track.axis.at(index), 9 + max(0, int(np.log10(track.fs))))


def table_csv(header: Sequence[str], rows: Iterable[Iterable[object]], comments: Sequence[str] = ()) -> str:
    """A small table as CSV. None and NaN become empty cells, and text can never run as a formula."""
    lines = [_harmless(f"# {comment}".replace('"', "'")) for comment in comments]
    lines += [",".join(map(_cell, row)) for row in (header, *rows)]
    return "\n".join(lines) + "\n"


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float | np.floating) and np.isnan(value)):
        return ""
    if isinstance(value, int | float | np.number):
        return str(value)
    text = _harmless(str(value))
    # Outside quotes, a program that skips our comments would drop the rest of the line at a `#`.
    if any(mark in text for mark in ',"#'):
        return '"' + text.replace('"', '""') + '"'
    return text


def _harmless(text: str) -> str:
    return _FORMULA_START.sub(r"\1\2'", printable(text, LONGEST_COMMENT))
