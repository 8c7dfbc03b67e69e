"""`FractalFilter.apply` at awkward lengths, against the next length that suits the FFT."""

import time
from functools import partial

import numpy as np
from scipy import fft

from fractaldash import FractalFilter
from fractaldash.core.spectral import Spectrum

FS = 360
# All are prime but one, whose largest factor is 31.
LENGTHS = (3607, 30_011, 108_007, 31**3 * 16, 650_011, 2_000_003)
FILTERS = {
    "typical": FractalFilter(a=5e-5, b=0.0085, lam=1.5),
    "gentle": FractalFilter(a=1e-6, b=0.01, lam=0.5),
}


def least_times(*calls: partial) -> np.ndarray:
    """The calls take turns, so that a slow spell of the machine falls on all of them."""
    times = np.empty((9, len(calls)))
    for row in times:
        for index, call in enumerate(calls):
            started = time.process_time()
            call()
            row[index] = time.process_time() - started
    return times.min(axis=0)


def main() -> None:
    print(
        f"{'length':>9} {'filter':8} {'edges':9} {'ms':>7} {'× good':>7} {'plain FFT':>10} {'difference':>11}"
    )
    for size in LENGTHS:
        good = np.random.default_rng(0).standard_normal(fft.next_fast_len(size, real=True))
        awkward = good[:size]
        for name, fractal in FILTERS.items():
            for edges in ("reflect", "periodic"):
                ours, reference = (partial(fractal.apply, x, FS, edges) for x in (awkward, good))
                plain = partial(plain_transform, fractal, awkward, edges)
                took, best, slow = least_times(ours, reference, plain)
                difference = np.abs(ours() - plain()).max()
                ratios = f"{took / best:7.2f} {slow / best:10.2f}"
                print(f"{size:9} {name:8} {edges:9} {1000 * took:7.1f} {ratios} {difference:11.0e}")


def plain_transform(fractal: FractalFilter, samples: np.ndarray, edges: str) -> np.ndarray:
    return Spectrum(samples, FS, edges).filtered(fractal.multiplier)


if __name__ == "__main__":
    main()
