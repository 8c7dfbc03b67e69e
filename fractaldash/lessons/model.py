"""A lesson: a starting view, then steps that each ask for a prediction and show the answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Check(NamedTuple):
    """A number that a step quotes, and the measurement that recomputes it."""

    quantity: str
    value: str
    """As the text prints it. Its last digit sets the tolerance."""
    revealed: bool = True
    """Whether it is measured after the step's action, or before."""


@dataclass(frozen=True)
class Step:
    """`text`, `question` and `answer` are Markdown with $…$ formulas. `action` is plain text."""

    text: str
    question: str
    action: str
    settings: Mapping[str, str]
    answer: str
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True)
class Lesson:
    key: str
    title: str
    settings: Mapping[str, str]
    steps: tuple[Step, ...]
    challenge: bool = False
    """A challenge is scored live. Its steps need only a text."""

    def settings_at(self, step_index: int, revealed: bool) -> dict[str, str]:
        """The link keys at a step, before or after its action is clicked."""
        if not 0 <= step_index < len(self.steps):
            raise ValueError(f"the step must be from 0 to {len(self.steps) - 1}; got {step_index}")
        settings = dict(self.settings)
        for step in self.steps[: step_index + revealed]:
            settings.update(step.settings)
        return settings
