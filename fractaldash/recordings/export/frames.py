"""EDF and WFDB store signals in frames of one duration, with a whole number of each signal's samples."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.export.signals import Track
from fractaldash.recordings.model import Samples

MOST_DRIFT_SAMPLES = 0.5

_LONGEST_FRAME_SECONDS = 10
_MOST_CANDIDATES = 200_000


def candidate_durations(tracks: Sequence[Track]) -> Samples:
    """Ascending durations that hold whole samples of the fastest signal, and at least one of the slowest."""
    fastest, slowest = max(track.fs for track in tracks), min(track.fs for track in tracks)
    fewest = max(1, round(fastest / slowest))
    most = max(4 * fewest, round(_LONGEST_FRAME_SECONDS * fastest))
    return np.arange(fewest, min(most, fewest + _MOST_CANDIDATES) + 1) / fastest


def rate_errors(tracks: Sequence[Track], durations: Samples) -> Samples:
    """For each duration, the largest relative change of a rate that it forces."""
    errors = [np.abs(counts_in(fs, durations) / durations / fs - 1) for fs in {track.fs for track in tracks}]
    return np.round(np.max(errors, axis=0), 12)


def counts_in(fs: float, durations: Samples) -> NDArray[np.int64]:
    return np.maximum(1, np.rint(fs * durations)).astype(np.int64)


def fitted(tracks: Sequence[Track], duration: float) -> tuple[list[Track], list[int], list[str]]:
    """The tracks and their samples in a frame; and a comment on each that would drift, so is resampled."""
    counts = [max(1, round(track.fs * duration)) for track in tracks]
    fastest = max(track.fs for track in tracks)
    result, comments = [], []
    for track, count in zip(tracks, counts, strict=True):
        fs = count / duration
        if track.fs < fastest and abs(fs / track.fs - 1) * track.length > MOST_DRIFT_SAMPLES:
            comments.append(
                f"{track.name}: interpolated from {track.fs:.9g} to {fs:.9g} Hz, to fit the format"
            )
            track = track.at_rate(fs)
        result.append(track)
    return result, counts, comments


def end_remark(number: int, track: Track) -> str:
    """Where the padding of a signal starts that ends before the last frame does."""
    return f"Signal {number} ends after {track.length} samples"


def remarked_lengths(text: str) -> dict[int, int]:
    """What the end remarks in a file's comments say, by the index of the signal."""
    found = re.findall(r"Signal (\d{1,4}) ends after (\d{1,12}) samples", text)
    return {int(number) - 1: int(length) for number, length in found}


def frame_count(tracks: Sequence[Track], counts: Sequence[int]) -> int:
    return max(-(-track.length // count) for track, count in zip(tracks, counts, strict=True))
