"""The Learn tab. Its buttons are drawn with each step, and carry their changes."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Output

from fractaldash.web.callbacks.request import Request
from fractaldash.web.callbacks.wiring import show
from fractaldash.web.layout import learn
from fractaldash.web.plots.scene import Scene, Screen
from fractaldash.web.results.result import Result
from fractaldash.web.state.sources import Library


def dependencies(request: Request) -> dict[str, Any]:
    state = request.state
    return {"lesson": [state.lesson, state.step, state.answer]} if state.tab == "learn" else {}


def with_evidence(request: Request, plot: str, make: Callable[[Result, Screen], Scene]) -> Scene:
    return make(request.result, request.screen(plot))


def _lesson(request: Request) -> list[Any]:
    lessons = request.library.lessons
    lesson = lessons.get(request.state.lesson or "")
    return learn.lesson_step(request.state, lessons, lesson) if lesson else learn.contents(lessons)


def register(app: Dash, library: Library) -> None:
    show(app, library, "lesson", {Output("lesson", "children"): _lesson})
