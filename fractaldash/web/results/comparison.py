"""The scoreboard and the experiments' setup, for the samples in view."""

import numpy as np

from fractaldash.compare.experiments import Setup
from fractaldash.compare.scoreboard import Score, scoreboard
from fractaldash.core.gaps import bridge
from fractaldash.web.results.result import Result

_MOST_SAMPLES = 20_000


def _scored(result: Result) -> slice:
    return slice(result.start, min(result.stop, result.start + _MOST_SAMPLES))


def _level(result: Result, clean: np.ndarray) -> float:
    return float(bridge(clean).mean()) if result.source.is_recording else 0.0


def experiment_setup(result: Result) -> Setup:
    state, prepared = result.state, result.prepared
    clean = bridge((prepared.signal.samples if prepared.clean is None else prepared.clean)[_scored(result)])
    noise = "white" if state.noise == "none" else state.noise
    scheme = "fd" if state.solver == "fft" else state.solver
    centred, dt = clean - _level(result, clean), state.parameters("fractal")["dt"]
    return Setup(
        centred,
        result.fs,
        state.edges,
        state.fractal,
        state.savgol,
        noise,
        state.seed,
        scheme,
        dt,
        state.blur,
    )


def scores(result: Result) -> list[Score] | None:
    """None where there is no clean signal to score against."""
    if result.prepared.clean is None:
        return None
    state = result.state
    clean, noisy = result.prepared.clean[_scored(result)], result.prepared.signal.samples[_scored(result)]
    level = _level(result, clean)
    return scoreboard(
        clean - level, noisy - level, result.fs, rule=state.rule, edges=state.edges, blur=state.blur
    )
