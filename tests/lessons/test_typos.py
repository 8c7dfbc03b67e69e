"""A teacher's slips are named by file and key, and the lesson still loads."""

import pytest

from fractaldash.lessons import load_lessons
from fractaldash.web.callbacks.learn import warn_of_unseen_pointers
from fractaldash.web.state.sources import Library

LESSON = """
title = "Café"
settings = { signal = "dunes", noise = "none", a = 1e-3, b = 0, t = 0, rival = "off" }
[[steps]]
text = "Heat."
question = "Which melts?"
action = "Run"
settings = { t = 1 }
answer = "The narrow one."
checks = [{ quantity = "highest", value = "0.82" }]
[steps.evidence.signal]
x = [0.6, 1.4]
pointers = [{ label = "here", x = 1.2 }]
"""


@pytest.fixture
def load(tmp_path, caplog):
    def loaded(text=LESSON, name="5-mine.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
        lessons = load_lessons(tmp_path)
        warn_of_unseen_pointers(Library(None, lessons))
        return lessons.get("mine"), caplog.messages

    return loaded


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_reads_in_each_of_notepads_encodings_with_no_warning(load, encoding):
    lesson, warnings = load(encoding=encoding)
    assert (lesson.title, warnings) == ("Café", [])


@pytest.mark.parametrize("formula", [r"\frac{a}{b}", r"\beta", r"a \times b", r"\nu", r"\nabla u", r"\rho"])
def test_a_backslash_that_double_quotes_swallowed_is_put_back_with_a_warning(load, formula):
    lesson, (warning,) = load(LESSON.replace("Heat.", f"See ${formula}$."))
    assert lesson.steps[0].text == f"See ${formula}$."
    assert "5-mine.toml: step 1, text" in warning


def test_a_formula_on_lines_of_its_own_is_left_alone(load):
    lesson, warnings = load(LESSON.replace('"Heat."', "'''$$\nu_t = a u_{xx}\n$$'''"))
    assert (lesson.steps[0].text, warnings) == ("$$\nu_t = a u_{xx}\n$$", [])


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('"highest"', '"heighest"', "checks"),
        ("x = 1.2", "x = 12", "evidence.signal.pointers"),
        ("x = [0.6, 1.4]", "y = [5, 6]", "evidence.signal.pointers"),
        ("x = 1.2", 'x = 1.2, curve = "rival"', "evidence.signal.pointers"),
    ],
)
def test_a_slip_is_named_and_the_lesson_loads(load, old, new, key):
    lesson, (warning,) = load(LESSON.replace(old, new))
    assert lesson.title == "Café"
    assert f"5-mine.toml: step 1, {key}" in warning


def test_a_name_that_notepad_lengthened_is_named(load):
    lesson, (warning,) = load(name="5-mine.toml.txt")
    assert lesson is None
    assert "5-mine.toml.txt" in warning and "must end in .toml" in warning
