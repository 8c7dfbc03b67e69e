"""The Learn tab: a list of lessons, then one step at a time beside the live plots."""

import hashlib
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import dcc, html

from fractaldash.lessons import Lesson
from fractaldash.links.schema import PageState
from fractaldash.web.layout.widgets import aria, change_button, live_text, region


def layout() -> html.Aside:
    return html.Aside(region("lesson"), className="lesson panel", tabIndex=0, **aria(label="Lesson"))


def _button(label: str, change: str, kind: str) -> Any:
    return change_button(label, change, "lesson", kind)


def _opens(key: str) -> str:
    return urlencode({"lesson": key})


def contents(lessons: Mapping[str, Lesson]) -> list[Any]:
    entries = [html.Li(_button(lesson.title, _opens(key), "quiet entry")) for key, lesson in lessons.items()]
    return [
        html.H2("Lessons"),
        html.P("Each asks for a prediction, then moves the sliders to show the answer. All take 20 minutes."),
        html.Ol(entries),
    ]


def _prose(markdown: str) -> html.Div:
    # A Markdown that React reuses keeps the formulas that it first typeset, so each text is a new component.
    name = f"prose-{hashlib.sha256(markdown.encode()).hexdigest()[:12]}"
    return html.Div(dcc.Markdown(markdown, id=name, mathjax=True), key=name)


def lesson_step(state: PageState, lessons: Mapping[str, Lesson], lesson: Lesson) -> list[Any]:
    keys, count = list(lessons), len(lesson.steps)
    place, number = keys.index(lesson.key), min(state.step, count)
    step = lesson.steps[number - 1]
    where = f"Lesson {place + 1} of {len(keys)}" + (f", step {number} of {count}" if count > 1 else "")
    parts: list[Any] = [
        html.Div(
            [html.Span(where, className="hint"), _button("All lessons", "lesson=", "link")],
            className="place",
        ),
        html.H2(lesson.title),
        html.Div(_prose(step.text), className="read" if state.answer else None),
    ]
    if step.question:
        parts.append(html.Div([html.H3("Predict"), _prose(step.question)], className="predict"))
    if step.action and not state.answer:
        parts.append(_button(step.action, "answer=on", "primary phrase onward"))
    elif step.action:
        parts.append(html.Div([html.H3("Answer"), _prose(step.answer)], className="answer"))
    steps = []
    if back := "answer=off" if state.answer else f"step={number - 1}" if number > 1 else None:
        steps.append(_button("Back", back, "plain back"))
    onward = f"{'primary' if state.answer else 'plain'} push onward"
    if number < count:
        steps.append(_button("Next step", f"step={number + 1}", onward))
    elif keys[place + 1 :]:
        steps.append(_button("Next lesson", _opens(keys[place + 1]), onward))
    parts.append(html.Div(steps, className="actions"))
    if lesson.challenge:
        parts.append(html.P(live_text("challenge"), className="score", role="status"))
    return parts
