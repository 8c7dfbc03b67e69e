"""The findings of a long lead, from those of its consecutive parts."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from fractaldash.ecg.findings import Findings, Stretch


def join(parts: Sequence[Findings]) -> Findings:
    """The heart rate is averaged over the readable time, and the noise is that of the median part."""
    placed = list(zip(accumulate((part.size for part in parts), initial=0), parts, strict=False))
    timed = [
        (part.heart_rate, part.size / part.fs - part.unreadable_seconds) for part in parts if part.heart_rate
    ]
    rates, seconds = np.reshape(timed, (-1, 2)).T
    levels = [part.snr for part in parts if part.snr is not None]
    return Findings(
        size=sum(part.size for part in parts),
        fs=parts[0].fs,
        heart_rate=float(np.average(rates, weights=seconds + 1e-9)) if timed else None,
        wander=any(part.wander for part in parts),
        mains=next((part.mains for part in parts if part.mains), None),
        spikes=sum(part.spikes for part in parts),
        jumps=tuple(origin + jump for origin, part in placed for jump in part.jumps),
        saturations=sum(part.saturations for part in parts),
        snr=float(np.median(levels)) if levels else None,
        unreadable=tuple(
            Stretch(origin + start, origin + stop, cause)
            for origin, part in placed
            for start, stop, cause in part.unreadable
        ),
    )
