"""From lines to rows: each row is what one reads from left to right, be it one lead or four."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fractaldash.recordings.formats.pdf.lines import Line
from fractaldash.recordings.model import Samples
from fractaldash.recordings.options import LimitError

_MOST_LINES = 60_000
_MOST_ROWS = 120
_LONG = 60.0
_NARROWEST_TRACE = 30.0
_FEWEST_POINTS = 20
_FARTHEST_LEVEL = 30.0
_SAME_LEVEL = 4.0
_SLACK = 2.5  # In steps: how far lines may overlap, or lie apart, and still follow each other.


@dataclass(frozen=True, eq=False)
class Trace:
    """Lines that follow each other, with the pen lifted between them."""

    lines: Sequence[Line]

    @cached_property
    def whole(self) -> Line:
        x, y = (
            np.concatenate([line.x for line in self.lines]),
            np.concatenate([line.y for line in self.lines]),
        )
        longest = max(self.lines, key=lambda line: len(line.x))
        return Line(np.maximum.accumulate(x), y, longest.pen, longest.order, longest.reversed)

    @property
    def left(self) -> float:
        return float(self.lines[0].x[0])

    @property
    def right(self) -> float:
        return float(self.lines[-1].x[-1])

    @cached_property
    def level(self) -> float:
        levels = [line.level for line in self.lines]
        return float(np.median(np.repeat(levels, [1 + int(min(line.width, 1000)) for line in self.lines])))

    @property
    def breaks(self) -> list[float]:
        return [(before.x[-1] + after.x[0]) / 2 for before, after in pairwise(self.lines)]

    def leaps_at(self, x: float) -> bool:
        """Whether the line after this break does not simply go on from the line before it."""
        index = self.breaks.index(x)
        before, after = self.lines[index : index + 2]
        is_apart = not -0.5 < (after.x[0] - before.x[-1]) / before.step < 1.5
        return is_apart or abs(after.y[0] - before.y[-1]) > 2 * steepness(before.y, after.y) + 0.2

    def between(self, left: float, right: float) -> "Trace | None":
        """The part from `left` to `right`. A line that barely crosses an end stays whole, on its own side."""
        parts = []
        for line in self.lines:
            slack = _SLACK * line.step
            ends = [
                left if line.x[0] < left - slack else -np.inf,
                right if line.x[-1] > right + slack else np.inf,
            ]
            part = line.part(*np.searchsorted(line.x, ends))
            if part.x.size > 1 and part.width and part.x[-1] > left + slack and part.x[0] < right - slack:
                parts.append(part)
        return Trace(parts) if parts else None

    def at(self, x: Samples) -> Samples:
        return np.interp(x, self.whole.x, self.whole.y)


def find_rows(lines: list[Line]) -> tuple[list[Trace], bool]:
    """The rows from the top down, and whether a trace was drawn over another, which was left out."""
    if len(lines) > _MOST_LINES:
        raise LimitError(f"A page has more than the limit of {_MOST_LINES:,} separate curves.")
    lines = list({(line.x.tobytes(), line.y.tobytes()): line for line in lines}.values())
    unbroken = _linked([Trace([line]) for line in lines], across_gaps=False)
    traces = [t for t in unbroken if t.right - t.left > _NARROWEST_TRACE and len(t.whole.x) >= _FEWEST_POINTS]
    points: Counter[int] = Counter()
    for trace in traces:
        points[trace.whole.pen] += len(trace.whole.x) if np.ptp(trace.whole.y) > 1 else 0
    if not points.total():
        return [], False
    # In the main pen, a flat line is a loose lead, and a short one a stretch between gaps or the last row.
    main = points.most_common(1)[0][0]
    step = np.median([trace.whole.step for trace in traces if trace.whole.pen == main])
    traces = [trace for trace in traces if trace.whole.pen != main and np.ptp(trace.whole.y) > 1] + [
        trace
        for trace in unbroken
        if trace.whole.pen == main
        and (trace in traces or (len(trace.whole.x) >= 8 and abs(trace.whole.step / step - 1) < 0.02))
    ]
    if len(traces) > 20 * _MOST_ROWS:
        raise LimitError(f"A page has more than the limit of {20 * _MOST_ROWS:,} separate traces.")
    rows = sorted(_linked(traces, across_gaps=True), key=lambda row: -row.level)
    if len(rows) > _MOST_ROWS:
        raise LimitError(f"A page has more than the limit of {_MOST_ROWS} rows.")
    on_top = [row for row in rows if not any(_covers(other, row) for other in rows)]
    return on_top, len(on_top) < len(rows)


def likeness(one: Trace, other: Trace, *, of_beats: bool = False) -> float:
    """The correlation of two traces where they share x: of their shapes, or of when they are steep."""
    left, right = max(one.left, other.left), min(one.right, other.right)
    if right - left < _NARROWEST_TRACE:
        return 0.0
    x = np.arange(left, min(right, left + 2000), 0.25)
    curves = [one.at(x), other.at(x)]
    if of_beats:
        curves = [np.convolve(np.abs(np.diff(curve)), np.hanning(40), "valid") for curve in curves]
    return float(np.asarray(np.corrcoef(curves))[0, 1]) if min(map(np.ptp, curves)) > 1e-6 else 0.0


def steepness(before: Samples, after: Samples) -> float:
    """The largest step between samples on either side of a seam."""
    return float(np.nan_to_num(np.abs([0, *np.diff(before[-4:]), *np.diff(after[:4])])).max())


def _covers(top: Trace, below: Trace) -> bool:
    shared = min(top.right, below.right) - max(top.left, below.left)
    return (
        top.whole.order > below.whole.order
        and shared > 0.8 * (below.right - below.left)
        and abs(top.level - below.level) < _SAME_LEVEL
        and likeness(top, below, of_beats=True) > 0.5
    )


def _linked(traces: list[Trace], *, across_gaps: bool) -> list[Trace]:
    """Append each trace to the one that it continues best, going from left to right."""
    rows: list[list[Line]] = []
    open_rows: list[list[Line]] = []
    for trace in sorted(traces, key=lambda trace: trace.left):
        if not across_gaps:
            open_rows = [row for row in open_rows if trace.left - row[-1].x[-1] < _SLACK * row[-1].step]
        ended = [row for row in open_rows if row[-1].x[-1] < trace.left + _SLACK * row[-1].step]
        costs = [_cost(row, trace, across_gaps=across_gaps) for row in ended]
        if costs and min(costs) < _FARTHEST_LEVEL:
            ended[int(np.argmin(costs))].extend(trace.lines)
        else:
            rows.append(list(trace.lines))
            open_rows.append(rows[-1])
    return [Trace(row) for row in rows]


def _cost(row: list[Line], trace: Trace, *, across_gaps: bool) -> float:
    last, first = row[-1], trace.lines[0]
    # Where a column ends in a tall beat, its last point can be nearer to the next row than to its own.
    if across_gaps or min(last.width, first.width) > _LONG:
        return abs(Trace(row).level - trace.level)
    if last.pen != first.pen and not 0.5 < last.step / first.step < 2:
        return np.inf
    return float(abs(last.y[-1] - first.y[0]))
