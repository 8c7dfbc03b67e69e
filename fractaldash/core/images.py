"""Linear filters in two dimensions, where ξ is the length of the frequency vector, in cycles a pixel.

Edges are reflected, which makes the transform a type-II cosine transform along each axis.
"""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft
from scipy.ndimage import distance_transform_edt

from fractaldash.core.arrays import Floats, Response

PlaneResponse = Callable[[Floats, Floats], Floats]
"""A filter's gain at the frequencies down and across a picture, which broadcast against each other."""

HIGHEST_FREQUENCY = math.sqrt(0.5)
"""Cycles a pixel, along the diagonal."""

_STRIP_VALUES = 2**16  # So many fit the processor's cache, with the arrays made from them.
_NARROWEST_STRIP = 8  # pixels
_LARGE_VALUES = 2**21  # The strips of a larger picture are shared out among threads.
_MOST_THREADS = 4


def radial(response: Response) -> PlaneResponse:
    """The filter that has this response in every direction."""
    return lambda down, across: response(np.sqrt(down**2 + across**2))


def pixel_frequencies(size: int) -> Floats:
    return np.arange(size) / (2 * size)


def as_layers(image: ArrayLike, channel_axis: int | None) -> NDArray[Any]:
    """A checked picture with the axes (rows, columns, colours). It is a view of the array where it can be."""
    pixels = np.asarray(image)
    if pixels.dtype.kind not in "buif":
        raise ValueError(f"image must be an array of real numbers; got {pixels.dtype.name} values")
    if np.ma.is_masked(image):
        pixels = np.where(np.ma.asarray(image).mask, np.nan, pixels)
    if channel_axis is None:
        if pixels.ndim != 2:
            advice = "; for a colour picture, give channel_axis, such as -1" if pixels.ndim == 3 else ""
            raise ValueError(f"image must be a 2-D array; got shape {pixels.shape}{advice}")
        return pixels[..., None]
    if pixels.ndim != 3:
        raise ValueError(f"with a channel_axis, image must be a 3-D array; got shape {pixels.shape}")
    if isinstance(channel_axis, bool) or not isinstance(channel_axis, Integral) or not -3 <= channel_axis < 3:
        raise ValueError(f"channel_axis must be None or a whole number from -3 to 2; got {channel_axis!r}")
    return np.moveaxis(pixels, channel_axis, -1)


def missing_pixels(layers: NDArray[Any]) -> NDArray[np.bool_] | None:
    """Where the values are NaN, or None if none is. Raises ValueError for an infinite one."""
    if layers.dtype.kind != "f" or not layers.size:
        return None
    # The extremes show a NaN or an infinity, with no array as large as the picture.
    if np.isfinite(layers.min()) and np.isfinite(layers.max()):
        return None
    if np.isinf(layers).any():
        raise ValueError("image holds an infinite value; use NaN for a missing pixel")
    return np.isnan(layers)


def filled(pixels: NDArray[Any], missing: NDArray[np.bool_]) -> NDArray[Any]:
    """A picture in which each missing pixel has the value of the nearest known one. `missing` is 2-D."""
    if missing.all():
        return np.zeros_like(pixels)
    rows, columns = distance_transform_edt(missing, return_distances=False, return_indices=True)
    return pixels[rows, columns]


def filled_layers(layers: NDArray[Any], missing: NDArray[np.bool_] | None) -> NDArray[Any]:
    if missing is None:
        return layers
    colours = range(layers.shape[-1])
    return np.stack([filled(layers[..., colour], missing[..., colour]) for colour in colours], axis=-1)


def filter_image(image: ArrayLike, response: PlaneResponse | None, channel_axis: int | None = None) -> Floats:
    """The picture through a filter, or with None a copy of it. NaN stays NaN, and does not spread."""
    layers = as_layers(image, channel_axis)
    missing = missing_pixels(layers)
    if response is None or not layers.size:
        output = layers.astype(np.float64)
    else:
        output = _filtered(filled_layers(layers, missing), response)
        if missing is not None:
            output[missing] = np.nan
    return output[..., 0] if channel_axis is None else np.moveaxis(output, -1, channel_axis)


def _filtered(layers: NDArray[Any], response: PlaneResponse) -> Floats:
    """Works in the output, a strip at a time, so that it needs next to no other memory.

    A strip of columns is transformed, multiplied and transformed back while it is in the cache, and its
    gains serve every colour.
    """
    height, width, colours = layers.shape
    output = np.empty(layers.shape)
    down, across = pixel_frequencies(height)[:, None], pixel_frequencies(width)

    def transform_rows(rows: slice) -> None:
        output[rows] = layers[rows]
        _in_place(fft.dct, output[rows], axis=1)

    def filter_columns(columns: slice) -> None:
        coefficients = fft.dct(output[:, columns], axis=0)
        with np.errstate(over="ignore", invalid="ignore"):
            coefficients *= response(down, across[columns])[..., None]
        output[:, columns] = fft.idct(coefficients, axis=0, overwrite_x=True)

    def restore_rows(rows: slice) -> None:
        _in_place(fft.idct, output[rows], axis=1)
        if not np.isfinite(output[rows]).all():
            raise ValueError("the filter's gain overflows on this picture: lower b, lam or t, or raise a")

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as threads:
        each = threads.map if output.size > _LARGE_VALUES else map
        list(each(transform_rows, _strips(height, width * colours)))
        list(each(filter_columns, _strips(width, height * colours)))
        list(each(restore_rows, _strips(height, width * colours)))
    return output


def _strips(count: int, values_in_each: int) -> list[slice]:
    step = max(_STRIP_VALUES // values_in_each, _NARROWEST_STRIP)
    return [slice(start, start + step) for start in range(0, count, step)]


def _in_place(transform: Callable[..., Floats], values: Floats, axis: int) -> None:
    result = transform(values, axis=axis, overwrite_x=True)
    # SciPy may use the array that it is allowed to overwrite, and does not promise to.
    if not np.may_share_memory(result, values):
        values[...] = result


def cosine_transform(layers: NDArray[Any]) -> Floats:
    """Of each colour. The squares of the coefficients add up as the pixels' do."""
    return fft.dctn(np.asarray(layers, dtype=np.float64), axes=(0, 1), norm="ortho")


def plane_gains(response: PlaneResponse, shape: tuple[int, ...]) -> Floats:
    """A filter's gain for each coefficient of one colour of a picture of this shape."""
    return response(pixel_frequencies(shape[0])[:, None], pixel_frequencies(shape[1]))


def pixel_weights(response: PlaneResponse, reach: int) -> Floats:
    """What one pixel gives its neighbours, up to `reach` pixels away in each direction."""
    # The weights of a periodic picture several times as wide, whose far copies add next to nothing.
    half = fft.next_fast_len(max(4 * reach, 64), real=True)
    frequencies = np.arange(half + 1) / (2 * half)
    quarter = fft.idctn(response(frequencies[:, None], frequencies), type=1)
    offsets = np.abs(np.arange(-reach, reach + 1))
    return quarter[np.ix_(offsets, offsets)]
