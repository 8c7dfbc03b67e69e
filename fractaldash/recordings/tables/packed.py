"""Tables with many samples in one cell: on each row a whole recording, a lead, or a packet of a stream."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import TextIO

import numpy as np
import pyarrow

from fractaldash.recordings import names
from fractaldash.recordings.leads import ChannelKind, channel_kind, standard_lead
from fractaldash.recordings.model import FEWEST_SAMPLES, FROM_HEADER, Contents, Samples
from fractaldash.recordings.options import LimitError, Limits, ReadOptions, UnreadableError
from fractaldash.recordings.several import gathered
from fractaldash.recordings.tables import syntax
from fractaldash.recordings.tables.cells import NumberParser, StampParser
from fractaldash.recordings.tables.column import Column, unix_time_unit
from fractaldash.recordings.tables.columns import BEAT_TABLE, RATE_NAME
from fractaldash.recordings.tables.header import stated_rate
from fractaldash.recordings.tables.long_table import read_table
from fractaldash.recordings.tables.syntax import Kind, kind_of
from fractaldash.recordings.units import folded, millivolts_per_unit, seconds_per_unit

_LINES_SEARCHED = 60
_LONGEST_SEARCHED = 20_000
_LONGEST_ROW = 2**26
_LONGEST_PLAIN_ROW = 2000
_MOST_ROWS = 500_000
_LONGEST_PACKET_SECONDS = 2.0
_LONGEST_PACKET = 512
_VALUE = r"(?:[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?\d++)?+|nan|null|none)"
_NEXT = rf"(?:[\s,;|']++{_VALUE})"
_LIST = re.compile(
    rf"[\s\[({{']*+{_VALUE}{_NEXT}{{2}}(?:[\s,]++\.\.\.|{_NEXT}{{{FEWEST_SAMPLES - 3}}})", re.IGNORECASE
)
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d|[A-Z][a-z]{2} \d\d \d\d:\d\d:\d\d \w{1,5} \d{4}|[\d./-]{8,10}"
)
_SAMPLES = re.compile(r"\b(?:signal|samples|values?|data|wave\w*|raw|voltages?|e[ck]g|rr)\b")
_FITBIT_RATE = 250.0


@dataclass
class Packing:
    """`titles` are empty where the table has none. `fs` is a rate that is stated above it.

    `unquoted` is the position of a list that has the table's own separator, and nothing around it. Lists at
    the positions in `clocks` hold times in seconds, and those in `labels` hold the codes of words.
    """

    separator: str
    titles: list[str]
    first_row: int = 0
    fs: float | None = None
    unquoted: int | None = None
    maker: str | None = None
    rate_source: str = "the rate column"
    channel_column: int | None = None
    clocks: set[int] = field(default_factory=set)
    labels: dict[int, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.maker = self.maker or maker_of(self.titles)

    def cells(self, line: str) -> list[str]:
        if self.unquoted is None:
            return _cells(line, self.separator)
        *before, rest = line.strip().split(self.separator, self.unquoted)
        return before + rest.rsplit(self.separator, len(self.titles) - 1 - self.unquoted)

    def column(self, pattern: str | re.Pattern[str]) -> int | None:
        titles = (folded(names.split_unit(title)[0]) for title in self.titles)
        return next((index for index, title in enumerate(titles) if re.fullmatch(pattern, title)), None)

    def title(self, index: int) -> str:
        return self.titles[index] if index < len(self.titles) else ""


def maker_of(titles: list[str]) -> str | None:
    """Withings' and Fitbit's exports and web APIs, by the names of their fields."""
    words = {names.as_words(title).replace(" ", "").replace("sampling", "") for title in titles}
    if {"wearposition", "frequency", "signal"} <= words:
        return "Withings"
    return "Fitbit" if {"waveformsamples", "resultclassification"} <= words else None


def is_list(cell: str) -> bool:
    return bool(_LIST.match(cell))


@dataclass
class PackedRow:
    """The plain cells and the lists of numbers, each by its position."""

    cells: dict[int, str] = field(default_factory=dict)
    lists: dict[int, Samples] = field(default_factory=dict)

    def text(self, index: int | None) -> str:
        return "" if index is None else self.cells.get(index, "")

    def number(self, index: int | None) -> float | None:
        match = re.match(r"\+?\d{1,9}(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?", self.text(index))
        return (float(match[0].replace(",", ".")) or None) if match else None

    def length(self) -> int:
        return max(map(len, self.lists.values()))


def find_packing(lines: list[str]) -> Packing | None:
    """Look for a row in which a cell is a long list of numbers, and for the titles above it."""
    lines = [syntax.plain_digits(line) for line in lines[:_LINES_SEARCHED]]
    for position, line in enumerate(lines):
        for following in lines[position + 1 :]:
            if len(line) < _LONGEST_SEARCHED and (line.count('"') % 2 or _ends_in_a_list(line)):
                line = f"{line} {following}"
        if len(line) < FEWEST_SAMPLES or re.search(syntax.NOT_A_ROW, line):
            continue
        for separator in sorted(",;\t|", key=lambda mark: (line + mark).index(mark)):
            cells = _cells(line, separator)
            index = next((i for i, cell in enumerate(cells) if _LIST.match(cell)), None)
            if index is None:
                continue
            rows_above = (_cells(above, separator) for above in reversed(lines[:position]))
            titles = next((row for row in rows_above if _are_titles(row, index, len(cells))), [])
            openings = re.finditer(rf'(?:^|{re.escape(separator)}) *["\[]+', line)
            is_enclosed = any(_LIST.match(line, opening.end()) for opening in openings)
            # A short list may be a row of a wide table, and two words above it a field such as `Unit,mV`.
            is_long = len(cells[index]) > _LONGEST_PLAIN_ROW
            if any(cells[:index] + cells[index + 1 :]):
                is_titled = len(titles) > 2 or (titles and (is_long or names.says(names.TIME, titles[0])))
                is_packed = is_enclosed or bool(is_titled)
            else:
                is_packed = is_enclosed and is_long and (line.startswith('"') or len(titles) > 1)
            if is_packed:
                return Packing(separator, titles, position, stated_rate(lines[:position]))
        if packing := _unquoted_packing(lines, position):
            return packing
    return None


def _ends_in_a_list(line: str) -> bool:
    _, bracket, rest = line.rpartition("[")
    return bool(bracket and re.fullmatch(r"[-+\d.,;\seEnNa]*+", rest))


def _are_titles(row: list[str], index: int, width: int) -> bool:
    """A field such as `Name,Jane Roe` is none."""
    is_text = all(kind_of(cell) in (Kind.TEXT, Kind.MISSING) and len(cell) < 80 for cell in row)
    if not (is_text and width <= len(row) and re.fullmatch(r"[^\W\d][^,;\t|]*", row[index])):
        return False
    could_be_name = len(row) <= 2 or re.fullmatch(r"([A-Z][a-z]+ ?){2,}", row[index])
    return not could_be_name or _names_samples(row[index]) or names.is_known(row[index])


def _names_samples(title: str) -> bool:
    return names.says(_SAMPLES, title) and not RATE_NAME.fullmatch(folded(title))


def _unquoted_packing(lines: list[str], position: int) -> Packing | None:
    """A list that was written without quotes makes its row far wider than the titles above it."""
    titles = _cells(lines[position - 1], ",") if position else []
    found = [index for index, title in enumerate(titles) if _names_samples(title)]
    if len(titles) < 3 or len(found) != 1 or lines[position].count(",") < len(titles) + _LONGEST_PACKET:
        return None
    packing = Packing(",", titles, position, stated_rate(lines[:position]), unquoted=found[0])
    return packing if _are_titles(titles, found[0], 0) and '"' not in lines[position] else None


def _cells(line: str, separator: str) -> list[str]:
    """Split at the separators that lie outside quotes and brackets. A cut line may leave either open."""
    mark = re.escape(separator)
    cell = rf' *+(?:"((?:[^"]++|"")*+)"?+|(\[[^\]]*+\]*+))?+([^{mark}]*+)(?:{mark}|\Z)'
    line = line.strip("\n\0\x1a")
    found = [
        "".join(match.groups("")).replace('""', '"').strip()
        for match in islice(re.finditer(cell, line), 2000)
        if match[0]
    ]
    # A spreadsheet that expects another separator saves the whole row as one cell.
    if found and not any(found[1:]) and '"' in found[0] and line.startswith('"') and '""""' not in line:
        return _cells(found[0], separator)
    return found


def read_packed(stream: TextIO, packing: Packing, options: ReadOptions, limits: Limits) -> Contents:
    """`stream` stands at the first row."""
    notes: list[str] = []
    contents = read_rows(_rows(stream, packing, options, limits, notes), packing, options, limits)
    contents.notes[:0] = notes
    return contents


def read_rows(rows: list[PackedRow], packing: Packing, options: ReadOptions, limits: Limits) -> Contents:
    """Tell whether the rows are recordings, leads or packets, and make channels of them."""
    notes = []
    if any(packing.column("duration") in row.lists for row in rows):
        raise UnreadableError("It lists readings with their durations, such as heart rates, not a waveform.")
    kind = packing.column("type")
    if ecgs := [row for row in rows if names.says(names.ECG_OUTRIGHT, row.text(kind))]:
        if len(ecgs) < len(rows):
            notes.append(f"Rows of another type than ECG were left out ({len(rows) - len(ecgs):,}).")
        rows = ecgs
    if not rows:
        raise UnreadableError("None of its rows holds a list of samples.")
    is_labelled = packing.column("label|class|target|beat([ _]type)?") is not None
    if is_labelled and len(rows) > FEWEST_SAMPLES and rows[0].length() <= _LONGEST_PACKET:
        raise UnreadableError(BEAT_TABLE.format(columns=rows[0].length()))
    contents = gathered(_recordings(rows, packing, options, limits), limits)
    return Contents(contents.channels, notes + contents.notes, label=packing.maker)


def _rows(
    stream: TextIO, packing: Packing, options: ReadOptions, limits: Limits, notes: list[str]
) -> list[PackedRow]:
    rows: list[PackedRow] = []
    listed: set[int] = set()
    total = unreadable = 0
    for text in _whole_rows(stream):
        row = PackedRow()
        for index, cell in enumerate(packing.cells(syntax.plain_digits(text))):
            # The last packet of a stream may be short, and a recording may start with a gap.
            if _LIST.match(cell) or (index in listed and re.search(r"\d", cell)):
                row.lists[index], flawed = list_values(cell, options.decimal)
                listed.add(index)
                total, unreadable = total + len(row.lists[index]), unreadable + flawed
            else:
                row.cells[index] = cell[:100]
        limits.check_shape(len(listed), 0, total)
        if len(rows) == _MOST_ROWS:
            raise LimitError(f"It has more than the limit of {_MOST_ROWS:,} rows of lists.")
        if row.lists:
            rows.append(row)
        if text.count('"') % 2 or _ends_in_a_list(text):
            notes.append("The file is cut short in the middle of a list.")
    if unreadable:
        notes.append(f"Values that are not numbers were read as missing ({unreadable:,}).")
    return rows


def _whole_rows(stream: TextIO) -> Iterator[str]:
    """A list may run over many lines, as NumPy prints it."""
    lines: list[str] = []
    quotes = size = 0
    is_open = False
    while line := stream.readline(_LONGEST_ROW):
        if not lines and re.search(syntax.NOT_A_ROW, line[:200].rstrip("\n")):
            continue
        lines.append(line)
        quotes, size = quotes + line.count('"'), size + len(line)
        is_open = _ends_in_a_list("[" * is_open + line)
        if size >= _LONGEST_ROW:
            raise LimitError(f"A row is longer than the limit of {_LONGEST_ROW:,} characters.")
        if quotes % 2 == 0 and not is_open:
            yield "".join(lines)
            lines, quotes, size = [], 0, 0
    yield "".join(lines)


def list_values(cell: str, decimal: str) -> tuple[Samples, int]:
    """A list's values, and how many of them could not be read."""
    if "..." in cell:
        raise UnreadableError("Its lists were shortened with “...” on saving, so most samples are not in it.")
    cell = cell.strip(" \t\n[](){}")
    if re.search(r"[\[\]()]", cell):
        raise UnreadableError("Its cells hold lists within lists. Save each signal as a column.")
    mark = next((mark for mark in ";|" if mark in cell), ",")
    is_spaced = mark == "," and len(re.findall(r"[\d.]\s+[-+\d.]", cell[:2000])) >= cell[:2000].count(",") / 2
    texts = cell.split() if is_spaced else cell.replace("\n", " ").removesuffix(mark).split(mark)
    try:
        values = np.array(texts, dtype=np.float64)
    except ValueError:
        values, flawed = NumberParser(decimal).parse(pyarrow.array(texts, pyarrow.string()))
        return values, int(flawed.sum())
    return values, 0


def _recordings(
    rows: list[PackedRow], packing: Packing, options: ReadOptions, limits: Limits
) -> Iterator[tuple[str, Contents]]:
    lead = packing.channel_column
    if lead is None:
        lead = next((i for i in rows[0].cells if all(_is_lead(row.text(i)) for row in rows)), None)
    by_lead: dict[str, list[PackedRow]] = {}
    for row in rows:
        by_lead.setdefault(row.text(lead), []).append(row)
    first = next(iter(by_lead.values()))
    if _are_packets(first, packing):
        sessions = [list(by_lead.values())]
    else:
        # A lead that comes round again starts the next recording.
        sessions = []
        for row in rows:
            if not sessions or any(other.text(lead) == row.text(lead) for (other,) in sessions[-1]):
                sessions.append([])
            sessions[-1].append([row])
    for session in sessions:
        limits.check_shape(len(session), 0)
        parts = [_joined(run, run[0].text(lead), packing, options, limits) for run in session]
        channels, notes = chain(*(p.channels for p in parts)), chain(*(p.notes for p in parts))
        date = _DATE.search(session[0][0].text(_time_column(packing, session[0][0])))
        yield date[0].replace("T", " ", date[0][0].isdigit()) if date else "", Contents([*channels], [*notes])


def _is_lead(text: str) -> bool:
    return bool(standard_lead(text) or re.fullmatch(r"(?i)(e[ck]g|lead|ch(annel)?)[ _]?\d{1,2}", text))


def _time_column(packing: Packing, row: PackedRow) -> int | None:
    for index, cell in row.cells.items():
        title = packing.title(index)
        is_time = names.says(names.TIME, title) or (not title and index == 0) or kind_of(cell) is Kind.STAMP
        if is_time and not names.says(names.PERSONAL, title):
            return index
    return None


def _times(rows: list[PackedRow], packing: Packing) -> Column | None:
    """Each row's time, if the table has a column of them."""
    if (index := _time_column(packing, rows[0])) is None:
        return None
    is_clock = kind_of(rows[0].text(index)) is Kind.STAMP
    parser = StampParser() if is_clock else NumberParser("auto")
    values, _ = parser.parse(pyarrow.array([row.text(index) for row in rows], pyarrow.string()))
    name, unit = names.split_unit(packing.title(index) or "Time")
    return Column(name, unit, values, name, is_clock) if np.isfinite(values).mean() > 0.9 else None


def _are_packets(rows: list[PackedRow], packing: Packing) -> bool:
    """Whether the rows follow on from each other: by their clock where it tells, else by their shortness."""
    if len(rows) < 2 or packing.maker:
        return False
    length, fs = float(np.median([row.length() for row in rows])), _rate(rows[0], packing)[0]
    times = _times(rows, packing)
    unit = times and (times.stated_unit() or unix_time_unit(float(np.nanmin(times.values))))
    if times and unit and (step := np.nanmedian(np.diff(times.values)) * unit) > 0:
        return bool(step < 1.2 * length / (fs or 100))
    return length <= (_LONGEST_PACKET_SECONDS * fs if fs else _LONGEST_PACKET)


def _rate(row: PackedRow, packing: Packing) -> tuple[float | None, str]:
    if fs := row.number(packing.column(RATE_NAME)):
        return fs, packing.rate_source
    if packing.fs:
        return packing.fs, FROM_HEADER
    if packing.maker == "Fitbit":
        return _FITBIT_RATE, "Fitbit's documented rate"
    if seconds := _duration(row, packing):
        return row.length() / seconds, "the duration column"
    return None, FROM_HEADER


def _duration(row: PackedRow, packing: Packing) -> float | None:
    index = packing.column(r"duration([ _]\w+)?")
    if index is None or (value := row.number(index)) is None:
        return None
    return value * (seconds_per_unit(names.split_unit(packing.title(index))[1]) or 1)


def _joined(
    rows: list[PackedRow], lead: str, packing: Packing, options: ReadOptions, limits: Limits
) -> Contents:
    """One row, or the packets of a stream. Lists that are shorter than a row's longest are left out."""
    first, lengths = rows[0], [row.length() for row in rows]
    fs, source = _rate(first, packing)
    units = [cell for index, cell in first.cells.items() if re.match(r"(?i)unit", packing.title(index))]
    stated = "uV" if packing.maker == "Withings" else next(filter(millivolts_per_unit, units), None)
    indices = [index for index, values in first.lists.items() if len(values) == lengths[0]]
    is_time = {i: i in packing.clocks or names.says(names.TIME, packing.title(i)) for i in indices}
    signals = [index for index in indices if not is_time[index] and index not in packing.labels]
    columns, notes = [], []
    for index in indices:
        name, unit = names.split_unit(packing.title(index))
        pieces = [row.lists.get(index, np.zeros(0)) for row in rows]
        padded = [
            piece if len(piece) == length else np.append(piece, np.full(length - len(piece), np.nan))
            for piece, length in zip(pieces, lengths, strict=True)
        ]
        if index in signals:
            name = f"{lead} {name}".strip() if len(signals) > 1 else lead or name
            # A unit that is stated for the row is the ECG's, and not that of a counter or another sensor.
            if not unit and (len(signals) == 1 or channel_kind(name) is not ChannelKind.OTHER):
                unit = stated
        is_clock, labels = index in packing.clocks, packing.labels.get(index)
        columns.append(Column(name, unit, np.concatenate(padded), f"Column {index + 1}", is_clock, labels))
    if len(indices) < len(first.lists):
        notes.append("Lists of another length than the longest were left out.")
    if len(rows) > 1:
        notes.append("The samples come in packets, which were joined in order.")
        if not any(column.is_clock or column.is_named_time() for column in columns) and (
            times := _times(rows, packing)
        ):
            times.values = np.repeat(times.values, lengths)
            columns.insert(0, times)
    elif lengths[0] < FEWEST_SAMPLES:
        return Contents([], ["A row with too few samples was left out."])
    elif fs and (seconds := _duration(first, packing)) and 0.2 * seconds < lengths[0] / fs < seconds - 1:
        notes.append(f"A row states {seconds:g} s but holds less. A spreadsheet may have cut its cell short.")
    contents = read_table(columns, fs, options, limits, source)
    return Contents(contents.channels, notes + contents.notes)
