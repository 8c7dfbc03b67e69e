"""Numbers, units and axis titles, written one way everywhere."""

import math
import re

import numpy as np

from fractaldash.recordings import own_name
from fractaldash.web.state.sources import Source

_SUPERSCRIPT = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_SHORTEST_BEAT = 0.2  # seconds
_LONGEST_BEAT = 3  # seconds


def number(value: float, digits: int = 3) -> str:
    """Short, and also something that can be typed back in."""
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e6:
        return f"{rounded:.10g}"
    mantissa, _, exponent = f"{rounded:.{digits - 1}e}".partition("e")
    return f"{float(mantissa):.10g}e{int(exponent)}" if exponent else "∞"


def gain(log_gain: float) -> str:
    """A gain from its natural logarithm, however large."""
    decades = log_gain / math.log(10)
    if decades < 5:
        return f"×{number(math.exp(log_gain), 4 if decades < 0.3 else 3)}"
    if decades >= 1e4:
        return "over ×10¹⁰⁰⁰⁰"
    exponent = math.floor(decades + 0.002)  # 9.96 rounds up to the next power
    return f"×{10 ** (decades - exponent):.1f}·10{str(exponent).translate(_SUPERSCRIPT)}"


def decibels(value: float) -> str:
    return f"{value:.1f} dB".replace("-", "−") if math.isfinite(value) else "–"


def signed(value: float, decimals: int = 0) -> str:
    return f"{round(value, decimals) + 0:+.{decimals}f}".replace("-", "−") if math.isfinite(value) else "?"


def frequency(value: float, source: Source) -> str:
    """A frequency that the grid cannot hold is only said to be beyond it."""
    unit = " Hz" if source.in_seconds else ""
    return f"{number(value)}{unit}" if value <= source.fs / 2 else f"over {number(source.fs / 2)}{unit}"


def with_x_unit(words: str, source: Source) -> str:
    return f"{words} {source.x_unit}" if source.x_unit else words


def setting(words: str, source: Source) -> str:
    """A tuned method's setting. It is written in seconds and hertz, which only some signals have."""
    return words if source.in_seconds else re.sub(r"(?<=\d) (Hz|s)\b", "", words)


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{number(seconds)} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 120:
        return f"{minutes} min {rest} s" if rest else f"{minutes} min"
    return f"{minutes // 60} h {minutes % 60} min".removesuffix(" 0 min")


def clock(seconds: float) -> str:
    """A moment in a recording, as 0:07.5, 12:30 or 3:05:00."""
    minutes, rest = divmod(round(seconds, 1), 60)
    hours, minutes = divmod(int(minutes), 60)
    start = f"{hours}:{minutes:02}" if hours else f"{minutes}"
    return f"{start}:{rest:04.1f}".removesuffix(".0")


def interval(first: float, second: float, source: Source) -> str:
    """Between two calipers."""
    span = abs(second - first)
    if not source.in_seconds:
        return with_x_unit(f"Δx = {number(float(np.ptp(source.place([first, second]))), 4)}", source)
    if source.is_other_signal:
        return f"Δt = {number(span, 4)} s"
    words = f"Δt = {number(1000 * span, 4)} ms"
    if _SHORTEST_BEAT <= span <= _LONGEST_BEAT:
        words += f" ({60 / span:.0f} a minute)"
    return words


def time_title(source: Source) -> str:
    if source.axis:
        return source.axis.title
    if source.in_seconds:
        return "Time (s)"
    return "Sample" if source.fs == 1 else "x"


def offset_title(source: Source) -> str:
    if source.x_unit:
        return f"Offset x ({source.x_unit})"
    return "Offset x (samples)" if source.fs == 1 else "Offset x"


def frequency_title(source: Source) -> str:
    if source.in_seconds:
        return "Frequency ξ (Hz)"
    if source.x_unit:
        return f"Frequency ξ (cycles per {source.x_unit})"
    unit = "cycles per sample" if source.fs == 1 else "cycles per unit of x"
    return f"Frequency ξ ({unit})"


def kernel_title(source: Source) -> str:
    return "Weight (1/s)" if source.in_seconds else "Weight"


def value_title(source: Source, what: str = "Signal") -> str:
    if what == "Signal" and source.is_other_signal and source.upload:
        name = own_name(source.upload.channels[source.key[1]].name)
        if source.unit and name.endswith(source.unit):
            return name
        what = what if name.startswith("Column ") else name
    return f"{what} ({source.unit})" if source.unit else what
