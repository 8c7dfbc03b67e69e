"""Adaptive time, a step beyond the paper: the equation runs long between beats and briefly across a QRS.

It is the paper's equation with b = 0 and a time that differs from place to place. `ladder` solves it, and
`local_time` chooses the time.
"""

from __future__ import annotations  # So that help() shows ArrayLike, and not all that it stands for.

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, along_axis, as_rate, as_samples
from fractaldash.core.ecg.ladder import Ladder, ecg_rate
from fractaldash.core.ecg.likeness import NEIGHBOURHOOD, deviations
from fractaldash.core.ecg.local_time import REACH, local_rates, noise_power, removed_across_beats
from fractaldash.core.ecg.qrs import BEAT_REACH, Indices, find_beats
from fractaldash.core.excerpts import Record, as_record, centre_and_scale, pieces, runs
from fractaldash.core.gaps import bridge, restore_gaps

HIGHEST_STRENGTH = 3.0

ACROSS_REACH = NEIGHBOURHOOD + BEAT_REACH + 3.0
"""Seconds. Across beats, samples and beats further away than this have no practical effect on the result."""

_PIECE = 45.0  # seconds
_STRETCH = 2**17  # samples whose beats are compared at one time
_LONGEST_BRIDGE = 0.5  # seconds; a longer gap is treated as an end and a start
_SHORTEST_RUN = 8  # samples; in fewer, noise cannot be told from signal


@dataclass(frozen=True, eq=False)
class AdaptiveWindow:
    """The filtered samples, and how long the equation ran at each. Both are NaN in a gap.

    `local_time` goes from 0 (not at all) to 1 (longest) on a logarithmic scale. It stands for a Gaussian
    smoothing whose standard deviation is 0.00075 · 64^local_time seconds, which is 1.5 ms at 1/6 and 48 ms
    at 1; below 1/6 the smoothing fades to nothing.
    """

    values: Floats
    local_time: Floats


def adaptive_filter(
    samples: ArrayLike, fs: float, *, strength: float = 1.0, across_beats: bool = False, axis: int = -1
) -> Floats:
    """Denoise an ECG with no clean reference, by smoothing for as long as the noise nearby calls for.

    Parameters
    ----------
    samples : array_like
        One lead or several, in any unit. NaN samples stay NaN and do not spread.
    fs : float
        The sampling rate, in Hz.
    strength : float, optional
        Multiplies the noise level that is assumed, from 0, which leaves the samples untouched, to 3.
    across_beats : bool, optional
        By default a sample is smoothed with its own neighbours only, and depends on nothing more than about
        two seconds away. If True, each beat also borrows from the beats like it within 25 seconds. That
        removes more noise and keeps the waves' heights, but can hide a change in one beat that is fainter
        than the noise. Where no beat is alike, or none is found, the result is the default's.
    axis : int, optional
        The axis along which time runs. Each lead is filtered by itself.

    Returns
    -------
    numpy.ndarray
        The filtered samples, as float64 in the shape of `samples`. Beyond this output, the memory used does
        not grow with the length.

    Examples
    --------
    Twenty seconds of narrow beats, with noise of RMS 0.1:

    >>> import numpy as np
    >>> from fractaldash import adaptive_filter
    >>> seconds = np.arange(20 * 360) / 360
    >>> clean = np.exp(-(((seconds % 0.8 - 0.4) / 0.015) ** 2))
    >>> noisy = clean + 0.1 * np.random.default_rng(0).standard_normal(clean.size)
    >>> alone = np.std(adaptive_filter(noisy, 360) - clean)
    >>> across = np.std(adaptive_filter(noisy, 360, across_beats=True) - clean)
    >>> bool(across < alone < 0.04)
    True
    """
    _check_strength(strength)
    as_rate(fs)
    return along_axis(
        lambda lead: adaptive_values(lead, fs, strength=strength, across_beats=across_beats), samples, axis
    )


def adaptive_values(
    samples: ArrayLike,
    fs: float,
    start: int = 0,
    stop: int | None = None,
    *,
    strength: float = 1.0,
    across_beats: bool = False,
    beats: ArrayLike | None = None,
    progress: Callable[[float], object] | None = None,
) -> Floats:
    """`adaptive_filter(samples, fs)[start:stop]` for one lead, reading only that span and a margin.

    `beats` are indices into `samples`, to use across beats in place of the lead's own `find_beats`.
    `progress` is called now and then with the share done, last with 1, and may raise to cancel.
    """
    record = as_record(samples)
    start, stop, _ = slice(start, stop).indices(record.size)
    values = np.empty(max(0, stop - start))
    for place, piece in _solved(record, fs, start, stop, strength, across_beats, beats):
        values[place] = piece.values()
        if progress:
            progress(place.stop / values.size)
    return values


def adaptive_window(
    samples: ArrayLike,
    fs: float,
    start: int,
    stop: int,
    *,
    strength: float = 1.0,
    across_beats: bool = False,
    beats: ArrayLike | None = None,
) -> AdaptiveWindow:
    """`adaptive_values`, with the local time."""
    record = as_record(samples)
    start, stop, _ = slice(start, stop).indices(record.size)
    values, local_time = np.empty((2, max(0, stop - start)))
    for place, piece in _solved(record, fs, start, stop, strength, across_beats, beats):
        values[place], local_time[place] = piece.values(), piece.local_time()
    return AdaptiveWindow(values, local_time)


def _check_strength(strength: float) -> None:
    if not 0 <= strength <= HIGHEST_STRENGTH:
        raise ValueError(f"strength must be from 0 to {HIGHEST_STRENGTH:g}; got {strength!r}")


@dataclass(eq=False)
class _Run:
    """A part of a piece with no long gap."""

    place: slice
    scale: float
    ladder: Ladder
    noise: Floats
    rates: Floats
    flux: Floats | None = None


class _Piece:
    """The equation, solved from `first` to `last`. `span` is what it reads: those samples and a margin."""

    def __init__(self, record: Record, rate: float, first: int, last: int, strength: float) -> None:
        margin = math.ceil((REACH + _LONGEST_BRIDGE) * rate)
        self.span = slice(max(0, first - margin), min(last + margin, record.size))
        self._inside = slice(first - self.span.start, last - self.span.start)
        self._samples = as_samples(record[self.span])
        self._runs = []
        for start, stop in runs(self._samples, int(_LONGEST_BRIDGE * rate)):
            run = bridge(self._samples[start:stop])
            centre, scale = centre_and_scale(run)
            if strength and scale and run.size >= _SHORTEST_RUN:
                ladder = Ladder((run - centre) / scale, rate, self.span.start + start)
                noise = noise_power(ladder, ~np.isnan(self._samples[start:stop]), strength)
                self._runs.append(_Run(slice(start, stop), scale, ladder, noise, local_rates(ladder, noise)))

    def borrow(self, deviation: Floats, share: Floats) -> None:
        """Solve again, given what `deviations` found over `span`."""
        for run in self._runs:
            run.flux, run.rates = removed_across_beats(
                run.ladder, run.noise, run.rates, deviation[run.place] / run.scale, share[run.place]
            )

    def values(self) -> Floats:
        values = np.array(self._samples)
        for run in self._runs:
            values[run.place] -= run.scale * run.ladder.removed(run.rates, run.flux)
        return values[self._inside]

    def local_time(self) -> Floats:
        local_time = np.zeros(self._samples.size)
        for run in self._runs:
            local_time[run.place] = run.ladder.at_samples(run.rates.mean(axis=0))
        return restore_gaps(local_time, self._samples)[self._inside]


def _solved(
    record: Record,
    fs: float,
    start: int,
    stop: int,
    strength: float,
    across_beats: bool,
    beats: ArrayLike | None,
) -> Iterator[tuple[slice, _Piece]]:
    """The result in pieces, each with its place counted from `start`."""
    _check_strength(strength)
    rate = ecg_rate(as_rate(fs))
    length = int(_PIECE * rate)
    if not across_beats:
        for first, last in pieces(start, stop, length):
            yield slice(first - start, last - start), _Piece(record, rate, first, last, strength)
        return
    margin = math.ceil((NEIGHBOURHOOD + 3) * rate)
    for begin, end in pieces(start, stop, length * max(2, _STRETCH // length)):
        low, high = max(0, begin - margin), min(end + margin, record.size)
        bounds = [*pieces(low, begin, length), *pieces(begin, end, length), *pieces(end, high, length)]
        solved = [_Piece(record, rate, first, last, strength) for first, last in bounds]
        given: Indices = (
            find_beats(record, rate, low, high) if beats is None else np.unique(beats).astype(np.intp)
        )
        near = given[(low <= given) & (given < high)] - low
        samples = as_samples(record[low:high])
        centre, scale = centre_and_scale(samples)
        can_borrow = near.size > 1 and scale > 0
        if can_borrow:
            pilot = np.concatenate([piece.values() for piece in solved])
            deviation, share = deviations(
                (bridge(samples) - centre) / scale, (pilot - centre) / scale, near, rate
            )
        for (first, last), piece in zip(bounds, solved, strict=True):
            if begin <= first < end:
                if can_borrow:
                    span = slice(piece.span.start - low, piece.span.stop - low)
                    piece.borrow(scale * deviation[span], share[span])
                yield slice(first - start, last - start), piece
