"""The lessons of the Learn tab. Each is a TOML file; docs/teaching.md gives the format."""

from fractaldash.lessons.loading import load_lessons
from fractaldash.lessons.model import Check, Lesson, Step

__all__ = ["Check", "Lesson", "Step", "load_lessons"]
