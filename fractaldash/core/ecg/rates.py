"""The sampling rates that an ECG can have."""

from fractaldash.core.arrays import as_rate

LOWEST_RATE = 50  # Hz
HIGHEST_RATE = 50_000  # Hz

_STAND_IN_RATE = 360.0  # Hz


def is_ecg_rate(fs: float) -> bool:
    return LOWEST_RATE <= fs <= HIGHEST_RATE


def check_ecg_rate(fs: float) -> None:
    if not is_ecg_rate(as_rate(fs)):
        raise ValueError(f"an ECG needs fs from {LOWEST_RATE} to {HIGHEST_RATE:,} Hz; got {fs!r}")


def ecg_rate(fs: float) -> float:
    """The rate by which spans in seconds are measured. A rate that no ECG has is treated as 360 Hz."""
    return fs if is_ecg_rate(fs) else _STAND_IN_RATE
