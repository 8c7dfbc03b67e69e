"""LabChart's text export, in which each block of a recording has a header of its own."""

import re
from collections.abc import Iterable, Iterator

from fractaldash.recordings.tables.syntax import split_line
from fractaldash.recordings.units import millivolts_per_unit

Fields = dict[str, list[str]]

_FIELD = re.compile(r"^(Interval|ChannelTitle|Range|UnitName)=([\t,; ])(.*)", re.MULTILINE)


def fields(text: str) -> Fields:
    """The fields that say what the numbers mean."""
    return {match[1]: _cells(match) for match in _FIELD.finditer(text)}


def _cells(field: re.Match[str]) -> list[str]:
    cells = split_line(field[3].rstrip(" \t,;"), field[2])
    # Of an input range such as `2.000 mV`, only the unit matters.
    return [cell.rpartition(" ")[2] for cell in cells] if field[1] == "Range" else cells


def units(header: Fields) -> list[str]:
    """Each channel's unit. Without a conversion, which `*` marks, it is that of the input range."""
    count = len(header["ChannelTitle"])
    named = [*header.get("UnitName", ()), *["" if "UnitName" in header else "*"] * count][:count]
    ranges = header.get("Range", [])
    return [
        name if name != "*" else unit if millivolts_per_unit(unit) else ""
        for name, unit in zip(named, ranges if len(ranges) == count else [""] * count, strict=True)
    ]


def while_alike(texts: Iterable[str], first: Fields, notes: list[str]) -> Iterator[str]:
    """Pass on whole lines, up to a block whose numbers would mean something else than the first one's."""
    blocks = 1
    for text in texts:
        found = list(_FIELD.finditer(text)) if "=" in text else []
        change = next((field for field in found if _cells(field) != first.get(field[1])), None)
        yield text[: change.start()] if change else text
        if change:
            notes.append("A later block has another rate, unit or channels; it and the rest were left out.")
            return
        blocks += sum(field[1] == "Interval" for field in found)
    if blocks > 1:
        notes.append(f"Its {blocks} blocks are joined in order.")
