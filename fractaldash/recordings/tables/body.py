"""Read the rows of a text table a block at a time, so that memory holds little but the numbers."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TextIO

import numpy as np
import pyarrow
import pyarrow.compute as compute

from fractaldash.recordings.model import Samples
from fractaldash.recordings.options import Limits, UnreadableError
from fractaldash.recordings.tables import syntax
from fractaldash.recordings.tables.cells import LabelParser, NumberParser, StampParser
from fractaldash.recordings.tables.layout import Layout
from fractaldash.recordings.tables.syntax import Kind

_BLOCK = 2**20
_LONGEST_FOOTER = 20
_MOST_TEXT_COLUMNS = 6
_ASSIGNMENT = re.compile(r"\A[\w \[\]]{1,60}[=:] ?")


def whole_lines(stream: TextIO) -> Iterator[str]:
    """The rest of a text, in blocks that end where a line does."""
    while text := stream.read(_BLOCK):
        text += _rest_of_line(stream)
        yield text


def read_columns(
    texts: Iterable[str], layout: Layout, width: int, decimal: str, limits: Limits
) -> tuple[dict[int, Samples], dict[int, list[str]], list[str]]:
    """The columns by their position, the words that those of text index, and notes on what was not read."""
    parsers: dict[int, NumberParser | StampParser | LabelParser] = {**_parsers(layout, width, decimal)}
    signals = max(1, len(parsers) - 1)
    texts_at = [index for index, kind in enumerate(layout.kinds) if kind is Kind.TEXT]
    labellers = {index: LabelParser() for index in texts_at[:_MOST_TEXT_COLUMNS]}
    parsers |= labellers
    # An array grows in place, where joining blocks would need the memory twice.
    stores = {index: array("d") for index in parsers}
    count = last_clean = unreadable = blank = longer = 0
    for text in texts:
        rows, blanks = _split(text, layout.separator)
        blank += blanks
        limits.check_shape(0, count + len(rows), (count + len(rows)) * signals)
        if len(rows) == 0:
            continue
        offsets = rows.offsets.to_numpy()
        cells = pyarrow.concat_arrays([rows.values, pyarrow.array([""])])
        for order, (index, parser) in enumerate(parsers.items()):
            positions = offsets[:-1] + index
            values, flawed = parser.parse(
                cells.take(np.where(positions < offsets[1:], positions, len(cells) - 1))
            )
            stores[index].frombytes(values.tobytes())
            unreadable += int(flawed.sum())
            if order == 0 and not flawed.all():
                last_clean = count + len(rows) - int(np.argmin(flawed[::-1]))
        extra = cells.take(offsets[:-1][np.diff(offsets) > width] + width)
        longer += compute.sum(compute.match_substring_regex(extra, r"^\s*[-+]?[0-9]")).as_py() or 0
        count += len(rows)

    notes = [parser.doubt for parser in parsers.values() if parser.doubt]
    if 0 < (footer := count - last_clean) <= _LONGEST_FOOTER:
        notes.append(f"Rows at the end that start with text were left out ({footer}).")
        count, unreadable = last_clean, unreadable - footer
    if unreadable:
        notes.append(f"Cells that are not numbers were read as missing ({unreadable:,}).")
    if blank:
        notes.append(f"Empty rows among the data were skipped ({blank:,}).")
    if longer:
        notes.append(f"Numbers beyond the last column were ignored ({longer:,}).")
    labels = {index: parser.labels for index, parser in labellers.items() if parser.labels}
    kept = sorted(index for index in stores if index in labels or index not in labellers)
    return {index: np.frombuffer(stores[index])[:count] for index in kept}, labels, notes


def _parsers(layout: Layout, width: int, decimal: str) -> dict[int, NumberParser | StampParser]:
    parsers: dict[int, NumberParser | StampParser] = {}
    for index, kind in enumerate([*layout.kinds, *[Kind.NUMBER] * width][:width]):
        if kind is Kind.STAMP:
            parsers[index] = StampParser()
        elif kind is Kind.NUMBER:
            dress = Counter(syntax.affixes(row[index]) for row in layout.rows if index < len(row))
            parsers[index] = NumberParser(decimal, dress.most_common(1)[0][0] if dress else None)
    return parsers


def _rest_of_line(stream: TextIO) -> str:
    rest = stream.readline(_BLOCK)
    if len(rest) == _BLOCK and rest.strip("\0"):
        raise UnreadableError("It has a line of over a million characters among its rows.")
    return rest


def _split(text: str, separator: str) -> tuple[pyarrow.Array, int]:
    """A block's rows as lists of cells, and how many empty rows lay between them."""
    text = syntax.plain_digits(text).replace("[", "").replace("]", "")
    text, separator = syntax.unquoted(text, separator)
    lines = compute.split_pattern(pyarrow.array([text]), "\n").flatten()
    skipped = compute.match_substring_regex(lines, syntax.NOT_A_ROW).to_numpy(zero_copy_only=False)
    kept = np.flatnonzero(~skipped)
    blanks = int(np.count_nonzero(skipped[kept[0] : kept[-1]])) if len(kept) else 0
    # A blank line after every row comes from doubled line ends, and loses nothing.
    if blanks >= len(kept) - 1:
        blanks = 0
    lines = lines.take(kept)
    if separator == " ":
        return compute.ascii_split_whitespace(compute.ascii_trim_whitespace(lines)), blanks
    return compute.split_pattern(lines, separator), blanks


def read_lines(
    stream: TextIO, separator: str, decimal: str, limits: Limits, *, joined: bool
) -> tuple[list[tuple[str, Samples]], list[str]]:
    """Read signals that run along lines: each line with the name that starts it, or all `joined` as one."""
    lines: list[tuple[str, array[float]]] = []
    parser, unreadable = NumberParser(decimal), 0
    for piece, starts_line in (_joined_blocks if joined else _pieces)(stream, separator):
        piece = _ASSIGNMENT.sub("", piece, count=1) if starts_line else piece
        piece, mark = syntax.unquoted(syntax.plain_digits(piece), separator)
        piece = piece.replace("[", " ").replace("]", " ").replace("{", " ").replace("}", " ")
        piece = piece.rstrip("\0\x1a\n").strip()
        cells = piece.split() if mark == " " else piece.removesuffix(mark).split(mark)
        if not piece or (starts_line and re.search(syntax.NOT_A_ROW, piece[:200])):
            continue
        if not lines or starts_line:
            named = syntax.kind_of(cells[0].strip(syntax.PADDING)) is Kind.TEXT
            lines.append((cells.pop(0) if named else "", array("d")))
        values, flawed = parser.parse(pyarrow.array(cells, pyarrow.string()))
        lines[-1][1].frombytes(values.tobytes())
        unreadable += int(flawed.sum())
        limits.check_shape(len(lines), len(lines[-1][1]), sum(len(store) for _, store in lines))
    notes = [parser.doubt] if parser.doubt else []
    if unreadable:
        notes.append(f"Cells that are not numbers were read as missing ({unreadable:,}).")
    return [(name, np.frombuffer(store)) for name, store in lines], notes


def _joined_blocks(stream: TextIO, separator: str) -> Iterator[tuple[str, bool]]:
    for block in whole_lines(stream):
        lines = block.split("\n")
        rows = [line.strip(f" \t{separator}") for line in lines if not re.search(syntax.NOT_A_ROW, line)]
        yield separator.join(rows), False


def _pieces(stream: TextIO, separator: str) -> Iterator[tuple[str, bool]]:
    """Lines, the long ones cut after a separator; and whether each piece starts a line."""
    carried, starts_line = "", True
    while piece := stream.readline(_BLOCK):
        piece, carried = carried + piece, ""
        ends_line = piece.endswith("\n")
        if not ends_line and len(piece) >= _BLOCK:
            cut = piece.rfind(separator) + 1 or len(piece)
            piece, carried = piece[:cut], piece[cut:]
        yield piece, starts_line
        starts_line = ends_line
    yield carried, False
