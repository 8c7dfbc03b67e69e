"""The ECG tab's paper: what it shows, in a picture and in words, and what paging and clicks do."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.qrs import find_beats
from fractaldash.core.ecg.spans import rows_at
from fractaldash.core.grid_response import GridResponse
from fractaldash.links.codecs import Choice, Number, Several
from fractaldash.links.schema import POSITION, PageState, parse_value
from fractaldash.web.plots.paper import Page, millivolts, page_for, paper_scene
from fractaldash.web.plots.scene import Scene, Screen
from fractaldash.web.results import wording
from fractaldash.web.results.leads import leads_for
from fractaldash.web.state.sources import Library

USUAL_ROOM = (1040, 540)
_QRS_REACH = 0.06  # seconds
_NOTICEABLE, _LARGE = 0.05, 0.2


class EcgPaper:
    def __init__(self, state: PageState, library: Library, room: tuple[int, int]) -> None:
        self.state, self.source, self.leads = state, library.source(state), leads_for(state, library)
        self._room = room
        self.chosen = self.leads.numbers.index(self.source.key[1])
        self._gains: dict[tuple[float, int, float], NDArray[np.generic]] = {}

    @cached_property
    def page(self) -> Page:
        return page_for(self.state, self.source, self.leads, self._room)

    @cached_property
    def on_grid(self) -> GridResponse:
        return GridResponse(self.state.fractal, self.source.fs, self.state.solver, self.state.dt)

    @property
    def output(self) -> Callable[[int, int, int], Floats] | None:
        """The treated trace, if one is shown."""
        if self.state.show == "original":
            return None
        if self.state.treatment == "filter":
            return None if self.on_grid.explodes or self.on_grid.instability else self._filtered
        return self.leads.cleaned if self.state.treatment == "clean" and self.leads.can_clean else None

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

    def slider(self) -> dict[str, Any]:
        middle, spoken = self.page.start + self.page.span / 2, wording.clock(self.page.start)
        return {"min": 0, "max": self.leads.duration, "step": "any", "at": middle, "spoken": f"from {spoken}"}

    def scene(self, screen: Screen) -> Scene:
        scene = paper_scene(
            self.page, self.leads, self.state, self.output, screen, in_seconds=self.source.in_seconds
        )
        scene.texts["paper-summary"] = self._calipers() or self._scale()
        return scene

    def _scale(self) -> str:
        page, source = self.page, self.source
        stop = min(page.start + page.span, self.leads.duration)
        if not source.in_seconds:
            cause = "The rate is unknown" if source.upload else "This signal is not an ECG"
            return f"{cause}, so the paper has no scale. It shows {page.start:,.6g} to {stop:,.6g}."
        shown = (
            f"{wording.clock(page.start)} to {wording.clock(stop)} of {wording.clock(self.leads.duration)}."
        )
        if not self.has_scale:
            row = f"A row is {page.paper.rows[0].strips[-1].stop:g} s."
            way_out = "" if source.unit else " until you set the unit under Correct"
            return f"{shown} {row} Heights have no scale{way_out}."
        square = f"{5 / page.paper.speed:g} s by {5 / page.paper.gain:g} mV"
        return f"{shown} A large square is {square}. Click a trace to enlarge and measure it."

    def _calipers(self) -> str | None:
        if not (self.state.alone and self.state.calipers):
            return None
        source, output = self.source, self.output if self.chosen in self.leads.ecg else None
        legs = [min(max(round(leg * source.fs), 0), source.size - 1) for leg in self.state.calipers]
        values = [
            output(self.chosen, leg, leg + 1)[0] if output else self.leads.samples[self.chosen][leg]
            for leg in legs
        ]
        rise = values[1] - values[0]
        height = (
            "a line is in a gap" if np.isnan(rise) else f"Δ = {wording.number(rise)} {source.unit or 'units'}"
        )
        return f"{wording.interval(*self.state.calipers, source)}, {height}. Click to move the nearer line."

    def advice(self) -> tuple[str, str]:
        """What the paper's filter does to the average beat in view, and the tone in which to say it."""
        if self.state.treatment != "filter":
            return "", ""
        if self.on_grid.explodes or self.on_grid.instability:
            return (
                self.on_grid.instability or "The gain explodes, so only the original is drawn. Lower b.",
                "alarm",
            )
        if not (self.leads.can_clean and self.chosen in self.leads.ecg):
            return "", ""
        fs, samples = self.source.fs, self.leads.samples[self.chosen]
        first = min(round(self.page.start * fs), samples.size - 1)
        before = samples[first : first + round(10 * fs)]
        beats = self.leads.remembered(("beats", self.chosen, first), lambda: find_beats(before, fs))
        offsets = np.arange(-round(_QRS_REACH * fs), round(_QRS_REACH * fs) + 1)
        after = self._filtered(self.chosen, first, first + before.size)
        rows = np.array([rows_at(trace, beats, offsets) for trace in (before, after)])
        rows = rows[:, ~np.isnan(rows).any(axis=(0, 2))]
        if rows.shape[1] < 3 or not (heights := np.ptp(rows.mean(axis=1), axis=1))[0]:
            return "Too few beats are in view to measure what the filter does to them.", ""
        change = heights[1] / heights[0] - 1
        size = (
            f"{abs(change):.0%} {'taller' if change > 0 else 'lower'}" if abs(change) >= 0.005 else "no lower"
        )
        tone = "alarm" if abs(change) > _LARGE else "caution" if abs(change) > _NOTICEABLE else ""
        return f"The average QRS of {self.leads.channels[self.chosen].name} comes out {size}.", tone

    def treated(self, treatment: str) -> PageState:
        return replace(self.state, treatment=treatment, show="both" if treatment == "filter" else "cleaned")

    def enlarge(self, text: str) -> PageState:
        if text != "on":
            return replace(self.state, alone=False, calipers=None)
        second = self.page.span / self.page.paper.seconds
        return self._enlarged(self.chosen, min(self.page.start + second, self.leads.duration))

    def _enlarged(self, place: int, x: float) -> PageState:
        """With `x` in the middle of the paper, and the calipers on the beats to either side of it."""
        second, fs = self.page.span / self.page.paper.seconds, self.leads.channels[place].fs
        start, legs = max(x - 62.5 / self.page.paper.speed * second, 0), (max(x - 0.1 * second, 0), x)
        if self.leads.can_clean and place in self.leads.ecg:
            origin = max(round((x - 5) * fs), 0)
            beats = (
                origin + find_beats(self.leads.samples[place][origin : origin + round(10 * fs)], fs)
            ) / fs
            after = int(np.searchsorted(beats, x))
            legs = (beats[after - 1], beats[after]) if 0 < after < beats.size else legs
        calipers = (round(float(legs[0]), 6), round(float(legs[1]), 6))
        return replace(self._from(start), channel=self.leads.numbers[place], alone=True, calipers=calipers)

    def _from(self, start: float) -> PageState:
        """Explore shares the position, and opens there at its usual width."""
        return replace(
            self.state,
            start=start,
            stop=min(start + self.source.zoom[1] - self.source.zoom[0], self.leads.duration),
        )

    def moved_to(self, start: float) -> PageState:
        return self._from(max(min(start, self.leads.duration - self.page.span), 0))

    def seek(self, text: str) -> PageState:
        start = parse_value("position", POSITION, text) - self.page.span / 2
        return self.moved_to(round(start) if self.page.span >= 5 else start)

    def turn(self, text: str) -> PageState:
        way = parse_value("page", Choice(("next", "previous", "unreadable")), text)
        if way == "unreadable":
            return self._at_next_unreadable()
        return self.moved_to(self.page.start + self.page.span * (1 if way == "next" else -1))

    def _at_next_unreadable(self) -> PageState:
        """The first that begins after this page, or else the first of all. Its lead is then chosen."""
        page, leads = self.page, self.leads
        for start, stop in ((page.start + page.span, leads.duration), (0, page.start + page.span)):
            found = None
            for place in [self.chosen] if self.state.alone else leads.ecg:
                fs = leads.channels[place].fs
                stretches = leads.unreadable(place, int(start * fs), int(stop * fs))
                if (
                    at := next((s.start / fs for s in stretches if start <= s.start / fs < stop), None)
                ) is not None:
                    found, stop = place, at
            if found is not None:
                return replace(self.moved_to(int(stop - 0.5)), channel=leads.numbers[found])
        raise ValueError("No unreadable stretch was found.")

    def click(self, text: str) -> PageState:
        """Enlarges the lead at these fractions of the paper, or moves a caliper on the enlarged one."""
        across, down = parse_value("A click", Several((Number(0, 1), Number(0, 1))), text)
        across, down = across * self.page.width, down * self.page.paper.height
        row = min(self.page.paper.rows, key=lambda row: abs(row.top + row.height / 2 - down))
        strip = next((strip for strip in row.strips if across < strip.right), row.strips[-1])
        fs = self.leads.channels[strip.channel].fs
        x = round(round(min(max(self.page.x_at(strip, across), 0), self.leads.duration) * fs) / fs, 6)
        if not self.state.alone:
            return self._enlarged(strip.channel, x)
        kept = max(self.state.calipers or (x,), key=lambda leg: abs(leg - x))
        return replace(self.state, calipers=(min(kept, x), max(kept, x)))


PAPER_ACTIONS: dict[str, Callable[[EcgPaper, str], PageState]] = {
    "cleans": lambda view, text: view.treated("clean" if text == "on" else "none"),
    "filters": lambda view, text: view.treated("filter" if text == "on" else "none"),
    "alone": EcgPaper.enlarge,
    "page": EcgPaper.turn,
    "seek": EcgPaper.seek,
    "paper-click": EcgPaper.click,
}
