"""The state while its changes are applied, and what all actions need."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from fractaldash.links.pictures import PICTURE_KEYS
from fractaldash.links.schema import KEYS, PageState, as_texts, parse_value
from fractaldash.web.state.link import read_keys
from fractaldash.web.state.sliders import Thumbs
from fractaldash.web.state.sources import Library, Source

_OF_THE_ROOM = ("tab", "present", "rule")


@dataclass
class Editor:
    state: PageState
    library: Library
    room: tuple[int, int]
    """Pixels for the ECG tab's paper, which decide how much a page holds."""
    note: str | None = None
    """What the last action found, in words."""
    way_back: str | None = None
    """The change that takes back the harm that the note tells of."""
    thumbs: Thumbs = field(default_factory=dict)

    @property
    def source(self) -> Source:
        return self.library.source(self.state)

    @property
    def has_challenge(self) -> bool:
        lesson = self.library.lessons.get(self.state.lesson or "")
        return lesson is not None and lesson.challenge

    @property
    def is_away_from_challenge(self) -> bool:
        return self.has_challenge and not self.state.is_in_lesson

    def with_setting(self, key: str, text: str) -> PageState:
        name, codec = KEYS[key]
        return replace(self.state, **{name: parse_value(key, codec, text)})

    def opened(self, keys: Mapping[str, str], keeping: tuple[str, ...] = ()) -> PageState:
        """A fresh state from `keys`, with some of the present settings carried over."""
        texts = as_texts(self.state)
        lesson = self.library.lesson_shown(self.state)
        # The picture's settings stay, unless a lesson made them.
        if "picture" not in keys and not (lesson and "picture" in lesson.settings):
            keeping += PICTURE_KEYS
        state, faults = read_keys(
            {key: texts[key] for key in (*_OF_THE_ROOM, *keeping)} | {**keys}, self.library
        )
        if faults:
            raise ValueError(faults[0])
        return state


Action = Callable[[Editor, str], PageState]
"""Takes a change's value, and gives the new state."""
