"""SciPy's Savitzky-Golay filter, with its frequency response."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import convolve1d
from scipy.signal import savgol_coeffs, savgol_filter

from fractaldash.core.arrays import Floats
from fractaldash.core.spectral import Filterable

# Past these, SciPy's least-squares fit loses its accuracy.
LONGEST_WINDOW = 301
HIGHEST_ORDER = 6


@dataclass(frozen=True)
class SavitzkyGolay:
    """A polynomial of degree `order`, fitted to `window` samples around each one."""

    window: int
    order: int

    def __post_init__(self) -> None:
        if self.window % 2 == 0 or not 1 <= self.window <= LONGEST_WINDOW:
            raise ValueError(f"the window must be odd, from 1 to {LONGEST_WINDOW}; got {self.window}")
        highest = min(HIGHEST_ORDER, self.window - 1)
        if not 0 <= self.order <= highest:
            raise ValueError(f"the order must be from 0 to {highest} for this window; got {self.order}")

    @property
    def coefficients(self) -> Floats:
        return _coefficients(self.window, self.order)

    @property
    def cosine_series(self) -> Floats:
        """The gain at θ radians a sample is the sum over k of term k times cos kθ."""
        half = self.coefficients[self.window // 2 :]
        return np.concatenate([half[:1], 2 * half[1:]])

    def response(self, xi: Floats, fs: float) -> Floats:
        """The gain at each frequency. It is real, and negative where the filter flips a wave."""
        cosines = np.cos(2 * np.pi * xi / fs)
        return np.asarray(np.polynomial.chebyshev.chebval(cosines, self.cosine_series), dtype=np.float64)

    def filtered(self, signal: Filterable, start: int = 0, stop: int | None = None) -> Floats:
        """Samples `start` to `stop` of the output. The ends are SciPy's default fit, or wrap if periodic."""
        size = signal.samples.size
        stop = size if stop is None else stop
        if signal.edges == "periodic":
            first, mode = start - self.window, "wrap"
            nearby = np.take(signal.bridged, np.arange(first, stop + self.window) % size)
        else:
            first, mode = max(0, start - self.window), "interp" if size >= self.window else "mirror"
            nearby = signal.bridged[first : stop + self.window]
        # The coefficients sum to 1 only to rounding, which a large offset would magnify.
        level = nearby[0]
        if self.window <= start and stop + self.window <= size:
            # The same away from the ends, without the fits that SciPy makes anew on each call.
            output = convolve1d(nearby - level, self.coefficients)
        else:
            output = savgol_filter(nearby - level, self.window, self.order, mode=mode)
        output += level
        return signal.with_gaps(output[start - first : stop - first], start)


def savgols_of_order(order: int) -> list[SavitzkyGolay]:
    """Every setting of this order, the shortest window first."""
    return [SavitzkyGolay(window, order) for window in range((order + 1) | 1, LONGEST_WINDOW + 1, 2)]


def savgol_with_cutoff(cycles: float) -> SavitzkyGolay:
    """The shortest of order 4 that has fallen to −3 dB at so many cycles a sample, or else the longest."""
    *shorter, longest = savgols_of_order(4)
    return next((savgol for savgol in shorter if savgol.response(np.array(cycles), 1) ** 2 <= 0.5), longest)


@lru_cache(maxsize=1024)
def _coefficients(window: int, order: int) -> Floats:
    coefficients = savgol_coeffs(window, order)
    coefficients.flags.writeable = False
    return coefficients
