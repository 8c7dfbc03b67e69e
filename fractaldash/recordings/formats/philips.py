"""Philips' resting ECG XML (Sierra 1.03 and 1.04). The library sierraecg undoes its XLI compression."""

import base64
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.formats.xml_values import number
from fractaldash.recordings.model import Channel, Contents, scaled
from fractaldash.recordings.options import LimitError, Limits, UnreadableError

_TWELVE = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
_CHUNK_HEADER_BYTES = 8
_CODE_BITS = 10
# The library works a byte at a time. A resting ECG of 16 leads at 1,000 Hz has a tenth of this.
_MOST_COMPRESSED_SAMPLES = 2_000_000
_DAMAGED = "Its Philips waveform is damaged or cut short."


def from_xml(root: Element, limits: Limits) -> Contents:
    waveforms = root.find(".//{*}parsedwaveforms")
    if waveforms is None or not (waveforms.text or "").strip():
        raise UnreadableError("It is Philips XML, but holds no waveform.")

    def stated(attribute: str, *tags: str) -> str | None:
        """Version 1.04 has attributes where 1.03 has elements."""
        texts = (root.findtext(f".//{{*}}signalcharacteristics/{{*}}{tag}") for tag in tags)
        return waveforms.get(attribute) or next(filter(None, texts), None)

    fs = number(stated("samplespersecond", "samplingrate"), 0)
    microvolts = number(stated("resolution", "signalresolution", "resolution"), 0)
    count = int(number(stated("numberofleads", "numberchannelsallocated"), len(_TWELVE)))
    length = round(number(waveforms.get("durationperchannel"), 0) * fs / 1000)
    if count < 1 or length < 1:
        raise UnreadableError("Its Philips waveform has no leads, rate or duration.")
    limits.check_shape(count, length)
    labels = waveforms.get("leadlabels", "").split()
    if not labels and (stated("acquisitiontype", "acquisitiontype") or "").strip() in ("STD-12", "10-WIRE"):
        labels = _TWELVE
    valid = int(number(stated("numberofleads", "numberchannelsvalid"), count))

    leads = _leads(waveforms, count, length, labels)[:valid]
    labels = [*labels, *[""] * len(leads)]
    channels = [
        Channel(label, "uV" if microvolts else None, scaled(counts, microvolts or 1), fs)
        for label, counts in zip(labels, leads, strict=False)
    ]
    return Contents(channels, label="Philips XML")


def _leads(waveforms: Element, count: int, length: int, labels: list[str]) -> list[NDArray[np.int64]]:
    method = waveforms.get("compressmethod") or waveforms.get("compression") or "Uncompressed"
    if waveforms.get("compressflag", "").lower() == "false":
        method = "Uncompressed"
    if method.upper() not in ("XLI", "UNCOMPRESSED"):
        raise UnreadableError("Its Philips waveform has a compression other than XLI, which is not read.")
    text = waveforms.text or ""
    try:
        if waveforms.get("dataencoding", "").lower() == "plain":
            counts = np.array(text.split(), dtype=np.int64)
        elif method.upper() == "XLI":
            return _with_limb_leads(_decompressed(base64.b64decode(text), count, length), labels)
        else:
            counts = np.frombuffer(base64.b64decode(text), "<i2").astype(np.int64)
        return list(counts[: count * length].reshape(count, length))
    except UnreadableError:
        raise
    except (ValueError, IndexError, OverflowError):
        raise UnreadableError(_DAMAGED) from None


def _decompressed(data: bytes, count: int, length: int) -> list[NDArray[np.int64]]:
    """Each lead is a chunk. The library's own loop over them would unpack any amount, so this one counts."""
    from sierraecg.lzw import LzwDecoder
    from sierraecg.xli import xli_decode_deltas

    if count * length > _MOST_COMPRESSED_SAMPLES:
        raise LimitError(f"It has more than the limit of {_MOST_COMPRESSED_SAMPLES:,} compressed samples.")
    leads: list[NDArray[np.int64]] = []
    start = 0
    while start < len(data) and len(leads) < count:
        header = data[start : start + _CHUNK_HEADER_BYTES]
        size, first_change = (
            int.from_bytes(header[:4], "little"),
            int.from_bytes(header[6:], "little", signed=True),
        )
        start += _CHUNK_HEADER_BYTES + size
        decoder = LzwDecoder(data[start - size : start], bits=_CODE_BITS)
        unpacked: list[int] = []
        while len(unpacked) <= 2 * length and (byte := decoder.read()) >= 0:
            unpacked.append(byte)
        # The last byte is left out where it is zero.
        if len(unpacked) not in (2 * length - 1, 2 * length):
            raise UnreadableError(_DAMAGED)
        unpacked += [0] * (2 * length - len(unpacked))
        leads.append(xli_decode_deltas(unpacked, first_change).astype(np.int64))
    return leads


def _with_limb_leads(leads: list[NDArray[np.int64]], labels: list[str]) -> list[NDArray[np.int64]]:
    """XLI stores the third to sixth leads as their differences from what I and II predict."""
    if labels and [label.upper() for label in labels[:6]] != [label.upper() for label in _TWELVE[:6]]:
        return leads
    one, two, three, right, left, foot, *chest = leads
    three = two - one - three
    return [
        one,
        two,
        three,
        -right - (one + two) // 2,
        (one - three) // 2 - left,
        (two + three) // 2 - foot,
        *chest,
    ]
