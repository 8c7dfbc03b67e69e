"""Read and check lesson files."""

import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fractaldash.core.arrays import check_choice
from fractaldash.lessons.model import Check, Evidence, Lesson, Pointer, Step
from fractaldash.lessons.typos import warn, warn_of_misnamed_files, with_backslashes
from fractaldash.links.example import Example, check_settings
from fractaldash.links.quantities import check_quantity
from fractaldash.links.schema import KEYS
from fractaldash.pipeline.methods import METHODS
from fractaldash.recordings.decoding import open_text

_BUILT_IN = Path(__file__).parent
_TEXTS = ("text", "question", "action", "answer")
_MARKDOWN = ("text", "question", "answer")
_PLOTS = ("signal", "multiplier", "kernel")
_CURVES = ("input", "clean", "ghost", "ghost-rival", "rival", *METHODS)
# Lesson files call Savitzky-Golay the rival, as links do.
_CURVE_KEYS = {"rival": "savgol", "ghost-rival": "ghost-savgol"}
_MOST_CHOICES = 9
_LARGEST = 1e12


def load_lessons(extra_folder: Path | None = None) -> dict[str, Lesson]:
    """The built-in lessons and those in `extra_folder`, each in file name order, then challenges and extras.

    `3-my-lesson.toml` has the key "my-lesson", and replaces an earlier lesson with that key.
    Raises ValueError, naming the file and the cause, if one is broken. A slip that does less harm is logged.
    """
    paths = sorted(_BUILT_IN.glob("*.toml"))
    if extra_folder is not None:
        if not extra_folder.is_dir():
            raise ValueError(f"the lesson folder {extra_folder} does not exist")
        # Hidden files are editors' locks and macOS's metadata.
        paths += sorted(path for path in extra_folder.glob("*.toml") if not path.name.startswith("."))
        warn_of_misnamed_files(extra_folder, paths)
    lessons = {lesson.key: lesson for lesson in map(_read, paths)}
    return dict(sorted(lessons.items(), key=lambda item: (item[1].is_extra, item[1].challenge)))


def _read(path: Path) -> Lesson:
    try:
        with open_text(path) as file:
            lesson = _lesson(re.sub(r"^\d+-(?=.)", "", path.stem), tomllib.loads(file.read()))
    except (OSError, ValueError) as error:
        hint = " (put text that has formulas in '''single quotes''')" if "\\" in str(error) else ""
        raise ValueError(f"lesson file {path.name}: {error}{hint}") from error
    steps = (_reviewed(step, path.name, number) for number, step in enumerate(lesson.steps, 1))
    return replace(lesson, steps=tuple(steps), file_name=None if path.parent == _BUILT_IN else path.name)


def _reviewed(step: Step, file_name: str, number: int) -> Step:
    """The step with its formulas mended, after a warning of each slip."""
    for check in step.checks:
        try:
            check_quantity(check.quantity)
        except ValueError as slip:
            warn(file_name, f"step {number}, checks", str(slip))
    mended: dict[str, Any] = {key: with_backslashes(getattr(step, key)) for key in _MARKDOWN}
    for key, text in mended.items():
        if text != getattr(step, key):
            slip_said = "double quotes swallow a formula's backslashes; put the text in 'single quotes'"
            warn(file_name, f"step {number}, {key}", slip_said)
    return replace(step, **mended)


def _lesson(key: str, data: dict[str, Any]) -> Lesson:
    _check_keys(data, ("title", "challenge", "extra", "settings", "tracks", "steps"))
    challenge = _field(data, "challenge", bool, False)
    settings = _settings(data)
    check_settings(settings)
    steps, current = [], dict(settings)
    for number, table in enumerate(_field(data, "steps", list, []), 1):
        try:
            steps.append(_step(table, challenge, current))
            current |= {**steps[-1].opening, **steps[-1].settings}
            check_settings(current)
        except ValueError as error:
            raise ValueError(f"step {number}: {error}") from error
    if not steps:
        raise ValueError("it needs at least one [[steps]] table")
    title, is_extra = _text(data, "title", required=True), _field(data, "extra", bool, False)
    return Lesson(key, title, settings, tuple(steps), challenge, _tracks(data), is_extra)


def _tracks(data: dict[str, Any]) -> dict[str, tuple[float, float]]:
    table = _field(data, "tracks", dict, {})
    _check_keys(table, ("a", "b"))
    tracks = {}
    for name in table:
        low, high = _pair(table, name) or (0, 0)
        if not 1 / _LARGEST <= low < high:
            raise ValueError(f"the track of {name} must run from a positive number to a higher one")
        tracks[name] = (low, high)
    return tracks


def _step(data: Any, challenge: bool, before: Mapping[str, str]) -> Step:
    _check_keys(data, (*_TEXTS, "opening", "settings", "checks", "choices", "correct", "ghost", "evidence"))
    text, question, action, answer = (_text(data, name, name == "text" or not challenge) for name in _TEXTS)
    checks = tuple(map(_check, _field(data, "checks", list, [])))
    opening = _settings(data, "opening")
    check_settings({**before, **opening})
    ghost = _pin({**before, **opening}) if _field(data, "ghost", bool, False) else None
    evidence = {plot: _evidence(plot, table) for plot, table in _field(data, "evidence", dict, {}).items()}
    return Step(
        text, question, action, _settings(data), answer, checks, *_choices(data), ghost, evidence, opening
    )


def _choices(data: dict[str, Any]) -> tuple[tuple[str, ...], int | None]:
    choices, correct = _field(data, "choices", list, []), data.get("correct")
    if not choices and correct is None:
        return (), None
    if not (2 <= len(choices) <= _MOST_CHOICES and all(isinstance(text, str) and text for text in choices)):
        raise ValueError(f"choices must be 2 to {_MOST_CHOICES} texts in quotes; got {choices!r}")
    if type(correct) is not int or not 1 <= correct <= len(choices):
        raise ValueError(f"correct must be the right choice's number, from 1 to {len(choices)}")
    if not (data.get("action") and data.get("answer")):
        raise ValueError("a step with choices needs an action and an answer")
    return tuple(choices), correct


def _pin(settings: Mapping[str, str]) -> str:
    s = Example(settings).state
    return KEYS["pin"][1].format((s.a, s.b, s.lam, s.t, s.solver, s.window, s.order, s.dt))


def _evidence(plot: str, data: Any) -> Evidence:
    check_choice("the plot of the evidence", plot, _PLOTS)
    _check_keys(data, Evidence._fields)
    x, y = _pair(data, "x"), _pair(data, "y")
    if any(axis and axis[1] - axis[0] < 1 / _LARGEST for axis in (x, y)):
        raise ValueError(f"an axis of the {plot} must run from a lower number to a higher one")
    if x and plot == "multiplier" and x[0] != 0:
        raise ValueError("the multiplier's x must start at 0")
    if x and plot == "kernel" and x[0] != -x[1]:
        raise ValueError("the kernel's x must have 0 in its middle")
    return Evidence(x, y, tuple(map(_pointer, _field(data, "pointers", list, []))))


def _pointer(data: Any) -> Pointer:
    _check_keys(data, Pointer._fields)
    label, curve, place = (
        _text(data, "label", True),
        _field(data, "curve", str, "fractal"),
        _pair(data, "place"),
    )
    check_choice("a pointer's curve", curve, _CURVES)
    if not _is_number(data.get("x")):
        raise ValueError(f"the pointer “{label}” needs a number for its x")
    if place and not all(0 <= part <= 1 for part in place):
        raise ValueError(f"the place of the pointer “{label}” must be two fractions from 0 to 1")
    curve = _CURVE_KEYS.get(curve, curve)
    return Pointer(label, float(data["x"]), curve, place, _field(data, "revealed", bool, True))


def _pair(data: dict[str, Any], name: str) -> tuple[float, float] | None:
    if name not in data:
        return None
    pair = _field(data, name, list, [])
    if len(pair) != 2 or not all(map(_is_number, pair)):
        raise ValueError(f"{name} must be two numbers, as in [0, 1]; got {pair!r}")
    return float(pair[0]), float(pair[1])


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= _LARGEST


def _check(data: Any) -> Check:
    _check_keys(data, Check._fields)
    quantity, value = _text(data, "quantity", required=True), _text(data, "value", required=True)
    return Check(quantity, value, _field(data, "revealed", bool, True))


def _settings(data: dict[str, Any], name: str = "settings") -> dict[str, str]:
    settings = {}
    for key, value in _field(data, name, dict, {}).items():
        if not isinstance(value, str | int | float):
            raise ValueError(f"the setting {key} must be a number or a word; got {value!r}")
        settings[key] = ("on" if value else "off") if isinstance(value, bool) else str(value)
    return settings


def _text(data: dict[str, Any], name: str, required: bool) -> str:
    text = _field(data, name, str, "").strip()
    if required and not text:
        raise ValueError(f"{name} is missing")
    return text


def _field(data: dict[str, Any], name: str, kind: type, default: Any) -> Any:
    value = data.get(name, default)
    if not isinstance(value, kind):
        wanted = {str: "text in quotes", bool: "true or false", list: "a list", dict: "a table"}[kind]
        raise ValueError(f"{name} must be {wanted}; got {value!r}")
    return value


def _check_keys(data: Any, known: Collection[str]) -> None:
    if not isinstance(data, dict):
        raise ValueError(f"expected a table; got {data!r}")
    for key in data:
        if key not in known:
            raise ValueError(f"unknown key {key!r}; the keys are {', '.join(known)}")
