"""Flatten JSON of any shape into records, each with its runs of values and the fields that describe them.

A value's *route* is the keys that lead to it, without its positions in lists. So the packets of one stream,
and the recordings of one export, are records with the same routes.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from fractaldash.recordings import names
from fractaldash.recordings.leads import ChannelKind, channel_kind
from fractaldash.recordings.model import FEWEST_SAMPLES
from fractaldash.recordings.options import LimitError, UnreadableError
from fractaldash.recordings.tables.column import Column
from fractaldash.recordings.tables.columns import BEAT_TABLE
from fractaldash.recordings.tables.packed import is_list, list_values
from fractaldash.recordings.tables.syntax import Kind, kind_of
from fractaldash.recordings.tables.wrapping import runs_on

Route = tuple[str, ...]

_DEEPEST = 32
_MOST_ROUTES = 2000
_MOST_UNNAMED_CHANNELS = 64
_VALUES_JUDGED = 2000
_VAGUE = re.compile(r"(?:raw )?(?:data|values?|samples?|signals?|points|readings?|waveform|raw|[vy]|\d+|)")


@dataclass(eq=False)
class Record:
    """One object, with the objects inside it merged in. `parts` are the objects in its lists."""

    fields: dict[Route, Any] = field(default_factory=dict)
    runs: dict[Route, Sequence[Any]] = field(default_factory=dict)
    parts: list["Record"] = field(default_factory=list)

    def walk(self, inherited: dict[Route, Any]) -> Iterator["Record"]:
        """This record and all below it that have runs, each with the fields of those around it too."""
        fields = inherited | self.fields
        if self.runs:
            yield Record(fields, self.runs)
        for part in self.parts:
            yield from part.walk(fields)


def flatten(documents: list[Any], notes: list[str]) -> list[Record]:
    root = Record()
    _Flattener(notes).add(root, (), documents[0] if len(documents) == 1 else documents, 0)
    return list(root.walk({}))


def is_vague(key: str) -> bool:
    return bool(_VAGUE.fullmatch(names.as_words(key)))


@lru_cache(maxsize=_MOST_ROUTES)
def title(route: Route) -> str:
    """A run's last key. If that is as vague as `data`, the nearest key above that tells more."""
    if not route or not is_vague(route[-1]):
        return route[-1] if route else ""
    number = route[-1] if route[-1].isdecimal() else ""
    for key in reversed(route):
        if channel_kind(key) is not ChannelKind.UNKNOWN or (names.is_known(key) and not is_vague(key)):
            return f"{key} {number}".strip() if key != route[-1] else key
    above = route[-2] if len(route) > 1 else ""
    if number:
        return f"Channel {number}"
    return above if re.fullmatch(r"(?i)ch(an(nel)?)?[ _]?\d+", above) else route[-1]


def merit(name: str, values: Sequence[Any], count: int) -> tuple[bool, bool, bool, bool, int]:
    """How likely `count` values that begin with `values` are the signal. Times and counters only rise."""
    numbers = np.array([_number(value) for value in values[:_VALUES_JUDGED]])
    present = numbers[np.isfinite(numbers)]
    is_enough = count >= FEWEST_SAMPLES and 2 * len(present) > len(numbers) / 10
    is_clock = Column("", None, present, "").rises() or names.says(names.TIME, name)
    varies = len(present) > 0 and np.ptp(present) > 0 and not is_clock
    kind = channel_kind(name)
    return is_enough, bool(varies), kind is ChannelKind.ECG, kind is not ChannelKind.OTHER, count


def _number(value: Any) -> float:
    try:
        return np.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


class _Flattener:
    def __init__(self, notes: list[str]) -> None:
        self._notes = notes

    def add(self, record: Record, route: Route, value: Any, depth: int) -> None:
        if depth > _DEEPEST:
            raise LimitError(f"Its JSON is nested deeper than the limit of {_DEEPEST} levels.")
        if isinstance(value, dict):
            self._add_object(record, route, value, depth + 1)
        elif isinstance(value, list):
            self._add_list(record, route, value, depth + 1)
        elif isinstance(value, str) and len(value) > 2 * FEWEST_SAMPLES and is_list(value):
            record.runs[route] = list_values(value, "point")[0].tolist()
        else:
            record.fields[route] = value

    def _add_object(self, record: Record, route: Route, members: dict[str, Any], depth: int) -> None:
        if not _stands_for_a_list(members):
            for key, member in members.items():
                self.add(record, (*route, key), member, depth)
            return
        keys = list(members)
        self._add_list(record, route, list(members.values()), depth)
        if kind_of(keys[0]) is not Kind.TEXT and keys[:2] not in (["0", "1"], ["1", "2"]):
            record.runs[(*route, "time")] = keys

    def _add_list(self, record: Record, route: Route, items: list[Any], depth: int) -> None:
        kinds = set(map(type, items))
        if dict in kinds:
            parts = [Record() for _ in items]
            for part, item in zip(parts, items, strict=True):
                self.add(part, route, item, depth)
            self._add_parts(record, parts)
        elif list in kinds:
            self._add_matrix(record, route, [item for item in items if isinstance(item, list)], depth)
        elif items:
            record.runs[route] = items

    def _add_matrix(self, record: Record, route: Route, rows: list[list[Any]], depth: int) -> None:
        """A list of lists: packets of one signal, a list for each channel, or a list for each moment."""
        width = max(map(len, rows))
        if any(isinstance(item, dict | list) for row in rows for item in row[:1]):
            for row in rows:
                record.parts.append(Record())
                self.add(record.parts[-1], route, row, depth)
            return
        if len(rows) > FEWEST_SAMPLES and _run_on(rows):
            self._notes.append("The numbers run on from list to list, so they were read as one signal.")
            record.runs[route] = [value for row in rows for value in row]
            return
        if min(len(rows), width) > _MOST_UNNAMED_CHANNELS:
            raise UnreadableError(BEAT_TABLE.format(columns=width))
        if width < FEWEST_SAMPLES or len(rows) > width:
            rows = [[row[index] if index < len(row) else None for row in rows] for index in range(width)]
        for number, values in enumerate(rows, 1):
            record.runs[(*route, str(number))] = values

    def _add_parts(self, record: Record, parts: list[Record]) -> None:
        """A list of objects: either each is one sample, or they hold runs of their own."""
        main, is_run = _main_route(parts)
        if is_run and _are_moments([part.runs[main] for part in parts if main in part.runs]):
            self._notes.append("Each short list was read as one sample of several channels.")
            for part in parts:
                for number, value in enumerate(part.runs.pop(main, ()), 1):
                    part.fields[(*main, str(number))] = value
            main, is_run = (*main, "1"), False
        if is_run or any(part.parts for part in parts):
            members = [part for part in parts if part.runs or part.parts]
            record.parts += members
        else:
            members = [part for part in parts if main in part.fields]
            routes = _limited(dict.fromkeys(route for part in members for route in part.fields))
            for route in routes:
                record.runs[route] = [part.fields.get(route) for part in members]
        self._add_others(record, parts, set(members), of_samples=not is_run)

    def _add_others(
        self, record: Record, parts: list[Record], members: set[Record], *, of_samples: bool
    ) -> None:
        """The objects of another kind in a list, such as a log's first line, may state the rate."""
        others = [part for part in parts if part not in members]
        for part in others[:FEWEST_SAMPLES]:
            record.fields = part.fields | record.fields
        if of_samples and len(members) >= FEWEST_SAMPLES and len(others) > 1:
            self._notes.append(f"Objects without a sample of the signal were left out ({len(others):,}).")


def _stands_for_a_list(members: dict[str, Any]) -> bool:
    """Databases and pandas key a list's items by their number, their time or a random id."""
    if len(members) < FEWEST_SAMPLES:
        return False
    if any(isinstance(member, list) for member in members.values()):
        return False
    keys = list(members)[:FEWEST_SAMPLES]
    if all(kind_of(key) in (Kind.NUMBER, Kind.STAMP) for key in keys):
        return True
    return len(set(map(len, members))) == 1 and len(keys[0]) >= FEWEST_SAMPLES


def _limited(routes: dict[Route, Any]) -> dict[Route, Any]:
    if len(routes) > _MOST_ROUTES:
        raise LimitError(f"Its objects have more than the limit of {_MOST_ROUTES:,} different keys.")
    return routes


def _main_route(parts: list[Record]) -> tuple[Route, bool]:
    """Where the objects of a list most likely keep the signal, and whether each has a run of it."""
    fields: dict[Route, list[Any]] = {}
    runs: dict[Route, list[Any]] = {}
    for part in parts:
        for route, value in part.fields.items():
            fields.setdefault(route, []).append(value)
        for route, values in part.runs.items():
            runs.setdefault(route, []).extend(values)
    if not runs and len(parts) < FEWEST_SAMPLES:
        return max(fields, key=lambda route: len(fields[route]), default=()), False
    candidates = [(route, False, values) for route, values in _limited(fields).items()]
    candidates += [(route, True, values) for route, values in _limited(runs).items()]
    route, is_run, _ = max(
        candidates, key=lambda found: merit(title(found[0]), found[2], len(found[2])), default=((), False, [])
    )
    return route, is_run


def _run_on(rows: Sequence[Sequence[Any]]) -> bool:
    numbers = [[_number(value) for value in row[:_VALUES_JUDGED]] for row in rows[:400]]
    return runs_on([row for row in numbers if np.isfinite(row).all()])


def _are_moments(runs: list[Sequence[Any]]) -> bool:
    """Whether short lists each hold one sample of several channels, and are no packets of one channel."""
    lengths = set(map(len, runs))
    if len(runs) < FEWEST_SAMPLES or len(lengths) > 1 or not 1 < max(lengths) < FEWEST_SAMPLES:
        return False
    return not _run_on(runs)
