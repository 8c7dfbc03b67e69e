"""A raster as a file that a browser decodes by itself."""

import numpy as np

from fractaldash.pictures.model import Picture
from fractaldash.pictures.writing import as_jpeg, as_png
from fractaldash.web.plots.scene import Raster

# A noisy picture takes many times the bytes, so it gets a lower quality, and looks calmer than it is.
_JPEG_QUALITIES = (75, 50, 25)
_MOST_BYTES_A_PIXEL = 0.22
_FEWEST_FOR_JPEG = 64**2  # pixels. A smaller picture is much enlarged, and its PNG is small anyway.


def encoded(raster: Raster, *, lossless: bool) -> bytes:
    """PNG, or else JPEG, which is ten times smaller."""
    picture = Picture(np.atleast_3d(raster.pixels), raster.profile)
    if lossless or picture.width * picture.height < _FEWEST_FOR_JPEG:
        return as_png(picture)
    allowed = _MOST_BYTES_A_PIXEL * picture.width * picture.height + len(raster.profile or b"")
    for quality in _JPEG_QUALITIES:
        content = as_jpeg(picture, quality)
        if len(content) <= allowed:
            break
    return content
