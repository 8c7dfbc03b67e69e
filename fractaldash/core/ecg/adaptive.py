"""Adaptive time, a step beyond the article: the equation runs long between beats and briefly across a QRS.

It is the article's equation with b = 0 and a time that differs from place to place. `ladder` solves it, and
`local_time` chooses the time. Across beats, `likeness` lets it run from each beat to the beats like it too.
`solution` takes a record through these steps in pieces.

Cost: linear in the length, in bounded memory. Those modules give the ideas that each part rests on.
"""

from __future__ import annotations  # So that help() shows ArrayLike, and not all that it stands for.

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, along_axis, as_rate
from fractaldash.core.ecg.qrs import BEAT_REACH, Indices, find_beats
from fractaldash.core.ecg.rates import ecg_rate
from fractaldash.core.ecg.solution import BORROWING_MARGIN, Pieces, solve_across_beats, solve_alone
from fractaldash.core.excerpts import Record, as_record

HIGHEST_STRENGTH = 3.0

ACROSS_REACH = BORROWING_MARGIN + BEAT_REACH + 0.5
"""Seconds. Across beats, a span's result depends on no sample or beat further from it than this."""

_CLOSEST_BEATS = 0.1  # seconds


@dataclass(frozen=True, eq=False)
class AdaptiveWindow:
    """The filtered samples, and how long the equation ran at each. Both are NaN in a gap.

    `local_time` goes from 0 (not at all) to 1 (longest) on a logarithmic scale. It stands for a Gaussian
    smoothing whose standard deviation is 0.00075 · 64^local_time seconds, which is 1.5 ms at 1/6 and 48 ms
    at 1; below 1/6 the smoothing fades to nothing. Across beats, it is the time that was given to the mean
    of the like beats.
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

    `beats` are indices into `samples`, to use across beats in place of the lead's own `find_beats`. They
    may be some 20 ms off, as another lead's are, and those outside the record are ignored.
    `progress` is called now and then with the share done, last with 1, and may raise to cancel.
    """
    record = as_record(samples)
    span = range(record.size)[start:stop]
    values = np.empty(len(span))
    for place, piece in _solved(record, fs, span, strength, across_beats, beats):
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
    span = range(record.size)[start:stop]
    values, local_time = np.empty((2, len(span)))
    for place, piece in _solved(record, fs, span, strength, across_beats, beats):
        values[place], local_time[place] = piece.values(), piece.local_time()
    return AdaptiveWindow(values, local_time)


def _check_strength(strength: float) -> None:
    if not 0 <= strength <= HIGHEST_STRENGTH:
        raise ValueError(f"strength must be from 0 to {HIGHEST_STRENGTH:g}; got {strength!r}")


def _solved(
    record: Record, fs: float, span: range, strength: float, across_beats: bool, beats: ArrayLike | None
) -> Pieces:
    _check_strength(strength)
    rate = ecg_rate(as_rate(fs))
    if not across_beats or not strength:
        return solve_alone(record, rate, span, strength)
    given = None if beats is None else _as_beats(beats, rate)

    def beats_between(start: int, stop: int) -> Indices:
        if given is None:
            return find_beats(record, rate, start, stop)
        return given[(start <= given) & (given < stop)]

    return solve_across_beats(record, rate, span, strength, beats_between)


def _as_beats(beats: ArrayLike, rate: float) -> Indices:
    """In order, and each once: a beat that is listed twice would pass for two that agree."""
    given = np.asarray(beats)
    if given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise ValueError(
            f"beats must be a list of whole sample indices; got {given.dtype} of shape {given.shape}"
        )
    given = np.sort(given).astype(np.intp)
    return np.delete(given, 1 + np.flatnonzero(np.diff(given) < _CLOSEST_BEATS * rate))
