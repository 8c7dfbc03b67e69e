"""The Learn tab: the present step, and its evidence in the plots. Its buttons carry their changes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dash import Dash, Output

from fractaldash.web.callbacks.request import Request
from fractaldash.web.callbacks.wiring import show
from fractaldash.web.layout import learn
from fractaldash.web.plots import evidence as marks
from fractaldash.web.plots.scene import Scene, Screen
from fractaldash.web.results.result import Result
from fractaldash.web.state.link import read_keys, within_source
from fractaldash.web.state.sources import Library

# A step's axes suit only the plots that it was written for, and its pointers only its own curves.
_OF_THE_AXES = ("signal", "rate", "view", "start", "stop", "psi")
_OF_THE_CURVES = (
    "fractal",
    "savgol",
    "solver",
    "edges",
    "blur",
    "noise",
    "snr",
    "seed",
    "wander",
    "hum",
    "probe",
)
_ALONG_THE_RECORD = ("signal", "apart", "removed", "history")


def dependencies(request: Request) -> dict[str, Any]:
    state = request.state
    return {"lesson": [state.lesson, state.step, state.answer, state.guess]} if state.tab == "learn" else {}


def with_evidence(request: Request, plot: str, make: Callable[[Result, Screen], Scene]) -> Scene:
    """A plot's scene, zoomed to the evidence of the present step and with its pointers."""
    state, result, screen = request.state, request.result, request.screen(plot)
    lesson = request.library.lessons.get(state.lesson or "")
    if not lesson or state.tab != "learn":
        return make(result, screen)
    if "onward" in request.changed and not state.answer:
        screen = replace(screen, held=None)  # An answer keeps the question's axes; a new question does not.
    index = min(state.step, len(lesson.steps)) - 1
    step = lesson.steps[index]
    evidence = step.evidence.get("signal" if plot == "strip" else plot)
    if evidence is None:
        return make(result, screen)
    if not evidence.y and {"answer", "guess", "onward"} & set(request.changed):
        screen = replace(screen, held=None)  # The labels were placed on the answer's own axes.

    def agrees(names: tuple[str, ...], revealed: bool) -> bool:
        written, _ = read_keys(lesson.settings_at(index, revealed), request.library)
        return all(getattr(state, name) == getattr(written, name) for name in names)

    x, y = (evidence.x, evidence.y) if agrees(_OF_THE_AXES, revealed=True) else (None, None)
    if x and plot in ("signal", "strip") and state.view in _ALONG_THE_RECORD:
        # Only the plot is magnified. The scores stay those of the step's whole view.
        result = Result(within_source(replace(state, start=x[0], stop=x[1]), request.source), request.source)
        x = None
    if plot == "strip":
        return make(result, screen)
    if screen.moving or not agrees(_OF_THE_AXES + _OF_THE_CURVES, state.answer):
        scene = make(result, screen)
    else:
        scene = marks.zoomed(lambda screen: make(result, screen), screen, x, y)
        marks.point(
            scene, [p for p in evidence.pointers if p.revealed == state.answer or not step.action], screen
        )
    if result is not request.result and state.has_reference:
        marks.note_detail(scene, request.result)
    marks.embolden(scene, evidence.pointers)
    return scene


def _lesson(request: Request) -> list[Any]:
    lessons = request.library.lessons
    lesson = lessons.get(request.state.lesson or "")
    return learn.lesson_step(request.state, lessons, lesson) if lesson else learn.contents(lessons)


def register(app: Dash, library: Library) -> None:
    show(app, library, "lesson", {Output("lesson", "children"): _lesson})
