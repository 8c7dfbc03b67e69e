"""The geometry of the ECG grid, and the PDF sheet."""

from fractaldash.printing.overlay import Overlay
from fractaldash.printing.plan import MOST_PAGES, PAGE_SIZES, SheetOptions, sheet_seconds
from fractaldash.printing.writing import Printed, write_sheet

__all__ = ["MOST_PAGES", "PAGE_SIZES", "Overlay", "Printed", "SheetOptions", "sheet_seconds", "write_sheet"]
