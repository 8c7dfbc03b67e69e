"""EDF+, with 16 bits over each signal's range, and comments and marks as annotations.

EDF has no code for a missing sample. A gap gets the one count below the declared digital range, and an
annotation. A signal that ends before the last record does holds its last value, and gets an annotation too.
"""

import math
from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.export import frames
from fractaldash.recordings.export.signals import BLOCK, Export, Track, seconds
from fractaldash.recordings.export.spelling import LONGEST_COMMENT, ascii_unit, in_ascii, labels
from fractaldash.recordings.model import printable

END_MARK = "Recording ends"
GAP_MARK = "Gap"
# A label has 16 characters. A longer name follows this in the field for the transducer.
FULL_NAME = "Full name: "

_MOST_GAP_MARKS = 1000
_SHORTEST_RECORD_SECONDS = 0.1
_LONGEST_PADDING_SECONDS = 1.0
_ANNOTATIONS = "EDF Annotations"


def chunks(export: Export) -> Generator[bytes, None, None]:
    duration = _record_duration(export.tracks)
    tracks, sizes, changes = frames.fitted([_in_known_unit(track) for track in export.tracks], duration)
    records = frames.frame_count(tracks, sizes)
    bounds = [_bounds(*track.value_range()) for track in tracks]
    marks = [_annotation(0, 0, comment) for comment in (*export.remarks(), *changes)]
    marks += [_annotation(mark.start, mark.stop, mark.text) for mark in export.marks]
    marks += [_annotation(*mark) for mark in _gaps_and_ends(tracks, sizes, duration)]
    # An annotation may lie in any record; spreading them keeps every record small.
    spread = [b"".join(marks[record::records]) for record in range(min(records, len(marks)))]
    mark_words = 12 + (max(map(len, spread)) + 1) // 2

    signals = []
    names = [track.name.replace(_ANNOTATIONS, "Annotations") for track in tracks]
    for track, label, (low, high), size in zip(tracks, labels(names, 16), bounds, sizes, strict=True):
        name = in_ascii(track.name)
        transducer = in_ascii(f"Lead: {export.lead}") if export.lead else ""
        if name != label and "?" not in name:
            transducer = FULL_NAME + name
        signals.append((label, transducer, ascii_unit(track.unit), low, high, -32767, 32767, "", size, ""))
    signals.append((_ANNOTATIONS, "", "", "-1", "1", -32768, 32767, "", mark_words, ""))
    anonymous = (0, "X X X X", "Startdate X X X X", "01.01.85", "00.00.00")
    fields = (*anonymous, 256 * (len(signals) + 1), "EDF+C", records, seconds(duration), len(signals))
    header = list(zip(fields, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    for position, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        header += [(signal[position], width) for signal in signals]
    yield "".join(str(value)[:width].ljust(width) for value, width in header).encode("ascii")

    step = max(1, BLOCK // max(sizes))
    for first in range(0, records, step):
        export.progress(first / records)
        block = range(first, min(first + step, records))
        parts = [_counts(*signal, block) for signal in zip(tracks, bounds, sizes, strict=True)]
        text = b"".join(
            (
                f"+{seconds(record * duration)}\x14\x14\0".encode()
                + (spread[record] if record < len(spread) else b"")
            ).ljust(2 * mark_words, b"\0")
            for record in block
        )
        parts.append(np.frombuffer(text, "<i2").reshape(len(block), -1))
        yield np.hstack(parts).tobytes()


def _in_known_unit(track: Track) -> Track:
    """MNE knows no nanovolts, and would take them for volts."""
    if track.unit != "nV":
        return track
    return replace(track, unit="uV", read=lambda start, stop: track.read(start, stop) / 1000)


def _record_duration(tracks: Sequence[Track]) -> float:
    """The best of the durations that the header's eight characters can hold.

    Other programs draw the padding of the last record as a flat line, which must not look like a pause.
    """
    exact = frames.candidate_durations(tracks)
    exact = exact[exact >= min(_SHORTEST_RECORD_SECONDS, exact[-1])]
    scales = 10 ** (6 - np.clip(np.floor(np.log10(exact)), 0, 6))
    durations = np.maximum(np.rint(exact * scales), 1) / scales

    longest = max(tracks, key=lambda track: track.length / track.fs)
    padding = -longest.length % frames.counts_in(longest.fs, durations) / longest.fs
    drifts = np.max([frames.rate_errors([track], durations) * track.length for track in tracks], axis=0)
    errors = frames.rate_errors(tracks, durations)
    faults_worst_first = [
        np.where(padding < _LONGEST_PADDING_SECONDS, 0, padding),
        np.where(drifts < frames.MOST_DRIFT_SAMPLES, 0, drifts),
        errors > 0,
        padding > 0,
        errors,
        np.abs(np.log(durations)),  # The distance from the usual 1 s.
    ]
    return float(durations[np.lexsort(faults_worst_first[::-1])[0]])


def _bounds(low: float, high: float) -> tuple[str, str]:
    """A physical range that holds the values, in fields of eight characters."""
    for decimals in range(6, -1, -1):
        scale = 10**decimals
        bottom = math.floor(low * scale)
        top = max(math.ceil(high * scale), bottom + 1)
        texts = f"{bottom / scale:.{decimals}f}", f"{top / scale:.{decimals}f}"
        if max(map(len, texts)) <= 8:
            return texts
    raise ValueError(f"Values from {low:.3g} to {high:.3g} are too large for EDF. Choose CSV or WFDB.")


def _counts(track: Track, bounds: tuple[str, str], size: int, records: range) -> NDArray[np.int16]:
    low, high = map(float, bounds)
    start = records.start * size
    values = track.block(start, len(records) * size)
    if start + len(values) > track.length:
        values[max(0, track.length - start) :] = np.nan_to_num(track.block(track.length - 1, 1), nan=low)
    counts = np.rint((values - low) / (high - low) * 65534 - 32767)
    return np.where(np.isnan(values), -32768, counts).astype("<i2").reshape(-1, size)


def _gaps_and_ends(tracks: list[Track], sizes: list[int], duration: float) -> list[tuple[float, float, str]]:
    periods = [duration / size for size in sizes]
    gaps = {
        (start * period, stop * period, GAP_MARK)
        for track, period in zip(tracks, periods, strict=True)
        for start, stop in _gaps(track)
    }
    marks = sorted(gaps)[:_MOST_GAP_MARKS]
    ends = [track.length * period for track, period in zip(tracks, periods, strict=True)]
    for number, (track, end) in enumerate(zip(tracks, ends, strict=True), 1):
        if max(ends) - end > 1e-6:
            marks.append((end, end, frames.end_remark(number, track)))
    return [*marks, (max(ends), max(ends), END_MARK)]


def _gaps(track: Track) -> list[tuple[int, int]]:
    """The first runs of missing samples."""
    edges: list[int] = []
    for start in range(0, track.length, BLOCK):
        missing = np.isnan(track.block(start, min(BLOCK, track.length - start)))
        edges += (start + np.flatnonzero(np.diff(missing, prepend=len(edges) % 2 == 1))).tolist()
        if len(edges) >= 2 * _MOST_GAP_MARKS:
            break
    return list(zip(edges[::2], [*edges[1::2], track.length], strict=False))[:_MOST_GAP_MARKS]


def _annotation(start: float, stop: float, text: str) -> bytes:
    start = max(0.0, start)
    lasting = f"\x15{seconds(stop - start)}" if stop > start else ""
    return f"+{seconds(start)}{lasting}\x14{printable(text, LONGEST_COMMENT)}\x14\0".encode()
