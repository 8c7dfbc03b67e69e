"""How a picture is stored: its pixels fill the place of one channel, and the description says how."""

import base64
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fractaldash.pictures.model import Picture
from fractaldash.recordings.model import Samples

_SAMPLE_BYTES = 8


@dataclass(frozen=True)
class StoredPicture:
    """A picture without its pixels. `pixel_type` is NumPy's name for it, and `profile` is in base 64."""

    shape: tuple[int, ...]
    pixel_type: str
    profile: str

    @classmethod
    def of(cls, picture: Picture) -> Self:
        profile = base64.b64encode(picture.profile or b"").decode()
        return cls(picture.pixels.shape, picture.pixels.dtype.str, profile)

    @classmethod
    def decode(cls, fields: dict[str, Any]) -> Self:
        return cls(tuple(fields["shape"]), fields["pixel_type"], fields["profile"])

    @property
    def pixel_bytes(self) -> int:
        return math.prod(self.shape) * np.dtype(self.pixel_type).itemsize

    @property
    def sample_count(self) -> int:
        """The length of the channel that holds the pixels."""
        return math.ceil(self.pixel_bytes / _SAMPLE_BYTES)

    @property
    def padding(self) -> bytes:
        return bytes(self.sample_count * _SAMPLE_BYTES - self.pixel_bytes)

    def picture(self, channel: Samples, notes: tuple[str, ...]) -> Picture:
        pixels = channel.view(np.uint8)[: self.pixel_bytes].view(self.pixel_type).reshape(self.shape)
        return Picture(pixels, base64.b64decode(self.profile) or None, notes)
