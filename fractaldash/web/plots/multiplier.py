"""The multiplier e^(−tψ) with its amplified and damped bands, or the symbol ψ."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from fractaldash.core.arrays import Floats
from fractaldash.core.blur import GAUSSIAN, blur_response
from fractaldash.core.fractal import cutoff_frequency
from fractaldash.core.grid_response import GridResponse
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.plots.scene import Band, Curve, Label, Range, Scene, Screen
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import frequency_title, number

_POINTS = 200
_ALONG_THE_AXIS = np.linspace(0, 1, _POINTS)
_BELOW_THE_CUTOFF = np.linspace(0, 1, 60)
_SPECTRUM_SAMPLES = 2**15
_SPECTRUM_DECADES = 5
_LOWEST_LOG_GAIN = 0.01  # the foot of a logarithmic axis
_LEAST_DECADE_HEIGHT = 1.3  # type sizes
_SPECTRUM_BANDS = 70
_SPECTRUM_HEIGHT = 0.62  # of the axis's top
_ROOM = 2.4  # The frequency axis is this many times the cutoff.
_ROOM_UNDER_A_BLUR = 1.6
_LEAST_ROOM = 1.2  # times the frequencies that must be seen
_PAST_THE_TROUGH = 1.5  # ψ must be seen this much further than the gain.
_NARROWEST_AXIS = 1e-7  # of the Nyquist frequency


def multiplier_scene(result: Result, screen: Screen) -> Scene:
    x_range = screen.ranges(0, lambda: _frequencies(result))
    y_range = screen.ranges(
        1, lambda: _symbols(result, x_range) if result.state.psi else _gains(result, screen)
    )
    scene = Scene(x_range, y_range, frequency_title(result.source), "ψ" if result.state.psi else "Gain")
    top = min(x_range[1], result.on_grid.nyquist)
    # Extra points below the cutoff keep a narrow band smooth on a held axis.
    xi = np.union1d(top * _ALONG_THE_AXIS, min(top, 2 * result.on_grid.cutoff) * _BELOW_THE_CUTOFF)
    if result.state.psi:
        if result.state.solver != "fft":
            scene.curves.append(Curve("Exact", xi, result.state.fractal.psi(xi), "fractal", 1.3, dashed=True))
        if not result.on_grid.instability:
            scene.curves.append(Curve("ψ", xi, _symbol(result, xi), "fractal", 2.4))
        # Plotly's own spelling of a tiny ψ is wider than the margin.
        tick = float(f"{(y_range[1] - y_range[0]) / 4:.1g}")
        scene.y_ticks = {count * tick: number(count * tick, 2) for count in range(-4, 5)}
    else:
        _add_gains(scene, result, screen, xi)
        if _is_logarithmic(result):
            _make_logarithmic(scene, screen)
    _add_marks(scene, result, screen)
    return scene


def _is_logarithmic(result: Result) -> bool:
    """Undoing such a blur takes a gain beside which the blur and the product would be too low to see."""
    blur, order = result.state.known_blur
    return blur > 0 and order != GAUSSIAN


def _log_height(gain: Floats | float) -> Floats:
    """Decades above the axis's foot, which is where a filled curve ends."""
    return np.log10(np.maximum(np.abs(gain), _LOWEST_LOG_GAIN / 10) / _LOWEST_LOG_GAIN)


def _make_logarithmic(scene: Scene, screen: Screen) -> None:
    scene.curves = [replace(curve, y=_log_height(curve.y), readings=curve.y) for curve in scene.curves]
    top = min(scene.y_range[1], 12)
    stride = 1 if screen.height / top >= _LEAST_DECADE_HEIGHT * screen.type_size else 2
    heights = range(0, math.floor(top) + 1, stride)
    scene.y_ticks = {float(height): number(_LOWEST_LOG_GAIN * 10**height) for height in heights}
    scene.y_title = "Gain (log)"


def _frequencies(result: Result) -> tuple[Range, Range]:
    on_grid, usual = result.on_grid, cutoff_frequency(result.source.fractal)
    reach = on_grid.cutoff if result.state.t and not on_grid.explodes else usual
    if result.state.psi and result.state.b:
        reach = 0.7 * _marked(result).neutral_frequency or reach
    needed = _PAST_THE_TROUGH * reach if result.state.psi else reach
    if result.state.view == "probe" and result.state.probe:
        needed = max(needed, result.state.probe)
    needed = min(needed, on_grid.nyquist)
    # Under a blur, all that matters lies below the cutoff.
    room = _ROOM_UNDER_A_BLUR if result.state.known_blur[0] and not result.state.psi else _ROOM
    fresh = min(max(room * reach, _LEAST_ROOM * needed), on_grid.nyquist)
    return (0, needed), (0, max(fresh, _NARROWEST_AXIS * on_grid.nyquist))


def _gains(result: Result, screen: Screen) -> tuple[Range, Range]:
    filters = [result.on_grid, *(result.pinned[:1] if result.pinned else ())]
    peak = max(3.0 if on_grid.explodes else on_grid.peak_gain for on_grid in filters)
    for_names = min(2.4 * screen.type_size / screen.height, 0.4)
    if _is_logarithmic(result):
        height = float(_log_height(peak))
        return (0, height), (0, max(height, float(_log_height(3.0))) / (1 - for_names))
    top = max(1.45, peak / (1 - max(for_names, 0.2)))
    return (0, 1.05 * peak), (-0.2 * top, top)


def _marked(result: Result) -> GridResponse:
    """The response whose bands are marked. ψ has them at t = 0 too, so it is then taken at t = 1."""
    state = result.state
    if state.t or not state.psi:
        return result.on_grid
    return GridResponse(replace(state.fractal, t=1), result.fs, state.solver, state.dt)


def _symbol(result: Result, xi: Floats) -> Floats:
    """The ψ for which e^(−tψ) is the size of the solver's real gain."""
    on_grid = _marked(result)
    return on_grid.fractal.psi(xi) if on_grid.is_exact else -on_grid.log_response(xi).real / on_grid.fractal.t


def _symbols(result: Result, x_range: Range) -> tuple[Range, Range]:
    values = _symbol(result, np.linspace(0, min(x_range[1], result.on_grid.nyquist), _POINTS))
    depth = max(-values.min(), values.max() / 30, 1e-300)
    # With room for the names, under the trough and above the curve's end.
    return (values.min(), depth / 2), (-3.6 * depth, min(11 * depth, 1.45 * max(values.max(), depth)))


def _add_gains(scene: Scene, result: Result, screen: Screen, xi: Floats) -> None:
    on_grid, state, add = result.on_grid, result.state, scene.curves.append
    gain, blur = on_grid.gain(xi), state.known_blur
    if blur[0] and not on_grid.instability:
        add(Curve("Blur × fractal", xi, gain * blur_response(xi, *blur), "restored", filled=True))
    if screen.moving != "filter":
        fine = np.linspace(0, xi[-1], 2 * _POINTS)
        if blur[0]:
            add(Curve("Blur", fine, blur_response(fine, *blur), "muted", 1.3))
        else:
            add(_spectrum(result, xi[-1], _SPECTRUM_HEIGHT * scene.y_range[1]))
        if state.also and result.tuned and result.tuned.response:
            add(Curve(METHODS[state.also].label, fine, result.tuned.response(fine).real, state.also, 1.6))
        if result.pinned:
            ghost, ghost_savgol = result.pinned
            if not ghost.instability:
                add(Curve("Pinned", fine, ghost.gain(fine), "pinned", 2.4))
            if ghost_savgol:
                pinned_gain = ghost_savgol.response(fine, result.fs)
                add(Curve("Pinned Savitzky-Golay", fine, pinned_gain, "pinned-savgol"))
        if state.best and result.best:
            best_gain = GridResponse(result.best[0], result.fs).gain(fine)
            add(Curve("Best possible", fine, best_gain, "ink", 1.2, dashed=True))
        if state.shows_savgol:
            add(Curve(METHODS["savgol"].label, fine, state.savgol.response(fine, result.fs), "savgol", 1.8))
    if state.solver != "fft":
        add(Curve("Exact", xi, GridResponse(state.fractal, result.fs).gain(xi), "fractal", 1.3, dashed=True))
    if not on_grid.instability:
        add(Curve(METHODS["fractal"].label, xi, gain, "fractal", 2.4))


def _spectrum(result: Result, top: float, height: float) -> Curve:
    """The power of the input in view, on a decibel scale of its own."""
    samples = result.prepared.signal.bridged[
        result.start : min(result.stop, result.start + _SPECTRUM_SAMPLES)
    ]
    size = max(fft.next_fast_len(samples.size, real=True), 2)
    power = np.abs(fft.rfft((samples - samples.mean()) * np.hanning(samples.size), size)) ** 2
    frequencies = fft.rfftfreq(size, 1 / result.fs)
    count = max(2, min(power.size, int(np.searchsorted(frequencies, top)) + 1))
    starts = np.arange(0, count, max(1, count // _SPECTRUM_BANDS))
    widths = np.diff(starts, append=count)
    power = np.add.reduceat(power[:count], starts) / widths
    level = 1 + np.log10(np.maximum(power / (power.max() or 1), 1e-300)) / _SPECTRUM_DECADES
    centres = np.add.reduceat(frequencies[:count], starts) / widths
    centres[[0, -1]] = 0, frequencies[count - 1]
    return Curve("Input spectrum", centres, height * np.maximum(level, 0), "spectrum", filled=True)


def _add_marks(scene: Scene, result: Result, screen: Screen) -> None:
    state = result.state
    on_grid = _marked(result)
    across, up = screen.type_size / screen.width, screen.type_size / screen.height
    unity = float(_log_height(1.0)) if _is_logarithmic(result) else 1.0
    scene.level(0 if state.psi else unity)
    if not state.psi:
        fits_above = scene.up(unity) + 3 * up < 1
        scene.labels.append(
            Label("gain 1", 1 - across / 2, scene.up(unity) + (0.8 if fits_above else -0.8) * up, "right")
        )
    if state.t == 0 and not state.psi:
        if not screen.moving:  # A key's labels also stand for the positions near it.
            scene.labels.append(Label("t = 0: nothing changes", 0.5, 1 - up))
    else:
        neutral = min(scene.across(on_grid.neutral_frequency), 1.0)
        scene.bands += [Band(0, neutral, "amplified"), Band(neutral, 1, "damped")]
        if neutral > 0:
            scene.labels.append(
                Label("amplified", max(neutral / 2, 2.6 * across), 1 - up, role="amplified-ink")
            )
        if neutral < 1 - 4.5 * across:
            # In a narrow plot "amplified" reaches past its band.
            scene.labels.append(Label("damped", max((1 + neutral) / 2, 7.5 * across), 1 - up))
        if neutral > 0:
            peak = scene.across(on_grid.peak_frequency)
            scene.upright(on_grid.neutral_frequency, 1 - 2 * up)
            if neutral < 1 - 1.5 * across:
                scene.labels.append(Label("ξ₁", neutral + across / 3, up, "left", "ink"))
            if 1.6 * across < peak < 1:
                scene.upright(on_grid.peak_frequency, 1 - 2 * up)
                scene.labels.append(Label("ξₘ", peak - across / 3, up, "right", "ink"))
    if state.view == "probe" and state.probe and scene.across(state.probe) <= 1:
        scene.upright(state.probe, role="negative-ink")
        at = scene.across(state.probe)
        side, shift = ("left", across / 3) if at < 0.8 else ("right", -across / 3)
        scene.labels.append(Label("probe", at + shift, 2.4 * up, side, "negative-ink"))
