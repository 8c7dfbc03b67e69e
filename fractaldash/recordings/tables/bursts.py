"""Recorders that take a few samples, pause to send them, and take a few more.

Samples that were taken steadily but stamped on arrival come in bursts too. There, a late burst is made up for
by the next, and the signal runs on unbroken from one to the other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.model import Samples

_EXCERPT = 50_000
_BURSTS_SUMMED = 16
_MANY_BURSTS = 64


class Bursts(NamedTuple):
    """`step` is the time between a burst's stamps. Without `has_gaps`, they are times of arrival."""

    step: float
    has_gaps: bool


def find_bursts(times: Samples, tick: float, signals: list[Samples]) -> Bursts | None:
    """None where the stamps do not come in bursts, or nothing tells of which kind they are."""
    start = max(0, (len(times) - _EXCERPT) // 2)
    steps = np.diff(times[start : start + _EXCERPT])
    usual = float(np.median(steps))
    is_pause = steps > 3 * usual
    allowed = max(1.01 * tick, usual / 5) if usual > 1.5 * tick else usual / 5
    is_steady = np.abs(steps - usual) <= allowed
    if not (usual > steps.mean() / 20 and is_pause.mean() > 0.005 and np.mean(is_steady | is_pause) > 0.9):
        return None
    if is_pause.sum() < 3 or steps.min() <= 0:
        return None
    lag = round(float(np.median(steps[is_pause])) / usual)
    verdicts = {_breaks(signal[start : start + _EXCERPT], is_pause, lag) for signal in signals}
    if True in verdicts or _wanders(steps, is_pause, usual):
        return Bursts(float(steps[is_steady].mean()), has_gaps=True)
    return Bursts(usual, has_gaps=False) if False in verdicts and is_pause.sum() >= _MANY_BURSTS else None


def _wanders(steps: Samples, is_pause: NDArray[np.bool_], usual: float) -> bool:
    """Whether the bursts stray ever further from a steady rate, as a sum of unrelated pauses does."""
    lateness = np.cumsum(steps - steps.mean())[is_pause]
    if len(lateness) < _MANY_BURSTS:
        return False
    # A single dropout must not count, so the comparison is of quantiles.
    far = lateness[_BURSTS_SUMMED:] - lateness[:-_BURSTS_SUMMED]
    near = np.ptp(np.quantile(np.diff(lateness), [0.1, 0.9]))
    return bool(near > 4 * usual and np.ptp(np.quantile(far, [0.25, 0.75])) > 1.3 * near)


def _breaks(values: Samples, is_pause: NDArray[np.bool_], lag: int) -> bool | None:
    """Whether the signal changes across a pause as over that much time, or as over one sample; or None."""
    lag = min(lag, len(values) // 2)
    values = np.asarray(values, dtype=np.float64)
    changes = np.nan_to_num(np.abs(np.diff(values)))
    within, across = changes[~is_pause].mean(), changes[is_pause].mean()
    apart = np.nan_to_num(np.abs(values[lag:] - values[:-lag])).mean()
    chance = 3 * changes[~is_pause].std() / is_pause.sum() ** 0.5
    if not apart > 1.5 * within:
        return None
    return True if across > max(within + chance, apart / 2) else False if across < 1.25 * within else None
