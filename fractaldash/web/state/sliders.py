"""The sliders' ranges, which suit the signal, and the map between a position and a value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from fractaldash.core.ecg.adaptive import HIGHEST_STRENGTH
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.savgol import HIGHEST_ORDER, LONGEST_WINDOW
from fractaldash.links.presets import PRESETS
from fractaldash.links.schema import PageState
from fractaldash.web.state.sources import Source

FILTER_SLIDERS = ("a", "b", "lam", "t", "neutral", "gain")
INPUT_SLIDERS = ("blur", "snr")
_LOG_STEP = 0.01
_DECADES = 2


@dataclass(frozen=True)
class Slider:
    low: float
    high: float
    step: float

    def value(self, position: float) -> float:
        return float(f"{self._on_track(position):.10g}")

    def position(self, value: float) -> float:
        """A typed value beyond the range leaves the thumb at the end."""
        return self._on_track(value)

    def fraction(self, value: float) -> float:
        return (self.position(value) - self.low) / (self.high - self.low)

    def _on_track(self, position: float) -> float:
        return min(max(position, self.low), self.high)


@dataclass(frozen=True)
class LogSlider(Slider):
    """The position is log₁₀(value − origin)."""

    origin: float = 0.0
    reaches_origin: bool = False

    def value(self, position: float) -> float:
        if self.reaches_origin and position < self.low + self.step / 2:
            return self.origin
        return float(f"{self.origin + float(f'{10 ** self._on_track(position):.3g}'):.10g}")

    def position(self, value: float) -> float:
        return self._on_track(math.log10(value - self.origin)) if value > self.origin else self.low


def _around(value: float, *, reaches_zero: bool = False) -> LogSlider:
    middle = round(math.log10(value))
    return LogSlider(middle - _DECADES, middle + _DECADES, _LOG_STEP, reaches_origin=reaches_zero)


def _typical_filter(preset: str | None, own: FractalFilter) -> FractalFilter:
    """A preset may work on scales far from its signal's own."""
    settings = PRESETS[preset].settings if preset else {}
    a, b, t = (float(settings.get(name, 0)) or getattr(own, name) for name in ("a", "b", "t"))
    return FractalFilter(a, b, own.lam, t)


def sliders_for(state: PageState, source: Source) -> Mapping[str, Slider]:
    return _sliders(state.preset, source.fractal, source.fs, source.rival.window)


@lru_cache(maxsize=64)
def _sliders(preset: str | None, own: FractalFilter, fs: float, window: int) -> Mapping[str, Slider]:
    typical = _typical_filter(preset, own)
    longest = float(f"{4 * typical.t:.1g}")
    nyquist = math.floor(math.log10(fs / 2) / _LOG_STEP) * _LOG_STEP
    lowest = min(round(math.log10(own.neutral_frequency)) - 1, math.floor(nyquist) - 1)
    frequency = LogSlider(lowest, round(nyquist, 2), _LOG_STEP)
    widest = float(f"{window / fs / 2:.1g}")
    return {
        "a": _around(typical.a),
        "b": _around(typical.b, reaches_zero=True),
        "lam": Slider(0.05, 1.95, 0.01),
        "t": Slider(0, longest, longest / 400),
        "neutral": frequency,
        "gain": LogSlider(-3, 2, _LOG_STEP, origin=1),
        "blur": Slider(0, widest, widest / 200),
        "snr": Slider(-10, 40, 0.5),
        "window": Slider(3, min(max(101, 3 * window), LONGEST_WINDOW), 2),
        "order": Slider(0, HIGHEST_ORDER, 1),
        "strength": Slider(0, HIGHEST_STRENGTH, 0.05),
        "probe": frequency,
    }


def slider_value(state: PageState, name: str) -> float:
    if name == "neutral":
        return state.fractal.neutral_frequency
    if name == "gain":
        return state.fractal.peak_gain
    return getattr(state, name) or 0
