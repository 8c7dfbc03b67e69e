"""The filter whose anti-diffusion is the exact inverse of a blur."""

import math
from dataclasses import replace

from fractaldash.core.blur import cancelling_b
from fractaldash.core.fractal import FractalFilter, log_peak_gain
from fractaldash.core.tuning.search import highest_gain

HIGHEST_CANCELLED_ORDER = 1.99
"""λ stays below 2, so a Gaussian blur has no exact inverse."""
_SAFE_GAIN = 16.0
_TOLERANCE = 0.002  # relative; the page rounds b to four digits


def can_cancel(blur: float, order: float) -> bool:
    return blur > 0 and order <= HIGHEST_CANCELLED_ORDER


def is_cancelled(fractal: FractalFilter, blur: float, order: float) -> bool:
    if not (can_cancel(blur, order) and math.isclose(fractal.lam, order, rel_tol=_TOLERANCE)):
        return False
    return math.isclose(fractal.b * fractal.t, cancelling_b(blur, order), rel_tol=_TOLERANCE)


def cancelled(fractal: FractalFilter, blur: float, order: float) -> tuple[FractalFilter, str]:
    """`fractal` with the λ and b that cancel the blur, and a note. a stays, unless the gain would soar."""
    if not blur:
        raise ValueError("There is no blur to cancel. Give its width first.")
    if not can_cancel(blur, order):
        raise ValueError(
            "λ stays below 2, so it cannot cancel a Gaussian blur exactly. Auto-tune comes close."
        )
    t = fractal.t or 1.0
    exact = replace(fractal, b=cancelling_b(blur, order, t), lam=order, t=t)
    note = "λ and b now cancel the blur. Lower a for a sharper result, or raise it for less noise."
    if log_peak_gain(exact) <= math.log(highest_gain(blur, order, is_blind=True)):
        return exact, note
    # The log of the peak gain falls as a^(−λ/(2−λ)). At this a it is of order 1, and so fits a float.
    moderate = replace(exact, a=blur**2 / (2 * t))
    a = moderate.a * (log_peak_gain(moderate) / math.log(_SAFE_GAIN)) ** ((2 - order) / order)
    return replace(exact, a=float(f"{a:.4g}")), f"{note} a was raised, to hold the gain near ×{_SAFE_GAIN:g}."
