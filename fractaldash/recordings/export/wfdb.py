"""A WFDB record in a zip: a header, samples in format 32 with its code for gaps, and marks as annotations."""

import math
import re
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Generator
from typing import IO

import numpy as np

from fractaldash.recordings.export import frames
from fractaldash.recordings.export.signals import BLOCK, Export, Mark
from fractaldash.recordings.export.spelling import ascii_unit, in_ascii, labels

MIXED_RATES = (
    "The signals differ in rate, so the record's own rate is that of its frames. To get every sample, use "
    "wfdb.rdrecord(name, smooth_frames=False).e_p_signal in Python, or rdsamp -H."
)

_MISSING = -(2**31)
_LONGEST_NAME = 40
# The codes of an MIT annotation file.
_NOISE = 14
_NOTE = 22
_SKIP = 59
_SUBTYPE = 61
_TEXT = 63
# The subtypes of a change in signal quality.
_CLEAN = 0
_UNREADABLE = 255


def chunks(export: Export) -> Generator[bytes, None, None]:
    # Only in a file that can seek does a zip state its sizes first, which some programs insist on.
    with tempfile.TemporaryFile(prefix="fractaldash-") as file:
        _write(file, export)
        file.seek(0)
        yield from iter(lambda: file.read(2**20), b"")


def _write(target: IO[bytes], export: Export) -> None:
    durations = frames.candidate_durations(export.tracks)
    duration = float(durations[np.argmin(frames.rate_errors(export.tracks, durations))])
    tracks, sizes, changes = frames.fitted(export.tracks, duration)
    count, name = frames.frame_count(tracks, sizes), _record_name(export.name)
    peaks = [max(map(abs, track.value_range())) for track in tracks]
    gains = [10.0 ** min(15, math.floor(math.log10(2e9 / (peak or 1)))) for peak in peaks]
    firsts, sums = [0] * len(tracks), [0] * len(tracks)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(f"{name}.dat", "w", force_zip64=4 * count * sum(sizes) > 2**30) as file:
            step = max(1, BLOCK // max(sizes))
            for start in range(0, count, step):
                export.progress(start / count)
                parts = []
                for index, (track, size) in enumerate(zip(tracks, sizes, strict=True)):
                    values = track.block(start * size, min(step, count - start) * size) * gains[index]
                    counts = np.where(np.isnan(values), _MISSING, np.rint(values)).astype("<i4")
                    firsts[index] = firsts[index] if start else int(counts[0])
                    sums[index] += int(counts.sum(dtype=np.int64))
                    parts.append(counts.reshape(-1, size))
                file.write(np.hstack(parts).tobytes())

        rate = max(track.fs for track in tracks) / max(sizes)
        lines = [f"{name} {len(tracks)} {np.format_float_positional(rate, trim='-')} {count}"]
        comments = [*export.remarks(), *changes]
        if max(sizes) > 1:
            comments.insert(0, MIXED_RATES)
        for index, label in enumerate(labels([track.name for track in tracks], 60)):
            track, size = tracks[index], sizes[index]
            # A header without a unit means millivolts, so an unknown one is written as "no unit".
            unit = re.sub(r"[^\w%/^-]", "", ascii_unit(track.unit)) or "NU"
            layout = f"32x{size}" if size > 1 else "32"
            checksum = (sums[index] + 2**15) % 2**16 - 2**15
            lines.append(
                f"{name}.dat {layout} {gains[index]:g}(0)/{unit} 32 0 {firsts[index]} {checksum} 0 {label}"
            )
            if track.length < count * size:
                comments.append(frames.end_remark(index + 1, track))
        lines += [f"# {in_ascii(comment)[:250]}" for comment in (*comments, *export.marks_in_words())]
        archive.writestr(f"{name}.hea", "\n".join(lines) + "\n")
        if export.marks:
            archive.writestr(f"{name}.ann", _annotations(export.marks, max(track.fs for track in tracks)))


def _annotations(marks: list[Mark], fs: float) -> bytes:
    """An MIT annotation file, with a change of signal quality (`~`) where marks start and where they end."""

    def word(code: int, value: int = 0) -> bytes:
        return struct.pack("<H", code << 10 | value)

    def text(words: str) -> bytes:
        spelled = in_ascii(words)[:250].encode()
        return word(_TEXT, len(spelled)) + spelled + b"\0" * (len(spelled) % 2)

    changes = []
    end = 0.0
    for mark, following in zip(marks, [*marks[1:], None], strict=True):
        changes.append((mark.start, word(_SUBTYPE, _UNREADABLE) + text(mark.text)))
        end = max(end, mark.start, mark.stop)
        if following is None or following.start > end:
            changes.append((end, word(_SUBTYPE, _CLEAN)))
    # Without this note, times would count frames, which can last seconds.
    parts, now = [word(_NOTE), text(f"## time resolution: {fs:.9f}".rstrip("0").rstrip("."))], 0
    for time, details in changes:
        step = max(0, round(time * fs) - now)
        parts += [word(_SKIP), struct.pack("<2H", *divmod(step, 2**16)), word(_NOISE), details]
        now += step
    return b"".join(parts) + word(0)


def _record_name(name: str) -> str:
    """Letters, digits and underscores, as WFDB asks. A checksum keeps apart names that lose much."""
    plain = "_".join(re.findall(r"[A-Za-z0-9]+", in_ascii(name)))
    if plain and name.isascii() and len(plain) <= _LONGEST_NAME:
        return plain
    return f"{plain[: _LONGEST_NAME - 9] or 'record'}_{zlib.crc32(name.encode(errors='replace')):08x}"
