import numpy as np
import pytest


def _heart(intervals=(0.8,), *, fs=360, seconds=30, p=0.15, is_wide=lambda beat: False, noise=0.005, seed=0):
    """A trace in mV whose R waves are 1.2 high, and the index of each."""
    time = np.arange(seconds * fs) / fs
    lengths = np.resize(intervals, 5 * seconds)
    beats = 0.5 + np.cumsum(np.append(0, lengths))
    beats = np.rint(beats[beats < seconds - 0.1] * fs).astype(int)
    trace = noise * np.random.default_rng(seed).standard_normal(time.size)
    for number, beat in enumerate(beats):
        pace = min(1, np.sqrt(lengths[number - 1]))
        narrow = [(-0.17 * pace, 0.022, p), (0, 0.009, 1.2), (0.025, 0.008, -0.25), (0.27 * pace, 0.045, 0.3)]
        for centre, width, height in (
            [(0, 0.035, -1.5), (0.26 * pace, 0.06, 0.6)] if is_wide(number) else narrow
        ):
            trace += height * np.exp(-np.square((time - beat / fs - centre) / width) / 2)
    return trace, beats


@pytest.fixture
def heart():
    return _heart
