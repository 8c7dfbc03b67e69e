"""Write signals as CSV, EDF+ or WFDB, a block at a time, with memory for one signal.

`write` makes a file and `chunks` streams one. The start time is withheld, as are all patient fields.
"""

from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import IO

from fractaldash.recordings.export import csv, edf, wfdb
from fractaldash.recordings.export.annotations import beat_annotations, beats_csv
from fractaldash.recordings.export.csv import table_csv
from fractaldash.recordings.export.signals import CountedBeats, Export, Signal, SignalMark, settled
from fractaldash.recordings.export.wfdb import MIXED_RATES
from fractaldash.recordings.leads import own_name, recording_prefix

__all__ = [
    "MIXED_RATES",
    "SUFFIXES",
    "CountedBeats",
    "Signal",
    "SignalMark",
    "beat_annotations",
    "beats_csv",
    "chunks",
    "table_csv",
    "write",
]

Target = str | PathLike[str] | IO[bytes]

SUFFIXES = {"csv": ".csv", "plain-csv": ".csv", "edf": ".edf", "wfdb": ".zip"}

_WRITERS = {"csv": csv.commented, "plain-csv": csv.plain, "edf": edf.chunks, "wfdb": wfdb.chunks}


def chunks(
    format: str,
    signals: Sequence[Signal],
    *,
    name: str = "filtered",
    lead: str | None = None,
    comments: Sequence[str] = (),
    marks: Sequence[SignalMark | tuple[float, float, str]] = (),
    beats: CountedBeats | None = None,
    progress: Callable[[float], object] | None = None,
) -> Generator[bytes, None, None]:
    """Compute the signals, one at a time and in order, and return the file's bytes in pieces.

    Parameters
    ----------
    format : {"csv", "plain-csv", "edf", "wfdb"}
        Plain CSV has no ``#`` lines, and so no comments or marks. WFDB is a zip of the record's files.
    signals : sequence of Signal
        They may differ in unit, rate and length. Only CSV can hold an axis other than time.
    name : str
        The file's name without its suffix, from which a WFDB record takes its own.
    lead : str, optional
        The lead that all the signals were made from, where their own names do not say.
    comments : sequence of str
        What was done to the signals.
    marks : sequence of SignalMark
        Stretches to point out: start and stop in seconds, a text, and the signals unless it is all.
    beats : CountedBeats, optional
        Only WFDB has a place for them.
    progress : callable, optional
        Called now and then with the share that has been written. It may raise, to cancel.

    Returns
    -------
    generator of bytes
        Its temporary files go when it is exhausted, closed or dropped.

    Raises
    ------
    ValueError
        If the format cannot hold the signals. This comes from the call, so never after the first byte.

    Examples
    --------
    >>> import numpy as np
    >>> signal = Signal("II", "µV", 250, lambda: np.array([1.5, -2.0]))
    >>> print(b"".join(chunks("plain-csv", [signal])).decode(), end="")
    time (s),II (uV)
    0,1.5
    0.004,-2
    """
    if format not in _WRITERS:
        raise ValueError(f"format is {format!r}; choose from {', '.join(_WRITERS)}.")
    if not signals:
        raise ValueError("There is no signal to export.")
    for signal in signals:
        signal.check_rate(needed_by=format.upper() if format in ("edf", "wfdb") else None)

    # Which of a file's recordings it was, and its date, say nothing in a file of its own.
    if len({recording_prefix(signal.name) for signal in signals}) == 1:
        signals = [replace(signal, name=own_name(signal.name)) for signal in signals]
    lead = lead and own_name(lead)

    def stream() -> Generator[bytes, None, None]:
        with ExitStack() as files:
            tracks = [settled(signal, files) for signal in signals]
            in_order = sorted(SignalMark(*mark) for mark in marks)
            report = progress or (lambda _: None)
            pieces = _WRITERS[format](Export(tracks, name, lead, comments, in_order, beats, report))
            first = next(files.enter_context(closing(pieces)))
            yield b""
            yield first
            yield from pieces

    started = stream()
    next(started)
    return started


def write(
    target: Target,
    format: str,
    signals: Sequence[Signal],
    *,
    lead: str | None = None,
    comments: Sequence[str] = (),
    marks: Sequence[tuple[float, float, str]] = (),
) -> None:
    """Write what `chunks` describes to a path, which names a WFDB record, or to an open binary file."""
    name = Path(target).stem if isinstance(target, str | PathLike) else "filtered"
    pieces = chunks(format, signals, name=name, lead=lead, comments=comments, marks=marks)
    with (
        closing(pieces),
        Path(target).open("wb") if isinstance(target, str | PathLike) else nullcontext(target) as file,
    ):
        file.writelines(pieces)
