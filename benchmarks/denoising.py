"""Blind denoising of the shipped ECG, against rivals that see the clean signal.

    python benchmarks/denoising.py [--rates 125 360 1000] [--excerpts 15] [--day]

Each figure is the gain in SNR, in dB, averaged over 20-second excerpts and input SNRs of 0, 5, 10 and 15 dB.
"""

import argparse
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import resample_poly

import fractaldash
from fractaldash.analysis.scoreboard import scoreboard
from fractaldash.core.arrays import Floats
from fractaldash.core.metrics import snr
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise

ECG = SIGNALS["ecg"]
FS = int(ECG.fs)
SECONDS = 20
INPUT_SNRS = (0, 5, 10, 15)


def gains(clean: Floats, noisy: Floats, fs: int) -> dict[str, float]:
    blind = {
        "tune, blind": fractaldash.tune(noisy, fs).apply(noisy, fs),
        "adaptive_filter, blind": fractaldash.adaptive_filter(noisy, fs),
    }
    found = {name: snr(clean, output) - snr(clean, noisy) for name, output in blind.items()}
    scores = scoreboard(clean, noisy, fs, rule="hindsight")
    return found | {f"{score.method}, hindsight": score.gain for score in scores}


def mean_gains(kind: str, fs: int, count: int) -> dict[str, float]:
    table = defaultdict(list)
    for seed, excerpt in enumerate(ECG.samples.reshape(-1, SECONDS * FS)[:count]):
        clean = resample_poly(excerpt - excerpt.mean(), fs, FS, padtype="line")
        for level in INPUT_SNRS:
            noise = make_noise(kind, clean.size, fs, power=float(np.mean(clean**2)), snr=level, seed=seed)
            for name, gain in gains(clean, clean + noise, fs).items():
                table[name].append(gain)
    return {name: float(np.mean(values)) for name, values in table.items()}


def report_gains(rates: list[int], count: int) -> None:
    cases = [(kind, fs) for kind in ("white", "muscle") for fs in rates]
    columns = {f"{kind} {fs} Hz": mean_gains(kind, fs, count) for kind, fs in cases}
    print(" " * 28, *(f"{title:>15}" for title in columns))
    for name in next(iter(columns.values())):
        print(f"{name:28}", *(f"{column[name]:15.2f}" for column in columns.values()))


def report_cost(name: str, call: Callable[[], object]) -> None:
    started = time.process_time()
    call()
    seconds = time.process_time() - started
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{name:16} {seconds:6.2f} s of CPU {peak / 1e6:6.0f} MB")


def report_day() -> None:
    day = np.resize(ECG.samples, 24 * 3600 * FS)
    for kind in ("white", "hum50"):
        day += make_noise(kind, day.size, FS, power=float(ECG.samples.var()), snr=12, seed=0)
    for name in ("tune", "adaptive_filter", "remove_wander", "remove_hum"):
        report_cost(name, partial(getattr(fractaldash, name), day, FS))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rates", type=int, nargs="+", default=[FS], help="resample the ECG to these rates")
    parser.add_argument("--excerpts", type=int, default=15, help="how many of the 15 excerpts to use")
    parser.add_argument("--day", action="store_true", help="measure time and memory on 24 hours instead")
    arguments = parser.parse_args()
    if arguments.day:
        report_day()
    else:
        report_gains(arguments.rates, arguments.excerpts)
