"""Leads on ECG paper. The scene's axes are in millimetres, so that its squares are true."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.ecg import CAUSE_NAMES, Cause
from fractaldash.links.schema import PageState
from fractaldash.printing.geometry import PULSE_WIDTH, TRACE_WIDTH, LeadStrip, Paper, Row, lay_out
from fractaldash.recordings import millivolts_per_unit
from fractaldash.web.plots.scene import Band, Curve, Label, Scene, Screen
from fractaldash.web.results.envelope import envelope
from fractaldash.web.results.leads import Leads
from fractaldash.web.results.wording import clock
from fractaldash.web.state.sources import Source

Output = Callable[[int, int, int], Floats]
"""(place, start, stop) gives samples of a lead, as treated."""

_STAND_IN_RATE = 250  # Spaces the samples of a signal that is not in seconds.
_SMALLEST_ZOOM = 3.2  # pixels a millimetre; below it the paper scrolls
_TALLEST_FITTED, _TALLEST_ROW = 160, 45  # mm
_ROOMY = 0.85  # Fewer rows than would fit, so that tall beats seldom run into the next.
_MOST_CHANNELS = 48
_NAMES = {"input": "Original", "clean": "Original", "fractal": "Filtered", "adaptive": "Cleaned"}


@dataclass(frozen=True)
class Page:
    """What is in view. A strip's channel is its place among the leads."""

    paper: Paper
    start: float
    """In the signal's units of x, as is `span`."""
    span: float
    width: float
    zoom: float
    """Pixels a millimetre."""

    @property
    def pixels(self) -> tuple[int, int]:
        return round(self.width * self.zoom), round(self.paper.height * self.zoom)

    def strips(self) -> list[tuple[Row, LeadStrip]]:
        return [(row, strip) for row in self.paper.rows for strip in row.strips]

    def x_at(self, strip: LeadStrip, across: float) -> float:
        """The signal's x at this many millimetres from the left."""
        return (
            self.start
            + (strip.start + (across - strip.left) / self.paper.speed) * self.span / self.paper.seconds
        )

    def across(self, strip: LeadStrip, x: Floats | float) -> Floats:
        seconds = np.subtract(x, self.start) * self.paper.seconds / self.span
        return strip.left + (seconds - strip.start) * self.paper.speed

    def samples(self, strip: LeadStrip, leads: Leads) -> tuple[int, int]:
        fs, size = leads.channels[strip.channel].fs, leads.samples[strip.channel].size
        first, last = (
            min(math.ceil(self.x_at(strip, edge) * fs - 1e-6), size) for edge in (strip.left, strip.right)
        )
        return first, last


def page_for(state: PageState, source: Source, leads: Leads, room: tuple[int, int]) -> Page:
    """The paper that suits this many pixels, with as many rows as fit."""
    chosen, speed, gain = leads.numbers.index(source.key[1]), int(state.speed), int(state.scale)
    per_second = 1 if source.in_seconds else _STAND_IN_RATE / source.fs
    seconds, width = leads.duration / per_second, PULSE_WIDTH + TRACE_WIDTH / (1 + state.alone)
    zoom = max(room[0] / width, _SMALLEST_ZOOM * (1 + state.alone / 2))
    if state.alone:
        strip = LeadStrip(chosen, 0, TRACE_WIDTH / 2 / speed, PULSE_WIDTH, width)
        height = max(5 * int(room[1] / zoom / 5) - 10, 30)
        paper = Paper((Row((strip,), 5, height),), strip.stop, speed, gain)
    else:
        places = sorted(range(len(leads.channels)), key=lambda place: place not in leads.ecg)[:_MOST_CHANNELS]
        # Where the last column would be empty, its leads would never show.
        layout = state.layout if seconds > 0.85 * TRACE_WIDTH / speed else "stacked"
        names, rhythm = (
            [leads.channels[place].name for place in places],
            places.index(chosen) if chosen in places else None,
        )
        paper = _filled(
            lay_out(names, layout, speed, gain, height=_ROOMY * room[1] / zoom, rhythm=rhythm),
            places,
            seconds,
            room[1] / zoom,
        )
        zoom = max(min(zoom, room[1] / min(paper.height, _TALLEST_FITTED)), _SMALLEST_ZOOM)
    span = paper.seconds * per_second
    return Page(paper, max(min(state.start, leads.duration - span), 0), span, width, zoom)


def _filled(paper: Paper, places: list[int], seconds: float, height: float) -> Paper:
    """Without the rows that a short record leaves empty, and with the others spread over the height."""
    rows = [row for row in paper.rows if row.strips[0].start < seconds - 0.05] or list(paper.rows[:1])
    pitch, top, spread = min(5 * int((height - 10) / len(rows) / 5), _TALLEST_ROW), rows[0].top, []
    for row in rows:
        strips = tuple(replace(strip, channel=places[strip.channel]) for strip in row.strips)
        spread.append(Row(strips, top, max(row.height, pitch)))
        top += spread[-1].height
    return replace(paper, rows=tuple(spread), seconds=rows[-1].strips[-1].stop)


def millivolts(leads: Leads, place: int) -> float | None:
    """In one unit of an ECG lead. Any other channel is fitted to its row, and has no scale."""
    return millivolts_per_unit(leads.channels[place].unit) if place in leads.ecg else None


def paper_scene(
    page: Page, leads: Leads, state: PageState, output: Output | None, screen: Screen, *, in_seconds: bool
) -> Scene:
    scene = Scene((0, page.width), (-page.paper.height, 0), is_bare=True)
    role = "fractal" if state.treatment == "filter" else "adaptive"
    lines: dict[str, list[Floats]] = {"input": [], "clean": [], role: []}
    for row, strip in page.strips():
        first, last = page.samples(strip, leads)
        if last <= first:
            continue
        original = leads.samples[strip.channel][first:last]
        treated = output(strip.channel, first, last) if output and strip.channel in leads.ecg else None
        zero = leads.remembered(("level", strip.channel, first, last), partial(_level, original))
        unit = millivolts(leads, strip.channel)
        gain = page.paper.gain * unit if unit else 0.4 * row.height / _reach(page, leads, strip.channel)
        if treated is None:
            traces = {"clean": original - zero}
        else:
            traces = {"input": original - zero} if state.show == "both" else {}
            # The paper's filter keeps the level, and Clean up takes it away.
            traces[role] = treated - (zero if role == "fractal" else _level(treated))
        for name, values in traces.items():
            if screen.wants(name):
                lines[name].append(
                    _line(page, strip, first, leads.channels[strip.channel].fs, values * gain - row.baseline)
                )
        _add_marks(scene, page, leads, row, strip, screen, in_seconds)
    if screen.moving != "filter":
        scene.curves += _grid(page, leads, in_seconds)
    for name, parts in lines.items():
        if parts:
            x, y = np.hstack(parts)
            scene.curves.append(Curve(_NAMES[name], x, y, name, max(page.zoom / 5, 1.15)))
    for leg in (state.calipers or ()) if state.alone else ():
        scene.upright(float(page.across(page.strips()[0][1], leg)), role="fractal")
    return scene


def _level(samples: Floats) -> float:
    known = samples[~np.isnan(samples)]
    return float(np.median(known)) if known.size else 0.0


def _reach(page: Page, leads: Leads, place: int) -> float:
    """How far a channel swings in view. All of its rows share this, so that they can be compared."""
    first, last = (round(x * leads.channels[place].fs) for x in (page.start, page.start + page.span))

    def measure() -> float:
        samples = leads.samples[place][first:last]
        swings = np.nan_to_num(samples - _level(samples))
        return float(np.quantile(np.abs(swings), 0.998) if swings.size else 0) or 1.0

    return leads.remembered(("reach", place, first, last), measure)


def _line(page: Page, strip: LeadStrip, first: int, fs: float, heights: Floats) -> Floats:
    """Its x and y, and a gap to end it: all strips are then one curve, and twelve cost no more than one."""
    pixels = math.ceil((page.across(strip, (first + heights.size) / fs) - strip.left) * page.zoom)
    drawn = envelope(lambda start, stop: heights[start:stop], 0, heights.size, max(pixels, 1))
    x = page.across(strip, (first + drawn.positions) / fs)
    return np.array([np.append(x, x[-1]), np.append(drawn.values, np.nan)])


def _add_marks(
    scene: Scene, page: Page, leads: Leads, row: Row, strip: LeadStrip, screen: Screen, in_seconds: bool
) -> None:
    lead, line = leads.channels[strip.channel], screen.type_size / page.zoom
    words = [lead.name] if len(leads.channels) > 1 or not strip.start else []
    if strip.channel not in leads.ecg:
        words.append(f"{f'{lead.unit}, ' if lead.unit else ''}own scale, never filtered")
    if len(row.strips) == 1 and strip.channel == page.paper.rows[0].strips[0].channel:
        x = page.x_at(strip, strip.left)
        words.append(clock(x) if in_seconds else f"{x:,.6g}")
    scene.labels.append(
        Label(" · ".join(words), scene.across(strip.left + 1), scene.up(-row.top - 0.7 * line), "left", "ink")
    )
    bottom, top, free = scene.up(-row.top - row.height), scene.up(-row.top), strip.left
    for start, stop, cause in leads.unreadable(strip.channel, *page.samples(strip, leads)):
        left, right = np.clip(page.across(strip, np.array([start, stop]) / lead.fs), strip.left, strip.right)
        if cause is Cause.MISSING and right - left < 1:  # the rounded edge of a printout's column
            continue
        scene.bands.append(Band(scene.across(left), scene.across(right), "unreadable", bottom, top))
        if left >= free:
            at = min(left + 1, strip.right - 8 * line)
            scene.labels.append(
                Label(
                    CAUSE_NAMES[cause],
                    scene.across(at),
                    scene.up(0.7 * line - row.top - row.height),
                    "left",
                    "amplified-ink",
                )
            )
            free = left + 12 * line


def _ruled(width: float, height: float, step: int) -> tuple[Floats, Floats]:
    """A grid as one line that snakes along its edges, which Plotly draws far sooner than hundreds."""
    xs, ys = np.arange(0, width + 0.1, step).repeat(2), np.arange(0, height + 0.1, step).repeat(2)
    x = np.concatenate([xs, [np.nan], np.resize([0, width, width, 0], ys.size)])
    return x, -np.concatenate([np.resize([0, height, height, 0], xs.size), [np.nan], ys])


def _grid(page: Page, leads: Leads, in_seconds: bool) -> list[Curve]:
    """Squares only where both of their sides mean something, and a pulse only where it is 1 mV."""
    scaled = [row for row in page.paper.rows if all(millivolts(leads, strip.channel) for strip in row.strips)]
    if not (in_seconds and scaled):
        return []
    corners = [(*zip(*page.paper.pulse(row), strict=True),) for row in scaled]
    seams = [
        ((s.left, s.left), (row.baseline - 4, row.baseline + 4)) for row in scaled for s in row.strips[1:]
    ]
    x, y = np.hstack([[[*xs, np.nan], [*ys, np.nan]] for xs, ys in corners + seams])
    return [
        Curve("", *_ruled(page.width, page.paper.height, 1), "paper", 0.6),
        Curve("", *_ruled(page.width, page.paper.height, 5), "paper-bold", 0.9),
        Curve("1 mV", x, -y, "muted", 1.2),
    ]
