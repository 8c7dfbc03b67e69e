"""Where a lead's marks and beat ticks lie on its strips. The screen and the printed sheet share it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fractaldash.printing.geometry import LeadStrip, Row
from fractaldash.recordings.model import Samples

_HAIRLINE = 0.1  # seconds
_TICK_LENGTH = 1.8  # mm
_TICK_CLEARANCE = 1.2  # mm between a tick and the tallest beat
_LOWEST_TICK = 6.0  # mm above the baseline
_HIGHEST_TICK = 12.0  # mm above the row
_BEAT_REACH = 2.0  # mm to each side of a beat, in which its top is looked for
_LABEL_MARGIN = 1.0  # mm
_LABEL_LINES = 2


@dataclass(frozen=True, eq=False)
class Overlay:
    """A lead's counted beats, and its marks as (start, stop, words). Times are seconds, in order."""

    beats: Samples = field(default_factory=lambda: np.empty(0))
    marks: Sequence[tuple[float, float, str]] = ()

    def since(self, origin: float) -> "Overlay":
        """The same, with its times counted from `origin`."""
        marks = [(start - origin, stop - origin, words) for start, stop, words in self.marks]
        return Overlay(self.beats - origin, marks)


class Shade(NamedTuple):
    """The part of a mark that lies on one strip, in millimetres from the paper's left edge."""

    left: float
    right: float
    words: str


def shades(overlay: Overlay, strip: LeadStrip) -> list[Shade]:
    """The marks on a strip. The overlay's times count from the start of the paper.

    A long mark that barely reaches into the strip is left out. The columns of a printout never quite meet
    ours, and would each get a hairline of missing samples.
    """
    found = []
    for start, stop, words in overlay.marks:
        first, last = max(start, strip.start), min(stop, strip.stop)
        if last - first >= min(_HAIRLINE, (stop - start) / 2):
            found.append(Shade(float(strip.across(first)), float(strip.across(last)), words))
    return found


def label_places(
    shaded: Iterable[Shade], strip: LeadStrip, width_of: Callable[[str], float]
) -> list[tuple[float, int, str]]:
    """Each label's left end, its line counted from the bottom, and its words. No two overlap."""
    places = []
    line_ends = [strip.left] * _LABEL_LINES
    word_ends: dict[str, float] = {}
    for shade in shaded:
        width = width_of(shade.words) + _LABEL_MARGIN
        left = min(shade.left + _LABEL_MARGIN, strip.right - width)
        free_lines = [line for line, end in enumerate(line_ends) if end <= left]
        if free_lines and word_ends.get(shade.words, strip.left) <= left:
            places.append((left, free_lines[0], shade.words))
            line_ends[free_lines[0]] = word_ends[shade.words] = left + width
    return places


def ticks(overlay: Overlay, row: Row, strip: LeadStrip, trace: Samples) -> Samples:
    """The two ends of a tick for each beat on a strip, with shape (beats, 2, 2).

    `trace` has the (x, y) of what is drawn there, from left to right. The ticks stand level, just above the
    tallest beat. Where beats reach out of their row, each one's tick rises with it, so as not to be hidden.
    """
    beats = overlay.beats[(strip.start <= overlay.beats) & (overlay.beats < strip.stop)]
    x = strip.across(beats)
    reaches = np.searchsorted(trace[:, 0], np.add.outer(x, [-_BEAT_REACH, _BEAT_REACH]))
    peaks = np.array([np.fmin.reduce(trace[first:last, 1], initial=row.baseline) for first, last in reaches])
    clear = peaks - _TICK_CLEARANCE - _TICK_LENGTH
    level = max(clear.min(initial=row.baseline - _LOWEST_TICK), row.top)
    tops = np.clip(clear, max(row.top - _HIGHEST_TICK, 0), level)
    ends = [[(at, top), (at, top + _TICK_LENGTH)] for at, top in zip(x, tops, strict=True)]
    return np.reshape(ends, (-1, 2, 2))
