"""What the page tells the user about the present settings, in plain words."""

import math
from typing import NamedTuple

from fractaldash.core.schemes import causal_strength
from fractaldash.core.tuning.search import Tuning
from fractaldash.web import wording
from fractaldash.web.view import View

_LARGE_GAIN = 10
# Beyond these, measured ECG amplitudes change.
_FLAT_GAIN = 1.1
_NARROW_CUTOFF = 45


class Advice(NamedTuple):
    level: str
    """"alarm" where the picture is no usable result, "caution" where it may mislead, else ""."""
    text: str


def b_is_on_another_scale(view: View) -> bool:
    """Whether the one-sided scheme overshoots here because its b acts harder than the FFT's."""
    overshoots = view.effect.instability or view.effect.peak_gain > _LARGE_GAIN
    return bool(overshoots) and view.state.solver == "fd-causal" and causal_strength(view.state.lam) > 1


def advice(view: View) -> Advice:
    effect, state = view.effect, view.state
    if effect.instability:
        return Advice("alarm", f"{effect.instability} No result is drawn.")
    if effect.peak_gain > _LARGE_GAIN:
        where = (
            f"{wording.gain(effect.log_peak_gain)} at {wording.frequency(effect.peak_frequency, view.source)}"
        )
        if effect.explodes:
            return Advice("alarm", f"The gain explodes: {where}. {_way_back(view)}")
        return Advice("caution", f"The gain is very large: {where}. {_way_back(view)}")
    if view.is_wide and (state.adaptive or view.has_reference):
        missing = "adaptive time" if state.adaptive else "SNR and MSE"
        return Advice("caution", f"This wide view keeps every peak. Zoom in to see {missing}.")
    if view.source.in_seconds:
        causes = []
        if effect.peak_gain > _FLAT_GAIN:
            causes.append(f"the gain reaches {wording.gain(effect.log_peak_gain)}")
        if effect.cutoff < _NARROW_CUTOFF:
            causes.append(f"the cutoff is only {wording.frequency(effect.cutoff, view.source)}")
        if causes:
            return Advice("caution", f"This setting changes an ECG's amplitudes: {' and '.join(causes)}.")
    return Advice("", "")


def _way_back(view: View) -> str:
    if b_is_on_another_scale(view):
        return (
            f"Lower b: in the one-sided scheme it acts {causal_strength(view.state.lam):.2g} times as hard."
        )
    if view.state.design == "band":
        return "Lower the peak gain or t."
    # Below ξ = 1, a lower λ amplifies more.
    return "Lower b or t, or raise a." if view.effect.peak_frequency < 1 else "Lower b, λ or t, or raise a."


def tuning_note(tuning: Tuning, view: View) -> str:
    state = view.state
    wanders = view.source.in_seconds and not state.wander and view.prepared.wanders
    if tuning.is_clean:
        found = "Apart from wander, this trace is clean" if wanders else "This trace is already clean"
        note = f"{found}, so both filters are set to leave it nearly untouched."
    else:
        size = f"{wording.number(tuning.noise_rms, 2)} {view.source.unit or ''}".strip()
        level = (
            f", an SNR of about {round(tuning.snr)} dB over the record" if math.isfinite(tuning.snr) else ""
        )
        note = (
            f"Found {tuning.noise_kind} of {size} RMS{level}. Both filters were tuned from the "
            "noisy trace alone."
        )
    return note if state.solver == "fft" else f"{note} The solver is now the FFT."
