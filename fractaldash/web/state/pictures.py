"""The two sides of a state: the signal's settings, and the picture's.

The four sliders, the blur and the noise serve both. So while the picture is shown, the page works on a
state whose a, b, λ, t, blur and noise are the picture's, and which carries the signal's in `signal_side`.
"""

from dataclasses import replace

from fractaldash.links.pictures import FIRST_PICTURE, PREFIX, TWICE_KEPT, opening_fields
from fractaldash.links.schema import UPLOAD, PageState
from fractaldash.web.state.sources import Library
from fractaldash.web.uploads import UploadGone

_ON_BOTH_SIDES = (
    *("picture", "versus", "part"),
    *("tab", "present", "design", "lesson", "step", "answer", "guess"),
)


def shown_side(state: PageState, library: Library) -> tuple[PageState, list[str]]:
    """The side that is on the screen, and a notice if the user's picture is gone."""
    state, notices = signal_side(state), []
    lesson = library.lesson_shown(state)
    if not (state.is_on_picture_tab or (lesson and "picture" in lesson.settings)):
        return state, []
    if state.picture == UPLOAD:
        try:
            library.own_picture()
        except UploadGone as gone:
            cause = (
                gone
                if library.picture_id
                else "This address was made on a picture, and a link never carries one."
            )
            state, notices = replace(state, **opening_fields(FIRST_PICTURE)), [f"{cause} Showing a sample."]
    fields = {key: getattr(state, PREFIX + key) for key in TWICE_KEPT}
    fields |= {name: getattr(state, name) for name in _ON_BOTH_SIDES}
    if state.picture != UPLOAD:
        fields |= {"own_blur": 0.0, "part": None}
    # What only a signal has is at rest.
    fields |= {"edges": "reflect", "window": 3, "order": 2, "shows_savgol": False, "start": 0.0, "stop": 16.0}
    return PageState(signal=state.signal, signal_side=state, **fields), notices


def signal_side(state: PageState) -> PageState:
    """The state as a link has it, with the picture's settings under their own keys."""
    if state.signal_side is None:
        return state
    fields = {PREFIX + key: getattr(state, key) for key in TWICE_KEPT}
    return replace(state.signal_side, **fields, **{name: getattr(state, name) for name in _ON_BOTH_SIDES})
