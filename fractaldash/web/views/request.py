"""What the browser asks for, once it is read: a state, and the room for its plots."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from fractaldash.links.schema import PageState
from fractaldash.web.plots.figure import PlotStyle
from fractaldash.web.plots.scene import Range, Screen
from fractaldash.web.results.result import Result
from fractaldash.web.state.sliders import FILTER_SLIDERS, Sliders, Thumbs
from fractaldash.web.state.sources import Library, Source
from fractaldash.web.views.paper import USUAL_ROOM, EcgPaper

_USUAL_SIZE = (700, 240)  # pixels
_LEAST_WIDTH = 40  # pixels inside the axes
_LEAST_HEIGHT = 20  # pixels


@dataclass(frozen=True)
class Request:
    result: Result
    library: Library
    style: PlotStyle
    notices: list[str]
    note: str | None
    sizes: Mapping[str, tuple[int, int]]
    axes: Mapping[str, tuple[Range, Range]]
    changed: list[str]
    """The keys of the changes."""
    dragged: str | None
    """The slider in the hand, if this is a frame of a drag."""
    thumbs: Thumbs
    way_back: str | None = None
    """The change that takes back the harm that the note tells of."""

    @property
    def sliders(self) -> Sliders:
        return Sliders(self.state, self.source, self.thumbs, self.library.lesson_shown(self.state))

    @property
    def state(self) -> PageState:
        return self.result.state

    @property
    def source(self) -> Source:
        return self.result.source

    @cached_property
    def paper(self) -> EcgPaper:
        return EcgPaper(self.state, self.library, self.sizes.get("paper", USUAL_ROOM))

    @property
    def moving(self) -> str | None:
        """Which curves follow the hand: the fractal filter's, or all."""
        if self.dragged is None:
            return None
        return "filter" if self.dragged in FILTER_SLIDERS else "all"

    def screen(self, plot: str) -> Screen:
        (width, height), margins = self.sizes.get(plot, _USUAL_SIZE), self.style.margins(plot)
        width = max(width - margins["l"] - margins["r"], _LEAST_WIDTH)
        height = max(height - margins["t"] - margins["b"], _LEAST_HEIGHT)
        return Screen(width, height, self.style.type_size, self.axes.get(plot), self.moving)
