"""Whether the page still shows a figure of the article as its preset describes it."""

from collections.abc import Mapping
from dataclasses import replace

from fractaldash.links.presets import PRESETS
from fractaldash.links.schema import PageState, as_texts, parse_keys
from fractaldash.web.state.link import opening_state
from fractaldash.web.state.sources import Source

# The link keys that a figure's numbers depend on. The others only change how it is looked at.
_OF_THE_INPUT = ("signal", "rate", "blur", "noise", "snr", "seed", "wander", "hum")
_OF_THE_FILTERS = ("a", "b", "lam", "t", "solver", "dt", "edges", "window", "order")


def preset_status(state: PageState, source: Source) -> dict[str, bool]:
    """`is_described` is false once a change has been made that the preset's words do not ask for."""
    preset = PRESETS[state.preset or ""]
    changed = _changed_keys(state, source, preset.settings)
    at_nearest = False
    if preset.nearest and not _changed_keys(state, source, {**preset.settings, **preset.nearest}):
        at_nearest, changed = True, set()
    return {"at_nearest": at_nearest, "changed": bool(changed), "is_described": changed <= {*preset.invites}}


def _changed_keys(state: PageState, source: Source, keys: Mapping[str, str]) -> set[str]:
    """Where the state differs from the one that `keys` open, in their own values or in the defaults."""
    values = parse_keys(keys)
    opened = as_texts(replace(opening_state(source, PageState(**values)), **values))
    present = as_texts(state)
    return {key for key in (*_OF_THE_INPUT, *_OF_THE_FILTERS) if present[key] != opened[key]}
