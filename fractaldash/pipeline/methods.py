"""The table of methods, which the plots, readouts, export, snippet and command all read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fractaldash.compare.rivals import TunedMethod
from fractaldash.compare.scoreboard import LABELS
from fractaldash.core.arrays import Floats, check_choice
from fractaldash.core.ecg.adaptive import adaptive_values, adaptive_window
from fractaldash.core.fractal import FractalFilter, solver_response
from fractaldash.core.progress import Progress
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.core.spectral import Filterable

Parameters = Mapping[str, Any]


@dataclass(frozen=True)
class Method:
    label: str
    colours: tuple[str, str]
    """On the light and on the dark page. Those shown together must suit colour-blind readers."""
    parameters: tuple[str, ...]
    """Each name is a link key, an option of the command, and an argument of the functions below."""
    window: Callable[..., Floats]
    """(signal, start, stop, **parameters) gives a stretch of the output, however long the record is."""
    python: str | None = None
    """Code that gives the output from `samples` and `fs`. A method without it is only drawn."""
    whole: Callable[..., Floats] | None = None
    """(samples, fs, **parameters) gives all of the output, where `window` would not do that as well."""
    is_slow: bool = False
    """Left out of a view so wide that it is drawn piece by piece. Its `whole` also takes `progress`."""
    is_tuned: bool = False
    """A rival of the scoreboard, under the same key. It has no controls, and `window` is given it `tuned`."""

    def parameters_in(self, settings: object) -> dict[str, Any]:
        """Its own among the attributes of a page's state or of the command's options."""
        return {name: getattr(settings, name) for name in self.parameters}

    def apply(
        self, samples: Floats, fs: float, parameters: Parameters, progress: Progress | None = None
    ) -> Floats:
        if self.whole:
            return self.whole(samples, fs, **parameters, **({"progress": progress} if self.is_slow else {}))
        return self.window(Filterable(samples, fs), 0, samples.size, **parameters)


def _fractal_window(
    signal: Filterable, start: int, stop: int, *, edges: str, solver: str, dt: float | None, **equation: float
) -> Floats:
    return signal.filtered(solver_response(FractalFilter(**equation), signal.fs, solver, dt), start, stop)


def _fractal(
    samples: Floats, fs: float, *, edges: str, solver: str, dt: float | None, **equation: float
) -> Floats:
    return FractalFilter(**equation).apply(samples, fs, edges, solver, dt=dt)


def _savgol_window(signal: Filterable, start: int, stop: int, *, window: int, order: int) -> Floats:
    return SavitzkyGolay(window, order).filtered(signal, start, stop)


def _adaptive_window(signal: Filterable, start: int, stop: int, *, strength: float) -> Floats:
    return adaptive_window(signal.samples, signal.fs, start, stop, strength=strength).values


def _tuned_window(signal: Filterable, start: int, stop: int, *, tuned: TunedMethod) -> Floats:
    return tuned.filtered(signal, start, stop)


def _tuned(key: str, *, is_slow: bool = False) -> Method:
    """Only one of these is drawn at a time, so they share a colour."""
    return Method(LABELS[key], ("#b0368c", "#ee8fd0"), (), _tuned_window, is_slow=is_slow, is_tuned=True)


# A later method is drawn over an earlier one, and comes before it in an export.
METHODS = {
    "savgol": Method("Savitzky-Golay", ("#d9730d", "#f5a142"), ("window", "order"), _savgol_window),
    "fractal": Method(
        "Fractal",
        ("#0b63c5", "#5cb0ff"),
        ("a", "b", "lam", "t", "edges", "solver", "dt"),
        _fractal_window,
        "fractaldash.FractalFilter(a={a!r}, b={b!r}, lam={lam!r}, t={t!r})"
        ".apply(samples, fs, edges={edges!r}, solver={solver!r}, dt={dt!r})",
        _fractal,
    ),
    "adaptive": Method(
        "Adaptive time",
        ("#00875f", "#35d0a0"),
        ("strength",),
        _adaptive_window,
        "fractaldash.adaptive_filter(samples, fs, strength={strength!r})",
        adaptive_values,
        is_slow=True,
    ),
    "unsharp": _tuned("unsharp"),
    "deconvolution": _tuned("deconvolution"),
    "gaussian": _tuned("gaussian"),
    "butterworth": _tuned("butterworth"),
    "wavelets": _tuned("wavelets", is_slow=True),
    "wiener": _tuned("wiener"),
}
SWITCHED = ("savgol", "fractal", "adaptive")
"""These have controls of their own. The page's `also` key offers all others, with no further code."""


def method_named(key: str) -> Method:
    check_choice("method", key, METHODS)
    return METHODS[key]
