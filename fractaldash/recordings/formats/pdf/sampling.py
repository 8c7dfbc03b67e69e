"""From drawn points to evenly spaced samples: the native ones where every one was drawn."""

from collections.abc import Sequence

import numpy as np

from fractaldash.recordings.formats.pdf.lines import Line
from fractaldash.recordings.formats.pdf.rows import Trace
from fractaldash.recordings.model import Samples

_USUAL_RATES = np.array(
    [100, 120, 125, 128, 130, 200, 240, 250, 256, 300, 360, 400, 500, 512, 1000, 1024, 2000]
)
_RESAMPLED_RATE = 500
_FINEST_STEP = 0.002


def usual_rate(rate: float, tolerance: float = 0.0015) -> float | None:
    """The rate that devices use and that `rate` is a measure of, if any."""
    nearest = _USUAL_RATES[np.abs(_USUAL_RATES - rate).argmin()]
    return float(nearest) if abs(rate / nearest - 1) < tolerance else None


def native_step(lines: Sequence[Line]) -> float | None:
    """The distance between samples, if all the lines are evenly spaced by it."""
    found = [_evenly_spaced(line) for line in lines]
    even = [line for line in found if line is not None]
    if len(even) < len(lines):
        return None
    step = _fitted_step(max(even, key=lambda line: len(line.x)))
    fits = all(
        abs(line.width - step * (len(line.x) - 1)) < max(2 * step, 0.3) + 1e-3 * line.width for line in even
    )
    return step if fits and step > _FINEST_STEP else None


def resampling_step(lines: Sequence[Line], points_per_second: float) -> float:
    """For thinned lines: the native step if their points still lie on it, else that of 500 or 1000 Hz."""
    line = max(lines, key=lambda line: len(line.x))
    steps = np.diff(line.x)
    shortest = np.quantile(steps[steps > 0], 0.05)
    rate = usual_rate(points_per_second / np.mean(steps[np.abs(steps / shortest - 1) < 0.3]), 0.01)
    if rate and rate >= 200:
        multiples = steps * rate / points_per_second
        if np.quantile(np.abs(multiples - multiples.round()), 0.95) < 0.15:
            return points_per_second / rate
    is_dense = len(line.x) * points_per_second / line.width > _RESAMPLED_RATE
    return points_per_second / (_RESAMPLED_RATE * (2 if is_dense else 1))


def heights(trace: Trace, step: float, *, native: bool) -> Samples:
    """The trace's y at every `step` from its left end, with NaN where the pen was lifted."""
    pieces: list[tuple[int, Samples]] = []
    if native:
        end, last = 0, trace.left - step
        for line in trace.lines:
            even = _evenly_spaced(line) or line
            start = max(0, end - 1 + round((even.x[0] - last) / step))
            pieces.append((start, even.y))
            end, last = start + len(even.y), even.x[-1]
    else:
        for stretch in _unbroken(trace, step):
            first, final = (stretch.x[[0, -1]] - trace.left) / step
            indices = np.arange(round(first), round(final) + 1)
            pieces.append((round(first), np.interp(trace.left + indices * step, _spread(stretch), stretch.y)))
    samples = np.full(max(start + len(piece) for start, piece in pieces), np.nan)
    for start, piece in pieces:
        samples[start : start + len(piece)] = piece
    return samples


def _fitted_step(line: Line) -> float:
    indices = np.arange(len(line.x)) - (len(line.x) - 1) / 2
    return float(indices @ line.x / (indices @ indices))


def _evenly_spaced(line: Line) -> Line | None:
    """The line as it is, or without points that were drawn twice, if it then has one for each sample."""
    moved = (np.diff(line.x, prepend=-np.inf) != 0) | (np.diff(line.y, prepend=-np.inf) != 0)
    for x, y in ((line.x[moved], line.y[moved]), (line.x, line.y)):
        candidate, steps = Line(x, y, line.pen, line.order), np.diff(x)
        step = _fitted_step(candidate)
        # Coordinates are rounded, some to a printer's dots, which can be coarser than the samples.
        rounding = np.ptp(steps)
        is_rounded = rounding < 0.9 * step or np.all(
            np.minimum(steps - steps.min(), steps.max() - steps) < 0.01
        )
        is_doubled = len(x) > 50 and np.count_nonzero(steps[::2]) * np.count_nonzero(steps[1::2]) == 0
        wobble = np.ptp(x - step * np.arange(len(x)))
        if is_rounded and not is_doubled and wobble < 1.3 * rounding + 0.01:
            return candidate
    return None


def _unbroken(trace: Trace, step: float) -> list[Line]:
    groups = [[trace.lines[0]]]
    for line in trace.lines[1:]:
        if line.x[0] - groups[-1][-1].x[-1] > 2.5 * max(step, line.step):
            groups.append([])
        groups[-1].append(line)
    return [Trace(group).whole for group in groups]


def _spread(line: Line) -> Samples:
    """Points that share an x, such as a dot column's lowest and highest, get a moment each."""
    _, first, group, counts = np.unique(line.x, return_index=True, return_inverse=True, return_counts=True)
    share = (np.arange(len(line.x)) - first[group] + 0.5) / counts[group] - 0.5
    return np.maximum.accumulate(line.x + share * line.step)
