import re
from pathlib import Path

import numpy as np
import pytest

from fractaldash.core.grid_response import GridResponse
from fractaldash.lessons import load_lessons
from fractaldash.links.example import Example
from fractaldash.links.quantities import measure
from tests.printed_numbers import rounds_to

LESSONS = load_lessons()
STEPS = [(key, index) for key, lesson in LESSONS.items() for index in range(len(lesson.steps))]
NUMBER = re.compile(r"−?\d+(?:,\d{3})*(?:\.\d+)?")
SMALL = """
title = "Mine"
settings = { signal = "dunes", b = 0, rival = false }
[[steps]]
text = 'Some $\\lambda$.'
question = "What next?"
action = "Raise b"
settings = { b = 0.02 }
answer = "This."
"""


def words(step):
    return "\n".join([step.text, step.question, step.action, step.answer])


def test_eight_short_lessons_come_before_the_challenge():
    assert [lesson.challenge for lesson in LESSONS.values() if not lesson.is_extra] == [False] * 8 + [True]
    assert all(len(lesson.steps) <= 3 for lesson in LESSONS.values())
    assert max(len(words(LESSONS[key].steps[index]).split()) for key, index in STEPS) < 110


@pytest.mark.parametrize(("key", "index"), STEPS)
def test_every_step_loads_and_its_checks_hold(key, index):
    lesson, step = LESSONS[key], LESSONS[key].steps[index]
    views = {revealed: Example(lesson.settings_at(index, revealed)) for revealed in (False, True)}
    assert all(np.isfinite(view.output).all() for view in views.values())
    assert lesson.challenge or views[False].state != views[True].state
    assert words(step).count("$") % 2 == 0
    for check in step.checks:
        value = measure(views[check.revealed], check.quantity)
        assert rounds_to(value, check.value), (check, value)
        assert check.value in NUMBER.findall(words(step))


@pytest.mark.parametrize(("key", "index"), STEPS)
def test_every_number_in_a_step_is_checked_or_is_a_setting(key, index):
    lesson, step = LESSONS[key], LESSONS[key].steps[index]
    known = {"0", "1", "2", "4"}  # the constants of the formulas
    for check in step.checks:
        known |= {check.value, *NUMBER.findall(check.quantity)}
    for revealed in (False, True):
        known |= set(lesson.settings_at(index, revealed).values())
    assert set(NUMBER.findall(words(step))) <= known
    # A label may also repeat a number from the step before.
    known |= {check.value for check in lesson.steps[max(index - 1, 0)].checks}
    known |= set(lesson.settings_at(0, False).values())
    labels = [pointer.label for evidence in step.evidence.values() for pointer in evidence.pointers]
    assert set(NUMBER.findall(" ".join([*labels, *step.choices]))) <= known


def test_every_question_has_choices_and_every_step_a_pointer():
    steps = [LESSONS[key].steps[index] for key, index in STEPS]
    assert all(step.choices for step in steps if step.question)
    assert {step.correct for step in steps} >= {1, 2, 3}
    on_plots = [LESSONS[key].steps[index] for key, index in STEPS if "picture" not in LESSONS[key].settings]
    assert all(any(evidence.pointers for evidence in step.evidence.values()) for step in on_plots)


def test_a_ghost_is_the_filter_before_the_action_and_lasts_one_step():
    heat = LESSONS["heat"]
    assert Example(heat.settings_at(1, True)).state.pin[:4] == (1.2e-5, 0, 1.5, 1)
    assert "pin" not in heat.settings_at(1, False) | heat.settings_at(2, False) | heat.settings_at(2, True)


def test_backward_heat_is_drawn_to_scale_until_its_last_step():
    views = [Example(LESSONS["backwards"].settings_at(index, True)) for index in range(3)]
    assert [GridResponse(view.fractal, view.fs).explodes for view in views] == [False, False, True]
    assert (np.diff(views[0].fractal.multiplier(np.linspace(0, views[0].fs / 2))) > 0).all()


def test_the_challenge_starts_lost_and_can_be_won_by_hand():
    start = LESSONS["challenge"].settings_at(0, False)
    opening = Example(start)
    target, savgol = opening.best_savgol

    def lead(**changes):
        view = Example({**start, **{key: f"{value:.3g}" for key, value in changes.items()}})
        return view.snr(view.output) - target

    assert savgol == opening.savgol
    assert lead() < -3
    # The slider moves a by a hundredth of a decade: a hand needs a run of winning positions.
    assert all(lead(a=a) > 0 for a in 10 ** np.arange(-4.8, -4.65, 0.01))
    assert lead(a=2.2e-5, b=0.0027) > 0.3


def test_settings_build_up_from_step_to_step():
    heat = LESSONS["heat"]
    assert [heat.settings_at(i, shown)["t"] for i in (0, 1) for shown in (False, True)] == list("0114")
    with pytest.raises(ValueError, match="from 0 to 2"):
        heat.settings_at(3, False)


def test_a_teacher_adds_or_replaces_a_lesson_with_a_file(tmp_path):
    (tmp_path / "2-mine.toml").write_text(SMALL, encoding="utf-8-sig")
    (tmp_path / "heat.toml").write_text(SMALL)
    (tmp_path / "._mine.toml").write_bytes(b"\xff")
    lessons = load_lessons(tmp_path)
    assert list(lessons)[-3:] == ["mine", "challenge", "order"]
    assert lessons["heat"].title == "Mine"
    assert lessons["mine"].settings_at(0, True) == {"signal": "dunes", "b": "0.02", "rival": "off"}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('title = "Mine"', "", "title is missing"),
        ('"Mine"', "3", "title must be text"),
        ('"Mine"', '"Mine', "line 2"),
        ("'Some $\\lambda$.'", '"Some $\\lambda$."', "single quotes"),
        ("question", "qestion", "step 1: unknown key 'qestion'"),
        ('answer = "This."', "", "step 1: answer is missing"),
        ("b = 0.02", "lambda = 1", "step 1: “lambda” is not a setting"),
        ("b = 0.02", "lam = 2", "step 1: λ must be a number from"),
        ("b = 0.02", 'b = "big"', "b must be a number"),
        ("b = 0.02", "b = [1]", "b must be a number or a word"),
        ("b = 0.02", "window = 10", "window must be an odd"),
        ("b = 0.02", "window = 9.5", "odd number"),
        ("b = 0.02", "snr = 50", "snr must be a number from -10 to 40"),
        ('"dunes"', '"dune"', "signal must be one of"),
        ('"This."', '"This."\nchecks = [1]', "expected a table"),
        ('"This."', '"This."\nchoices = ["Up"]\ncorrect = 1', "choices must be 2 to 9"),
        ('"This."', '"This."\nchoices = ["Up", "Down"]', "correct must be .* from 1 to 2"),
        ('"This."', '"This."\nchoices = ["Up", "Down"]\ncorrect = 3', "correct must be"),
        ('"This."', '"This."\nghost = "yes"', "ghost must be true or false"),
        ('"This."', '"This."\nevidence.plot.x = [0, 1]', "plot of the evidence"),
        ('"This."', '"This."\nevidence.signal.x = [1, 0]', "from a lower number"),
        ('"This."', '"This."\nevidence.signal.y = [0, nan]', "y must be two numbers"),
        ('"This."', '"This."\nevidence.multiplier.x = [5, 9]', "must start at 0"),
        ('"This."', '"This."\nevidence.kernel.x = [0, 1]', "0 in its middle"),
        ('"This."', '"This."\nevidence.signal.pointers = [{ label = "A" }]', "“A” needs a number"),
        ('"This."', '"This."\nevidence.signal.pointers = [{ label = "A", x = 1, curve = "b" }]', "curve"),
        ('"This."', '"This."\nevidence.signal.pointers = [{ label = "A", x = 1, place = [2, 0] }]', "place"),
        (SMALL, 'title = "Empty"', "at least one"),
    ],
)
def test_a_broken_file_is_named_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "mine.toml").write_text(SMALL.replace(old, new))
    with pytest.raises(ValueError, match=rf"mine\.toml: .*{cause}"):
        load_lessons(tmp_path)


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(ValueError, match="nowhere"):
        load_lessons(tmp_path / "nowhere")


def test_the_guides_example_is_a_lesson_whose_numbers_hold(tmp_path):
    guide = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")
    (tmp_path / "example.toml").write_text(guide.split("```toml")[1].split("```")[0], encoding="utf-8")
    lesson = load_lessons(tmp_path)["example"]
    (check,) = lesson.steps[0].checks
    assert rounds_to(measure(Example(lesson.settings_at(0, True)), check.quantity), check.value)
    assert all(f"`{key}`" in guide for key in LESSONS)
