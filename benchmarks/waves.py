"""How much of an ECG's waves a denoiser keeps, and what it does with a change in a few beats.

    python benchmarks/waves.py FOLDER [--recorded-noise]

FOLDER holds the public records that ecg_cases.py names. Each figure is a mean over the held-out 30-second
excerpts, with white and muscle noise at 6 and 12 dB.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from ecg_cases import FS, HELD_OUT, LONG, SINUS, Excerpt, noise_for, read_excerpts
from nonlocal_means import best_setting, nonlocal_means

from fractaldash import adaptive_filter
from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.qrs import Indices

Denoiser = Callable[[Floats], Floats]


def _span(first: float, last: float) -> Indices:
    return np.arange(round(first * FS), round(last * FS))


# Seconds from a beat's label.
P_WAVE, QRS, ST, BEAT = _span(-0.28, -0.06), _span(-0.05, 0.07), _span(0.04, 0.28), _span(-0.1, 0.4)
ST_SHIFT = 0.1 * np.minimum(1, 3 * np.hanning(ST.size))  # mV


def _mean_wave(trace: Floats, beats: Indices, span: Indices) -> Floats:
    """The mean of the beats over a span, less the straight line between its ends."""
    wave = trace[beats[:, None] + span].mean(axis=0)
    return wave - np.linspace(wave[:4].mean(), wave[-4:].mean(), wave.size)


class WaveTest:
    """An excerpt in sinus rhythm, and a copy in which a few beats are changed."""

    def __init__(self, excerpt: Excerpt) -> None:
        self._clean, self._beats = excerpt.clean, excerpt.beats("N")
        p_wave = _mean_wave(self._clean, self._beats, P_WAVE)
        self._changes = {
            "missing P wave stays missing": (self._beats[1::9], P_WAVE, -p_wave),
            "extra P wave kept": (self._beats[4::9], P_WAVE + round(0.65 * FS), p_wave),
            "0.1 mV ST shift in one beat kept": (self._beats[7::9], ST, ST_SHIFT),
        }
        self._changed = self._clean.copy()
        for beats, span, wave in self._changes.values():
            self._changed[beats[:, None] + span] += wave

    def shares(self, denoise: Denoiser, noise: Floats) -> dict[str, float]:
        """Each figure is 1 at best."""
        output, changed = denoise(self._clean + noise), denoise(self._changed + noise)
        found = {}
        for name, span in (("P height kept", P_WAVE), ("QRS height kept", QRS)):
            kept, true = (np.ptp(_mean_wave(trace, self._beats, span)) for trace in (output, self._clean))
            found[name] = kept / true
        for name, (beats, span, wave) in self._changes.items():
            # A missing wave is judged by what is left. An added one is judged by what it adds.
            is_missing = "missing" in name
            seen = _mean_wave(changed - (self._changed if is_missing else output), beats, span)
            found[name] = is_missing + seen @ wave / (wave @ wave)
        return found


def figures(excerpt: Excerpt, denoise: Denoiser, noise: Floats) -> dict[str, float]:
    error, ventricular = denoise(excerpt.clean + noise) - excerpt.clean, excerpt.beats("V")

    def gain(places: slice | Indices) -> float:
        return 10 * np.log10(np.sum(noise[places] ** 2) / np.sum(error[places] ** 2))

    if excerpt.record in SINUS:
        return WaveTest(excerpt).shares(denoise, noise) | {"gain in sinus rhythm, dB": gain(slice(None))}
    found = {"gain in irregular rhythms, dB": gain(slice(None))}
    return found | (
        {"gain on ventricular beats, dB": gain(ventricular[:, None] + BEAT)} if ventricular.size else {}
    )


def report(folder: Path, muscle: str) -> None:
    table = defaultdict(lambda: defaultdict(list))
    for seed, excerpt in enumerate(read_excerpts(folder, HELD_OUT, LONG)):
        for kind in ("white", muscle):
            for level in (6, 12):
                noise = noise_for(excerpt.clean, FS, kind, level, seed, folder)
                setting, _ = best_setting(excerpt.clean, excerpt.clean + noise, FS)
                methods = {
                    "adaptive time": partial(adaptive_filter, fs=FS),
                    "across beats": partial(adaptive_filter, fs=FS, across_beats=True),
                    "non-local means": partial(nonlocal_means, fs=FS, setting=setting),
                }
                for method, denoise in methods.items():
                    for name, value in figures(excerpt, denoise, noise).items():
                        table[name][method].append(value)
    print(" " * 34, *(f"{method:>16}" for method in methods))
    for name, row in table.items():
        print(f"{name:34}", *(f"{np.mean(values):16.2f}" for values in row.values()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--recorded-noise", action="store_true", help="take the muscle noise from record ma")
    arguments = parser.parse_args()
    report(arguments.folder, "recorded" if arguments.recorded_noise else "muscle")
