"""Actions that set the filters: by band, by Auto-tune, by cancelling a blur, or from the scoreboard."""

from dataclasses import replace

from fractaldash.core.fractal import FractalFilter
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.core.schemes import causal_strength
from fractaldash.links.codecs import Choice, Number, Several
from fractaldash.links.schema import KEYS, POSITION, PageState, parse_value
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.callbacks.actions.editor import Action, Editor
from fractaldash.web.results.advice import tuning_note
from fractaldash.web.results.cancelling import cancelled
from fractaldash.web.results.comparison import drawing_note
from fractaldash.web.results.result import Result
from fractaldash.web.results.tuning_notes import fall

BAND = {"neutral": ("ξ₁", Number(1e-9, 1e9)), "gain": ("The peak gain", Number(1.000001, 1e100))}


def set_in_band(editor: Editor, key: str, text: str) -> PageState:
    """Change one of ξ₁, the peak gain and λ, and hold the other two."""
    state, usual = editor.state, editor.source.fractal
    now = replace(state.fractal, t=state.t or 1)
    band = {"neutral": now.neutral_frequency, "gain": now.peak_gain, "lam": now.lam}
    if key == "lam" and state.b == 0:
        return editor.with_setting(key, text)
    # With b = 0, or an exploded gain, there is no band to hold.
    for name, fallback in (("neutral", usual.neutral_frequency), ("gain", usual.peak_gain)):
        if not BAND[name][1].low * 0.9999999 <= band[name] <= BAND[name][1].high * 1.01:
            band[name] = fallback
    label, codec = BAND.get(key, (key, KEYS["lam"][1]))
    band[key] = parse_value(label, codec, text)
    designed = FractalFilter.from_band(band["neutral"], band["gain"], band["lam"], now.t)
    return with_filter(editor.state, replace(designed, t=state.t))


def design_by_band(editor: Editor, text: str) -> PageState:
    return replace(editor.state, design="band" if text == "on" else "ab")


def choose_rival(editor: Editor, text: str) -> PageState:
    return replace(editor.with_setting("also", text), tuned_on=None)


def explain_drawn(editor: Editor, text: str) -> PageState:
    """Follows the changes of a Draw button, with its row's method and SNR."""
    key, row_snr = parse_value("drawn", Several((Choice(METHODS), POSITION)), text)
    editor.note = drawing_note(Result(editor.state, editor.source), key, row_snr)
    return editor.state


def toggle_pin(editor: Editor, _: str) -> PageState:
    s = editor.state
    return replace(s, pin=None if s.pin else (s.a, s.b, s.lam, s.t, s.solver, s.window, s.order, s.dt))


def tune(editor: Editor, _: str) -> PageState:
    result = _to_search(editor)
    tuned = with_both(editor.state, result.tuning.fractal, result.tuning.savgol)
    editor.note = tuning_note(result)
    if fallen := fall(result, Result(tuned, editor.source)):
        editor.note, editor.way_back = f"{editor.note} {fallen.text}", fallen.way_back
    return replace(tuned, best=result.has_reference)


def cancel_blur(editor: Editor, _: str) -> PageState:
    fractal, editor.note = cancelled(editor.state.fractal, *editor.state.known_blur)
    return replace(with_filter(editor.state, fractal), solver="fft")


def set_own_blur(editor: Editor, text: str) -> PageState:
    """What the page has added goes: scored against the file as it is, sharpening would count as error."""
    state = editor.with_setting("own_blur", text)
    return replace(state, blur=0.0, noise="none") if state.own_blur else state


def take_best(editor: Editor, _: str) -> PageState:
    best = _to_search(editor).best
    return with_both(editor.state, *best) if best else editor.state


def _to_search(editor: Editor) -> Result:
    if editor.has_challenge and editor.state.is_in_lesson:
        raise ValueError("The challenge is to do it by hand.")
    if editor.source.lacks_rate:
        raise ValueError("Give the sampling rate first: without it, beats cannot be told from noise.")
    return Result(editor.state, editor.source)


def match_causal(editor: Editor, _: str) -> PageState:
    """The b with which the one-sided scheme amplifies as the FFT does with the present one."""
    strength = max(1.0, causal_strength(editor.state.lam))
    return replace(editor.state, b=float(f"{editor.state.b / strength:.3g}"))


def with_filter(state: PageState, fractal: FractalFilter) -> PageState:
    for key in ("a", "b"):
        parse_value(key, KEYS[key][1], repr(getattr(fractal, key)))
    return replace(state, a=fractal.a, b=fractal.b, lam=fractal.lam, t=fractal.t)


def with_both(state: PageState, fractal: FractalFilter, savgol: SavitzkyGolay) -> PageState:
    # A window of 1 changes nothing, and neither does a parabola through 3 samples.
    window, order = (savgol.window, savgol.order) if savgol.window > 1 else (3, 2)
    return replace(with_filter(state, _rounded(fractal)), solver="fft", window=window, order=order)


def _rounded(fractal: FractalFilter) -> FractalFilter:
    """Short enough to read and to type again."""
    return FractalFilter(*(float(f"{value:.4g}") for value in (fractal.a, fractal.b, fractal.lam, fractal.t)))


FILTER_ACTIONS: dict[str, Action] = {
    "band": design_by_band,
    "also": choose_rival,
    "drawn": explain_drawn,
    "toggle-pin": toggle_pin,
    "tune": tune,
    "cancel-blur": cancel_blur,
    "own_blur": set_own_blur,
    "take-best": take_best,
    "match-causal": match_causal,
}
