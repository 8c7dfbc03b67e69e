"""The numbers and sentences that follow a slider: each is sent with the picture that it describes."""

import cmath
import math
from typing import Any

import numpy as np

from fractaldash.analysis.experiment_results import TIE
from fractaldash.core.fractal import FOUR_PI_SQUARED
from fractaldash.web import wording
from fractaldash.web.advice import advice, b_is_on_another_scale
from fractaldash.web.plots.insights import probe_gains
from fractaldash.web.request import Request
from fractaldash.web.state.sliders import slider_value, sliders_for
from fractaldash.web.view import METHODS, View
from fractaldash.web.wording import decibels, number

_NOTICEABLE_GAIN = 1.0005
_ENHANCING_GAIN = 1.5


def live_words(request: Request, *, with_signal: bool = True) -> dict[str, Any]:
    view = request.view
    level, text = advice(view)
    texts = _filter_texts(view) | _scheme_texts(view) | {"advice": text}
    flags = {
        "alarm": level == "alarm",
        "caution": level == "caution",
        "can-match": b_is_on_another_scale(view),
        "step-unstable": bool(view.effect.instability and view.state.dt),
    }
    if with_signal:
        texts |= _quality_texts(view) | {"signal-summary": _signal_summary(view)}
        lesson = request.shelf.lessons.get(view.state.lesson or "")
        if lesson and lesson.challenge and view.state.tab == "learn":
            texts["challenge"], flags["won"] = _challenge(view)
    return {"texts": texts, "flags": flags, "sliders": _sliders(view, request.dragged)}


def _sliders(view: View, dragged: str | None) -> dict[str, dict[str, Any]]:
    units = {"snr": " dB", "window": " samples"}
    units |= dict.fromkeys(("neutral", "probe"), " Hz" if view.source.in_seconds else "")
    described = {}
    for name, slider in sliders_for(view.state, view.source).items():
        # In a drag the others stay put, but for the peak gain, which follows t.
        if dragged not in (None, name) and not (name == "gain" and view.state.design == "band"):
            continue
        value = slider_value(view.state, name)
        text = number(value, 4)
        track = {"min": slider.low, "max": slider.high, "step": slider.step, "at": slider.position(value)}
        described[name] = track | {
            "text": text,
            "exact": number(value, 12),
            "spoken": text + units.get(name, ""),
        }
    return described


def _filter_texts(view: View) -> dict[str, str]:
    effect, state, source = view.effect, view.state, view.source
    neutral, peak = wording.frequency(effect.neutral_frequency, source), wording.gain(effect.log_peak_gain)
    cutoff = wording.frequency(effect.cutoff, source)
    if state.t == 0:
        summary = "At t = 0 every frequency passes unchanged."
    elif effect.peak_gain < _NOTICEABLE_GAIN:
        rest = f"cuts off at {cutoff}" if effect.cutoff <= effect.nyquist else "passes almost everything"
        summary = f"Amplifies {'next to ' if effect.log_peak_gain else ''}nothing, and {rest}."
    elif effect.neutral_frequency > effect.nyquist:
        summary = f"Amplifies every frequency on this grid, by up to {peak}."
    else:
        summary = f"Amplifies up to {neutral}, by at most {peak}, and damps above."
    return {
        "heat": f"4π²a = {number(FOUR_PI_SQUARED * state.a)}",
        "a-and-b": f"a = {number(state.a)}, b = {number(state.b)}",
        "neutral": neutral if effect.neutral_frequency > 0 else "none",
        "peak": peak,
        "cutoff": cutoff,
        "multiplier-summary": summary,
    }


def _scheme_texts(view: View) -> dict[str, str]:
    scheme = view.effect.scheme
    if scheme is None:
        return {}

    def verdict(value: float) -> str:
        return f"{number(value)}, {'holds' if value < 1 else 'fails'}"

    mesh, step = scheme.paper_conditions
    return {
        "steps": f"{number(scheme.steps, 6)} of {number(scheme.dt)}",
        "mesh-condition": verdict(mesh),
        "step-condition": verdict(step),
        "amplification": (
            f"{number(scheme.amplification, 4)}, {'grows' if scheme.amplification > 1 else 'decays'}"
        ),
    }


def _quality_texts(view: View) -> dict[str, str]:
    texts = {}
    for name in ("input", *METHODS):
        quality = view.quality(name) if name == "input" or name in view.methods else None
        texts[f"snr-{name}"] = decibels(quality[0]) if quality else "–"
        texts[f"mse-{name}"] = f"MSE {number(quality[1], 2)}" if quality else ""
    return texts


def _signal_summary(view: View) -> str:
    state = view.state
    if state.view == "beat":
        return _beat_summary(view)
    if state.view == "probe":
        return _probe_summary(view)
    if state.view == "history":
        return (
            "u(t, x): each row is the signal at one time, dark for low and light for high. The line is t now."
        )
    if state.view == "removed":
        return "Input minus output. Plain noise is good; a trace of the signal means that signal was lost."
    if state.calipers and state.view == "signal":
        return _caliper_summary(view, *state.calipers)
    if comparison := _comparison(view):
        return comparison
    shown = f"{wording.counted(view.stop - view.start, 'sample')} in view"
    return (
        f"{shown}."
        if view.has_reference
        else f"{shown}. With no noise added there is no reference for an SNR."
    )


def _comparison(view: View) -> str | None:
    state, places = view.state, []
    rival = view.quality("rival") if state.rival else None
    for name, called in (("fractal", "the fractal filter"), ("adaptive", "adaptive time")):
        ours = view.quality(name) if rival and name in view.methods else None
        if ours and rival and math.isfinite(lead := ours[0] - rival[0]):
            gap = f"{abs(lead):.1f} dB {'ahead of' if lead > 0 else 'behind'}"
            places.append(f"{called} is {'level with' if abs(lead) < TIE else gap}")
    if not places:
        return None
    enhances = " SNR counts enhancement as error." if view.effect.peak_gain > _ENHANCING_GAIN else ""
    first = f"{places[0]} Savitzky-Golay ({state.window}, {state.order})"
    return f"In this view {first}{''.join(f', and {place} it' for place in places[1:])}.{enhances}"


def _beat_summary(view: View) -> str:
    report = view.beats
    if report is None:
        return "No beats found around this view."
    changes = "; ".join(
        f"{METHODS[name]}: R height {wording.signed(100 * change.r_height_change)}%, "
        f"QRS width {wording.signed(1000 * change.qrs_width_change)} ms"
        for name, change in reversed(list(report.methods.items()))
    )
    return f"{report.heart_rate:.0f} beats a minute, {wording.counted(report.count, 'beat')}. {changes}"


def _probe_summary(view: View) -> str:
    outcomes = []
    for name, gain in reversed(probe_gains(view).items()):
        shift = (
            f", shifted {abs(math.degrees(cmath.phase(gain))):.0f}°"
            if abs(gain.imag) > 0.01 * abs(gain)
            else ""
        )
        size = "over ×1000" if abs(gain) > 1000 else f"×{number(abs(gain))}"
        outcomes.append(f"{size}{shift or (', upside down' if gain.real < 0 else '')} ({METHODS[name]})")
    probe = wording.frequency(view.state.probe or 0, view.source)
    return f"A sine of frequency {probe} comes out {' and '.join(outcomes) or 'of no stable filter'}."


def _caliper_summary(view: View, first: float, second: float) -> str:
    span, source = abs(second - first), view.source
    apart = f"Δt = {number(1000 * span, 4)} ms" if source.in_seconds else f"Δx = {number(span, 4)}"
    if source.in_seconds and 0.2 <= span <= 3:
        apart += f" ({60 / span:.0f} a minute)"
    legs = [min(max(round(leg * view.fs), 0), source.size - 1) for leg in (first, second)]
    rises = []
    for name in ("input", *reversed(view.methods)):
        if name != "fractal" or not view.effect.explodes:
            rise = float(np.diff([view.between(name, leg, leg + 1)[0] for leg in legs])[0])
            rises.append(f"{METHODS.get(name, name)} {'in a gap' if math.isnan(rise) else number(rise)}")
    return f"{apart}. Δ{source.unit or 'value'}: {', '.join(rises)}. Click the plot to move the nearer line."


def _challenge(view: View) -> tuple[str, bool]:
    if view.best is None:
        return "The challenge needs added noise and a narrower view. Press Reset.", False
    rival, ours = view.best[1], view.quality("fractal")
    theirs = view.quality_of(rival.filtered(view.prepared.signal, view.start, view.stop))
    if not ours or not theirs:
        return "No score: the filter gives no usable result here.", False
    lead = ours[0] - theirs[0]
    outcome = f"You win by {lead:.2f} dB." if lead >= 0.005 else f"{abs(lead):.2f} dB to go."
    scores = (
        f"You: {ours[0]:.2f} dB. Tuned Savitzky-Golay ({rival.window}, {rival.order}): {theirs[0]:.2f} dB."
    )
    return f"{scores} {outcome}", lead >= 0.005
