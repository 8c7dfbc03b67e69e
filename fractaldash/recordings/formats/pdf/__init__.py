"""ECG printouts in vector PDFs, whose drawn lines hold the samples.

PDFium is native code and a PDF's text holds the patient's name. So all the work is done in another process,
which hands back only samples and words of our own.
"""

from pathlib import Path

from fractaldash.recordings.model import Channel, Contents
from fractaldash.recordings.options import LimitError, Limits, ReadOptions, UnreadableError
from fractaldash.recordings.processes import (
    ChildCrashed,
    ChildFailed,
    ChildOutOfMemory,
    ChildTimedOut,
    call_in_child,
)

_SECONDS_ALLOWED = 90
_MEMORY_BYTES = 2 * 2**30
_FEWER_PAGES = "Save only the pages with the ECG as a new PDF."


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    path.open("rb").close()  # A file that may not be opened is not damaged.
    try:
        channels, notes = call_in_child(
            "fractaldash.recordings.formats.pdf.child:read_channels",
            path,
            limits,
            seconds=_SECONDS_ALLOWED,
            memory_bytes=_MEMORY_BYTES,
        )
    except LimitError as error:
        raise LimitError(f"{error} {_FEWER_PAGES}") from None
    except ChildTimedOut:
        raise LimitError(f"It takes longer than the limit of {_SECONDS_ALLOWED} s. {_FEWER_PAGES}") from None
    except ChildOutOfMemory:
        raise LimitError(f"It needs more memory than the limit. {_FEWER_PAGES}") from None
    except ChildFailed:
        raise UnreadableError(
            "It is a PDF whose layout was not understood. Export the recording as CSV, EDF or XML."
        ) from None
    except ChildCrashed:
        raise UnreadableError(
            "The PDF library stopped on it: it is damaged, or needs more memory than the limit. "
            + _FEWER_PAGES
        ) from None
    return Contents([Channel(**fields) for fields in channels], notes)
