"""One page, turned the right way up: its rows, pulses, grid and text."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fractaldash.recordings.formats.pdf.drawing import MILLIMETRE, Drawing
from fractaldash.recordings.formats.pdf.grid import Grid, measure_grid
from fractaldash.recordings.formats.pdf.lines import Line, Pulse, find_lines, find_rules
from fractaldash.recordings.formats.pdf.rows import Trace, find_rows
from fractaldash.recordings.formats.pdf.text import Text, lead_in, read_text
from fractaldash.recordings.model import Samples

_PULSE_REACH = 90.0


@dataclass(frozen=True, eq=False)
class Page:
    """`millimetre` is the length of one at the page's true size. `rules` is as from `find_rules`."""

    rows: list[Trace]
    pulses: list[Pulse]
    grid: Grid | None
    text: Text
    rules: Samples
    millimetre: float
    overdrawn: bool

    @property
    def main_line(self) -> Line:
        return _main_line(self.rows)

    @property
    def left(self) -> float:
        return min(row.left for row in self.rows)

    @cached_property
    def pitch(self) -> float:
        """Roughly how far apart the rows are."""
        gaps = -np.diff([row.level for row in self.rows])
        return float(np.median(gaps[gaps > 15])) if np.any(gaps > 15) else 40 * MILLIMETRE

    def pulse_of(self, row: Trace) -> Pulse | None:
        """The pulse that stands in this row and in no other."""
        own = [pulse for pulse in self.pulses if abs(pulse.foot - row.level) < 0.4 * self.pitch]
        return min(own, key=lambda pulse: abs(pulse.foot - row.level), default=None)

    @property
    def shows_ecg(self) -> bool:
        """Whether it has the marks of a printout, which an ordinary chart lacks."""
        if not any(row.right - row.left > 60 and len(row.whole.x) > 50 for row in self.rows):
            return False
        leads = {lead_in(phrase.text) for phrase in self.text.phrases} - {None}
        is_paper = self.grid is not None and self.grid.subdivided
        hints = [self.text.speeds, self.pulses, is_paper, len(leads) > 2 or self.text.captioned]
        count = sum(map(bool, hints))
        return bool(self.text.gains) or count > 1 or (count == 1 and any(map(_has_spikes, self.rows)))


def read_page(drawing: Drawing) -> Page:
    """Time runs along the longer traces, the way that the labels read, or else the way the pen went."""
    options = []
    for turned in (drawing, drawing.turned(1j)):
        lines, pulses = find_lines(turned)
        rows, overdrawn = find_rows(lines)
        options.append((turned, pulses, rows, overdrawn))
    drawing, pulses, rows, overdrawn = max(options, key=lambda found: sum(len(r.whole.x) for r in found[2]))
    text, upside_down = read_text(drawing), drawing.turned(-1)
    other = read_text(upside_down)
    if (other.clues, bool(rows) and _main_line(rows).reversed) > (text.clues, False):
        drawing, text = upside_down, other
        lines, pulses = find_lines(drawing)
        rows, overdrawn = find_rows(lines)
    grid = measure_grid(drawing, _widest_unbroken(rows), [row.whole for row in rows]) if rows else None
    pulses = [pulse for pulse in pulses if rows and _is_among(pulse, rows)]
    rules = np.vstack([find_rules(drawing), *([-1, ruler.y] for ruler in text.rulers)])
    return Page(rows, pulses, grid, text, rules, drawing.millimetre, overdrawn)


def _main_line(rows: list[Trace]) -> Line:
    return max((line for row in rows for line in row.lines), key=lambda line: len(line.x))


def _widest_unbroken(rows: list[Trace]) -> Line:
    """Columns may each have a grid of their own, so one line is measured unless the lines are short."""
    line = _main_line(rows)
    return line if line.width > 120 else max(rows, key=lambda row: len(row.whole.x)).whole


def _is_among(pulse: Pulse, rows: list[Trace]) -> bool:
    left, right = min(row.left for row in rows) - _PULSE_REACH, max(row.right for row in rows) + _PULSE_REACH
    return left < pulse.left < right and any(abs(pulse.foot - row.level) < _PULSE_REACH for row in rows)


def _has_spikes(row: Trace) -> bool:
    """Whether a few slopes stand far above the rest, as in QRS complexes."""
    slopes = np.abs(np.diff(row.at(np.linspace(row.left, row.right, min(len(row.whole.x), 2000)))))
    return len(slopes) > 200 and bool(np.quantile(slopes, 0.99) > 6 * slopes.mean() > 0)
