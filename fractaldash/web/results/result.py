"""The arrays that a view state stands for, each computed when first asked for."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from fractaldash.compare.rivals import TunedMethod
from fractaldash.compare.scoreboard import tuned_method
from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.adaptive import AdaptiveWindow, adaptive_window
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.grid_response import GridResponse
from fractaldash.core.metrics import mse, snr
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.core.spectral import Filterable, Spectrum
from fractaldash.core.tuning.search import Tuning, best_settings, tune_with_report
from fractaldash.ecg.beats import BeatReport, TypicalBeats, typical_beats
from fractaldash.links.schema import PageState
from fractaldash.pipeline.methods import METHODS, method_named
from fractaldash.web.results.envelope import Envelope, envelope
from fractaldash.web.results.prepared import Finding, Prepared, prepare, prepare_for_one_frame
from fractaldash.web.state.link import MOST_SCORED
from fractaldash.web.state.sources import Source

# A wider view is drawn piece by piece, on release, and without the measures that need all of it at once.
WIDEST_LIVE = 2**18  # samples
_WIDEST_SEARCHED = 2**15  # samples
_ROUNDING = 1e-6  # samples, by which a view's end may miss one and still be on it
_BEAT_SECONDS = (20, 60)
_TUNED_SAMPLES = 2**15


class Result:
    def __init__(self, state: PageState, source: Source, *, keep_input: bool = True) -> None:
        self.state, self.source, self.fs = state, source, source.fs
        self.start = min(max(math.floor(state.start * self.fs + _ROUNDING), 0), source.size - 1)
        self.stop = min(max(math.ceil(state.stop * self.fs - _ROUNDING), self.start) + 1, source.size)
        self.is_wide = self.stop - self.start > WIDEST_LIVE
        self.has_reference = state.has_reference
        self.reference = "clean" if self.has_reference else "input"
        self.on_grid = GridResponse(state.fractal, self.fs, state.solver, state.dt)
        self._keep_input = keep_input
        self._values: dict[str, Floats] = {}
        self._fractal_findings: dict[str, Any] = {}

    @cached_property
    def prepared(self) -> Prepared:
        if self._keep_input:
            return prepare(self.state, self.source)
        first, last = self._beat_stretch
        return prepare_for_one_frame(self.state, self.source, min(first, self.start), max(last, self.stop))

    @cached_property
    def pinned(self) -> tuple[GridResponse, SavitzkyGolay | None] | None:
        """The ghosts: the pinned filter, and the pinned Savitzky-Golay where it differs from today's."""
        if self.state.pin is None:
            return None
        a, b, lam, t, solver, window, order, dt = self.state.pin
        savgol = SavitzkyGolay(window, min(order, window - 1))
        differs = self.state.shows_savgol and savgol != self.state.savgol
        return GridResponse(FractalFilter(a, b, lam, t), self.fs, solver, dt), savgol if differs else None

    @cached_property
    def methods(self) -> list[str]:
        """The methods that have an output to draw, the topmost last."""
        in_time = [key for key in self.state.methods if not (self.is_wide and METHODS[key].is_slow)]
        ready = [key for key in in_time if not METHODS[key].is_tuned or self.tuned]
        return [key for key in ready if key != "fractal" or self._can_draw(self.on_grid)]

    @cached_property
    def tuned(self) -> TunedMethod | None:
        """The further rival that is drawn."""
        return self.tuned_rival(self.state.also) if self.state.also else None

    def tuned_rival(self, key: str) -> TunedMethod | None:
        """A rival, tuned as in its row of the scoreboard if it was drawn from there, or else blind.

        An input that is gone after one frame has none.
        """
        tuned_on = self.state.tuned_on if key == self.state.also else None
        rule, start, stop = tuned_on or ("blind", *self._around(_TUNED_SAMPLES))
        if not self._keep_input:
            return None

        def tune() -> TunedMethod | None:
            clean = self.between("clean", start, stop) if self.has_reference else None
            noisy = self.between("input", start, stop)
            try:
                return tuned_method(key, clean, noisy, self.fs, rule=rule, **self.contest_terms)
            except ValueError:  # too few samples
                return None

        return self.prepared.remembered((key, rule, start, stop, self.state.known_blur), tune)

    @property
    def tuning(self) -> Tuning:
        """What Auto-tune finds. Raises ValueError for too few samples."""
        samples, blur = self.prepared.signal.samples, self.state.known_blur
        return self.prepared.remembered(
            ("tuning", blur), lambda: tune_with_report(samples, self.fs, *blur, self.state.edges)
        )

    @property
    def contest_terms(self) -> dict[str, Any]:
        """What the scoreboard is told of the input, whether it scores every method or tunes one."""
        blur, order = self.state.known_blur
        return {"edges": self.state.edges, "blur": blur, "blur_order": order}

    @property
    def scored(self) -> slice:
        """The samples that Compare works on."""
        return slice(self.start, min(self.stop, self.start + MOST_SCORED))

    def _around(self, count: int) -> tuple[int, int]:
        """A stretch with the view in its middle, as far as the record allows."""
        count = min(count, self.source.size)
        start = min(max((self.start + self.stop - count) // 2, 0), self.source.size - count)
        return start, start + count

    @property
    def ghosts(self) -> list[str]:
        if not self.pinned:
            return []
        fractal, savgol = self.pinned
        names = []
        if self._can_draw(fractal):
            names.append("pinned")
        if savgol:
            names.append("pinned-savgol")
        return names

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
                    self.values("clean"), self.values("input"), self.fs, **self.contest_terms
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
        if name == "pinned-savgol" and self.pinned and self.pinned[1]:
            return self.pinned[1].filtered(signal, start, stop)
        on_grid = self.pinned[0] if name == "pinned" and self.pinned else self.on_grid
        if name not in ("fractal", "pinned"):
            method = method_named(name)
            if not method.is_tuned:
                return method.window(signal, start, stop, **self.state.parameters(name))
            _, first, last = self.state.tuned_on or ("", 0, 0)
            if first <= start and stop <= last:
                # As in its row. The ideal Wiener filter knows the spectrum of that stretch and no other.
                stretch = Filterable(signal.samples[first:last], self.fs, self.state.edges)
                return method.window(stretch, 0, last - first, tuned=self.tuned)[start - first : stop - first]
            return method.window(signal, start, stop, tuned=self.tuned)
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
        return self.remembered("quality", name, lambda: self.quality_of(self.values(name)))

    def remembered(self, what: str, name: str, compute: Callable[[], Finding]) -> Finding:
        """A finding about one curve in view. The fractal filter's is kept for this frame alone."""
        if name == "fractal":
            if what not in self._fractal_findings:
                self._fractal_findings[what] = compute()
            return self._fractal_findings[what]
        parameters = self.state.parameters(name) if name in METHODS else {}
        key = (what, name, self.start, self.stop, self.state.tuned_on, *parameters.values())
        return self.prepared.remembered(key, compute)

    def quality_of(self, output: Floats) -> tuple[float, float] | None:
        clean = self.values("clean")
        known = clean[~np.isnan(clean)]
        if not known.size:
            return None
        level = known.mean() if self.source.is_recording else 0.0
        return snr(clean - level, output - level), mse(clean, output)

    @cached_property
    def _beat_stretch(self) -> tuple[int, int]:
        fewest, most = (min(int(seconds * self.fs), WIDEST_LIVE) for seconds in _BEAT_SECONDS)
        return self._around(min(max(self.stop - self.start, fewest), most))

    @cached_property
    def _typical(self) -> TypicalBeats | None:
        plain, (start, stop) = self.prepared.plain, self._beat_stretch
        return plain.remembered(
            ("beats", start, stop), lambda: typical_beats(plain.original[start:stop], self.fs)
        )

    @cached_property
    def beats(self) -> BeatReport | None:
        """Measured on 20 to 60 seconds around the view, against the clean signal where it is known."""
        if self._typical is None:
            return None
        names = [name for name in self.methods if name != "fractal" or not self.on_grid.explodes]
        after = {name: self.between(name, *self._beat_stretch) for name in names}
        return self._typical.report(self.between(self.reference, *self._beat_stretch), after)

    @cached_property
    def r_heights(self) -> tuple[float, float] | None:
        """The average R wave of the input and of the fractal filter's output, as shares of the reference's.

        The filter is linear, so it runs on the average beat alone, which is quick enough for a drag.
        """
        beats, stretch = self._typical, self._beat_stretch
        if beats is None:
            return None

        def average() -> tuple[float, float, Spectrum]:
            reference, given = (
                beats.wide_average(self.between(n, *stretch)) for n in (self.reference, "input")
            )
            return beats.r_height(reference), beats.r_height(given), Spectrum(given, self.fs, "reflect")

        full, given, spectrum = self.prepared.remembered(("average beat", *stretch), average)
        output = beats.r_height(spectrum.filtered(self.on_grid.response))
        return (given / full, output / full) if full > 0 else None
