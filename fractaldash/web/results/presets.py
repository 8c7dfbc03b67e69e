"""Whether the page still shows a figure of the article as its preset describes it."""

from collections.abc import Mapping

from fractaldash.links.presets import PRESETS
from fractaldash.links.schema import KEYS, PageState

_WAYS_OF_LOOKING = ("from", "to", "tab", "view", "psi", "input", "clean", "rival")


def preset_status(state: PageState) -> dict[str, bool]:
    preset = PRESETS[state.preset or ""]
    at_nearest = bool(preset.nearest) and _holds(state, {**preset.settings, **(preset.nearest or {})})
    return {"at_nearest": at_nearest, "changed": not (at_nearest or _holds(state, preset.settings))}


def _holds(state: PageState, keys: Mapping[str, str]) -> bool:
    """Whether the state has these values, however it is being looked at."""
    for key, text in keys.items():
        name, codec = KEYS[key]
        if key not in _WAYS_OF_LOOKING and getattr(state, name) != codec.parse(text):
            return False
    return True
