"""What the controls do while the picture is shown, where that differs from what they do to a signal."""

from dataclasses import replace

from fractaldash.core.blur import blur_name
from fractaldash.links.pictures import opening_fields
from fractaldash.links.schema import KEYS, UPLOAD, PageState, parse_value
from fractaldash.web.callbacks.actions.editor import Action, Editor
from fractaldash.web.results.picture import PictureResult
from fractaldash.web.results.tuning_notes import picture_fall
from fractaldash.web.results.wording import number
from fractaldash.web.state.pictures import shown_side, signal_side

_OWN_NOTE = (
    "This is a mild sharpening. For Auto-tune to undo a blur, give it under “Blur already in the file”."
)


def choose_picture(editor: Editor, text: str) -> PageState:
    """Opens it afresh."""
    key = parse_value("picture", KEYS["picture"][1], text)
    if key == UPLOAD:
        editor.library.own_picture()  # If it is gone, this says so, and the state stays as it is.
    state, _ = shown_side(replace(signal_side(editor.state), **opening_fields(key)), editor.library)
    editor.note = _OWN_NOTE if key == UPLOAD else None
    editor.way_back = None
    return state


def tune_picture(editor: Editor, _: str) -> PageState:
    state = editor.state
    before = PictureResult(state, editor.library.picture_source(state))
    fractal = before.tuned()
    a, b, lam = (float(f"{value:.4g}") for value in (fractal.a, fractal.b, fractal.lam))
    blur, order = state.known_blur
    goal = (
        f"to undo {blur_name(order)} of {number(blur)} px"
        if blur
        else "to remove noise, with no blur to undo"
    )
    tuned, note = replace(state, a=a, b=b, lam=lam, t=1.0), f"Tuned from the input alone, {goal}."
    if fallen := picture_fall(before, PictureResult(tuned, before.source)):
        editor.note, editor.way_back = f"{note} {fallen.text}", fallen.way_back
    else:
        editor.note, editor.way_back = note, None
    return tuned


PICTURE_ACTIONS: dict[str, Action] = {
    "picture": choose_picture,
    "tune": tune_picture,
    "reset": lambda editor, _: choose_picture(editor, editor.state.picture),
}
