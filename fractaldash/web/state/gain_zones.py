"""How the peak gain changes along the track of a, b, λ or t, while the other three stay as they are.

Under a known blur, what only gives back the blur's loss does not count.
"""

import math
from bisect import bisect
from functools import lru_cache
from itertools import pairwise

from fractaldash.core.blur import blur_response
from fractaldash.core.fractal import FractalFilter, log_peak_gain
from fractaldash.core.grid_response import LARGEST_DRAWN_GAIN
from fractaldash.core.schemes import causal_strength
from fractaldash.core.tuning.search import highest_gain

STRONG_GAIN = 3.0
GAINS = (1.01, 1.2, STRONG_GAIN, 20.0, LARGEST_DRAWN_GAIN)
"""The bounds of the zones. Zone 0 lies below the first."""
ZONE_NAMES = ("mild", "mild", "mild", "strong", "strong", "exploding")

_LOG_GAINS = [math.log(gain) for gain in GAINS]
_SAMPLES = 8  # places along a track at which its zone is looked up
_HALVINGS = 16  # of the step between two of them, to find where the zone changes
_NET_GAIN_AT_LIMIT = 2.0  # what the highest gain that tuning may choose counts as, at least

Parameters = tuple[tuple[str, float], ...]


def excused_gain(frequency: float, blur: float, order: float) -> float:
    """The gain at a frequency that only undoes the blur. It is bounded, since it also lifts the noise."""
    if not blur:
        return 1.0
    most = highest_gain(blur, order, is_blind=True) / _NET_GAIN_AT_LIMIT
    return min(1 / float(blur_response(frequency, blur, order)), most)


def _zone(fractal: FractalFilter, fs: float, solver: str, blur: tuple[float, float]) -> int:
    """A scheme is taken to amplify as the equation does, the one-sided one with its b rescaled."""
    if solver == "fd-causal":
        fractal = FractalFilter(
            fractal.a, fractal.b * max(causal_strength(fractal.lam), 0), fractal.lam, fractal.t
        )
    peak = fractal.peak_frequency
    log_gain = log_peak_gain(fractal) if peak <= fs / 2 else -fractal.t * float(fractal.psi(fs / 2))
    if not blur[0]:
        return bisect(_LOG_GAINS, log_gain)
    if log_gain < _LOG_GAINS[-1]:
        log_gain -= math.log(excused_gain(min(peak, fs / 2), *blur))
    # A blur only colours a track, so zones of one colour need not be told apart.
    return ZONE_NAMES.index(ZONE_NAMES[bisect(_LOG_GAINS, log_gain)])


@lru_cache(maxsize=1024)
def gain_zones(
    name: str, low: float, high: float, others: Parameters, fs: float, solver: str, blur: tuple[float, float]
) -> tuple[tuple[float, int], ...]:
    """Where each zone begins from `low` to `high`, and its number. For a and b the places are log₁₀."""

    def zone(place: float) -> int:
        value = 10**place if name in ("a", "b") else place
        return _zone(FractalFilter(**dict(others), **{name: value}), fs, solver, blur)

    def changes(left: tuple[float, int], right: tuple[float, int], halvings: int) -> list[tuple[float, int]]:
        if left[1] == right[1]:
            return []
        if not halvings:
            return [right]
        place = (left[0] + right[0]) / 2
        middle = (place, zone(place))
        return changes(left, middle, halvings - 1) + changes(middle, right, halvings - 1)

    samples = [
        (place, zone(place)) for place in (low + (high - low) * i / _SAMPLES for i in range(_SAMPLES + 1))
    ]
    return samples[0], *(change for pair in pairwise(samples) for change in changes(*pair, _HALVINGS))
