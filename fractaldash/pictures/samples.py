"""The pictures that come with the package. data/CREDITS.md has their sources."""

from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files

import numpy as np
from PIL import Image

from fractaldash.pictures.model import Picture, Pixels

ZONE_PLATE = "rings"
ZONE_PLATE_PITCH = 0.002
"""The zone plate's frequency, in cycles a pixel, for each pixel from its centre."""

_ZONE_PLATE_SHAPE = (240, 320)
_ZONE_PLATE_SWING = 40  # levels of 255, which leaves room for a gain of 3


@dataclass(frozen=True)
class Sample:
    key: str
    label: str
    credit: str

    @cached_property
    def picture(self) -> Picture:
        if self.key == ZONE_PLATE:
            return Picture(_zone_plate())
        with (files("fractaldash.pictures") / "data" / f"{self.key}.png").open("rb") as file:
            return Picture(np.atleast_3d(np.asarray(Image.open(file))))


def _zone_plate() -> Pixels:
    """Rings of one contrast, ever finer from the centre, so that a filter draws its multiplier on them."""
    down, across = (np.arange(size) - (size - 1) / 2 for size in _ZONE_PLATE_SHAPE)
    phase = np.pi * ZONE_PLATE_PITCH * np.add.outer(down**2, across**2)
    return np.rint(128 + _ZONE_PLATE_SWING * np.cos(phase)).astype(np.uint8)[..., None]


SAMPLES = {
    sample.key: sample
    for sample in (
        Sample("astronaut", "Astronaut", "Eileen Collins. NASA, public domain"),
        Sample("cat", "Cat", "Stefan van der Walt, CC0"),
        Sample("camera", "Cameraman", "Lav Varshney, CC0"),
        Sample("galaxies", "Galaxies", "Hubble eXtreme Deep Field. NASA, public domain"),
        Sample(
            ZONE_PLATE,
            "Zone plate",
            "The rings are finer further out. Those in the amplified band grow bolder.",
        ),
    )
}
