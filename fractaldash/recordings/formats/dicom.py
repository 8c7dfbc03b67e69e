"""DICOM waveform objects. Only the waveform sequence is parsed, so no patient field is ever decoded."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.archives import inflated_size
from fractaldash.recordings.model import Channel, Contents, scaled
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError
from fractaldash.recordings.placing import placed_in_time

_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"}
_SHORTEST_PADDING = 16
_LONGEST_BEAT_SECONDS = 2.0


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    import pydicom

    with warnings.catch_warnings(action="ignore"):
        _check_deflated_size(path, limits)
        dataset = pydicom.dcmread(path, force=True, specific_tags=["WaveformSequence"])
        groups = list(dataset.get("WaveformSequence") or ())
        if not groups:
            raise UnreadableError(
                "It is a DICOM file with no waveform; it may hold an image or a PDF report."
            )
        # Median beats are derived groups of about a second.
        rhythms = [group for group in groups if group.get("WaveformOriginality") != "DERIVED"] or groups
        notes = (
            ["Derived waveforms, such as median beats, were left out."] if len(rhythms) < len(groups) else []
        )
        rhythms.sort(key=lambda group: -group.NumberOfWaveformSamples)
        order = ">" if dataset.original_encoding[1] is False else "<"
        timed = [(_start(group), channel) for group in rhythms for channel in _channels(group, order, limits)]
    contents = placed_in_time(timed, limits)
    contents.notes[:0] = notes
    return contents


def _start(group: Any) -> float:
    """In seconds. A printout's columns are groups that follow one another."""
    milliseconds = float(group.get("MultiplexGroupTimeOffset") or 0)
    return milliseconds / 1000 if np.isfinite(milliseconds) else 0.0


def _check_deflated_size(path: Path, limits: Limits) -> None:
    """pydicom inflates a deflated file whole, however large it becomes."""
    from pydicom.filereader import read_dataset, read_preamble
    from pydicom.uid import DeflatedExplicitVRLittleEndian

    with path.open("rb") as file:
        read_preamble(file, force=True)
        meta = read_dataset(file, False, True, stop_when=lambda tag, *_: tag >> 16 != 2)
        if meta.get("TransferSyntaxUID") == DeflatedExplicitVRLittleEndian:
            inflated_size(file.read(), limits, raw=True)


def _channels(group: Any, order: str, limits: Limits) -> list[Channel]:
    count, length = group.NumberOfWaveformChannels, group.NumberOfWaveformSamples
    limits.check_shape(count, length)
    if group.WaveformSampleInterpretation not in _TYPES:
        raise UnreadableError("Its waveform is companded audio, not an ECG.")
    kind = np.dtype(order + _TYPES[group.WaveformSampleInterpretation])
    if len(group.WaveformData) < count * length * kind.itemsize:
        raise UnreadableError("Its waveform is cut short.")
    counts = np.frombuffer(group.WaveformData, kind, count * length).reshape(length, count)
    padding = group.get("WaveformPaddingValue")
    missing = int(np.frombuffer(padding, kind, 1)[0]) if padding else None
    fs = float(group.get("SamplingFrequency") or 0)

    channels = []
    for values, definition in zip(counts.T, group.ChannelDefinitionSequence, strict=True):
        name = _code(definition, "ChannelSourceSequence", "CodeMeaning") or definition.get("ChannelLabel")
        sensitivity = float(definition.get("ChannelSensitivity") or 0)
        unit = _code(definition, "ChannelSensitivityUnitsSequence", "CodeValue") if sensitivity else None
        gain = (sensitivity or 1) * float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
        stored = values if missing is None else np.where(_is_padding(values, missing, fs), np.nan, values)
        samples = scaled(stored, gain, float(definition.get("ChannelBaseline") or 0))
        channels.append(Channel(str(name or ""), unit, samples, fs))
    return channels


def _is_padding(values: NDArray[Any], code: int, fs: float) -> NDArray[np.bool_]:
    """Some devices pad with 0, which the signal passes through too. Then only a long run of it is a gap."""
    is_code: NDArray[np.bool_] = values == code
    others = values[~is_code]
    if not (len(others) and int(others.min()) - 1 <= code <= int(others.max()) + 1):
        return is_code
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    lengths, of_code = np.diff(starts, append=len(values)), is_code[starts]
    is_long = of_code & (lengths >= max(_SHORTEST_PADDING, 3 * np.quantile(lengths[~of_code], 0.999)))
    # A noiseless baseline at the padding value comes back after every beat.
    if np.count_nonzero(is_long) > max(2, len(values) / (fs or 500) / _LONGEST_BEAT_SECONDS):
        is_long &= lengths > _LONGEST_BEAT_SECONDS * (fs or 500)
    return np.repeat(is_long, lengths)


def _code(definition: Any, sequence: str, part: str) -> str | None:
    items = definition.get(sequence)
    return str(items[0].get(part) or "") if items else None
