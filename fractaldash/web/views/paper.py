"""The ECG tab's paper: what it shows, in a picture and in words."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats
from fractaldash.core.grid_response import GridResponse
from fractaldash.ecg import describe_mark
from fractaldash.ecg.beats import warning_level
from fractaldash.ecg.words import describe_height
from fractaldash.links.schema import COUNTS, PageState
from fractaldash.printing.geometry import LAYOUTS, layouts_for
from fractaldash.printing.overlay import Overlay
from fractaldash.web.plots.paper import (
    PaperPage,
    add_boxes,
    boxes_around,
    millivolts,
    page_for,
    paper_scene,
    usable_layouts,
)
from fractaldash.web.plots.scene import Scene, Screen
from fractaldash.web.results import wording
from fractaldash.web.results.leads import leads_for
from fractaldash.web.results.result import Result
from fractaldash.web.state.sources import Library

USUAL_ROOM = (1040, 540)


class EcgPaper:
    def __init__(self, state: PageState, library: Library, room: tuple[int, int]) -> None:
        self.state, self.source, self.leads = state, library.source(state), leads_for(state, library)
        self._library, self._room = library, room
        self.chosen = self.leads.numbers.index(self.source.key[1])
        self._gains: dict[tuple[float, int, float], NDArray[np.generic]] = {}

    def following(self, state: PageState) -> "EcgPaper":
        return EcgPaper(state, self._library, self._room)

    @cached_property
    def page(self) -> PaperPage:
        return page_for(self.state, self.source, self.leads, self._room)

    @cached_property
    def on_grid(self) -> GridResponse:
        return GridResponse(self.state.fractal, self.source.fs, self.state.solver, self.state.dt)

    @property
    def places_in_view(self) -> list[int]:
        return sorted({strip.channel for _, strip in self.page.strips()})

    @cached_property
    def overlays(self) -> dict[int, Overlay]:
        """The beats and marks of each examined lead in view, in seconds from the start of the page."""
        examination = self.leads.around(self.page.start, self.page.stop, self.places_in_view)
        return {place: overlay.since(self.page.start) for place, overlay in examination.overlays().items()}

    @cached_property
    def boxes(self) -> list[Floats]:
        """Around the stretch that is pointed at, where it is in view."""
        return boxes_around(self.page, self.chosen, *self.state.pointed) if self.state.pointed else []

    def output(self, place: int, start: int, stop: int) -> Floats | None:
        """A channel's treated samples, if they are shown."""
        state = self.state
        if state.show == "original":
            return None
        if state.treatment == "clean" and place in self.leads.examined:
            return self.leads.cleaned(place, start, stop, keep_baseline=state.keep_baseline)
        if state.treatment == "filter" and place in self.leads.ecg:
            is_drawn = not (self.on_grid.explodes or self.on_grid.instability)
            return self._filtered(place, start, stop) if is_drawn else None
        return None

    def _filtered(self, place: int, start: int, stop: int) -> Floats:
        signal = self.leads.filterable(place, self.state.edges)
        on_grid = self.on_grid if signal.fs == self.source.fs else GridResponse(self.state.fractal, signal.fs)

        def response(xi: Floats) -> NDArray[np.generic]:
            """Most leads ask for the same frequencies."""
            if (key := (signal.fs, xi.size, xi[-1])) not in self._gains:
                self._gains[key] = on_grid.response(xi)
            return self._gains[key]

        return signal.filtered(response, start, stop)

    @property
    def has_scale(self) -> bool:
        return any(millivolts(self.leads, strip.channel) for _, strip in self.page.strips())

    @property
    def can_print(self) -> bool:
        """A sheet runs along seconds, or along samples whose rate is unknown."""
        return self.source.in_seconds or self.source.lacks_rate

    def slider(self) -> dict[str, Any]:
        middle, spoken = self.page.start + self.page.span / 2, wording.clock(self.page.start)
        return {"min": 0, "max": self.leads.duration, "step": "any", "at": middle, "spoken": f"from {spoken}"}

    def scene(self, screen: Screen) -> Scene:
        scene = paper_scene(
            self.page, self.leads, self.state, self.output, self.overlays, screen, self.source
        )
        if self.boxes and screen.moving is None:
            add_boxes(scene, self.boxes)
        scene.texts["paper-summary"] = self._calipers() or self._boxed() or self._scale()
        return scene

    def _boxed(self) -> str | None:
        if not (self.boxes and self.state.pointed and self.source.in_seconds):
            return None
        start, stop = self.state.pointed
        where = f"The box, from {wording.clock(start)}"
        if len(self.leads.channels) > 1:
            where += f" in {self.leads.channels[self.chosen].name}"
        examination = self.leads.around(start, stop, [self.chosen])
        for begins, ends, kind in examination.stretches(self.chosen) if examination.findings else ():
            if max(abs(begins - start), abs(ends - stop)) < 1 / self.source.fs:
                return f"{where}: {describe_mark(kind, stop - start)}"
        return f"{where}, is {stop - start:.2f} s long."

    def _scale(self) -> str:
        page, source = self.page, self.source
        stop = min(page.start + page.span, self.leads.duration)
        if not source.in_seconds:
            cause = "The rate is unknown" if source.lacks_rate else "This signal is not an ECG"
            if source.axis:
                stop = min(stop, (source.size - 1) / source.fs)
            first, last = source.place([page.start, stop])
            return f"{cause}, so the paper has no scale. It shows {first:,.6g} to {last:,.6g}."
        shown = (
            f"{wording.clock(page.start)} to {wording.clock(stop)} of {wording.clock(self.leads.duration)}."
        )
        if not self.has_scale:
            row = f"A row is {page.paper.rows[0].strips[-1].stop:g} s."
            way_out = {None: " until you set the unit", COUNTS: " until you give the counts in 1 mV"}
            if source.upload and source.unit in way_out:
                return f"{shown} {row} Heights have no scale{way_out[source.unit]} under Correct."
            return f"{shown} {row} Heights have no scale."
        square = f"A large square is {5 / page.paper.speed:g} s by {5 / page.paper.gain:g} mV."
        return f"{shown} {square} {self._why_stacked() or 'Click a trace to enlarge and measure it.'}"

    def _why_stacked(self) -> str | None:
        wanted = self.state.layout or LAYOUTS[0]
        if self.state.alone or wanted not in self.layouts or wanted in self.usable_layouts:
            return None
        return f"The leads are stacked, since at {self.state.speed} mm/s columns would leave some out."

    @property
    def layouts(self) -> tuple[str, ...]:
        return layouts_for([lead.name for lead in self.leads.channels])

    @property
    def usable_layouts(self) -> tuple[str, ...]:
        return usable_layouts(self.state, self.source, self.leads)

    def _calipers(self) -> str | None:
        if not (self.state.alone and self.state.calipers):
            return None
        source, values = self.source, []
        for leg in self.state.calipers:
            index = min(max(round(leg * source.fs), 0), source.size - 1)
            treated = self.output(self.chosen, index, index + 1)
            values.append(self.leads.samples[self.chosen][index] if treated is None else treated[0])
        rise = values[1] - values[0]
        height = (
            "a line is in a gap" if np.isnan(rise) else f"Δ = {wording.number(rise)} {source.unit or 'units'}"
        )
        return f"{wording.interval(*self.state.calipers, source)}, {height}. Click to move the nearer line."

    def advice(self) -> tuple[str, str]:
        """What the fractal filter does to the average beat in view, and the tone in which to say it."""
        if self.state.treatment != "filter":
            return "", ""
        if self.on_grid.explodes or self.on_grid.instability:
            return (
                self.on_grid.instability or "The gain explodes, so only the original is drawn. Lower b.",
                "alarm",
            )
        if self.chosen not in self.leads.examined:
            return "", ""
        heights = Result(self._as_recorded(), self.source).r_heights
        if heights is None:
            return "Too few steady beats are in view to measure what the filter does to them.", ""
        change = heights[1] - 1
        name = self.leads.channels[self.chosen].name
        return f"The average R wave of {name} {describe_height(change)}.", warning_level(change)

    def _as_recorded(self) -> PageState:
        """The state in which Explore shows what this page does, so that both measure the same beats."""
        state, page = replace(self.state, noise="none", blur=0.0, wander=False, hum="off"), self.page
        if page.start <= (state.start + state.stop) / 2 <= page.stop:
            return state
        return replace(state, start=page.start, stop=page.stop)
