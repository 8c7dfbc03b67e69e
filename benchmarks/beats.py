"""How well beats are counted, beside SleepECG and NeuroKit2.

    python benchmarks/beats.py STRIPS                   sensitivity and positive predictivity
    python benchmarks/beats.py STRIPS --fit NOISE       refit and cross-validate the weights; it edits nothing
    python benchmarks/beats.py STRIPS --stress NOISE    the same strips altered, and strips with no beats
    python benchmarks/beats.py --cost                   the cost of 30 s at several sampling rates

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
from unittest import mock

import numpy as np
from scipy.signal import butter, resample_poly, sosfiltfilt
from scipy.special import expit
from timing import cpu_seconds

import fractaldash
from fractaldash.core.arrays import Floats
from fractaldash.core.ecg import counting
from fractaldash.core.ecg.candidates import find_candidates
from fractaldash.core.ecg.marks import MarkKind
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.spans import mask_of
from fractaldash.ecg import Cleaning, Lead
from fractaldash.signals.builtin import SIGNALS

SETS = ("holter", "clinic", "pause", "standstill")
PARTLY_LABELLED = "clinic"  # its labels leave out the first and last beats
TOLERANCE = 0.15  # seconds
END = 0.3  # seconds at each end of a strip, that are not scored
FITTING_SNR = (-3, 6)  # dB
FOLDS = 5
RESAMPLINGS = 4000  # of the strips, for the range of the sensitivity
P_WAVES_ALONE = (10.7, 17.5)  # seconds, in a standstill strip
BESIDE_BEAT = 0.6  # seconds at each end of a standstill, that need no mark
MOSTLY_MARKED = 0.8  # of a standstill
RATES = (500, 5000, 50_000)  # Hz

Strip = tuple[Floats, float, Indices]  # the samples, their rate and the labelled beats
Detector = Callable[[Floats, float], Indices]


def read_strips(path: Path, name: str) -> Iterator[Strip]:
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


def tally(beats: Indices, strip: Strip, name: str) -> list[int]:
    """Labelled beats that were found, labelled beats, found beats that are labelled, and found beats."""
    samples, fs, labels = strip
    found = are_near(labels, beats, fs)[is_scored(labels, name, samples.size, fs, labels)]
    real = are_near(beats, labels, fs)[is_scored(beats, name, samples.size, fs, labels)]
    return [found.sum(), found.size, real.sum(), real.size]


def percentages(tallies: list[list[int]]) -> str:
    found, labelled, real, counted = np.sum(tallies, axis=0)
    return f"{100 * found / labelled:.2f} / {100 * real / counted:.2f}"


def with_noise(samples: Floats, fs: float, noise: Floats, snr: float) -> Floats:
    """`snr` is in dB, against the signal from 1 to 40 Hz."""
    size = sosfiltfilt(butter(2, (1, 40), "bandpass", fs=fs, output="sos"), samples).std()
    return samples + size / noise.std() / 10 ** (snr / 20) * noise


def report_table(path: Path) -> None:
    table = detectors()
    print(f"{'Sensitivity / predictivity, %':30}", *(f"{name:>15}" for name in SETS), f"{'chaos rates':>13}")
    for title, detect in table.items():
        cells = []
        for name in SETS:
            tallies = [
                tally(np.asarray(detect(*strip[:2]), dtype=np.intp), strip, name)
                for strip in read_strips(path, name)
            ]
            cells.append(percentages(tallies))
        rates = [60 * fs * len(detect(x, fs)) / x.size for x, fs, _ in read_strips(path, "chaos")]
        print(f"{title:30}", *(f"{cell:>15}" for cell in cells), f"{min(rates):6.0f} to {max(rates):.0f}")


def in_folds(path: Path, name: str) -> list[tuple[int, Strip]]:
    """Neighbouring strips come from one record, so a fold is a run of them."""
    strips = list(read_strips(path, name))
    return [(row * FOLDS // len(strips), strip) for row, strip in enumerate(strips)]


def examples(path: Path, noise_path: Path) -> Iterator[tuple[int, Floats, np.ndarray]]:
    """Each strip's fold, its waves' measures, and which are beats. Holter strips also come with noise."""
    random = np.random.default_rng(0)
    with np.load(noise_path) as arrays:
        noises = [arrays["muscle"], arrays["motion"]]
    for name in ("holter", "clinic"):
        for fold, (samples, fs, labels) in in_folds(path, name):
            versions = [samples]
            if name == "holter":
                for noise in (random.choice(rows) for rows in noises):
                    versions.append(with_noise(samples, fs, noise, random.uniform(*FITTING_SNR)))
            for trace in versions:
                waves = find_candidates(trace / np.abs(trace).max(), fs, np.ones(trace.size, dtype=bool))
                # Of the waves near a label, the tallest is the beat, and the others teach nothing.
                is_near = np.abs(waves.places[:, None] - labels) <= TOLERANCE * fs
                is_beat = np.zeros(waves.places.size, dtype=bool)
                is_beat[np.argmax(is_near * waves.height[:, None], axis=0)[is_near.any(axis=0)]] = True
                kept = (is_beat | ~is_near.any(axis=1)) & is_scored(
                    waves.places, name, trace.size, fs, labels
                )
                yield fold, counting.measures(waves)[kept], is_beat[kept]


def logistic_weights(strips: list[tuple[int, Floats, np.ndarray]]) -> Floats:
    """Newton's method on the likelihood."""
    _, *columns = zip(*strips, strict=True)
    measures, is_beat = (np.concatenate(column) for column in columns)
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
    weights = [logistic_weights([strip for strip in strips if strip[0] != fold]) for fold in range(FOLDS)]
    print(*(f"Without fold {fold} {row.round(1)}" for fold, row in enumerate(weights)), sep="\n")
    for name in ("holter", "clinic"):
        tallies = []
        for fold, strip in in_folds(path, name):
            with mock.patch.object(counting, "WEIGHTS", weights[fold]):
                tallies.append(tally(fractaldash.examine(*strip[:2]).beats, strip, name))
        drawn = np.random.default_rng(0).choice(tallies, (RESAMPLINGS, len(tallies))).sum(axis=1)
        low, high = np.percentile(100 * drawn[:, 0] / drawn[:, 1], [2.5, 97.5])
        print(f"Held out, {name}: {percentages(tallies)}; 95% range of the first {low:.1f} to {high:.1f}")


def alterations(noise_path: Path) -> dict[str, Callable[[Strip], Strip]]:
    random = np.random.default_rng(0)
    with np.load(noise_path) as arrays:
        noises = {"muscle": arrays["muscle"], "motion": arrays["motion"]}
    noises["white"] = random.standard_normal(noises["muscle"].shape)

    def noisy(kind: str, snr: float, strip: Strip) -> Strip:
        samples, fs, labels = strip
        return with_noise(samples, fs, random.choice(noises[kind]), snr), fs, labels

    def played(speed: float, strip: Strip) -> Strip:
        samples, fs, labels = strip
        return samples, speed * fs, labels

    def resampled(rate: int, strip: Strip) -> Strip:
        samples, fs, labels = strip
        moved = np.rint(labels * rate / fs).astype(np.intp)
        return resample_poly(samples, rate, round(fs), padtype="line"), rate, moved

    return {
        "Resampled to 128 Hz": partial(resampled, 128),
        "Played 1.25 times as fast": partial(played, 1.25),
        "Played 0.8 times as fast": partial(played, 0.8),
        **{f"{kind} noise, {snr} dB": partial(noisy, kind, snr) for kind in noises for snr in (12, 6)},
    }


def shows_standstill(strip: Strip) -> bool:
    """Its longest interval holds no counted beat, and is mostly marked so."""
    samples, fs, labels = strip
    longest, clear = np.diff(labels).argmax(), round(BESIDE_BEAT * fs)
    inside = np.arange(labels[longest] + clear, labels[longest + 1] - clear)
    found = fractaldash.examine(samples, fs)
    is_marked = mask_of(found.spans(MarkKind.NO_BEATS), samples.size)
    return is_marked[inside].mean() > MOSTLY_MARKED and not np.isin(found.beats, inside).any()


def report_altered(path: Path, noise_path: Path) -> None:
    print(f"{'':28}{'Holter beats':>15}{'No rate':>9}{'Standstills shown':>19}")
    for title, alter in alterations(noise_path).items():
        strips = [alter(strip) for strip in read_strips(path, "holter")]
        findings = [fractaldash.examine(samples, fs) for samples, fs, _ in strips]
        tallies = [tally(found.beats, strip, "holter") for found, strip in zip(findings, strips, strict=True)]
        no_rate = sum(found.heart_rate is None for found in findings)
        shown = sum(shows_standstill(alter(strip)) for strip in read_strips(path, "standstill"))
        print(f"{title:28}{percentages(tallies):>15}{no_rate:9}{shown:19}")


def report_without_beats(path: Path, noise_path: Path) -> None:
    def p_waves(strip: Strip) -> tuple[Floats, float]:
        samples, fs, _ = strip
        return samples[round(P_WAVES_ALONE[0] * fs) : round(P_WAVES_ALONE[1] * fs)], fs

    standstills, alter = list(read_strips(path, "standstill")), alterations(noise_path)
    sets = {"P waves alone": [p_waves(strip) for strip in standstills]}
    for title in ("muscle noise, 12 dB", "white noise, 12 dB"):
        sets[f"The same in {title}"] = [p_waves(alter[title](strip)) for strip in standstills]
    noise_rate = standstills[0][1]
    with np.load(noise_path) as arrays:
        for kind in ("muscle", "motion"):
            rows = arrays[kind].reshape(-1, round(10 * noise_rate))
            sets[f"10 s of {kind} noise"] = [(row, noise_rate) for row in rows]
    chaos = read_strips(path, "chaos")
    sets["5 s of chaos"] = [
        (row, fs) for samples, fs, _ in chaos for row in samples.reshape(-1, round(5 * fs))
    ]
    print(f"{'':34}{'Strips':>7}{'Given a rate':>14}{'With no mark':>14}")
    for title, strips in sets.items():
        findings = [fractaldash.examine(*strip) for strip in strips]
        rated = sum(found.heart_rate is not None for found in findings)
        print(f"{title:34}{len(strips):7}{rated:14}{sum(not found.marks for found in findings):14}")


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
    parser.add_argument("--stress", type=Path, metavar="NOISE")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # the rivals warn of strips with few beats
    if arguments.cost:
        report_cost()
    elif arguments.stress:
        report_altered(arguments.strips, arguments.stress)
        report_without_beats(arguments.strips, arguments.stress)
    elif arguments.fit:
        report_fit(arguments.strips, arguments.fit)
    else:
        report_table(arguments.strips)
