"""A picture as it is meant to be seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Picture:
    """It holds nothing else of its file, so no place, date or camera can reach an export."""

    pixels: Pixels
    """uint8 or uint16, with the axes (rows, columns, channels): grey or RGB, and then any opacity."""
    profile: bytes | None = None
    """The ICC profile that gives the values their colours. Without one they are sRGB."""
    notes: tuple[str, ...] = ()
    """What the reader had to decide."""

    @property
    def height(self) -> int:
        return self.pixels.shape[0]

    @property
    def width(self) -> int:
        return self.pixels.shape[1]

    @property
    def colours(self) -> Pixels:
        return self.pixels[..., : 1 if self.pixels.shape[2] < 3 else 3]

    @property
    def opacity(self) -> Pixels | None:
        """With a last axis of length 1, or None for an opaque picture."""
        return self.pixels[..., -1:] if self.pixels.shape[2] in (2, 4) else None

    @property
    def white(self) -> int:
        return int(np.iinfo(self.pixels.dtype).max)

    def __str__(self) -> str:
        facts = [
            f"{self.width:,} × {self.height:,} pixels",
            "grey" if self.colours.shape[2] == 1 else "colour",
        ]
        if self.pixels.dtype == np.uint16:
            facts.append("16 bits")
        if self.opacity is not None:
            facts.append("with transparency")
        return ", ".join(facts)
