"""A Gaussian blur, which the filter's amplified band can undo. `blur` is its standard deviation in x."""

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, check_not_negative
from fractaldash.core.spectral import Filterable


def blur_response(xi: ArrayLike, blur: float) -> Floats:
    """The blur's gain exp(−2π²·blur²·ξ²) at each frequency."""
    # The cap keeps the gain above 0, and away from subnormal numbers, which are slow.
    return np.exp(-2 * np.square(np.pi * np.minimum(np.abs(xi) * blur, 3.0)))


def blurred(signal: Filterable, blur: float, start: int = 0, stop: int | None = None) -> Floats:
    """Samples `start` to `stop` of the blurred signal, with its gaps.

    The signal keeps its transform, so a further width on the same window costs one inverse transform.
    """
    check_not_negative("blur", blur)
    if blur == 0:
        return signal.samples[start:stop].copy()
    return signal.filtered(lambda xi: blur_response(xi, blur), start, stop)
