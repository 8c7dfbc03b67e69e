"""What the child process does with a PDF."""

from pathlib import Path

import numpy as np

from fractaldash.recordings.formats.pdf.printout import read_printout
from fractaldash.recordings.options import Limits

_CHANNEL_FIELDS = ("name", "unit", "samples", "fs", "rate_source")


def read_channels(path: Path, limits: Limits) -> tuple[list[dict[str, object]], list[str]]:
    """The arguments of each `Channel`, and the notes."""
    with np.errstate(all="ignore"):
        contents = read_printout(path, limits)
    channels = [{field: getattr(each, field) for field in _CHANNEL_FIELDS} for each in contents.channels]
    return channels, contents.notes
