"""Find the table in the first lines of a text: its separator, its first row, and what its columns hold."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

from fractaldash.recordings import names
from fractaldash.recordings.model import FEWEST_SAMPLES
from fractaldash.recordings.options import UnreadableError
from fractaldash.recordings.tables import apple_watch, syntax
from fractaldash.recordings.tables.separators import find_separator
from fractaldash.recordings.tables.shape import count_numbers, not_understood
from fractaldash.recordings.tables.syntax import Kind, data_cells, kind_of

_TYPICAL_ROWS = 400
# Lines with this many numbers are data even if others have more, as when pasted numbers wrap.
_LONG_ROW = 5
_TYPICAL_CHARACTERS = 100_000
_WORD = re.compile(r"[^\W\d]{3}|[^\0-\u024f]")


@dataclass
class Layout:
    """`filled` counts the columns up to the last that usually has a value. `rows` are typical rows.

    The `skipped_rows` from `first_row` on only look like data. `fs` is a rate that one of them states.
    """

    separator: str
    kinds: list[Kind]
    filled: int
    rows: list[list[str]]
    first_row: int = 0
    skipped_rows: int = 0
    fs: float | None = None
    is_apple_watch: bool = False
    notes: list[str] = field(default_factory=list)


def find_layout(lines: list[str], decimal: str) -> Layout:
    content = [index for index, line in enumerate(lines) if not re.search(syntax.NOT_A_ROW, line)]
    numeric = [i for i in content if re.search(r"\d|\bnan\b", lines[i], re.IGNORECASE)]
    # Rows have no words, unless most lines do, as with a column of labels.
    wordless = [
        i for i in numeric if not _WORD.search(syntax.plain_digits(lines[i]).lower().replace("nan", ""))
    ]
    likely = wordless if 2 * len(wordless) >= len(numeric) or len(numeric) < 20 else numeric
    if not (likely := likely or numeric):
        raise UnreadableError("It holds no rows of numbers.")
    typical = [lines[index] for index in likely[-_TYPICAL_ROWS:]]
    typical = typical[-max(20, _TYPICAL_CHARACTERS // max(map(len, typical))) :]

    notes: list[str] = []
    above = next((lines[index] for index in reversed(content) if index < likely[0]), "")
    separator = find_separator([syntax.plain_digits(line) for line in typical], above, decimal, notes)
    is_apple_watch = apple_watch.is_export(lines)
    # The watch writes one column, even where `1.027,648` looks like two.
    if (
        is_apple_watch
        and separator == ","
        and decimal != "point"
        and all(kind_of(syntax.plain_digits(row)) is Kind.NUMBER for row in typical)
    ):
        separator, notes = syntax.CELL_BREAK, []
    rows = [data_cells(line, separator) for line in typical]
    width = _commonest([len(row) for row in rows])
    if separator == syntax.CELL_BREAK and " -> " not in typical[-1]:
        width = 1
    columns = list(zip_longest(*rows, fillvalue=""))[:width]
    kinds = [_column_kind(column) for column in columns]
    # A stamp on the first row of each long packet may be missing from the typical rows.
    if width > 1 and not any(columns[0]):
        kinds[0] = _column_kind(tuple(data_cells(lines[index], separator)[0] for index in likely))
    if not any(kind_of(cell) is not Kind.TEXT for row in rows for cell in row if cell) or set(kinds) == {
        Kind.TEXT
    }:
        raise _no_table("It holds no column of numbers.", lines)
    if separator == " " and len(rows) < FEWEST_SAMPLES and 2 * kinds.count(Kind.TEXT) > len(kinds):
        raise _no_table("It holds words, but no column of numbers.", lines)
    filled = max((i for i, column in enumerate(columns, 1) if 2 * column.count("") < len(rows)), default=1)
    layout = Layout(separator, kinds, filled, rows, is_apple_watch=is_apple_watch, notes=notes)
    layout.first_row = _first_row(lines, content, layout, likely[0])
    _skip_start_time(lines[layout.first_row :][:2], layout)
    return layout


def _skip_start_time(lines: list[str], layout: Layout) -> None:
    """Some loggers write the Unix time alone above the samples. Empatica adds the rate on the next line."""
    first = [cell for cell in data_cells(lines[0], layout.separator) if cell]
    if len(set(first)) != 1 or not re.fullmatch(r"\d{10,19}(\.\d+)?", first[0]):
        return
    below = [row[0] for row in layout.rows if row and row[0] != first[0]]
    if not below or max(len(re.split(r"[.,]", cell)[0]) for cell in below) > len(first[0].split(".")[0]) - 2:
        return
    layout.skipped_rows = 1
    layout.notes.append("The number on the first row was read as the start time, and not as a sample.")
    second = data_cells(lines[-1], layout.separator)
    if (
        first[0].endswith(".000000")
        and len(set(second)) == 1
        and re.fullmatch(r"(1|4|32|64)\.0{6}", second[0])
    ):
        layout.skipped_rows, layout.fs = 2, float(second[0])


def _no_table(cause: str, lines: list[str]) -> UnreadableError:
    return not_understood(lines) if count_numbers(lines) > 4 * FEWEST_SAMPLES else UnreadableError(cause)


def _commonest(values: list[int]) -> int:
    counts = Counter(values)
    return max(counts, key=lambda value: (counts[value], value))


def _column_kind(cells: tuple[str, ...]) -> Kind:
    counts = Counter(map(kind_of, cells))
    kind = max((Kind.NUMBER, Kind.STAMP), key=counts.__getitem__)
    # A lead that is off writes text for a while, so a few numbers are enough.
    return kind if 4 * counts[kind] >= counts[Kind.TEXT] else Kind.TEXT


def _first_row(lines: list[str], content: list[int], layout: Layout, fallback: int) -> int:
    """Find three clean rows running, then take in the rows above them that are data with a flaw."""

    def cells(position: int) -> list[str]:
        return data_cells(lines[content[position]], layout.separator)

    run = 0
    for position in range(len(content)):
        run = run + 1 if _fits(cells(position), layout) else 0
        if run == 3 or (run and position == len(content) - 1):
            break
    else:
        return fallback
    first = position - run + 1
    for earlier in reversed(range(first)):
        row = cells(earlier)
        if _fits(row, layout) or (earlier == first - 1 and _has_the_time_before(row, cells(first), layout)):
            first = earlier
        elif _names_columns(row):
            if len(row) >= layout.filled > 1:
                while first - 1 > earlier and Kind.NUMBER in map(kind_of, cells(first - 1)):
                    first -= 1
            elif first - earlier == 2 and _is_spoilt_sample(cells(first - 1), row):
                first -= 1
            break
        elif first - earlier > 2 and any(map(str.isalpha, lines[content[earlier]])):
            break
    if is_numbering(cells(first)) and first + 1 < len(content) and _is_pandas_header(cells(first), layout):
        first += 1
    elif first == 0 and _is_lone_zero([lines[index] for index in content]):
        layout.notes.append("The 0 on the first line was read as the column's title, as pandas writes it.")
        first += 1
    return content[first]


def _has_the_time_before(row: list[str], below: list[str], layout: Layout) -> bool:
    """Whether a row with a flaw starts with a stamp like the next row's, and so is data."""
    if not 1 < layout.filled <= len(row) or kind_of(row[0]) is not layout.kinds[0]:
        return False
    if layout.kinds[0] is Kind.STAMP:
        return len(row[0]) == len(below[0]) and not any(names.is_known(cell) for cell in row[1:])
    times = [_plain_number(cells[0]) for cells in (row, below, *layout.rows[-2:])]
    return (
        len(times) == 4
        and 0 < times[1] - times[0] < 2 * (times[3] - times[2])
        and not any(map(names.is_known, row[1:]))
    )


def _plain_number(cell: str) -> float:
    return float(cell.replace(",", ".")) if re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", cell) else math.nan


def _is_spoilt_sample(row: list[str], titles: list[str]) -> bool:
    """Below a title that has its unit, a lone cell of text that is no field or rate stands for a sample."""
    has_unit = len(titles) == 1 and names.split_unit(titles[0])[1]
    return bool(
        has_unit and len(row) == 1 and re.search(r"\w", row[0]) and not re.search(r"(?i)[:=]|hz", row[0])
    )


def _is_lone_zero(lines: list[str]) -> bool:
    """Whether `0` stands above a column that has no other whole number, and that starts far from zero."""
    if lines[0] != "0" or len(lines) <= FEWEST_SAMPLES:
        return False
    if not all(re.fullmatch(r"-?[0-9]+\.[0-9]+(e-[0-9]+)?", line) for line in lines[1:]):
        return False
    start = [float(line) for line in lines[1:6]]
    return abs(start[0]) > 3 * (max(start) - min(start))


def _fits(row: list[str], layout: Layout) -> bool:
    numeric = [(cell, kind) for cell, kind in zip(row, layout.kinds, strict=False) if kind is not Kind.TEXT]
    is_field = len(layout.kinds) == 2 and names.says(names.PERSONAL, row[0] if row else "")
    # Dashes alone stand for missing units when there are several columns.
    blanks = ("", "-") if layout.filled > 1 else ("",)
    # After a time, `x` is a lost sample; elsewhere it is a title.
    fault = f"{syntax.FAULT}|x" if row and kind_of(row[0]) in (Kind.NUMBER, Kind.STAMP) else syntax.FAULT
    return (
        len(row) >= min(layout.filled, _LONG_ROW)
        and all(
            kind_of(cell) in (kind, Kind.MISSING) or re.fullmatch(fault, cell)
            for cell, kind in numeric[:_TYPICAL_ROWS]
        )
        and all(
            _label(cell) in ("", _label(other)) for cell, other in zip(row, layout.rows[-1], strict=False)
        )
        and any(cell not in blanks for cell, _ in numeric)
        and not is_field
    )


def _label(cell: str) -> str:
    """`Rate: 500` above plain numbers is a header field, not a labelled sample."""
    return (syntax.affixes(cell) or ("", ""))[0]


def _names_columns(row: list[str]) -> bool:
    if any(kind_of(cell) is Kind.NUMBER and not syntax.affixes(cell) for cell in row):
        return False
    return any(names.is_known(cell) or names.is_unit(cell) for cell in row)


def is_numbering(row: list[str]) -> bool:
    """Whether a row numbers the columns from 0 or 1, perhaps after the title of an index."""
    numbers = row[1:] if row and kind_of(row[0]) is not Kind.NUMBER else row
    return bool(numbers) and any(numbers == [str(start + i) for i in range(len(numbers))] for start in (0, 1))


def _is_pandas_header(row: list[str], layout: Layout) -> bool:
    """`0,1` may also be a first sample, but hardly above columns that have no other whole number."""
    others = [cell for other in layout.rows if other != row for cell in other[len(row) - 1 : len(row)]]
    return (
        len(row) > 2
        or row[0] == ""
        or (len(row) == 2 and not any(cell.lstrip("-").isdigit() for cell in others))
    )
