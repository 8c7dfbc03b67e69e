"""The kernel K with its negative lobes, beside Savitzky-Golay's coefficients on the same scale."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats
from fractaldash.core.fractal import FractalFilter, heat_width
from fractaldash.core.gaps import spans_of
from fractaldash.core.grid_response import LARGEST_DRAWN_GAIN, GridResponse
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.core.spectral import impulse_response
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.plots.scene import Curve, Label, Range, Scene, Screen
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import kernel_title, number, offset_title

_POINTS = 64
_LONGEST_REACH = 2048  # samples
_MOST_DOTS = 60
_LONGEST_ECHO = 120  # samples
_SMALL_WEIGHT = 0.02  # of the kernel's height
_LOPSIDED = 0.25  # of the kernel's width, by which one side is the longer
_AT_THE_EDGE = 0.97  # of the axis
_VISIBLE_DIP = 2  # pixels
_FINITE_HEIGHT = 1e300  # At t = 0 the kernel is infinite.
_TALLEST = 3  # times the most that one sample can weigh


def kernel_scene(result: Result, screen: Screen) -> Scene:
    x_range = screen.ranges(0, lambda: _offsets(result))
    curves = _still_curves(result, x_range[1]) if screen.moving != "filter" else []
    own = _own_curves(result.on_grid, result.fs, x_range[1], result.state.solver != "fft")
    y_range = screen.ranges(1, lambda: _heights(result, curves + ([] if result.on_grid.explodes else own)))
    if result.on_grid.explodes:
        own = [Curve("Fractal, shrunk", own[-1].x, own[-1].y * 0.8 * y_range[1], "fractal", 2.4)]
    scene = Scene(x_range, y_range, offset_title(result.source), kernel_title(result.source))
    x, y = own[-1].x, own[-1].y
    scene.curves = [Curve("Negative lobes", x, np.minimum(y, 0), "negative", filled=True), *curves, *own]
    scene.level(0)
    lobes = ""
    if result.on_grid.explodes:
        scene.labels.append(Label("shrunk to fit", 0.02, 1 - screen.type_size / screen.height, "left"))
    elif (scene.up(0) - scene.up(y.min())) * screen.height >= _VISIBLE_DIP:
        lobes = "negative lobes"
    scene.texts = {"kernel-summary": _summary(result, own[-1], bool(lobes)), "kernel-lobes": lobes}
    return scene


def _counts(kernel: Curve) -> NDArray[np.bool_]:
    sizes = np.abs(kernel.y)
    return sizes >= _SMALL_WEIGHT * sizes.max()


def _reach(kernel: Curve) -> float:
    """How far out the weights still count."""
    return float(np.abs(kernel.x[_counts(kernel)]).max())


def _body(kernel: Curve) -> Range:
    """The offsets that count around the peak, up to a stretch of none that is wider than they are.

    Beyond that lies an echo: the one-sided scheme leaves one where it cuts its sum short.
    """
    runs = spans_of(_counts(kernel)).tolist()
    peak = int(np.abs(kernel.y).argmax())
    runs.sort(key=lambda run: max(run[0] - peak, peak + 1 - run[1]))
    start, stop = runs[0]
    for run_start, run_stop in runs[1:]:
        gap = max(run_start - stop, start - run_stop)
        if gap <= stop - start:
            start, stop = min(start, run_start), max(stop, run_stop)
    return float(kernel.x[start]), float(kernel.x[stop - 1])


def _summary(result: Result, kernel: Curve, has_lobes: bool) -> str:
    if result.on_grid.explodes:
        return "The kernel rings, far too tall to draw."
    reach = _reach(kernel)
    if reach * result.fs < 1:
        return (
            "Each sample is left alone." if result.state.t == 0 else "Narrower than a sample: little changes."
        )
    if has_lobes:
        sign = "negative lobes sharpen"
    elif kernel.y.min() < 0:
        sign = "its tails dip below zero, too little to see"
    else:
        sign = "no weight here is negative"
    unit = f" {result.source.x_unit}" if result.source.x_unit else ""
    return f"Averages {_extent(kernel, unit)}; {sign}."


def _extent(kernel: Curve, unit: str) -> str:
    def offset(x: float) -> str:
        return f"−{number(-x, 2)}" if x < 0 else number(x, 2)

    low, high = _body(kernel)
    side = max(-low, high)
    if abs(low + high) > _LOPSIDED * (high - low):
        extent = f"from {offset(low)} to {offset(high)}{unit}"
    elif side > _AT_THE_EDGE * kernel.x[-1]:
        extent = f"over more than ±{offset(side)}{unit}"
    else:
        extent = f"over about ±{offset(side)}{unit}"
    beyond = np.abs(kernel.y) * (_counts(kernel) & ((kernel.x < low) | (kernel.x > high)))
    if beyond.any():
        extent += f", with an echo at {offset(kernel.x[beyond.argmax()])}{unit}"
    return extent


def _offsets(result: Result) -> tuple[Range, Range]:
    savgol = result.state.window // 2 / result.fs if result.state.shows_savgol else 0.0
    widest = min(8 * heat_width(result.state.fractal), result.source.duration) + 8 / result.fs
    if not result.on_grid.is_exact:
        widest = 2 * widest + _LONGEST_ECHO / result.fs  # The one-sided scheme moves the kernel aside.
    reach = _reach(_own_curves(result.on_grid, result.fs, widest, stepped=False)[-1])
    needed, fresh = max(reach, savgol), max(min(2.2 * reach, widest), 1.3 * savgol, 5 / result.fs)
    return (-needed, needed), (-fresh, fresh)


def _heights(result: Result, curves: list[Curve]) -> tuple[Range, Range]:
    high = max((float(curve.y.max()) for curve in curves), default=result.fs)
    low = min((float(curve.y.min()) for curve in curves), default=0.0)
    return (low, high), (min(1.15 * low - 0.1 * high, -0.22 * high), 1.18 * high)


def _coefficients(name: str, savgol: SavitzkyGolay, fs: float, role: str) -> Curve:
    x = (np.arange(savgol.window) - savgol.window // 2) / fs
    return Curve(name, x, savgol.coefficients * fs, role, 1.4, dots=savgol.window <= _MOST_DOTS)


def _still_curves(result: Result, reach: float) -> list[Curve]:
    curves = []
    if result.pinned:
        ghost, ghost_savgol = result.pinned
        if not (ghost.explodes or ghost.instability):
            pinned = _own_curves(ghost, result.fs, reach, stepped=False)[-1]
            curves.append(Curve("Pinned", pinned.x, pinned.y, "pinned", 2.4))
        if ghost_savgol:
            curves.append(_coefficients("Pinned Savitzky-Golay", ghost_savgol, result.fs, "pinned-savgol"))
    if result.state.shows_savgol:
        curves.append(_coefficients(METHODS["savgol"].label, result.state.savgol, result.fs, "savgol"))
    return curves


def _own_curves(on_grid: GridResponse, fs: float, reach: float, stepped: bool) -> list[Curve]:
    """The exact kernel where it fits a plot, and the solver's real weights where they differ from it."""
    curves = []
    if on_grid.fractal.peak_gain <= LARGEST_DRAWN_GAIN:
        x, y = _exact(on_grid.fractal, reach)
        # As t nears 0 the kernel grows without bound, far past anything that the grid applies.
        if y.max() <= _TALLEST * fs * on_grid.fractal.peak_gain:
            name, width = ("Exact", 1.3) if stepped else (METHODS["fractal"].label, 2.4)
            curves.append(Curve(name, x, y, "fractal", width, dashed=stepped))
    if not (curves and on_grid.is_exact):
        x, y = _weights(on_grid, fs, reach)
        dashed = bool(on_grid.instability)
        curves.append(
            Curve(METHODS["fractal"].label, x, y, "fractal", 2.4, dashed=dashed, dots=x.size <= _MOST_DOTS)
        )
    return curves


@lru_cache(maxsize=32)  # Most sliders leave it as it is.
def _exact(fractal: FractalFilter, reach: float) -> tuple[Floats, Floats]:
    # An amplifying kernel rings for many widths as λ nears 2, so the points follow its size and pitch.
    near = min(reach, max(16 * heat_width(fractal), 1e-9 * reach))
    count = int(min(6 * _POINTS, max(_POINTS, 24 * near * fractal.peak_frequency)))
    # They are closest together in the middle, where it bends most.
    x = near * (np.arange(count) / (count - 1)) ** 1.5
    if near < reach:
        x = np.append(x, reach)
    y = np.minimum(fractal.kernel(x), _FINITE_HEIGHT)
    return np.concatenate([-x[:0:-1], x]), np.concatenate([y[:0:-1], y])


def _weights(on_grid: GridResponse, fs: float, reach: float) -> tuple[Floats, Floats]:
    """What one sample gives its neighbours. Of an explosion only the shape, with a height of 1."""
    stride = max(1, math.ceil(reach * fs / _LONGEST_REACH))
    count = math.ceil(reach * fs / stride)
    y = impulse_response(
        on_grid.shrunk_response if on_grid.explodes else on_grid.response, fs / stride, count
    )
    return np.arange(-count, count + 1) * stride / fs, y / np.abs(y).max() if on_grid.explodes else y
