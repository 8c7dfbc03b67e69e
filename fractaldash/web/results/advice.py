"""What the page tells the user about the present settings, in plain words."""

from typing import NamedTuple

from fractaldash.compare.experiment_results import TIE_MARGIN
from fractaldash.core.blur import GAUSSIAN, LORENTZIAN
from fractaldash.core.schemes import causal_strength
from fractaldash.ecg import examine
from fractaldash.ecg.beats import warning_level
from fractaldash.ecg.words import describe_marks
from fractaldash.web.results import tuning_notes, wording
from fractaldash.web.results.result import Result
from fractaldash.web.state.gain_zones import excused_gain

_LARGE_GAIN = 10
_LEAST_HARM = 0.3  # dB
_FAIRER_RIVAL = (
    "Savitzky-Golay cannot sharpen. Smoothing with an unsharp mask can, "
    "and ties with the fractal filter when both are tuned."
)
_LORENTZ_TO_GAUSS = "Spectroscopists call cancelling this blur the Lorentz-to-Gauss transformation."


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
    if warning := _gain_warning(result):
        return warning
    if result.is_wide and (state.adaptive or result.has_reference):
        missing = "adaptive time" if state.adaptive else "SNR and MSE"
        return Advice("caution", f"This wide view keeps every peak. Zoom in to see {missing}.")
    if warning := _amplitude_warning(result):
        return warning
    return Advice("", _on_the_blur(result))


def _gain_warning(result: Result) -> Advice | None:
    """A large gain is right where it gives back what a blur took, and does not flood it with noise."""
    on_grid, blur = result.on_grid, result.state.known_blur
    if on_grid.peak_gain <= _LARGE_GAIN:
        return None
    where = (
        f"{wording.gain(on_grid.log_peak_gain)} at {wording.frequency(on_grid.peak_frequency, result.source)}"
    )
    if on_grid.explodes:
        return Advice("alarm", f"The gain explodes: {where}. {_way_back(result)}")
    excused = excused_gain(on_grid.peak_frequency, *blur)
    if on_grid.peak_gain > _LARGE_GAIN * excused:
        size = "very large, even for this blur" if blur[0] else "very large"
        return Advice("caution", f"The gain is {size}: {where}. {_way_back(result)}")
    given, output = result.quality("input"), result.quality("fractal")
    if given and output and output[0] < given[0] - _LEAST_HARM:
        return Advice("caution", f"A gain of {where} adds more error than it takes away. {_way_back(result)}")
    return None


def _on_the_blur(result: Result) -> str:
    """What else undoes the blur, since a lead over Savitzky-Golay says little there."""
    state, (blur, order) = result.state, result.state.known_blur
    if not blur:
        return ""
    if order == GAUSSIAN:
        return _FAIRER_RIVAL if _fairer_rival(result) else ""
    sentences = [_LORENTZ_TO_GAUSS] if order == LORENTZIAN else []
    if state.blur and (lead := _deconvolutions_lead(result)):
        sentences.append(f"Tuned Wiener deconvolution is {lead:.1f} dB ahead of this setting.")
    return " ".join(sentences)


def _deconvolutions_lead(result: Result) -> float | None:
    """Its lead over the fractal filter in view, where it has one, from the figures as they are shown."""
    ours = result.quality("fractal")
    rival = result.tuned_rival("deconvolution") if ours else None
    if not (ours and rival):
        return None
    if result.state.also == "deconvolution":
        theirs = result.quality("deconvolution")
    else:
        signal, view = result.prepared.signal, (result.start, result.stop)
        theirs = result.prepared.remembered(
            ("deconvolution's quality", view), lambda: result.quality_of(rival.filtered(signal, *view))
        )
    lead = round(theirs[0], 1) - round(ours[0], 1) if theirs else 0.0
    return lead if lead > TIE_MARGIN else None


def _fairer_rival(result: Result) -> str | None:
    """The key of the rival that the advice names."""
    state = result.state
    if not state.blur:
        return None
    if state.blur_order == GAUSSIAN:
        return "unsharp" if state.shows_savgol else None
    return "deconvolution" if _deconvolutions_lead(result) else None


def _amplitude_warning(result: Result) -> Advice | None:
    """What a blur took from the R waves is not the filter's doing, and giving it back is no harm."""
    if not (result.source.has_beats and result.r_heights):
        return None
    given, output = result.r_heights
    is_below_blur = bool(result.state.blur) and output < 1 and 0 < given < 1
    change = min(output / given - 1, 0) if is_below_blur else output - 1
    level = warning_level(change)
    if not level:
        return None
    before = "original" if result.has_reference else "input"
    if is_below_blur:
        before = "blurred input"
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
    rival = _fairer_rival(result)
    return ("Draw it", f"also={rival}") if rival and rival != state.also else None


def cleanup_offers(result: Result) -> list[str]:
    """The changes that would remove the wander and hum that were found."""
    if not result.source.has_beats:
        return []
    state, prepared = result.state, result.prepared
    changes = []
    if not state.wander and prepared.wanders:
        changes.append("wander=on")
    if prepared.mains not in (None, state.mains):
        changes.append(f"hum={prepared.mains}")
    return changes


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


def tuning_note(result: Result) -> str:
    state, source, tuning = result.state, result.source, result.tuning
    note = tuning_notes.findings(result)
    # Tuning sees only steady noise, so the note never calls a trace clean.
    if source.has_beats and (tuning.is_clean or source.upload):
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
