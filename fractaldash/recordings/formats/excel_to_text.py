"""What the child process does with a workbook."""

import datetime
from collections.abc import Iterator
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook

from fractaldash.recordings.options import Limits
from fractaldash.recordings.temporary import write_temporary

_BLOCK_BYTES = 2**20


def write_fullest_sheet(workbook: Path, table: Path, limits: Limits) -> tuple[int, int]:
    """Write the sheet with tabs. Returns its number from 1, and how many sheets hold data."""
    with workbook.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets = [book.get_sheet_by_index(index) for index in range(len(book.sheet_names))]
    sizes = [sheet.height * sheet.width for sheet in sheets]
    chosen = sizes.index(max(sizes))
    write_temporary(table, _blocks(sheets[chosen], limits) if sizes[chosen] else ())
    return chosen + 1, sum(size > 0 for size in sizes)


def _blocks(sheet: CalamineSheet, limits: Limits) -> Iterator[bytes]:
    block, size = bytearray(), 0
    for row in sheet.iter_rows():
        line = "\t".join(map(_cell, row)).encode() + b"\n"
        size += len(line)
        limits.check_unpacked(size)
        block += line
        if len(block) >= _BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)


def _cell(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.date):
        return f"{value}T00:00:00.000000"
    return " ".join(str(value).split())
