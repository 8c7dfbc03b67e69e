"""The sliders' ranges, which suit the signal, and the map between a position and a value."""

import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate

from fractaldash.core.blur import GAUSSIAN, cancelling_b
from fractaldash.core.ecg.adaptive import HIGHEST_STRENGTH
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.savgol import HIGHEST_ORDER, LONGEST_WINDOW
from fractaldash.lessons import Lesson
from fractaldash.links.presets import PRESETS
from fractaldash.links.schema import PageState
from fractaldash.web.state.gain_zones import GAINS, ZONE_NAMES, excused_gain, gain_zones
from fractaldash.web.state.sources import Source

FILTER_SLIDERS = ("a", "b", "lam", "t", "neutral", "gain")
INPUT_SLIDERS = ("blur", "snr")
_LOG_STEP = 0.01  # decades
_DECADES = 2  # on each side of a signal's usual value
_STRETCHED = ("a", "b", "lam")
_STRETCHED_STEP = 0.0025  # of a track's length
# The travel that each zone of gain gets, on top of its plain share of a track of length 1.
_EXTRA_TRAVEL = (0, 0.45, 0.55, 0.3, 0.2, 0)
_LEAST_SQUEEZE = 0.45  # of its own length, that either side of a thumb may be given
_SLIVER = 0.1  # of a track's length
_EXPLODING_SQUEEZE = 3  # times
_T_STEPS = 400
_BLUR_STEPS = 200
_NO_BLUR = (0.0, GAUSSIAN)
_USUAL_SMOOTHING = 0.05  # a, over the square of the width of the blur that it undoes
_WIDEST_OWN_BLUR = 500  # samples

Thumbs = Mapping[str, tuple[float, float]]
"""For a stretched slider, a position and the value that it must keep."""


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


@dataclass(frozen=True)
class StretchedSlider(Slider):
    """A plain track, stretched where the gain changes fast: `positions` stand for its `places`."""

    plain: Slider
    positions: tuple[float, ...]
    places: tuple[float, ...]

    def value(self, position: float) -> float:
        place = _interpolated(position, self.positions, self.places)
        if not isinstance(self.plain, LogSlider):
            return round(place, 3)
        return 0.0 if self.plain.reaches_origin and position <= 0 else float(f"{10**place:.4g}")

    def position(self, value: float) -> float:
        return self.position_of(self.plain.position(value))

    def position_of(self, place: float) -> float:
        return _interpolated(place, self.places, self.positions)

    def through(self, position: float, value: float) -> "StretchedSlider":
        """With `value` moved to `position`, unless that would squeeze one side of it into a cliff."""
        own = self.position(value)
        squeezes = position < _LEAST_SQUEEZE * own or 1 - position < _LEAST_SQUEEZE * (1 - own)
        if squeezes or not 0 < own < 1:
            return self
        places = sorted({*self.places, self.plain.position(value)})
        positions = [
            _interpolated(self.position_of(place), (0, own, 1), (0, position, 1)) for place in places
        ]
        return replace(self, positions=tuple(positions), places=tuple(places))


def _interpolated(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """As `numpy.interp`, which is many times slower for a single number."""
    after = bisect(xs, x)
    if after == 0:
        return ys[0]
    if after == len(xs):
        return ys[-1]
    slope = (ys[after] - ys[after - 1]) / (xs[after] - xs[after - 1])
    return ys[after - 1] + slope * (x - xs[after - 1])


def _around(value: float, *, reaches_zero: bool = False) -> LogSlider:
    middle = round(math.log10(value))
    return LogSlider(middle - _DECADES, middle + _DECADES, _LOG_STEP, reaches_origin=reaches_zero)


def _usual_filter(state: PageState, source: Source) -> FractalFilter:
    """The filter on which the tracks are centred. A file's own blur sets the scale of all that undoes it."""
    if not state.own_blur:
        return source.fractal
    width, lam = max(state.own_blur, 1 / source.fs), min(state.own_blur_order, source.fractal.lam)
    return FractalFilter(_USUAL_SMOOTHING * width**2, cancelling_b(width, lam), lam)


def _typical_filter(preset: str | None, own: FractalFilter) -> FractalFilter:
    """A preset may work on scales far from its signal's own."""
    settings = PRESETS[preset].settings if preset else {}
    a, b, t = (float(settings.get(name, 0)) or getattr(own, name) for name in ("a", "b", "t"))
    return FractalFilter(a, b, own.lam, t)


class Sliders:
    """The sliders of one state, by name. Those of a, b and λ depend on the other three parameters."""

    def __init__(
        self,
        state: PageState,
        source: Source,
        thumbs: Thumbs | None = None,
        lesson: Lesson | None = None,
    ) -> None:
        """`lesson` is the one on the screen, which may have finer tracks."""
        self._state, self._fs, self._thumbs = state, source.fs, thumbs or {}
        self._plain = _plain_sliders(
            state.preset, _usual_filter(state, source), source.fs, source.savgol.window, source.blur
        )
        if lesson:
            finer = {
                name: LogSlider(math.log10(low), math.log10(high), _LOG_STEP)
                for name, (low, high) in lesson.tracks.items()
            }
            self._plain = {**self._plain, **finer}
        self.names = self._plain.keys()

    def __getitem__(self, name: str) -> Slider:
        plain = self._plain[name]
        if name not in _STRETCHED or self._state.design == "band":
            return plain
        # The blur only colours a track, so that a change of it moves no thumb.
        slider = _stretched(plain, self._zones(name, _NO_BLUR))
        return slider.through(*self._thumbs[name]) if name in self._thumbs else slider

    def _zones(self, name: str, blur: tuple[float, float]) -> tuple[tuple[float, int], ...]:
        plain, state = self._plain[name], self._state
        others = tuple((key, value) for key, value in vars(state.fractal).items() if key != name)
        if not blur[0]:
            blur = _NO_BLUR  # Its order is then of no account, and would only miss the cache.
        return gain_zones(name, plain.low, plain.high, others, self._fs, state.solver, blur)

    def shading(self, name: str) -> list[tuple[float, str]]:
        """The fraction of a track at which each kind of gain begins. Empty if it has no bearing on it."""
        slider, blur = self[name], self._state.known_blur
        if name == "gain":
            excused = excused_gain(self._state.fractal.peak_frequency, *blur)
            bounds = (1, *(min(gain * excused, GAINS[-1]) for gain in GAINS))
            return [(slider.fraction(gain), kind) for gain, kind in zip(bounds, ZONE_NAMES, strict=True)]
        if isinstance(slider, StretchedSlider):
            return [(slider.position_of(place), ZONE_NAMES[zone]) for place, zone in self._zones(name, blur)]
        if name == "t":
            return [(slider.fraction(place), ZONE_NAMES[zone]) for place, zone in self._zones(name, blur)]
        return []

    def thumbs_before(self, moved: str) -> Thumbs:
        """What keeps the other thumbs in place when one parameter moves, and its own scale as it is."""
        values = {name: getattr(self._state, name) for name in _STRETCHED if name != moved}
        return {
            **self._thumbs,
            **{name: (self[name].fraction(value), value) for name, value in values.items()},
        }


@lru_cache(maxsize=1024)
def _stretched(plain: Slider, zones: tuple[tuple[float, int], ...]) -> StretchedSlider:
    places, lengths = (*(place for place, _ in zones), plain.high), []
    for index, (place, zone) in enumerate(zones):
        share = (places[index + 1] - place) / (plain.high - plain.low)
        # A zone that an end of the track cuts short may be a sliver, with no claim to all of its travel.
        extra = _EXTRA_TRAVEL[zone]
        if index in (0, len(zones) - 1):
            extra *= min(share / _SLIVER, 1)
        lengths.append(share / _EXPLODING_SQUEEZE if ZONE_NAMES[zone] == "exploding" else share + extra)
    positions = tuple(length / sum(lengths) for length in accumulate(lengths, initial=0.0))
    return StretchedSlider(0, 1, _STRETCHED_STEP, plain, positions, places)


@lru_cache(maxsize=64)
def _plain_sliders(
    preset: str | None, own: FractalFilter, fs: float, window: int, blur: float
) -> Mapping[str, Slider]:
    typical = _typical_filter(preset, own)
    longest = float(f"{4 * typical.t:.1g}")
    nyquist = math.floor(math.log10(fs / 2) / _LOG_STEP) * _LOG_STEP
    lowest = min(round(math.log10(own.neutral_frequency)) - 1, math.floor(nyquist) - 1)
    frequency = LogSlider(lowest, round(nyquist, 2), _LOG_STEP)
    widest = float(f"{max(window / fs / 2, 2 * blur):.1g}")
    return {
        "a": _around(typical.a),
        "b": _around(typical.b, reaches_zero=True),
        "lam": Slider(0.05, 1.95, 0.01),
        "t": Slider(0, longest, longest / _T_STEPS),
        "neutral": frequency,
        "gain": LogSlider(-3, 2, _LOG_STEP, origin=1),
        "blur": Slider(0, widest, widest / _BLUR_STEPS),
        "own_blur": LogSlider(
            round(math.log10(0.5 / fs), 2),
            round(math.log10(_WIDEST_OWN_BLUR / fs), 2),
            _LOG_STEP,
            reaches_origin=True,
        ),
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
