"""A blur, which the filter's amplified band can undo.

A blur of width w and order p multiplies the frequency ξ by exp(−|2πwξ|^p / 2). The anti-diffusion of order
λ = p is its exact inverse. The width is in units of x.
"""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, check_not_negative
from fractaldash.core.spectral import Filterable

GAUSSIAN = 2.0
"""The width is the standard deviation."""
AIR = 5 / 3
"""A long exposure through turbulent air."""
LORENTZIAN = 1.0
"""The shape of a spectral line. The width is the full width at half height."""
BLUR_SHAPES = {GAUSSIAN: "Gaussian", AIR: "air", LORENTZIAN: "Lorentzian"}
"""The orders that have a name."""
LOWEST_BLUR_ORDER = 0.5

# The cap keeps the gain above 0, and away from subnormal numbers, which are slow.
_LARGEST_EXPONENT = 180.0


def check_blur(blur: float, order: float) -> None:
    check_not_negative("blur", blur)
    check_blur_order("blur_order", order)


def check_blur_order(name: str, order: float) -> None:
    if not (isinstance(order, Real) and LOWEST_BLUR_ORDER <= order <= GAUSSIAN):
        raise ValueError(f"{name} must be a number from {LOWEST_BLUR_ORDER:g} to {GAUSSIAN:g}; got {order!r}")


def blur_response(xi: ArrayLike, blur: float, order: float = GAUSSIAN) -> Floats:
    """The blur's gain at each frequency. In a picture, ξ is the length of the frequency vector."""
    largest = (2 * _LARGEST_EXPONENT) ** (1 / order) / (2 * math.pi)
    return np.exp(-0.5 * (2 * math.pi * np.minimum(np.abs(xi) * blur, largest)) ** order)


def blurred(
    signal: Filterable, blur: float, start: int = 0, stop: int | None = None, *, order: float = GAUSSIAN
) -> Floats:
    """Samples `start` to `stop` of the blurred signal, with its gaps.

    The signal keeps its transform, so a further width on the same window costs one inverse transform.
    """
    check_blur(blur, order)
    if blur == 0:
        return signal.samples[start:stop].copy()
    return signal.filtered(lambda xi: blur_response(xi, blur, order), start, stop)


def cancelling_b(blur: float, order: float, t: float = 1.0) -> float:
    """The b with which an anti-diffusion of order λ = `order` undoes the blur exactly at time `t`."""
    return float((2 * math.pi * blur) ** order / (2 * t))


def blur_name(order: float) -> str:
    """The blur as a sentence names it, such as "a Lorentzian blur"."""
    if order == AIR:
        return "an air blur"
    if order in BLUR_SHAPES:
        return f"a {BLUR_SHAPES[order]} blur"
    return f"a blur (order {order:g})"
