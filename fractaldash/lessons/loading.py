"""Read and check lesson files."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from fractaldash.lessons.model import Check, Lesson, Step
from fractaldash.links.example import check_settings

_BUILT_IN = Path(__file__).parent
_TEXTS = ("text", "question", "action", "answer")


def load_lessons(extra_folder: Path | None = None) -> dict[str, Lesson]:
    """The built-in lessons, then those in `extra_folder`, each in file name order, with challenges last.

    `3-my-lesson.toml` has the key "my-lesson", and replaces an earlier lesson with that key.
    Raises ValueError, naming the file and the cause, if one is broken.
    """
    paths = sorted(_BUILT_IN.glob("*.toml"))
    if extra_folder is not None:
        if not extra_folder.is_dir():
            raise ValueError(f"the lesson folder {extra_folder} does not exist")
        # Hidden files are editors' locks and macOS's metadata.
        paths += sorted(path for path in extra_folder.glob("*.toml") if not path.name.startswith("."))
    lessons = {lesson.key: lesson for lesson in map(_read, paths)}
    return dict(sorted(lessons.items(), key=lambda item: item[1].challenge))


def _read(path: Path) -> Lesson:
    try:
        return _lesson(re.sub(r"^\d+-(?=.)", "", path.stem), tomllib.loads(path.read_text("utf-8-sig")))
    except (OSError, ValueError) as error:
        hint = " (put text that has formulas in '''single quotes''')" if "\\" in str(error) else ""
        raise ValueError(f"lesson file {path.name}: {error}{hint}") from error


def _lesson(key: str, data: dict[str, Any]) -> Lesson:
    _check_keys(data, ("title", "challenge", "settings", "steps"))
    challenge = _field(data, "challenge", bool, False)
    settings = _settings(data)
    check_settings(settings)
    steps, current = [], dict(settings)
    for number, table in enumerate(_field(data, "steps", list, []), 1):
        try:
            steps.append(_step(table, challenge))
            current.update(steps[-1].settings)
            check_settings(current)
        except ValueError as error:
            raise ValueError(f"step {number}: {error}") from error
    if not steps:
        raise ValueError("it needs at least one [[steps]] table")
    return Lesson(key, _text(data, "title", required=True), settings, tuple(steps), challenge)


def _step(data: Any, challenge: bool) -> Step:
    _check_keys(data, (*_TEXTS, "settings", "checks"))
    text, question, action, answer = (_text(data, name, name == "text" or not challenge) for name in _TEXTS)
    checks = tuple(map(_check, _field(data, "checks", list, [])))
    return Step(text, question, action, _settings(data), answer, checks)


def _check(data: Any) -> Check:
    _check_keys(data, Check._fields)
    quantity, value = _text(data, "quantity", required=True), _text(data, "value", required=True)
    return Check(quantity, value, _field(data, "revealed", bool, True))


def _settings(data: dict[str, Any]) -> dict[str, str]:
    settings = {}
    for key, value in _field(data, "settings", dict, {}).items():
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
