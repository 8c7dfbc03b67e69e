"""The measurements that presets and lessons quote, by name."""

import re
from collections.abc import Callable

import numpy as np

from fractaldash.compare.scoreboard import tuned_method
from fractaldash.core.arrays import check_choice
from fractaldash.core.fractal import scheme_for
from fractaldash.core.metrics import peak_indices
from fractaldash.core.schemes import Scheme
from fractaldash.core.spectral import Filterable
from fractaldash.links.example import Example


def _scheme(example: Example) -> Scheme:
    return scheme_for(example.fractal, example.fs, example.solver, example.dt)


def _lowest_kernel_percent(example: Example) -> float:
    fractal = example.fractal
    kernel = fractal.kernel(np.linspace(0, 20, 2001) * np.sqrt(fractal.a * fractal.t))
    return -100 * kernel.min() / kernel[0]


def _unsharp_snr(example: Example) -> float:
    """Tuned blind on the whole record."""
    noisy, fs, edges, state = example.noisy, example.fs, example.edges, example.state
    mask = tuned_method("unsharp", None, noisy, fs, edges=edges, blur=state.blur, blur_order=state.blur_order)
    return example.snr(mask.output(Filterable(noisy, fs, edges)))


QUANTITIES: dict[str, Callable[[Example], float]] = {
    "input snr": lambda e: e.snr(e.noisy),
    "fractal snr": lambda e: e.snr(e.output),
    "rival snr": lambda e: e.snr(e.savgol_output),
    "best rival snr": lambda e: e.best_savgol[0],
    "unsharp snr": _unsharp_snr,
    "fractal peaks": lambda e: peak_indices(e.output).size,
    "rival peaks": lambda e: peak_indices(e.savgol_output).size,
    "clean highest": lambda e: e.clean[e.in_view].max(),
    "clean lowest": lambda e: e.clean[e.in_view].min(),
    "clean area": lambda e: e.clean.sum() / e.fs,
    "highest": lambda e: e.output[e.in_view].max(),
    "lowest": lambda e: e.output[e.in_view].min(),
    "area": lambda e: e.output.sum() / e.fs,
    "noise size": lambda e: float(np.std(e.noisy - e.clean)),
    "neutral frequency": lambda e: e.fractal.neutral_frequency,
    "peak frequency": lambda e: e.fractal.peak_frequency,
    "peak gain": lambda e: e.fractal.peak_gain,
    "nyquist frequency": lambda e: e.fs / 2,
    "lobe depth percent": _lowest_kernel_percent,
    "second stability condition": lambda e: _scheme(e).article_conditions[1],
    "growth per step": lambda e: _scheme(e).amplification,
}


def check_quantity(quantity: str) -> None:
    if not re.fullmatch(r"gain at [\d.e+-]+", quantity):
        check_choice("quantity", quantity, (*QUANTITIES, "gain at F"))


def measure(example: Example, quantity: str) -> float:
    """One of `QUANTITIES`, or "gain at F": the multiplier at the frequency F."""
    check_quantity(quantity)
    if quantity.startswith("gain at "):
        return float(example.fractal.multiplier(float(quantity.removeprefix("gain at "))))
    return float(QUANTITIES[quantity](example))
