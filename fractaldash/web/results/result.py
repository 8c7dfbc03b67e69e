"""The arrays that a view state stands for, each computed when first asked for."""

import math
from functools import cached_property

import numpy as np

from fractaldash.analysis.beats import BeatReport, measure_beats
from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.adaptive import AdaptiveWindow, adaptive_window
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.grid_response import GridResponse
from fractaldash.core.metrics import mse, snr
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.core.spectral import Spectrum
from fractaldash.core.tuning.search import best_settings
from fractaldash.links.schema import PageState
from fractaldash.methods import METHODS, method_named
from fractaldash.web.results.envelope import Envelope, envelope
from fractaldash.web.results.prepared import Prepared, prepare
from fractaldash.web.state.sources import Source

# A wider view is drawn piece by piece, on release, and without the measures that need all of it at once.
WIDEST_LIVE = 2**18
_WIDEST_SEARCHED = 2**15
_BEAT_SECONDS = (20, 60)


class Result:
    def __init__(self, state: PageState, source: Source, *, keep_input: bool = True) -> None:
        self.state, self.source, self.fs = state, source, source.fs
        self.start = min(max(math.floor(state.start * self.fs + 1e-6), 0), source.size - 1)
        self.stop = min(max(math.ceil(state.stop * self.fs - 1e-6), self.start) + 1, source.size)
        self.is_wide = self.stop - self.start > WIDEST_LIVE
        self.has_reference = state.has_reference
        self.on_grid = GridResponse(state.fractal, self.fs, state.solver, state.dt)
        self._keep_input = keep_input
        self._values: dict[str, Floats] = {}

    @cached_property
    def prepared(self) -> Prepared:
        return prepare(self.state, self.source, keep=self._keep_input)

    @cached_property
    def pinned(self) -> tuple[GridResponse, SavitzkyGolay | None] | None:
        """The ghosts: the pinned filter, and the pinned rival where it differs from today's."""
        if self.state.pin is None:
            return None
        a, b, lam, t, solver, window, order, dt = self.state.pin
        rival = SavitzkyGolay(window, min(order, window - 1))
        differs = self.state.rival and rival != self.state.savgol
        return GridResponse(FractalFilter(a, b, lam, t), self.fs, solver, dt), rival if differs else None

    @property
    def methods(self) -> list[str]:
        """The methods that have an output to draw, the topmost last."""
        in_time = [key for key in self.state.methods if not (self.is_wide and METHODS[key].is_slow)]
        return [key for key in in_time if key != "fractal" or self._can_draw(self.on_grid)]

    @property
    def ghosts(self) -> list[str]:
        if not self.pinned:
            return []
        return ["pinned"] * self._can_draw(self.pinned[0]) + ["pinned-rival"] * bool(self.pinned[1])

    def _can_draw(self, on_grid: GridResponse) -> bool:
        return not on_grid.instability and not (on_grid.explodes and self.is_wide)

    @cached_property
    def best(self) -> tuple[FractalFilter, SavitzkyGolay] | None:
        """The best possible settings for the samples in view, where they can be known."""
        if not self.has_reference or self.stop - self.start > _WIDEST_SEARCHED:
            return None
        try:
            return self.prepared.remembered(
                ("best", self.start, self.stop),
                lambda: best_settings(
                    self.values("clean"), self.values("input"), self.fs, self.state.edges, self.state.blur
                ),
            )
        except ValueError:  # nothing in view but a gap
            return None

    @cached_property
    def adaptive(self) -> AdaptiveWindow:
        """With the local time, which the strip shows."""
        samples = self.prepared.signal.samples
        return adaptive_window(samples, self.fs, self.start, self.stop, **self.state.parameters("adaptive"))

    def between(self, name: str, start: int, stop: int) -> Floats:
        """Samples of the input, the clean signal, a method's output or a ghost."""
        signal = self.prepared.signal
        if name == "input":
            return signal.samples[start:stop]
        if name == "clean":
            assert self.prepared.clean is not None
            return self.prepared.clean[start:stop]
        if name == "adaptive" and (start, stop) == (self.start, self.stop):
            return self.adaptive.values
        if name == "pinned-rival" and self.pinned and self.pinned[1]:
            return self.pinned[1].filtered(signal, start, stop)
        on_grid = self.pinned[0] if name == "pinned" and self.pinned else self.on_grid
        if name not in ("fractal", "pinned"):
            return method_named(name).window(signal, start, stop, **self.state.parameters(name))
        if on_grid.explodes:
            return self._shrunk(on_grid, start, stop)
        return signal.filtered(on_grid.response, start, stop)

    def _shrunk(self, on_grid: GridResponse, start: int, stop: int) -> Floats:
        """The shape of an exploded output, at the input's size."""
        samples = self.prepared.signal.bridged[start:stop]
        level = (samples.max() + samples.min()) / 2
        shape = Spectrum(samples - samples.mean(), self.fs, self.state.edges).filtered(
            on_grid.shrunk_response
        )
        scale = np.ptp(samples) / 2 / (np.abs(shape).max() or 1)
        return self.prepared.signal.with_gaps(level + shape * scale, start)

    def values(self, name: str) -> Floats:
        """All samples in view. Not for a wide view."""
        if name not in self._values:
            self._values[name] = self.between(name, self.start, self.stop)
        return self._values[name]

    def drawn(self, name: str, pixels: int, *, removed: bool = False) -> Envelope:
        """The samples in view, or what a method took from them, reduced to what the pixels can show."""

        def piece(start: int, stop: int) -> Floats:
            values = self.between(name, start, stop) if self.is_wide else self.values(name)
            return self.between("input", start, stop) - values if removed else values

        return envelope(piece, self.start, self.stop, pixels)

    def quality(self, name: str) -> tuple[float, float] | None:
        """SNR and MSE over the samples in view, where they can be told."""
        hidden = name == "fractal" and (self.on_grid.explodes or self.on_grid.instability)
        if not self.has_reference or self.is_wide or hidden:
            return None
        parameters = self.state.parameters(name) if name in METHODS else {}
        key = (name, self.start, self.stop, *parameters.values())
        return self.prepared.remembered(key, lambda: self.quality_of(self.values(name)))

    def quality_of(self, output: Floats) -> tuple[float, float] | None:
        clean = self.values("clean")
        known = clean[~np.isnan(clean)]
        if not known.size:
            return None
        level = known.mean() if self.source.is_recording else 0.0
        return snr(clean - level, output - level), mse(clean, output)

    @cached_property
    def beats(self) -> BeatReport | None:
        """Measured on 20 to 60 seconds around the view, against the clean signal where it is known."""
        fewest, most = (
            min(int(seconds * self.fs), self.source.size, WIDEST_LIVE) for seconds in _BEAT_SECONDS
        )
        count = min(max(self.stop - self.start, fewest), most)
        start = min(max((self.start + self.stop - count) // 2, 0), self.source.size - count)
        names = [name for name in self.methods if name != "fractal" or not self.on_grid.explodes]
        after = {name: self.between(name, start, start + count) for name in names}
        before = self.between("clean" if self.has_reference else "input", start, start + count)
        return measure_beats(before, after, self.fs)
