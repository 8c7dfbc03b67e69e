"""The look of one page: the paper and its traces, with a heading above and the scale below."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fractaldash.printing.geometry import PULSE_WIDTH, TRACE_WIDTH, WIDTH, LeadStrip, Paper, Row
from fractaldash.printing.overlay import Overlay, Shade, label_places, shades, ticks
from fractaldash.printing.pen import Pen, shortened, width_of, wrapped
from fractaldash.printing.plan import STAND_IN_RATE
from fractaldash.printing.traces import PrintedTrace

HEADING_HEIGHT = 21.0

_INK = "#14181f"
_GREY = "#555d6b"
_FAINT = "#7b6468"
_PAPER = "#fffafa"
_FINE = "#f8dcdc"
_HEAVY = "#eaa6a8"
_SHADE = "#dfe2e8"
_TICK = "#7a3fc4"

_LABEL_SIZE = 6.5  # points
_LABEL_PITCH = 2.6  # mm between two lines of a mark's words
_LABEL_RISE = 3.2  # mm above the foot of the row, clear of the times
_WARNING = "fractaldash is not a medical device."
_NOTE_LINES = 3


@dataclass(frozen=True)
class SheetPage:
    """What a page shows. Times are seconds from the sheet's start, which is `origin` in the recording."""

    paper: Paper
    start: float
    stop: float
    origin: float
    has_rate: bool

    @property
    def rows(self) -> list[Row]:
        return self.paper.rows_reached(self.stop - self.start)

    def moment(self, seconds: float) -> str:
        """A time from the sheet's start, as the recording's clock or as a sample's number."""
        if not self.has_rate:
            return f"{(self.origin + seconds) * STAND_IN_RATE:,.0f}"
        minutes, tenths = divmod(round(10 * (self.origin + seconds)), 600)
        clock = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else f"{minutes}"
        return f"{clock}:{tenths / 10:04.1f}".removesuffix(".0")


def paint_paper(
    pen: Pen, page: SheetPage, traces: Sequence[PrintedTrace], overlays: Sequence[Overlay], caveat: str
) -> list[str]:
    """Draw the grid and the traces, and return what the reader must be told about them.

    Each trace has an overlay, whose times count from the start of this page. `caveat` goes with any mark.
    """
    paper = page.paper
    strips = [(row, strip) for row in page.rows for strip in row.strips]
    shown = [traces[strip.channel] for _, strip in strips]
    shaded = [shades(overlays[strip.channel], strip) for _, strip in strips]
    has_gain = any(trace.millivolts for trace in shown)

    pen.fill(0, 0, WIDTH, paper.height, _PAPER)
    for (row, _), on_strip in zip(strips, shaded, strict=True):
        for left, right, _ in on_strip:
            pen.fill(left, row.top, right - left, row.height, _SHADE)
    _grid(pen, paper.height, upright=page.has_rate, level=has_gain)
    for row, below in zip(page.rows, [*page.rows[1:], None], strict=True):
        if any(traces[strip.channel].millivolts for strip in row.strips):
            pen.lines([paper.pulse(row)], _INK, 0.3)
        seams = [[(strip.left, row.baseline - 8), (strip.left, row.baseline - 4)] for strip in row.strips[1:]]
        pen.lines(seams, _GREY, 0.3)
        if below is None or below.strips[0].start != row.strips[0].start:
            _times(pen, page, row)

    is_cut = has_ticks = False
    for (row, strip), trace, on_strip in zip(strips, shown, shaded, strict=True):
        _name(pen, row, strip, trace.name, lacks_scale=has_gain and not trace.millivolts)
        _label_marks(pen, row, strip, on_strip)
        lines = trace.lines(paper, row, strip, page.start)
        with pen.within(WIDTH, paper.height):
            pen.lines(lines, _INK, 0.24)
        points = np.vstack([np.empty((0, 2)), *lines])
        is_cut |= bool(np.any((points[:, 1] < 0) | (points[:, 1] > paper.height)))
        beat_ticks = ticks(overlays[strip.channel], row, strip, points)
        pen.lines(beat_ticks, _TICK, 0.4)
        has_ticks |= bool(beat_ticks.size)

    notes = {
        "Each tick above a trace is a counted beat.": has_ticks,
        f"A grey stretch says what was seen in that lead. {caveat}": any(shaded),
        "Strips that drifted were moved back to their baselines.": any(trace.recentred for trace in shown),
        "The trace runs off the paper in places.": is_cut,
    }
    for trace in shown:
        trace.recentred = False
    return [note for note, applies in notes.items() if applies]


def paint_heading(pen: Pen, title: str, facts: str, place: str) -> None:
    pen.text(shortened(title, WIDTH - 70, 12, bold=True), 0, -8.2, 12, _INK, bold=True)
    pen.text(_WARNING, WIDTH, -8.2, 8.5, _INK, bold=True, right=True)
    pen.text(shortened(facts, WIDTH - 8 - width_of(place, 8), 8), 0, -3, 8, _GREY)
    pen.text(place, WIDTH, -3, 8, _GREY, right=True)


def paint_footing(pen: Pen, page: SheetPage, traces: Sequence[PrintedTrace], notes: str) -> None:
    paper, top = page.paper, page.paper.height
    has_gain = any(traces[strip.channel].millivolts for row in page.rows for strip in row.strips)
    speed = f"{paper.speed:g} mm/s" if page.has_rate else "No time scale: the sampling rate is unknown"
    gain = f"{paper.gain:g} mm/mV" if has_gain else "No vertical scale: not an ECG in a known unit"
    pen.text(f"{speed}  ·  {gain}", 0, top + 5, 8.5, _INK, bold=True)
    if page.has_rate or has_gain:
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


def _name(pen: Pen, row: Row, strip: LeadStrip, name: str, *, lacks_scale: bool) -> None:
    name = shortened(name, strip.right - strip.left - 22, 8.5, bold=True)
    pen.text(name, strip.left + 1.2, row.top + 4, 8.5, _INK, bold=True)
    if lacks_scale:
        after = strip.left + 5 + width_of(name, 8.5, bold=True)
        pen.text("no vertical scale", after, row.top + 4, _LABEL_SIZE, _GREY)


def _label_marks(pen: Pen, row: Row, strip: LeadStrip, shaded: Sequence[Shade]) -> None:
    for left, line, words in label_places(shaded, strip, lambda words: width_of(words, _LABEL_SIZE)):
        pen.text(words, left, row.top + row.height - _LABEL_RISE - line * _LABEL_PITCH, _LABEL_SIZE, _INK)


def _times(pen: Pen, page: SheetPage, row: Row) -> None:
    """A mark at each whole second of the recording."""
    begins, foot = page.origin + page.start + row.strips[0].start, row.top + row.height
    for second in range(math.ceil(begins - 1e-6), math.ceil(begins + TRACE_WIDTH / page.paper.speed - 1e-6)):
        x, label = (
            PULSE_WIDTH + (second - begins) * page.paper.speed,
            page.moment(second - page.origin),
        )
        if x + 1 + width_of(label, 6) < WIDTH:
            pen.lines([[(x, foot - 2.4), (x, foot)]], _FAINT, 0.15)
            pen.text(label, x + 0.7, foot - 0.7, 6, _FAINT)
