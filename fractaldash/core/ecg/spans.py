"""Stretches of a record as rows (start, stop), and the cells by which a trace is compared with itself."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats, as_samples
from fractaldash.core.ecg.rates import is_ecg_rate
from fractaldash.core.excerpts import Record, pieces

Spans = NDArray[np.intp]
"""One row (start, stop) for each stretch, in order."""

NO_SPANS: Spans = np.empty((0, 2), dtype=np.intp)
CELLS_AROUND = 8
"""What is usual at a place is judged from this many cells on each side."""

_PIECE = 2**17  # samples, at least


def cell_length(fs: float) -> int:
    """About 1.5 s, which holds a beat at 40 a minute. It is a whole number of the baseline's blocks."""
    return 30 * math.ceil(fs / 20)


def overlapping_pieces(record: Record, fs: float) -> Iterator[tuple[int, Floats, slice]]:
    """Each piece's first index, its samples with their surroundings, and which of them are its own.

    At a rate that no ECG has there are no pieces, so nothing is found in such a record.
    """
    if not is_ecg_rate(fs):
        return
    cell = cell_length(fs)
    margin = (CELLS_AROUND + 2) * cell
    for start, stop in pieces(0, record.size, cell * max(_PIECE // cell, 60)):
        origin = max(0, start - margin)
        yield origin, as_samples(record[origin : stop + margin]), slice(start - origin, stop - origin)


def thinned(values: Floats, step: int) -> Floats:
    """The mean of each `step` values. A remainder at the end is dropped."""
    return values[: values.size // step * step].reshape(-1, step) @ np.full(step, 1 / step)


def cell_maxima(values: Floats, cell: int) -> Floats:
    return np.maximum.reduceat(values, np.arange(0, values.size, cell))


def cell_ranges(values: Floats, cell: int) -> Floats:
    return cell_maxima(values, cell) - np.minimum.reduceat(values, np.arange(0, values.size, cell))


def running_quantile(values: Floats, quantile: float, reach: int = CELLS_AROUND) -> Floats:
    """Of the values within `reach` places, leaving out NaN. It is NaN where all of them are."""
    rows = np.sort(sliding_window_view(np.pad(values, reach, constant_values=np.nan), 2 * reach + 1))
    counts = np.count_nonzero(~np.isnan(rows), axis=1)
    return rows[np.arange(values.size), (quantile * counts).astype(int)]


def usual(sizes: Floats, quantile: float = 0.5) -> Floats:
    """A size for each cell from those around it. Cells where nothing moves have no say."""
    return running_quantile(np.where(sizes > 0, sizes, np.nan), quantile)


def mask_of(spans: Spans, size: int) -> NDArray[np.bool_]:
    bounds = merged(np.clip(spans, 0, size)).ravel()
    return np.repeat(np.arange(bounds.size + 1) % 2 == 1, np.diff(bounds, prepend=0, append=size))


def merged(*groups: Spans, within: int = 0) -> Spans:
    """The union, with empty stretches dropped, and those that lie `within` so many samples joined."""
    spans = np.concatenate([NO_SPANS, *groups])
    spans = spans[spans[:, 1] > spans[:, 0]]
    if not spans.size:
        return NO_SPANS
    spans = spans[np.argsort(spans[:, 0])]
    stops = np.maximum.accumulate(spans[:, 1])
    is_apart = spans[1:, 0] > stops[:-1] + within
    return np.column_stack([spans[np.append(True, is_apart), 0], stops[np.append(is_apart, True)]])


def widened(spans: Spans, by: float) -> Spans:
    return spans + round(by) * np.array([-1, 1])


def between(spans: Spans, size: int) -> Spans:
    """What is left of a record of this size."""
    rest = np.concatenate([[0], merged(np.clip(spans, 0, size)).ravel(), [size]]).reshape(-1, 2)
    return rest[rest[:, 1] > rest[:, 0]]


def common(size: int, *groups: Spans) -> Spans:
    """What lies in all of the groups, within a record of this size."""
    return between(merged(*(between(spans, size) for spans in groups)), size)


def covered(spans: Spans) -> int:
    """How many samples lie in stretches that do not overlap."""
    return int(np.diff(spans).sum())


def overlaps(spans: Spans, starts: NDArray[np.intp], stops: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Whether each stretch from a start to its stop meets one of `spans`, which must lie apart."""
    return np.searchsorted(spans[:, 0], stops) > np.searchsorted(spans[:, 1], starts, side="right")


def rows_at(values: Floats, places: NDArray[np.intp], offsets: NDArray[np.intp]) -> Floats:
    """One row of values around each place. Past an end, the last value repeats."""
    return np.take(values, places[:, None] + offsets, mode="clip")
