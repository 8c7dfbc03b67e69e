"""What the browser asks for: its last state, the changes since, and the room that it has."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fractaldash.web.plots.figure import Look
from fractaldash.web.plots.palette import PALETTES
from fractaldash.web.plots.scene import Range, Screen
from fractaldash.web.sources import Shelf
from fractaldash.web.state.changes import Editor
from fractaldash.web.state.link import read_query
from fractaldash.web.state.model import ViewState
from fractaldash.web.state.sliders import FILTER_SLIDERS
from fractaldash.web.uploads import StoreUnavailable, UploadGone
from fractaldash.web.view import View

_MOST_CHANGES = 200
_USUAL_SIZE = (700, 240)
# After these the axes stay where they can, so that the eye compares like with like.
_KEEP_AXES = {*FILTER_SLIDERS, "window", "order", "strength", "snr"}
_KEEP_AXES |= {"new-noise", "toggle-pin", "caliper", "answer"}


class BadRequest(ValueError):
    """The page never sends this."""


@dataclass(frozen=True)
class Request:
    view: View
    shelf: Shelf
    look: Look
    notices: list[str]
    note: str | None
    sizes: Mapping[str, tuple[int, int]]
    axes: Mapping[str, tuple[Range, Range]]
    dragged: str | None
    """The slider in the hand, if this is a frame of a drag."""

    @property
    def moving(self) -> str | None:
        return self.dragged and ("filter" if self.dragged in FILTER_SLIDERS else "all")

    def screen(self, plot: str) -> Screen:
        (width, height), margins = self.sizes.get(plot, _USUAL_SIZE), self.look.margins(plot)
        inside = (max(width - margins["l"] - margins["r"], 40), max(height - margins["t"] - margins["b"], 20))
        return Screen(*inside, self.look.type_size, self.axes.get(plot), self.moving)


def read_request(body: Any, shelf: Shelf, *, live: bool = False) -> Request:
    """Raises BadRequest, or StoreUnavailable. A bad value in the state or a change only gives a notice."""
    try:
        query, upload, theme = body["query"], body.get("upload"), body.get("theme", "light")
        changes = [(str(key), str(text)) for key, text in body.get("changes", [])]
        sizes = {str(plot): (_pixels(w), _pixels(h)) for plot, (w, h) in body.get("sizes", {}).items()}
        axes = {str(plot): (_range(x), _range(y)) for plot, (x, y) in body.get("axes", {}).items()}
        well_formed = isinstance(query, str) and isinstance(upload, str | None) and theme in PALETTES
    except (TypeError, ValueError, KeyError, AttributeError, OverflowError):
        well_formed = False
    if (
        not (well_formed and all(_suits(plot, x) for plot, (x, _) in axes.items()))
        or len(changes) > _MOST_CHANGES
        or (live and not changes)
    ):
        raise BadRequest("This is not a request that the page sends.")
    shelf = Shelf(shelf.uploads, shelf.lessons, upload)
    state, notices = _starting_state(query, shelf, leaving=any(key == "signal" for key, _ in changes))
    editor = Editor(state, shelf)
    searches = [place for place, (key, _) in enumerate(changes) if key in ("tune", "take-best")]
    for place, (key, text) in enumerate(changes):
        # A search is slow, and a later one replaces what an earlier one found.
        if place in searches[:-1]:
            continue
        try:
            editor.apply(key, text)
        except (ValueError, UploadGone) as fault:
            notices.append(str(fault))
    keys = [key.removeprefix("slide-") for key, _ in changes]
    dragged = keys[-1] if live else None
    if not live and (notices or not keys or not _KEEP_AXES.issuperset(keys)):
        axes = {}
    # Each position of the noise slider is another input, which would crowd the others out of the cache.
    view = View(editor.state, editor.source, keep_input=dragged != "snr")
    return Request(view, shelf, Look(theme, editor.state.present), notices, editor.note, sizes, axes, dragged)


def strictly(body: Any, shelf: Shelf, *, live: bool = False) -> Request:
    """Raises ValueError where the page would fall back: a file or panel must not be of another signal."""
    request = read_request(body, shelf, live=live)
    if request.notices:
        raise ValueError(request.notices[0])
    return request


def _starting_state(query: str, shelf: Shelf, *, leaving: bool) -> tuple[ViewState, list[str]]:
    """Whoever is leaving a signal need not hear that it is gone or out of reach."""
    if not leaving:
        return read_query(query, shelf)
    try:
        return read_query(query, shelf)[0], []
    except StoreUnavailable:
        return read_query(query, Shelf(shelf.uploads, shelf.lessons))[0], []


def _suits(plot: str, x_range: Range) -> bool:
    """The curves of these two plots are sampled from their axes."""
    return {"multiplier": x_range[0] == 0, "kernel": x_range[0] == -x_range[1]}.get(plot, True)


def _pixels(value: Any) -> int:
    return min(max(int(value), 0), 4000)


def _range(pair: Any) -> Range:
    low, high = map(float, pair)
    if not (math.isfinite(high - low) and high - low > 1e-300 and max(-low, high) < 1e300):
        raise ValueError("not a range")
    return low, high
