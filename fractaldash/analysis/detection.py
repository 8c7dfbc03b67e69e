"""Beats from SleepECG's detector. It finds beats in anything, so its answer is checked here."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import butter, sosfiltfilt

from fractaldash.core.arrays import Floats
from fractaldash.core.excerpts import as_record, centre_and_scale, excerpts
from fractaldash.core.gaps import bridge

Indices = NDArray[np.intp]

USUAL_RATES = (100, 125, 128, 130, 200, 250, 256, 300, 360, 500, 512, 1000, 1024, 2000)
_FEWEST_BEATS = 3


@dataclass(frozen=True, eq=False)
class Beats:
    all: Indices
    typical: Indices
    speed: float = 1.0


def beat_rows(samples: Floats, beats: Indices, offsets: Indices) -> Floats:
    return samples[np.clip(beats[:, None] + offsets, 0, samples.size - 1)]


def heart_rate(beats: Indices, samples: Floats, fs: float) -> float:
    return float(60 * fs / np.diff(beats).mean())


def find_beats(samples: Floats, fs: float) -> Beats | None:
    from sleepecg import detect_heartbeats

    if fs <= 62 or samples.size < 2.5 * fs:
        return None
    filled = bridge(samples)
    centre, scale = centre_and_scale(filled)
    if not scale:
        return None
    filled = (filled - centre) / scale
    band = sosfiltfilt(butter(2, (5, 30), "bandpass", fs=fs, output="sos"), filled)
    if np.mean(band**4) < 3.5 * np.mean(band**2) ** 2:
        return None
    beats = detect_heartbeats(filled, fs)
    if beats.size < _FEWEST_BEATS:
        return None
    rows = beat_rows(band, beats, np.arange(-int(0.1 * fs), int(0.1 * fs)))
    template = np.median(rows, axis=0)
    likeness = rows @ template / (np.linalg.norm(rows, axis=1) * np.linalg.norm(template) + 1e-30)
    return Beats(beats, beats[likeness > 0.8]) if np.mean(likeness > 0.8) > 0.4 else None


def likely_rates(samples: ArrayLike) -> list[tuple[float, float]]:
    """(rate in Hz, the heart rate that it implies) for each usual rate that gives a plausible one."""
    for part in excerpts(as_record(samples), 30_000, 1, 20)[:1]:
        for fs in (360, 1000, 125):
            if beats := find_beats(part, fs):
                pace = heart_rate(beats.all, part, 1)
                return [(float(rate), pace * rate) for rate in USUAL_RATES if 40 <= pace * rate <= 180]
    return []
