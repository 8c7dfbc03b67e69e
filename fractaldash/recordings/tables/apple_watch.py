"""The header of an Apple Watch's export, whose keys are in the wearer's language."""

import re

from fractaldash.recordings.tables.syntax import plain_digits

LABEL = "Apple Watch"

_LONGEST_HEADER = 20
_DEVICE = re.compile(r"Watch\d+,\d")
_LEAD_AND_UNIT = re.compile(r"(?<![IV])I\W*\n[^\n]*[µμu]V\W*\n\W*\d")
# A spreadsheet that opens `Sample Rate,513,625 hertz` puts the decimals in a cell of their own.
_RATE = re.compile(r"\D*[,;\t:]\W*([45]\d\d)(?:[.,;\t] ?(\d{1,9}))?\D*")


def is_export(lines: list[str]) -> bool:
    """Without its device line, the header still has the odd rate, and ends with lead I and the unit."""
    lines = [line[:300] for line in lines[:_LONGEST_HEADER] if line.strip(" \t,;")]
    text = "\n".join(lines)
    if len(_DEVICE.findall(text)) == 1:
        return True
    end = _LEAD_AND_UNIT.search(text)
    return end is not None and stated_rate(text[: end.start()].split("\n")) not in (None, 500)


def stated_rate(lines: list[str]) -> float | None:
    """The watch writes "512 hertz" near other numbers, such as "over 120"."""
    matches = (_RATE.fullmatch(plain_digits(line)) for line in reversed(lines))
    return next((float(f"{match[1]}.{match[2] or 0}") for match in matches if match), None)
