"""An axis that is not a recording's time, such as a spectrum's wavenumbers or a chromatogram's minutes."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Axis:
    """Where each of `length` samples lies. The places ascend or descend, and need not be even.

    `places` has one for each sample, or fewer that are spread evenly from the first sample to the last. So
    two are enough for an even axis.
    """

    name: str
    unit: str | None
    places: NDArray[np.float64]
    length: int

    @classmethod
    def even(cls, name: str, unit: str | None, first: float, last: float, length: int) -> "Axis":
        return cls(name, unit, np.array([first, last], dtype=np.float64), length)

    @property
    def title(self) -> str:
        """The name with its unit, unless it spells that already, as `time_min` does."""
        is_spelled = not self.unit or self.name.endswith(self.unit)
        return self.name if is_spelled else f"{self.name} ({self.unit})"

    @property
    def samples_per_unit(self) -> float:
        """The mean, which a filter takes for the sampling rate."""
        return float(f"{(self.length - 1) / abs(self.places[-1] - self.places[0]):.10g}")

    def at(self, indices: ArrayLike) -> NDArray[np.float64]:
        """The places of samples, or of points between them."""
        return np.interp(np.asarray(indices, dtype=np.float64), self._indices(), self.places)

    def index_of(self, places: ArrayLike) -> NDArray[np.float64]:
        """The inverse of `at`."""
        direction = np.sign(self.places[-1] - self.places[0])
        return np.interp(direction * np.asarray(places), direction * self.places, self._indices())

    def thinned(self, most: int) -> "Axis":
        """The same axis, told by at most this many places."""
        if len(self.places) <= most:
            return self
        return replace(self, places=self.at(np.linspace(0, self.length - 1, most)))

    def _indices(self) -> NDArray[np.float64]:
        return np.linspace(0, self.length - 1, len(self.places))
