"""Actions that open or correct what is filtered: a signal, a channel, a figure or an address."""

from dataclasses import replace

from fractaldash.core.fractal import FractalFilter, cutoff_frequency
from fractaldash.core.savgol import savgol_with_cutoff
from fractaldash.links.codecs import Choice, Number
from fractaldash.links.presets import FIRST_SCREEN, OPENINGS, PRESET_CHOICE, PRESETS
from fractaldash.links.schema import COUNTS, RATE, UPLOAD, PageState, parse_value
from fractaldash.web.callbacks.actions.editor import Action, Editor
from fractaldash.web.callbacks.actions.filters import with_both
from fractaldash.web.callbacks.actions.lessons import at_step
from fractaldash.web.results.result import Result
from fractaldash.web.state.link import read_query, resumed_keys, within_source
from fractaldash.web.views import view_class

_OF_THE_FILTER = ("a", "b", "lam", "t", "design", "solver", "dt", "adaptive", "strength", "psi")
_OF_THE_SOURCE = (
    *("signal", "channel", "rate", "unit", "counts_per_mv", "gaps", "paper"),
    *("own_blur", "own_blur_order"),
)
_OF_A_BLUR = ("blur", "blur_order", "noise", "snr", "window", "order")
_WIDEST_BAND = 100.0  # Hz; an ECG holds little above it


def open_address(editor: Editor, query: str) -> PageState:
    """The browser's Back or Forward. Whoever is presenting goes on presenting."""
    state, notices = read_query(query, editor.library)
    editor.note = " ".join(notices) or None
    return replace(state, present=editor.state.present)


def choose_signal(editor: Editor, text: str) -> PageState:
    if text.startswith(PRESET_CHOICE):
        return _working_preset(editor, text.removeprefix(PRESET_CHOICE))
    state, new = (
        editor.state,
        editor.library.source(PageState(signal=editor.with_setting("signal", text).signal)),
    )
    # Between the built-in ECGs the filter stays, to compare them; a preset's or a lesson's does not.
    keeps_filter = editor.source.in_seconds and new.in_seconds
    keeps_filter &= not (state.preset or state.lesson or new.upload or editor.source.upload)
    if keeps_filter and state.fractal != new.fractal:
        editor.note = (
            "The filter is as you had it. Auto-tune fits it to this signal; Reset gives the usual one."
        )
    if keeps_filter:
        # A filter that undoes a blur makes no sense without it.
        return editor.opened({"signal": text}, _OF_THE_FILTER + (_OF_A_BLUR if state.blur else ()))
    keys = FIRST_SCREEN if text == FIRST_SCREEN["signal"] else {"signal": text}
    return _suited(editor, editor.opened(keys, ("design",)))


def resume(editor: Editor, text: str) -> PageState:
    """The upload as the user left it."""
    keys = resumed_keys(text, editor.source)
    if not (keys and editor.source.upload):
        return editor.state
    return _suited(editor, editor.opened({"signal": UPLOAD, **keys}, ("design",)))


def set_counts_per_mv(editor: Editor, text: str) -> PageState:
    state = editor.with_setting("counts_per_mv", text)
    return replace(state, unit=COUNTS) if state.counts_per_mv else state


def show_file(editor: Editor, _: str) -> PageState:
    """A file that cannot be an ECG is of no use on ECG paper."""
    is_misplaced = view_class(editor.state).needs_an_ecg and editor.source.is_other_signal
    return replace(editor.state, tab="explore") if is_misplaced else editor.state


def choose_channel(editor: Editor, text: str) -> PageState:
    state = replace(editor.with_setting("channel", text), pointed=None)
    # A corrected unit holds for the other leads too, but not for a channel that states another.
    stated = [editor.library.source(replace(each, unit="file")).unit for each in (editor.state, state)]
    return _regridded(editor, state if stated[0] == stated[1] else replace(state, unit="file"))


def set_rate(editor: Editor, text: str) -> PageState:
    return _regridded(editor, editor.with_setting("rate", text))


def set_duration(editor: Editor, text: str) -> PageState:
    seconds = parse_value("The duration", Number(1e-3, 1e8), text)
    return set_rate(editor, RATE.format(float(f"{editor.source.size / seconds:.8g}")))


def _regridded(editor: Editor, state: PageState) -> PageState:
    old, new = editor.source, editor.library.source(state)
    if new.fs == old.fs and new.in_seconds == old.in_seconds:
        return state
    if new.in_seconds != old.in_seconds or new.is_other_signal or old.is_other_signal:
        state = replace(
            state,
            a=new.fractal.a,
            b=new.fractal.b,
            lam=new.fractal.lam,
            blur=0.0,
            own_blur=0.0,
            pin=None,
            probe=None,
        )
    state = replace(state, calipers=None, pointed=None, page_from=None)
    return _suited(editor, replace(state, start=new.zoom[0], stop=new.zoom[1], window=new.savgol.window))


def _suited(editor: Editor, state: PageState) -> PageState:
    """An upload with both filters tuned to it, if it has a rate and enough samples."""
    source = editor.library.source(state)
    if not source.upload or source.lacks_rate:
        return state
    try:
        tuning = Result(within_source(state, source), source).tuning
    except ValueError:
        return state
    # On a clean trace, tuning gives two filters that do nothing, and so nothing to explore.
    widest = 0.4 * source.fs if source.is_other_signal else min(_WIDEST_BAND, 0.4 * source.fs)
    if cutoff_frequency(tuning.fractal) < widest:
        return with_both(state, tuning.fractal, tuning.savgol)
    gentle = FractalFilter.from_band(0.4 * widest, 1.02, 1.5)
    return with_both(state, gentle, savgol_with_cutoff(cutoff_frequency(gentle) / source.fs))


def open_preset(editor: Editor, text: str) -> PageState:
    name = editor.with_setting("preset", text).preset
    return _figure(editor, name, nearest=False) if name else editor.with_setting("preset", "")


def _working_preset(editor: Editor, text: str) -> PageState:
    name = parse_value("preset", Choice(PRESETS), text)
    return _figure(editor, name, nearest=PRESETS[name].printed_fail)


def open_nearest(editor: Editor, _: str) -> PageState:
    return _figure(editor, editor.state.preset, nearest=True) if editor.state.preset else editor.state


def _figure(editor: Editor, name: str, *, nearest: bool, on_this_tab: bool = False) -> PageState:
    """A figure of the article, usually on the tab that has its picture."""
    preset = PRESETS[name]
    keys = {"tab": "explore", **preset.settings, "preset": name}
    if nearest and preset.nearest:
        keys |= preset.nearest
    if on_this_tab:
        del keys["tab"]
    return editor.opened(keys)


def reset(editor: Editor, _: str) -> PageState:
    if editor.state.is_in_lesson:
        return at_step(editor, editor.state)
    if editor.state.preset:
        name = editor.state.preset
        return _figure(editor, name, nearest=PRESETS[name].printed_fail, on_this_tab=True)
    if editor.state.signal == FIRST_SCREEN["signal"]:
        return editor.opened(FIRST_SCREEN)
    return _suited(editor, editor.opened({}, _OF_THE_SOURCE))


def choose_opening(editor: Editor, text: str) -> PageState:
    keys = OPENINGS[parse_value("opening", Choice(OPENINGS), text)]
    return editor.opened(keys, ("design", "view", "large", "also"))


def new_noise(editor: Editor, _: str) -> PageState:
    noise = "white" if editor.state.noise == "none" else editor.state.noise
    return replace(editor.state, noise=noise, seed=(editor.state.seed + 1) % 2**32)


SIGNAL_ACTIONS: dict[str, Action] = {
    "address": open_address,
    "signal": choose_signal,
    "show-file": show_file,
    "channel": choose_channel,
    "resume": resume,
    "counts_per_mv": set_counts_per_mv,
    "rate": set_rate,
    "duration": set_duration,
    "preset": open_preset,
    "nearest": open_nearest,
    "printed": lambda editor, _: open_preset(editor, editor.state.preset or ""),
    "reset": reset,
    "opening": choose_opening,
    "new-noise": new_noise,
}
