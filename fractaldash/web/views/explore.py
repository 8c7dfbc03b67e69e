"""Explore: the multiplier, the kernel and the signal."""

from collections.abc import Callable, Iterable
from typing import Any

from fractaldash.web.layout.widgets import change_button
from fractaldash.web.plots.insights import beat_scene, history_scene, probe_scene
from fractaldash.web.plots.kernel import kernel_scene
from fractaldash.web.plots.lines import add_peak_counts
from fractaldash.web.plots.multiplier import multiplier_scene
from fractaldash.web.plots.overview import window_style
from fractaldash.web.plots.own_axis import label_with_own_axis
from fractaldash.web.plots.scene import Scene, Screen
from fractaldash.web.plots.signal import (
    add_marks,
    add_peak_heights,
    apart_scene,
    removed_scene,
    signal_scene,
    strip_scene,
)
from fractaldash.web.results import wording
from fractaldash.web.results.advice import advice, remedy
from fractaldash.web.results.result import Result
from fractaldash.web.views import readouts
from fractaldash.web.views.tab import PLOTS, TabView, Words

SceneMaker = Callable[[Result, Screen], Scene]

_SIGNAL_SCENES: dict[str, SceneMaker] = {
    "signal": signal_scene,
    "apart": apart_scene,
    "removed": removed_scene,
    "beat": beat_scene,
    "history": history_scene,
    "probe": probe_scene,
}
_VIEWS_OF_THE_TRACE = ("signal", "apart", "removed")


class ExploreView(TabView):
    saved_plots = ("multiplier", "kernel", "signal")

    @property
    def shows_findings(self) -> bool:
        return super().shows_findings and not self.source.is_other_signal

    @property
    def enlarged_plot(self) -> str | None:
        return self.state.large

    def scenes(self, plots: Iterable[str] = PLOTS) -> dict[str, Scene]:
        result, shows_trace = self.result, self.state.view in _VIEWS_OF_THE_TRACE
        makers: dict[str, SceneMaker] = {
            "multiplier": multiplier_scene,
            "kernel": kernel_scene,
            "signal": _SIGNAL_SCENES[self.state.view],
        }
        if shows_trace and "adaptive" in result.methods:
            makers["strip"] = strip_scene
        scenes = {plot: self._scene(plot, makers[plot]) for plot in plots if plot in makers}
        if "signal" in scenes and shows_trace:
            label_with_own_axis(scenes["signal"], self.source, self.request.screen("signal"))
        if "signal" in scenes and shows_trace and self.shows_findings and not result.is_wide:
            paper = self.request.paper
            examination = paper.leads.around(self.state.start, self.state.stop, [paper.chosen])
            for overlay in examination.overlays().values():
                add_marks(scenes["signal"], overlay.marks)
        return scenes

    def _scene(self, plot: str, make: SceneMaker) -> Scene:
        screen = self.request.screen(plot)
        scene = make(self.result, screen)
        if make is signal_scene:
            add_peak_heights(scene, self.result, screen)
            add_peak_counts(scene, self.result, screen)
        return scene

    def words(self, *, with_signal: bool = True) -> Words:
        words = super().words()
        words.tones["advice"], words.texts["advice"] = advice(self.result)
        if with_signal:
            words.texts |= readouts.signal_texts(self.result)
        return words

    def sliders(self) -> dict[str, dict[str, Any]]:
        sliders = super().sliders()
        if not self.request.dragged:
            sliders["pan"] = self._pan_slider()
        return sliders

    def _pan_slider(self) -> dict[str, Any]:
        start, stop = self.state.start, self.state.stop
        first, last = (wording.number(place, 6) for place in self.source.place([start, stop]))
        spoken = wording.with_x_unit(f"{first} to {last}", self.source)
        middle = (start + stop) / 2
        return {"min": 0, "max": self.source.duration, "step": "any", "at": middle, "spoken": spoken}

    def modes(self) -> list[str]:
        modes = super().modes()
        if self.enlarged_plot:
            modes.append(f"large-{self.enlarged_plot}")
        return modes

    def outputs(self) -> dict[str, Any]:
        state, offer = self.state, remedy(self.result)
        return super().outputs() | {
            "remedies": change_button(*offer, "advice", "link") if offer else None,
            "window": window_style(state.start, state.stop - state.start, self.source.duration),
        }

    def moves(self, plot: str) -> bool:
        panel = "signal" if plot == "strip" else plot
        return self.enlarged_plot in (None, panel) and super().moves(plot)
