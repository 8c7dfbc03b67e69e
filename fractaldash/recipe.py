"""Everything that is done to a signal, as one value that the page's export and the command share."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.hum import remove_hum
from fractaldash.core.ecg.wander import remove_wander
from fractaldash.methods import METHODS, Method, Parameters, method_named

NOT_MEDICAL = "Not a medical device: not for diagnosis."
_COMMAND_DEFAULTS = (None, "reflect", "fft")


def apply_presteps(samples: Floats, fs: float, *, wander: bool, mains: int | None) -> Floats:
    if wander:
        samples = remove_wander(samples, fs)
    return remove_hum(samples, fs, mains) if mains else samples


@dataclass(frozen=True)
class Recipe:
    """The pre-steps, then one or more methods side by side."""

    methods: Mapping[str, Parameters]
    wander: bool = False
    mains: int | None = None

    def __post_init__(self) -> None:
        for key in self.methods:
            if method_named(key).python is None:
                raise ValueError(f"{METHODS[key].label} is only drawn, and cannot be exported")

    def _in_order(self) -> list[tuple[str, Method, Parameters]]:
        return [(key, METHODS[key], self.methods[key]) for key in reversed(METHODS) if key in self.methods]

    def outputs(self, prepared: Floats, fs: float) -> dict[str, Floats]:
        """The results, the main one first, from samples that have had their pre-steps."""
        return {key: method.apply(prepared, fs, parameters) for key, method, parameters in self._in_order()}

    def comments(self) -> list[str]:
        """The settings, for a file's header."""
        lines = [f"Filtered by {_product()}. {NOT_MEDICAL}"]
        if self.wander:
            lines.append("Baseline wander removed first")
        if self.mains:
            lines.append(f"Mains hum at {self.mains} Hz removed first")
        for key, _, parameters in self._in_order():
            given = (f"{name}={value}" for name, value in parameters.items() if value is not None)
            lines.append(" ".join([f"{key}:", *given]))
        return lines

    def python(self, fs: float) -> list[str]:
        """Lines that turn `samples` into the same columns."""
        lines = [f"fs = {float(fs)!r}"]
        if self.wander:
            lines.append("samples = fractaldash.remove_wander(samples, fs)")
        if self.mains:
            lines.append(f"samples = fractaldash.remove_hum(samples, fs, mains={self.mains})")
        return lines + [f"{key} = {str(m.python).format(**given)}" for key, m, given in self._in_order()]

    def flags(self) -> list[str]:
        """The options of `fractaldash filter` that do the same."""
        flags = []
        for key, _, parameters in reversed(self._in_order()):
            flags += [f"--{key}"] * (key != "fractal")
            flags += [
                f"--{name} {value}" for name, value in parameters.items() if value not in _COMMAND_DEFAULTS
            ]
        return flags + ["--wander"] * self.wander + [f"--hum {self.mains}"] * bool(self.mains)


def _product() -> str:
    try:
        return f"fractaldash {version('fractaldash')}"
    except PackageNotFoundError:
        return "fractaldash"
