"""Applies one change: by its action if it has one, and else as a plain setting."""

from dataclasses import replace

from fractaldash.links.codecs import Choice, Number
from fractaldash.links.presets import a_from_heat
from fractaldash.links.schema import KEYS, POSITION, parse_value
from fractaldash.web.callbacks.actions.editor import Editor
from fractaldash.web.callbacks.actions.filters import BAND, FILTER_ACTIONS, set_in_band
from fractaldash.web.callbacks.actions.lessons import LESSON_ACTIONS
from fractaldash.web.callbacks.actions.looking import LOOKING_ACTIONS
from fractaldash.web.callbacks.actions.pictures import PICTURE_ACTIONS
from fractaldash.web.callbacks.actions.signals import SIGNAL_ACTIONS
from fractaldash.web.state.link import within_source
from fractaldash.web.state.pictures import shown_side, signal_side
from fractaldash.web.state.sliders import FILTER_SLIDERS, Sliders
from fractaldash.web.views.paper import EcgPaper
from fractaldash.web.views.paper_actions import PAPER_ACTIONS

# These lead away from what is shown, so they start from the signal's side of the state.
_LEAVING = ("tab", "address", "signal", "resume", "preset", "lesson", "step", "answer", "onward", "back")
_HEAT = Number(1e-28, 1e30)
_ZOOMING = ("zoom", "pan")
_ACTIONS = FILTER_ACTIONS | LESSON_ACTIONS | LOOKING_ACTIONS | SIGNAL_ACTIONS


def apply_change(editor: Editor, key: str, text: str) -> None:
    """A bad change raises ValueError, and leaves the state as it was."""
    had_picture = editor.state.signal_side is not None
    restarts_step = key == "reset" and editor.state.is_in_lesson
    try:
        if key == "picture" or (had_picture and key in PICTURE_ACTIONS and not restarts_step):
            editor.state = PICTURE_ACTIONS[key](editor, text)
            editor.thumbs = {}
            return
        if key in _LEAVING or restarts_step:
            editor.state = signal_side(editor.state)
        _apply(editor, key, text)
    finally:
        editor.state, notices = shown_side(editor.state, editor.library)
        editor.note = " ".join(notices) or editor.note
        if key in _LEAVING and (had_picture or editor.state.signal_side):
            editor.thumbs = {}


def _apply(editor: Editor, key: str, text: str) -> None:
    before = editor.state
    sliders = Sliders(before, editor.source, editor.thumbs, editor.library.lesson_shown(before))
    if key.startswith("slide-"):
        key = parse_value("slider", Choice(sliders.names), key.removeprefix("slide-"))
        text = POSITION.format(sliders[key].value(parse_value(key, POSITION, text)))
    if key == "heat":
        key, text = "a", a_from_heat(parse_value("4π²a", _HEAT, text))
    if key in BAND or (key == "lam" and editor.state.design == "band"):
        changed = set_in_band(editor, key, text)
    elif key in PAPER_ACTIONS:
        changed = PAPER_ACTIONS[key](EcgPaper(editor.state, editor.library, editor.room), text)
    elif key in _ACTIONS:
        changed = _ACTIONS[key](editor, text)
    else:
        changed = editor.with_setting(parse_value("setting", Choice(KEYS), key), text)
    editor.state = within_source(changed, editor.library.source(changed))
    moved_view = (editor.state.start, editor.state.stop) != (before.start, before.stop)
    if moved_view and key not in (*_ZOOMING, "address"):
        editor.state = replace(editor.state, home=None)
    if editor.state.fractal != before.fractal or key in ("reset", "band"):
        editor.thumbs = sliders.thumbs_before(key) if key in FILTER_SLIDERS else {}
    moved_signals_filter = editor.state.fractal != before.fractal and editor.state.signal_side is None
    if key != "address" and moved_signals_filter and editor.is_away_from_challenge:
        editor.state = replace(editor.state, lesson=None)  # Or Auto-tune could win it from another tab.
