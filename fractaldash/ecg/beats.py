"""Did a filter harm the ECG? Beats are found once, and the average beat is measured before and after.

This is the one measure of the QRS's change: the height of R, its largest deflection from the PR level.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median

import numpy as np
from scipy.fft import next_fast_len

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.smoothing import gaussian
from fractaldash.core.ecg.spans import rows_at
from fractaldash.core.gaps import bridge
from fractaldash.ecg.detection import ReadableBeats, readable_beats

R_CHANGE_LEVELS = {"harm": 0.3, "warning": 0.15, "caution": 0.07}
"""The least change in R height, as a fraction, for each level of warning, the loudest first."""

_BEFORE = 0.25  # seconds before R
_AFTER = 0.45  # seconds after R
_PR_SEGMENT = (0.13, 0.05)  # seconds before R
_QRS_REACH = 0.06  # seconds on each side of R
_TIP_REACH = 0.02  # seconds, by which a filter may move R
_ROOM = 0.7  # seconds on each side of R
_SLOPE_WIDTH = 0.004  # seconds
_LOWEST_SLOPE = 0.08  # of the steepest
_LONGEST_TURN = 0.025  # seconds, of a wave within the QRS
_LONGEST_HALF = 0.13  # seconds, of the QRS


@dataclass(frozen=True, eq=False)
class BeatChange:
    """One method's average beat, its change in R height as a fraction, and in QRS width in seconds."""

    average: Floats
    r_height_change: float
    qrs_width_change: float


@dataclass(frozen=True, eq=False)
class BeatReport:
    """`heart_rate` is in beats a minute, and `times` in seconds from R.

    Each average beat is drawn from its own isoelectric level. R is the largest deflection of the QRS, so
    `r_height` is negative in an inverted lead. `qrs_width`, in seconds, spans the steep slopes around R. It
    shows a change well, but is no clinical QRS duration.
    """

    count: int
    heart_rate: float
    times: Floats
    before: Floats
    r_height: float
    qrs_width: float
    methods: Mapping[str, BeatChange]


def warning_level(r_height_change: float) -> str:
    """A key of `R_CHANGE_LEVELS`, or "" for a change that is too small for any."""
    return next((level for level, least in R_CHANGE_LEVELS.items() if abs(r_height_change) >= least), "")


def typical_beats(samples: Floats, fs: float) -> "TypicalBeats | None":
    beats = readable_beats(samples, fs)
    return TypicalBeats(samples, beats, fs) if beats else None


class TypicalBeats:
    """The beats of a trace's commonest shape. Once found, they measure any version of that trace."""

    def __init__(self, samples: Floats, beats: ReadableBeats, fs: float) -> None:
        self._beats, self._fs, self._shape = beats, fs, _Shape(beats.pace)
        shape = self._shape
        self.peaks = beats.typical + shape.peak_offset(shape.average(samples, beats.typical))
        self._sign = math.copysign(1, shape.average(samples, self.peaks)[shape.centre])

    def report(self, before: Floats, after: Mapping[str, Floats]) -> BeatReport:
        shape, sign, fs = self._shape, self._sign, self._fs
        original = shape.average(before, self.peaks)
        levels = shape.slope_levels(original)
        height, width = self.average_r_height(before), shape.width(original, levels)
        methods = {}
        for name, output in after.items():
            beat = shape.average(output, self.peaks)
            widening = (shape.width(beat, levels) - width) / fs
            methods[name] = BeatChange(beat, self.average_r_height(output) / height - 1, widening)
        rate, times = 60 * fs / self._beats.interval, shape.offsets / fs
        return BeatReport(self._beats.all.size, rate, times, original, sign * height, width / fs, methods)

    def average_r_height(self, trace: Floats) -> float:
        """Positive in an inverted lead too."""
        return self._shape.height(self._sign * self._shape.average(trace, self.peaks))

    def wide_average(self, trace: Floats) -> Floats:
        """The average beat with room around it, so that a linear filter can run on it and not the trace."""
        reach = next_fast_len(round(_ROOM * self._beats.pace), real=True)
        return rows_at(bridge(trace), self.peaks, np.arange(-reach, reach)).mean(axis=0)

    def r_height(self, wide_average: Floats) -> float:
        """`average_r_height`, from a `wide_average`."""
        beat = wide_average[wide_average.size // 2 + self._shape.offsets]
        return self._shape.height(self._sign * self._shape.levelled(beat))


class _Shape:
    """Measurements on an average beat, in samples, of which `pace` make a human's second."""

    def __init__(self, pace: float) -> None:
        self._pace = pace
        self.centre = self._samples(_BEFORE)
        self.offsets = np.arange(-self.centre, self._samples(_AFTER) + 1)

    def _samples(self, seconds: float) -> int:
        return max(1, round(seconds * self._pace))

    def _around(self, seconds: float) -> slice:
        return slice(self.centre - self._samples(seconds), self.centre + self._samples(seconds) + 1)

    def average(self, trace: Floats, beats: Indices) -> Floats:
        return self.levelled(rows_at(bridge(trace), beats, self.offsets).mean(axis=0))

    def levelled(self, beat: Floats) -> Floats:
        """Measured from the level of the PR segment."""
        start, stop = (self.centre - self._samples(seconds) for seconds in _PR_SEGMENT)
        return beat - median(beat[start:stop].tolist())

    def peak_offset(self, beat: Floats) -> int:
        near = self._around(_QRS_REACH)
        return int(self.offsets[near][np.argmax(np.abs(beat[near]))])

    def height(self, upright: Floats) -> float:
        return float(upright[self._around(_TIP_REACH)].max())

    def _steepness(self, beat: Floats) -> Floats:
        """The slope, as a share of the QRS's steepest."""
        slope = np.abs(gaussian(np.gradient(beat), _SLOPE_WIDTH * self._pace))
        return slope / (slope[self._around(_QRS_REACH)].max() or 1)

    def slope_levels(self, beat: Floats) -> Floats:
        """Several thresholds above the noise, so that the width does not jump when a wave crosses one."""
        noise = 5 * float(np.median(self._steepness(beat)))
        return min(max(_LOWEST_SLOPE, noise), 0.4) * np.linspace(1, 2, 9)

    def width(self, beat: Floats, levels: Floats) -> float:
        slope = self._steepness(beat)
        steepest = self._around(_QRS_REACH).start + int(np.argmax(slope[self._around(_QRS_REACH)]))
        return float(
            np.mean([self._extent(side, levels) for side in (slope[steepest::-1], slope[steepest:])]) * 2
        )

    def _extent(self, slope: Floats, levels: Floats) -> float:
        """How far the slope runs before it stays under a level for longer than the turn of a wave takes."""
        slope = np.append(slope[: self._samples(_LONGEST_HALF)], 0)
        ends = []
        for level in levels:
            steep = np.flatnonzero(slope >= level)
            if steep.size:
                last = steep[np.argmax(np.diff(steep, append=np.inf) > _LONGEST_TURN * self._pace + 1)]
                ends.append(last + (slope[last] - level) / (slope[last] - slope[last + 1]))
        return float(np.mean(ends)) if ends else 0.0
