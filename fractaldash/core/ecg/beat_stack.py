"""Beats cut out of a trace, laid one above another, and put back, each to a fraction of a sample.

Each beat is cut into 20 *cells* of 50 ms, 8 before its QRS and 12 after. The 19 borders between the cells are
its *knots*, and the two cells around a knot are that knot's *span*:

    knots        0   1       7              18
    cells    | 0 | 1 | ... 7 | 8 ... | 18 | 19 |
                            QRS

Spans overlap by half. On the way back each fades from its knot to the next, so they add up without a seam.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.smoothing import Singles, in_batches

CELL = 0.05  # seconds
CELLS_BEFORE = 8
CELLS = 20
QRS_KNOT = CELLS_BEFORE - 1

_FADING_CELLS = 3  # at each end of a beat, over which it hands over to the next


class BeatStack:
    """Of the beats at `places`, which are fractional indices into a trace of `size` samples.

    A cell has `cell` samples. No beat may lie within `CELLS` cells of an end. `knots` has the index of each
    knot in the trace, in the shape (knot, beat).
    """

    def __init__(self, places: Floats, cell: int, size: int) -> None:
        self._cell, self._size = cell, size
        self._length = CELLS * cell
        self._padded = fft.next_fast_len(self._length, real=True)
        nearest = np.floor(places + 0.5).astype(np.intp)  # np.rint rounds a half by where the window starts
        self._starts = nearest - CELLS_BEFORE * cell
        self.knots = self._starts + cell * np.arange(1, CELLS)[:, None]

        # What is left of a sample is shifted by turning the phases of the beat's spectrum.
        angles = np.outer(places - nearest, 2 * np.pi * fft.rfftfreq(self._padded)).astype(np.float32)
        self._shifts = np.cos(angles) + 1j * np.sin(angles)
        cells_from_end = np.minimum(np.arange(1, CELLS), np.arange(CELLS - 1, 0, -1))
        self._fade = np.minimum(1, (cells_from_end - 0.5) / _FADING_CELLS).astype(np.float32)[:, None, None]

    def cells(self, trace: Singles) -> Singles:
        """In the shape (cell, beat, sample)."""
        return self._rows(trace).reshape(self._starts.size, CELLS, self._cell).transpose(1, 0, 2)

    def spans(self, trace: Singles) -> Singles:
        """In the shape (knot, beat, sample), with two cells of samples."""
        spans = sliding_window_view(self._rows(trace), 2 * self._cell, axis=1)[:, :: self._cell]
        return spans.transpose(1, 0, 2)

    def put_back(self, spans: Singles) -> Singles:
        """A trace from `spans` of shape (knot, beat, sample): each is faded, and added in its place.

        Within a beat the fades add up to 1, except in its three outer cells at each end. Where two beats
        overlap, both are added. Where no beat reaches, the trace is 0.
        """
        rise = (np.arange(self._cell, dtype=np.float32) + 0.5) / self._cell
        spans = spans * (self._fade * np.concatenate([rise, 1 - rise]))
        cells = np.zeros((CELLS, self._starts.size, self._cell), np.float32)
        cells[:-1] = spans[..., : self._cell]
        cells[1:] += spans[..., self._cell :]
        rows = cells.transpose(1, 0, 2).reshape(self._starts.size, -1)
        return self._summed(fft.irfft(fft.rfft(rows, self._padded) * self._shifts.conj(), self._padded))

    def spread(self, at_knots: Singles) -> Singles:
        """A trace that runs straight between values by (knot, beat): `put_back` for constant spans."""
        cells_from_knot = (np.arange(self._length) + 0.5) / self._cell - np.arange(1, CELLS)[:, None]
        tents = np.maximum(0, 1 - np.abs(cells_from_knot)).astype(np.float32) * self._fade[:, 0]
        return self._summed(in_batches(at_knots.T, tents))

    def _rows(self, trace: Singles) -> Singles:
        """In the shape (beat, sample)."""
        rows = sliding_window_view(trace, self._padded)[self._starts]
        return fft.irfft(fft.rfft(rows) * self._shifts, self._padded)[:, : self._length]

    def _summed(self, rows: Singles) -> Singles:
        """The trace to which each row, one for each beat, is added in its place."""
        total = np.zeros(self._size, np.float32)
        for start, row in zip(self._starts.tolist(), rows[:, : self._length], strict=True):
            total[start : start + self._length] += row
        return total
