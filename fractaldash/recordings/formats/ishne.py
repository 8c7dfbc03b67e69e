"""ISHNE 1.0 Holter files: a fixed header, then interleaved 16-bit samples."""

import struct
from pathlib import Path

import numpy as np

from fractaldash.recordings.model import Channel, Contents, scaled
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError

_HEADER_BYTES = 522
_FRANK_AND_LIMB = ("Lead X", "Lead Y", "Lead Z", "I", "II", "III", "aVR", "aVL", "aVF")
_LEADS = dict(enumerate((*_FRANK_AND_LIMB, "V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI"), 2))
_LEAD_FAULT = -32768


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise UnreadableError("Its ISHNE header is cut short.")
    declared, _, offset = struct.unpack_from("<iii", header, 14)
    count, *codes = struct.unpack_from("<13h", header, 156)
    nanovolts = struct.unpack_from("<12h", header, 206)
    (fs,) = struct.unpack_from("<h", header, 272)
    if not 1 <= count <= 12 or not _HEADER_BYTES <= offset <= path.stat().st_size:
        raise UnreadableError("Its ISHNE header gives no valid number of leads or start of the samples.")

    # Writers disagree on whether the declared size counts one lead or all, so the file's size decides.
    length = (path.stat().st_size - offset) // (2 * count)
    limits.check_shape(count, length)
    notes = []
    if declared not in (length, length * count):
        notes.append(
            f"The header announces {declared:,} samples, but the file holds {length:,} for each lead."
        )
    counts = np.fromfile(path, "<i2", length * count, offset=offset).reshape(length, count)
    channels = []
    for lead in range(count):
        unit, gain = ("mV", nanovolts[lead] / 1e6) if nanovolts[lead] > 0 else (None, 1.0)
        name = _LEADS.get(codes[lead], f"ECG {lead + 1}")
        channels.append(Channel(name, unit, scaled(counts[:, lead], gain, missing=_LEAD_FAULT), fs))
    return Contents(channels, notes)
