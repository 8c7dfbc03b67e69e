"""WAV files, as the values that they store."""

import io
import warnings
from pathlib import Path
from typing import Literal

from scipy.io import wavfile

from fractaldash.recordings.model import Channel, Contents, scaled
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError

_MOST_CHUNKS = 1000
# PCM, float, and the extensible form of either.
_UNCOMPRESSED = (1, 3, 0xFFFE)
_DAMAGED = "It is a WAV file whose header is damaged or cut short."


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    notes: list[str] = []
    with warnings.catch_warnings(action="ignore"):
        try:
            fs, values = wavfile.read(_in_whole_frames(path, notes))
        except UnreadableError:
            raise
        except ValueError:
            raise UnreadableError(_DAMAGED) from None
    columns = values.T if values.ndim == 2 else values[None]
    limits.check_shape(*columns.shape)
    channels = [Channel(f"Channel {i}", None, scaled(column), fs) for i, column in enumerate(columns, 1)]
    return Contents(channels, notes)


def _in_whole_frames(path: Path, notes: list[str]) -> Path | io.BytesIO:
    """The file, or a mended copy if a recorder stopped in mid-frame or before it wrote the length."""
    with path.open("rb") as file:
        kind = file.read(12)[:4]
        order: Literal["big", "little"] = "big" if kind == b"RIFX" else "little"
        frame, layout, long_size = 0, b"", 0
        for _ in range(_MOST_CHUNKS):
            tag, size = file.read(4), int.from_bytes(file.read(4), order)
            start = file.tell()
            if tag in (b"data", b""):
                break
            if tag == b"fmt ":
                layout = file.read(min(size, 40))
                frame = int.from_bytes(layout[12:14], order)
            elif tag == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], order)
            file.seek(start + size + size % 2)
        if tag != b"data" or not frame:
            raise UnreadableError(_DAMAGED)
        if int.from_bytes(layout[:2], order) not in _UNCOMPRESSED:
            raise UnreadableError("It is a compressed WAV file. Save it as PCM.")
        size, stored = long_size or size, path.stat().st_size - start
        if 0 < size <= stored and size % frame == 0:
            return path
        notes.append("The file is cut short." if size else "Its header gives no length; all of it was read.")
        data = file.read(min(size or stored, stored) // frame * frame)

    def chunk(tag: bytes, body: bytes) -> bytes:
        return tag + len(body).to_bytes(4, order) + body

    body = b"WAVE" + chunk(b"fmt ", layout) + chunk(b"data", data)
    return io.BytesIO(chunk(b"RIFX" if order == "big" else b"RIFF", body))
