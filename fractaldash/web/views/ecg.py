"""The ECG tab: one page of the recording on ECG paper."""

from collections.abc import Iterable, Mapping
from typing import Any

from fractaldash.web.plots.overview import window_style
from fractaldash.web.plots.scene import Scene
from fractaldash.web.results.downloads import Scope
from fractaldash.web.views import readouts
from fractaldash.web.views.tab import PLOTS, TabView, Words


class EcgView(TabView):
    export_scope = Scope.AS_ON_PAPER
    needs_an_ecg = True

    def scenes(self, plots: Iterable[str] = PLOTS) -> dict[str, Scene]:
        """The paper is one page wide, and so quick to draw even where Explore's view is not."""
        return {"paper": self.request.paper.scene(self.request.screen("paper"))}

    def words(self, *, with_signal: bool = True) -> Words:
        advice, tone = self.request.paper.advice()
        return Words(readouts.filter_texts(self.result) | {"paper-advice": advice}, {"paper-advice": tone})

    def sliders(self) -> dict[str, dict[str, Any]]:
        sliders = super().sliders()
        if not self.request.dragged:
            sliders["seek"] = self.request.paper.slider()
        return sliders

    def live(self, scenes: Mapping[str, Scene], *, with_signal: bool = True) -> dict[str, Any]:
        """`reveal` is a pixel of the paper, which the browser scrolls to."""
        live, paper = super().live(scenes, with_signal=with_signal), self.request.paper
        if "point" in self.request.changed and paper.boxes:
            live["reveal"] = (paper.boxes[0][0] * paper.page.zoom).tolist()
        return live

    def plot_size(self, plot: str) -> tuple[int, int]:
        return self.request.paper.page.pixels

    def outputs(self) -> dict[str, Any]:
        page = self.request.paper.page
        width, height = page.pixels
        return {
            "paper_window": window_style(page.start, page.span, self.request.paper.leads.duration),
            "paper_size": {"width": width, "height": height},
        }

    def watched(self) -> dict[str, Any]:
        state, watched = self.state, super().watched()
        of_the_findings = [*watched["findings"], state.counts_per_mv, state.treatment, state.keep_baseline]
        of_the_leads = [*of_the_findings, state.show, state.alone, state.speed]
        return watched | {"findings": of_the_findings, "leads": of_the_leads}

    @property
    def shows_findings(self) -> bool:
        return True

    @property
    def shows_cleaning(self) -> bool:
        return self.state.treatment == "clean"
