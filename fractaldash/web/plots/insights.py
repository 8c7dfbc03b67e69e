"""The signal plot's other views: the average beat, the signal at several times, and the probe."""

from dataclasses import replace

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.grid_response import LARGEST_DRAWN_GAIN, GridResponse
from fractaldash.web.plots.scene import Band, Curve, Label, Range, Scene, Screen, padded
from fractaldash.web.plots.signal import NAMES, tallest_peak, trace_name
from fractaldash.web.results.envelope import envelope
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import decibels, number, value_title

_HISTORY_FACTORS: tuple[float, ...] = (0, 0.25, 0.5, 1, 2, 4)  # times t
_FEWER_HISTORY_FACTORS = (0, 1, 4)
_HISTORY_GUTTER = 0.04  # of one time's width, on each side of it
_HISTORY_SECONDS = 0.4
_HISTORY_SAMPLES = 2**15
_PROBE_PERIODS = 4
_PROBE_POINTS = 241
_FEWEST_IN_HISTORY = 8  # samples
_EMPTY_BEAT_AXES = ((-250, 450), (-1, 1))  # milliseconds, and the signal's unit


def _message(scene: Scene, text: str) -> Scene:
    scene.labels.append(Label(text, 0.5, 0.5, role="ink"))
    scene.curves.append(Curve("", np.array(scene.x_range), np.full(2, scene.y_range[0]), "input", 1.0))
    return scene


def beat_scene(result: Result, screen: Screen) -> Scene:
    report, titles = result.beats, ("Time from the R peak (ms)", value_title(result.source))
    if report is None:
        x_range, y_range = screen.held or _EMPTY_BEAT_AXES
        return _message(Scene(x_range, y_range, *titles), "no beats found")
    x, before = 1000 * report.times, result.reference
    curves = [Curve(f"Before ({before})", x, report.before, before, 1.2 if result.has_reference else 3.0)]
    curves += [Curve(NAMES[name], x, change.average, name) for name, change in report.methods.items()]
    y_range = screen.ranges(1, lambda: padded([curve.y for curve in curves]))
    drawn = [curve for curve in curves if screen.wants(curve.role)]
    return Scene((float(x[0]), float(x[-1])), y_range, *titles, drawn)


def history_scene(result: Result, screen: Screen) -> Scene:
    """One stretch of u(t, x) at several times, side by side, each with the SNR of the whole view."""
    state, source = result.state, result.source
    factors = _FEWER_HISTORY_FACTORS if screen.is_narrow else _HISTORY_FACTORS
    times = [factor * (state.t or source.fractal.t) for factor in factors]
    scene = Scene((0, len(times)), (0, 1), "Earlier to later", value_title(source))
    scene.x_ticks = dict.fromkeys(range(len(times)), "")
    if result.stop - result.start > _HISTORY_SAMPLES:
        return _message(scene, "zoom in to see all times")
    if result.on_grid.instability:
        return _message(scene, "the scheme is unstable")
    first, last = _history_stretch(result)
    up, behind = screen.type_size / screen.height, result.values(result.reference)

    def add(name: str, values: Floats, place: int, role: str, width: float) -> None:
        drawn = envelope(lambda start, stop: values[start:stop], first, last, screen.width // len(times))
        along = (drawn.positions - first) / max(last - first - 1, 1)
        x = place + _HISTORY_GUTTER + (1 - 2 * _HISTORY_GUTTER) * along
        scene.curves.append(Curve(name, x, drawn.values, role, width))

    def fit() -> tuple[Range, Range]:
        (low, high), (bottom, top) = padded([behind[first:last], result.values("input")[first:last]], 0.2)
        return (low, high), (bottom, top + (top - bottom) * 2 * up)

    scene.y_range = screen.ranges(1, fit)
    for place, t in enumerate(times):
        on_grid = GridResponse(replace(state.fractal, t=t), result.fs, state.solver, state.dt)
        if screen.wants(result.reference):
            add(trace_name(result, result.reference), behind, place, result.reference, 0.9)
        words, is_overrun = "explodes", False
        if not on_grid.explodes:
            output = result.prepared.signal.filtered(on_grid.response, result.start, result.stop)
            add(f"t = {number(t)}", output, place, "fractal", 1.8)
            quality = result.quality_of(output) if result.has_reference else None
            words = decibels(quality[0]) if quality else ""
            is_overrun = bool(np.any(output[first:last] > scene.y_range[1]))
        if t == state.t:
            scene.bands.append(Band(place / len(times), (place + 1) / len(times), "damped"))
        left = scene.across(place + _HISTORY_GUTTER)
        for text, lines, role in ((f"t = {number(t)}", 0.8, "ink"), (words, 2, "muted")):
            scene.labels.append(Label(text, left, 1 - lines * up, "left", role, is_overrun and bool(text)))
    return scene


def _history_stretch(result: Result) -> tuple[int, int]:
    """Counted from the view's start: one beat of an ECG, or else all of the view."""
    size = result.stop - result.start
    count = (
        min(max(round(_HISTORY_SECONDS * result.fs), _FEWEST_IN_HISTORY), size)
        if result.source.has_beats
        else size
    )
    first = min(max(tallest_peak(result)[0] - count // 2, 0), size - count)
    return first, first + count


def probe_gains(result: Result) -> dict[str, complex]:
    """What each fixed filter multiplies the probe's sine by, capped far above any plot."""
    xi, gains = np.array([result.state.probe]), {}
    if result.state.shows_savgol:
        gains["savgol"] = complex(result.state.savgol.response(xi, result.fs)[0])
    if not result.on_grid.instability:
        gains["fractal"] = result.on_grid.gain(xi)[0] * np.exp(1j * result.on_grid.log_response(xi).imag[0])
    return gains


def probe_scene(result: Result, screen: Screen) -> Scene:
    """A sine going in and coming out. The axis counts periods, so that it holds as the frequency moves."""
    periods = np.linspace(0, _PROBE_PERIODS, _PROBE_POINTS)
    gains = {"input": 1 + 0j} | probe_gains(result)
    tallest = min(max(map(abs, gains.values())), LARGEST_DRAWN_GAIN)
    y_range = screen.ranges(1, lambda: ((-tallest, tallest), (-1.35 * tallest, 1.35 * tallest)))
    scene = Scene((0, _PROBE_PERIODS), y_range, "Periods of the probe", "Amplitude")
    for name, gain in gains.items():
        if screen.wants(name):
            wave = (gain * np.exp(2j * np.pi * periods)).imag
            scene.curves.append(Curve(NAMES[name], periods, wave, name, 3.0 if name == "input" else 2.0))
    return scene
