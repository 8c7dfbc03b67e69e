"""The signal plot's other views: the average beat, the picture of all times, and the probe."""

from dataclasses import replace

import numpy as np

from fractaldash.core.grid_response import GridResponse
from fractaldash.core.spectral import Spectrum
from fractaldash.web.plots.scene import Curve, Label, Scene, Screen, padded
from fractaldash.web.plots.signal import NAMES
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import number, time_title, value_title
from fractaldash.web.state.sliders import sliders_for

_HISTORY_ROWS = 40
_HISTORY_COLUMNS = 600
_HISTORY_SAMPLES = 2**15
_PROBE_PERIODS = 4


def _message(scene: Scene, text: str) -> Scene:
    scene.labels.append(Label(text, 0.5, 0.5, role="ink"))
    scene.curves.append(Curve("", np.array(scene.x_range), np.full(2, scene.y_range[0]), "input", 1.0))
    return scene


def beat_scene(result: Result, screen: Screen) -> Scene:
    report, titles = result.beats, ("Time from the R peak (ms)", value_title(result.source))
    if report is None:
        x_range, y_range = screen.held or ((-250, 450), (-1, 1))
        return _message(Scene(x_range, y_range, *titles), "no beats found")
    x, before = 1000 * report.times, "clean" if result.has_reference else "input"
    curves = [Curve(f"Before ({before})", x, report.before, before, 1.2 if result.has_reference else 3.0)]
    curves += [Curve(NAMES[name], x, change.average, name) for name, change in report.methods.items()]
    y_range = screen.ranges(1, lambda: padded([curve.y for curve in curves]))
    drawn = [curve for curve in curves if screen.wants(curve.role)]
    return Scene((float(x[0]), float(x[-1])), y_range, *titles, drawn)


def history_scene(result: Result, screen: Screen) -> Scene:
    """u(t, x) over the whole range of t, with a line at the present time."""
    state = result.state
    longest = max(sliders_for(state, result.source)["t"].high, state.t)
    y_range = screen.held[1] if screen.held and screen.moving else (0, longest)
    scene = Scene((state.start, state.stop), y_range, time_title(result.source), "Time of the equation, t")
    scene.zoomable = True
    if result.stop - result.start > _HISTORY_SAMPLES:
        return _message(scene, "zoom in to see all times")
    if result.on_grid.instability:
        return _message(scene, "the scheme is unstable")
    scene.picture = _history(result, y_range[1])
    now = np.full(2, state.t)
    scene.curves.append(Curve(f"t = {number(state.t)}", np.array(scene.x_range), now, "negative", 3.0))
    return scene


def _history(result: Result, longest: float) -> np.ndarray:
    state, signal = result.state, result.prepared.signal
    margin = (result.stop - result.start) // 4 if result.stop - result.start < result.source.size else 0
    first = max(result.start - margin, 0)
    spectrum = Spectrum(signal.bridged[first : result.stop + margin], result.fs, state.edges)
    final = GridResponse(replace(state.fractal, t=longest), result.fs, state.solver, state.dt)
    logs = final.log_response(spectrum.frequencies)
    fractions = (np.arange(_HISTORY_ROWS)[:, None] + 0.5) / _HISTORY_ROWS
    exponents = fractions * logs
    # An exploded row only needs to saturate the colours.
    exponents -= np.maximum(exponents.real.max(axis=1, keepdims=True) - 30, 0)
    rows = spectrum.filtered(lambda _: np.exp(exponents))[:, result.start - first : result.stop - first]
    starts = np.unique(np.linspace(0, rows.shape[1], _HISTORY_COLUMNS, endpoint=False).astype(int))
    rows = np.add.reduceat(rows, starts, axis=1) / np.diff(starts, append=rows.shape[1])
    low, high = padded([signal.bridged[result.start : result.stop]], 0)[1]
    return np.clip((rows - low) / (high - low), 0, 1)


def probe_gains(result: Result) -> dict[str, complex]:
    """What each fixed filter multiplies the probe's sine by, capped far above any plot."""
    xi, gains = np.array([result.state.probe]), {}
    if result.state.rival:
        gains["rival"] = complex(result.state.savgol.response(xi, result.fs)[0])
    if not result.on_grid.instability:
        gains["fractal"] = result.on_grid.gain(xi)[0] * np.exp(1j * result.on_grid.log_response(xi).imag[0])
    return gains


def probe_scene(result: Result, screen: Screen) -> Scene:
    """A sine going in and coming out. The axis counts periods, so that it holds as the frequency moves."""
    periods = np.linspace(0, _PROBE_PERIODS, 241)
    gains = {"input": 1 + 0j} | probe_gains(result)
    tallest = min(max(map(abs, gains.values())), 1000)
    y_range = screen.ranges(1, lambda: ((-tallest, tallest), (-1.35 * tallest, 1.35 * tallest)))
    scene = Scene((0, _PROBE_PERIODS), y_range, "Periods of the probe", "Amplitude")
    for name, gain in gains.items():
        if screen.wants(name):
            wave = (gain * np.exp(2j * np.pi * periods)).imag
            scene.curves.append(Curve(NAMES[name], periods, wave, name, 3.0 if name == "input" else 2.0))
    return scene
