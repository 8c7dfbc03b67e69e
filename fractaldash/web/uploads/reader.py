"""What the child process does with an upload: read it, and write its description and channels as files.

Its imports are few, because a visitor waits for each of them.
"""

import json
import os
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fractaldash.pictures.reading import picture_format, read_picture
from fractaldash.recordings import Axis, Channel, Limits, ReadOptions, read_files
from fractaldash.recordings.limb_leads import DERIVED_NOTE, NO_ROOM_NOTE
from fractaldash.recordings.model import DERIVED_MARK
from fractaldash.recordings.options import LimitError
from fractaldash.recordings.several import by_recording, choice_note
from fractaldash.recordings.temporary import own_files
from fractaldash.web.uploads.stored_picture import StoredPicture

DESCRIPTION = "description.json"
SAMPLE_TYPE = "<f8"

# Five days of beats. Every worker holds the labels in memory.
_MOST_BEATS = 500_000
# Of all axes together, for the same reason. Between those that are kept, places are interpolated.
_MOST_PLACES = 500_000
# The samples' share of a visitor's room in the store, where the description counts too.
_SAMPLES_SHARE = 0.9
_NICENESS = 5


@dataclass(frozen=True)
class ReadingJob:
    """`name` is the one to show, and `most_bytes` what the store keeps for one visitor."""

    paths: list[Path]
    name: str
    options: ReadOptions
    limits: Limits
    most_bytes: int
    folder: Path
    is_picture: bool = False


def channel_file(index: int) -> str:
    return f"channel-{index}.float64"


def run(job: ReadingJob) -> bool:
    """`convert`, in a process that is set up for nothing else."""
    if sys.platform != "win32":
        os.nice(_NICENESS)  # People who are dragging come first.
    sys.meta_path.insert(0, _PandasOnlyForWfdb())
    return convert(job)


def convert(job: ReadingJob) -> bool:
    """Write the upload into the job's folder. Returns False if it is too large to keep."""
    if job.is_picture:
        return _convert_picture(job)
    recording = read_files(job.paths, job.options, job.limits)
    channels, notes, beats = list(recording.channels), list(recording.notes), None
    # Extras must not cost a recording its place in the store.
    room = _SAMPLES_SHARE * job.most_bytes
    found = by_recording(channels)
    kept = found.copy()
    while _stored_bytes(channels) > room and recording.default not in kept[-1]:
        dropped = kept.pop()
        channels = [channel for channel in channels if channel not in dropped]
    if len(kept) < len(found):
        notes[notes.index(choice_note(len(found)))] = (
            f"It holds {len(found):,} recordings, of which this server has room for {len(kept):,}."
        )
    if DERIVED_NOTE in notes and _stored_bytes(channels) > room:
        while channels[-1].name.endswith(DERIVED_MARK) and channels[-1] is not recording.default:
            channels.pop()
        notes[notes.index(DERIVED_NOTE)] = NO_ROOM_NOTE
    if _stored_bytes(channels) > job.most_bytes:
        return False

    if recording.beats is not None:
        times, labels = recording.beats.times, recording.beats.labels
        beats = {"times": times[:_MOST_BEATS].tolist(), "labels": list(labels[:_MOST_BEATS])}
        if len(times) > _MOST_BEATS:
            notes.append(f"Only the first {_MOST_BEATS:,} beat labels are kept.")
    written = [_write_channel(each, job.folder / channel_file(index)) for index, each in enumerate(channels)]
    axes = list(dict.fromkeys(channel.axis for channel in channels if channel.axis))
    for channel, stored in zip(channels, written, strict=True):
        stored["axis"] = axes.index(channel.axis) if channel.axis else None
    description = {
        "name": job.name,
        "axes": [_described(axis.thinned(_MOST_PLACES // len(axes))) for axis in axes],
        "format": recording.format,
        "notes": notes,
        "default": recording.channels.index(recording.default),
        "channels": written,
        "beats": beats,
        "origins": recording.origins,
    }
    with own_files():
        (job.folder / DESCRIPTION).write_text(json.dumps(description), encoding="ascii")
    return True


def _convert_picture(job: ReadingJob) -> bool:
    picture, format = read_picture(job.paths[0]), picture_format(job.paths[0])
    stored = StoredPicture.of(picture)
    if stored.pixel_bytes > job.most_bytes:
        raise LimitError(
            "Its pixels take more than this server keeps for one visitor. Crop it, or scale it down."
        )
    description = {"name": job.name, "format": format, "notes": picture.notes, "picture": asdict(stored)}
    no_recording: dict[str, Any] = {"default": 0, "channels": [], "beats": None}
    with own_files():
        with (job.folder / channel_file(0)).open("wb") as file:
            file.write(np.ascontiguousarray(picture.pixels).data)
            file.write(stored.padding)
        (job.folder / DESCRIPTION).write_text(json.dumps(description | no_recording), encoding="ascii")
    return True


def _described(axis: Axis) -> dict[str, Any]:
    return {"name": axis.name, "unit": axis.unit, "places": axis.places.tolist(), "length": axis.length}


def _stored_bytes(channels: list[Channel]) -> int:
    return 8 * sum(map(len, channels))


def _write_channel(channel: Channel, path: Path) -> dict[str, Any]:
    samples = np.ascontiguousarray(channel.samples, dtype=SAMPLE_TYPE)
    with own_files():
        path.write_bytes(samples.data)
    missing = np.isnan(samples)
    return {
        "name": channel.name,
        "unit": channel.unit,
        "fs": channel.fs,
        "rate_source": channel.rate_source,
        "size": samples.size,
        "missing": int(np.count_nonzero(missing)),
        "gaps": int(np.count_nonzero(missing[1:] > missing[:-1]) + missing[:1].sum()),
    }


class _PandasOnlyForWfdb:
    """PyArrow does without pandas, but loads it wherever it can, which doubles the wait for a small table."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name == "pandas" and "wfdb" not in sys.modules:
            raise ModuleNotFoundError(name, name=name)
