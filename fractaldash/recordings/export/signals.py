"""What is exported, and how the writers reach it a block at a time."""

import math
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.axis import Axis
from fractaldash.recordings.model import Samples
from fractaldash.recordings.units import standard_unit

BLOCK = 2**15

_MOST_WRITTEN_MARKS = 10_000


@dataclass(frozen=True, eq=False)
class Signal:
    """One column. `samples` is an array, or a function that is called once for it.

    `fs` is in hertz, or with an `axis`, in samples to one of its units.
    """

    name: str
    unit: str | None
    fs: float | None
    samples: NDArray[Any] | Callable[[], NDArray[Any]]
    axis: Axis | None = None

    def check_rate(self, needed_by: str | None) -> None:
        if (needed_by is not None) if self.fs is None else not 0 < self.fs < math.inf:
            raise ValueError(
                f"{needed_by or 'CSV'} export needs a sampling rate above zero; it is {self.fs}."
            )
        # An x that only counts from 0 loses nothing by being called seconds.
        if needed_by and self.axis and (self.axis.unit or self.axis.places[0] != 0):
            raise ValueError(f"{needed_by} knows only time, and would lose “{self.axis.title}”. Choose CSV.")


class SignalMark(NamedTuple):
    """A stretch to point out, in seconds from the first sample, on the signals of these indices or on all."""

    start: float
    stop: float
    text: str
    signals: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class CountedBeats:
    """The beats of one signal, as indices at its rate `fs`.

    `intervals` has the samples from each beat to the next, and NaN where that is not known.
    """

    samples: NDArray[np.intp]
    intervals: Samples
    fs: float
    signal: int = 0


@dataclass(frozen=True, eq=False)
class Track:
    """A signal that has been computed. `fs` is 0 where unknown, and `read` takes a start and a stop."""

    name: str
    unit: str | None
    fs: float
    length: int
    read: Callable[[int, int], Samples]
    axis: Axis | None = None

    def block(self, start: int, size: int) -> Samples:
        """`size` values, with NaN for what is missing or lies past the end."""
        values = np.full(size, np.nan)
        if start < self.length:
            values[: self.length - start] = self.read(start, min(start + size, self.length))
        values[np.isinf(values)] = np.nan
        return values

    def value_range(self) -> tuple[float, float]:
        low, high = math.inf, -math.inf
        for start in range(0, self.length, BLOCK):
            values = self.block(start, BLOCK)
            low, high = np.fmin.reduce(values, initial=low), np.fmax.reduce(values, initial=high)
        return (float(low), float(high)) if low <= high else (0.0, 0.0)

    def at_rate(self, fs: float) -> "Track":
        """The signal interpolated linearly to another rate."""

        def read(start: int, stop: int) -> Samples:
            positions = np.arange(start, stop) * (self.fs / fs)
            first, last = int(positions[0]), min(int(positions[-1]) + 2, self.length)
            return np.interp(positions, np.arange(first, last), self.block(first, last - first))

        return replace(self, fs=fs, length=int((self.length - 1) * fs / self.fs) + 1, read=read)


@dataclass(frozen=True, eq=False)
class Export:
    """All that goes into one file."""

    tracks: list[Track]
    name: str
    lead: str | None
    comments: Sequence[str]
    marks: list[SignalMark]
    beats: CountedBeats | None
    progress: Callable[[float], object]

    def remarks(self) -> list[str]:
        lines = []
        axis = self.tracks[0].axis
        if axis:
            lines.append(f"Samples in one unit of {axis.title}: {self.tracks[0].fs!r}")
        if self.lead:
            lines.append(f"Channel: {self.lead}" if axis else f"Lead: {self.lead}")
        return [*lines, *self.comments]

    def marks_in_words(self) -> list[str]:
        """For the formats that keep marks among the comments."""
        listed = self.marks[:_MOST_WRITTEN_MARKS]
        lines = [
            f"Mark from {seconds(mark.start)} s to {seconds(mark.stop)} s: {mark.text}" for mark in listed
        ]
        if more := len(self.marks) - len(listed):
            lines.append(f"{more} later marks are not listed.")
        return lines


def seconds(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")


def settled(signal: Signal, files: ExitStack) -> Track:
    """Compute a signal. What a function returns goes to a temporary file, so that the next has the memory."""
    samples = np.asarray(signal.samples() if callable(signal.samples) else signal.samples)
    if samples.ndim != 1 or not samples.size:
        raise ValueError(f"“{signal.name}” must be one run of samples; its shape is {samples.shape}.")
    if callable(signal.samples):
        read = _spooled(samples, files.enter_context(tempfile.TemporaryFile(prefix="fractaldash-")))  # noqa: SIM115
    else:
        read = _in_place(samples)
    return Track(
        signal.name, standard_unit(signal.unit), float(signal.fs or 0), len(samples), read, signal.axis
    )


def _in_place(samples: NDArray[Any]) -> Callable[[int, int], Samples]:
    return lambda start, stop: np.asarray(samples[start:stop], dtype=np.float64)


def _spooled(samples: NDArray[Any], file: IO[bytes]) -> Callable[[int, int], Samples]:
    for first in range(0, len(samples), BLOCK):
        file.write(samples[first : first + BLOCK].astype(np.float64).tobytes())
    file.flush()

    # Not a memory map, whose pages would count against the process once they have been read.
    def read(start: int, stop: int) -> Samples:
        file.seek(8 * start)
        return np.frombuffer(file.read(8 * (stop - start)))

    return read
