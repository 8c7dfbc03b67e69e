"""What the page tells the user about the present settings, in plain words."""

import math
from typing import NamedTuple

from fractaldash.core.schemes import causal_strength
from fractaldash.core.tuning.search import Tuning
from fractaldash.ecg import examine
from fractaldash.ecg.words import describe_marks
from fractaldash.web.results import wording
from fractaldash.web.results.result import Result

_LARGE_GAIN = 10
# The least change in R height for each level, the loudest first.
_R_CHANGES = {"harm": 0.3, "warning": 0.15, "caution": 0.07}
_FAIRER_RIVAL = (
    "Savitzky-Golay cannot sharpen. Smoothing with an unsharp mask can, "
    "and ties with the fractal filter when both are tuned."
)


class Advice(NamedTuple):
    level: str
    """"alarm" where the picture is no usable result; "caution", "warning" or "harm" where it may mislead."""
    text: str


def _b_is_on_another_scale(result: Result) -> bool:
    """Whether the one-sided scheme overshoots here because its b acts harder than the FFT's."""
    overshoots = result.on_grid.instability or result.on_grid.peak_gain > _LARGE_GAIN
    return bool(overshoots) and result.state.solver == "fd-causal" and causal_strength(result.state.lam) > 1


def advice(result: Result) -> Advice:
    on_grid, state = result.on_grid, result.state
    if on_grid.instability:
        return Advice("alarm", f"{on_grid.instability} No result is drawn.")
    if on_grid.peak_gain > _LARGE_GAIN:
        peak = wording.frequency(on_grid.peak_frequency, result.source)
        where = f"{wording.gain(on_grid.log_peak_gain)} at {peak}"
        if on_grid.explodes:
            return Advice("alarm", f"The gain explodes: {where}. {_way_back(result)}")
        return Advice("caution", f"The gain is very large: {where}. {_way_back(result)}")
    if result.is_wide and (state.adaptive or result.has_reference):
        missing = "adaptive time" if state.adaptive else "SNR and MSE"
        return Advice("caution", f"This wide view keeps every peak. Zoom in to see {missing}.")
    if warning := _amplitude_warning(result):
        return warning
    return Advice("", _FAIRER_RIVAL if _is_unfair(result) else "")


def _is_unfair(result: Result) -> bool:
    return bool(result.state.blur) and result.state.shows_savgol


def _amplitude_warning(result: Result) -> Advice | None:
    """What a blur took from the R waves is not the filter's doing, and giving it back is no harm."""
    if not (result.source.in_seconds and result.r_heights):
        return None
    given, output = result.r_heights
    is_below_blur = bool(result.state.blur) and output < 1 and 0 < given < 1
    change = min(output / given - 1, 0) if is_below_blur else output - 1
    level = next((level for level, least in _R_CHANGES.items() if abs(change) >= least), None)
    if level is None:
        return None
    before = "blurred input" if is_below_blur else "original" if result.has_reference else "input"
    size = f"{100 * abs(change):.0f}% {'taller' if change > 0 else 'lower'}"
    return Advice(level, f"The fractal filter makes the R waves {size} than in the {before}.")


def remedy(result: Result) -> tuple[str, str] | None:
    """The label of a button that answers the advice, and its change."""
    state, said = result.state, advice(result)
    if result.on_grid.instability and state.dt:
        return "Choose a stable step", "dt="
    if _b_is_on_another_scale(result):
        return "Rescale b for this scheme", "match-causal="
    if said.level:
        is_of_beats = said.level != "alarm" and said == _amplitude_warning(result)
        return ("Check the beats", "view=beat") if is_of_beats and state.view != "beat" else None
    return ("Draw it", "also=unsharp") if _is_unfair(result) and state.also != "unsharp" else None


def cleanup_offers(result: Result) -> list[str]:
    """The changes that would remove the wander and hum that were found."""
    if not result.source.in_seconds:
        return []
    state, prepared = result.state, result.prepared
    wander = ["wander=on"] * (not state.wander and prepared.wanders)
    return wander + [f"hum={prepared.mains}"] * (prepared.mains not in (None, state.mains))


def _way_back(result: Result) -> str:
    if _b_is_on_another_scale(result):
        return (
            f"Lower b: in the one-sided scheme it acts {causal_strength(result.state.lam):.2g} times as hard."
        )
    if result.state.design == "band":
        return "Lower the peak gain or t."
    # Below ξ = 1, a lower λ amplifies more.
    return (
        "Lower b or t, or raise a." if result.on_grid.peak_frequency < 1 else "Lower b, λ or t, or raise a."
    )


def tuning_note(tuning: Tuning, result: Result) -> str:
    state, source = result.state, result.source
    if not tuning.is_clean:
        size = f"{wording.number(tuning.noise_rms, 2)} {source.unit or ''}".strip()
        is_told = math.isfinite(tuning.snr) and not state.blur
        level = f", an SNR of about {round(tuning.snr)} dB over the record" if is_told else ""
        known = "the noisy trace and the blur's width" if state.blur else "the noisy trace alone"
        note = f"Found {tuning.noise_kind} of {size} RMS{level}. Both filters were tuned from {known}."
    elif state.blur:
        note = "Found little noise. Both filters were tuned from the trace and the blur's width."
    else:
        note = "Found little that these filters can remove, so both leave the trace nearly untouched."
    # Tuning sees only steady noise, so the note never calls a trace clean.
    if source.in_seconds and (tuning.is_clean or source.upload):
        note += _marked(result)
    return note if state.solver == "fft" else f"{note} The solver is now the FFT."


def _marked(result: Result) -> str:
    if result.source.is_long:
        return " Only excerpts of this long record were looked at."
    plain = result.prepared.plain
    try:
        sentences = plain.remembered("marks", lambda: describe_marks(examine(plain.original, result.fs)))
    except ValueError:  # not the rate of an ECG
        return ""
    return "".join(f" {sentence}" for sentence in sentences)
