"""A lesson: a starting view, then steps that each ask for a prediction and show the answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Check(NamedTuple):
    """A number that a step quotes, and the measurement that recomputes it."""

    quantity: str
    value: str
    """As the text prints it. Its last digit sets the tolerance."""
    revealed: bool = True
    """Whether it is measured after the step's action, or before."""


class Pointer(NamedTuple):
    """A label, with an arrow to the point that a curve has at `x`."""

    label: str
    x: float
    curve: str = "fractal"
    place: tuple[float, float] | None = None
    """Where the label's middle should be if there is room, in fractions of the plot from its bottom left."""
    revealed: bool = True
    """Whether it shows after the step's action, or before."""


class Evidence(NamedTuple):
    """Where to look in one plot. An axis that is None fits the curves."""

    x: tuple[float, float] | None = None
    y: tuple[float, float] | None = None
    pointers: tuple[Pointer, ...] = ()


@dataclass(frozen=True)
class Step:
    """`text`, `question` and `answer` are Markdown with $…$ formulas. `action` and `choices` are plain."""

    text: str
    question: str
    action: str
    settings: Mapping[str, str]
    answer: str
    checks: tuple[Check, ...] = ()
    choices: tuple[str, ...] = ()
    correct: int | None = None
    """The right choice, counted from 1."""
    ghost: str | None = None
    """The filters from before the action, as a value of the link key `pin`."""
    evidence: Mapping[str, Evidence] = field(default_factory=dict)
    """By plot."""
    opening: Mapping[str, str] = field(default_factory=dict)
    """Settings that apply as the step opens, before its question."""

    def pointers(self, plot: str, revealed: bool) -> list[Pointer]:
        """Those to show on a plot, before or after the action is clicked."""
        pointers = self.evidence[plot].pointers if plot in self.evidence else ()
        return [pointer for pointer in pointers if pointer.revealed == revealed or not self.action]


@dataclass(frozen=True)
class Lesson:
    key: str
    title: str
    settings: Mapping[str, str]
    steps: tuple[Step, ...]
    challenge: bool = False
    """A challenge is scored live. Its steps need only a text."""
    tracks: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The ends of the tracks of a and b, where the lesson needs finer sliders than Explore's."""
    is_extra: bool = False
    """It comes after the challenge, outside the class's plan."""
    file_name: str | None = None
    """That of a teacher's own lesson. A built-in one has none."""

    def settings_at(self, step_index: int, revealed: bool) -> dict[str, str]:
        """The link keys at a step, before or after its action is clicked."""
        if not 0 <= step_index < len(self.steps):
            raise ValueError(f"the step must be from 0 to {len(self.steps) - 1}; got {step_index}")
        settings = dict(self.settings)
        for index, step in enumerate(self.steps[: step_index + 1]):
            settings.update(step.opening)
            if revealed or index < step_index:
                settings.update(step.settings)
        if revealed and (ghost := self.steps[step_index].ghost):
            settings["pin"] = ghost
        return settings


class Place(NamedTuple):
    """One screen of a class. The fields are link keys."""

    lesson: str
    step: int
    answer: bool


def places(lessons: Mapping[str, Lesson]) -> list[Place]:
    """Every screen, in the order in which a class goes through them."""
    return [
        Place(key, number, answer)
        for key, lesson in lessons.items()
        for number, step in enumerate(lesson.steps, 1)
        for answer in ((False, True) if step.action else (False,))
    ]
