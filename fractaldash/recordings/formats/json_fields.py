"""What the fields around a run of JSON values say of it: its rate, unit, channel and time."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import Any

from fractaldash.recordings import names
from fractaldash.recordings.formats.json_records import Record, Route, is_vague
from fractaldash.recordings.leads import ChannelKind, channel_kind
from fractaldash.recordings.tables.columns import RATE_NAME
from fractaldash.recordings.tables.header import OTHER_FREQUENCY, stated_rate
from fractaldash.recordings.tables.long_table import CHANNEL_TITLE
from fractaldash.recordings.units import millivolts_per_unit, seconds_per_unit

_CACHED = 4096
_LONGEST_TEXT = 100
# An interval with no unit is in seconds if it is shorter than this.
_LONGEST_BARE_INTERVAL = 0.05


class Role(Enum):
    """What a field's key says that it holds."""

    RATE = auto()
    BARE_RATE = auto()  # `rate` or `frequency`, which may also be the pulse or the mains.
    INTERVAL = auto()
    UNIT = auto()
    GAIN = auto()
    COUNTS_PER_MILLIVOLT = auto()
    CHANNEL = auto()
    NAME = auto()  # Of a channel, but perhaps of a person.
    TIME = auto()
    DURATION = auto()


_KEYS = {
    Role.BARE_RATE: r"rate|freq(uency)?",
    Role.INTERVAL: r"((sampl\w+|time) )?(interval|period|step)( \w+)?|dt",
    Role.UNIT: r"((e[ck]g|amplitude|voltage|signal|value|y) )?units?",
    Role.COUNTS_PER_MILLIVOLT: r"millivolts scaling factor",
    Role.GAIN: r"(\w+ )?(gain|scale|scal\w+ factor|lsb)",
    Role.CHANNEL: CHANNEL_TITLE.pattern,
    Role.NAME: r"name|label|id|(\w+ )?type|kind|signal",
    Role.DURATION: r"duration( \w+)?",
}


def own_key(route: Route) -> str:
    """The last key, but `rate` for the `value` in `{"rate": {"value": 512, "unit": "Hz"}}`."""
    return route[-2] if len(route) > 1 and route[-1] == "value" else route[-1] if route else ""


@lru_cache(maxsize=_CACHED)
def _role(route: Route) -> Role | None:
    words = names.as_words(own_key(route))
    if role := next((role for role, keys in _KEYS.items() if re.fullmatch(keys, words)), None):
        return role
    if RATE_NAME.fullmatch(re.sub(r"\be[ck]g\b|\bin\b| ", "", words)):
        return Role.RATE
    is_time = names.says(names.TIME, words) or re.fullmatch(r"start(ed)?|created|recorded at", words)
    is_other = names.says(names.PERSONAL, " ".join(route)) or "zone" in words
    return Role.TIME if is_time and not is_other else None


@lru_cache(maxsize=_CACHED)
def _nearness(route: Route, run: Route) -> tuple[int, int] | None:
    """Sorts the fields nearest to a run first. None for those of something else, such as a filter."""
    shared = 0
    while shared < min(len(route) - 1, len(run)) and route[shared] == run[shared]:
        shared += 1
    for key in route[shared:-1]:
        is_other = channel_kind(key) is ChannelKind.OTHER or names.says(names.PERSONAL, key)
        if is_other or OTHER_FREQUENCY.search(names.as_words(key)):
            return None
    return -shared, len(route)


class Description:
    """The fields that bear on one run of a record, the nearest first."""

    def __init__(self, record: Record, run: Route) -> None:
        self._run = run
        self._fields: dict[Role, list[tuple[Route, str]]] = {}
        near = [(nearness, route) for route in record.fields if (nearness := _nearness(route, run))]
        for _, route in sorted(near, key=lambda found: found[0]):
            value = record.fields[route]
            if (role := _role(route)) and value is not None and not isinstance(value, bool):
                self._fields.setdefault(role, []).append((route, _text(value)))

    def first(self, role: Role) -> tuple[str, str]:
        """The key and the value of the nearest field with this role, or blanks."""
        return next(((own_key(route), text) for route, text in self._fields.get(role, ())), ("", ""))

    def times(self) -> dict[Route, str]:
        return dict(self._fields.get(Role.TIME, ()))

    def rate(self) -> float | None:
        for role in (Role.RATE, Role.INTERVAL, Role.BARE_RATE):
            key, text = self.first(role)
            if text and (rate := _rate(role, key, text)):
                return rate
        return None

    def unit(self) -> str:
        """A voltage stated anywhere near, or any known unit beside the run. None where a gain is stated."""
        for route, text in self._fields.get(Role.UNIT, ()):
            is_beside = route[:-1] == self._run[:-1] and names.is_unit(text)
            if (millivolts_per_unit(text) or is_beside) and not self.has_gain():
                return text
        return ""

    def has_gain(self) -> bool:
        return self.first(Role.GAIN)[1] not in ("", "1", "1.0")

    def channel(self) -> str:
        """The channel's name, if a field gives it. A field called `name` must hold a known word."""
        for route, text in self._fields.get(Role.CHANNEL, ()):
            if self._is_around(route):
                return f"Channel {text}" if text.isdecimal() else text
        for route, text in self._fields.get(Role.NAME, ()):
            if self._is_around(route) and _names_a_signal(text):
                return text
        return ""

    def _is_around(self, route: Route) -> bool:
        return route[:-1] == self._run[: len(route) - 1]


def listed_for(run: Route, record: Record, keys: re.Pattern[str]) -> str:
    """For a channel of a matrix, its entry in a list of names or units such as `"leads": ["I", "II"]`."""
    if not (run and run[-1].isdecimal()):
        return ""
    count = sum(route[:-1] == run[:-1] and route[-1].isdecimal() for route in record.runs if route)
    for route, texts in record.runs.items():
        key = next((key for key in reversed(route) if key != "name" and not is_vague(key)), "")
        if keys.fullmatch(key.lower()) and len(texts) == count and _are_texts(texts):
            return str(texts[min(max(int(run[-1]), 1), count) - 1])
    return ""


def _are_texts(values: Sequence[Any]) -> bool:
    return all(isinstance(value, str) for value in values)


def _text(value: Any) -> str:
    is_huge = isinstance(value, int) and abs(value) > 10**30
    return "" if is_huge else str(value)[:_LONGEST_TEXT]


@lru_cache(maxsize=_CACHED)
def _names_a_signal(text: str) -> bool:
    is_one_name = len(names.as_words(text).split()) <= 3 and not re.search(r"\d{3}", text)
    return is_one_name and channel_kind(text) is not ChannelKind.UNKNOWN


@lru_cache(maxsize=_CACHED)
def _rate(role: Role, key: str, text: str) -> float | None:
    if role is not Role.INTERVAL:
        return stated_rate([f"Sampling rate: {text}"])
    unit = names.as_words(key).rpartition(" ")[2]
    if seconds_per_unit(unit):
        return stated_rate([f"Interval: {text} {unit}"])
    in_seconds = stated_rate([f"Interval: {text} s"])
    is_short = in_seconds and 1 / in_seconds < _LONGEST_BARE_INTERVAL
    return stated_rate([f"Interval: {text}"]) or (in_seconds if is_short else None)
