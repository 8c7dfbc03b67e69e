"""What a reader returns: a recording, its channels and its beat labels."""

from __future__ import annotations  # So that help() shows ArrayLike, and not all that it stands for.

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fractaldash.recordings.axis import Axis

Samples = NDArray[np.float64]

FROM_HEADER = "the header"
FROM_TIME_COLUMN = "the time column"
FROM_AXIS = "the axis"
NOT_STATED = "not stated in the file"
DERIVED_MARK = " (derived)"
FEWEST_SAMPLES = 16
LOWEST_RATE = 20.0

# Longer channels are scaled anew on each access, so that a loop over twelve Holter leads holds one at a time.
_LONGEST_CACHED = 2_000_000


@dataclass(frozen=True)
class Deferred:
    """Samples that stay in their compact form, in memory, until they are asked for."""

    length: int
    compute: Callable[[], Samples]


def scaled(
    counts: NDArray[Any], gain: float = 1.0, offset: float = 0.0, missing: int | None = None
) -> Deferred:
    """Defer `counts * gain + offset`, with NaN where a count is the `missing` code or is not finite."""

    def compute() -> Samples:
        with np.errstate(all="ignore"):
            samples = np.array(counts, dtype=np.float64, order="C").reshape(-1)
            samples *= gain
            samples += offset
        if missing is not None:
            samples[(counts == missing).reshape(-1)] = np.nan
        samples[np.isinf(samples)] = np.nan
        return samples

    return Deferred(counts.size, compute)


def pieced(length: int, pieces: Sequence[tuple[int, Deferred]]) -> Deferred:
    """Defer a signal made of pieces, each with the index where it starts, and NaN between them."""

    def compute() -> Samples:
        samples = np.full(length, np.nan)
        for start, piece in pieces:
            samples[start : start + piece.length] = piece.compute()[: length - start]
        return samples

    whole = len(pieces) == 1 and pieces[0][0] == 0 and pieces[0][1].length == length
    return pieces[0][1] if whole else Deferred(length, compute)


class Channel:
    """One signal, in time or along another axis.

    Parameters
    ----------
    name : str
        As in the file. A lead that was computed from others ends in ``(derived)``.
    unit : str or None
        As the file spells it, or None where it does not tell.
    samples : array_like
        The values in `unit`, with NaN where one is missing.
    fs : float, optional
        The sampling rate in hertz, or None where the file does not tell.
    rate_source : str, optional
        Where the rate came from, such as ``"the time column"``.
    axis : Axis, optional
        Where the samples lie, if not along a recording's time: a spectrum's wavenumbers, say. `fs` then
        counts the samples in one unit of this axis, on average, and need not be given.

    Attributes
    ----------
    x : ndarray
        Each sample's place on the file's own axis, which may descend or be uneven. Without such an axis, it
        is seconds from the first sample, or the sample's number where the rate is unknown.
    x_unit : str or None
        The unit of `x`.

    Notes
    -----
    Each parameter is also an attribute. ``len(channel)`` counts the samples without computing them.

    Examples
    --------
    >>> from fractaldash import Channel
    >>> channel = Channel("II", "mV", [0.0, 0.4, 1.1, 0.2], fs=250)
    >>> len(channel) / channel.fs
    0.016
    >>> channel.samples
    array([0. , 0.4, 1.1, 0.2])
    """

    def __init__(
        self,
        name: str,
        unit: str | None,
        samples: ArrayLike | Deferred,
        fs: float | None = None,
        rate_source: str = FROM_HEADER,
        axis: Axis | None = None,
    ) -> None:
        if axis and fs is None:
            fs, rate_source = axis.samples_per_unit, FROM_AXIS
        self.axis = axis
        self.name = printable(name)
        self.unit = printable(unit or "") or None
        self.fs = float(fs) if fs is not None and 0 < fs < np.inf else None
        self.rate_source = rate_source if self.fs else NOT_STATED
        self._samples = samples if isinstance(samples, Deferred) else np.asarray(samples, dtype=np.float64)

    @property
    def samples(self) -> Samples:
        """The values as float64 in `unit`, NaN where missing. Keep the result when the channel is long."""
        if not isinstance(self._samples, Deferred):
            return self._samples
        samples = self._samples.compute()
        if len(samples) <= _LONGEST_CACHED:
            self._samples = samples
        return samples

    @property
    def x(self) -> Samples:
        """Each sample's place, in `x_unit`."""
        indices = np.arange(len(self), dtype=np.float64)
        return self.axis.at(indices) if self.axis else indices / (self.fs or 1)

    @property
    def x_unit(self) -> str | None:
        """The file's own axis's unit, else ``"s"``; None where there is none, or no rate."""
        if self.axis:
            return self.axis.unit
        return "s" if self.fs else None

    def __len__(self) -> int:
        return self._samples.length if isinstance(self._samples, Deferred) else len(self._samples)

    def __repr__(self) -> str:
        return f"Channel({self.name!r}, unit={self.unit!r}, {len(self)} samples, fs={self.fs})"


@dataclass(frozen=True, eq=False)
class Beats:
    """Labelled beats: `times` in seconds from the first sample, ascending, and one label for each."""

    times: Samples
    labels: Sequence[str]

    @classmethod
    def within(cls, duration: float, times: Samples, labels: Sequence[str]) -> Beats | None:
        """Those of the beats that lie in a record of this duration, or None if there are none."""
        order = [index for index in np.argsort(times, kind="stable") if 0 <= times[index] < duration]
        return cls(times[order], tuple(labels[index] for index in order)) if order else None


class Origin(NamedTuple):
    """One of several files that were read together, and the index at which its channels begin."""

    name: str
    format: str
    first_channel: int


@dataclass(frozen=True, eq=False)
class Recording:
    """What `read_recording` found in a file.

    Attributes
    ----------
    channels : tuple of Channel
        The file's own channels in its order, then any limb leads derived from I and II. Those of a file's
        further recordings have names that begin like ``Recording 2``.
    default : Channel
        Lead II or MLII, else the likeliest ECG.
    format : str
        The format's name, such as ``"WFDB"``.
    notes : tuple of str
        Whatever was guessed, repaired or left out, in sentences.
    beats : Beats or None
        The file's beat labels, with ``times`` in seconds and ``labels``. They belong to the first recording.
    origins : tuple
        Internal, and may change: which of several files each channel came from.

    Examples
    --------
    >>> from fractaldash import Channel, Recording
    >>> leads = Channel("I", "mV", [0.1, 0.5], fs=250), Channel("II", "mV", [0.2, 0.9], fs=250)
    >>> recording = Recording(leads, default=leads[1], format="EDF")
    >>> [channel.name for channel in recording.channels]
    ['I', 'II']
    >>> recording.default.name
    'II'
    """

    channels: tuple[Channel, ...]
    default: Channel
    format: str
    notes: tuple[str, ...] = ()
    beats: Beats | None = None
    origins: tuple[Origin, ...] = field(default=(), repr=False)


@dataclass
class Contents:
    """What one format's reader found, before the checks that all formats share."""

    channels: list[Channel]
    notes: list[str] = field(default_factory=list)
    beats: Beats | None = None
    label: str | None = None


def printable(text: str, longest: int = 80) -> str:
    """Make a file's own words safe to show: one line, no control characters, of bounded length."""
    kept = "".join(character if character.isprintable() else " " for character in text[: 4 * longest])
    return " ".join(kept.split())[:longest]
