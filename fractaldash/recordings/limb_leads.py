"""Complete the limb leads of a record that stores only I and II, as most electrocardiographs do."""

import numpy as np

from fractaldash.recordings.leads import (
    LIMB_WEIGHTS,
    ChannelKind,
    channel_kind,
    recording_prefix,
    standard_lead,
)
from fractaldash.recordings.model import DERIVED_MARK, Channel, Contents, Deferred, Samples
from fractaldash.recordings.options import LimitError, Limits
from fractaldash.recordings.units import millivolts_per_unit

DERIVED_NOTE = "The leads marked as derived were computed from I and II."
NO_ROOM_NOTE = "The other limb leads were not derived, since they would pass the size limits."


def add_limb_leads(contents: Contents, limits: Limits) -> None:
    """They go after the record's own channels, because links name a channel by its index."""
    recordings: dict[str, dict[str | None, Channel]] = {}
    # Some devices save each lead twice, as counts and calibrated.
    for channel in sorted(contents.channels, key=lambda channel: not millivolts_per_unit(channel.unit)):
        if not channel.axis and channel_kind(channel.name, channel.unit) is ChannelKind.ECG:
            leads = recordings.setdefault(recording_prefix(channel.name), {})
            leads.setdefault(standard_lead(channel.name), channel)
    derived = [channel for prefix, leads in recordings.items() for channel in _missing_leads(prefix, leads)]
    if not derived:
        return
    lengths = [len(channel) for channel in (*contents.channels, *derived)]
    try:
        limits.check_shape(len(lengths), 0, sum(lengths))
    except LimitError:
        contents.notes.append(NO_ROOM_NOTE)
    else:
        contents.channels += derived
        contents.notes.append(DERIVED_NOTE)


def _missing_leads(prefix: str, leads: dict[str | None, Channel]) -> list[Channel]:
    missing = [name for name in LIMB_WEIGHTS if name not in leads]
    if not missing or "I" not in leads or "II" not in leads:
        return []
    one, two = leads["I"], leads["II"]
    volts = millivolts_per_unit(one.unit), millivolts_per_unit(two.unit)
    scale = volts[0] / volts[1] if volts[0] and volts[1] else 1.0 if one.unit == two.unit else None
    if scale is None or (one.fs, len(one)) != (two.fs, len(two)) or _is_flat(one) or _is_flat(two):
        return []

    def combined(of_one: float, of_two: float) -> Deferred:
        def compute() -> Samples:
            with np.errstate(all="ignore"):
                samples = of_one * scale * one.samples
                samples += of_two * two.samples
            samples[np.isinf(samples)] = np.nan
            return samples

        return Deferred(len(two), compute)

    return [
        Channel(
            f"{prefix}{name}{DERIVED_MARK}", two.unit, combined(*LIMB_WEIGHTS[name]), two.fs, two.rate_source
        )
        for name in missing
    ]


def _is_flat(channel: Channel) -> bool:
    """An input that was never connected would make the other leads copies of the one that was."""
    samples = channel.samples
    return not (len(samples) and np.fmin.reduce(samples) < np.fmax.reduce(samples))
