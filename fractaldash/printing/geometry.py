"""Which lead lies where on ECG paper, and for which seconds. The screen and the printed sheet share it.

Lengths are in millimetres, rightwards and downwards from the top left corner of the grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fractaldash.recordings.leads import standard_lead
from fractaldash.recordings.model import Samples

SPEEDS = (25, 50)
GAINS = (5, 10, 20)
LAYOUTS = ("3x4", "6x2", "stacked")
TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")

PULSE_WIDTH = 15.0
TRACE_WIDTH = 250.0
WIDTH = PULSE_WIDTH + TRACE_WIDTH

SLIVER = 0.05  # seconds at the end of a record that are not worth a further row or page

_PADDING = 5.0
_PULSE_SECONDS = 0.2
# Whole large squares, so that every baseline lies on a heavy line.
_STACKED_ROW_HEIGHT = {5: 15.0, 10: 25.0, 20: 35.0}
_COLUMNS_AND_ROW_HEIGHT = {"3x4": (4, 35.0), "6x2": (2, 25.0)}
_LEAST_ROW_FILLED = 0.85  # share of a row of columns that a record must reach
_LEAST_STRIP_FILLED = 0.4  # share of its strip that a lead must fill to count as shown
_TRIED_SECONDS = 30.0


@dataclass(frozen=True)
class LeadStrip:
    """One channel from `start` to `stop`, in seconds from the start of the paper, between `left` and `right`.

    `channel` indexes the names that were laid out.
    """

    channel: int
    start: float
    stop: float
    left: float
    right: float

    def across(self, seconds: Samples | float) -> Samples:
        """Where these times lie, in millimetres from the paper's left edge."""
        speed = (self.right - self.left) / (self.stop - self.start)
        return self.left + np.subtract(seconds, self.start) * speed


@dataclass(frozen=True)
class Row:
    """Strips side by side, after the room for one calibration pulse."""

    strips: tuple[LeadStrip, ...]
    top: float
    height: float

    @property
    def baseline(self) -> float:
        """Where 0 mV lies: on a heavy line below the middle, because R waves mostly point up."""
        return self.top + 5 * round(0.6 * self.height / 5)


@dataclass(frozen=True)
class Paper:
    """Rows that together show `seconds` of a recording, at `speed` mm/s and `gain` mm/mV."""

    rows: tuple[Row, ...]
    seconds: float
    speed: float
    gain: float

    @property
    def width(self) -> float:
        return WIDTH

    @property
    def height(self) -> float:
        return self.rows[-1].top + self.rows[-1].height + _PADDING

    def pulse(self, row: Row) -> list[tuple[float, float]]:
        """The corners of a row's calibration pulse, which is 1 mV high and 0.2 s long."""
        length, foot, top = self.speed * _PULSE_SECONDS, row.baseline, row.baseline - self.gain
        rise, fall = (PULSE_WIDTH - length) / 2, (PULSE_WIDTH + length) / 2
        return [(rise - 1.5, foot), (rise, foot), (rise, top), (fall, top), (fall, foot), (fall + 1.5, foot)]

    def rows_reached(self, seconds: float) -> list[Row]:
        """Without the rows that a record of this length would leave empty."""
        return [row for row in self.rows if row.strips[0].start < max(seconds - SLIVER, SLIVER)]

    def split(self, height: float) -> list["Paper"]:
        """The same rows on as few papers as possible, none taller than `height`."""
        pages: list[list[Row]] = [[]]
        top = _PADDING
        for row in self.rows:
            if pages[-1] and top + row.height + _PADDING > height:
                pages.append([])
                top = _PADDING
            pages[-1].append(replace(row, top=top))
            top += row.height
        return [replace(self, rows=tuple(rows)) for rows in pages]


def layouts_for(names: Sequence[str]) -> tuple[str, ...]:
    """The layouts that suit these channels, the usual one first. Columns need all twelve leads."""
    return LAYOUTS if set(TWELVE_LEADS) <= set(map(standard_lead, names)) else ("stacked",)


def layouts_showing_all(
    names: Sequence[str], signals: Sequence[tuple[Samples, float]], speed: float
) -> tuple[str, ...]:
    """Those of `layouts_for` in which every lead comes into view. `signals` has each one's samples and rate.

    A column shows only its own part of each page's seconds. A short record never reaches the last column, and
    a lead that was read from a printout may have samples only while other columns have their turn.
    """
    seconds = min(max(len(samples) / fs for samples, fs in signals), _TRIED_SECONDS)

    def fills(channel: int, start: float, stop: float, least: float) -> bool:
        samples, fs = signals[channel]
        return bool(np.isfinite(samples[round(start * fs) : round(stop * fs)]).sum() >= least * fs)

    def is_shown(strip: LeadStrip, period: float) -> bool:
        least = _LEAST_STRIP_FILLED * (strip.stop - strip.start)
        # The last page ends with the record.
        starts = [*np.arange(0, seconds - period, period), max(seconds - period, 0)]
        if any(fills(strip.channel, start + strip.start, start + strip.stop, least) for start in starts):
            return True
        return not fills(strip.channel, 0, seconds, least)

    def shows_all(layout: str) -> bool:
        paper = lay_out(names, layout, speed)
        if seconds < _LEAST_ROW_FILLED * paper.seconds:
            return False
        columns = [strip for row in paper.rows for strip in row.strips if len(row.strips) > 1]
        return all(is_shown(strip, paper.seconds) for strip in columns)

    return tuple(layout for layout in layouts_for(names) if layout == "stacked" or shows_all(layout))


def lay_out(
    names: Sequence[str],
    layout: str | None = None,
    speed: float = 25,
    gain: float = 10,
    *,
    height: float = 0.0,
    rhythm: int | None = None,
) -> Paper:
    """Place channels on paper whose rows hold 10 s at 25 mm/s, or 5 s at 50 mm/s.

    Parameters
    ----------
    names : sequence of str
        The channels. Those beyond the twelve leads are stacked below the columns.
    layout : {"3x4", "6x2", "stacked"}, optional
        By default, and where the channels do not suit it, the first of `layouts_for`.
    speed : {25, 50}
        Millimetres a second.
    gain : {5, 10, 20}
        Millimetres a millivolt.
    height : float
        Stacked channels go on in further rows while the paper stays within this height. This is how one lead
        comes to run in rows. Every channel gets a row, however small the height.
    rhythm : int, optional
        The channel in the rhythm strip of "3x4". By default it is lead II.

    Returns
    -------
    Paper

    Examples
    --------
    >>> paper = lay_out(TWELVE_LEADS, "3x4")
    >>> paper.rows[0].strips[1]
    LeadStrip(channel=3, start=2.5, stop=5.0, left=77.5, right=140.0)
    >>> lay_out(["II"], height=85).seconds
    30.0
    """
    choices = {"layout": (layout or LAYOUTS[0], LAYOUTS), "speed": (speed, SPEEDS), "gain": (gain, GAINS)}
    for name, (value, valid) in choices.items():
        if value not in valid:
            raise ValueError(f"{name} is {value!r}; choose from {', '.join(map(str, valid))}.")
    if not names:
        raise ValueError("There is no channel to lay out.")
    suitable = layouts_for(names)
    layout = layout if layout in suitable else suitable[0]
    row_seconds, stacked_height = TRACE_WIDTH / speed, _STACKED_ROW_HEIGHT[int(gain)]
    rows: list[Row] = []

    def add_row(channels: Sequence[int], row_height: float, start: float = 0.0) -> None:
        seconds, width = row_seconds / len(channels), TRACE_WIDTH / len(channels)
        edges = [(start + k * seconds, PULSE_WIDTH + k * width) for k in range(len(channels) + 1)]
        strips = tuple(
            LeadStrip(channel, edges[k][0], edges[k + 1][0], edges[k][1], edges[k + 1][1])
            for k, channel in enumerate(channels)
        )
        rows.append(Row(strips, rows[-1].top + rows[-1].height if rows else _PADDING, row_height))

    twelve: list[int] = []
    repeats = 1
    if layout in _COLUMNS_AND_ROW_HEIGHT:
        columns, row_height = _COLUMNS_AND_ROW_HEIGHT[layout]
        twelve = list(map([standard_lead(name) for name in names].index, TWELVE_LEADS))
        for first in range(12 // columns):
            add_row(twelve[first :: 12 // columns], row_height)
        if layout == "3x4":
            add_row([twelve[1] if rhythm is None else rhythm], row_height)
    else:
        repeats = max(1, int((height - 2 * _PADDING) // (stacked_height * len(names))))
    for repeat in range(repeats):
        for channel in range(len(names)):
            if channel not in twelve:
                add_row([channel], stacked_height, repeat * row_seconds)
    return Paper(tuple(rows), repeats * row_seconds, speed, gain)
