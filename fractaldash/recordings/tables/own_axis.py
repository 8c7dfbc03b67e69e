"""Tables along an axis that is not a recording's time: spectra, chromatograms and other slow scans."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fractaldash.recordings import names
from fractaldash.recordings.axis import Axis
from fractaldash.recordings.default_channel import too_short
from fractaldash.recordings.leads import ChannelKind, channel_kind, is_heart_rate
from fractaldash.recordings.model import (
    FEWEST_SAMPLES,
    LOWEST_RATE,
    Channel,
    Contents,
    Samples,
    printable,
    scaled,
)
from fractaldash.recordings.options import NOT_TIME, CorrectableError, Limits, ReadOptions, UnreadableError
from fractaldash.recordings.several import gathered
from fractaldash.recordings.tables.column import Column, unix_time_unit
from fractaldash.recordings.units import is_axis_unit, is_other_quantity, millivolts_per_unit

_UNIT_AT_THE_END = re.compile(r"(.*?)\s*(?:[(\[]([^()\[\]]{1,20})[)\]]| / (\S{1,20}))")
_NO_SIGNAL = "It holds an axis, but no column with a signal along it."
_ROWS_JUDGED = 20_000
_MINUTE = 60.0
# With no unit, a step from here on would be read as milliseconds, and a smaller one as seconds.
_SMALLEST_MILLISECOND_STEP = 0.2
_SMALLEST_ANGLE_STEP = 0.005
_LARGEST_ANGLE = 180
_LARGEST_MID_INFRARED = 4500  # In 1/cm. Wavelengths in nanometres stay below it too.
_LARGEST_WAVENUMBER = 50_000
_LONGEST_BEAT_SECONDS = 1.5
_SHORTEST_USUAL_ECG_SECONDS = 10
_QRS_STEEPNESS = 6  # times the mean slope. The steepest step of white noise is about 4.
# Steps that differ by more than this share are noted as uneven.
_EVEN_ENOUGH = 0.05


def read_along_axis(
    columns: list[Column], fs: float | None, options: ReadOptions, limits: Limits
) -> Contents | None:
    """The table's channels if it has such an axis, or None if it is a recording in time."""
    if options.time not in ("auto", NOT_TIME):
        return None
    columns = [_with_any_unit(column) for column in columns if len(column.excerpt())]
    steady = [column for column in columns if not column.is_clock and _keeps_direction(column)]
    if len(columns) == len(steady) == 1 and is_axis_unit(steady[0].unit) and options.time == "auto":
        raise CorrectableError(_NO_SIGNAL)
    if len(columns) < 2 or not steady:
        return None
    notes = []
    key = _stated_axis(steady, columns, is_corrected=options.time == NOT_TIME)
    if key is None and not fs and steady[0] is columns[0] and _is_unlike_time(columns[0], columns[1:]):
        key = columns[0]
        notes.append(
            f"“{key.name or key.place}” does not look like an ECG's time, so it is kept as the axis. "
            "If it is time, say in which unit."
        )
    if key is None:
        return None
    parts = [gathered(_scans(run, limits), limits) for run in _runs(key, columns, steady)]
    if not any(part.channels for part in parts):
        raise UnreadableError(_NO_SIGNAL)
    return Contents([c for part in parts for c in part.channels], notes + [n for p in parts for n in p.notes])


def _with_any_unit(column: Column) -> Column:
    """Beside an ECG, only a known unit is split from a title. An instrument may write any."""
    if column.unit and not column.name and not (column.stated_unit() or millivolts_per_unit(column.unit)):
        # Titles such as `nm,Abs` pass for a row of units.
        return replace(column, name=column.unit, unit=column.unit if names.is_unit(column.unit) else None)
    match = None if column.unit else _UNIT_AT_THE_END.fullmatch(column.name)
    if match and match[1]:
        return replace(column, name=match[1], unit=match[2] or match[3])
    last = re.split(r"[\s_/]", column.name)[-1]
    if not column.unit and (is_axis_unit(last) or last == "min"):
        return replace(column, unit=last)
    return column


def _keeps_direction(column: Column) -> bool:
    """Whether nearly all steps go one way. A file may hold several scans, each of which starts again."""
    steps = np.diff(column.values[:_ROWS_JUDGED].astype(np.float64))
    steps = steps[np.isfinite(steps)]
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(up, down) > 0.5 * len(steps) and max(up, down) >= FEWEST_SAMPLES * min(up, down))


def _is_named_axis(column: Column) -> bool:
    return column.is_axis or names.says(names.AXIS, column.name) or is_axis_unit(column.unit)


def _stated_axis(steady: list[Column], columns: list[Column], *, is_corrected: bool) -> Column | None:
    """The column that the user, the header or the titles show to be such an axis."""
    first = steady[0]
    has_ecg = any(names.says(names.SURELY_ECG, column.name) for column in columns)
    if has_ecg and not is_corrected and not first.is_axis:
        return None
    named = [column for column in steady if _is_named_axis(column)]
    # A log in time may have a temperature or a distance that rises too.
    is_timed = any(c.is_clock or (c in steady and c.is_named_time() and c not in named) for c in columns[:1])
    if named and (is_corrected or not is_timed):
        # Raman spectrometers list the pixel, the wavelength and the shift, of which the last is wanted.
        return max(named, key=lambda c: ("shift" in c.name.lower(), "pixel" not in c.name.lower()))
    if is_corrected:
        return next((column for column in steady[:-1] if not column.counts_rows()), first)
    if len(steady) > 1 and first is columns[0] and first.counts_rows() and steady[1].stated_unit():
        first, columns = steady[1], columns[1:]
    if first is not columns[0] or unix_time_unit(abs(first.excerpt()[0])):
        return None
    others = columns[1:]
    has_spectrum = any(names.says(names.SPECTRUM, f"{c.name} {c.unit or ''}") for c in others)
    if unit := first.stated_unit():
        return first if _is_slow_scan(first, unit, others, has_spectrum=has_spectrum) else None
    if is_other_quantity(first.unit) or millivolts_per_unit(first.unit):
        return first
    if first.is_named_time():
        # With no unit, these small steps may be a chromatogram's minutes as well as seconds.
        times = first.excerpt()
        has_small_steps = np.median(np.diff(times)) < _SMALLEST_MILLISECOND_STEP
        has_beats = any(_may_be_ecg(column, float(np.ptp(times))) for column in others)
        return first if has_spectrum and has_small_steps and not has_beats else None
    if names.says(names.INDEX, first.name):
        return None
    # An unknown unit may be a time's, in a language that we do not know.
    has_unknown_unit = first.unit and not any(_may_be_ecg(column, 0) for column in others)
    return first if has_spectrum or has_unknown_unit else None


def _is_slow_scan(clock: Column, unit: float, others: list[Column], *, has_spectrum: bool) -> bool:
    """A chromatogram keeps its minutes and its start. A log of heart rates is a recording in time."""
    if unit < 1 or any(is_heart_rate(column.name, column.unit) for column in others):
        return False
    times = clock.excerpt()
    step = float(np.median(np.diff(times)))
    is_slow = step * unit > 1 / LOWEST_RATE
    return (is_slow or has_spectrum) if unit >= _MINUTE else is_slow and (has_spectrum or times[0] > 2 * step)


def _is_unlike_time(column: Column, others: list[Column]) -> bool:
    """For a first column whose title tells nothing: whether it runs as a spectrometer's axis does."""
    if column.is_named_time() or names.says(names.INDEX, column.name):
        return False
    kinds = {channel_kind(c.name) for c in others if c.name not in names.FILTERED}
    if kinds - {ChannelKind.UNKNOWN} or any(millivolts_per_unit(c.unit) for c in others):
        return False
    places = column.excerpt()
    steps = np.diff(places)
    step, largest = float(np.median(steps)), float(np.abs(places).max())
    if unix_time_unit(largest) or step == 0:
        return False
    is_whole = not np.any(places % 1)
    if 1 / LOWEST_RATE < step < _SMALLEST_MILLISECOND_STEP:
        return True  # As seconds, these steps are too long for an ECG.
    if abs(step) < _SMALLEST_MILLISECOND_STEP:
        in_range, seconds = step < 0 or (step >= _SMALLEST_ANGLE_STEP and largest <= _LARGEST_ANGLE), 1.0
    else:
        in_range, seconds = (
            largest <= (_LARGEST_MID_INFRARED if is_whole and step > 0 else _LARGEST_WAVENUMBER),
            1e-3,
        )
    # A grating's steps change smoothly from one end to the other, as no clock's do.
    thirds = [float(part.mean()) for part in np.array_split(steps, 3)]
    is_dispersed = not is_whole and abs(thirds[0] - thirds[2]) > 4 * np.std(np.diff(steps)) + abs(step) / 100
    starts_anywhere = step < 0 or abs(places[0]) > 5 * step or is_dispersed
    duration = float(np.ptp(places)) * seconds
    if not (in_range and starts_anywhere):
        return False
    # Few ECGs run backwards, or last only seconds and start far from zero. Those must show clear beats.
    # Loggers count in whole milliseconds or rows, so whole numbers get more benefit of the doubt.
    shortest = _LONGEST_BEAT_SECONDS if is_whole else _SHORTEST_USUAL_ECG_SECONDS
    if step < 0 or (seconds < 1 and duration <= shortest):
        return not any(_has_clear_beats(other, duration) for other in others)
    return not any(_may_be_ecg(other, duration) for other in others)


def _may_be_ecg(column: Column, duration: float) -> bool:
    """Whether most stretches as long as a beat swing about as far, as a spectrum's stretches do not."""
    return _are_alike([np.ptp(part) for part in _stretches(column, duration)], within=0.4)


def _has_clear_beats(column: Column, duration: float) -> bool:
    """Whether they also each have a slope that stands out, about as steep in all."""
    stretches = _stretches(column, duration)
    steepest = [np.abs(np.diff(part)).max() for part in stretches]
    is_regular = _are_alike([np.ptp(part) for part in stretches], within=0.7) and _are_alike(
        steepest, within=0.7
    )
    return bool(
        is_regular and np.median(steepest) > _QRS_STEEPNESS * np.abs(np.diff(column.excerpt())).mean()
    )


def _stretches(column: Column, duration: float) -> list[Samples]:
    values = column.excerpt()
    count = min(max(3, int(duration / _LONGEST_BEAT_SECONDS)), len(values) // 4)
    return np.array_split(values, count) if count >= 3 else []


def _are_alike(sizes: list[float], within: float) -> bool:
    """Whether the small ones reach this share of the large ones, a few outliers aside."""
    return bool(sizes and np.quantile(sizes, 0.15) > within * np.quantile(sizes, 0.9) > 0)


def _runs(key: Column, columns: list[Column], steady: list[Column]) -> list[list[Column]]:
    """Each axis with the signals that follow it. Most tables have one, but `x, y, x, y` has two."""
    runs = [[key]]
    for column in columns:
        if column is key:
            continue
        is_like_key = column in steady and (column.name, column.unit) == (key.name, key.unit)
        if (
            is_like_key
            and len(runs[-1]) > 1
            and (key.name or np.array_equal(column.excerpt(), key.excerpt()))
        ):
            runs.append([column])
        elif not (column in steady and (_is_named_axis(column) or column.counts_rows())):
            runs[-1].append(column)
    return [run for run in runs if len(run) > 1]


def _scans(run: list[Column], limits: Limits) -> Iterator[tuple[str, Contents]]:
    """Where the axis jumps back to its start, another recording begins."""
    key, *signals = run
    rows = np.flatnonzero(np.isfinite(key.values))
    places = np.asarray(key.values[rows], dtype=np.float64)
    direction = 1 if np.median(np.diff(places)) >= 0 else -1
    restarts = np.flatnonzero(direction * np.diff(places) < -np.ptp(places) / 2) + 1
    scans = [scan for scan in pairwise([0, *restarts, len(rows)]) if np.ptp(places[slice(*scan)]) > 0]
    longest = max((stop - start for start, stop in scans), default=0)
    if longest < FEWEST_SAMPLES:
        raise UnreadableError(f"It is {too_short(longest)}")
    limits.check_shape(len(signals), longest)
    if unplaced := np.count_nonzero(np.isfinite(signals[0].values) & ~np.isfinite(key.values)):
        yield "", Contents([], [f"Rows with no place on the axis were left out ({unplaced:,})."])
    for start, stop in scans:
        if stop - start < FEWEST_SAMPLES:
            yield "", Contents([], ["A few rows outside the axis's order were left out."])
            continue
        order = start + np.argsort(direction * places[start:stop], kind="stable")
        notes = ["Some rows were out of order, and were sorted."] if np.any(np.diff(order) < 0) else []
        axis = Axis(printable(key.name) or "x", printable(key.unit or "") or None, places[order], len(order))
        channels = [
            Channel(c.name or c.place, _own_unit(c), scaled(c.values[rows[order]]), axis=axis)
            for c in signals
        ]
        yield "", Contents(channels, notes + unevenness_notes(axis))


def _own_unit(signal: Column) -> str | None:
    """`Counts / s` is not in seconds."""
    return None if signal.stated_unit() and "/" in signal.name else signal.unit


def unevenness_notes(axis: Axis) -> list[str]:
    steps = np.abs(np.diff(axis.at(np.arange(axis.length))))
    # Steps that only differ by their rounding even out over a few.
    span = min(8, len(steps))
    smoothed = np.convolve(steps, np.ones(span) / span, "valid")
    if np.ptp(smoothed) <= _EVEN_ENOUGH * steps.mean():
        return []
    return [
        f"The axis is uneven, with steps from {steps.min():.3g} to {steps.max():.3g}. Each sample keeps its "
        f"place, but the filter and the plots space them evenly, at the mean step of {steps.mean():.3g}."
    ]
