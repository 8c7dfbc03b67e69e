"""Find what separates a table's cells. The hard case is the comma, which may be a decimal mark."""

import re
from collections.abc import Callable
from itertools import pairwise

from fractaldash.recordings import names
from fractaldash.recordings.options import CorrectableError
from fractaldash.recordings.tables.syntax import CELL_BREAK, Kind, data_cells, kind_of, split_line

_ONE_NUMBER = re.compile(r"([-+]?\d+)(?:,(\d+)(?:[eE][-+]?\d+)?)?[,;]*")
_NUMBERS_WITH_COLONS = re.compile(r"\d[\d.]*+(?: ?: ?[-+]?\d[\d.]*+(?:[eE][-+]?\d+)?)++[,;\s]*")


def find_separator(rows: list[str], above: str, decimal: str, notes: list[str]) -> str:
    """`rows` are typical lines of data, and `above` is the last line before the first of them."""
    bare = [re.sub(r'"[^"]*"', "0", row.split(" -> ")[-1]).strip(" ") for row in rows]

    def share(test: Callable[[str], object]) -> float:
        return sum(bool(test(row)) for row in bare) / len(bare)

    def share_with(mark: str, ends: str) -> float:
        return share(lambda row: mark in row.strip(ends))

    for mark in "\t;|":
        if share_with(mark, " \t;") > 0.5:
            return mark
    is_clock = share(lambda row: kind_of(row.strip(" \t,;")) is Kind.STAMP) > 0.9
    if share(_NUMBERS_WITH_COLONS.fullmatch) > 0.9 and not is_clock:
        return ":"
    if share_with(",", " \t;,") > 0.2:
        if share(_is_spaced_with_decimal_commas) > 0.8 and decimal != "point":
            return " "
        if share(lambda row: _ONE_NUMBER.fullmatch(row.strip())) > 0.9 and decimal != "point":
            return CELL_BREAK if decimal == "comma" or _is_one_column(bare, above, notes) else ","
        if decimal != "point" and _commas_do_both(bare, above):
            raise CorrectableError(
                "Its commas seem both to separate columns and to mark decimals. Save it with semicolons "
                "or tabs, or set the decimal mark to point if all its numbers are whole."
            )
        return ","
    if share(lambda row: len(row.split()) > 1 and kind_of(row.strip(" \t,;")) is not Kind.STAMP) > 0.5:
        return " "
    # Every second cell may be empty so far, when a recording starts with a gap.
    return next((mark for mark in ",;\t" if share_with(mark, "") > 0.5), CELL_BREAK)


def _is_spaced_with_decimal_commas(row: str) -> bool:
    words = row[:500].split()
    return (
        len(words) > 1
        and not any(word.endswith(",") or word.startswith(",") or "." in word for word in words[:-1])
        and all(
            kind_of(cell) is not Kind.TEXT and not cell[:1].isalpha() for cell in data_cells(row[:500], " ")
        )
    )


def _is_one_column(rows: list[str], above: str, notes: list[str]) -> bool:
    """Whether lines such as `27,648` hold one number each, or two."""
    pairs = [match.groups("") for row in rows if (match := _ONE_NUMBER.fullmatch(row.strip()))]
    titles = [title for title in split_line(above, ",") if title]
    zero_padded = any(re.match(r"0\d", whole) for whole, _ in pairs)
    if not zero_padded and any(whole == "-0" or re.match(r"0\d", part) for whole, part in pairs):
        return not (len(titles) == 2 and names.says(names.TIME, titles[0]))
    if sum(not part for _, part in pairs) > 0.05 * len(pairs) + 1:
        return True
    for column in zip(*pairs, strict=True):
        values = [int(cell[:30]) for cell in column if cell]
        if sum(later > earlier for earlier, later in pairwise(values)) > 0.85 * len(values):
            return False
    # A second column of one digit would be a flag, and change seldom.
    changes = sum(earlier[1] != later[1] for earlier, later in pairwise(pairs))
    if len(titles) != 2 and all(len(part) < 2 for _, part in pairs) and changes > 0.3 * len(pairs):
        notes.append("Each comma was read as a decimal mark. If it separates two columns, say so.")
        return True
    if len(titles) == 1 and names.says(names.ECG, titles[0]) and " " not in names.split_unit(titles[0])[0]:
        return True
    if len(titles) != 2:
        notes.append("Each comma was read as separating two columns. If it marks decimals, say so.")
    return False


def _commas_do_both(rows: list[str], above: str) -> bool:
    """In `0,003,-0,145`, cells such as 003 and -0 are halves of numbers."""
    if any("." in row or ":" in row for row in rows) or any(re.match(r"0\d", row) for row in rows):
        return False
    if len(rows) < 4 or not any(re.search(r",0\d", row) for row in rows):
        return False
    titles = above.count(",") + 1
    return any(re.search(r"(^|,)-0,", row) for row in rows) or not 1 < titles >= rows[-1].count(",") + 1
