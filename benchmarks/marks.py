"""How well electrode motion is marked, and what examining and cleaning cost.

    python benchmarks/marks.py RECORDS     the shares of seconds that are marked
    python benchmarks/marks.py --day       time and memory on 24 hours
    python benchmarks/marks.py --pulse     how far cleaning moves the baseline beside a test pulse

RECORDS is a folder with records of the MIT-BIH Arrhythmia Database and record `em` of the Noise Stress
Test Database, both by Moody and Mark, from PhysioNet. Or it is an .npz file whose arrays `ecg` and `motion`
hold excerpts of them, one a row, 30 s at 360 Hz.
"""

import argparse
import tracemalloc
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
from timing import cpu_seconds

import fractaldash
from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.spans import mask_of
from fractaldash.ecg import Cleaning, Lead, examine
from fractaldash.signals.builtin import SIGNALS

FS = 360
SECONDS = 30
BURSTS = ((0, 30), (5, 15), (16, 26), (12, 16))  # seconds that get noise, in turn


def marked_seconds(samples: Floats) -> np.ndarray:
    return mask_of(examine(samples, FS).spans(), samples.size).reshape(-1, FS).mean(axis=1) >= 0.5


def marked_shares(ecgs: Floats, motions: Floats, snr: float) -> dict[str, float]:
    """Of the seconds with noise, of those beside them, and of the excerpts as they are."""
    seconds: dict[str, list[bool]] = defaultdict(list)
    for row, ecg in enumerate(ecgs):
        seconds["untouched"].extend(marked_seconds(ecg))
        for turn, (start, stop) in enumerate(BURSTS):
            noisy, burst = ecg.astype(float), slice(start * FS, stop * FS)
            noise = motions[(row + turn) % len(motions)][burst]
            noisy[burst] += (noise - noise.mean()) * ecg.std() / noise.std() / 10 ** (snr / 20)
            marked = marked_seconds(noisy)
            seconds["spoilt"].extend(marked[start:stop])
            seconds["beside"].extend([*marked[:start], *marked[stop:]])
    return {name: float(np.mean(marks)) for name, marks in seconds.items()}


def read_excerpts(path: Path) -> tuple[Floats, Floats]:
    if path.is_file():
        with np.load(path) as arrays:
            return arrays["ecg"], arrays["motion"]
    leads = {
        header.stem: fractaldash.read_recording(header).channels[0].samples
        for header in sorted([*path.glob("[12][0-9][0-9].hea"), *path.glob("em.hea")])
    }
    if "em" not in leads or len(leads) < 2:
        raise SystemExit(f"{path} must hold record em, and at least one of records 100 to 234.")
    motion, length = leads.pop("em"), SECONDS * FS
    ecgs = np.array([lead[100 * FS :][:length] for lead in leads.values()])
    return ecgs, motion[: motion.size // length * length].reshape(-1, length)


def report_marks(path: Path) -> None:
    ecgs, motions = read_excerpts(path)
    print(f"{len(ecgs)} excerpts. Marked: spoilt seconds, those beside them, and untouched excerpts.")
    for snr in (-6, 0, 6, 12):
        shares = marked_shares(ecgs, motions, snr)
        print(f"{snr:3} dB", *(f"{shares[name]:7.1%}" for name in ("spoilt", "beside", "untouched")))


def report_day() -> None:
    day = np.resize(SIGNALS["ecg"].samples, 24 * 3600 * FS)
    hour = day[: 3600 * FS]

    def window(samples: Floats) -> Callable[[], object]:
        return lambda: Cleaning([Lead("II", "mV", samples, FS)]).clean(0, 150 * FS, 160 * FS)

    calls = {
        "adaptive_filter, 1 h": lambda: fractaldash.adaptive_filter(hour, FS),
        "clean_ecg, 1 h": lambda: fractaldash.clean_ecg(hour, FS),
        "examine, 1 h": lambda: examine(hour, FS),
        "examine, 24 h": lambda: examine(day, FS),
        "clean 10 s of 5 min": window(day[: 300 * FS]),
        "clean 10 s of 24 h": window(day),
    }
    times = {name: min(cpu_seconds(call) for _ in range(2)) for name, call in calls.items()}
    for name, call in calls.items():
        tracemalloc.start()
        call()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        ratio = times[name] / times["adaptive_filter, 1 h"]
        print(f"{name:22} {times[name]:6.2f} s of CPU {ratio:6.2f} times the first {peak / 1e6:5.0f} MB")


def report_pulse() -> None:
    fs = 500
    seconds = np.arange(20 * fs) / fs - 10
    noise = 0.002 * np.random.default_rng(0).standard_normal(seconds.size)
    trace = np.where((seconds >= 0) & (seconds < 0.1), 3.0, 0.0) + noise
    beside = (seconds < -0.02) | (seconds > 0.12)
    for keep in (False, True):
        shift = np.abs(fractaldash.clean_ecg(trace, fs, keep_baseline=keep)[beside]).max()
        print(f"keep_baseline={keep}: {1000 * shift:.0f} µV")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("records", nargs="?", type=Path, help="a folder of records, or an .npz of excerpts")
    choice.add_argument("--day", action="store_true", help="measure time and memory instead")
    choice.add_argument("--pulse", action="store_true", help="clean a pulse of 3 mV by 100 ms instead")
    arguments = parser.parse_args()
    if arguments.day:
        report_day()
    elif arguments.pulse:
        report_pulse()
    else:
        report_marks(arguments.records)
