"""Any JSON or JSON Lines that holds runs of numbers. Its records become the rows of a table of lists."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow

from fractaldash.recordings import names
from fractaldash.recordings.formats import fhir, json_documents
from fractaldash.recordings.formats.json_fields import Description, Role, listed_for, own_key
from fractaldash.recordings.formats.json_records import Record, Route, flatten, is_vague, merit, title
from fractaldash.recordings.formats.variables import GAIN_NOT_APPLIED, LABELS, UNITS
from fractaldash.recordings.leads import ChannelKind, channel_kind
from fractaldash.recordings.model import FEWEST_SAMPLES, Contents, Samples, printable
from fractaldash.recordings.options import LimitError, Limits, ReadOptions, UnreadableError
from fractaldash.recordings.tables.cells import LabelParser, NumberParser, StampParser
from fractaldash.recordings.tables.packed import PackedRow, Packing, maker_of, read_rows
from fractaldash.recordings.tables.syntax import Kind, kind_of

_MOST_STREAMS = 2000
_MOST_NAMED = 5
_VALUES_JUDGED = 2000
# The plain cells of the table that is made. The runs follow them.
_TIME = 0
_CHANNEL = 1
_RATE = 2
_UNIT = 3
_DURATION = 4
_FIRST_RUN = 5


@dataclass
class _Stream:
    """Runs that lie side by side, in all the records that have them: one signal, or leads with one clock."""

    routes: list[Route]
    records: list[Record] = field(default_factory=list)

    def values(self, route: Route) -> list[Any]:
        return [value for record in self.records for value in record.runs.get(route, ())]

    def best(self) -> tuple[tuple[bool, bool, bool, bool, int], Route]:
        """The likeliest signal's merit, and its route."""

        def merit_of(route: Route) -> tuple[bool, bool, bool, bool, int]:
            values = self.values(route)
            return merit(_title(route, self.records[0]), values, len(values))

        return max(((merit_of(route), route) for route in self.routes), key=lambda found: found[0])


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    documents, notes = json_documents.load(path)
    if fhir.holds_sampled_data(documents):
        contents = fhir.from_resources(documents, limits)
        contents.notes[:0] = notes
        return contents

    ranked = [(*stream.best(), stream) for stream in _streams(flatten(documents, notes))]
    long_enough = [found for found in ranked if found[0][0]]
    if not long_enough:
        raise UnreadableError(f"It is JSON, but holds no run of at least {FEWEST_SAMPLES} numbers.")
    _, _, best = max(long_enough, key=lambda found: found[0])
    contents, left_out = Contents([], notes), []
    for (_, varies, is_ecg, *_), route, stream in long_enough:
        if stream is best or (varies and is_ecg):
            part = _read_stream(stream, route, options, limits)
            contents.channels += part.channels
            contents.notes += part.notes
            contents.label = contents.label or part.label
            limits.check_shape(len(contents.channels), 0)
        else:
            left_out.append(f"“{printable(title(route), 30)}”")
    if left_out:
        listed = ", ".join(left_out[:_MOST_NAMED])
        contents.notes.append(f"Lists that do not run beside the signal were left out: {listed}.")
    return contents


def _streams(records: list[Record]) -> list[_Stream]:
    """A route joins those that have its length in the first record in which it appears."""
    streams: list[_Stream] = []
    stream_of: dict[Route, _Stream] = {}
    for record in records:
        by_length = {len(run): stream_of[route] for route, run in record.runs.items() if route in stream_of}
        for route, run in record.runs.items():
            if route not in stream_of:
                if len(run) not in by_length:
                    streams.append(by_length.setdefault(len(run), _Stream([])))
                stream_of[route] = by_length[len(run)]
                stream_of[route].routes.append(route)
            if stream_of[route].records[-1:] != [record]:
                stream_of[route].records.append(record)
        if len(stream_of) > _MOST_STREAMS:
            raise LimitError(f"It has more than the limit of {_MOST_STREAMS:,} different lists.")
    return streams


def _title(route: Route, record: Record) -> str:
    name = listed_for(route, record, LABELS) or title(route)
    unit = listed_for(route, record, UNITS)
    return f"{name} ({unit})" if names.is_unit(unit) else name


def _titles(stream: _Stream) -> list[str]:
    """Namesakes, such as the raw and the filtered lead I, are told apart by the keys in which they differ."""
    plain = [_title(route, stream.records[0]) for route in stream.routes]
    titles = []
    for name, route in zip(plain, stream.routes, strict=True):
        namesakes = [other for other, its in zip(stream.routes, plain, strict=True) if its == name]
        own = [key for key in route if not all(key in other for other in namesakes)]
        titles.append(" ".join([*own, name]))
    return titles


def _read_stream(stream: _Stream, main: Route, options: ReadOptions, limits: Limits) -> Contents:
    first = stream.records[0]
    descriptions = [Description(record, main) for record in stream.records]
    time = _time_route(descriptions)
    duration_key = descriptions[0].first(Role.DURATION)[0]
    time_key = own_key(time) if names.says(names.TIME, own_key(time)) else f"{own_key(time)} time"
    titles = [time_key, "channel", "sampling rate", "unit", duration_key, *_titles(stream)]
    maker = maker_of([own_key(route) for route in (*first.fields, *first.runs)])
    packing = Packing("", titles, maker=maker, rate_source="the header")
    has_one_name = is_vague(title(main)) or channel_kind(title(main)) is ChannelKind.UNKNOWN
    if has_one_name and descriptions[0].channel():
        packing.channel_column = _CHANNEL

    rows = []
    for described in descriptions:
        cells = {
            _CHANNEL: described.channel() if packing.channel_column else "",
            _RATE: str(described.rate() or ""),
            _UNIT: described.unit(),
            _DURATION: described.first(Role.DURATION)[1],
        }
        rows.append(PackedRow(({_TIME: described.times().get(time, "")} if time else {}) | cells))
    notes: list[str] = []
    for index, route in enumerate(stream.routes, _FIRST_RUN):
        _fill_column(rows, stream, route, index, packing, notes)
        # Beside an ECG in millivolts, another run may state its own unit.
        unit = Description(first, route).unit()
        if unit and unit != rows[0].cells[_UNIT] and not names.split_unit(titles[index])[1]:
            titles[index] += f" ({unit})"
    _apply_gain(rows, descriptions, _FIRST_RUN + stream.routes.index(main), maker, notes)
    contents = read_rows([row for row in rows if row.lists], packing, options, limits)
    return Contents(contents.channels, notes + contents.notes, label=contents.label)


def _time_route(descriptions: list[Description]) -> Route:
    """The field that dates the records. Of several, the one that changes most often."""
    times = [described.times() for described in descriptions[:_VALUES_JUDGED]]
    return max(times[0], key=lambda route: len({own.get(route) for own in times}), default=())


def _fill_column(
    rows: list[PackedRow], stream: _Stream, route: Route, index: int, packing: Packing, notes: list[str]
) -> None:
    """Parse a route's values all together, and give each row its share."""
    values = _parsed(stream.values(route), index, packing, notes)
    labels = packing.labels.get(index, ())
    if len(labels) == 1 and names.is_unit(labels[0]):
        for row in rows:
            row.cells[_UNIT] = labels[0]
    if values is None or len(labels) == 1:
        return
    start = 0
    for row, record in zip(rows, stream.records, strict=True):
        if count := len(record.runs.get(route, ())):
            row.lists[index] = values[start : start + count]
            start += count


def _parsed(values: Sequence[Any], index: int, packing: Packing, notes: list[str]) -> Samples | None:
    """Numbers, times in seconds or the codes of words, as `packing` then records. None for other text."""
    try:
        numbers = np.array(values, dtype=np.float64)
        if numbers.ndim == 1:
            return numbers
    except (ValueError, TypeError, OverflowError):
        pass
    texts = [printable(str(value), 100) if isinstance(value, str | int | float) else "" for value in values]
    kinds = [kind_of(text) for text in texts[:: max(1, len(texts) // _VALUES_JUDGED)]]
    cells = pyarrow.array(texts, pyarrow.string())
    if 2 * kinds.count(Kind.STAMP) > len(kinds):
        packing.clocks.add(index)
        return StampParser().parse(cells)[0]
    if 4 * kinds.count(Kind.NUMBER) >= kinds.count(Kind.TEXT):
        numbers, unreadable = NumberParser("auto").parse(cells)
        if unreadable.any():
            notes.append(f"Values that are not numbers were read as missing ({unreadable.sum():,}).")
        return numbers
    parser = LabelParser()
    codes, _ = parser.parse(cells)
    if not parser.labels:
        return None
    packing.labels[index] = parser.labels
    return codes


def _apply_gain(
    rows: list[PackedRow], descriptions: list[Description], index: int, maker: str | None, notes: list[str]
) -> None:
    """Fitbit documents its factor as counts in a millivolt. Another gain could be meant either way round."""
    for row, described in zip(rows, descriptions, strict=True):
        factor = described.first(Role.COUNTS_PER_MILLIVOLT)[1]
        if maker == "Fitbit":
            factor = factor or described.first(Role.GAIN)[1]
        if re.fullmatch(r"[1-9]\d{0,9}(\.\d+)?", factor) and index in row.lists:
            row.lists[index] = row.lists[index] / float(factor)
            row.cells[_UNIT] = "mV"
        elif described.has_gain() and GAIN_NOT_APPLIED not in notes:
            notes.append(GAIN_NOT_APPLIED)
