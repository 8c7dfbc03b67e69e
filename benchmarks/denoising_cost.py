"""The CPU time and memory of denoising, on the shipped ECG repeated, with noise.

    python benchmarks/denoising_cost.py [--rate 360] [--day]

It times 30 minutes beside PyWavelets, as the least of several turns each. With --day it runs 24 hours once.
"""

import argparse
import tracemalloc
from functools import partial

import numpy as np
import pywt
from ecg_cases import FS, resampled
from timing import cpu_seconds

import fractaldash
from fractaldash.core.arrays import Floats
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise

TURNS = 9


def noisy_ecg(seconds: int, fs: int, *kinds: str) -> Floats:
    clean = resampled(SIGNALS["ecg"].samples, fs)
    record = np.resize(clean, seconds * fs // 32 * 32)  # five levels of wavelets need a multiple of 32
    for kind in kinds:
        record += make_noise(kind, record.size, fs, power=clean.var(), snr=12, seed=0)
    return record


def wavelets(record: Floats, threshold: float | None = None) -> Floats:
    """Undecimated hard thresholding, by default at three times each level's noise as its median shows it."""
    coarse, *details = pywt.swt(record, "sym4", 5, trim_approx=True, norm=True)
    kept = [pywt.threshold(row, threshold or 3 * np.median(np.abs(row)) / 0.6745, "hard") for row in details]
    return pywt.iswt([coarse, *kept], "sym4", norm=True)


def report_ratios(fs: int) -> None:
    record = noisy_ecg(1800, fs, "white")
    calls = {
        "PyWavelets, told its threshold": partial(wavelets, record, 0.1),
        "PyWavelets": partial(wavelets, record),
        "adaptive time": partial(fractaldash.adaptive_filter, record, fs),
        "across beats": partial(fractaldash.adaptive_filter, record, fs, across_beats=True),
    }
    turns = [[cpu_seconds(call) for call in calls.values()] for _ in range(TURNS)]
    least = dict(zip(calls, np.min(turns, axis=0), strict=True))
    for name, seconds in least.items():
        ratios = (f"{seconds / least[other]:5.2f} × {other}" for other in ("PyWavelets", "adaptive time"))
        print(f"{name:31} {seconds:6.3f} s of CPU", *ratios)


def report_day(fs: int) -> None:
    day = noisy_ecg(24 * 3600, fs, "white", "hum50")
    steps = {
        name: getattr(fractaldash, name)
        for name in ("tune", "remove_wander", "remove_hum", "adaptive_filter")
    }
    steps["across beats"] = partial(fractaldash.adaptive_filter, across_beats=True)
    for name, step in steps.items():
        seconds = cpu_seconds(partial(step, day, fs))
        tracemalloc.start()
        step(day, fs)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{name:16} {seconds:6.2f} s of CPU {peak / 1e6:6.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rate", type=int, default=FS, help="resample the ECG to this rate")
    parser.add_argument("--day", action="store_true", help="measure time and memory on 24 hours instead")
    arguments = parser.parse_args()
    (report_day if arguments.day else report_ratios)(arguments.rate)
