"""Everything that is done to a signal, as one value that the page's export and the command share."""

from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.adaptive import adaptive_filter
from fractaldash.core.ecg.hum import remove_hum
from fractaldash.core.ecg.wander import remove_wander
from fractaldash.core.fractal import FractalFilter

NOT_MEDICAL = "Not a medical device: not for diagnosis."


def apply_presteps(samples: Floats, fs: float, *, wander: bool, mains: int | None) -> Floats:
    if wander:
        samples = remove_wander(samples, fs)
    return remove_hum(samples, fs, mains) if mains else samples


@dataclass(frozen=True)
class Recipe:
    """The pre-steps, then the fixed filter, adaptive time, or both side by side."""

    fractal: FractalFilter | None
    edges: str = "reflect"
    solver: str = "fft"
    dt: float | None = None
    strength: float | None = None
    """Of adaptive time; None leaves it out."""
    wander: bool = False
    mains: int | None = None

    def outputs(self, prepared: Floats, fs: float) -> dict[str, Floats]:
        """The results, the main one first, from samples that have had their pre-steps."""
        columns = {}
        if self.strength is not None:
            columns["adaptive"] = adaptive_filter(prepared, fs, strength=self.strength)
        if self.fractal:
            columns["fractal"] = self.fractal.apply(prepared, fs, self.edges, self.solver, dt=self.dt)
        return columns

    def comments(self) -> list[str]:
        """The settings, for a file's header."""
        lines = [f"Filtered by {_product()}. {NOT_MEDICAL}"]
        if self.wander:
            lines.append("Baseline wander removed first")
        if self.mains:
            lines.append(f"Mains hum at {self.mains} Hz removed first")
        if self.strength is not None:
            lines.append(f"adaptive: strength={self.strength!r}")
        if f := self.fractal:
            step = "" if self.dt is None else f" dt={self.dt!r}"
            how = f"edges={self.edges} solver={self.solver}{step}"
            lines.append(f"fractal: a={f.a!r} b={f.b!r} lam={f.lam!r} t={f.t!r} {how}")
        return lines

    def python(self, fs: float) -> list[str]:
        """Lines that turn `samples` into the same columns."""
        lines = [f"fs = {float(fs)!r}"]
        if self.wander:
            lines.append("samples = fractaldash.remove_wander(samples, fs)")
        if self.mains:
            lines.append(f"samples = fractaldash.remove_hum(samples, fs, mains={self.mains})")
        if self.fractal:
            step = "" if self.dt is None else f", dt={self.dt!r}"
            lines.append(f"f = fractaldash.{self.fractal!r}")
            lines.append(
                f"fractal = f.apply(samples, fs, edges={self.edges!r}, solver={self.solver!r}{step})"
            )
        if self.strength is not None:
            lines.append(f"adaptive = fractaldash.adaptive_filter(samples, fs, strength={self.strength!r})")
        return lines

    def flags(self) -> list[str]:
        """The options of `fractaldash filter` that do the same."""
        flags = []
        if f := self.fractal:
            flags += [f"--a {f.a!r}", f"--b {f.b!r}", f"--lam {f.lam!r}", f"--t {f.t!r}"]
        options = {
            f"--edges {self.edges}": self.edges != "reflect",
            f"--solver {self.solver}": self.solver != "fft",
            f"--dt {self.dt!r}": self.dt is not None,
            f"--adaptive --strength {self.strength!r}": self.strength is not None,
            "--wander": self.wander,
            f"--hum {self.mains}": self.mains,
        }
        return flags + [flag for flag, wanted in options.items() if wanted]


def _product() -> str:
    try:
        return f"fractaldash {version('fractaldash')}"
    except PackageNotFoundError:
        return "fractaldash"
