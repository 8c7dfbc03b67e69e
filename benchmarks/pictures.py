"""`apply_to_image` on 12 megapixels, beside scikit-image's unsharp mask and Wiener filter."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from skimage.filters import unsharp_mask
from skimage.restoration import wiener
from timing import cpu_seconds

from fractaldash import FractalFilter, tune_image

SHAPE = (3000, 4000)
RADIUS = 2  # pixels
FILTER = FractalFilter(a=2, b=45, lam=1.5)
ROUNDS = 3


def peak_mebibytes(call: Callable[[], object]) -> float:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def cpu_and_clock_seconds(call: Callable[[], object]) -> tuple[float, float]:
    started = time.perf_counter()
    return cpu_seconds(call), time.perf_counter() - started


def report(title: str, calls: dict[str, Callable[[], object]]) -> None:
    """The calls take turns, so that a slow spell of the machine falls on all of them."""
    times = np.min([[cpu_and_clock_seconds(call) for call in calls.values()] for _ in range(ROUNDS)], axis=0)
    print(f"{title:16} {'CPU s':>6} {'ours ÷ it':>10} {'clock s':>8} {'ours ÷ it':>10} {'peak MiB':>9}")
    for (name, call), (cpu, clock) in zip(calls.items(), times, strict=True):
        took = f"{cpu:6.2f} {times[0, 0] / cpu:10.2f} {clock:8.2f} {times[0, 1] / clock:10.2f}"
        print(f"  {name:14} {took} {peak_mebibytes(call):9.0f}")


def main() -> None:
    colour = np.random.default_rng(0).integers(0, 256, (*SHAPE, 3), np.uint8)
    grey = colour[..., 0] / 255
    profile = np.exp(-0.5 * (np.arange(-4 * RADIUS, 4 * RADIUS + 1) / RADIUS) ** 2)
    spread = np.outer(profile, profile) / profile.sum() ** 2
    report(
        "grey, float64",
        {
            "apply_to_image": partial(FILTER.apply_to_image, grey),
            "unsharp_mask": partial(unsharp_mask, grey, RADIUS),
            "wiener": partial(wiener, grey, spread, 0.01),
            "tune_image": partial(tune_image, grey, RADIUS),
        },
    )
    report(
        "colour, 8 bits",
        {
            "apply_to_image": partial(FILTER.apply_to_image, colour, channel_axis=2),
            "unsharp_mask": partial(unsharp_mask, colour, RADIUS, channel_axis=2),
        },
    )


if __name__ == "__main__":
    main()
