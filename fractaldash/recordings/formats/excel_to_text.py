"""A script: write the fullest sheet of WORKBOOK to TABLE with tabs, stopping past MOST_BYTES.

Prints that sheet's number and how many sheets hold data.
"""

import contextlib
import datetime
import sys
from pathlib import Path

NO_LIBRARY = 3
_MEMORY_BYTES = 3 * 2**30


def _cell(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.date):
        return f"{value}T00:00:00.000000"
    return " ".join(str(value).split())


def main(workbook: str, table: str, most_bytes: str) -> None:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        sys.exit(NO_LIBRARY)

    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    with Path(workbook).open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets = [book.get_sheet_by_index(index) for index in range(len(book.sheet_names))]
    sizes = [sheet.height * sheet.width for sheet in sheets]
    chosen = sizes.index(max(sizes))
    with Path(table).open("wb") as sink:
        for row in sheets[chosen].iter_rows() if sizes[chosen] else ():
            sink.write("\t".join(map(_cell, row)).encode() + b"\n")
            if sink.tell() > int(most_bytes):
                break
    print(chosen + 1, sum(size > 0 for size in sizes))


if __name__ == "__main__":
    main(*sys.argv[1:])
