"""Actions that change only how Explore is looked at: the zoom, the probe and the calipers."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fractaldash.links.codecs import Number, Several
from fractaldash.links.presets import FIRST_SCREEN, PRESETS
from fractaldash.links.schema import POSITION, PageState, as_texts, parse_value
from fractaldash.web.callbacks.actions.editor import Action, Editor
from fractaldash.web.state.link import lesson_keys


def enlarge(editor: Editor, text: str) -> PageState:
    return editor.with_setting("large", "" if text == editor.state.large else text)


def zoom(editor: Editor, text: str) -> PageState:
    state, source = editor.state, editor.source
    if text == "home":
        start, stop = state.home or _usual_view(editor)
        return replace(state, start=start, stop=stop, home=None)
    middle, span = (state.start + state.stop) / 2, state.stop - state.start
    named = {
        "in": (middle - span / 4, middle + span / 4),
        "out": (middle - span, middle + span),
        "all": (0.0, source.duration),
        "earlier": (state.start - span / 2, middle),
        "later": (middle, state.stop + span / 2),
    }
    start, stop = named.get(text) or parse_value("zoom", Several((POSITION, POSITION)), text)
    return _zoomed(editor, start, stop)


def pan(editor: Editor, text: str) -> PageState:
    middle, half = parse_value("position", POSITION, text), (editor.state.stop - editor.state.start) / 2
    return _zoomed(editor, middle - half, middle + half)


def _zoomed(editor: Editor, start: float, stop: float) -> PageState:
    """Remembers where the zooming began."""
    home = editor.state.home or (editor.state.start, editor.state.stop)
    return replace(editor.state, start=start, stop=stop, home=home)


def _usual_view(editor: Editor) -> tuple[float, float]:
    """The stretch that the lesson's step, the figure, the first screen or else the signal opens on."""
    state = editor.state
    keys: Mapping[str, str] = {}
    if state.is_in_lesson:
        keys = lesson_keys(state, editor.library)
    elif state.preset:
        keys = PRESETS[state.preset].settings
        nearest = PRESETS[state.preset].nearest
        if nearest and as_texts(state)["rate"] == nearest.get("rate"):
            keys = nearest
    elif all(as_texts(state)[key] == FIRST_SCREEN[key] for key in ("signal", "from", "to")):
        keys = FIRST_SCREEN
    start, stop = editor.source.zoom
    return float(keys.get("from", start)), float(keys.get("to", stop))


def probe(editor: Editor, text: str) -> PageState:
    return replace(editor.with_setting("probe", text), view="probe")


def toggle_calipers(editor: Editor, _: str) -> PageState:
    start, span = editor.state.start, editor.state.stop - editor.state.start
    legs = (round(start + 0.4 * span, 6), round(start + 0.6 * span, 6))
    return replace(editor.state, calipers=None if editor.state.calipers else legs, view="signal")


def move_caliper(editor: Editor, text: str, leg: int | None = None) -> PageState:
    """Moves one leg, or the nearer one, onto the sample closest to a position."""
    if editor.state.calipers is None:
        return editor.state
    fs, legs = editor.source.fs, list(editor.state.calipers)
    if leg is not None and editor.source.axis:  # Typed, and so on the file's own axis.
        ends = np.sort(editor.source.axis.places[[0, -1]])
        text = repr(editor.source.position_of(parse_value("A caliper", Number(*ends.tolist()), text)))
    position = round(round(parse_value("A caliper", Number(0, editor.source.duration), text) * fs) / fs, 6)
    legs[int(abs(legs[1] - position) < abs(legs[0] - position)) if leg is None else leg] = position
    return replace(editor.state, calipers=(min(legs), max(legs)))


LOOKING_ACTIONS: dict[str, Action] = {
    "enlarge": enlarge,
    "refit": lambda editor, _: editor.state,
    "zoom": zoom,
    "pan": pan,
    "probe": probe,
    "toggle-calipers": toggle_calipers,
    "caliper": move_caliper,
    "caliper-0": lambda editor, text: move_caliper(editor, text, 0),
    "caliper-1": lambda editor, text: move_caliper(editor, text, 1),
}
