"""Marks and beats as WFDB's annotation files, in the MIT format, and beats as CSV."""

import struct
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from fractaldash.recordings.export.csv import table_csv
from fractaldash.recordings.export.signals import CountedBeats, SignalMark
from fractaldash.recordings.export.spelling import in_ascii

# The codes of an MIT annotation file.
_UNCLASSIFIED_BEAT = 13
_NOISE = 14
_NOTE = 22
_SKIP = 59
_SUBTYPE = 61
_CHANNEL = 62
_TEXT = 63

_LONGEST_STEP = 1023  # samples that fit beside a code
_LONGEST_TEXT = 250  # bytes
_SIGNALS_WITH_A_BIT = 4  # in the subtype of a change in signal quality
_HIGHEST_CHANNEL = 255


def beats_csv(beats: CountedBeats) -> bytes:
    """A row for each beat: its time, the interval since the one before, and its sample's index."""
    times = np.round(beats.samples / beats.fs, 6)
    intervals = np.round(np.append(np.nan, beats.intervals)[: times.size] / beats.fs, 6)
    rows = zip(times.tolist(), intervals.tolist(), beats.samples.tolist(), strict=True)
    return table_csv(["time (s)", "interval (s)", "sample"], rows).encode()


def beat_annotations(beats: CountedBeats, fs: float | None = None) -> bytes:
    """Each beat as `Q`, unclassified, since `N` would call it normal. `fs` is the rate that times count."""
    channel = _channel(beats.signal)
    return _file(((time, _UNCLASSIFIED_BEAT, channel) for time in beats.samples / beats.fs), fs or beats.fs)


def mark_annotations(marks: Sequence[SignalMark], signal_count: int, fs: float) -> bytes:
    """A change of signal quality (`~`) on a signal where a mark starts, with its words, and where it ends.

    The subtype has a bit for each of the first four signals, which is set while that signal is marked.
    """
    changes = []
    for mark in marks:
        for signal in mark.signals or range(signal_count):
            changes += [(mark.start, +1, signal, mark.text), (mark.stop, -1, signal, "")]
    annotations = []
    open_marks: Counter[int] = Counter()
    for time, change, signal, words in sorted(changes):
        open_marks[signal] += change
        if change < 0 and open_marks[signal]:
            continue
        marked = sum(1 << bit for bit in range(_SIGNALS_WITH_A_BIT) if open_marks[bit])
        annotations.append((time, _NOISE, _word(_SUBTYPE, marked) + _channel(signal) + _text(words)))
    return _file(annotations, fs)


def _file(annotations: Iterable[tuple[float, int, bytes]], fs: float) -> bytes:
    """From each annotation's time in seconds, its code and its further fields, in order of time."""
    # Without this note, times would count frames, which can last seconds.
    parts = [_word(_NOTE), _text(f"## time resolution: {fs:.9f}".rstrip("0").rstrip("."))]
    now = 0
    for time, code, fields in annotations:
        step = max(0, round(time * fs) - now)
        now += step
        if step > _LONGEST_STEP:
            parts += [_word(_SKIP), struct.pack("<2H", *divmod(step, 2**16))]
            step = 0
        parts += [_word(code, step), fields]
    return b"".join(parts) + _word(0)


def _word(code: int, value: int = 0) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _channel(signal: int) -> bytes:
    return _word(_CHANNEL, min(signal, _HIGHEST_CHANNEL))


def _text(words: str) -> bytes:
    spelled = in_ascii(words)[:_LONGEST_TEXT].encode()
    if not spelled:
        return b""
    padding = bytes(len(spelled) % 2)
    return _word(_TEXT, len(spelled)) + spelled + padding
