"""Excerpts of public ECG records, and noise to add to them, for the denoising benchmarks.

The folder holds records of the MIT-BIH Arrhythmia Database (.hea, .dat and .atr) and, for real muscle noise,
record `ma` of the MIT-BIH Noise Stress Test Database. Both are by Moody and Mark, from PhysioNet.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import butter, resample_poly, sosfiltfilt

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.qrs import Indices
from fractaldash.signals.noise import make_noise

FS = 360
# Seconds from the start of a record.
SHORT, LONG = (60, 80), (100, 130)
# No constant was fitted on a record that is held out.
FITTED = {SHORT: (100, 103, 106, 115, 119, 200, 213, 223), LONG: (100, 103, 106, 115, 119, 200)}
HELD_OUT = {
    SHORT: (101, 105, 112, 118, 122, 208, 219, 230),
    LONG: (101, 112, 122, 203, 208, 210, 219, 221, 230, 234),
}
SINUS = (100, 101, 103, 112, 115, 122, 230, 234)  # throughout the long excerpt


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The first lead, less its mean."""

    folder: Path
    record: int
    span: tuple[int, int]
    clean: Floats

    def beats(self, symbol: str) -> Indices:
        """Where the database's cardiologists put this label, a second or more from the ends."""
        labels = wfdb.rdann(str(self.folder / str(self.record)), "atr")
        places = labels.sample[np.array(labels.symbol) == symbol] - self.span[0] * FS
        return places[(places >= FS) & (places < self.clean.size - FS)]


def read_excerpts(folder: Path, records: dict, span: tuple[int, int]) -> list[Excerpt]:
    leads = {record: _read(folder, record, span[0] * FS, span[1] * FS) for record in records[span]}
    return [Excerpt(folder, record, span, lead - lead.mean()) for record, lead in leads.items()]


def _read(folder: Path, record: int | str, start: int, stop: int) -> Floats:
    if not (folder / f"{record}.hea").is_file():
        raise SystemExit(
            f"{folder} lacks record {record}. docs/denoising.md lists the records that are needed."
        )
    return wfdb.rdrecord(str(folder / str(record)), start, stop, channels=[0]).p_signal[:, 0]


def resampled(samples: Floats, fs: int) -> Floats:
    return resample_poly(samples, fs, FS, padtype="line")


def noise_for(clean: Floats, fs: int, kind: str, snr: float, seed: int, folder: Path | None = None) -> Floats:
    """`kind` is one of `make_noise`'s, or "recorded": one of 16 stretches of real muscle noise."""
    if kind != "recorded":
        return make_noise(kind, clean.size, fs, power=clean.var(), snr=snr, seed=seed)
    start = 20_000 + 38_000 * (seed % 16)
    noise = _read(folder, "ma", start, start + 30 * FS)
    # Below 5 Hz the record is mostly baseline wander, which is another step's job.
    noise = resampled(sosfiltfilt(butter(2, 5, "high", fs=FS, output="sos"), noise), fs)[: clean.size]
    return noise * clean.std() / noise.std() / 10 ** (snr / 20)
