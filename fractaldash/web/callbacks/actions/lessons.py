"""Actions that move through the lessons."""

from dataclasses import replace

from fractaldash.lessons import places
from fractaldash.links.codecs import Choice
from fractaldash.links.schema import PageState, as_texts, parse_value
from fractaldash.web.callbacks.actions.editor import Action, Editor
from fractaldash.web.state.link import lesson_keys


def open_lesson(editor: Editor, text: str) -> PageState:
    if not text:
        return replace(editor.state, lesson=None, step=1, answer=False, guess=None)
    name = parse_value("lesson", Choice(editor.library.lessons), text)
    return at_step(editor, replace(editor.state, lesson=name, step=1, answer=False, guess=None))


def open_step(editor: Editor, text: str) -> PageState:
    return at_step(editor, replace(editor.with_setting("step", text), answer=False, guess=None))


def show_answer(editor: Editor, text: str) -> PageState:
    return at_step(editor, editor.with_setting("answer", text))


def turn(editor: Editor, by: int) -> PageState:
    """One screen on or back in the lessons. From their list, on is the first."""
    state, screens = editor.state, places(editor.library.lessons)
    here = (state.lesson, state.step, state.answer)
    passed = [at for at, place in enumerate(screens) if place.lesson == state.lesson and place <= here]
    wanted = max(passed, default=-1) + by
    if not 0 <= wanted < len(screens):
        return state
    return at_step(editor, replace(state, **screens[wanted]._asdict(), guess=None))


def at_step(editor: Editor, state: PageState) -> PageState:
    if not state.lesson:
        return editor.state
    texts = as_texts(state)
    place = {key: texts[key] for key in ("lesson", "step", "answer", "guess")}
    return editor.opened(lesson_keys(state, editor.library) | place | {"tab": "learn"})


LESSON_ACTIONS: dict[str, Action] = {
    "lesson": open_lesson,
    "step": open_step,
    "answer": show_answer,
    "onward": lambda editor, _: turn(editor, 1),
    "back": lambda editor, _: turn(editor, -1),
}
