"""Blind denoising of real ECG, against rivals that see the clean signal.

    python benchmarks/denoising.py [FOLDER] [--recorded-noise] [--rates 125 360 1000] [--excerpts 15]

Each figure is the gain in SNR, in dB, averaged over 20-second excerpts and input SNRs of 0, 5, 10 and 15 dB.
The excerpts are those of the shipped ECG or, given a FOLDER, of the held-out records that ecg_cases.py names.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from ecg_cases import FS, HELD_OUT, SHORT, noise_for, read_excerpts, resampled
from nonlocal_means import best_setting

import fractaldash
from fractaldash.compare.scoreboard import scoreboard
from fractaldash.core.arrays import Floats
from fractaldash.core.metrics import snr
from fractaldash.signals.builtin import SIGNALS

INPUT_SNRS = (0, 5, 10, 15)


def gains(clean: Floats, noisy: Floats, fs: int) -> dict[str, float]:
    outputs = {
        "tune, blind": fractaldash.tune(noisy, fs).apply(noisy, fs),
        "Adaptive time, blind": fractaldash.adaptive_filter(noisy, fs),
        "Across beats, blind": fractaldash.adaptive_filter(noisy, fs, across_beats=True),
        "Non-local means, hindsight": best_setting(clean, noisy, fs)[1],
    }
    found = {name: snr(clean, output) - snr(clean, noisy) for name, output in outputs.items()}
    scores = scoreboard(clean, noisy, fs, rule="hindsight")
    return found | {f"{score.method}, hindsight": score.gain for score in scores}


def mean_gains(excerpts: list[Floats], kind: str, fs: int, folder: Path | None) -> dict[str, float]:
    table = defaultdict(list)
    for seed, excerpt in enumerate(excerpts):
        clean = resampled(excerpt - excerpt.mean(), fs)
        for level in INPUT_SNRS:
            for name, gain in gains(
                clean, clean + noise_for(clean, fs, kind, level, seed, folder), fs
            ).items():
                table[name].append(gain)
    return {name: float(np.mean(values)) for name, values in table.items()}


def report(folder: Path | None, muscle: str, rates: list[int], count: int) -> None:
    if folder:
        excerpts = [excerpt.clean for excerpt in read_excerpts(folder, HELD_OUT, SHORT)]
    else:
        excerpts = list(SIGNALS["ecg"].samples.reshape(-1, 20 * FS))
    cases = [(kind, fs) for kind in ("white", muscle) for fs in rates]
    columns = {f"{kind} {fs} Hz": mean_gains(excerpts[:count], kind, fs, folder) for kind, fs in cases}
    print(" " * 28, *(f"{title:>16}" for title in columns))
    for name in next(iter(columns.values())):
        print(f"{name:28}", *(f"{column[name]:16.2f}" for column in columns.values()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--recorded-noise", action="store_true", help="take the muscle noise from record ma")
    parser.add_argument("--rates", type=int, nargs="+", default=[FS], help="resample the ECG to these rates")
    parser.add_argument("--excerpts", type=int, default=15, help="use at most this many excerpts")
    arguments = parser.parse_args()
    if arguments.recorded_noise and not arguments.folder:
        parser.error("--recorded-noise needs the folder that holds record ma")
    report(
        arguments.folder,
        "recorded" if arguments.recorded_noise else "muscle",
        arguments.rates,
        arguments.excerpts,
    )
