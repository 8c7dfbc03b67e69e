"""The numbers and sentences that follow a slider: each is sent with the picture that it describes."""

import cmath
import math

import numpy as np

from fractaldash.core.blur import GAUSSIAN, LORENTZIAN
from fractaldash.core.fractal import heat_width
from fractaldash.core.grid_response import LARGEST_DRAWN_GAIN
from fractaldash.ecg.words import counted
from fractaldash.web.plots.insights import probe_gains
from fractaldash.web.plots.lines import count_lines
from fractaldash.web.plots.signal import NAMES, trace_name
from fractaldash.web.results import wording
from fractaldash.web.results.cancelling import is_cancelled
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import decibels, number

_NOTICEABLE_GAIN = 1.0005
_NOTICEABLE_SHIFT = 0.01  # radians
_ENHANCING_GAIN = 1.5
_WIDTH_MEASURES = {GAUSSIAN: "standard deviation", LORENTZIAN: "full width at half height"}
_WINNING_LEAD = 0.005  # dB. It is the least that shows in two decimals.
_TIE_IN_VIEW = 0.15  # dB. Another draw of the noise moves a lead by about as much.


def sidebar_texts(result: Result) -> dict[str, str]:
    return filter_texts(result) | _scheme_texts(result) | _blur_texts(result)


def signal_texts(result: Result) -> dict[str, str]:
    """Those that need the signal filtered."""
    return _quality_texts(result) | {"signal-summary": _signal_summary(result)}


def _blur_texts(result: Result) -> dict[str, str]:
    state = result.state
    own_badge = _width(state.own_blur, result) if state.own_blur else "not given"
    measure = _WIDTH_MEASURES.get(state.own_blur_order, "width")
    subject = "a lone line" if result.source.axis else "the blur"
    own_note = f"Give the shape and the {measure} of {subject}, for Auto-tune to undo. Nothing is added."
    if state.own_blur and state.has_reference:
        own_badge, own_note = "set aside", "This is set aside while blur or noise is added, below."
    return {
        "noise-badge": _noise_badge(result),
        "own-blur-badge": own_badge,
        "own-blur-note": own_note,
    }


def _width(width: float, result: Result) -> str:
    if result.source.has_beats:
        return f"{number(1000 * width)} ms"
    return wording.with_x_unit(number(width), result.source)


def _noise_badge(result: Result) -> str:
    state = result.state
    parts = []
    if state.blur:
        parts.append(_width(state.blur, result))
    if state.noise != "none":
        parts.append(f"{number(state.snr)} dB overall")
    return ", ".join(parts) or "none"


def filter_texts(result: Result) -> dict[str, str]:
    on_grid, state, source = result.on_grid, result.state, result.source
    neutral, peak = wording.frequency(on_grid.neutral_frequency, source), wording.gain(on_grid.log_peak_gain)
    cutoff = wording.frequency(on_grid.cutoff, source)
    if state.t == 0:
        summary = "At t = 0 every frequency passes unchanged."
    elif state.solver == "fft" and is_cancelled(state.fractal, *state.known_blur):
        left = _width(heat_width(state.fractal), result)
        summary = f"Cancels the blur, and leaves a Gaussian of standard deviation {left}."
    elif on_grid.peak_gain < _NOTICEABLE_GAIN:
        rest = f"cuts off at {cutoff}" if on_grid.cutoff <= on_grid.nyquist else "passes almost everything"
        summary = f"Amplifies {'next to ' if on_grid.log_peak_gain else ''}nothing, and {rest}."
    elif on_grid.neutral_frequency > on_grid.nyquist:
        summary = f"Amplifies every frequency on this grid, by up to {peak}."
    else:
        summary = f"Amplifies up to {neutral}, by at most {peak}, and damps above."
    return {
        **{f"term-{name}": number(value, 4) for name, value in vars(state.fractal).items()},
        "a-and-b": f"a = {number(state.a)}, b = {number(state.b)}",
        "neutral": neutral if on_grid.neutral_frequency > 0 else "none",
        "peak": peak,
        "cutoff": cutoff,
        "multiplier-summary": summary,
    }


def _scheme_texts(result: Result) -> dict[str, str]:
    scheme = result.on_grid.scheme
    if scheme is None:
        return {}

    def verdict(value: float) -> str:
        return f"{number(value)}, {'holds' if value < 1 else 'fails'}"

    mesh, step = scheme.article_conditions
    return {
        "steps": f"{number(scheme.steps, 6)} of {number(scheme.dt)}",
        "mesh-condition": verdict(mesh),
        "step-condition": verdict(step),
        "amplification": (
            f"{number(scheme.amplification, 4)}, {'grows' if scheme.amplification > 1 else 'decays'}"
        ),
    }


def _quality_texts(result: Result) -> dict[str, str]:
    texts = {}
    for name in ("input", *result.state.methods):
        quality = result.quality(name) if name == "input" or name in result.methods else None
        texts[f"snr-{name}"] = decibels(quality[0]) if quality else "–"
        texts[f"mse-{name}"] = f"MSE {number(quality[1], 2)}" if quality else ""
    return texts | {"input-note": _input_note(result, texts["snr-input"])}


def _input_note(result: Result, in_view: str) -> str:
    """Why the SNR that was set is not the one that is measured."""
    state = result.state
    if state.noise == "none" or in_view == "–":
        return ""
    if state.blur:
        return f"With the blur, this view has {in_view}."
    return f"Of the whole record; this view has {in_view}."


def _signal_summary(result: Result) -> str:
    state = result.state
    if state.view == "beat":
        return _beat_summary(result)
    if state.view == "probe":
        return _probe_summary(result)
    if state.view == "history":
        behind = trace_name(result, result.reference).lower()
        return f"One stretch of the signal as the equation runs on, with the {behind} trace behind it."
    if state.view == "removed":
        return _removed_summary(result)
    if state.calipers and state.view == "signal":
        return _caliper_summary(result, *state.calipers)
    if counts := count_lines(result):
        return _lines_summary(result, *counts)
    if comparison := _comparison(result):
        return comparison
    shown = f"{counted(result.stop - result.start, 'sample')} in view"
    return (
        f"{shown}."
        if result.has_reference
        else f"{shown}. With no noise added there is no reference for an SNR."
    )


def _lines_summary(result: Result, lines: int, peaks: dict[str, int]) -> str:
    shown = ", ".join(f"{NAMES[name]} {count}" for name, count in peaks.items())
    setting = f" {_rival_setting(result)}" if result.tuned else ""
    marks = ", dotted" if result.state.view == "signal" else ""
    return f"{counted(lines, 'true line')} in view{marks}. Peaks shown: {shown}.{setting}"


def _rival_setting(result: Result) -> str:
    state = result.state
    if not (state.also and result.tuned):
        return ""
    how = ", with hindsight" if state.tuned_on and state.tuned_on[0] == "hindsight" else ""
    return f"{NAMES[state.also]}{how}: {wording.setting(result.tuned.setting, result.source)}."


def _removed_summary(result: Result) -> str:
    """What a filter adds to the input shows here too, with its sign turned."""
    if result.state.known_blur[0]:
        return (
            "Input minus output. A peak upside down was sharpened again; an upright one was blurred further."
        )
    if result.on_grid.peak_gain >= _NOTICEABLE_GAIN:
        return (
            "Input minus output. Plain noise is good; an upright trace of the signal was lost, "
            "and one upside down was amplified."
        )
    return "Input minus output. Plain noise is good; a trace of the signal means that signal was lost."


def _comparison(result: Result) -> str | None:
    state, places = result.state, []
    savgol = result.quality("savgol") if state.shows_savgol else None
    for name, called in (("fractal", "the fractal filter"), ("adaptive", "adaptive time")):
        ours = result.quality(name) if savgol and name in result.methods else None
        # Rounded as the readouts are, so that a reader's subtraction agrees.
        if ours and savgol and math.isfinite(lead := round(ours[0], 1) - round(savgol[0], 1)):
            gap = f"{abs(lead):.1f} dB {'ahead of' if lead > 0 else 'behind'}"
            places.append(f"{called} is {'level with' if abs(lead) < _TIE_IN_VIEW else gap}")
    if not places:
        return None
    is_enhancing = result.on_grid.peak_gain > _ENHANCING_GAIN and not state.blur
    enhances = " SNR counts enhancement as error." if is_enhancing else ""
    if result.tuned:
        enhances += f" {_rival_setting(result)}"
    first = f"{places[0]} Savitzky-Golay ({state.window}, {state.order})"
    return f"In this view {first}{''.join(f', and {place} it' for place in places[1:])}.{enhances}"


def _beat_summary(result: Result) -> str:
    report = result.beats
    if report is None:
        return "No beats found around this view."
    changes = "; ".join(
        f"{NAMES[name]}: R height {wording.signed(100 * change.r_height_change)}%, "
        f"QRS width {wording.signed(1000 * change.qrs_width_change)} ms"
        for name, change in reversed(list(report.methods.items()))
    )
    return f"{report.heart_rate:.0f} beats a minute, {counted(report.count, 'beat')}. {changes}"


def _probe_summary(result: Result) -> str:
    outcomes = []
    for name, gain in reversed(probe_gains(result).items()):
        size = abs(gain)
        outcome = f"over ×{LARGEST_DRAWN_GAIN:g}" if size > LARGEST_DRAWN_GAIN else f"×{number(size)}"
        if abs(gain.imag) > _NOTICEABLE_SHIFT * size:
            outcome += f", shifted {abs(math.degrees(cmath.phase(gain))):.0f}°"
        elif gain.real < 0:
            outcome += ", upside down"
        outcomes.append(f"{outcome} ({NAMES[name]})")
    probe = wording.frequency(result.state.probe or 0, result.source)
    return f"A sine of frequency {probe} comes out {' and '.join(outcomes) or 'of no stable filter'}."


def _caliper_summary(result: Result, first: float, second: float) -> str:
    source, apart = result.source, wording.interval(first, second, result.source)
    legs = [min(max(round(leg * result.fs), 0), source.size - 1) for leg in (first, second)]
    rises = []
    for name in ("input", *reversed(result.methods)):
        if name != "fractal" or not result.on_grid.explodes:
            rise = float(np.diff([result.between(name, leg, leg + 1)[0] for leg in legs])[0])
            rises.append(f"{NAMES[name]} {'in a gap' if math.isnan(rise) else number(rise)}")
    return f"{apart}. Δ{source.unit or 'value'}: {', '.join(rises)}. Click the plot to move the nearer line."


def challenge(result: Result) -> tuple[str, bool]:
    """The score against tuned Savitzky-Golay in words, and whether it is a win."""
    if result.best is None:
        return "The challenge needs added noise and a narrower view. Press Reset.", False
    savgol, ours = result.best[1], result.quality("fractal")
    theirs = result.quality_of(savgol.filtered(result.prepared.signal, result.start, result.stop))
    if not ours or not theirs:
        return "No score: the filter gives no usable result here.", False
    lead = ours[0] - theirs[0]
    is_won = lead >= _WINNING_LEAD
    outcome = f"You win by {lead:.2f} dB." if is_won else f"{abs(lead):.2f} dB to go."
    scores = (
        f"You: {ours[0]:.2f} dB. Tuned Savitzky-Golay ({savgol.window}, {savgol.order}): {theirs[0]:.2f} dB."
    )
    return f"{scores} {outcome}", is_won
