"""A raster as a file that a browser decodes by itself."""

import numpy as np

from fractaldash.pictures.model import Picture
from fractaldash.pictures.writing import as_jpeg, as_png
from fractaldash.web.plots.scene import Raster

_JPEG_QUALITY = 80
_FEWEST_FOR_JPEG = 64**2  # pixels. A smaller picture is much enlarged, and its PNG is small anyway.


def encoded(raster: Raster, *, lossless: bool) -> bytes:
    """PNG, or else JPEG, which is ten times smaller."""
    picture = Picture(np.atleast_3d(raster.pixels), raster.profile)
    if lossless or picture.width * picture.height < _FEWEST_FOR_JPEG:
        return as_png(picture)
    return as_jpeg(picture, _JPEG_QUALITY, full_colour=False)
