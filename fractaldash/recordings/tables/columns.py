"""From named columns to channels: which is time, which only counts rows, and what the rate is."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings import names
from fractaldash.recordings.default_channel import too_short
from fractaldash.recordings.leads import ChannelKind, channel_kind, is_heart_rate
from fractaldash.recordings.model import (
    FEWEST_SAMPLES,
    FROM_HEADER,
    FROM_TIME_COLUMN,
    Channel,
    Contents,
    Samples,
    scaled,
)
from fractaldash.recordings.options import (
    NOT_TIME,
    SECONDS_PER_TIME_UNIT,
    CorrectableError,
    Limits,
    ReadOptions,
    UnreadableError,
)
from fractaldash.recordings.tables.column import Column, unix_time_unit
from fractaldash.recordings.tables.own_axis import read_along_axis
from fractaldash.recordings.tables.timing import (
    EvenGrid,
    find_grid,
    repeat_rare_stamps,
    typical_step,
    unwrap_clock,
)
from fractaldash.recordings.units import folded, millivolts_per_unit

RATE_NAME = re.compile(
    r"((samp\w*?[ _]?)?(rate|freq|frequency)|f_?s|f(req)?_?samp\w*)([ _]?(hz|hertz))?|sr|srate|sfreq|sf|hz"
)
BEAT_TABLE = (
    "It looks like a table with one beat or segment on each row ({columns:,} values a row), not a continuous "
    "recording. Save one signal as a single column."
)

# The shares by which a time column's rate differs from a stated one, to be noted and to replace it.
_DISAGREES = 0.002
_CONTRADICTS = 0.02
# A logger may miss its stated rate by this factor. Further off, the column's unit is unknown.
_MOST_SHORTFALL = 4
_DAY = 86400.0
_UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds", _DAY: "days"}


def to_contents(
    columns: list[Column], fs: float | None, options: ReadOptions, limits: Limits, source: str = FROM_HEADER
) -> Contents:
    """Make channels of columns of one length. `fs` is the rate that the file states, if any.

    The list is emptied, so that a long time column can be freed as soon as it has been used.
    """
    if columns and len(columns[0].values) < FEWEST_SAMPLES:
        raise UnreadableError(f"It is {too_short(len(columns[0].values))}")
    if contents := read_along_axis(columns, fs, options, limits):
        columns.clear()
        return contents
    runs = _runs_with_own_times(columns)
    if not runs:
        return _on_one_clock(columns, fs, options, limits, source)
    columns.clear()
    parts = [_on_one_clock(run, None if i else fs, options, limits, source) for i, run in enumerate(runs)]
    return Contents([c for part in parts for c in part.channels], [n for part in parts for n in part.notes])


def _runs_with_own_times(columns: list[Column]) -> list[list[Column]]:
    """Split `time, II, time 2, Resp`, in which each time column serves the signals that follow it."""

    def stem(column: Column) -> str:
        return re.sub(r"[\W\d_]", "", folded(column.name))

    if not columns or not (columns[0].is_named_time() or stem(columns[0]) == "sample"):
        return []
    starts = [
        index
        for index, column in enumerate(columns)
        if (stem(column), column.unit) in ((stem(columns[0]), columns[0].unit), ("time", "s"))
        or (re.fullmatch(r"sample \d+", column.name) and np.array_equal(column.values[:2], [0, 1]))
    ]
    runs = [columns[start:stop] for start, stop in pairwise([*starts, len(columns)])]
    if len(runs) < 2 or any(len(run) < 2 or all(np.isnan(c.values).all() for c in run[1:]) for run in runs):
        return []
    for run in runs:
        # Rows below a run's last time belong to the longer runs beside it.
        length = len(run[0].values) - int(np.argmax(~np.isnan(run[0].values[::-1])))
        for column in run:
            column.values = column.values[:length]
    return runs


def _on_one_clock(
    columns: list[Column], fs: float | None, options: ReadOptions, limits: Limits, source: str
) -> Contents:
    if _is_table_of_measures(columns):
        raise UnreadableError(
            "It is a table of figures, such as heart-rate variability for each person or stretch of time, "
            "and holds no waveform. Export the ECG's raw samples."
        )
    notes: list[str] = []
    signals, clocks, rate = _sort_out(columns, options, notes)
    columns.clear()
    if rate and not fs:
        fs, source = rate, "the rate column"
    grid = None
    if clock := _best_clock(clocks, options):
        grid, measured = _follow_clock(clock, signals, fs, options, notes)
        if measured and fs and abs(measured / fs - 1) > _CONTRADICTS:
            notes.append(
                f"The file states {fs:.6g} Hz, but its time column gives {measured:.6g} Hz, which is used."
            )
            fs = None
        elif grid and measured and fs and abs(measured / fs - 1) > max(_DISAGREES, grid.uncertainty):
            notes.append(
                f"The file states {fs:.6g} Hz, which is used. Its time column gives {measured:.6g} Hz."
            )
        if measured and not fs:
            fs, source = measured, FROM_TIME_COLUMN
    elif any(_skips(column) for column in clocks):
        notes.append("Its sample counter skips numbers, so samples may have been lost.")
    del clock, clocks
    if not fs and 2 * sum(names.says(names.BEAT_MEASURE, c.name) for c in signals) > max(len(signals), 4):
        raise UnreadableError(BEAT_TABLE.format(columns=len(signals)))

    limits.check_shape(len(signals), grid.length if grid else len(signals[0].values))
    channels = []
    while signals:
        column = signals.pop(0)
        values = column.values
        if grid and (grid.length != len(values) or grid.uneven_times is not None):
            values = grid.place(np.asarray(values, dtype=np.float64))
        samples = (
            values
            if values.dtype == np.float64 and values.flags.carray and not np.isinf(values).any()
            else scaled(values)
        )
        channels.append(Channel(column.name or column.place, column.unit, samples, fs, source))
    return Contents(channels, notes)


def _is_table_of_measures(columns: list[Column]) -> bool:
    """Whether some columns are named as figures about an ECG, and none of the others could be a waveform."""
    measures = [column for column in columns if names.says(names.MEASURE, column.name)]
    if len(measures) < 2:
        return False
    # Beside a waveform, a figure of variability stands still from one beat to the next.
    of_beats = (np.diff(c.excerpt()) for c in measures if names.says(names.HEART_RATE, c.name))
    is_row_by_row = any(np.count_nonzero(steps) > len(steps) / 2 for steps in of_beats)
    for column in columns:
        if column in measures or is_heart_rate(column.name, column.unit) or column.rises():
            continue
        values = column.excerpt()
        is_lead = millivolts_per_unit(column.unit) or channel_kind(column.name) is ChannelKind.ECG
        # From one person to the next, a figure changes as much as between any two.
        is_smooth = len(values) > 1 and np.mean(np.diff(values) ** 2) < np.var(values)
        if len(np.unique(values)) >= FEWEST_SAMPLES and (is_lead or (is_smooth and not is_row_by_row)):
            return False
    return True


def _sort_out(
    columns: list[Column], options: ReadOptions, notes: list[str]
) -> tuple[list[Column], list[Column], float | None]:
    """The signals, the clocks and counters, and the value of a column that repeats the rate."""
    signals, clocks, rate = [], [], None
    columns = [c for c in columns if not np.isnan(np.fmax.reduce(c.values))]
    if _runs_backwards(columns):
        notes.append("The rows run from the latest to the earliest, so they were reversed.")
        for column in columns:
            column.values = column.values[::-1]
    has_time = any(column.is_named_time() for column in columns)
    for column in columns:
        is_constant = len(np.unique(column.excerpt())) == 1
        if is_constant and RATE_NAME.fullmatch(folded(column.name)):
            rate = float(column.excerpt()[0])
        elif (is_constant and names.says(names.PERSONAL, column.name)) or column.name == "nSeq":
            continue
        elif has_time and column.is_named_quantity():
            signals.append(column)
        elif column.rises() and (len(columns) > 1 or column.is_clock or column.is_named_time()):
            clocks.append(column)
        elif column.is_clock or re.fullmatch(r"time(stamp)?s?", folded(column.name)):
            notes.append("A time column does not advance, and was ignored.")
        else:
            signals.append(column)
    if not signals and options.time in ("none", NOT_TIME):
        signals, clocks = [c for c in clocks if not c.is_clock], []
    elif not signals and len(clocks) > 1 and not (clocks[-1].is_clock or clocks[-1].is_named_time()):
        signals.append(clocks.pop())
    if not signals:
        if clocks:
            raise CorrectableError("It holds times or row numbers, but no column with a signal.")
        raise UnreadableError("It holds no numbers.")
    if len(columns) == 1 and signals[0].rises():
        notes.append("Its only column rises steadily, like a time column.")
    return signals, clocks, rate


def _runs_backwards(columns: list[Column]) -> bool:
    clocks = [np.diff(c.excerpt()) for c in columns if c.is_clock or names.says(names.TIME, c.name)]
    return bool(clocks) and all(np.sum(steps < 0) > 50 * np.sum(steps > 0) + 5 for steps in clocks)


def _skips(counter: Column) -> bool:
    steps = np.diff(counter.excerpt())
    return bool(np.median(steps) == 1 and steps.max() > 1)


def _best_clock(clocks: list[Column], options: ReadOptions) -> Column | None:
    """Of several, the steadiest with a known unit: a sensor's own clock, not the phone's."""

    def is_counter(column: Column) -> bool:
        if column.stated_unit() or names.says(names.TIME, column.name):
            return False
        return names.says(names.INDEX, column.name) or (column.counts_rows() and column.excerpt()[0] < 1e11)

    def merit(column: Column) -> tuple[bool, bool, float]:
        steps = np.diff(column.excerpt())
        unsteadiness = np.mean(np.abs(steps - np.median(steps))) / np.mean(np.abs(steps))
        return column.stated_unit() is not None, column.is_named_time(), -round(float(unsteadiness), 2)

    if options.time in ("none", NOT_TIME):
        return None
    timed = [column for column in clocks if not is_counter(column)]
    return max(timed or (clocks if options.time != "auto" else []), key=merit, default=None)


def _follow_clock(
    clock: Column, signals: list[Column], fs: float | None, options: ReadOptions, notes: list[str]
) -> tuple[EvenGrid | None, float | None]:
    """The grid of a time column, and its rate if its unit can be known."""
    times = np.require(clock.values, np.float64, ["C", "W"])
    # Rows with neither time nor signal are remarks, unless the stamps around them leave room for samples.
    empty = np.isnan(times)
    for column in signals if empty.any() else ():
        empty &= np.isnan(column.values)
    empty[: np.argmin(empty)] = empty[len(empty) - np.argmin(empty[::-1]) :] = False
    if empty.any() and not _take_up_time(times, empty):
        times = clock.values = times[~empty]
        for column in signals:
            column.values = column.values[~empty]
    repeat_rare_stamps(times)
    if clock.is_clock:
        unwrap_clock(times)
    grid = find_grid(times, [column.values for column in signals]) if typical_step(times) else None
    if grid is None:
        notes.append("Its time column does not advance steadily, and was ignored.")
        return None, None
    notes += grid.notes

    unit = 1.0 if clock.is_clock else SECONDS_PER_TIME_UNIT.get(options.time) or clock.stated_unit()
    if unit is None and fs:
        return grid, _rate_beside_stated(clock, float(times[0]), grid, fs, notes)
    if unit is None:
        unit = _likely_unit(float(times[0]), grid.period, signals)
        if unit is None:
            notes.append(
                "Its time column counts in steps of 1. If those are milliseconds, the rate is 1000 Hz."
                if grid.period > 0.5
                else f"Its time column has no unit, and its steps of {grid.period:.3g} suit none. "
                f"If they are seconds, the rate is {1 / grid.period:,.0f} Hz."
            )
            return grid, None
        notes.append(_unit_note(clock, unit))
    return grid, grid.rate(unit)


def _rate_beside_stated(
    clock: Column, start: float, grid: EvenGrid, fs: float, notes: list[str]
) -> float | None:
    """The rate of a time column with no unit, if one of the usual units brings it near the stated rate."""
    unit = min(SECONDS_PER_TIME_UNIT.values(), key=lambda unit: abs(np.log(grid.rate(unit) / fs)))
    measured = grid.rate(unit)
    is_unix_time = unix_time_unit(start) == unit
    if abs(measured / fs - 1) <= _CONTRADICTS or is_unix_time:
        return measured
    if clock.counts_rows():
        return None
    # Whole, even steps under no title may be ticks of any clock.
    may_be_ticks = not clock.is_named_time() and grid.period.is_integer()
    if 1 / _MOST_SHORTFALL < measured / fs < _MOST_SHORTFALL and not may_be_ticks:
        notes.append(_unit_note(clock, unit))
        return measured
    notes.append(
        f"The file states {fs:.6g} Hz, which is used. “{clock.name or clock.place}” has no unit; "
        f"as {_UNIT_NAMES[unit]} it would give {measured:.6g} Hz."
    )
    return None


def _unit_note(clock: Column, unit: float) -> str:
    return f"The time in “{clock.name or clock.place}” has no unit; it was read as {_UNIT_NAMES[unit]}."


def _take_up_time(times: Samples, empty: NDArray[np.bool_]) -> bool:
    """Whether the empty rows last a step each. Rounded stamps show that only over all of them together."""
    before, last = np.flatnonzero(empty[1:] != empty[:-1]).reshape(-1, 2).T
    rows = last - before
    extra = (times[last + 1] - times[before]) / (typical_step(times) or np.nan) - 1
    return bool(np.all(extra < rows + 1.5) and np.sum(extra) > np.sum(rows) / 2)


def _likely_unit(start: float, step: float, signals: list[Column]) -> float | None:
    """The unit that makes the stamps a date of our time, else the one that makes the rate an ECG's."""
    unit = unix_time_unit(start)
    if unit and 1e-5 < step * unit < 10 and (unit < 1 or step < 2):
        return unit
    if step < 1e-6:
        # Spreadsheets count days, from 1900 or from midnight. An oscilloscope's step is a round number.
        is_round = abs(float(f"{step:.1e}") / step - 1) < 1e-4
        is_day = start > 1e4 or (start >= 0 and 99 <= 1 / (step * _DAY) <= 2e4 and not is_round)
        return _DAY if is_day else None
    if abs(step - 1) < 1e-9 and start in (0, 1):
        return None
    # Values that could all be beats a minute, a step or two a second, are a heart-rate series.
    excerpts = [column.excerpt() for column in signals if not millivolts_per_unit(column.unit)]
    is_pulse = len(excerpts) == len(signals) and all(np.all((x > 25) & (x < 230)) for x in excerpts)
    if step < 0.2 or (step < 1.5 and is_pulse):
        return 1.0
    return 1e-3 if step < 200 or (step <= 1500 and is_pulse) else 1e-6 if step < 2e5 else 1e-9
