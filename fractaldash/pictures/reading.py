"""Tell a picture file from others, and read it. Its decoders are native code, so they run in a child."""

import base64
import re
from pathlib import Path

from fractaldash.pictures.model import Picture
from fractaldash.recordings.options import LimitError, UnreadableError
from fractaldash.recordings.processes import ChildError, ChildTimedOut, call_in_child

MOST_PIXELS = 50_000_000
NOT_MEASURED = "If it shows an ECG, its trace cannot be measured: export the recording from the device's app."

_SECONDS_ALLOWED = 120
_MEMORY_BYTES = 3 * 2**30
_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n",
    "JPEG": rb"\xff\xd8\xff[\xc0-\xfe]",
    "WebP": rb"RIFF....WEBP",
    # A DICOM file may begin as a TIFF does.
    "TIFF": rb"(?!.{128}DICM)(II[*+]\0|MM\0[*+])",
    "AVIF": rb"....ftyp(avi[fs]|mif1.{4,16}avif)",
    "HEIC": rb"....ftyp(hei[cmsx]|hev[cmsx]|m[is]f1)",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM....\0{4}",
}
_SAVE_AGAIN = "Save it as PNG or JPEG."
_ADVICE_FOR_REFUSED = {
    "HEIC": "Export it as JPEG. On an iPhone, Settings > Camera > Formats > Most Compatible takes JPEGs.",
    "AVIF": _SAVE_AGAIN,
    "GIF": _SAVE_AGAIN,
    "BMP": _SAVE_AGAIN,
}


def picture_format(path: Path) -> str | None:
    """The name of the file's format, if it is a picture's, whether or not that can be read."""
    # WFDB samples have no signature, and can begin like anything.
    if path.suffix.lower() == ".dat" or not path.is_file():
        return None
    with path.open("rb") as file:
        start = file.read(256)
    return next(
        (name for name, signature in _SIGNATURES.items() if re.match(signature, start, re.DOTALL)), None
    )


def read_picture(path: Path) -> Picture:
    """A PNG, JPEG, WebP or TIFF, upright. Raises UnreadableError, with the cause and what to do."""
    format = picture_format(path)
    if format is None:
        raise UnreadableError("It is not a PNG, JPEG, WebP or TIFF picture.")
    if format in _ADVICE_FOR_REFUSED:
        advice = _ADVICE_FOR_REFUSED[format]
        raise UnreadableError(
            f"It is a picture in the {format} format, which is not read. {advice} {NOT_MEASURED}"
        )
    try:
        pixels, profile, notes = call_in_child(
            "fractaldash.pictures.decoding:decode",
            path,
            format,
            MOST_PIXELS,
            seconds=_SECONDS_ALLOWED,
            memory_bytes=_MEMORY_BYTES,
        )
    except ChildTimedOut:
        raise LimitError(f"It takes longer than the limit of {_SECONDS_ALLOWED} s. {_SAVE_AGAIN}") from None
    except ChildError:
        raise UnreadableError(
            f"It is a {format} picture that is damaged, cut short, or of a kind that is not read. "
            f"{NOT_MEASURED}"
        ) from None
    return Picture(pixels, base64.b64decode(profile) or None, tuple(notes))
