"""What the controls do while the picture is shown, where that differs from what they do to a signal."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from fractaldash.core.blur import blur_name
from fractaldash.links.pictures import opening_fields
from fractaldash.links.schema import KEYS, UPLOAD, PageState, parse_value
from fractaldash.web.results.picture import PictureResult
from fractaldash.web.results.tuning_notes import picture_fall
from fractaldash.web.results.wording import number
from fractaldash.web.state.pictures import shown_side, signal_side
from fractaldash.web.state.sources import Library


class Outcome(NamedTuple):
    state: PageState
    note: str | None
    """What the action found, in words."""
    way_back: str | None = None
    """The change that takes back the harm that the note tells of."""


_OWN_NOTE = (
    "This is a mild sharpening. For Auto-tune to undo a blur, give it under “Blur already in the file”."
)


def choose_picture(state: PageState, library: Library, text: str) -> Outcome:
    """Opens it afresh."""
    key = parse_value("picture", KEYS["picture"][1], text)
    if key == UPLOAD:
        library.own_picture()  # If it is gone, this says so, and the state stays as it is.
    state, _ = shown_side(replace(signal_side(state), **opening_fields(key)), library)
    return Outcome(state, _OWN_NOTE if key == UPLOAD else None)


def tune_picture(state: PageState, library: Library, _: str) -> Outcome:
    before = PictureResult(state, library.picture_source(state))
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
        return Outcome(tuned, f"{note} {fallen.text}", fallen.way_back)
    return Outcome(tuned, note)


PICTURE_ACTIONS: dict[str, Callable[[PageState, Library, str], Outcome]] = {
    "picture": choose_picture,
    "tune": tune_picture,
    "reset": lambda state, library, _: choose_picture(state, library, state.picture),
}
