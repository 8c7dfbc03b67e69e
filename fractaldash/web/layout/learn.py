"""The Learn tab: a list of lessons, then one step at a time beside the live plots."""

import hashlib
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import dcc, html

from fractaldash.lessons import Lesson, Step
from fractaldash.links.schema import PageState
from fractaldash.web.layout.widgets import aria, change_button, live_text, region


def layout() -> html.Aside:
    return html.Aside(region("lesson"), className="lesson panel", tabIndex=0, **aria(label="Lesson"))


def _button(label: str, change: str, kind: str) -> Any:
    return change_button(label, change, "lesson", kind)


def _opens(key: str) -> str:
    return urlencode({"lesson": key})


def _entry(lesson: Lesson) -> str:
    return f"Extra: {lesson.title}" if lesson.is_extra else lesson.title


def contents(lessons: Mapping[str, Lesson]) -> list[Any]:
    entries = [
        html.Li(_button(_entry(lesson), _opens(key), "quiet entry")) for key, lesson in lessons.items()
    ]
    return [
        html.H2("Lessons"),
        html.P("Click your prediction, and the sliders move to show the answer. Without extras, 20 minutes."),
        html.Ol(entries),
    ]


def _prose(markdown: str) -> html.Div:
    # A Markdown that React reuses keeps the formulas that it first typeset, so each text is a new component.
    name = f"prose-{hashlib.sha256(markdown.encode()).hexdigest()[:12]}"
    return html.Div(dcc.Markdown(markdown, id=name, mathjax=True), key=name)


def _prediction(step: Step, state: PageState) -> html.Div:
    choices = [
        html.Li(_button(text, f"guess={number}&answer=on", "plain phrase guess"))
        for number, text in enumerate(step.choices, 1)
    ]
    parts = [html.H3("Predict"), _prose(step.question)]
    if choices and not state.answer:
        parts.append(html.Ul(choices))
    return html.Div(parts, className="predict")


def _answer(step: Step, guess: int | None) -> html.Div:
    choices = dict(enumerate(step.choices, 1))
    head, kind = "Answer", "answer"
    if guess in choices:
        head, kind = ("✓ Right", "answer right") if guess == step.correct else ("✗ Not quite", "answer wrong")
    parts: list[Any] = [html.H3(head)]
    if guess in choices and guess != step.correct:
        parts.append(html.P(f"You chose “{choices[guess]}”.", className="hint"))
    if step.correct:
        parts.append(html.P(choices[step.correct], className="outcome"))
    return html.Div([*parts, _prose(step.answer)], className=kind)


def lesson_step(state: PageState, lessons: Mapping[str, Lesson], lesson: Lesson) -> list[Any]:
    keys, count = list(lessons), len(lesson.steps)
    place, number = keys.index(lesson.key), min(state.step, count)
    step = lesson.steps[number - 1]
    where = f"Lesson {place + 1} of {len(keys)}" + (f", step {number} of {count}" if count > 1 else "")
    # By these classes the style sheet gives the room to the plots that hold the evidence.
    shown = ["place", *(f"shows-{plot}" for plot in step.evidence)]
    if step.evidence:
        shown.append("has-evidence")
    parts: list[Any] = [
        html.Div(
            [html.Span(where, className="hint"), _button("All lessons", "lesson=", "link")],
            className=" ".join(shown),
        ),
        html.H2(lesson.title),
        html.Div(_prose(step.text), className="read" if state.answer else None),
    ]
    if lesson.challenge:
        parts.append(html.P(live_text("challenge"), className="score", role="status"))
    if step.question:
        parts.append(_prediction(step, state))
    if step.action and not state.answer:
        parts.append(_button(step.action, "answer=on", "primary phrase"))
    elif step.action:
        parts.append(_answer(step, state.guess))
    steps = []
    if state.answer or number > 1:
        steps.append(_button("Back", "back=", "plain"))
    onward = f"{'primary' if state.answer else 'plain'} push"
    if number < count:
        steps.append(_button("Next step", f"step={number + 1}", onward))
    elif keys[place + 1 :]:
        steps.append(_button("Next lesson", _opens(keys[place + 1]), onward))
    return [*parts, html.Div(steps, className="actions")]
