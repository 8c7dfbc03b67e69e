"""Did a filter harm the ECG? Beats are found once, and the average beat is measured before and after."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter1d

from fractaldash.analysis.detection import beat_rows, find_beats, heart_rate, likely_rates
from fractaldash.core.arrays import Floats, as_samples, check_positive
from fractaldash.core.gaps import bridge

__all__ = ["BeatChange", "BeatReport", "likely_rates", "measure_beats"]

_BEFORE, _AFTER = 0.25, 0.45  # seconds around R
_QRS_REACH = 0.1
_WIDTH_LEVEL = 0.15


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
    `r_height` is negative in an inverted lead. `qrs_width` spans the deflections that reach 15% of R: it
    shows a change well, but is shorter than the QRS duration that a cardiologist reads.
    """

    count: int
    heart_rate: float
    times: Floats
    before: Floats
    r_height: float
    qrs_width: float
    methods: Mapping[str, BeatChange]


def measure_beats(before: ArrayLike, after: Mapping[str, ArrayLike], fs: float) -> BeatReport | None:
    """Compare each trace of `after` with `before`, at the beats of `before`. None means no beats found.

    Only beats of the commonest shape are averaged, so that ectopic ones do not blur the measurements.
    """
    check_positive("fs", fs)
    samples = as_samples(before)
    outputs = {name: as_samples(output) for name, output in after.items()}
    for name, output in outputs.items():
        if output.size != samples.size:
            raise ValueError(f"{name} must have the input's {samples.size} samples; got {output.size}")
    beats = find_beats(samples, fs)
    if beats is None:
        return None
    pace = fs / beats.speed
    offsets = np.arange(-round(_BEFORE * pace), round(_AFTER * pace) + 1)
    centre = -int(offsets[0])

    def average(trace: Floats, at: NDArray[np.intp]) -> Floats:
        beat = beat_rows(bridge(trace), at, offsets).mean(axis=0)
        return beat - np.median(beat[centre - round(0.13 * pace) : centre - round(0.05 * pace)])

    reach = round(_QRS_REACH * pace)
    rough = average(samples, beats.typical)[centre - reach // 2 : centre + reach // 2 + 1]
    peaks = beats.typical + int(np.argmax(np.abs(rough))) - reach // 2
    original = average(samples, peaks)
    sign = math.copysign(1, original[centre])
    qrs = slice(centre - reach, centre + reach + 1)
    height, width = _height_and_width(sign * original[qrs], pace)
    methods = {}
    for name, output in outputs.items():
        beat = average(output, peaks)
        new_height, new_width = _height_and_width(sign * beat[qrs], pace)
        methods[name] = BeatChange(beat, new_height / height - 1, (new_width - width) / fs)
    rate = heart_rate(beats.all, samples, fs)
    return BeatReport(beats.all.size, rate, offsets / fs, original, sign * height, width / fs, methods)


def _height_and_width(qrs: Floats, pace: float) -> tuple[float, float]:
    """Of an upright QRS with R in the middle. The width is in samples."""
    middle, near = qrs.size // 2, max(1, round(0.02 * pace))
    height = float(qrs[middle - near : middle + near + 1].max())
    if height <= 0:
        return height, 0.0
    size = np.abs(gaussian_filter1d(qrs / height, 0.002 * pace))
    # Counting time softly keeps the width from jumping when a small wave just crosses the level.
    return height, float(np.clip(size / _WIDTH_LEVEL - 0.5, 0, 1).sum())
