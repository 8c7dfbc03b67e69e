"""Leads on ECG paper. The scene's axes are in millimetres, so that its squares are true."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.links.schema import PageState
from fractaldash.printing.geometry import (
    LAYOUTS,
    PULSE_WIDTH,
    TRACE_WIDTH,
    LeadStrip,
    Paper,
    Row,
    lay_out,
    layouts_showing_all,
)
from fractaldash.printing.overlay import Overlay, label_places, shades, ticks
from fractaldash.printing.plan import STAND_IN_RATE
from fractaldash.recordings import millivolts_per_unit
from fractaldash.web.plots.scene import Band, Curve, Label, Scene, Screen
from fractaldash.web.results.envelope import envelope
from fractaldash.web.results.leads import Leads
from fractaldash.web.results.wording import clock
from fractaldash.web.state.sources import Source

TreatedSamples = Callable[[int, int, int], Floats | None]
"""(place, start, stop) gives samples of a channel as treated, or None if it is left as it is."""

_SMALLEST_ZOOM = 3.2  # pixels a millimetre; below it the paper scrolls
_SMALLEST_ENLARGED_ZOOM = 4.8
_TALLEST_FITTED = 160  # mm
_TALLEST_ROW = 45  # mm
_ROOMY = 0.85  # Fewer rows than would fit, so that tall beats seldom run into the next.
_MOST_CHANNELS = 48
_LETTER_WIDTH = 0.56  # of the type's size, on average
_BOX_MARGIN = 2.0  # mm on each side, so that a box hides no beat at its ends
_ROUNDING = 1e-4  # seconds
_NAMES = {"input": "Original", "original": "Original", "fractal": "Filtered", "cleaned": "Cleaned"}


@dataclass(frozen=True)
class PaperPage:
    """What is in view. A strip's channel is its place among the leads."""

    paper: Paper
    start: float
    """In the signal's units of x, as is `span`."""
    span: float
    width: float
    zoom: float
    """Pixels a millimetre."""

    @property
    def stop(self) -> float:
        return self.start + self.span

    @property
    def second(self) -> float:
        """The signal's x in one second of paper, which is 1 unless it has no rate."""
        return self.span / self.paper.seconds

    @property
    def pixels(self) -> tuple[int, int]:
        return round(self.width * self.zoom), round(self.paper.height * self.zoom)

    def strips(self) -> list[tuple[Row, LeadStrip]]:
        return [(row, strip) for row in self.paper.rows for strip in row.strips]

    def x_at(self, strip: LeadStrip, across: float) -> float:
        """The signal's x at this many millimetres from the left."""
        return self.start + (strip.start + (across - strip.left) / self.paper.speed) * self.second

    def across(self, strip: LeadStrip, x: Floats | float) -> Floats:
        return strip.across(np.subtract(x, self.start) / self.second)

    def shows(self, place: int, start: float, stop: float) -> bool:
        """Whether a channel's strips hold all of this stretch."""
        strips = [strip for _, strip in self.strips() if strip.channel == place]
        first = min((self.x_at(strip, strip.left) for strip in strips), default=math.inf)
        last = max((self.x_at(strip, strip.right) for strip in strips), default=-math.inf)
        return first - _ROUNDING <= start and stop <= last + _ROUNDING

    def samples(self, strip: LeadStrip, leads: Leads) -> tuple[int, int]:
        fs, size = leads.channels[strip.channel].fs, leads.samples[strip.channel].size
        first, last = (
            min(math.ceil(self.x_at(strip, edge) * fs - 1e-6), size) for edge in (strip.left, strip.right)
        )
        return first, last


def usable_layouts(state: PageState, source: Source, leads: Leads) -> tuple[str, ...]:
    """Those in which every lead comes into view at the chosen speed."""
    rates = [lead.fs if source.in_seconds else STAND_IN_RATE for lead in leads.channels]
    signals = list(zip(leads.samples, rates, strict=True))
    names, speed = [lead.name for lead in leads.channels], int(state.speed)
    return leads.remembered(("layouts", speed), lambda: layouts_showing_all(names, signals, speed))


def layout_in_use(state: PageState, source: Source, leads: Leads) -> str:
    wanted = state.layout or LAYOUTS[0]
    return wanted if wanted in usable_layouts(state, source, leads) else "stacked"


def page_for(state: PageState, source: Source, leads: Leads, room: tuple[int, int]) -> PaperPage:
    """The paper that suits this many pixels, with as many rows as fit."""
    chosen, speed, gain = leads.numbers.index(source.key[1]), int(state.speed), int(state.scale)
    per_second = 1 if source.in_seconds else STAND_IN_RATE / source.fs
    seconds = leads.duration / per_second
    width = PULSE_WIDTH + (TRACE_WIDTH / 2 if state.alone else TRACE_WIDTH)
    zoom = max(room[0] / width, _SMALLEST_ENLARGED_ZOOM if state.alone else _SMALLEST_ZOOM)
    if state.alone:
        strip = LeadStrip(chosen, 0, TRACE_WIDTH / 2 / speed, PULSE_WIDTH, width)
        height = max(5 * int(room[1] / zoom / 5) - 10, 30)
        paper = Paper((Row((strip,), 5, height),), strip.stop, speed, gain)
    else:
        places = sorted(range(len(leads.channels)), key=lambda place: place not in leads.ecg)[:_MOST_CHANNELS]
        layout = layout_in_use(state, source, leads)
        names = [leads.channels[place].name for place in places]
        rhythm = places.index(chosen) if chosen in places else None
        paper = _filled(
            lay_out(names, layout, speed, gain, height=_ROOMY * room[1] / zoom, rhythm=rhythm),
            places,
            seconds,
            room[1] / zoom,
        )
        zoom = max(min(zoom, room[1] / min(paper.height, _TALLEST_FITTED)), _SMALLEST_ZOOM)
    span = paper.seconds * per_second
    return PaperPage(paper, max(min(state.start, leads.duration - span), 0), span, width, zoom)


def _filled(paper: Paper, places: list[int], seconds: float, height: float) -> Paper:
    """Without the rows that a short record leaves empty, and with the others spread over the height."""
    rows = paper.rows_reached(seconds)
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
    page: PaperPage,
    leads: Leads,
    state: PageState,
    output: TreatedSamples,
    overlays: Mapping[int, Overlay],
    screen: Screen,
    source: Source,
) -> Scene:
    """The overlays' times count from the start of the page."""
    scene = Scene((0, page.width), (-page.paper.height, 0), is_bare=True)
    role = "fractal" if state.treatment == "filter" else "cleaned"
    keeps_level = role == "fractal" or state.keep_baseline
    lines: dict[str, list[Floats]] = {"input": [], "original": [], role: []}
    beat_ticks = []
    for row, strip in page.strips():
        first, last = page.samples(strip, leads)
        if last <= first:
            continue
        original = leads.samples[strip.channel][first:last]
        treated = output(strip.channel, first, last)
        zero = leads.remembered(("level", strip.channel, first, last), partial(_level, original))
        unit = millivolts(leads, strip.channel)
        gain = page.paper.gain * unit if unit else 0.4 * row.height / _reach(page, leads, strip.channel)
        if treated is None:
            traces = {"original": original - zero}
        else:
            traces = {"input": original - zero} if state.show == "both" else {}
            traces[role] = treated - (zero if keeps_level else _level(treated))
        fs = leads.channels[strip.channel].fs
        for name, values in traces.items():
            if screen.wants(name):
                drawn = _line(page, strip, first, fs, values * gain - row.baseline)
                lines[name].append(drawn)
        _add_name(scene, page, leads, row, strip, screen, source)
        if overlay := overlays.get(strip.channel):
            _add_marks(scene, overlay, row, strip, screen.type_size / page.zoom)
            if screen.wants("beat"):
                beat_ticks += list(ticks(overlay, row, strip, drawn.T * (1, -1)))
    if screen.moving != "filter":
        scene.curves += _grid(page, leads, source.in_seconds)
    if beat_ticks:
        scene.curves.append(Curve("Counted beats", *_joined(beat_ticks), "beat", max(page.zoom / 3, 1.8)))
    for name, parts in lines.items():
        if parts:
            x, y = np.hstack(parts)
            scene.curves.append(Curve(_NAMES[name], x, y, name, max(page.zoom / 5, 1.15)))
    for leg in (state.calipers or ()) if state.alone else ():
        scene.upright(float(page.across(page.strips()[0][1], leg)), role="fractal")
    return scene


def boxes_around(page: PaperPage, place: int, start: float, stop: float) -> list[Floats]:
    """The corners of a box on each of a channel's strips that this stretch reaches into."""
    boxes = []
    for row, strip in page.strips():
        left, right = np.clip(page.across(strip, np.array([start, stop])), strip.left, strip.right)
        if strip.channel == place and left < right:
            left, right = left - _BOX_MARGIN, right + _BOX_MARGIN
            top, bottom = row.top, row.top + row.height
            boxes.append(np.array([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]))
    return boxes


def add_boxes(scene: Scene, boxes: list[Floats]) -> None:
    scene.curves.append(Curve("Pointed at", *_joined(boxes), "amplified-ink", 2.0))


def _joined(lines: list[Floats]) -> tuple[Floats, Floats]:
    """The scene's x and y of lines whose points are in millimetres on the paper, with gaps between them."""
    x, down = np.vstack([np.vstack([line, (line[-1, 0], np.nan)]) for line in lines]).T
    return x, -down


def _level(samples: Floats) -> float:
    known = samples[~np.isnan(samples)]
    return float(np.median(known)) if known.size else 0.0


def _reach(page: PaperPage, leads: Leads, place: int) -> float:
    """How far a channel swings in view. All of its rows share this, so that they can be compared."""
    first, last = (round(x * leads.channels[place].fs) for x in (page.start, page.start + page.span))

    def measure() -> float:
        samples = leads.samples[place][first:last]
        swings = np.nan_to_num(samples - _level(samples))
        return float(np.quantile(np.abs(swings), 0.998) if swings.size else 0) or 1.0

    return leads.remembered(("reach", place, first, last), measure)


def _line(page: PaperPage, strip: LeadStrip, first: int, fs: float, heights: Floats) -> Floats:
    """Its x and y, and a gap to end it: all strips are then one curve, and twelve cost no more than one."""
    pixels = math.ceil((page.across(strip, (first + heights.size) / fs) - strip.left) * page.zoom)
    drawn = envelope(lambda start, stop: heights[start:stop], 0, heights.size, max(pixels, 1))
    x = page.across(strip, (first + drawn.positions) / fs)
    return np.array([np.append(x, x[-1]), np.append(drawn.values, np.nan)])


def _add_name(
    scene: Scene, page: PaperPage, leads: Leads, row: Row, strip: LeadStrip, screen: Screen, source: Source
) -> None:
    lead, line = leads.channels[strip.channel], screen.type_size / page.zoom
    words = [lead.name] if len(leads.channels) > 1 or not strip.start else []
    if strip.channel not in leads.ecg:
        words.append(f"{f'{lead.unit}, ' if lead.unit else ''}own scale, never filtered")
    if len(row.strips) == 1 and strip.channel == page.paper.rows[0].strips[0].channel:
        x = page.x_at(strip, strip.left)
        words.append(clock(x) if source.in_seconds else f"{source.place(x):,.6g}")
    scene.labels.append(
        Label(" · ".join(words), scene.across(strip.left + 1), scene.up(-row.top - 0.7 * line), "left", "ink")
    )


def _add_marks(scene: Scene, overlay: Overlay, row: Row, strip: LeadStrip, type_size: float) -> None:
    """`type_size` is in millimetres of paper."""
    foot, shaded = -row.top - row.height, shades(overlay, strip)
    for left, right, _ in shaded:
        band = Band(scene.across(left), scene.across(right), "marked", scene.up(foot), scene.up(-row.top))
        scene.bands.append(band)
    for left, line, words in label_places(
        shaded, strip, lambda words: _LETTER_WIDTH * type_size * len(words)
    ):
        up = scene.up(foot + (0.7 + 1.1 * line) * type_size)
        scene.labels.append(Label(words, scene.across(left), up, "left", "amplified-ink"))


def _ruled(width: float, height: float, step: int) -> tuple[Floats, Floats]:
    """A grid as one line that snakes along its edges, which Plotly draws far sooner than hundreds."""
    xs, ys = np.arange(0, width + 0.1, step).repeat(2), np.arange(0, height + 0.1, step).repeat(2)
    x = np.concatenate([xs, [np.nan], np.resize([0, width, width, 0], ys.size)])
    return x, -np.concatenate([np.resize([0, height, height, 0], xs.size), [np.nan], ys])


def _grid(page: PaperPage, leads: Leads, in_seconds: bool) -> list[Curve]:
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
