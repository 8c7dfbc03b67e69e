"""The Learn tab's panel: the present step, or the list of lessons. Its buttons carry their changes."""

from typing import Any
from urllib.parse import urlencode

from dash import Dash, Output

from fractaldash.lessons import places
from fractaldash.lessons.typos import warn
from fractaldash.web.callbacks.reading import read_request
from fractaldash.web.callbacks.wiring import show
from fractaldash.web.layout import learn
from fractaldash.web.state.sources import Library
from fractaldash.web.views import view_for
from fractaldash.web.views.request import Request


def _lesson(request: Request) -> list[Any]:
    lessons = request.library.lessons
    lesson = lessons.get(request.state.lesson or "")
    return learn.lesson_step(request.state, lessons, lesson) if lesson else learn.contents(lessons)


def warn_of_unseen_pointers(library: Library) -> None:
    """Only the plot knows its axes, so each screen of a teacher's own lessons is drawn once."""
    for place in places(library.lessons):
        lesson = library.lessons[place.lesson]
        step = lesson.steps[place.step - 1]
        if lesson.file_name is None or not step.evidence:
            continue
        query = urlencode(
            {"lesson": place.lesson, "step": place.step, "answer": "on" if place.answer else "off"}
        )
        try:
            scenes = view_for(read_request({"query": query}, library)).scenes()
        except ValueError as fault:
            warn(lesson.file_name, f"step {place.step}", f"it cannot be drawn: {fault}")
            continue
        for plot, scene in scenes.items():
            drawn = {callout.label.text for callout in scene.callouts}
            for pointer in step.pointers(plot, place.answer):
                if pointer.label not in drawn:
                    slip = f"“{pointer.label}” points outside the plot, or at a curve that is not drawn"
                    warn(lesson.file_name, f"step {place.step}, evidence.{plot}.pointers", slip)


def register(app: Dash, library: Library) -> None:
    warn_of_unseen_pointers(library)
    show(app, library, "lesson", {Output("lesson", "children"): _lesson})
