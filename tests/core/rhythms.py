"""Synthetic rhythms, as sums of bells. Each wave is (seconds from its beat, width, height in mV)."""

import numpy as np

from fractaldash.signals.noise import make_noise

P = ((-0.17, 0.022, 0.15),)
QRST = ((-0.028, 0.008, -0.12), (0, 0.01, 1.2), (0.027, 0.009, -0.3), (0.26, 0.05, 0.3))
VENTRICULAR = ((-0.02, 0.025, -1.3), (0.04, 0.025, 0.5), (0.27, 0.06, 0.5))
PACED = ((0, 0.025, -1.0), (0.06, 0.02, 0.3), (0.3, 0.06, 0.4))
PACING_DELAY = 0.07


def waves(seconds, fs, beats, shape):
    time, trace = np.arange(round(seconds * fs)) / fs, np.zeros(round(seconds * fs))
    for beat in beats:
        near = slice(max(0, int((beat - 0.5) * fs)), int((beat + 0.8) * fs))
        breath = 1 + 0.04 * np.sin(1.6 * beat)
        for delay, width, height in shape:
            trace[near] += breath * height * np.exp(-np.square((time[near] - beat - delay) / width) / 2)
    return trace


def rhythm(name, fs=360, seconds=30):
    """The trace, and the times of its beats."""
    count, time = np.arange(int(4 * seconds)), np.arange(round(seconds * fs)) / fs
    beats = {
        "atrial fibrillation": np.cumsum(np.random.default_rng(0).uniform(0.45, 1.1, count.size)),
        "bigeminy": 0.5 + 0.85 * count - 0.3 * (count % 2),
        "tachycardia": 0.5 + 0.33 * count,
        "heart block": 0.5 + 1.63 * count,
    }.get(name, 0.5 + 0.83 * count + 0.04 * np.sin(1.3 * count))
    beats = beats[beats < seconds - 0.5]
    if name == "pause":
        beats = beats[np.abs(beats - seconds / 2) > 2]
    if name == "bigeminy":
        return waves(seconds, fs, beats[::2], P + QRST) + waves(seconds, fs, beats[1::2], VENTRICULAR), beats
    if name == "paced":
        trace = waves(seconds, fs, beats, PACED)
        trace[pacing_spikes(beats, fs)] += 2
        return trace, beats
    atria = {
        "atrial fibrillation": 0.06 * np.sin(2 * np.pi * 6.3 * time + 3 * np.sin(1.7 * time)),
        "heart block": waves(seconds, fs, np.arange(0.3, seconds, 0.71), P),
    }.get(name, waves(seconds, fs, beats, P))
    return atria + waves(seconds, fs, beats, QRST), beats


def pacing_spikes(beats, fs):
    return np.rint((beats - PACING_DELAY) * fs).astype(int)


def with_noise(clean, fs=360, kind="white", level=10, seed=1):
    return clean + make_noise(kind, clean.size, fs, power=clean.var(), snr=level, seed=seed)
