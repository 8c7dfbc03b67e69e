"""Long tables, in which a column says which channel, or which recording, each row belongs to."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fractaldash.recordings import names
from fractaldash.recordings.leads import ChannelKind, channel_kind, is_heart_rate, standard_lead
from fractaldash.recordings.model import FEWEST_SAMPLES, FROM_HEADER, Contents, printable
from fractaldash.recordings.options import LimitError, Limits, ReadOptions, UnreadableError
from fractaldash.recordings.several import gathered
from fractaldash.recordings.tables.cells import MANY_LABELS
from fractaldash.recordings.tables.column import Column
from fractaldash.recordings.tables.columns import to_contents
from fractaldash.recordings.units import folded

CHANNEL_TITLE = re.compile(
    r"(?:e[ck]g )?(?:channel|chan|ch|lead|sensor|stream|variable|electrode|derivation|kanal|canal|ableitung)"
    r"(?: (?:id|name|no|nr|num|number|index|label|type))?|signal (?:id|name)"
)
# These also stand over marks such as `rest` and `walk`, which do not interrupt a signal.
_VAGUE_TITLE = re.compile(
    r"(?:\w+ )?(?:type|source|signal|kind|metric|parameter|measure\w*|modality|key|tag)|"
)
_RECORDING_TITLE = re.compile(
    r".*\b(?:record|recording|reading|session|e[ck]g|patient|subject|participant) (?:id|key)"
    r"|record(?:ing)?(?: name)?|patient|subject|participant|file(?: ?name)?"
)
_STATE = re.compile(r"(?i)normal|good|bad|nois|(?:dis)?connected|\b(?:on|off|ok|true|false|start|stop|end)\b")
_MOST_NUMBERED = 64
_ROWS_COMPARED = 20_000
_LEAP = 3  # times the steepest step nearby


def read_table(
    columns: list[Column], fs: float | None, options: ReadOptions, limits: Limits, source: str = FROM_HEADER
) -> Contents:
    """`to_contents` for columns among which some hold text. The list is emptied."""
    key = next((column for column in columns if _names_recordings(column)), None)
    if key is None:
        return _one_recording(columns, fs, options, limits, source)

    def recordings() -> Iterator[tuple[str, Contents]]:
        for _, part in _split(columns, key):
            if part and len(part[0].values) < FEWEST_SAMPLES:
                yield "", Contents([], ["A recording with too few samples was left out."])
            else:
                yield "", _one_recording(part, fs, options, limits, source)

    return gathered(recordings(), limits)


def _names_recordings(column: Column) -> bool:
    """Ids that are numbers must come in blocks, since a signal may be called `recording` too."""
    if not _RECORDING_TITLE.fullmatch(names.as_words(column.name)):
        return False
    ids = column.values[~np.isnan(column.values)]
    _, counts = np.unique(ids, return_counts=True)
    is_in_blocks = np.count_nonzero(np.diff(ids)) + 1 == len(counts)
    is_long = len(counts) > 1 and np.median(counts) >= FEWEST_SAMPLES
    return bool(is_long and (is_in_blocks or column.labels))


def _one_recording(
    columns: list[Column], fs: float | None, options: ReadOptions, limits: Limits, source: str
) -> Contents:
    key = next((column for column in columns if _names_channels(column, columns)), None)
    if key is None:
        columns[:] = [column for column in columns if column.labels is None]
        return to_contents(columns, fs, options, limits, source)
    title = key.name or key.place
    # A counter of all the rows would seem to skip in each channel.
    columns[:] = [c for c in columns if c is key or c.labels or c.is_named_time() or not c.counts_rows()]
    limits.check_shape(len(_codes(key)), 0)
    parts = list(_split(columns, key))
    unlabelled = len(key.values) - sum(len(part[0].values) for _, part in parts if part)
    columns.clear()
    lengths = {label: len(part[0].values) for label, part in parts if part}
    leads = [length for label, length in lengths.items() if channel_kind(label) is ChannelKind.ECG]
    main = max(leads or lengths.values(), default=0)
    leading = next((label for label, length in lengths.items() if length == main), None)

    contents = Contents([], [f"The rows were sorted into channels by the column “{printable(title)}”."])
    refusals = {}
    for label, part in parts:
        # A stated rate is the ECG's, and holds for another channel only if that has as many rows.
        rate = fs if abs(lengths.get(label, 0) - main) <= 0.1 * main else None
        try:
            read = _channel(label, part, rate, options, limits)
        except LimitError:
            raise
        except UnreadableError as refusal:
            refusals[label] = refusal
            continue
        contents.channels += read.channels
        if not leads or channel_kind(label) is ChannelKind.ECG:
            contents.notes += read.notes
    for label, refusal_of_label in refusals.items():
        if not contents.channels or (label == leading and leads):
            raise refusal_of_label
    if unlabelled:
        contents.notes.append(f"Rows that name no channel were left out ({unlabelled:,}).")
    if refusals:
        listed = ", ".join(f"“{printable(label, 30)}”" for label in list(refusals)[:5])
        contents.notes.append(f"The rows of {listed} were left out: they are too few, or hold no values.")
    return contents


def _names_channels(column: Column, columns: list[Column]) -> bool:
    title = names.as_words(column.name)
    is_titled = bool(CHANNEL_TITLE.fullmatch(title))
    if column.labels is None:
        is_vague = bool(title and _VAGUE_TITLE.fullmatch(title))
        return (is_titled or is_vague) and len(columns) > 1 and _numbers_channels(column, is_vague=is_vague)
    labels = [column.labels[int(code)] for code in _codes(column)]
    if len(labels) > MANY_LABELS:
        return is_titled
    if len(labels) < 2 or all(map(names.is_unit, labels)) or any(map(_STATE.fullmatch, labels)):
        return False
    # Serial monitors end a label with a colon.
    if is_titled or sum(label.endswith((":", "=")) for label in labels) > 1:
        return True
    others = (c for c in columns if c.labels is None and not c.is_named_time())
    is_sensor = any(names.says(names.HEART_RATE, label) for label in labels)
    is_ecg_named = any(channel_kind(c.name) is ChannelKind.ECG for c in others)
    if np.isnan(column.values).mean() > 0.1:
        return False
    leads = (label for label in labels if standard_lead(label) or names.says(names.ECG_OUTRIGHT, label))
    if any(not _STATE.search(label) for label in leads):
        return not is_ecg_named or any(channel_kind(label) is ChannelKind.OTHER for label in labels)
    if _VAGUE_TITLE.fullmatch(title) and not is_ecg_named and (is_sensor or _takes_turns(column)):
        return True
    return _interrupts(column, columns)


def _interrupts(column: Column, columns: list[Column]) -> bool:
    """Whether the commonest label's signal carries on as if the other rows were not there.

    This needs no known word. A beat's mark is no such case: the trace is steep on both sides of it.
    """
    codes = column.values[:_ROWS_COMPARED]
    kinds, counts = np.unique(codes, return_counts=True)
    own = np.flatnonzero(codes == kinds[counts.argmax()])
    resumed = np.flatnonzero(np.diff(own) > 1)
    verdicts = []
    for other in columns:
        values = np.asarray(other.values[:_ROWS_COMPARED], dtype=np.float64)
        if other.labels is not None or other.rises() or len(np.unique(values[own])) < FEWEST_SAMPLES:
            continue
        steps = np.nan_to_num(np.abs(np.diff(values[own])))
        nearby = sliding_window_view(np.pad(steps, 2), 5)[resumed].max(axis=1, initial=steps.mean())
        leaps = np.abs(values[own[resumed + 1]] - values[own[resumed + 1] - 1]) > _LEAP * nearby
        verdicts.append(leaps.sum() >= max(3, len(leaps) / 2))
    return bool(verdicts) and all(verdicts)


def _takes_turns(column: Column) -> bool:
    """Channels do, where a mark lasts."""
    changes = np.diff(column.excerpt()) != 0
    return bool(changes.sum() > 0.9 * len(changes))


def _numbers_channels(column: Column, *, is_vague: bool) -> bool:
    """Whether a column called `channel` or `type` holds a few whole numbers, and is no signal or flag."""
    if not 0 < len(np.unique(column.excerpt())) <= _MOST_NUMBERED:
        return False
    codes, counts = np.unique(column.values[~np.isnan(column.values)], return_counts=True)
    if not 1 < len(codes) <= _MOST_NUMBERED or np.any(codes % 1):
        return False
    is_even = bool(counts.min() >= max(FEWEST_SAMPLES, 0.9 * counts.max()))
    if is_vague:
        return is_even and _takes_turns(column)
    return is_even or names.as_words(column.name).endswith((" id", " type"))


def _codes(column: Column) -> list[float]:
    """The values of a column with few, in the order in which they first appear."""
    present = column.values[~np.isnan(column.values)]
    codes, firsts = np.unique(present, return_index=True)
    return list(codes[np.argsort(firsts)])


def _split(columns: list[Column], key: Column) -> Iterator[tuple[str, list[Column]]]:
    codes = key.values
    # Where a label is written only when it changes, the rows below it are its own.
    if np.isnan(codes).mean() > 0.5:
        codes = codes[np.maximum.accumulate(np.where(np.isnan(codes), 0, np.arange(len(codes))))]
    for code in _codes(key):
        label = key.labels[int(code)].strip(">:= ") if key.labels else f"{code:g}"
        rows = codes == code
        part = [replace(column, values=column.values[rows]) for column in columns if column is not key]
        yield f"{key.name or 'Channel'} {label}" if label.isdecimal() else label, part


def _channel(
    label: str, part: list[Column], fs: float | None, options: ReadOptions, limits: Limits
) -> Contents:
    """The rows of one label. Their values take its name, and a unit from it or from a column of units."""
    name, unit = names.split_unit(label)
    for column in part:
        if column.labels and len(codes := _codes(column)) == 1:
            word = column.labels[int(codes[0])]
            unit = word if names.is_unit(word) or folded(column.name).startswith("unit") else unit
    part[:] = [column for column in part if column.labels is None]
    contents = to_contents(part, fs, options, limits)
    for channel in contents.channels:
        channel.name = printable(name if len(contents.channels) == 1 else f"{name} {channel.name}")
        channel.unit = printable(unit or "") or (None if is_heart_rate(name, None) else channel.unit)
    return contents
