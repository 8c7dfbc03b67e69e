"""Chooses the key frames along a slider's track, and the spans between them that may be blended."""

import math
import time
from bisect import bisect_left, insort
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fractaldash.web.plots.blending import Key, KeyMaker, estimated_error
from fractaldash.web.plots.frame import Frame
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import number
from fractaldash.web.state.gain_zones import STRONG_GAIN, excused_gain
from fractaldash.web.state.sliders import Slider
from fractaldash.web.views.tab import TabView

FEWEST_KEYS = 5
_KEYS_IN_A_BLEND = 5
_FEWEST_IN_A_BLEND = 4
_FEWEST_SPANS = 8  # along a whole track, so that no feature hides between two keys
_USUAL_YIELD = 1 / 24  # of the track, which a key farther out is likely to make fit to blend
_NARROWEST_SPLIT = 0.01  # of the track. Across a narrower span the nearer key will do.
_EXPLOSIONS_EDGE = 0.035  # of the track
_FALLS_TO_HALF = 0.5  # of the track. A span so far from the hand is worth half as much.
_MILD_TOLERANCE = 1.0  # pixels, of the estimate; half of the error that is promised
_STEPPED_TOLERANCE = 0.4  # pixels. A scheme's curves have a small corner wherever it takes one more step.
_STRONG_TOLERANCE = 2.0  # pixels for each unit of gain, as the curves outgrow their plots
_SHRUNK_TOLERANCE = 10.0  # pixels
_KEYS_TO_FIND_A_CHANGE = 16
_LOGARITHMIC_RANGE = 100  # The least ratio of a track's ends.


@dataclass(frozen=True)
class HeldTrack:
    """What a slider shows at each of its steps."""

    values: list[float]
    texts: list[str]

    @property
    def is_logarithmic(self) -> bool:
        """Whether curves are blended by the value's logarithm, along which they then change more evenly."""
        return 0 < _LOGARITHMIC_RANGE * self.values[0] < self.values[-1]

    def place(self, step: int) -> float:
        return math.log(self.values[step]) if self.is_logarithmic else self.values[step]


@lru_cache(maxsize=256)
def track_of(slider: Slider) -> HeldTrack:
    steps = math.floor((slider.high - slider.low) / slider.step + 1e-6)
    values = [slider.value(slider.low + step * slider.step) for step in range(steps + 1)]
    return HeldTrack(values, [number(value, 4) for value in values])


def _tolerance(result: Result) -> float:
    """The gain is mild, or strong, as the track's colour says."""
    on_grid = result.on_grid
    if on_grid.explodes:
        return _SHRUNK_TOLERANCE
    gain = on_grid.peak_gain / excused_gain(on_grid.peak_frequency, *result.state.known_blur)
    if gain > STRONG_GAIN:
        return _STRONG_TOLERANCE * gain
    return _MILD_TOLERANCE if on_grid.is_exact else _STEPPED_TOLERANCE


class Keys:
    """The keys of one slider, each at a step of its track. `view_at` gives the view for a value."""

    def __init__(self, track: HeldTrack, view_at: Callable[[float], TabView]) -> None:
        self._track, self._view_at = track, view_at
        self._last_step = len(track.values) - 1
        self._maker = KeyMaker()
        self._steps: list[int] = []
        self._keys: dict[int, Key] = {}
        self._tolerances: dict[int, float] = {}
        self._exploded: set[int] = set()
        self._layouts: dict[object, int] = {}
        self._layout_at: dict[int, int] = {}
        self._errors: dict[tuple[int, ...], float] = {}

    @property
    def frames(self) -> dict[float, Frame]:
        """By the slider's value, from the lowest."""
        return {self._track.values[step]: self._keys[step].frame for step in self._steps}

    @property
    def exploded(self) -> list[float]:
        """The values of the keys whose gain explodes."""
        return [self._track.values[step] for step in sorted(self._exploded)]

    @property
    def spans(self) -> list[list[int]]:
        """For each span that may be blended, the keys to blend, by their index. Its ends come first."""
        index_of = {step: index for index, step in enumerate(self._steps)}
        blends = map(self._blend_after, range(len(self._steps) - 1))
        return [[index_of[step] for step in blend] for blend in blends if self._excess(blend) <= 1]

    def choose(
        self, low: float, high: float, hand: float, *, most: Callable[[], int], seconds: float
    ) -> None:
        """Add keys between two values until all may be blended, outwards from the `hand`'s value.

        It stops at `most` keys, which may change on the way, or after `seconds` of CPU time.
        """
        deadline = time.thread_time() + seconds
        first, last, held = map(self._step_of, (low, high, hand))
        count = max(FEWEST_KEYS, 1 + math.ceil(_FEWEST_SPANS * (last - first) / max(self._last_step, 1)))
        even = {self._first_alike(round(step)) for step in np.linspace(first, last, count)}
        planned = sorted(even, key=lambda step: abs(step - held))
        while len(self._steps) < most():
            if len(self._steps) >= FEWEST_KEYS and time.thread_time() > deadline:
                return
            # Evenly spread, a few keys may all be too far apart to blend. So easy spans are mended first.
            step = self._best_split(held, least_yield=_USUAL_YIELD if planned else 0.0)
            if step is None and planned:
                step = planned.pop(0)
            if step is None:
                return
            self._add(step)

    def _step_of(self, value: float) -> int:
        return min(bisect_left(self._track.values, value), self._last_step)

    def _first_alike(self, step: int) -> int:
        """Values are rounded, so neighbouring steps may share one."""
        return self._step_of(self._track.values[step])

    def _add(self, step: int) -> None:
        view = self._view_at(self._track.values[step])
        key = self._keys[step] = self._maker.key(self._track.place(step), view.frame())
        self._tolerances[step] = _tolerance(view.result)
        if view.result.on_grid.explodes:
            self._exploded.add(step)
        self._layout_at[step] = self._layouts.setdefault(key.layout, len(self._layouts))
        insort(self._steps, step)

    def _blend_after(self, index: int) -> tuple[int, ...]:
        """The steps of a span's two ends, then of the nearest keys that no change of layout parts from it."""
        steps, layout_at = self._steps, self._layout_at
        start, stop = steps[index], steps[index + 1]
        if layout_at[start] != layout_at[stop]:
            return start, stop
        nearby = []
        for outwards in (reversed(steps[:index]), steps[index + 2 :]):
            for step, _ in zip(outwards, range(_KEYS_IN_A_BLEND - 2), strict=False):
                if layout_at[step] != layout_at[start]:
                    break
                nearby.append(step)
        nearby.sort(key=lambda step: abs(2 * step - start - stop))
        return start, stop, *nearby[: _KEYS_IN_A_BLEND - 2]

    def _excess(self, blend: tuple[int, ...]) -> float:
        """A blend's error over its tolerance. Too few keys cannot tell it."""
        if len(blend) < _FEWEST_IN_A_BLEND:
            return math.inf
        if blend not in self._errors:
            self._errors[blend] = estimated_error([self._keys[step] for step in blend])
        return self._errors[blend] / min(self._tolerances[step] for step in blend[:2])

    def _can_wait(self, start: int, stop: int, distance: int) -> bool:
        """An explosion takes many keys, and the hand seldom comes. The browser asks if it does."""
        ends = len({start, stop} & self._exploded)
        is_edge = ends == 1 and stop - start <= _EXPLOSIONS_EDGE * self._last_step
        return (ends == 2 or is_edge) and distance > stop - start

    def _best_split(self, held: int, least_yield: float) -> int | None:
        """The middle of the span where a key is likely to win the most track near the hand.

        A key must be likely to win `least_yield`, as a share of the track.
        """
        best, most_worth = None, 0.0
        for index in range(len(self._steps) - 1):
            start, stop = self._steps[index : index + 2]
            middle = self._first_alike((start + stop) // 2)
            if middle == start or stop - start <= _NARROWEST_SPLIT * self._last_step:
                continue
            excess = self._excess(self._blend_after(index))
            if excess <= 1:
                continue
            # The estimate falls with the fourth power of the keys' spacing.
            keys_needed = min(excess**0.25, _KEYS_TO_FIND_A_CHANGE)
            likely_yield = (stop - start) / self._last_step / keys_needed
            distance = max(start - held, held - stop, 0)
            if likely_yield < least_yield or self._can_wait(start, stop, distance):
                continue
            worth = likely_yield / (1 + distance / self._last_step / _FALLS_TO_HALF)
            if worth > most_worth:
                best, most_worth = middle, worth
        return best
