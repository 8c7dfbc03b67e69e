"""How numbers, time stamps and comments are spelled. The patterns suit both `re` and Arrow's RE2."""

import re
import unicodedata
from enum import Enum

from fractaldash.recordings.units import millivolts_per_unit, seconds_per_unit

# Separates cells once quotes are resolved. As a file's separator it means that there is one column.
CELL_BREAK = "\x1f"
PADDING = " \t'[];\0\x1a\ufeff"

_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
WITH_POINT = rf"[-+]?(?:(?:[1-9][0-9]{{0,2}}(?:[,' ][0-9]{{3}})+|[0-9]+)(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}"
WITH_COMMA = rf"[-+]?(?:(?:[1-9][0-9]{{0,2}}(?:[.' ][0-9]{{3}})+|[0-9]+)(?:,[0-9]+)?|,[0-9]+){_EXPONENT}"
MISSING = r"(?i:|-|\?|\.|[-+]?nan|na|n/a|null|none|nat|[-+]?inf(?:inity)?|#[a-z/0]+[!?]?)"
# What loggers write in place of a sample; the AD8232 sketch prints "!" while a lead is off.
FAULT = r"(?i:!+|bad(?: data)?|err(?:or)?|invalid|missing|ovf|leads? off!*)"
# Blank rows, comments (but not a spreadsheet's #N/A), code fences, and LabChart's further headers.
NOT_A_ROW = r"^[\s,;|\x1f\[\]\x00\x1a]*$|^\s*(?:#(?:$|[^A-Z]|[A-Z][^A-Z/])|%|//|```)|^[A-Za-z]+=[\t\x1f]"
ACCOUNTING_MINUS = r"^\(([0-9.,' ]+)\)$|^([0-9.,' ]+)-$"

STAMP = re.compile(
    r"(?:(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"
    r"|\w{1,9}[-/. ]\w{1,9},?[-/. ]\d{2,4}|\d+ days?),?[T _]+)?"
    r"(?:(?P<hour>\d{1,4}):)?(?P<minute>\d{1,5}):(?P<second>\d\d?)(?:[.,:](?P<fraction>\d{1,12}))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
    r"(?: \d\d/\d\d/\d{4})?",
    re.ASCII,
)
_NUMBER = re.compile(f"{WITH_POINT}|{WITH_COMMA}|{ACCOUNTING_MINUS}")
_DRESSED = re.compile(rf"(>?[^\W\d][\w ]*[:=])? ?(?:{WITH_POINT}|{WITH_COMMA}) ?([^\W\d]+)?")
_LOOK_ALIKES = str.maketrans("−–‒’٬٫٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹", "---''." + 2 * "0123456789", "\u200e\u200f\u061c")
_PRINTED_BYTES = re.compile(r"b'([^'\\\n]*)(?:\\r)?\\n'")


class Kind(Enum):
    NUMBER = "number"
    STAMP = "stamp"
    MISSING = "missing"
    TEXT = "text"


def kind_of(cell: str) -> Kind:
    if len(cell) > 100:
        return Kind.TEXT
    if _NUMBER.fullmatch(cell) or affixes(cell):
        return Kind.NUMBER
    if re.fullmatch(MISSING, cell):
        return Kind.MISSING
    return Kind.STAMP if STAMP.fullmatch(cell) else Kind.TEXT


def affixes(cell: str) -> tuple[str, str] | None:
    """The label and the unit around a number, as in a serial plotter's `ECG:512`, or in `0.1 mV`."""
    match = _DRESSED.fullmatch(cell[:100])
    if match is None or not (match[1] or match[2]):
        return None
    if match[2] and not (millivolts_per_unit(match[2]) or seconds_per_unit(match[2])):
        return None
    return match[1] or "", match[2] or ""


def plain_digits(text: str) -> str:
    """Spell digits, spaces and minus signs in ASCII."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES)


def unquoted(text: str, separator: str) -> tuple[str, str]:
    """Resolve quotes in whole lines. Returns the text, and the separator that now splits it."""
    # The Arduino serial monitor puts an arrow between its stamp and the line.
    text = text.replace(" -> ", separator)
    if "\\" in text:
        # Python prints a line from a serial port as b'512\r\n'.
        text = _PRINTED_BYTES.sub(r"\1", text)
    if '"' not in text:
        return text, separator
    if separator == CELL_BREAK:
        text = text.replace('""', "NaN")
    parts = text.split('"')
    inside = "".join(parts[1::2])
    if len(parts) % 2 == 0 or "\n" in inside or separator not in inside:
        return "".join(parts), separator
    outside = '"'.join(parts[::2])
    outside = (
        re.sub(r"[ \t]+", CELL_BREAK, outside) if separator == " " else outside.replace(separator, CELL_BREAK)
    )
    parts[::2] = outside.split('"')
    return "".join(parts), CELL_BREAK


def split_line(line: str, separator: str) -> list[str]:
    """A line's cells, without quotes and outer spaces."""
    line, separator = unquoted(line.strip() if separator == " " else line, separator)
    return [
        cell.strip(" \t'\ufeff") for cell in (line.split() if separator == " " else line.split(separator))
    ]


def data_cells(line: str, separator: str) -> list[str]:
    """A line's cells as the fast reader will see them."""
    line = plain_digits(line).replace("[", "").replace("]", "")
    return [cell.strip(PADDING).rstrip(",") for cell in split_line(line, separator)]
