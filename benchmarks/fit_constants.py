"""Refit the constants of adaptive time, alone or across beats, starting from those in the source.

    python benchmarks/fit_constants.py FOLDER {alone,across} [--rounds 6]

FOLDER holds the public records that ecg_cases.py names. The fit lowers the mean error in dB on the records
that are not held out, at 125 to 1,000 Hz, with white and real muscle noise from 0 to 24 dB. Across beats it
also counts the figures of waves.py. It prints the constants, and edits nothing.
"""

import argparse
import dataclasses
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from ecg_cases import FITTED, FS, LONG, SHORT, SINUS, noise_for, read_excerpts, resampled
from waves import Denoiser, WaveTest

from fractaldash import adaptive_filter
from fractaldash.core.arrays import Floats
from fractaldash.core.ecg import likeness, local_time

CONSTANTS = {
    "alone": {
        local_time: "_FIRST _SECOND _COARSER_SHARE _ROUGH_WIDTH _NOISE_WIDTHS "
        "_QRS_STEPS _QRS_PROMINENCE _HIGHEST_RISE"
    },
    "across": {
        likeness: "_SHAPE_WIDTH _TREND_WIDTH _NOISE_WIDTH _KNOT_WIDTH "
        "_NOISE_ALLOWANCE _POWER_ALLOWANCE _QRS_ALLOWANCE _OWN_WEIGHT _ALIGNING_ALLOWANCE",
        local_time: "_MEAN _DEVIATION _DISTRUST",
    },
}
RATES, LEVELS = (360, 125, 360, 250, 360, 1000, 250), (6, 12, 0, 18, 9, 24)
# What a whole wave lost would cost, where 1 is the error of a whole excerpt.
WAVE_COSTS = {
    "P height kept": 80,
    "QRS height kept": 40,
    "missing P wave stays missing": 3,
    "extra P wave kept": 2,
    "0.1 mV ST shift in one beat kept": 4,
}
NUDGE = 0.03  # of a constant, to measure its effect
CAUTION = 0.004  # the cost of changing a constant e-fold; it holds still those that hardly matter

Case = Callable[[], Floats]


class Constants:
    """Module constants as one vector: the logarithm of the factor by which each number has changed."""

    def __init__(self, names: dict) -> None:
        self._start = {
            (module, name): getattr(module, name) for module in names for name in names[module].split()
        }
        self.count = sum(_numbers(value).size for value in self._start.values())

    def set(self, logs: Floats) -> None:
        factors = iter(np.exp(logs).tolist())

        def scaled(value: object) -> object:
            if dataclasses.is_dataclass(value):
                return type(value)(*map(scaled, dataclasses.astuple(value)))
            if isinstance(value, np.ndarray):
                return np.array(
                    [number * next(factors) for number in value], np.result_type(value, np.float32)
                )
            return tuple(map(scaled, value)) if isinstance(value, tuple) else value * next(factors)

        for (module, name), value in self._start.items():
            setattr(module, name, scaled(value))

    def show(self) -> None:
        for module, name in self._start:
            print(name, *(f"{number:.3g}" for number in _numbers(getattr(module, name))))


def _numbers(value: object) -> Floats:
    return np.hstack(dataclasses.astuple(value) if dataclasses.is_dataclass(value) else [value])


def error_case(denoise: Denoiser, clean: Floats, noise: Floats) -> Case:
    size = np.linalg.norm(denoise(clean + noise) - clean)
    return lambda: (denoise(clean + noise) - clean) / size


def wave_case(denoise: Denoiser, test: WaveTest, noise: Floats) -> Case:
    return lambda: np.array(
        [WAVE_COSTS[name] ** 0.5 * (share - 1) for name, share in test.shares(denoise, noise).items()]
    )


def make_cases(folder: Path, across_beats: bool) -> list[Case]:
    denoise, cases = partial(adaptive_filter, across_beats=across_beats), []
    for excerpt in read_excerpts(folder, FITTED, SHORT) + read_excerpts(folder, FITTED, LONG):
        for kind in ("white", "recorded", "white", "recorded", "muscle"):
            seed = len(cases)
            fs = RATES[seed % len(RATES)]
            clean = resampled(excerpt.clean, fs)
            noise = noise_for(clean, fs, kind, LEVELS[seed % len(LEVELS)], seed, folder)
            if kind == "muscle":  # wander is not this step's to remove, and must not mislead it
                clean += noise_for(clean, fs, "wander", -6, seed)
            cases.append(error_case(partial(denoise, fs=fs), clean, noise))
        if across_beats and excerpt.span == LONG and excerpt.record in SINUS:
            for kind, level in (("white", 3), ("white", 9), ("recorded", 3), ("recorded", 9)):
                noise = noise_for(excerpt.clean, FS, kind, level, len(cases), folder)
                cases.append(wave_case(partial(denoise, fs=FS), WaveTest(excerpt), noise))
    return cases


def fit(constants: Constants, cases: list[Case], rounds: int) -> None:
    """Gauss-Newton steps on the mean square of every case's errors, each shortened until it helps."""
    identity, logs = np.eye(constants.count), np.zeros(constants.count)

    def errors(case: Case, trial: Floats) -> Floats:
        constants.set(trial)
        return case()

    def cost(trial: Floats) -> float:
        return np.mean([np.sum(errors(case, trial) ** 2) for case in cases]) + CAUTION * np.mean(trial**2)

    least, caution = cost(logs), CAUTION / constants.count
    print(f"cost {least:.4f}", flush=True)
    for _ in range(rounds):
        curvature, slope = caution * identity, caution * logs
        for case in cases:
            now = errors(case, logs)
            effects = np.array([errors(case, logs + NUDGE * one) - now for one in identity]) / NUDGE
            curvature, slope = (
                curvature + effects @ effects.T / len(cases),
                slope + effects @ now / len(cases),
            )
        steps = [-np.linalg.solve(curvature + damping * identity, slope) for damping in (1e-4, 1e-3, 1e-2)]
        trials = [logs + np.clip(length * step, -0.7, 0.7) for step in steps for length in (1, 2.5)]
        costs = [cost(trial) for trial in trials]
        if min(costs) >= least:
            break
        least, logs = min(costs), trials[np.argmin(costs)]
        print(f"cost {least:.4f}", flush=True)
    constants.set(logs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("part", choices=CONSTANTS)
    parser.add_argument("--rounds", type=int, default=6, help="each takes about a minute")
    arguments = parser.parse_args()
    chosen = Constants(CONSTANTS[arguments.part])
    fit(chosen, make_cases(arguments.folder, arguments.part == "across"), arguments.rounds)
    chosen.show()
