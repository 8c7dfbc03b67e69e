"""How well beats are counted, beside SleepECG and NeuroKit2.

    python benchmarks/beats.py STRIPS                sensitivity and positive predictivity
    python benchmarks/beats.py STRIPS --fit NOISE    refit the weights of the evidence; it edits nothing
    python benchmarks/beats.py --cost                the cost of 30 s at several sampling rates

The two rivals are no dependencies of the product. Install `sleepecg` and `neurokit2` to see their rows.

STRIPS is an .npz file. For each set NAME it holds the strips as rows of `NAME`, their rate as `NAME_fs`, and
the labelled beats as rows (strip, sample) of `NAME_beats`. docs/cleaning.md says what the sets are. NOISE is
an .npz file whose rows of `muscle` and `motion` are 30 s of the Noise Stress Test Database's noise.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module, metadata
from pathlib import Path

import numpy as np
from scipy.signal import butter, resample_poly, sosfiltfilt
from scipy.special import expit
from timing import cpu_seconds

import fractaldash
from fractaldash.core.arrays import Floats
from fractaldash.core.ecg import counting
from fractaldash.core.ecg.candidates import find_candidates
from fractaldash.core.ecg.qrs import Indices
from fractaldash.ecg import Cleaning, Lead
from fractaldash.signals.builtin import SIGNALS

SETS = ("holter", "clinic", "pause", "standstill")
PARTLY_LABELLED = "clinic"  # its labels leave out the first and last beats
TOLERANCE = 0.15  # seconds
END = 0.3  # seconds at each end of a strip, that are not scored
FITTING_SNR = (-3, 6)  # dB
RATES = (500, 5000, 50_000)  # Hz

Detector = Callable[[Floats, float], Indices]


def read_strips(path: Path, name: str) -> Iterator[tuple[Floats, float, Indices]]:
    with np.load(path) as arrays:
        strips, fs, labels = arrays[name], float(arrays[f"{name}_fs"]), arrays[f"{name}_beats"]
    for row, microvolts in enumerate(strips):
        yield microvolts / 1000, fs, labels[labels[:, 0] == row, 1]


def detectors() -> dict[str, Detector]:
    def sleepecg(samples: Floats, fs: float) -> Indices:
        return import_module("sleepecg").detect_heartbeats(samples, fs)

    def neurokit2(samples: Floats, fs: float) -> Indices:
        kit = import_module("neurokit2")
        return kit.ecg_peaks(kit.ecg_clean(samples, sampling_rate=fs), sampling_rate=fs)[1]["ECG_R_Peaks"]

    found: dict[str, Detector] = {"fractaldash": lambda samples, fs: fractaldash.examine(samples, fs).beats}
    for rival in (sleepecg, neurokit2):
        try:
            found[f"{rival.__name__} {metadata.version(rival.__name__)}"] = rival
        except metadata.PackageNotFoundError:
            print(f"{rival.__name__} is not installed.")
    return found


def is_scored(places: Indices, name: str, size: int, fs: float, labels: Indices) -> np.ndarray:
    if name == PARTLY_LABELLED:
        return (places > labels[0] - TOLERANCE * fs) & (places < labels[-1] + TOLERANCE * fs)
    return (places > END * fs) & (places < size - END * fs)


def are_near(some: Indices, others: Indices, fs: float) -> np.ndarray:
    return np.abs(some[:, None] - others).min(axis=1, initial=np.iinfo(np.intp).max) <= TOLERANCE * fs


def report_table(path: Path) -> None:
    table = detectors()
    print(f"{'Sensitivity / predictivity, %':30}", *(f"{name:>15}" for name in SETS), f"{'chaos rates':>13}")
    for title, detect in table.items():
        cells = []
        for name in SETS:
            found, real = [], []
            for samples, fs, labels in read_strips(path, name):
                beats = np.asarray(detect(samples, fs), dtype=np.intp)
                found.extend(are_near(labels, beats, fs)[is_scored(labels, name, samples.size, fs, labels)])
                real.extend(are_near(beats, labels, fs)[is_scored(beats, name, samples.size, fs, labels)])
            cells.append(f"{100 * np.mean(found):.2f} / {100 * np.mean(real):.2f}")
        rates = [60 * fs * len(detect(x, fs)) / x.size for x, fs, _ in read_strips(path, "chaos")]
        print(f"{title:30}", *(f"{cell:>15}" for cell in cells), f"{min(rates):6.0f} to {max(rates):.0f}")


def examples(path: Path, noise_path: Path) -> Iterator[tuple[Floats, np.ndarray]]:
    """The measures of each strip's waves, and which are beats. Holter strips also come with each noise."""
    random = np.random.default_rng(0)
    with np.load(noise_path) as arrays:
        noises = [arrays["muscle"], arrays["motion"]]
    for name in ("holter", "clinic"):
        for samples, fs, labels in read_strips(path, name):
            versions = [samples]
            if name == "holter":
                size = sosfiltfilt(butter(2, (1, 40), "bandpass", fs=fs, output="sos"), samples).std()
                for noise in (random.choice(rows) for rows in noises):
                    gain = size / noise.std() / 10 ** (random.uniform(*FITTING_SNR) / 20)
                    versions.append(samples + gain * noise)
            for trace in versions:
                waves = find_candidates(trace / np.abs(trace).max(), fs, np.ones(trace.size, dtype=bool))
                # Of the waves near a label, the tallest is the beat, and the others teach nothing.
                is_near = np.abs(waves.places[:, None] - labels) <= TOLERANCE * fs
                is_beat = np.zeros(waves.places.size, dtype=bool)
                is_beat[np.argmax(is_near * waves.height[:, None], axis=0)[is_near.any(axis=0)]] = True
                kept = (is_beat | ~is_near.any(axis=1)) & is_scored(
                    waves.places, name, trace.size, fs, labels
                )
                yield counting.measures(waves)[kept], is_beat[kept]


def logistic_weights(strips: list[tuple[Floats, np.ndarray]]) -> Floats:
    """Newton's method on the likelihood."""
    measures, is_beat = (np.concatenate(part) for part in zip(*strips, strict=True))
    weights = np.zeros(measures.shape[1])
    for _ in range(15):
        chance = expit(measures @ weights)
        curvature = measures.T @ (measures * (chance * (1 - chance))[:, None])
        weights += np.linalg.solve(curvature, measures.T @ (is_beat - chance))
    return weights


def report_fit(path: Path, noise_path: Path) -> None:
    strips = list(examples(path, noise_path))
    print("In the source", counting.WEIGHTS)
    print("All strips   ", logistic_weights(strips).round(1))
    # Neighbouring strips come from one record, so they stay together.
    for half in (0, 1):
        print(
            "One half     ",
            logistic_weights([s for i, s in enumerate(strips) if i // 36 % 2 == half]).round(1),
        )


def report_cost() -> None:
    def findings(samples: Floats, fs: int) -> None:
        fractaldash.examine(samples, fs)

    def changes(samples: Floats, fs: int) -> None:
        Cleaning([Lead("II", "mV", samples, fs)]).changes(0, fractaldash.examine(samples, fs))

    for work in (findings, changes):
        times = []
        for fs in RATES:
            samples = np.round(resample_poly(SIGNALS["ecg"].samples[: 30 * 360], fs, 360), 4)
            times.append(min(cpu_seconds(partial(work, samples, fs)) for _ in range(2)))
        cells = (f"{fs} Hz {seconds:.2f} s" for fs, seconds in zip(RATES, times, strict=True))
        print(
            f"{work.__name__:10}",
            *cells,
            f"the last is {times[-1] / times[-2]:.1f} times the one before",
            sep="; ",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("strips", nargs="?", type=Path)
    choice.add_argument("--cost", action="store_true")
    parser.add_argument("--fit", type=Path, metavar="NOISE")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # the rivals warn of strips with few beats
    if arguments.cost:
        report_cost()
    elif arguments.fit:
        report_fit(arguments.strips, arguments.fit)
    else:
        report_table(arguments.strips)
