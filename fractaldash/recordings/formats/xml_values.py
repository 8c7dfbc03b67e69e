"""Numbers as the XML formats spell them."""

import math

from fractaldash.recordings.options import UnreadableError


def number(text: str | None, default: float) -> float:
    try:
        value = float(text.replace(",", ".")) if text else default
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise UnreadableError("A rate or scale in it is not a number.")
    return value
