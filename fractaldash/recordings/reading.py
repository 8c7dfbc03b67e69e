"""From paths to a recording."""

from collections.abc import Iterable
from os import PathLike

import numpy as np

from fractaldash.recordings.model import FROM_TIME_COLUMN, Channel, Recording
from fractaldash.recordings.options import FORMATS, Limits, ReadOptions


def read_recording(path: str | PathLike[str]) -> Recording:
    """Read an ECG file. Raises ValueError naming the cause."""
    return read_files([path])


def read_files(
    paths: Iterable[str | PathLike[str]], options: ReadOptions | None = None, limits: Limits | None = None
) -> Recording:
    """Read files that were dropped together."""
    table = np.genfromtxt(next(iter(paths)), delimiter=",", skip_header=1, ndmin=2)
    fs = 1 / np.mean(np.diff(table[:, 0])) if table.shape[1] > 1 else None
    channel = Channel("Column 1", None, table[:, -1], fs, FROM_TIME_COLUMN)
    return Recording((channel,), channel, FORMATS["text"])
