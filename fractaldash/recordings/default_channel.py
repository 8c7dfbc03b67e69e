"""Choose the channel to open on, and refuse recordings that hold no signal."""

import re
from collections.abc import Sequence

import numpy as np

from fractaldash.recordings import names
from fractaldash.recordings.leads import ChannelKind, channel_kinds, is_heart_rate, own_name
from fractaldash.recordings.model import FEWEST_SAMPLES, LOWEST_RATE, Channel, Samples
from fractaldash.recordings.options import UnreadableError
from fractaldash.recordings.rates import too_slow_note, with_rate_warning
from fractaldash.recordings.several import by_recording
from fractaldash.recordings.units import millivolts_per_unit

# The ranks of channels by their names, the likeliest first.
_LEAD_TWO = 0
_ECG = 1
_UNKNOWN = 2
_OTHER = 3
_EXCERPT = 30_000
_SHARP_ENOUGH = 15.0
_LONGEST_BEAT = 2.0
_AXES = frozenset("xyz")


def choose_default(channels: Sequence[Channel]) -> tuple[Channel, list[str]]:
    """Lead II, else the first channel named as an ECG, else the one shaped most like one; and notes on it."""
    if not channels:
        raise UnreadableError("It holds no signal.")
    refusals = []
    for together in by_recording(channels):
        try:
            return _choose_in_recording(together)
        except UnreadableError as refusal:
            refusals.append(refusal)
    # Nothing here can be an ECG, but a spectrum or a slow log is a signal too.
    others = [c for c in channels if not may_be_ecg(c) and not _why_no_signal(c, c.samples)]
    if not others:
        raise refusals[0]
    if others[0].axis:
        return max(by_recording(others)[0], key=_spectrum_merit), []
    passed_over = [why for c in channels if may_be_ecg(c) and (why := _why_no_signal(c, c.samples))]
    return others[0], [*passed_over[:3], _why_no_ecg(others[0]) or ""]


def may_be_ecg(channel: Channel) -> bool:
    """False for a spectrum, a log of heart rates, and anything else that is too slow."""
    return _why_no_ecg(channel) is None


def _spectrum_merit(channel: Channel) -> tuple[bool, bool]:
    """The first of the best is taken. An instrument also lists its dark current, reference and steps."""
    is_aside = re.search(r"(?i)dark(?! ?sub)|reference|background|^step|error|sigma", channel.name)
    is_result = channel.name in names.FILTERED or names.says(names.SPECTRUM, f"{channel.name} {channel.unit}")
    return not is_aside, is_result


def _choose_in_recording(channels: Sequence[Channel]) -> tuple[Channel, list[str]]:
    problems: list[str] = []
    switches: list[Channel] = []
    ranks = _ranks(channels)
    for rank in (_LEAD_TWO, _ECG, _UNKNOWN, _OTHER):
        ranked = [channel for channel, own in zip(channels, ranks, strict=True) if own == rank]
        if rank <= _ECG:
            # Some devices save each lead twice, as counts and calibrated.
            ranked.sort(key=lambda channel: not millivolts_per_unit(channel.unit))
        scored: list[tuple[float, Channel]] = []
        passed_over = problems if rank <= _ECG else problems.copy()
        for channel in ranked:
            samples = channel.samples
            if problem := _why_no_signal(channel, samples) or _why_no_ecg(channel):
                problems.append(problem)
            elif len(channels) == 1 or (rank <= _ECG and not _is_switch(samples)):
                return channel, _notes(channel, rank, len(channels), passed_over)
            elif rank <= _ECG:
                switches.append(channel)
            else:
                scored.append((_sharpness(samples, channel.fs) * _likelihood(channel, channels), channel))
        if scored:
            # People put their main lead first, so a later one must be clearly better.
            best = max(score for score, _ in scored)
            channel = next(channel for score, channel in scored if score >= best / 2)
            return channel, _notes(channel, rank, len(channels), passed_over)
    if switches:
        return switches[0], _notes(switches[0], _UNKNOWN, len(channels), problems)
    raise UnreadableError(problems[0])


def too_short(count: int) -> str:
    samples = "1 sample" if count == 1 else f"{count} samples"
    return f"too short: it has {samples}, and at least {FEWEST_SAMPLES} are needed."


def _ranks(channels: Sequence[Channel]) -> list[int]:
    ranks = {ChannelKind.ECG: _ECG, ChannelKind.UNKNOWN: _UNKNOWN, ChannelKind.OTHER: _OTHER}
    return [
        _LEAD_TWO
        if kind is ChannelKind.ECG and names.says(names.LEAD_TWO, own_name(channel.name))
        else ranks[kind]
        for channel, kind in zip(channels, channel_kinds(channels), strict=True)
    ]


def _likelihood(channel: Channel, channels: Sequence[Channel]) -> float:
    """A voltage is likelier than a count. Bare x, y and z are an accelerometer's more often than Frank's."""
    if millivolts_per_unit(channel.unit):
        return 2.0
    has_axes = _AXES.issubset(own_name(other.name).lower() for other in channels)
    return 0.25 if has_axes and own_name(channel.name).lower() in _AXES else 1.0


def _is_switch(samples: Samples) -> bool:
    """Whether it is only ever 0 or 1, like a digital input called `DI`."""
    if np.fmin.reduce(samples) != 0 or np.fmax.reduce(samples) != 1:
        return False
    return not np.any((samples > 0) & (samples < 1))


def _why_no_signal(channel: Channel, samples: Samples) -> str | None:
    present = len(samples) - int(np.count_nonzero(np.isnan(samples)))
    if present < FEWEST_SAMPLES:
        return f"“{channel.name}” is {too_short(present)}"
    low, high = np.fmin.reduce(samples), np.fmax.reduce(samples)
    return f"“{channel.name}” is a flat line: every sample is {low:g}." if low == high else None


def _why_no_ecg(channel: Channel) -> str | None:
    if channel.axis:
        return f"“{channel.name}” runs along “{channel.axis.title}”, so it is not an ECG."
    if channel.fs is not None:
        return too_slow_note(channel.fs, channel.rate_source) if channel.fs < LOWEST_RATE else None
    if (
        is_heart_rate(own_name(channel.name), channel.unit)
        and not np.fmin.reduce(channel.samples, initial=0) < 0
    ):
        return f"“{channel.name}” is a series of heart rates or beat intervals, and is not an ECG."
    return None


def _sharpness(samples: Samples, fs: float | None) -> float:
    """How far the steepest slopes stand out: high for QRS complexes, about 3 for noise, 0 for a marker."""
    present = np.flatnonzero(~np.isnan(samples[:: max(1, len(samples) // _EXCERPT)]))
    middle = int(present[len(present) // 2]) * max(1, len(samples) // _EXCERPT) if len(present) else 0
    excerpt = samples[max(0, middle - _EXCERPT) : middle + _EXCERPT]
    if _is_written_seldom(excerpt):
        return 0.0
    excerpt = excerpt[~np.isnan(excerpt)]
    slopes = np.abs(np.diff(excerpt))
    if len(np.unique(slopes)) < 6 or np.quantile(slopes, 0.9) <= 1e-4 * slopes.max():
        return 0.0
    # Over whole cycles, mains hum has no slope to hide the beats behind.
    cycles = [round(fs / mains) for mains in (50, 60)] if fs and 100 <= fs < 10 * len(excerpt) else []
    spans = [slopes, *(np.abs(excerpt[cycle:] - excerpt[:-cycle]) for cycle in cycles)]
    return min(max(_prominence(each, round(_LONGEST_BEAT * (fs or 500))) for each in spans), _SHARP_ENOUGH)


def _prominence(slopes: Samples, beat: int) -> float:
    """A heart brings its steep slopes back with every beat, where a knock on an accelerometer is gone."""
    steepest = np.quantile(slopes, 0.99)
    if len(slopes) >= 3 * beat:
        steepest = min(steepest, np.median(np.maximum.reduceat(slopes, np.arange(0, len(slopes), beat))))
    return float(np.nan_to_num(steepest / np.mean(np.minimum(slopes, steepest))))


def _is_written_seldom(excerpt: Samples) -> bool:
    """Whether it is a slower sensor, whose rows between readings are empty, zero or repeats."""
    moves = np.abs(np.diff(excerpt)) > 0
    keeps_moving = moves[2:] & moves[1:-1] & moves[:-2]
    return bool(np.mean(moves) <= 0.7 and np.sum(keeps_moving) <= 0.01 * np.sum(moves))


def _notes(channel: Channel, rank: int, count: int, problems: list[str]) -> list[str]:
    notes = problems[:3]
    if rank > _ECG and count > 1:
        notes.append(f"No usable channel is named as an ECG lead; “{channel.name}” looks most like one.")
    elif rank == _OTHER:
        notes.append(f"By its name, “{channel.name}” may not be an ECG.")
    return with_rate_warning(notes, channel.fs, channel.rate_source)
