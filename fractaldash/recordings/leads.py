"""Which channels are ECG leads, and which standard leads, going by their names and units alone."""

import re
from collections.abc import Sequence
from enum import Enum
from typing import Protocol

from fractaldash.recordings import names
from fractaldash.recordings.units import is_other_quantity, millivolts_per_unit

# Each of the other limb leads as weights of I and II, after Einthoven and Goldberger.
LIMB_WEIGHTS = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}

_FRANK_LEADS = ("vx", "vy", "vz")
_ELECTRODE_PAIRS = {"la ra": "I", "ll ra": "II", "ll la": "III"}
_LEAD = r"(?:ml|d)?(?P<limb>i{1,3})|av(?P<augmented>[rlf])|v (?P<chest>[1-9]r?)|(?P<pair>la ra|ll ra|ll la)"
_LEAD_ALONE = re.compile(rf"(?:{_LEAD})(?: (?:[munμ]?v|derived|raw|filtered))*")
_LEAD_AMONG_WORDS = re.compile(rf"(?:(?<![a-z])|(?<=lead)|(?<=e[ck]g))(?:{_LEAD})(?![a-z\d])")
_RECORDING = re.compile(r"Recording \d+(?: \((.*?)\))?: ")
_LONGEST_LABEL = 32
_COPY = re.compile(r" \(\d+\)$")


class Described(Protocol):
    """A channel, with or without its samples."""

    @property
    def name(self) -> str: ...

    @property
    def unit(self) -> str | None: ...


class ChannelKind(Enum):
    """UNKNOWN is for a name that tells nothing, such as `Column 2` or `value`."""

    ECG = "ecg"
    UNKNOWN = "unknown"
    OTHER = "other"


def channel_kind(name: str, unit: str | None = None) -> ChannelKind:
    """Whether a channel is an ECG lead, or something else such as respiration, acceleration or a marker."""
    name = own_name(name)
    if name in names.FILTERED:
        return ChannelKind.ECG
    if names.says(names.NOT_ECG, name) or is_heart_rate(name, unit) or is_other_quantity(unit):
        return ChannelKind.OTHER
    is_named = names.says(names.ECG, name) or names.says(names.LEAD_TWO, name)
    return ChannelKind.ECG if is_named or standard_lead(name) else ChannelKind.UNKNOWN


def channel_kinds(channels: Sequence[Described]) -> list[ChannelKind]:
    """Beside a channel that is called an ECG outright, one that only hints at a lead does not count.

    Frank's leads, whose names could be those of speeds, count beside a standard lead.
    """
    found = [(channel_kind(c.name, c.unit), own_name(c.name)) for c in channels]
    has_standard = any(standard_lead(name) for _, name in found)
    is_named = any(kind is ChannelKind.ECG and names.says(names.ECG_OUTRIGHT, name) for kind, name in found)

    def among_the_others(kind: ChannelKind, name: str) -> ChannelKind:
        if kind is ChannelKind.UNKNOWN and has_standard and name.lower() in _FRANK_LEADS:
            return ChannelKind.ECG
        is_sure = names.says(names.SURELY_ECG, name) or standard_lead(name)
        return ChannelKind.UNKNOWN if kind is ChannelKind.ECG and is_named and not is_sure else kind

    return [among_the_others(kind, name) for kind, name in found]


def ecg_leads(channels: Sequence[Described], chosen: int) -> list[int]:
    """The indices of the channels to treat as ECG leads, among those recorded together with `chosen`.

    They are those named as leads. Where none is, they are those whose names do not rule it out.
    """
    together = recorded_together(channels, chosen)
    kinds = dict(zip(together, channel_kinds([channels[index] for index in together]), strict=True))
    wanted = ChannelKind.ECG if ChannelKind.ECG in kinds.values() else ChannelKind.UNKNOWN
    return [index for index, kind in kinds.items() if kind is wanted]


def standard_lead(name: str) -> str | None:
    """`II` for `MLII`, `Lead II` or `ECG LL-RA`, and so on; None unless it names one standard lead."""
    name = _COPY.sub("", own_name(name))
    if names.says(names.NOT_ECG, name) or re.search(r"(^|\s)[-−]\s?aVR", name, re.IGNORECASE):
        return None
    words = names.as_words(name)
    if alone := _LEAD_ALONE.fullmatch(words):
        return _spelled(alone)
    if not names.says(names.ECG_OR_LEAD, name):
        return None
    leads = {_spelled(match) for match in _LEAD_AMONG_WORDS.finditer(words)}
    return leads.pop() if len(leads) == 1 else None


def _spelled(lead: re.Match[str]) -> str:
    if lead["pair"]:
        return _ELECTRODE_PAIRS[lead["pair"]]
    if lead["augmented"]:
        return f"aV{lead['augmented'].upper()}"
    return (lead["limb"] or f"V{lead['chest']}").upper()


def is_heart_rate(name: str, unit: str | None) -> bool:
    return not millivolts_per_unit(unit) and names.says(names.HEART_RATE, f"{name} {unit or ''}")


def in_recording(number: int, name: str, label: str = "") -> str:
    """A channel's name in a file that holds several recordings. `label` is a date or a file name.

    The first recording keeps its plain names, so that `II` means the same with or without the others.
    """
    label = label.replace(": ", " ")
    if len(label) > _LONGEST_LABEL:
        label = f"{label[:12]}…{label[13 - _LONGEST_LABEL :]}"
    return name if number == 1 else f"Recording {number}{f' ({label})' if label else ''}: {name}"


def recording_prefix(name: str) -> str:
    """Such as `Recording 2: `, or nothing for a channel of a file's first or only recording."""
    return match[0] if (match := _RECORDING.match(name)) else ""


def recording_label(name: str) -> str:
    return (match[1] or "") if (match := _RECORDING.match(name)) else ""


def own_name(name: str) -> str:
    return name.removeprefix(recording_prefix(name))


def recorded_together(channels: Sequence[Described], chosen: int) -> list[int]:
    """The indices of the channels of the same recording as `chosen`: all, unless the file holds several."""
    prefix = recording_prefix(channels[chosen].name)
    return [index for index, channel in enumerate(channels) if recording_prefix(channel.name) == prefix]
