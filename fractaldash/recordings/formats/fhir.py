"""FHIR observations with sampled data, alone or in a bundle. Of the rest, only their time is looked at."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fractaldash.recordings.formats import json_documents
from fractaldash.recordings.leads import standard_lead
from fractaldash.recordings.model import Channel, Contents, Samples, scaled
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError
from fractaldash.recordings.several import gathered
from fractaldash.recordings.units import millivolts_per_unit, seconds_per_unit

LABEL = "FHIR"

# The codes of ISO/IEEE 11073 for the leads' potentials.
_LEADS = {"131328": "ECG", "131329": "I", "131330": "II"} | {str(131330 + n): f"V{n}" for n in range(1, 7)}
_LEADS |= {"131389": "III", "131390": "aVR", "131391": "aVL", "131392": "aVF"}
_SHORTEST_PERIOD_MS = 0.02
_SEAM_SECONDS = 0.1


class _Identity(NamedTuple):
    """Pieces belong to one signal if all of this is the same. Different codes may share a name."""

    name: str
    unit: str | None
    fs: float | None
    codes: frozenset[str]


@dataclass
class _Session:
    """What was recorded in one go: each signal's pieces."""

    start: datetime | None
    subject: object
    pieces: dict[_Identity, list[Samples]] = field(default_factory=dict)

    def take_in(self, other: "_Session") -> bool:
        """Add another observation if it has other leads of the same moment, or carries on from this one."""
        if self.start is None or other.start is None or self.subject != other.subject:
            return False
        delay = (other.start - self.start).total_seconds()
        for key in other.pieces:
            length, fs = sum(map(len, self.pieces.get(key, ()))), key.fs
            if (length and not fs) or abs(delay - length / (fs or 1)) > _SEAM_SECONDS:
                return False
        for key, pieces in other.pieces.items():
            self.pieces.setdefault(key, []).extend(pieces)
        return True

    def contents(self) -> tuple[str, Contents]:
        channels = [
            Channel(name, unit, scaled(np.concatenate(pieces)), fs)
            for (name, unit, fs, _), pieces in self.pieces.items()
        ]
        return f"{self.start:%Y-%m-%d %H:%M}" if self.start else "", Contents(channels)


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    documents, notes = json_documents.load(path)
    if not holds_sampled_data(documents):
        raise UnreadableError("It is JSON, but holds no FHIR observation with sampled data.")
    contents = from_resources(documents, limits)
    contents.notes[:0] = notes
    return contents


def holds_sampled_data(documents: list[Any]) -> bool:
    return any(True for _ in _observations(documents))


def from_resources(resources: Any, limits: Limits) -> Contents:
    """Read resources in the form that JSON gives them."""
    sessions: list[_Session] = []
    notes: list[str] = []
    for observation in _observations(resources):
        session = _Session(_start(observation), observation.get("subject"))
        # Phone apps cut one lead into components of ten seconds, each with the same code.
        for part in (observation, *_listed(observation.get("component"))):
            for identity, values in _signals(part, limits, notes):
                session.pieces.setdefault(identity, []).append(values)
        if any(len(pieces) > 1 and not identity.codes for identity, pieces in session.pieces.items()):
            notes.append("Components with no code to tell them apart were joined in order, as one signal.")
        if session.pieces and not (sessions and sessions[-1].take_in(session)):
            sessions.append(session)
    if not sessions:
        raise UnreadableError("Its FHIR observations hold no samples.")
    contents = gathered((session.contents() for session in sessions), limits)
    return Contents(contents.channels, notes + contents.notes, label=LABEL)


def _observations(resources: Any) -> Iterator[dict[str, Any]]:
    """In order, however a bundle, a report or an app's own wrapper nests them."""
    pending = [resources]
    while pending:
        item = pending.pop()
        if isinstance(item, list):
            pending += reversed(item)
        elif isinstance(item, dict):
            if any("valueSampledData" in part for part in (item, *_listed(item.get("component")))):
                yield item
            else:
                pending += reversed(item.values())


def _listed(value: Any) -> list[dict[str, Any]]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def _child(parent: dict[str, Any], key: str) -> dict[str, Any]:
    return next(iter(_listed(parent.get(key))), {})


def _start(observation: dict[str, Any]) -> datetime | None:
    moments = (observation.get(key) for key in ("effectiveDateTime", "effectiveInstant"))
    text = str(next(filter(None, moments), _child(observation, "effectivePeriod").get("start")))
    try:
        start = datetime.fromisoformat(text)
    except ValueError:
        return None
    # A date alone cannot show that two observations belong together.
    return start.replace(tzinfo=start.tzinfo or UTC) if ":" in text else None


def _signals(part: dict[str, Any], limits: Limits, notes: list[str]) -> Iterator[tuple[_Identity, Samples]]:
    sampled = _child(part, "valueSampledData")
    if not len(values := _values(sampled.get("data"), limits)):
        return
    origin = _child(sampled, "origin")
    values = _number(origin.get("value"), 0) + _number(sampled.get("factor"), 1) * values
    units = [unit for key in ("unit", "code") if isinstance(unit := origin.get(key), str)]
    unit = next(filter(millivolts_per_unit, units), units[0] if units else None)
    count = int(_number(sampled.get("dimensions"), 1)) or 1
    if not 0 < count <= len(values) / 2 and count != 1:
        raise UnreadableError("The dimensions of its sampled data do not fit the number of values.")
    limits.check_shape(count, len(values) // count)
    name, fs = _name(_child(part, "code")), _rate(sampled, notes)
    codings = _listed(_child(part, "code").get("coding"))
    codes = frozenset(f"{c.get('system')}|{c['code']}" for c in codings if c.get("code") is not None)
    for index in range(count):
        own_name = name if count == 1 else f"{name} {index + 1}"
        yield _Identity(own_name, unit, fs, codes), values[index::count]


def _values(data: Any, limits: Limits) -> Samples:
    """E stands for an error, and L and U for a value below or above what the device can measure."""
    text = " ".join(map(str, data)) if isinstance(data, list) else "" if data is None else str(data)
    text = re.sub(r"\b(?:[ELU]|None|null)\b", "nan", text.strip().strip("[]"))
    # The standard asks for spaces. Commas between the values are common, and decimal commas occur.
    text = text.replace(",", "." if re.search(r"\d\s+-?\d", text) else " ").strip()
    limits.check_shape(0, 0, text.count(" ") // 2)
    try:
        return np.fromstring(text, sep=" ") if text else np.zeros(0)
    except (ValueError, DeprecationWarning):
        raise UnreadableError("Its sampled data hold something other than numbers.") from None


def _rate(sampled: dict[str, Any], notes: list[str]) -> float | None:
    """Up to release 4, `period` is in milliseconds. Release 5 has an interval with a unit."""
    period = _number(sampled.get("period"), 0)
    if 0 < period <= _SHORTEST_PERIOD_MS:
        notes.append("Its period is too short to be in milliseconds, as FHIR asks; it was read as seconds.")
        period *= 1000
    interval = _number(sampled.get("interval"), 0) * (seconds_per_unit(str(sampled.get("intervalUnit"))) or 0)
    seconds = period / 1000 or interval
    return round(1 / seconds, 9) if seconds > 1e-12 else None


def _name(concept: dict[str, Any]) -> str:
    codings = _listed(concept.get("coding"))
    words = [
        text for text in (*(c.get("display") for c in codings), concept.get("text")) if isinstance(text, str)
    ]
    codes = [str(coding.get("code", "")) for coding in codings]
    leads = [*filter(standard_lead, words), *(_LEADS[code] for code in codes if code in _LEADS)]
    return next(iter([*leads, *words, *filter(standard_lead, codes)]), "Signal")


def _number(value: Any, default: float) -> float:
    try:
        number = default if value is None else float(value)
    except (ValueError, TypeError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise UnreadableError("A period or scale in it is not a number.")
    return number
