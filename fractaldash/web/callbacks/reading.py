"""Reads and checks what the browser sends: its last state, the changes since, and the room that it has."""

import math
from dataclasses import replace
from typing import Any

from fractaldash.links.schema import PageState
from fractaldash.web.callbacks.actions import Editor, apply_change
from fractaldash.web.plots.figure import PlotStyle
from fractaldash.web.plots.palette import PALETTES
from fractaldash.web.plots.scene import Range
from fractaldash.web.results.result import Result
from fractaldash.web.state.link import read_query
from fractaldash.web.state.pictures import shown_side
from fractaldash.web.state.sliders import FILTER_SLIDERS, INPUT_SLIDERS
from fractaldash.web.state.sources import Library
from fractaldash.web.uploads import StoreUnavailable, UploadGone
from fractaldash.web.views.paper import USUAL_ROOM
from fractaldash.web.views.request import Request

_MOST_CHANGES = 200
# After these the axes stay where they can, so that the eye compares like with like.
_KEEP_AXES = {*FILTER_SLIDERS, *INPUT_SLIDERS, "heat", "window", "order", "strength"}
_KEEP_AXES |= {"new-noise", "toggle-pin", "caliper", "answer", "guess", "onward", "refit"}
# These change nothing that the multiplier and the kernel are fitted to.
_KEEP_FILTER_AXES = _KEEP_AXES | {"zoom", "pan", "view", "input", "clean", "paper", "toggle-calipers"}
_KEEP_FILTER_AXES |= {
    "noise",
    "wander",
    "hum",
    "adaptive",
    "also",
    "band",
    "probe",
    "enlarge",
    "versus",
    "part",
    "present",
}


class BadRequest(ValueError):
    def __init__(self) -> None:
        super().__init__("This is not a request that the page sends.")


FAULTS = (ValueError, StoreUnavailable, UploadGone)
"""All that reading or answering a request may raise. Each has a message for the user."""


def read_request(body: Any, library: Library, *, live: bool = False) -> Request:
    """Raises BadRequest, or StoreUnavailable. A bad value in the state or a change only gives a notice."""
    try:
        query, upload, theme = body["query"], body.get("upload"), body.get("theme", "light")
        picture = body.get("picture")
        changes = [(str(key), str(text)) for key, text in body.get("changes", [])]
        sizes = {str(plot): (_pixels(w), _pixels(h)) for plot, (w, h) in body.get("sizes", {}).items()}
        axes = {str(plot): (_range(x), _range(y)) for plot, (x, y) in body.get("axes", {}).items()}
        thumbs = {str(name): _thumb(*pair) for name, pair in body.get("thumbs", {}).items()}
        well_formed = isinstance(query, str) and theme in PALETTES
        well_formed = well_formed and isinstance(upload, str | None) and isinstance(picture, str | None)
    except (TypeError, ValueError, KeyError, AttributeError, OverflowError):
        well_formed = False
    if (
        not (well_formed and all(_suits(plot, x) for plot, (x, _) in axes.items()))
        or len(changes) > _MOST_CHANGES
        or (live and not changes)
    ):
        raise BadRequest
    library = Library(library.uploads, library.lessons, upload, picture)
    state, notices = _starting_state(query, library, leaving=any(key == "signal" for key, _ in changes))
    # Whoever is leaving a picture need not hear that it is gone or out of reach.
    if not (changes and changes[0][0] in ("picture", "tab")):
        state, more_notices = shown_side(state, library)
        notices += more_notices
    editor = Editor(state, library, sizes.get("paper", USUAL_ROOM), thumbs=thumbs)
    searches = [place for place, (key, _) in enumerate(changes) if key in ("tune", "take-best")]
    for place, (key, text) in enumerate(changes):
        # A search is slow, and a later one replaces what an earlier one found.
        if place in searches[:-1]:
            continue
        try:
            apply_change(editor, key, text)
        except (ValueError, UploadGone) as fault:
            notices.append(str(fault))
    keys = [key.removeprefix("slide-") for key, _ in changes]
    dragged = keys[-1] if live else None
    if not live:
        kept = [] if notices or body.get("travel") else _plots_that_keep_axes(keys)
        axes = {plot: held for plot, held in axes.items() if plot in kept and ("refit", plot) not in changes}
    # Each position of these sliders is another input, which would crowd the others out of the cache.
    result = Result(editor.state, editor.source, keep_input=dragged not in INPUT_SLIDERS)
    return Request(
        result,
        library,
        PlotStyle(theme, editor.state.present),
        notices,
        editor.note,
        sizes,
        axes,
        keys,
        dragged,
        editor.thumbs,
        editor.way_back,
    )


def _plots_that_keep_axes(keys: list[str]) -> list[str]:
    plots = []
    if _KEEP_FILTER_AXES.issuperset(keys):
        plots += ["multiplier", "kernel"]
    if keys and _KEEP_AXES.issuperset(keys):
        plots += ["signal", "strip"]
    return plots


def read_exact_request(body: Any, library: Library, *, live: bool = False) -> Request:
    """Raises ValueError where the page would fall back: a file or panel must not be of another signal."""
    request = read_request(body, library, live=live)
    if request.notices:
        raise ValueError(request.notices[0])
    return request


def _starting_state(query: str, library: Library, *, leaving: bool) -> tuple[PageState, list[str]]:
    """Whoever is leaving a signal need not hear that it is gone or out of reach."""
    if not leaving:
        return read_query(query, library)
    try:
        return read_query(query, library)[0], []
    except StoreUnavailable:
        return read_query(query, replace(library, upload_id=None))[0], []


def _suits(plot: str, x_range: Range) -> bool:
    """The curves of these two plots are sampled from their axes."""
    return {"multiplier": x_range[0] == 0, "kernel": x_range[0] == -x_range[1]}.get(plot, True)


def _pixels(value: Any) -> int:
    return min(max(int(value), 0), 4000)


def _thumb(position: Any, value: Any) -> tuple[float, float]:
    if not (0 <= position <= 1 and 0 <= value <= 1e30):
        raise ValueError("not a thumb")
    return float(position), float(value)


def _range(pair: Any) -> Range:
    low, high = map(float, pair)
    if not (math.isfinite(high - low) and high - low > 1e-300 and max(-low, high) < 1e300):
        raise ValueError("not a range")
    return low, high
