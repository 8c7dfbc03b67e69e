"""Beat labels in MIT annotation files. `wfdb.rdann` is not used: an unknown `##` note makes it hang."""

import re

import numpy as np

from fractaldash.recordings.model import Beats

_BEAT_LABELS = dict(enumerate("NLRaVFJASEj/Q", 1)) | {25: "B", 30: "?", 34: "e", 35: "n", 38: "f", 41: "r"}
# The codes of two annotations that are followed by further bytes.
_SKIP = 59
_TEXT = 63


def parse_beats(data: bytes, fs: float, duration: float) -> Beats | None:
    """The beats within `duration`. Each word holds a 6-bit code and 10 bits of time since the last mark."""
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    ticks, labels = [], []
    position = now = 0
    while position < len(words) and words[position]:
        code, value = divmod(words[position], 1024)
        position += 1
        if code == _SKIP and position + 1 < len(words):
            now += (words[position] << 16 | words[position + 1]) - (2**32 if words[position] >> 15 else 0)
            position += 2
        elif code == _TEXT:
            text = data[2 * position : 2 * position + value % 256]
            if resolution := re.match(rb"## time resolution: (\d+\.?\d*)", text):
                fs = float(resolution[1]) or fs
            position += (value % 256 + 1) // 2
        elif code < _SKIP:
            now += value
            if code in _BEAT_LABELS:
                ticks.append(now)
                labels.append(_BEAT_LABELS[code])
    return Beats.within(duration, np.array(ticks, dtype=float) / fs, labels)
