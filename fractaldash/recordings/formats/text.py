"""Text tables: one general reader for every device, spreadsheet and serial log."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import numpy as np

from fractaldash.recordings import names
from fractaldash.recordings.decoding import open_text
from fractaldash.recordings.default_channel import choose_default
from fractaldash.recordings.model import FEWEST_SAMPLES, Contents
from fractaldash.recordings.options import LimitError, Limits, ReadOptions, UnreadableError
from fractaldash.recordings.tables import labchart
from fractaldash.recordings.tables.body import read_columns, read_lines, whole_lines
from fractaldash.recordings.tables.column import Column
from fractaldash.recordings.tables.columns import BEAT_TABLE
from fractaldash.recordings.tables.header import LABCHART, Header, read_header
from fractaldash.recordings.tables.layout import Layout, find_layout
from fractaldash.recordings.tables.long_table import read_table
from fractaldash.recordings.tables.packed import find_packing, read_packed
from fractaldash.recordings.tables.rewriting import find_rewriting
from fractaldash.recordings.tables.shape import count_numbers, not_understood
from fractaldash.recordings.tables.syntax import Kind
from fractaldash.recordings.tables.wrapping import runs_on

_FIRST_LINES = 3000
_FIRST_CHARACTERS = 2**21
_LONGEST_LINE = 20_000
_MOST_LEADS_ON_LINES = 16
_WIDE = 40
# Five numbers or more in one cell, or a long run of hexadecimal or base64.
_UNREAD_LIST = re.compile(r"\d(?:[,;| ]++-?\d[\d.]*+){4}|^[\w+/=]{80}")


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    with open_text(path) as stream:
        lines = _first_lines(stream)
        if packing := find_packing(lines):
            _go_to_line(stream, packing.first_row)
            return read_packed(stream, packing, options, limits)
        as_table = find_rewriting(lines)
        lines = [as_table(line) for line in lines]
        layout = find_layout(lines, options.decimal)
        header = read_header(lines[: layout.first_row], layout)
        if layout.is_apple_watch and _is_split_at_decimals(layout):
            raise UnreadableError(
                "It is an Apple Watch export that a spreadsheet has split at its decimal commas. "
                "Use the file as it was exported."
            )
        _go_to_line(stream, layout.first_row + layout.skipped_rows + header.skipped_rows)
        wrapped = _is_wrapped(layout, header)
        if wrapped or _runs_along_lines(layout):
            columns, notes = _from_lines(stream, layout, options, limits, wrapped=wrapped)
        else:
            texts: Iterable[str] = map(as_table, whole_lines(stream))
            if header.label == LABCHART:
                first = labchart.fields("\n".join(lines[: layout.first_row]))
                texts = labchart.while_alike(texts, first, layout.notes)
            columns, notes = _from_columns(texts, layout, header, options, limits)
    has_lists = any(_UNREAD_LIST.search(cell) for row in layout.rows for cell in row if len(cell) > 8)
    length, width = max((len(column.values) for column in columns), default=0), len(columns)
    if length < FEWEST_SAMPLES and count_numbers(lines) > 8 * length * width + 4 * FEWEST_SAMPLES:
        raise not_understood(lines)
    if length < FEWEST_SAMPLES and _is_only_a_header(layout):
        raise UnreadableError("It has a header, but no samples below it.")
    try:
        contents = read_table(columns, header.fs, options, limits)
        if has_lists:
            choose_default(contents.channels)
            notes.append("Cells that hold lists or coded data were not read.")
    except UnreadableError as refusal:
        # What is wrong with the other columns is not the cause, if the samples are in those cells.
        raise (
            not_understood(lines) if has_lists and not isinstance(refusal, LimitError) else refusal
        ) from None
    contents.notes[:0] = [*layout.notes, *notes]
    contents.label = header.label
    return contents


def _first_lines(stream: TextIO) -> list[str]:
    """The first lines, each cut to a length that is enough to tell its layout."""
    lines: list[str] = []
    size = rows = 0
    while rows < _FIRST_LINES and size < _FIRST_CHARACTERS and (line := stream.readline(_LONGEST_LINE)):
        if not line.endswith("\n"):
            _skip_line(stream)
        lines.append(line.rstrip("\n"))
        size += len(line)
        rows += not line.startswith("# ")
    return lines


def _is_only_a_header(layout: Layout) -> bool:
    """Whether the few rows that have a number are all fields, such as `Sample Rate,512`."""
    is_field = (bool(row and re.match(r"[^\W\d]", row[0])) for row in layout.rows)
    return all(is_field) and len({row[0] for row in layout.rows}) == len(layout.rows)


def _go_to_line(stream: TextIO, number: int) -> None:
    stream.seek(0)
    for _ in range(number):
        _skip_line(stream)


def _skip_line(stream: TextIO) -> None:
    while (piece := stream.readline(2**20)) and not piece.endswith("\n"):
        pass


def _is_split_at_decimals(layout: Layout) -> bool:
    is_whole = not any(mark in row[0] for row in layout.rows for mark in ".,")
    return is_whole and layout.filled > 1 and layout.kinds[:2] == [Kind.NUMBER] * 2


def _runs_along_lines(layout: Layout) -> bool:
    rows, width = len(layout.rows), layout.filled
    return (
        (rows == 1 and width > 1)
        or (rows <= 3 and width >= _WIDE)
        or (rows <= _MOST_LEADS_ON_LINES and width > 500)
    )


def _is_wrapped(layout: Layout, header: Header) -> bool:
    """Whether one signal was pasted with several numbers a line, so that it runs on from line to line."""
    if any(header.names[1:]) or not 4 <= layout.filled < _WIDE or set(layout.kinds) != {Kind.NUMBER}:
        return False
    return runs_on([_numbers(row) for row in layout.rows])


def _numbers(row: list[str]) -> list[float]:
    return [float(cell) for cell in row if re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*([eE][-+]?[0-9]{1,2})?", cell)]


def _from_lines(
    stream: TextIO, layout: Layout, options: ReadOptions, limits: Limits, *, wrapped: bool
) -> tuple[list[Column], list[str]]:
    lines, notes = read_lines(stream, layout.separator, options.decimal, limits, joined=wrapped)
    # Channels of one recording have one length.
    lengths = [len(values) for _, values in lines]
    if lines and max(lengths) > min(lengths) + 1 and not any(title for title, _ in lines):
        lines, wrapped = [("", np.concatenate([values for _, values in lines]))], True
    length = max((len(values) for _, values in lines), default=0)
    limits.check_shape(len(lines), length)
    if wrapped:
        notes.append("The numbers run on from line to line, so they were read as one signal.")
    elif len(lines) > 1:
        notes.append("Each line was read as one channel.")
    columns = []
    for number, (title, values) in enumerate(lines, 1):
        if len(values) < length:
            values = np.pad(values, (0, length - len(values)), constant_values=np.nan)
        # A line may as well start with the name of a person.
        name, unit = names.split_unit(title if names.is_known(title) else "")
        columns.append(Column(name, unit, values, f"Line {number}"))
    return columns, notes


def _from_columns(
    texts: Iterable[str], layout: Layout, header: Header, options: ReadOptions, limits: Limits
) -> tuple[list[Column], list[str]]:
    # Beats have numbered columns or none; a montage this wide has names that differ in more than a number.
    stems = {re.sub(r"\d+", "", name) for name in header.names[1:-1]}
    if (
        layout.filled >= _WIDE
        and len(stems) <= 2
        and not any(re.match(r"(?i)ch|e[cekm]g|lead", stem) for stem in stems)
    ):
        raise UnreadableError(BEAT_TABLE.format(columns=layout.filled))
    limits.check_shape(len(header.names) - 1, 0)
    values, labels, notes = read_columns(texts, layout, len(header.names), options.decimal, limits)
    kinds = dict(enumerate(layout.kinds))
    columns = [
        Column(
            header.names[i],
            header.units[i] or None,
            column,
            f"Column {i + 1}",
            kinds.get(i) is Kind.STAMP,
            labels.get(i),
            is_axis=header.has_axis and i == 0,
        )
        for i, column in values.items()
    ]
    return columns, notes
