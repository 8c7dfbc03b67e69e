"""WAV files, as the values that they store."""

import warnings
from pathlib import Path

from scipy.io import wavfile

from fractaldash.recordings.model import Channel, Contents, scaled
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    with warnings.catch_warnings(record=True, action="always") as raised:
        try:
            fs, values = wavfile.read(path)
        except ValueError:
            raise UnreadableError(
                "It is a WAV file that is damaged, or compressed in place of PCM."
            ) from None
    notes = (
        ["The file is cut short."] if any("EOF" in str(warning.message) for warning in raised or ()) else []
    )
    columns = values.T if values.ndim == 2 else values[None]
    limits.check_shape(*columns.shape)
    channels = [Channel(f"Channel {i}", None, scaled(column), fs) for i, column in enumerate(columns, 1)]
    return Contents(channels, notes)
