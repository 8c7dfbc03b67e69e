"""A picture's pixels as a file that a browser decodes by itself."""

import io

import numpy as np
from numpy.typing import NDArray

_JPEG_QUALITY = 92
_QUICKEST_PNG = 1


def encoded(pixels: NDArray[np.uint8], *, lossless: bool) -> bytes:
    """PNG, or else JPEG, which is several times smaller and quicker."""
    from PIL import Image

    file = io.BytesIO()
    if lossless:
        Image.fromarray(pixels).save(file, "PNG", compress_level=_QUICKEST_PNG)
    else:
        Image.fromarray(pixels).save(file, "JPEG", quality=_JPEG_QUALITY, subsampling="4:4:4")
    return file.getvalue()
