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
from fractaldash.web.plots.reduce import Envelope, envelope
from fractaldash.web.prepared import Prepared, prepare
from fractaldash.web.sources import Source
from fractaldash.web.state.model import ViewState

METHODS = {"fractal": "Fractal", "rival": "Savitzky-Golay", "adaptive": "Adaptive time"}
# A wider view is drawn piece by piece, on release, and without the measures that need all of it at once.
WIDEST_LIVE = 2**18
_WIDEST_SEARCHED = 2**15
_BEAT_SECONDS = (20, 60)


class View:
    def __init__(self, state: ViewState, source: Source, *, keep_input: bool = True) -> None:
        self.state, self.source, self.fs = state, source, source.fs
        self.start = min(max(math.floor(state.start * self.fs + 1e-6), 0), source.size - 1)
        self.stop = min(max(math.ceil(state.stop * self.fs - 1e-6), self.start) + 1, source.size)
        self.is_wide = self.stop - self.start > WIDEST_LIVE
        self.has_reference = state.noise != "none"
        self.effect = GridResponse(state.fractal, self.fs, state.solver, state.dt)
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
        shown = {
            "rival": self.state.rival,
            "fractal": self._can_draw(self.effect),
            "adaptive": self.state.adaptive and not self.is_wide,
        }
        return [name for name, drawn in shown.items() if drawn]

    @property
    def ghosts(self) -> list[str]:
        if not self.pinned:
            return []
        return ["pinned"] * self._can_draw(self.pinned[0]) + ["pinned-rival"] * bool(self.pinned[1])

    def _can_draw(self, effect: GridResponse) -> bool:
        return not effect.instability and not (effect.explodes and self.is_wide)

    @cached_property
    def best(self) -> tuple[FractalFilter, SavitzkyGolay] | None:
        """The best possible settings for the samples in view, where they can be known."""
        if not self.has_reference or self.stop - self.start > _WIDEST_SEARCHED:
            return None
        try:
            return self.prepared.remembered(
                ("best", self.start, self.stop),
                lambda: best_settings(self.values("clean"), self.values("input"), self.fs, self.state.edges),
            )
        except ValueError:  # nothing in view but a gap
            return None

    @cached_property
    def adaptive(self) -> AdaptiveWindow:
        return self._adaptive(self.start, self.stop)

    def _adaptive(self, start: int, stop: int) -> AdaptiveWindow:
        return adaptive_window(
            self.prepared.signal.samples, self.fs, start, stop, strength=self.state.strength
        )

    def between(self, name: str, start: int, stop: int) -> Floats:
        """Samples of the input, the clean signal, a method's output or a ghost."""
        signal = self.prepared.signal
        if name == "input":
            return signal.samples[start:stop]
        if name == "clean":
            assert self.prepared.clean is not None
            return self.prepared.clean[start:stop]
        if name == "adaptive":
            in_view = (start, stop) == (self.start, self.stop)
            return (self.adaptive if in_view else self._adaptive(start, stop)).values
        effect, rival = self.pinned if name.startswith("pinned") and self.pinned else (self.effect, None)
        if name.endswith("rival"):
            return (rival or self.state.savgol).filtered(signal, start, stop)
        if effect.explodes:
            return self._shrunk(effect, start, stop)
        return signal.filtered(effect.response, start, stop)

    def _shrunk(self, effect: GridResponse, start: int, stop: int) -> Floats:
        """The shape of an exploded output, at the input's size."""
        samples = self.prepared.signal.bridged[start:stop]
        level = (samples.max() + samples.min()) / 2
        shape = Spectrum(samples - samples.mean(), self.fs, self.state.edges).filtered(effect.shrunk_response)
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
        hidden = name == "fractal" and (self.effect.explodes or self.effect.instability)
        if not self.has_reference or self.is_wide or hidden:
            return None
        settings = {
            "fractal": (self.effect.fractal, self.state.solver, self.state.dt),
            "rival": (self.state.window, self.state.order),
            "adaptive": self.state.strength,
        }
        key = (name, self.start, self.stop, settings.get(name))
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
        names = [name for name in self.methods if name != "fractal" or not self.effect.explodes]
        after = {name: self.between(name, start, start + count) for name in names}
        before = self.between("clean" if self.has_reference else "input", start, start + count)
        return measure_beats(before, after, self.fs)
