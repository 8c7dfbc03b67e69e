"""A channel's samples as millimetres on the paper."""

import math

import numpy as np

from fractaldash.core.gaps import spans_of
from fractaldash.printing.geometry import LeadStrip, Paper, Row
from fractaldash.printing.plan import STAND_IN_RATE
from fractaldash.recordings.leads import ChannelKind, channel_kind, standard_lead
from fractaldash.recordings.model import Channel, Samples
from fractaldash.recordings.units import millivolts_per_unit

_MOST_POINTS_A_MILLIMETRE = 85
_FAR_OFF_THE_PAPER = 500.0


class PrintedTrace:
    """`seconds` of a channel, beginning `skipped` seconds after its first sample.

    `millivolts` is how many one unit is, or None for a channel that is fitted to its row and has no scale.
    """

    def __init__(self, channel: Channel, skipped: float, seconds: float) -> None:
        lead = standard_lead(channel.name) or ""
        self.name = lead if lead.lower() == channel.name.lower() else channel.name
        self.fs = channel.fs or STAND_IN_RATE
        is_ecg = channel_kind(channel.name, channel.unit) is not ChannelKind.OTHER
        self.millivolts = millivolts_per_unit(channel.unit) if is_ecg else None
        self.recentred = False
        first = self._index(skipped)
        excerpt = channel.samples[first : self._index(skipped + seconds)]
        self._samples = np.where(np.isfinite(excerpt), excerpt, np.nan)
        self._delay = first / self.fs - skipped
        known = self._samples[~np.isnan(self._samples)]
        low, self._zero, high = map(float, np.quantile(known if known.size else [0], [0.001, 0.5, 0.999]))
        self._reach = max(high - self._zero, 1.5 * (self._zero - low)) or 1.0

    def lines(self, paper: Paper, row: Row, strip: LeadStrip, elapsed: float) -> list[Samples]:
        """The (x, y) of each stretch between gaps, on a page that begins `elapsed` seconds into the sheet."""
        first, stop = (self._index(elapsed + time - self._delay) for time in (strip.start, strip.stop))
        samples = self._samples[first:stop]
        if np.isnan(samples).all():
            return []
        gain = paper.gain * self.millivolts if self.millivolts else 0.4 * row.height / self._reach
        # One zero serves the whole sheet, so that rows meet, until a drift would run into the neighbours.
        middle, allowed = np.nanmedian(samples), row.height * (0.3 if len(row.strips) == 1 else 0.12)
        if abs(middle - self._zero) * gain > allowed:
            self._zero, self.recentred = middle, True
        times = (first + np.arange(len(samples))) / self.fs + self._delay - elapsed - strip.start
        heights = np.clip((samples - self._zero) * gain, -_FAR_OFF_THE_PAPER, _FAR_OFF_THE_PAPER)
        points = np.column_stack([strip.left + paper.speed * times, row.baseline - heights])
        if self.fs / paper.speed > _MOST_POINTS_A_MILLIMETRE:
            points = points[
                _extremes(heights, math.ceil(4 * self.fs / paper.speed / _MOST_POINTS_A_MILLIMETRE))
            ]
        return [points[start:end] for start, end in spans_of(~np.isnan(points[:, 1]))]

    def _index(self, seconds: float) -> int:
        return max(0, math.ceil(seconds * self.fs - 1e-6))


def _extremes(values: Samples, size: int) -> np.ndarray:
    """The indices of the lowest and highest of every `size` values, so that no spike is lost."""
    groups = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(groups))
    return np.union1d(starts + groups.argmin(axis=1), starts + groups.argmax(axis=1))
