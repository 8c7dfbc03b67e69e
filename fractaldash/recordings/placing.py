"""Channels that start at different times, as the columns of a printout do."""

from collections.abc import Sequence

from fractaldash.recordings.model import Channel, Contents, Deferred, pieced
from fractaldash.recordings.options import Limits

_NOTE = "Its leads were recorded at different times. Each stands at its own, with a gap before or after it."


def placed_in_time(timed: Sequence[tuple[float, Channel]], limits: Limits) -> Contents:
    """Give channels one time axis. Each comes with its start in seconds, from any common origin."""
    starts = [start for start, _ in timed]
    if len(set(starts)) < 2 or not all(channel.fs for _, channel in timed):
        return Contents([channel for _, channel in timed])
    origin = min(starts)
    duration = max(start - origin + len(channel) / (channel.fs or 1) for start, channel in timed)
    return Contents([_placed(channel, start - origin, duration, limits) for start, channel in timed], [_NOTE])


def _placed(channel: Channel, start: float, duration: float, limits: Limits) -> Channel:
    fs = channel.fs or 1
    limits.check_shape(1, round(min(duration * fs, limits.samples + 1)))
    first = round(start * fs)
    length = max(round(duration * fs), first + len(channel))
    samples = pieced(length, [(first, Deferred(len(channel), lambda: channel.samples))])
    return Channel(channel.name, channel.unit, samples, channel.fs, channel.rate_source)
