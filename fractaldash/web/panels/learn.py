"""The Learn tab: a list of lessons, then one step at a time beside the live plots."""

import hashlib
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import Dash, Input, Output, dcc, html

from fractaldash.lessons import Lesson
from fractaldash.web.panels.answering import panel
from fractaldash.web.panels.widgets import button, marks, text, when
from fractaldash.web.request import Request
from fractaldash.web.sources import Shelf
from fractaldash.web.state.model import ViewState


def layout() -> html.Aside:
    score = html.P(text("challenge"), className="score", role="status", **when("challenge"))
    parts = [html.Div(id="lesson", disable_n_clicks=True), score, dcc.Store(id="lesson-request")]
    return html.Aside(
        parts, className="lesson panel", tabIndex=0, **marks(aria_label="Lesson"), **when("learn")
    )


def flags(request: Request) -> dict[str, bool]:
    lesson = request.shelf.lessons.get(request.view.state.lesson or "")
    return {"challenge": bool(lesson and lesson.challenge)}


def signatures(request: Request) -> dict[str, Any]:
    state = request.view.state
    return {"lesson": [state.lesson, state.step, state.answer] if state.tab == "learn" else None}


def _opens(key: str) -> str:
    return urlencode({"lesson": key})


def _contents(lessons: Mapping[str, Lesson]) -> list[Any]:
    entries = [
        html.Li(button(lesson.title, sets=_opens(key), kind="entry")) for key, lesson in lessons.items()
    ]
    return [
        html.H2("Lessons"),
        html.P(
            "Each asks for a prediction, then moves the sliders to show the answer. All take "
            "about 20 minutes."
        ),
        html.Ol(entries),
    ]


def _prose(markdown: str) -> html.Div:
    # A Markdown that React reuses keeps the formulas that it first typeset, so each text is a new component.
    name = f"prose-{hashlib.sha256(markdown.encode()).hexdigest()[:12]}"
    return html.Div(dcc.Markdown(markdown, id=name, mathjax=True), key=name)


def _step(state: ViewState, lessons: Mapping[str, Lesson], lesson: Lesson) -> list[Any]:
    keys, count = list(lessons), len(lesson.steps)
    place, number = keys.index(lesson.key), min(state.step, count)
    step = lesson.steps[number - 1]
    where = f"Lesson {place + 1} of {len(keys)}" + (f", step {number} of {count}" if count > 1 else "")
    parts = [
        html.Div(
            [html.Span(where, className="hint"), button("All lessons", sets="lesson=", kind="link")],
            className="place",
        ),
        html.H2(lesson.title),
        html.Div(_prose(step.text), className="read" if state.answer else None),
    ]
    if step.question:
        parts.append(html.Div([html.H3("Predict"), _prose(step.question)], className="predict"))
    if step.action and not state.answer:
        parts.append(button(step.action, sets="answer=on", kind="phrase", **marks(data_onward="")))
    elif step.action:
        parts.append(html.Div([html.H3("Answer"), _prose(step.answer)], className="answer"))
    back = "answer=off" if state.answer else f"step={number - 1}" if number > 1 else None
    onward = (
        f"step={number + 1}" if number < count else _opens(keys[place + 1]) if keys[place + 1 :] else None
    )
    steps = [
        back and button("Back", sets=back, **marks(data_back="")),
        onward
        and button(
            "Next step" if number < count else "Next lesson",
            sets=onward,
            kind="primary push" if state.answer else "plain push",
            **marks(data_onward=""),
        ),
    ]
    return [*parts, html.Div(steps, className="actions")]


def register(app: Dash, shelf: Shelf) -> None:
    @app.callback(Output("lesson", "children"), Input("lesson-request", "data"), prevent_initial_call=True)
    @panel(shelf)
    def show_lesson(request: Request) -> Any:
        state = request.view.state
        lesson = shelf.lessons.get(state.lesson or "")
        return _step(state, shelf.lessons, lesson) if lesson else _contents(shelf.lessons)
