"""A small recording with limb leads that agree, a chest lead, and a channel that is no ECG."""

import numpy as np

from fractaldash.recordings import LIMB_WEIGHTS
from fractaldash.signals.builtin import SIGNALS

FS = 360


def limb_columns(seconds=14):
    beats = np.resize(SIGNALS["synthetic-ecg"].samples, seconds * FS)
    time, rng = np.arange(beats.size) / FS, np.random.default_rng(1)
    one, two, chest = (
        size * np.roll(beats, delay) + rng.normal(0, 0.05, beats.size) + 0.3 * np.sin(size * time)
        for size, delay in ((0.6, 4), (1.0, 0), (-0.8, 2))
    )
    others = {name: a * one + b * two for name, (a, b) in LIMB_WEIGHTS.items()}
    # aVR comes before the leads that it is made from.
    return {"aVR": others["aVR"], "I": one, "II": two} | others | {"V1": chest, "Resp": np.sin(time) + 2}


def as_csv(columns):
    table = np.column_stack([np.arange(len(columns["II"])) / FS, *columns.values()])
    titles = ["time (s)", *(name if name == "Resp" else f"{name} (mV)" for name in columns)]
    rows = (",".join("" if np.isnan(value) else f"{value:.7f}" for value in row) for row in table)
    return "\n".join([",".join(titles), *rows]).encode()


def by_name(recording):
    return {channel.name: channel.samples for channel in recording.channels}
