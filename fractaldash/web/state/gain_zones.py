"""How the peak gain changes along the track of a, b, λ or t, while the other three stay as they are."""

import math
from bisect import bisect
from functools import lru_cache
from itertools import pairwise

from fractaldash.core.fractal import FractalFilter, log_peak_gain
from fractaldash.core.grid_response import LARGEST_DRAWN_GAIN
from fractaldash.core.schemes import causal_strength

STRONG_GAIN = 3.0
GAINS = (1.01, 1.2, STRONG_GAIN, 20.0, LARGEST_DRAWN_GAIN)
"""The bounds of the zones. Zone 0 lies below the first."""
ZONE_NAMES = ("mild", "mild", "mild", "strong", "strong", "exploding")

_LOG_GAINS = [math.log(gain) for gain in GAINS]
_SAMPLES = 8  # places along a track at which its zone is looked up
_HALVINGS = 16  # of the step between two of them, to find where the zone changes

Parameters = tuple[tuple[str, float], ...]


def _zone(fractal: FractalFilter, fs: float, solver: str) -> int:
    """A scheme is taken to amplify as the equation does, the one-sided one with its b rescaled."""
    if solver == "fd-causal":
        fractal = FractalFilter(
            fractal.a, fractal.b * max(causal_strength(fractal.lam), 0), fractal.lam, fractal.t
        )
    is_on_grid = fractal.peak_frequency <= fs / 2
    return bisect(
        _LOG_GAINS, log_peak_gain(fractal) if is_on_grid else -fractal.t * float(fractal.psi(fs / 2))
    )


@lru_cache(maxsize=1024)
def gain_zones(
    name: str, low: float, high: float, others: Parameters, fs: float, solver: str
) -> tuple[tuple[float, int], ...]:
    """Where each zone begins from `low` to `high`, and its number. For a and b the places are log₁₀."""

    def zone(place: float) -> int:
        value = 10**place if name in ("a", "b") else place
        return _zone(FractalFilter(**dict(others), **{name: value}), fs, solver)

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
