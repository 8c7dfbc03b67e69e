"""The signal plot: the input and each method's output, or what each removed, and the strip under it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from fractaldash.pipeline.methods import METHODS
from fractaldash.recordings import millivolts_per_unit
from fractaldash.recordings.leads import recording_prefix
from fractaldash.web.plots.lines import label_row, mark_lines
from fractaldash.web.plots.scene import Band, Curve, Label, Range, Rule, Scene, Screen, padded
from fractaldash.web.results.envelope import Envelope, envelope
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import number, time_title, value_title

NAMES = {"input": "Input", "clean": "Clean", "pinned": "Pinned", "pinned-savgol": "Pinned Savitzky-Golay"}
NAMES |= {key: method.label for key, method in METHODS.items()}
_THIN = {"input": 1.0, "clean": 0.9}
PAPER_SQUARE = (0.2, 0.5)  # seconds, millivolts
_SMALLEST_SQUARE = 5  # pixels
_PIXELS_FOR_A_DOT = 9
_DENSE = 12  # samples a pixel
_MOST_BEAT_LABELS = 50
_PEAK_REACH = 0.02  # seconds
_WIDEST_WITH_HEIGHTS = 3  # seconds


def trace_name(result: Result, name: str) -> str:
    """The same in the legend, under the pointer and in a saved picture."""
    state = result.state
    removed = [trouble for trouble, is_on in (("wander", state.wander), ("hum", state.mains)) if is_on]
    if name == "input" and removed:
        return f"Input less {' and '.join(removed)}"
    is_measured = result.source.is_recording and state.signal != "synthetic-ecg"
    return "Original" if name == "clean" and is_measured else NAMES[name]


def _curve(result: Result, name: str, drawn: Envelope, screen: Screen, lift: float = 0.0) -> Curve:
    dots = drawn.positions.size * _PIXELS_FOR_A_DOT <= screen.width
    # Where every pixel is a full swing, a thick line only hides the others.
    width = _THIN.get(name, 1.8 if result.stop - result.start < _DENSE * screen.width else 1.0)
    if name == "input" and not result.has_reference:
        width *= 1.8  # It is then the only thing to compare the outputs with.
    elif name not in _THIN and 1.5 * (result.stop - result.start) < screen.width:
        width = 2.0
    role = "exploded" if name == "fractal" and result.on_grid.explodes else name
    # A tuned rival is drawn on top, and often agrees with the curve under it.
    x, dashed = drawn.positions / result.fs, name == result.state.also
    return Curve(trace_name(result, name), x, drawn.values + lift, role, width, dashed, dots)


def _behind(result: Result) -> list[str]:
    """The traces that are drawn under the outputs."""
    names = []
    if result.state.input:
        names.append("input")
    if result.state.clean and result.has_reference:
        names.append("clean")
    return names


def signal_scene(result: Result, screen: Screen) -> Scene:
    state = result.state
    names = [*_behind(result), *result.ghosts, *result.methods]
    curves = [
        _curve(result, name, result.drawn(name, screen.width), screen) for name in names if screen.wants(name)
    ]
    square = paper_square(result) if state.paper else None
    y_range = screen.ranges(1, lambda: _fitted(curves, result, screen, square))
    scene = Scene(
        (state.start, state.stop), y_range, time_title(result.source), value_title(result.source), curves
    )
    scene.zoomable = True
    if square:
        spans = (state.stop - state.start, y_range[1] - y_range[0])
        sides = (square[0] / spans[0] * screen.width, square[1] / spans[1] * screen.height)
        scene.paper = square if min(sides) >= _SMALLEST_SQUARE else None
        if not scene.paper:
            scene.labels.append(
                Label("too fine for ECG paper", 0.995, screen.type_size / screen.height, "right")
            )
    _add_beat_labels(scene, result, screen)
    mark_lines(scene, result, screen)
    for leg in state.calipers or ():
        scene.upright(leg, role="ink")
    if result.on_grid.explodes and "fractal" in names:
        up = screen.type_size / screen.height
        scene.labels.append(Label("fractal output shrunk to fit", 0.005, up, "left", "ink"))
    return scene


def add_marks(scene: Scene, marks: Iterable[tuple[float, float, str]]) -> None:
    """Shade each (start, stop, words) that is in view."""
    free = 0.0
    for start, stop, words in marks:
        left, right = max(scene.across(start), 0), min(scene.across(stop), 1)
        if right <= left:
            continue
        scene.bands.append(Band(left, right, "marked"))
        if left >= free:
            scene.labels.append(Label(words, min(left + 0.005, 0.88), 0.05, "left", "amplified-ink"))
            free = left + 0.25


def tallest_peak(result: Result) -> tuple[int, float]:
    """The index in the view where the original is farthest from its median, and that median."""

    def find() -> tuple[int, float]:
        samples = plain.signal.bridged[result.start : result.stop]
        level = float(np.median(samples))
        return int(np.argmax(np.abs(samples - level))), level

    plain = result.prepared.plain
    return plain.remembered(("tallest peak", result.start, result.stop), find)


def add_peak_heights(scene: Scene, result: Result, screen: Screen) -> None:
    """Under a blur, say how much of the tallest peak each method reaches."""
    state = result.state
    is_close = (
        result.source.in_seconds and state.stop - state.start <= _WIDEST_WITH_HEIGHTS and not result.is_wide
    )
    if not (state.blur and is_close) or state.wander or result.on_grid.explodes:
        return
    (peak, level), reach = tallest_peak(result), round(_PEAK_REACH * result.fs)
    full = float(result.values("clean")[peak]) - level
    if not abs(full) > 0:
        return

    def share(name: str) -> float:
        near = result.values(name)[max(peak - reach, 0) : peak + reach + 1]
        return float(np.nanmax((near - level) / full))

    shares = {name: result.remembered("peak", name, partial(share, name)) for name in result.methods}
    shares |= {"clean": 1.0} if state.clean else {}
    at, line = scene.across((result.start + peak) / result.fs), 1.15 * screen.type_size / screen.height
    gap = (1 if at < 0.6 else -1) * screen.type_size / screen.width
    free = 1 - line / 2
    for name in sorted(shares, key=lambda name: -shares[name] * full):
        height = scene.up(level + shares[name] * full)
        words = trace_name(result, name)
        if name != "clean":
            # On a phone a name would cross the next beat, and the colour must do.
            words = f"{shares[name]:.0%}" if screen.is_narrow else f"{words} {shares[name]:.0%}"
        row = min(height, free)
        free = row - line
        scene.rules.append(Rule(at, height, at + 2.7 * gap, row, name))
        scene.labels.append(Label(words, at + 3 * gap, row, "left" if gap > 0 else "right", name))


def paper_square(result: Result) -> tuple[float, float] | None:
    millivolts = millivolts_per_unit(result.source.unit)
    return (
        (PAPER_SQUARE[0], PAPER_SQUARE[1] / millivolts) if millivolts and result.source.in_seconds else None
    )


def _fitted(
    curves: list[Curve], result: Result, screen: Screen, square: tuple[float, float] | None
) -> tuple[Range, Range]:
    needed, (low, high) = padded([curve.y for curve in curves])
    if result.source.line_positions:
        high = low + (high - low) / (1 - label_row(screen))
    if square:
        # True squares, as on paper, when the trace fits them and is not lost among them.
        span = square[1] / square[0] * (result.state.stop - result.state.start) * screen.height / screen.width
        if needed[1] - needed[0] <= span <= 2.2 * (high - low):
            low, high = (low + high - span) / 2, (low + high + span) / 2
    return needed, (low, high)


def _add_beat_labels(scene: Scene, result: Result, screen: Screen) -> None:
    upload = result.source.upload
    # The labels are those of a file's first recording.
    if not (upload and upload.beats) or recording_prefix(upload.channels[result.source.key[1]].name):
        return
    # The labels' times are at the file's own rate, which the user may have corrected.
    stretch = (upload.channels[result.source.key[1]].fs or result.fs) / result.fs
    first, last = np.searchsorted(upload.beats.times, np.divide(scene.x_range, stretch))
    if last - first <= min(_MOST_BEAT_LABELS, screen.width / screen.type_size):
        top = 1 - 0.7 * screen.type_size / screen.height
        for time, text in zip(upload.beats.times[first:last], upload.beats.labels[first:last], strict=True):
            scene.labels.append(Label(text, scene.across(float(time) * stretch), top, role="ink"))


def apart_scene(result: Result, screen: Screen) -> Scene:
    """Each output over the input in a lane of its own, where none hides another."""
    lanes = result.methods[::-1] or ["input"]
    behind = _behind(result)
    drawn = {name: result.drawn(name, screen.width) for name in {"input", *behind, *lanes}}
    low, high = padded([drawn["input"].values], 0)[1]
    # Centred on the input, which no slider of a filter moves.
    contents = {lane: {name: drawn[name] for name in (*behind, lane)} for lane in lanes}
    return _lanes(result, screen, contents, (low + high) / 2, value_title(result.source))


def removed_scene(result: Result, screen: Screen) -> Scene:
    """Input minus output, a lane for each method."""
    lanes = result.methods[::-1] or ["input"]
    contents = {name: {name: result.drawn(name, screen.width, removed=True)} for name in lanes}
    return _lanes(result, screen, contents, 0.0, value_title(result.source, "Removed"))


def _lanes(
    result: Result, screen: Screen, contents: dict[str, dict[str, Envelope]], centre: float, title: str
) -> Scene:
    """Lanes one above another, all on one scale. The top of each is kept free for its name."""
    for_name = min(1.2 * screen.type_size * len(contents) / screen.height, 0.3)

    def fit() -> tuple[Range, Range]:
        swings = [np.abs(drawn.values - centre) for lane in contents.values() for drawn in lane.values()]
        swing = padded(swings, 0)[1][1] / (1 - for_name)
        return (0, 2 * swing * len(contents)), (0, 2.15 * swing * len(contents))

    y_range = screen.ranges(1, fit)
    scene = Scene(
        (result.state.start, result.state.stop), y_range, time_title(result.source), title, zoomable=True
    )
    height, scene.y_ticks = y_range[1] / len(contents), {}
    tick = float(f"{height * (1 - for_name) / 3.5:.1g}")
    for place, (lane, curves) in enumerate(contents.items()):
        lift = y_range[1] - (place + 0.5 + for_name / 2) * height - centre
        for count in range(round(centre / tick) - 1, round(centre / tick) + 2):
            if abs(count * tick - centre) < 0.42 * height * (1 - for_name):
                scene.y_ticks[count * tick + lift] = number(count * tick, 6)
        top = scene.up(y_range[1] - place * height) - 0.7 * screen.type_size / screen.height
        scene.labels.append(Label(NAMES[lane], 0.005, top, "left", "ink"))
        for name, drawn in curves.items():
            if screen.wants(name):
                curve = _curve(result, name, drawn, screen, lift)
                scene.curves.append(replace(curve, width=min(curve.width, 1.5 if len(curves) > 1 else 1.0)))
    return scene


def strip_scene(result: Result, screen: Screen) -> Scene:
    """How long adaptive time ran the equation at each moment."""
    scene = Scene((result.state.start, result.state.stop), (0, 1.05), y_ticks={0.18: "brief", 0.85: "long"})
    if screen.wants("adaptive"):
        times = np.nan_to_num(result.adaptive.local_time)
        drawn = envelope(lambda _first, _last: times, result.start, result.stop, screen.width)
        x = drawn.positions / result.fs
        scene.curves.append(Curve("Local time", x, drawn.values, "adaptive-fill", filled=True))
        scene.curves.append(Curve("Local time", x, drawn.values, "adaptive", 1.0))
    return scene
