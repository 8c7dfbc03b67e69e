"""The look of one page: the paper and its traces, with a heading above and the scale below."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fractaldash.printing.geometry import PULSE_WIDTH, TRACE_WIDTH, WIDTH, Paper, Row
from fractaldash.printing.pen import Pen, shortened, width_of, wrapped
from fractaldash.printing.plan import STAND_IN_RATE
from fractaldash.printing.traces import Trace

HEADING_HEIGHT = 21.0

_INK, _GREY, _FAINT = "#14181f", "#555d6b", "#7b6468"
_PAPER, _FINE, _HEAVY, _SHADE = "#fffafa", "#f8dcdc", "#eaa6a8", "#dfe2e8"
_WARNING = "fractaldash is not a medical device."
_NOTE_LINES = 3


@dataclass(frozen=True)
class Stretch:
    """What a page shows. Times are seconds from the sheet's start, which is `origin` in the recording."""

    paper: Paper
    start: float
    stop: float
    origin: float
    has_rate: bool
    unreadable: Sequence[tuple[float, float]]

    @property
    def rows(self) -> list[Row]:
        return [row for row in self.paper.rows if self.start + row.strips[0].start < self.stop - 1e-9]

    def moment(self, seconds: float) -> str:
        """A time from the sheet's start, as the recording's clock or as a sample's number."""
        if not self.has_rate:
            return f"{(self.origin + seconds) * STAND_IN_RATE:,.0f}"
        minutes, tenths = divmod(round(10 * (self.origin + seconds)), 600)
        clock = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else f"{minutes}"
        return f"{clock}:{tenths / 10:04.1f}".removesuffix(".0")


def paint_paper(pen: Pen, stretch: Stretch, traces: Sequence[Trace]) -> list[str]:
    """Draw the grid and the traces, and return what the reader must be told about them."""
    paper, notes = stretch.paper, []
    shown = [traces[strip.channel] for row in stretch.rows for strip in row.strips]
    has_gain = any(trace.millivolts for trace in shown)
    pen.fill(0, 0, WIDTH, paper.height, _PAPER)
    if _shade(pen, stretch):
        notes.append("Grey stretches are unreadable.")
    _grid(pen, paper.height, upright=stretch.has_rate, level=has_gain)
    is_cut = False
    for row, below in zip(stretch.rows, [*stretch.rows[1:], None], strict=True):
        if any(traces[strip.channel].millivolts for strip in row.strips):
            pen.lines([paper.pulse(row)], _INK, 0.3)
        pen.lines(
            [[(s.left, row.baseline - 8), (s.left, row.baseline - 4)] for s in row.strips[1:]], _GREY, 0.3
        )
        if below is None or below.strips[0].start != row.strips[0].start:
            _times(pen, stretch, row)
        for strip in row.strips:
            trace, room = traces[strip.channel], strip.right - strip.left - 22
            name = shortened(trace.name, room, 8.5, bold=True)
            pen.text(name, strip.left + 1.2, row.top + 4, 8.5, _INK, bold=True)
            if has_gain and not trace.millivolts:
                after = strip.left + 5 + width_of(name, 8.5, bold=True)
                pen.text("no vertical scale", after, row.top + 4, 6.5, _GREY)
            lines = trace.lines(paper, row, strip, stretch.start)
            is_cut |= any(line[:, 1].min() < 0 or line[:, 1].max() > paper.height for line in lines)
            with pen.within(WIDTH, paper.height):
                pen.lines(lines, _INK, 0.24)
    if any(trace.recentred for trace in shown):
        notes.append("Strips that drifted were moved back to their baselines.")
    for trace in shown:
        trace.recentred = False
    return notes + ["The trace runs off the paper in places."] * is_cut


def paint_heading(pen: Pen, title: str, facts: str, place: str) -> None:
    pen.text(shortened(title, WIDTH - 70, 12, bold=True), 0, -8.2, 12, _INK, bold=True)
    pen.text(_WARNING, WIDTH, -8.2, 8.5, _INK, bold=True, right=True)
    pen.text(shortened(facts, WIDTH - 8 - width_of(place, 8), 8), 0, -3, 8, _GREY)
    pen.text(place, WIDTH, -3, 8, _GREY, right=True)


def paint_footing(pen: Pen, stretch: Stretch, traces: Sequence[Trace], notes: str) -> None:
    paper, top = stretch.paper, stretch.paper.height
    has_gain = any(traces[strip.channel].millivolts for row in stretch.rows for strip in row.strips)
    speed = f"{paper.speed:g} mm/s" if stretch.has_rate else "No time scale: the sampling rate is unknown"
    gain = f"{paper.gain:g} mm/mV" if has_gain else "No vertical scale: not an ECG in a known unit"
    pen.text(f"{speed}  ·  {gain}", 0, top + 5, 8.5, _INK, bold=True)
    if stretch.has_rate or has_gain:
        pen.text("Print at actual size: heavy lines are 5 mm apart.", WIDTH, top + 5, 7, _GREY, right=True)
    size = next((size for size in (7.5, 6.5) if len(wrapped(notes, WIDTH, size)) <= _NOTE_LINES), 5.5)
    lines = wrapped(notes, WIDTH, size)
    last = _NOTE_LINES
    for number, line in enumerate([*lines[:last], shortened(" ".join(lines[last:]), WIDTH, size)]):
        pen.text(line, 0, top + 9.4 + 0.45 * size * number, size, _GREY)


def _grid(pen: Pen, height: float, *, upright: bool, level: bool) -> None:
    for is_heavy, colour, width in ((False, _FINE, 0.1), (True, _HEAVY, 0.18)):
        across = [x for x in range(int(WIDTH) + 1) if upright and (x % 5 == 0) == is_heavy]
        down = [y for y in range(int(height) + 1) if level and (y % 5 == 0) == is_heavy]
        pen.lines(
            [[(x, 0), (x, height)] for x in across] + [[(0, y), (WIDTH, y)] for y in down], colour, width
        )
    pen.lines([[(0, 0), (WIDTH, 0), (WIDTH, height), (0, height), (0, 0)]], _HEAVY, 0.25)


def _shade(pen: Pen, stretch: Stretch) -> bool:
    shaded, speed = False, stretch.paper.speed
    for row in stretch.rows:
        begins = stretch.start + row.strips[0].start
        for start, stop in stretch.unreadable:
            left, right = (
                max(0.0, (start - begins) * speed),
                min(TRACE_WIDTH, (min(stop, stretch.stop) - begins) * speed),
            )
            if left < right:
                pen.fill(PULSE_WIDTH + left, row.top, right - left, row.height, _SHADE)
                shaded = True
    return shaded


def _times(pen: Pen, stretch: Stretch, row: Row) -> None:
    """A mark at each whole second of the recording."""
    begins, foot = stretch.origin + stretch.start + row.strips[0].start, row.top + row.height
    for second in range(
        math.ceil(begins - 1e-6), math.ceil(begins + TRACE_WIDTH / stretch.paper.speed - 1e-6)
    ):
        x, label = (
            PULSE_WIDTH + (second - begins) * stretch.paper.speed,
            stretch.moment(second - stretch.origin),
        )
        if x + 1 + width_of(label, 6) < WIDTH:
            pen.lines([[(x, foot - 2.4), (x, foot)]], _FAINT, 0.15)
            pen.text(label, x + 0.7, foot - 0.7, 6, _FAINT)
