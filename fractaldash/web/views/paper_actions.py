"""What paging, enlarging and clicking do to the ECG tab's state."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fractaldash.links.codecs import Choice, Number, Several, Whole
from fractaldash.links.schema import POSITION, PageState, parse_key, parse_value
from fractaldash.web.views.paper import EcgPaper

_LEAD_IN = 0.5  # seconds shown before a stretch that is pointed at
_ENOUGH_IN_VIEW = 0.4  # share of a page that a longer stretch must fill to count as shown
_SAME_MOMENT = 0.5  # seconds; marks of several leads that start this close are visited as one
_CALIPER_GAP = 0.1  # seconds between calipers that have no beats to stand on
_SHORTEST_ROUNDED_PAGE = 5  # seconds; a shorter page may start between whole seconds
_PRECISION = 6  # decimals of a time in a link


def _treated(paper: EcgPaper, treatment: str) -> PageState:
    return replace(paper.state, treatment=treatment, show="both" if treatment == "filter" else "cleaned")


def _from(paper: EcgPaper, start: float) -> PageState:
    """Explore shares the position, and opens there at its usual width."""
    width = paper.source.zoom[1] - paper.source.zoom[0]
    return replace(paper.state, start=start, stop=min(start + width, paper.leads.duration))


def _moved_to(paper: EcgPaper, start: float) -> PageState:
    last_start = paper.leads.duration - paper.page.span
    return _with_calipers_in_view(paper.following(_from(paper, max(min(start, last_start), 0))))


def _seek(paper: EcgPaper, text: str) -> PageState:
    start = parse_value("position", POSITION, text) - paper.page.span / 2
    return _moved_to(paper, round(start) if paper.page.span >= _SHORTEST_ROUNDED_PAGE else start)


def _turn(paper: EcgPaper, text: str) -> PageState:
    page = paper.page
    if parse_value("page", Choice(("next", "previous")), text) == "next":
        return _moved_to(paper, page.stop)
    return _moved_to(paper, page.start - page.span)


def _set_speed(paper: EcgPaper, text: str) -> PageState:
    return _with_calipers_in_view(paper.following(replace(paper.state, **parse_key("speed", text))))


def _with_calipers_in_view(paper: EcgPaper) -> PageState:
    state, page = paper.state, paper.page
    if not (state.alone and state.calipers) or all(page.start <= leg <= page.stop for leg in state.calipers):
        return state
    return _with_calipers_at(paper, (page.start + min(page.stop, paper.leads.duration)) / 2)


def _with_calipers_at(paper: EcgPaper, x: float) -> PageState:
    """On the two counted beats in view that lie to either side of `x`, or are the nearest to it."""
    page = paper.page
    overlay = paper.overlays.get(paper.chosen)
    beats = page.start + overlay.beats if overlay else np.empty(0)
    beats = beats[(page.start <= beats) & (beats <= page.stop)]
    if beats.size > 1:
        after = np.clip(np.searchsorted(beats, x), 1, beats.size - 1)
        first, second = beats[after - 1], beats[after]
    else:
        first, second = max(x - _CALIPER_GAP * page.second, page.start), x
    return replace(paper.state, calipers=(round(float(first), _PRECISION), round(float(second), _PRECISION)))


def _enlarge(paper: EcgPaper, text: str) -> PageState:
    if text != "on":
        return _shrunk(paper)
    if paper.state.alone:
        return paper.state
    return _enlarged(paper, paper.chosen, min(paper.page.start + paper.page.second, paper.leads.duration))


def _enlarged(paper: EcgPaper, place: int, x: float) -> PageState:
    """With `x` in the middle of the paper, and the calipers on the beats to either side of it."""
    state = replace(paper.state, channel=paper.leads.numbers[place], alone=True, page_from=paper.page.start)
    if place != paper.chosen:
        state = replace(state, pointed=None)
    enlarged = paper.following(state)
    return _with_calipers_at(enlarged.following(_from(enlarged, max(x - enlarged.page.span / 2, 0))), x)


def _shrunk(paper: EcgPaper) -> PageState:
    """Back to the page that was left, or as many whole pages on as the enlarged view has gone."""
    if not paper.state.alone:
        return paper.state
    whole = paper.following(replace(paper.state, alone=False, calipers=None, page_from=None))
    left_at, span = paper.state.page_from or 0.0, whole.page.span
    middle = round(paper.page.start + paper.page.span / 2, _PRECISION)
    return _moved_to(whole, left_at + span * math.floor((middle - left_at) / span))


def _click(paper: EcgPaper, text: str) -> PageState:
    """Enlarges the lead at these fractions of the paper, or moves a caliper on the enlarged one."""
    state, page = paper.state, paper.page
    across, down = parse_value("A click", Several((Number(0, 1), Number(0, 1))), text)
    across, down = across * page.width, down * page.paper.height
    row = min(page.paper.rows, key=lambda row: abs(row.top + row.height / 2 - down))
    strip = next((strip for strip in row.strips if across < strip.right), row.strips[-1])
    fs = paper.leads.channels[strip.channel].fs
    x = min(max(page.x_at(strip, across), page.start), paper.leads.duration)
    x = round(round(x * fs) / fs, _PRECISION)
    if not state.alone:
        return _enlarged(paper, strip.channel, x)
    in_view = [leg for leg in state.calipers or () if page.start <= leg <= page.stop]
    kept = max(in_view, key=lambda leg: abs(leg - x), default=x)
    return replace(state, calipers=(min(kept, x), max(kept, x)))


def _point(paper: EcgPaper, text: str) -> PageState:
    """At the "next" marked stretch, or at a channel's stretch, given as "channel,start,stop"."""
    if text == "next":
        return _pointing_at(paper, *_next_mark(paper))
    moment = Number(0, paper.leads.duration)
    number, start, stop = parse_value("point", Several((Whole(0, 9999), moment, moment)), text)
    if number not in paper.leads.numbers:
        raise ValueError("That channel is not one of this recording's.")
    return _pointing_at(paper, paper.leads.numbers.index(number), start, stop)


def _next_mark(paper: EcgPaper) -> tuple[int, float, float]:
    """The place, start and stop of the mark after the one pointed at, or else of the first from this page on.

    After the last comes the first.
    """
    page, pointed = paper.page, paper.state.pointed
    is_pointing = pointed is not None and pointed[0] < page.stop and page.start < pointed[1]
    for place, start, stop in paper.leads.marks_from(page.start, paper.places_in_view):
        if not (pointed and is_pointing):
            return place, start, stop
        least_step = 10**-_PRECISION if place == paper.chosen else _SAME_MOMENT
        if start > pointed[0] + least_step:
            return place, start, stop
    if first := next(paper.leads.marks_from(0, paper.places_in_view), None):
        return first
    if paper.state.alone and len(paper.leads.examined) > 1:
        raise ValueError("This lead has no marked stretch. Leave Enlarge to see those of the others.")
    raise ValueError("No stretch is marked.")


def _pointing_at(paper: EcgPaper, place: int, start: float, stop: float) -> PageState:
    """The page stays if it shows the stretch. A lead whose column cannot show it is enlarged."""
    pointed = (round(start, _PRECISION), round(stop, _PRECISION))
    here = paper.following(replace(paper.state, channel=paper.leads.numbers[place], pointed=pointed))
    page = here.page
    needed = min(stop, start + _ENOUGH_IN_VIEW * page.span)
    if page.shows(place, start, needed):
        return here.state
    strips = [strip for _, strip in page.strips() if strip.channel == place]
    widest = max(strips, key=lambda strip: strip.stop - strip.start, default=None)
    if widest:
        wanted = start - _LEAD_IN - widest.start
        for page_start in (math.floor(wanted), wanted):
            moved = here.following(_moved_to(here, page_start))
            if moved.page.shows(place, start, needed):
                return moved.state
    return _enlarged(here, place, start)


PAPER_ACTIONS: dict[str, Callable[[EcgPaper, str], PageState]] = {
    "cleans": lambda paper, text: _treated(paper, "clean" if text == "on" else "none"),
    "filters": lambda paper, text: _treated(paper, "filter" if text == "on" else "none"),
    "alone": _enlarge,
    # Explore opens on the very stretch that was enlarged.
    "explore-lead": lambda paper, _: replace(paper.state, alone=False, calipers=None, page_from=None),
    "page": _turn,
    "point": _point,
    "seek": _seek,
    "speed": _set_speed,
    "paper-click": _click,
}
