"""The Picture tab's pictures as scenes: a photograph, and the kernel with its negative ring."""

import numpy as np
from PIL import ImageColor

from fractaldash.core.images import PlaneResponse, pixel_weights
from fractaldash.pictures.model import Picture
from fractaldash.pictures.writing import on_white
from fractaldash.web.plots.palette import Palette
from fractaldash.web.plots.scene import Raster, Scene

_CYCLES_IN_REACH = 5  # of the highest frequency on the multiplier's axis
_SHORTEST_REACH = 6  # pixels
_LONGEST_REACH = 30  # pixels
_VISIBLE_WEIGHT = 0.005  # of the largest


def picture_scene(picture: Picture) -> Scene:
    return Scene((0, 1), (0, 1), rasters=[Raster(on_white(picture), profile=picture.profile)])


def weights_scene(response: PlaneResponse, highest_frequency: float, palette: Palette) -> Scene:
    """One square for each pixel. Its colour's strength is the root of its weight, so that the ring shows.

    The reach follows the multiplier's axis, and so stays as it is in a drag.
    """
    reach = min(max(round(_CYCLES_IN_REACH / highest_frequency), _SHORTEST_REACH), _LONGEST_REACH)
    weights = pixel_weights(response, reach)
    weights /= np.abs(weights).max() or 1
    surface, positive, negative = (
        np.array(ImageColor.getrgb(palette[role])) for role in ("surface", "fractal", "negative-ink")
    )
    ink = np.where(weights[..., None] < 0, negative, positive)
    pixels = np.rint(surface + np.sqrt(np.abs(weights))[..., None] * (ink - surface)).astype(np.uint8)
    what = (
        "The ring subtracts, which sharpens."
        if weights.min() < -_VISIBLE_WEIGHT
        else "No negative ring shows."
    )
    texts = {"weights-summary": f"Weights up to {reach} px away. {what}"}
    return Scene((0, 1), (0, 1), rasters=[Raster(pixels)], texts=texts)
