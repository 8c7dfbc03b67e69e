"""What the page tells the user about the present settings, in plain words."""

import math
from typing import NamedTuple

from fractaldash.core.schemes import causal_strength
from fractaldash.core.tuning.search import Tuning
from fractaldash.web.results import wording
from fractaldash.web.results.result import Result

_LARGE_GAIN = 10
# Beyond these, measured ECG amplitudes change.
_FLAT_GAIN = 1.1
_NARROW_CUTOFF = 45


class Advice(NamedTuple):
    level: str
    """"alarm" where the picture is no usable result, "caution" where it may mislead, else ""."""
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
    if result.source.in_seconds:
        causes = []
        if on_grid.peak_gain > _FLAT_GAIN:
            causes.append(f"the gain reaches {wording.gain(on_grid.log_peak_gain)}")
        if on_grid.cutoff < _NARROW_CUTOFF:
            causes.append(f"the cutoff is only {wording.frequency(on_grid.cutoff, result.source)}")
        if causes:
            return Advice("caution", f"This setting changes an ECG's amplitudes: {' and '.join(causes)}.")
    return Advice("", "")


def remedy(result: Result) -> tuple[str, str] | None:
    """The label of a button that answers the advice, and its change."""
    if result.on_grid.instability and result.state.dt:
        return "Choose a stable step", "dt="
    if _b_is_on_another_scale(result):
        return "Rescale b for this scheme", "match-causal="
    can_check = result.source.in_seconds and result.state.view != "beat" and not result.state.present
    return ("Check the beats", "view=beat") if can_check and advice(result).level == "caution" else None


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
    state = result.state
    wanders = result.source.in_seconds and not state.wander and result.prepared.wanders
    if tuning.is_clean:
        found = "Apart from wander, this trace is clean" if wanders else "This trace is already clean"
        note = f"{found}, so both filters are set to leave it nearly untouched."
    else:
        size = f"{wording.number(tuning.noise_rms, 2)} {result.source.unit or ''}".strip()
        level = (
            f", an SNR of about {round(tuning.snr)} dB over the record" if math.isfinite(tuning.snr) else ""
        )
        note = (
            f"Found {tuning.noise_kind} of {size} RMS{level}. Both filters were tuned from the "
            "noisy trace alone."
        )
    return note if state.solver == "fft" else f"{note} The solver is now the FFT."
