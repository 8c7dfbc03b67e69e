"""The lessons of the Learn tab. Each is a TOML file; docs/teaching.md gives the format."""

from fractaldash.lessons.loading import load_lessons
from fractaldash.lessons.model import Check, Evidence, Lesson, Place, Pointer, Step, places

__all__ = ["Check", "Evidence", "Lesson", "Place", "Pointer", "Step", "load_lessons", "places"]
