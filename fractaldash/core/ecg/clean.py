"""Every step that an ECG needs, in one: spikes, breaks, hum, wander, then adaptive time across beats."""

from __future__ import annotations  # So that help() shows ArrayLike, and not all that it stands for.

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, along_axis, as_samples
from fractaldash.core.ecg.adaptive import ACROSS_REACH, adaptive_values
from fractaldash.core.ecg.breaks import find_stuck, lost_stretches
from fractaldash.core.ecg.hum import hum_frequencies, without_hum
from fractaldash.core.ecg.marks import find_pace
from fractaldash.core.ecg.qrs import BEAT_REACH, Indices, find_beats
from fractaldash.core.ecg.rates import check_ecg_rate
from fractaldash.core.ecg.spans import CELLS_AROUND, cell_length, mask_of, merged
from fractaldash.core.ecg.spikes import find_spikes, without_spikes
from fractaldash.core.ecg.wander import without_wander
from fractaldash.core.excerpts import as_record, pieces
from fractaldash.core.progress import Progress

BeatSource = Callable[[int, int], Indices]
"""Gives the beats from a start to a stop, as indices into the record."""

_PIECE = 360.0  # seconds
_MOST_SAMPLES = 2**19  # in a piece, unless its margins would then outweigh it


def clean_ecg(samples: ArrayLike, fs: float, axis: int = -1, *, keep_baseline: bool = False) -> Floats:
    """Clean an ECG in one step, as the page's **Clean up** and ``fractaldash filter --clean`` do.

    Isolated spikes are removed, and pacing spikes left. Mains hum is removed where it is found. The baseline
    is levelled, with a jump or a saturated stretch taken as a break. Last, adaptive time runs across beats.

    Parameters
    ----------
    samples : array_like
        One lead or several, in any unit. NaN marks a missing sample.
    fs : float
        The sampling rate in Hz, from 50 to 50,000.
    axis : int, optional
        The axis along which time runs. Each lead is cleaned by itself.
    keep_baseline : bool, optional
        Leave the baseline as it is, with its offset, wander and jumps. Use it where the ST level matters:
        levelling moves that level a little, and most in a slow heart.

    Returns
    -------
    ndarray
        The cleaned samples, in the same shape. NaN samples stay NaN and do not spread. Unless the baseline
        is kept, it is 0, and so is a stretch that was saturated or flat.

    See Also
    --------
    remove_hum, remove_wander, adaptive_filter : Single steps.

    Notes
    -----
    No filter can undo electrode motion or clipping, so such stretches come back no more readable than they
    were. Borrowing from other beats can hide a change in one beat that is fainter than the noise.

    Examples
    --------
    Narrow beats under drift, hum, noise, a spike and a jump:

    >>> import numpy as np
    >>> from fractaldash import clean_ecg
    >>> seconds = np.arange(20 * 360) / 360
    >>> beats = np.exp(-(((seconds % 0.8 - 0.4) / 0.015) ** 2))
    >>> trace = beats + 0.1 * seconds + 0.2 * np.sin(2 * np.pi * 50 * seconds) + 3 * (seconds > 12)
    >>> trace += 0.02 * np.random.default_rng(0).standard_normal(trace.size)
    >>> trace[1440] += 4
    >>> error = clean_ecg(trace, fs=360) - (beats - beats.mean())
    >>> bool(np.abs(error).max() < 0.1)
    True
    """
    check_ecg_rate(fs)
    return along_axis(lambda lead: Cleaner(lead, fs, keep_baseline=keep_baseline).clean(), samples, axis)


class Cleaner:
    """One lead, any window of which is cleaned at a cost that depends on the window alone.

    What must be the same everywhere, the hum's frequencies and the heart's pace, comes from a few excerpts.
    """

    def __init__(self, samples: ArrayLike, fs: float, *, keep_baseline: bool = False) -> None:
        check_ecg_rate(fs)
        self._keep_baseline = keep_baseline
        self.record, self.fs = as_record(samples), float(fs)
        self._hum = hum_frequencies(self.record, self.fs)
        self.pace = find_pace(self.record, self.fs)

    def clean(
        self,
        start: int = 0,
        stop: int | None = None,
        *,
        beats: BeatSource | None = None,
        progress: Progress | None = None,
    ) -> Floats:
        """`clean_ecg(samples, fs)[start:stop]`, or very nearly. `beats` stands in for the lead's own."""
        return in_pieces(
            lambda first, last: self._piece(first, last, beats),
            self.record.size,
            self.fs,
            start,
            stop,
            progress,
        )

    def unspiked(self, start: int, stop: int) -> Floats:
        origin, samples = self._read(start, stop, 0)
        isolated = find_spikes(samples, self.fs).isolated
        return without_spikes(samples, isolated)[start - origin : stop - origin]

    def beats(self, start: int, stop: int) -> Indices:
        origin = max(0, start - math.ceil(BEAT_REACH * self.pace))
        samples = self.unspiked(origin, stop + math.ceil(BEAT_REACH * self.pace))
        return origin + find_beats(samples, self.pace, start - origin, stop - origin)

    def _piece(self, start: int, stop: int, beats: BeatSource | None) -> Floats:
        fs = self.fs
        origin, samples = self._read(start, stop, ACROSS_REACH * self.pace)
        clipped, flat = find_stuck(samples, fs)
        lost = lost_stretches(clipped, flat, fs)
        # Adaptive time would take a pacing spike for noise, so those are set aside, and put back at the end.
        spikes = find_spikes(samples, fs)
        paced = without_spikes(samples, spikes.isolated)
        samples = without_spikes(paced, spikes.pacing)
        pacing = paced - samples
        if self._hum:
            samples = without_hum(samples, fs, self._hum, merged(clipped, flat))
        level, is_lost = without_wander(samples, fs, clipped, flat), mask_of(lost, samples.size)
        baseline = samples - level
        level[is_lost] = np.nan
        given = beats(origin, origin + level.size) - origin if beats else None
        own = slice(start - origin, stop - origin)
        values = adaptive_values(level, self.pace, own.start, own.stop, across_beats=True, beats=given)
        values += pacing[own]
        values[is_lost[own]] = 0
        if self._keep_baseline:
            # Beats are compared on a level trace all the same, and the baseline is put back.
            values += baseline[own]
        return values

    def _read(self, start: int, stop: int, margin: float) -> tuple[int, Floats]:
        """The first index and the samples, in whole cells, so that every window divides them alike."""
        cell = cell_length(self.fs)
        margin = max(margin, CELLS_AROUND * cell)
        origin = max(0, math.floor((start - margin) / cell)) * cell
        return origin, as_samples(self.record[origin : math.ceil((stop + margin) / cell) * cell])


def in_pieces(
    compute: Callable[[int, int], Floats],
    size: int,
    fs: float,
    start: int,
    stop: int | None,
    progress: Progress | None,
) -> Floats:
    """The window [start:stop] of a record of this size, put together from pieces of bounded length."""
    start, stop, _ = slice(start, stop).indices(size)
    output = np.empty(max(0, stop - start))
    for first, last in pieces(start, stop, int(max(min(_PIECE * fs, _MOST_SAMPLES), 2 * ACROSS_REACH * fs))):
        if progress:
            progress((first - start) / output.size)
        output[first - start : last - start] = compute(first, last)
    if progress:
        progress(1.0)
    return output
