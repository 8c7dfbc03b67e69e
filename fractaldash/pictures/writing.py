"""A picture as a PNG or a JPEG. Each holds the pixels and their colour profile, and nothing else."""

import io
import struct
import zlib
from typing import Any

import numpy as np
from PIL import Image

from fractaldash.pictures.model import Picture, Pixels

PICTURE_SUFFIXES = {"png": ".png", "jpeg": ".jpg"}
PICTURE_FORMATS = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg"}

_JPEG_QUALITY = 95
_LONGEST_JPEG_SIDE = 65_500  # pixels
_PNG_EFFORT = 3  # of zlib's 9. The usual 6 takes three times as long on a photograph, to save a twentieth.
_PNG_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by the number of channels
_PNG_FILTER_UP = 2


def encoded(picture: Picture, format: str) -> bytes:
    return as_png(picture) if format == "png" else as_jpeg(picture)


def as_png(picture: Picture) -> bytes:
    """It keeps every value, with 16 bits and transparency."""
    if picture.pixels.dtype == np.uint16:
        return _deep_png(picture)
    return _saved(picture.pixels, "PNG", icc_profile=picture.profile, compress_level=_PNG_EFFORT)


def as_jpeg(picture: Picture, quality: int = _JPEG_QUALITY) -> bytes:
    """It has 8 bits, and white for transparent."""
    if max(picture.width, picture.height) > _LONGEST_JPEG_SIDE:
        raise ValueError(f"A JPEG's side is at most {_LONGEST_JPEG_SIDE:,} pixels. Save it as PNG.")
    return _saved(
        on_white(picture), "JPEG", icc_profile=picture.profile, quality=quality, subsampling="4:4:4"
    )


def on_white(picture: Picture) -> Pixels:
    """The picture's colours in 8 bits, as they look on a white page."""
    colours = _in_8_bits(picture.colours)
    if picture.opacity is None:
        return colours
    ink = (255 - colours).astype(np.uint16) * _in_8_bits(picture.opacity)
    return (255 - (ink + 127) // 255).astype(np.uint8)


def _in_8_bits(values: Pixels) -> Pixels:
    if values.dtype == np.uint8:
        return values
    return ((values.astype(np.uint32) + 128) // 257).astype(np.uint8)


def _saved(pixels: Pixels, format: str, **options: Any) -> bytes:
    file = io.BytesIO()
    Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels).save(file, format, **options)
    return file.getvalue()


def _deep_png(picture: Picture) -> bytes:
    """Pillow writes colours with 8 bits only."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    colour_type = _PNG_COLOUR_TYPES[picture.pixels.shape[2]]
    chunks = [
        chunk(b"IHDR", struct.pack(">IIBBBBB", picture.width, picture.height, 16, colour_type, 0, 0, 0))
    ]
    if picture.profile:
        chunks.append(chunk(b"iCCP", b"ICC Profile\0\0" + zlib.compress(picture.profile)))
    packer, packed = zlib.compressobj(_PNG_EFFORT), []
    above = np.zeros(picture.pixels[0].nbytes, np.uint8)
    for row in picture.pixels:
        line = row.astype(">u2").ravel().view(np.uint8)
        packed.append(packer.compress(bytes([_PNG_FILTER_UP]) + (line - above).tobytes()))
        above = line
    chunks += [chunk(b"IDAT", data) for data in (*packed, packer.flush()) if data]
    return b"".join([b"\x89PNG\r\n\x1a\n", *chunks, chunk(b"IEND", b"")])
