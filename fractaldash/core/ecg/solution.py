"""Adaptive time on a span of a record, one piece after another, so that its memory stays bounded."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fractaldash.core.arrays import Floats, as_samples
from fractaldash.core.ecg.ladder import Ladder
from fractaldash.core.ecg.likeness import NEIGHBOURHOOD, deviations, thinning
from fractaldash.core.ecg.local_time import REACH, across_beats, local_openings, noise_power
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.smoothing import Singles
from fractaldash.core.excerpts import Record, centre_and_scale, pieces, runs
from fractaldash.core.gaps import bridge, restore_gaps

_PIECE = 45.0  # seconds
_LONGEST_BRIDGE = 0.5  # seconds; a longer gap is treated as an end and a start
_SHORTEST_RUN = 8  # samples; in fewer, noise cannot be told from signal
# Beats are compared a stretch at a time. A longer one spends less on its margins, and needs more memory.
_STRETCH = 2**19  # samples
_FEWEST_PIECES = 2  # in a stretch
_MOST_PIECES = 8

BORROWING_MARGIN = NEIGHBOURHOOD + 2.5
"""Seconds on each side of a stretch, in which beats are compared with its own."""


@dataclass(eq=False)
class _Run:
    """A part of a piece with no long gap."""

    place: slice
    scale: float
    ladder: Ladder
    noise: Singles
    openings: Singles
    # Across beats:
    mean_openings: Singles | None = None
    flow: Singles | None = None


class Piece:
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
                self._runs.append(
                    _Run(slice(start, stop), scale, ladder, noise, local_openings(ladder, noise))
                )

    def borrow(self, deviation: Floats, share: Singles) -> None:
        """Solve again, given what `deviations` found over `span`."""
        for run in self._runs:
            if share[run.place].min() < 1:
                own = (deviation[run.place] - deviation[run.place.start]) / run.scale
                run.mean_openings, run.flow = across_beats(
                    run.ladder, run.noise, run.openings, own, share[run.place]
                )

    def values(self) -> Floats:
        values = np.array(self._samples)
        for run in self._runs:
            flow = run.openings * run.ladder.fluxes if run.flow is None else run.flow
            values[run.place] -= run.scale * run.ladder.removed(flow, run.openings)
        return values[self._inside]

    def local_time(self) -> Floats:
        local_time = np.zeros(self._samples.size)
        for run in self._runs:
            openings = run.openings if run.mean_openings is None else run.mean_openings
            local_time[run.place] = run.ladder.at_samples(np.clip(openings.mean(axis=0), 0, 1))
        return restore_gaps(local_time, self._samples)[self._inside]


Pieces = Iterator[tuple[slice, Piece]]
"""Each piece with its place, counted from the start of the span."""


def solve_alone(record: Record, rate: float, span: range, strength: float) -> Pieces:
    for first, last in pieces(span.start, span.stop, int(_PIECE * rate)):
        yield slice(first - span.start, last - span.start), Piece(record, rate, first, last, strength)


def solve_across_beats(
    record: Record, rate: float, span: range, strength: float, beats_between: Callable[[int, int], Indices]
) -> Pieces:
    length, margin, step = int(_PIECE * rate), math.ceil(BORROWING_MARGIN * rate), thinning(rate)

    def plain(start: int, stop: int) -> list[Floats]:
        return [piece.values() for _, piece in solve_alone(record, rate, range(start, stop), strength)]

    def stretch(start: int, stop: int) -> Pieces:
        low, high = max(0, start - margin) // step * step, min(stop + margin, record.size)
        solved = [piece for _, piece in solve_alone(record, rate, range(start, stop), strength)]
        pilot = np.concatenate(
            [*plain(low, start), *(piece.values() for piece in solved), *plain(stop, high)]
        )
        deviation, share = deviations(
            as_samples(record[low:high]), pilot, beats_between(low, high) - low, rate
        )
        for first, last in pieces(start, stop, length):
            piece = solved.pop(0)
            read = slice(piece.span.start - low, piece.span.stop - low)
            piece.borrow(deviation[read], share[read])
            yield slice(first - span.start, last - span.start), piece

    count = min(max(_STRETCH // length, _FEWEST_PIECES), _MOST_PIECES)
    for start, stop in pieces(span.start, span.stop, count * length):
        yield from stretch(start, stop)
