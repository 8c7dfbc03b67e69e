"""Files in and out. A format's library is imported only when a file of that format is read."""

from fractaldash.recordings.axis import Axis
from fractaldash.recordings.leads import (
    LIMB_WEIGHTS,
    ChannelKind,
    channel_kind,
    ecg_leads,
    own_name,
    recorded_together,
    standard_lead,
)
from fractaldash.recordings.model import Beats, Channel, Recording
from fractaldash.recordings.options import FORMATS, Limits, ReadOptions
from fractaldash.recordings.rates import with_rate_warning
from fractaldash.recordings.reading import read_files, read_recording
from fractaldash.recordings.units import millivolts_per_unit

__all__ = [
    "FORMATS",
    "LIMB_WEIGHTS",
    "Axis",
    "Beats",
    "Channel",
    "ChannelKind",
    "Limits",
    "ReadOptions",
    "Recording",
    "channel_kind",
    "ecg_leads",
    "millivolts_per_unit",
    "own_name",
    "read_files",
    "read_recording",
    "recorded_together",
    "standard_lead",
    "with_rate_warning",
]
