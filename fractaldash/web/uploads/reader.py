"""The program that reads one upload, in a process of its own.

It takes a job as JSON on standard input, writes the description and the channels into the job's folder, and
reports by its exit status. Its imports are few and late, because a visitor waits for each of them.
"""

import errno
import faulthandler
import importlib.util
import json
import os
import sys
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fractaldash.recordings import Channel

DESCRIPTION = "description.json"
MESSAGE = "message.txt"
SAMPLE_TYPE = "<f8"

# Five days of beats. Every worker holds the labels in memory.
_MOST_BEATS = 500_000


class Outcome(IntEnum):
    READ = 0
    REFUSED = 10
    OVER_LIMIT = 11
    TOO_LARGE_TO_KEEP = 12
    DISK_FULL = 13
    FAILED = 14
    CORRECTABLE = 15
    LIBRARY_MISSING = 16


def channel_file(index: int) -> str:
    return f"channel-{index}.float64"


def run(job: dict[str, Any]) -> Outcome:
    """Do the job. The reason for a refusal, or the type of an unforeseen error, goes in MESSAGE."""
    try:
        from fractaldash.recordings.options import CorrectableError, LimitError
    except ImportError:
        return Outcome.LIBRARY_MISSING

    try:
        return _convert(job)
    except LimitError as error:
        outcome, message = Outcome.OVER_LIMIT, str(error)
    except CorrectableError as error:
        outcome, message = Outcome.CORRECTABLE, str(error)
    except ImportError as error:
        outcome, message = Outcome.LIBRARY_MISSING, error.name or ""
    except ValueError as error:
        outcome, message = Outcome.REFUSED, str(error)
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            return Outcome.DISK_FULL
        outcome, message = Outcome.FAILED, type(error).__name__
    Path(job["folder"], MESSAGE).write_text(message, encoding="utf-8", errors="replace")
    return outcome


def _convert(job: dict[str, Any]) -> Outcome:
    from fractaldash.recordings import Limits, ReadOptions, read_files
    from fractaldash.recordings.limb_leads import DERIVED_NOTE, NO_ROOM_NOTE
    from fractaldash.recordings.model import DERIVED_MARK
    from fractaldash.recordings.several import by_recording, choice_note

    folder = Path(job["folder"])
    paths = [Path(path) for path in job["paths"]]
    recording = read_files(paths, ReadOptions(**job["options"]), Limits(**job["limits"]))
    channels, notes, beats = list(recording.channels), list(recording.notes), None
    # Extras must not cost a recording its place in the store, where its description counts too.
    found = by_recording(channels)
    kept = found.copy()
    while _stored_bytes(channels) > 0.9 * job["most_bytes"] and recording.default not in kept[-1]:
        dropped = kept.pop()
        channels = [channel for channel in channels if channel not in dropped]
    if len(kept) < len(found):
        notes[notes.index(choice_note(len(found)))] = (
            f"It holds {len(found):,} recordings, of which this server has room for {len(kept):,}."
        )
    if DERIVED_NOTE in notes and _stored_bytes(channels) > 0.9 * job["most_bytes"]:
        while channels[-1].name.endswith(DERIVED_MARK) and channels[-1] is not recording.default:
            channels.pop()
        notes[notes.index(DERIVED_NOTE)] = NO_ROOM_NOTE
    if _stored_bytes(channels) > job["most_bytes"]:
        return Outcome.TOO_LARGE_TO_KEEP

    if recording.beats is not None:
        times, labels = recording.beats.times, recording.beats.labels
        beats = {"times": times[:_MOST_BEATS].tolist(), "labels": list(labels[:_MOST_BEATS])}
        if len(times) > _MOST_BEATS:
            notes.append(f"Only the first {_MOST_BEATS:,} beat labels are kept.")
    description = {
        "name": job["name"],
        "format": recording.format,
        "notes": notes,
        "default": recording.channels.index(recording.default),
        "channels": [
            _write_channel(channel, folder / channel_file(index)) for index, channel in enumerate(channels)
        ],
        "beats": beats,
    }
    (folder / DESCRIPTION).write_text(json.dumps(description), encoding="ascii")
    return Outcome.READ


def _stored_bytes(channels: "list[Channel]") -> int:
    return 8 * sum(map(len, channels))


def _write_channel(channel: "Channel", path: Path) -> dict[str, Any]:
    import numpy as np

    samples = np.ascontiguousarray(channel.samples, dtype=SAMPLE_TYPE)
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


def _main() -> Outcome:
    job = json.load(sys.stdin)
    # The server stops us at the deadline. This does if the server has died.
    faulthandler.dump_traceback_later(job["seconds"] + 5, exit=True)
    if sys.platform != "win32":
        os.nice(5)  # People who are dragging come first.
    # Register the package without running its __init__, which loads SciPy and would triple the wait.
    sys.path[:] = job["import_path"]
    specification = importlib.util.find_spec("fractaldash")
    assert specification is not None
    sys.modules["fractaldash"] = importlib.util.module_from_spec(specification)
    sys.meta_path.insert(0, _PandasOnlyForWfdb())
    return run(job)


if __name__ == "__main__":
    sys.exit(_main())
