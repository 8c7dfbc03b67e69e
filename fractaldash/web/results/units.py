"""Whether a recording's unit gives its beats a height that an ECG can have."""

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.links.schema import UNITS
from fractaldash.recordings import millivolts_per_unit

USUAL_HEIGHTS = (0.2, 5.0)  # mV
_POSSIBLE_HEIGHTS = (0.02, 20.0)  # mV
_WINDOWS = 20


def usual_swing(samples: Floats, window: int) -> float:
    """The median range of some windows of this many samples, each of which should hold a beat."""
    starts = np.linspace(0, max(samples.size - window, 0), _WINDOWS).astype(int)
    parts = [samples[start : start + window] for start in starts]
    ranges = [np.nanmax(part) - np.nanmin(part) for part in parts if not np.isnan(part).all()]
    return float(np.median(ranges)) if ranges else 0.0


def is_implausible(millivolts: float) -> bool:
    """A flat trace says nothing of its unit."""
    lowest, highest = _POSSIBLE_HEIGHTS
    return millivolts > 0 and not lowest <= millivolts <= highest


def likelier_units(swing: float) -> list[str]:
    """The keys of the units in which a swing of this size would be a usual beat."""
    lowest, highest = USUAL_HEIGHTS
    return [unit for unit in UNITS if lowest <= swing * (millivolts_per_unit(unit) or 0) <= highest]
