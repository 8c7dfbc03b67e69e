"""Everything that is done to a signal, as one value that the page's export and the command share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fractaldash import __version__
from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.hum import remove_hum
from fractaldash.core.ecg.wander import remove_wander
from fractaldash.core.progress import Progress
from fractaldash.pipeline.methods import METHODS, Method, Parameters, method_named

NOT_MEDICAL = "Not a medical device: not for diagnosis."
_COMMAND_DEFAULTS = (None, "reflect", "fft")
_CLEAN_UP = "spikes, hum where found and baseline wander removed, then adaptive time across beats"
_CLEAN_UP_KEEPING_BASELINE = (
    "baseline kept; spikes and hum where found removed, then adaptive time across beats"
)


def part_of(progress: Progress | None, stage: int, stages: int) -> Progress:
    """The progress of one of several equal stages, counted from 0."""
    return lambda share: progress and progress(min((stage + share) / stages, 1))


def apply_presteps(samples: Floats, fs: float, *, wander: bool, mains: int | None) -> Floats:
    if wander:
        samples = remove_wander(samples, fs)
    return remove_hum(samples, fs, mains) if mains else samples


@dataclass(frozen=True)
class Recipe:
    """The pre-steps, then methods side by side; or Clean up, which has steps of its own; or nothing.

    With `keep_baseline`, Clean up leaves the baseline's wander and jumps in, so that it spares the ST level.
    """

    methods: Mapping[str, Parameters] = field(default_factory=dict)
    wander: bool = False
    mains: int | None = None
    clean: bool = False
    keep_baseline: bool = False

    def __post_init__(self) -> None:
        if self.clean and (self.methods or self.wander or self.mains):
            raise ValueError("Clean up chooses its own steps, so it takes no method or pre-step")
        if self.keep_baseline and not self.clean:
            raise ValueError("keep_baseline is an option of Clean up, so it needs clean=True")
        for key in self.methods:
            if method_named(key).python is None:
                raise ValueError(f"{METHODS[key].label} is only drawn, and cannot be exported")

    def _in_order(self) -> list[tuple[str, Method, Parameters]]:
        return [(key, METHODS[key], self.methods[key]) for key in reversed(METHODS) if key in self.methods]

    @property
    def _cleaning_steps(self) -> str:
        return _CLEAN_UP_KEEPING_BASELINE if self.keep_baseline else _CLEAN_UP

    @property
    def columns(self) -> list[str]:
        """The methods' keys, the main one first."""
        return [key for key, _, _ in self._in_order()]

    @property
    def does_nothing(self) -> bool:
        return self == Recipe()

    @property
    def is_linear(self) -> bool:
        """Wander and hum removal are not, since they follow the jumps and harmonics of each lead."""
        return set(self.methods) <= {"fractal"} and not (self.wander or self.mains or self.clean)

    @property
    def wraps_around(self) -> bool:
        """Whether a record's start depends on its end."""
        return any(parameters.get("edges") == "periodic" for parameters in self.methods.values())

    def output(self, key: str, prepared: Floats, fs: float, progress: Progress | None = None) -> Floats:
        """One method's result, from samples that have had their pre-steps."""
        if progress:
            progress(0)
        return METHODS[key].apply(prepared, fs, self.methods[key], progress)

    def comments(self) -> list[str]:
        """The settings, for a file's header."""
        done = "Written unfiltered" if self.does_nothing else "Filtered"
        lines = [f"{done} by fractaldash {__version__}. {NOT_MEDICAL}"]
        if self.clean:
            lines.append(f"Clean up: {self._cleaning_steps}")
        if self.wander:
            lines.append("Baseline wander removed first")
        if self.mains:
            lines.append(f"Mains hum at {self.mains} Hz removed first")
        for key, _, parameters in self._in_order():
            given = (f"{name}={value}" for name, value in parameters.items() if value is not None)
            lines.append(" ".join([f"{key}:", *given]))
        return lines

    def steps(self) -> list[str]:
        """The same in short phrases, for a printed sheet or a picture."""
        steps = []
        if self.clean:
            steps.append(f"Clean up ({self._cleaning_steps})")
        if self.wander:
            steps.append("baseline wander removed")
        if self.mains:
            steps.append(f"{self.mains} Hz hum removed")
        for _, method, parameters in self._in_order():
            given = (
                f"{'λ' if name == 'lam' else name} = {f'{value:.4g}' if isinstance(value, float) else value}"
                for name, value in parameters.items()
                if value not in _COMMAND_DEFAULTS
            )
            steps.append(f"{method.label.lower()} filter ({', '.join(given)})")
        return steps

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
            if key != "fractal":
                flags.append(f"--{key}")
            flags += [
                f"--{name} {value}" for name, value in parameters.items() if value not in _COMMAND_DEFAULTS
            ]
        switches = {
            "--wander": self.wander,
            f"--hum {self.mains}": self.mains,
            "--clean": self.clean,
            "--keep-baseline": self.keep_baseline,
        }
        return flags + [flag for flag, is_on in switches.items() if is_on]

    def as_code(self) -> str:
        given = {
            "methods": dict(self.methods),
            "wander": self.wander,
            "mains": self.mains,
            "clean": self.clean,
            "keep_baseline": self.keep_baseline,
        }
        return f"Recipe({', '.join(f'{name}={value!r}' for name, value in given.items() if value)})"
