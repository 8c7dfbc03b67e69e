"""AliveCor Kardia `.atc` files: tagged blocks, each followed by the sum of its bytes."""

import struct
from pathlib import Path

import numpy as np

from fractaldash.recordings.model import Beats, Channel, Contents, scaled
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError

_LEAD_NAMES = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_LEADS = {f"ecg{tag}".encode(): name for tag, name in zip(" 23456789abc", _LEAD_NAMES, strict=True)}
_BEAT_LABELS = dict(enumerate("QNVAFJ/"))
_MOST_BLOCKS = 1000


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    blocks, notes = _blocks(memoryview(path.read_bytes()))
    if len(blocks.get(b"fmt ", b"")) < 5:
        raise UnreadableError("Its format block, which holds the rate and the scale, is missing.")
    encoding, fs, nanovolts = struct.unpack_from("<BHH", blocks[b"fmt "])
    if encoding != 1 or not nanovolts:
        raise UnreadableError("Its format block does not describe 16-bit samples with a scale.")
    channels = [
        Channel(
            name, "mV", scaled(np.frombuffer(blocks[tag], "<i2", len(blocks[tag]) // 2), nanovolts / 1e6), fs
        )
        for tag, name in _LEADS.items()
        if tag in blocks
    ]
    duration = len(channels[0]) / fs if channels and fs else 0
    return Contents(channels, notes, _beats(blocks.get(b"ann ", memoryview(b"")), duration))


def _blocks(data: memoryview) -> tuple[dict[bytes, memoryview], list[str]]:
    blocks, notes = {}, []
    position = 12
    for _ in range(_MOST_BLOCKS):
        if position + 8 > len(data):
            break
        tag, size = struct.unpack_from("<4sI", data, position)
        end = position + 8 + size
        blocks[tag] = data[position + 8 : end]
        if end + 4 > len(data):
            notes.append("The file is cut short.")
        elif tag in _LEADS or tag == b"fmt ":
            total = int(np.frombuffer(data[position:end], np.uint8).sum(dtype=np.uint32))
            if total != int.from_bytes(data[end : end + 4], "little"):
                notes.append("A checksum does not match, so the file may have been changed or damaged.")
        position = end + 4
    return blocks, notes


def _beats(block: memoryview, duration: float) -> Beats | None:
    ticks_per_second = int.from_bytes(block[:4], "little")
    if len(block) < 10 or not ticks_per_second:
        return None
    marks = np.frombuffer(block, [("tick", "<u4"), ("kind", "<u2")], min((len(block) - 4) // 6, 10**6), 4)
    labels = [_BEAT_LABELS.get(kind, "Q") for kind in marks["kind"].tolist()]
    return Beats.within(duration, marks["tick"] / ticks_per_second, labels)
