"""Files in and out. A format's library is imported only when a file of that format is read."""

from fractaldash.recordings.model import Beats, Channel, Recording
from fractaldash.recordings.options import FORMATS, Limits, ReadOptions
from fractaldash.recordings.reading import read_files, read_recording
from fractaldash.recordings.units import millivolts_per_unit

__all__ = [
    "FORMATS",
    "Beats",
    "Channel",
    "Limits",
    "ReadOptions",
    "Recording",
    "millivolts_per_unit",
    "read_files",
    "read_recording",
]
