"""The Learn tab's panel: the present step, or the list of lessons. Its buttons carry their changes."""

from typing import Any

from dash import Dash, Output

from fractaldash.web.callbacks.wiring import show
from fractaldash.web.layout import learn
from fractaldash.web.state.sources import Library
from fractaldash.web.views.request import Request


def _lesson(request: Request) -> list[Any]:
    lessons = request.library.lessons
    lesson = lessons.get(request.state.lesson or "")
    return learn.lesson_step(request.state, lessons, lesson) if lesson else learn.contents(lessons)


def register(app: Dash, library: Library) -> None:
    show(app, library, "lesson", {Output("lesson", "children"): _lesson})
