"""The scoreboard and the experiments' setup, for the samples in view, and drawing one of its rows."""

from dataclasses import replace

import numpy as np

from fractaldash.compare.experiments import Setup
from fractaldash.compare.scoreboard import Score, scoreboard
from fractaldash.core.gaps import bridge
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import decibels, setting
from fractaldash.web.state.link import MOST_SCORED

_SETTING_DIGITS = 6


def _level(result: Result, clean: np.ndarray) -> float:
    return float(bridge(clean).mean()) if result.source.is_recording else 0.0


def experiment_setup(result: Result) -> Setup:
    state, prepared = result.state, result.prepared
    clean = bridge((prepared.signal.samples if prepared.clean is None else prepared.clean)[result.scored])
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
        state.blur_order,
    )


def scores(result: Result) -> list[Score] | None:
    """None where there is no clean signal to score against."""
    if result.prepared.clean is None:
        return None
    state = result.state
    clean, noisy = result.prepared.clean[result.scored], result.prepared.signal.samples[result.scored]
    level = _level(result, clean)
    found = scoreboard(clean - level, noisy - level, result.fs, rule=state.rule, **result.contest_terms)
    return [replace(score, setting=setting(score.setting, result.source)) for score in found]


def drawing_keys(score: Score, result: Result) -> dict[str, str]:
    """The changes that draw a row's method on the trace, at the row's own setting."""
    keys = {name: f"{value:.{_SETTING_DIGITS}g}" for name, value in score.parameters.items()}
    if score.key == "fractal":
        # λ goes first: where band and gain are held, it would move a and b.
        keys = {"lam": keys["lam"], **keys, "solver": "fft"}
    elif score.key == "savgol":
        if keys["window"] == "1":  # It changes nothing, and neither does a parabola through 3 samples.
            keys = {"window": "3", "order": "2"}
        keys["rival"] = "on"
    elif score.key == "adaptive":
        keys["adaptive"] = "on"
    else:
        keys = {
            "also": score.key,
            "tuned_on": f"{result.state.rule},{result.scored.start},{result.scored.stop}",
        }
    return keys | {"view": "signal", "large": "", "tab": "explore", "drawn": f"{score.key},{score.snr!r}"}


def drawing_note(result: Result, key: str, row_snr: float) -> str | None:
    """Why a method that was drawn from its row has another SNR on the trace. None if the two agree."""
    label, in_row = METHODS[key].label, decibels(row_snr)
    if result.is_wide:
        return f"{label} is at its row's setting. Zoom in to see it with its SNR."
    quality = result.quality(key) if key in result.methods else None
    if quality is None or decibels(quality[0]) == in_row:
        return None
    if result.scored.stop < result.stop:
        cause = f"the scoreboard takes only the first {MOST_SCORED:,} samples of the view"
    elif result.stop - result.start < result.source.size:
        cause = "the scoreboard filters the view alone, and here the record around it counts too"
    else:
        cause = "its sliders round the setting"
    return (
        f"{label} is at its row's setting. It scored {in_row} there and {decibels(quality[0])} here: {cause}."
    )
