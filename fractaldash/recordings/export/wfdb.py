"""A WFDB record in a zip: a header, samples in format 32 with its code for gaps, and its annotations."""

import math
import re
import tempfile
import zipfile
import zlib
from collections.abc import Generator
from typing import IO

import numpy as np

from fractaldash.recordings.export import frames
from fractaldash.recordings.export.annotations import beat_annotations, mark_annotations
from fractaldash.recordings.export.signals import BLOCK, Export
from fractaldash.recordings.export.spelling import ascii_unit, in_ascii, labels

MIXED_RATES = (
    "The signals differ in rate, so WFDB states the rate of its frames. To get every sample, use "
    "wfdb.rdrecord(name, smooth_frames=False).e_p_signal in Python, or rdsamp -H."
)

_MISSING = -(2**31)
_LONGEST_NAME = 40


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
        fastest = max(track.fs for track in tracks)
        if export.marks:
            archive.writestr(f"{name}.ann", mark_annotations(export.marks, len(tracks), fastest))
        if export.beats and export.beats.samples.size:
            archive.writestr(f"{name}.qrs", beat_annotations(export.beats, fastest))


def _record_name(name: str) -> str:
    """Letters, digits and underscores, as WFDB asks. A checksum keeps apart names that lose much."""
    plain = "_".join(re.findall(r"[A-Za-z0-9]+", in_ascii(name)))
    if plain and name.isascii() and len(plain) <= _LONGEST_NAME:
        return plain
    return f"{plain[: _LONGEST_NAME - 9] or 'record'}_{zlib.crc32(name.encode(errors='replace')):08x}"
