"""How much cleaning changed the P wave, the QRS and the ST level of the average beat."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.smoothing import gaussian
from fractaldash.core.ecg.spans import rows_at
from fractaldash.core.gaps import bridge
from fractaldash.ecg.beats import TypicalBeats
from fractaldash.ecg.detection import ReadableBeats, commonest_shape

# Seconds from R.
_BEAT = (-0.32, 0.2)
_P_WAVE = (-0.3, -0.07)
_PR_LEVEL = (-0.09, -0.06)
_ST_LEVEL = (0.1, 0.14)

_P_SMOOTHING = 0.008  # seconds, a standard deviation
_FEWEST_BEATS = 3
_LEAST_P_CONTRAST = 6.0  # times the average beat's own noise, for a P wave to be measured
_LEAST_P_SHARE = 0.02  # of the R height, likewise


@dataclass(frozen=True)
class WaveChanges:
    """Measured on the average of `beats` readable beats of the commonest shape.

    `p` and `qrs` are changes in the heights of P and R, as fractions; `p` is None where no P wave stands out.
    `st` is the shift of the ST level against the PR level, as a fraction of the R height, and `st_microvolts`
    is the same where the unit is known.
    """

    beats: int
    p: float | None
    qrs: float
    st: float
    st_microvolts: float | None


def measure_changes(
    before: Sequence[Floats],
    after: Sequence[Floats],
    beats: Sequence[Indices],
    pace: float,
    millivolts: float | None,
) -> WaveChanges | None:
    """From some windows of a lead, and the beats in each. `millivolts` is the size of its unit."""
    offsets = np.arange(round(_BEAT[0] * pace), round(_BEAT[1] * pace))
    starts = np.cumsum([0, *map(len, before)])
    whole = [
        start + found[(found + offsets[0] >= 0) & (found + offsets[-1] < window.size)]
        for start, window, found in zip(starts, before, beats, strict=False)
    ]
    if sum(map(len, whole)) < _FEWEST_BEATS:
        return None
    original, cleaned = bridge(np.concatenate(before)), bridge(np.concatenate(after))
    scale = np.ptp(cleaned) or 1
    aligned, is_alike = commonest_shape(cleaned / scale, np.concatenate(whole), pace)
    if is_alike.sum() < _FEWEST_BEATS:
        return None
    typical = TypicalBeats(cleaned, ReadableBeats(aligned, aligned[is_alike], math.nan, pace), pace)
    height = typical.average_r_height(original) / scale
    if height <= 0:
        return None
    rows = [rows_at(trace, typical.peaks, offsets) / scale for trace in (original, cleaned)]

    def part(span: tuple[float, float]) -> slice:
        return slice(*(np.searchsorted(offsets, np.multiply(span, pace))))

    old, new = (beat.mean(axis=0) for beat in rows)
    change = new - old
    st = change[part(_ST_LEVEL)].mean() - change[part(_PR_LEVEL)].mean()
    p_waves = [gaussian(beat, _P_SMOOTHING * pace)[:, part(_P_WAVE)] for beat in rows]
    return WaveChanges(
        beats=int(is_alike.sum()),
        p=_p_change(p_waves[0], p_waves[1], height),
        qrs=float(typical.average_r_height(cleaned) / scale / height - 1),
        st=float(st / height),
        st_microvolts=float(st * scale * millivolts * 1000) if millivolts else None,
    )


def _p_change(before: Floats, after: Floats, qrs_height: float) -> float | None:
    """By least squares over the whole wave, since noise would raise a single highest point."""
    before, after = (
        rows - np.linspace(rows[:, 0], rows[:, -1], rows.shape[1], axis=1) for rows in (before, after)
    )
    old, new = before.mean(axis=0), after.mean(axis=0)
    error = np.sqrt(before.var(axis=0).mean() / len(before))
    if np.ptp(old) < max(_LEAST_P_CONTRAST * error, _LEAST_P_SHARE * qrs_height):
        return None
    old, new = old - old.mean(), new - new.mean()
    return float(new @ old / (old @ old) - 1)
