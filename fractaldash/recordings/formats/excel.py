"""Workbooks: the fullest sheet becomes a text table.

The workbook library aborts its whole process on a sheet with one far-off cell, so it runs in another.
"""

import zipfile
from pathlib import Path

from fractaldash.recordings.archives import checked_members
from fractaldash.recordings.formats import text
from fractaldash.recordings.model import Contents
from fractaldash.recordings.options import LimitError, Limits, ReadOptions, UnreadableError
from fractaldash.recordings.processes import ChildError, ChildTimedOut, call_in_child
from fractaldash.recordings.temporary import temporary_folder

_SECONDS_ALLOWED = 120
_MEMORY_BYTES = 3 * 2**30


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            checked_members(archive, limits)
    with temporary_folder() as folder:
        table = folder / "sheet.txt"
        try:
            chosen, filled = call_in_child(
                "fractaldash.recordings.formats.excel_to_text:write_fullest_sheet",
                path,
                table,
                limits,
                seconds=_SECONDS_ALLOWED,
                memory_bytes=_MEMORY_BYTES,
            )
        except ChildTimedOut:
            raise LimitError(
                f"It takes longer than the limit of {_SECONDS_ALLOWED} s. Save it as CSV."
            ) from None
        except ChildError:
            raise UnreadableError(
                "It cannot be read as a workbook: it is damaged, has a password, or has a sheet too large "
                "for the memory limit. Save the sheet as CSV."
            ) from None
        contents = text.read(table, options, limits)
    # Sheets are often named after the patient, so the note gives a number.
    if filled > 1:
        contents.notes.append(
            f"Of {filled} sheets with data, sheet {chosen} was read: it has the most cells."
        )
    contents.label = None
    return contents
