"""ECG paper: where each lead lies on it, and the printable sheet."""

from fractaldash.recordings.sheet.plan import MOST_PAGES, PAGE_SIZES, SheetOptions, sheet_seconds
from fractaldash.recordings.sheet.writing import Printed, write_sheet

__all__ = ["MOST_PAGES", "PAGE_SIZES", "Printed", "SheetOptions", "sheet_seconds", "write_sheet"]
