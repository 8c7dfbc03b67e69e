"""What every tab answers for. A tab's own view overrides the parts that it shows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fractaldash.links.presets import PRESETS
from fractaldash.links.schema import as_texts
from fractaldash.web.layout import sidebar
from fractaldash.web.plots.frame import Frame, as_drawing
from fractaldash.web.plots.scene import Scene
from fractaldash.web.results import wording
from fractaldash.web.results.downloads import Scope
from fractaldash.web.results.presets import preset_status
from fractaldash.web.state.sliders import INPUT_SLIDERS
from fractaldash.web.views import readouts, tracks
from fractaldash.web.views.request import Request

PLOTS = ("multiplier", "kernel", "signal", "strip", "paper")
# No panel of the "setup" shows these keys, so letting go of a slider costs one request.
_QUICK_KEYS = {
    "a",
    "b",
    "lam",
    "t",
    "blur",
    "own_blur",
    "large",
    "from",
    "to",
    "home",
    "calipers",
    "probe",
    "part",
}
_FILTER_PLOTS = ("multiplier", "kernel")


@dataclass
class Words:
    """What assets/js/readouts.js writes into each `live_text`, by its name."""

    texts: dict[str, str]
    tones: dict[str, str] = field(default_factory=dict)
    """Such as "caution" or "alarm", for the texts that have one."""


class TabView:
    export_scope = Scope.ONE_LEAD
    """What the Export button offers first."""
    needs_an_ecg = False
    """A file that holds another kind of signal then opens in Explore."""
    saved_plots: tuple[str, ...] = ()
    """The plots that Export can save as pictures."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.state = request.state
        self.source = request.source
        self.result = request.result

    def scenes(self, plots: Iterable[str] = PLOTS) -> dict[str, Scene]:
        """Those of `plots` that this tab shows."""
        return {}

    def words(self, *, with_signal: bool = True) -> Words:
        """Without the signal, those that need it filtered are left out."""
        return Words(readouts.sidebar_texts(self.result))

    def sliders(self) -> dict[str, dict[str, Any]]:
        """What assets/js/sliders.js shows on each slider, by its name."""
        return tracks.describe_sliders(self.request)

    def plot_size(self, plot: str) -> tuple[int, int] | None:
        """In pixels, for a plot whose size is chosen here and not measured by the browser."""
        return None

    def modes(self) -> list[str]:
        """The classes by which the style sheets show and hide the parts of the page."""
        state = self.state
        modes = ["shell", f"tab-{state.tab}", f"view-{state.view}", f"treatment-{state.treatment}"]
        if state.preset:
            modes.append(f"figure-{PRESETS[state.preset].picture}")
        if state.present:
            modes.append("is-present")
        if state.calipers:
            modes.append("has-calipers")
        if state.alone:
            modes.append("is-alone")
        return modes

    def outputs(self) -> dict[str, Any]:
        """This tab's own outputs of the page's callback, by their names there."""
        result = self.result
        if not (self.state.best and result.best):
            return {"best": []}
        output = result.prepared.signal.filtered(result.best[0].multiplier, result.start, result.stop)
        quality = result.quality_of(output)
        return {"best": sidebar.best(wording.decibels(quality[0]) if quality else "–")}

    def watched(self) -> dict[str, Any]:
        """What each watched panel depends on. A panel is computed again when that has changed.

        One that is out of sight has no entry.
        """
        state, source = self.state, self.source
        settings = [text for key, text in as_texts(state).items() if key not in _QUICK_KEYS]
        watched: dict[str, Any] = {
            "setup": [
                *settings,
                state.blur > 0,
                state.own_blur > 0,
                source.key,
                self.request.library.upload_id,
            ],
            "preset": [state.preset, state.preset and preset_status(state, source)],
            # Explore's overview has the marks too, and must lose them when the file is left.
            "findings": [source.key, state.rate, state.unit, state.gaps],
        }
        if source.lacks_rate:
            watched["rates"] = source.key
        return watched

    @property
    def shows_findings(self) -> bool:
        return self.source.upload is not None

    @property
    def shows_cleaning(self) -> bool:
        return False

    def moves(self, plot: str) -> bool:
        """Whether a plot is in sight, and can change with the slider in the hand."""
        return not (plot == "kernel" and self.request.dragged in INPUT_SLIDERS)

    def live(self, scenes: Mapping[str, Scene], *, with_signal: bool = True) -> dict[str, Any]:
        """The words and sliders that go with these scenes, as the scripts take them."""
        words = self.words(with_signal=with_signal)
        for scene in scenes.values():
            words.texts |= scene.texts
        return {"texts": words.texts, "tones": words.tones, "sliders": self.sliders()}

    def frame(self) -> Frame:
        """One picture of a drag. Whatever would be too slow is left out, and catches up on release."""
        request = self.request
        plots = [plot for plot in PLOTS if plot in request.axes and self.moves(plot)]
        with_signal = True
        if request.dragged in INPUT_SLIDERS and self.source.is_long:
            plots, with_signal = [], False
        elif self.result.is_wide:
            plots, with_signal = [plot for plot in plots if plot in _FILTER_PLOTS], False
        scenes = self.scenes(plots)
        header = self.live(scenes, with_signal=with_signal)
        drawings = {}
        for plot, scene in scenes.items():
            screen = request.screen(plot)
            size = self.plot_size(plot) or (screen.width, screen.height)
            drawings[plot] = as_drawing(scene, size, request.style)
        return Frame(drawings, header | {"moving": request.moving, "stale": not with_signal})
