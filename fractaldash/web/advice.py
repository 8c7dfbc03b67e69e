"""What the page tells the user about the present settings, in plain words."""

import math
from typing import NamedTuple

from fractaldash.core.tuning import Tuning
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


def advice(view: View) -> Advice:
    effect, state = view.effect, view.state
    if effect.instability:
        return Advice("alarm", f"{effect.instability} No result is drawn.")
    if effect.peak_gain > _LARGE_GAIN:
        way = "Lower the peak gain or t." if state.design == "band" else "Lower b, λ or t, or raise a."
        if state.design == "ab" and effect.peak_frequency < 1:
            way = "Lower b or t, or raise a."  # below ξ = 1, a lower λ amplifies more
        where = (
            f"{wording.gain(effect.log_peak_gain)} at {wording.frequency(effect.peak_frequency, view.source)}"
        )
        if effect.explodes:
            return Advice("alarm", f"The gain explodes: {where}. {way}")
        return Advice("caution", f"The gain is very large: {where}. {way}")
    if view.is_wide and (state.adaptive or view.has_reference):
        missing = "adaptive time" if state.adaptive else "SNR and MSE"
        return Advice("caution", f"This wide view keeps every peak. Zoom in to see {missing}.")
    if view.source.in_seconds:
        harms = []
        if effect.peak_gain > _FLAT_GAIN:
            harms.append(f"a gain of {wording.gain(effect.log_peak_gain)} enlarges waves")
        if effect.cutoff < _NARROW_CUTOFF:
            harms.append(f"a cutoff of {wording.frequency(effect.cutoff, view.source)} lowers sharp peaks")
        if harms:
            return Advice("caution", f"Amplitudes change: {', and '.join(harms)}.")
    return Advice("", "")


def tuning_note(tuning: Tuning, view: View) -> str:
    if tuning.is_clean:
        return "This trace is already clean, so both filters are set to leave it nearly untouched."
    size = f"{wording.number(tuning.noise_rms, 2)} {view.source.unit or ''}".strip()
    level = f" (SNR about {tuning.snr:.0f} dB)" if math.isfinite(tuning.snr) else ""
    return (
        f"Found {tuning.noise_kind} of {size} RMS{level}. Both filters were tuned from the noisy trace alone."
    )
