"""Undo and redo: the links that the page has been through."""

from dataclasses import dataclass, field
from typing import Any

from fractaldash.links.schema import UPLOAD

_LONGEST = 100


@dataclass
class History:
    past: list[str] = field(default_factory=list)
    future: list[str] = field(default_factory=list)

    @classmethod
    def from_json(cls, stored: Any) -> "History":
        try:
            return cls(*([str(query) for query in stored[name][-_LONGEST:]] for name in ("past", "future")))
        except (TypeError, KeyError):
            return cls()

    def travel(self, direction: str, query: str) -> str:
        """The link that "undo" or "redo" leads to from `query`."""
        ahead, behind = (self.past, self.future) if direction == "undo" else (self.future, self.past)
        if not ahead:
            return query
        behind.append(query)
        return ahead.pop()

    def record(self, query: str) -> None:
        self.past, self.future = [*self.past, query], []

    def forget_upload(self, key: str = "signal") -> None:
        """The steps made on a file that is gone must not be replayed on another. `key` is what named it."""
        for steps in (self.past, self.future):
            steps[:] = [query for query in steps if f"{key}={UPLOAD}" not in query]
