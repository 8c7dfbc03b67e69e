"""Workbooks: the fullest sheet becomes a text table.

The workbook library aborts its whole process on a sheet with one far-off cell, so it runs in another.
"""

import subprocess
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from fractaldash.recordings.archives import checked_members
from fractaldash.recordings.formats import excel_to_text, text
from fractaldash.recordings.model import Contents
from fractaldash.recordings.options import LimitError, Limits, ReadOptions, UnreadableError

_SECONDS_ALLOWED = 120


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            checked_members(archive, limits)
    with TemporaryDirectory(prefix="fractaldash-") as folder:
        table = Path(folder, "sheet.txt")
        # -P keeps this folder's xml.py and numpy.py from hiding the real packages.
        command = [sys.executable, "-P", excel_to_text.__file__, path.absolute(), table]
        try:
            result = subprocess.run(
                [*map(str, command), str(limits.unpacked_bytes)],
                capture_output=True,
                timeout=_SECONDS_ALLOWED,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise LimitError(
                f"It takes longer than the limit of {_SECONDS_ALLOWED} s. Save it as CSV."
            ) from None
        if result.returncode == excel_to_text.NO_LIBRARY:
            raise ImportError("python_calamine cannot be loaded.", name="python_calamine")
        if result.returncode:
            raise UnreadableError(
                "It cannot be read as a workbook: it is damaged, has a password, or has a sheet too large "
                "for the memory limit. Save the sheet as CSV."
            )
        limits.check_unpacked(table.stat().st_size)
        contents = text.read(table, options, limits)
    # Sheets are often named after the patient, so the note gives a number.
    chosen, filled = map(int, result.stdout.split())
    if filled > 1:
        contents.notes.append(
            f"Of {filled} sheets with data, sheet {chosen} was read: it has the most cells."
        )
    contents.label = None
    return contents
