"""A picture, blurred and made noisy if that is asked for, through a linear filter: whole, or a part of it.

A part costs the same however large the picture is, and has the pixels that the whole would have there.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from fractaldash.core.arrays import Floats
from fractaldash.core.blur import GAUSSIAN, blur_response
from fractaldash.core.images import PlaneResponse, cosine_transform, filter_image, plane_gains
from fractaldash.core.progress import Progress
from fractaldash.pictures.model import Picture, Pixels

PART_SHAPE = (360, 480)
"""The rows and columns of a large picture that are shown at a time."""

# With its margins. A side that is no longer than this is shown whole.
_SURROUNDINGS_SHAPE = (512, 640)
_BLOCK = 8  # pixels
_SMOOTH_BELOW = 0.3 / _BLOCK  # cycles a pixel
_NOISE_TILE = 64  # pixels
_PIXELS_FOR_CONTRAST = 2**18


@dataclass(frozen=True)
class Spoiling:
    """A blur, and then white noise. `snr` is in dB, against the variance of the picture's values."""

    blur: float = 0.0
    blur_order: float = GAUSSIAN
    snr: float | None = None
    seed: int = 0

    def __bool__(self) -> bool:
        return self.blur > 0 or self.snr is not None

    def blur_gains(self, down: Floats, across: Floats) -> Floats:
        return blur_response(np.sqrt(down**2 + across**2), self.blur, self.blur_order)

    def noise_level(self, picture: Picture) -> float:
        if self.snr is None:
            return 0.0
        step = 1 + math.isqrt(picture.width * picture.height // _PIXELS_FOR_CONTRAST)
        return float(picture.colours[::step, ::step].std()) * 10 ** (-self.snr / 20)


UNSPOILT = Spoiling()


def filter_picture(
    picture: Picture, response: PlaneResponse, spoiling: Spoiling = UNSPOILT, progress: Progress | None = None
) -> Picture:
    """The whole picture, one colour at a time. Its opacity stays as it is."""
    pixels, count = picture.pixels.copy(), picture.colours.shape[2]
    for colour in range(count):
        if progress:
            progress(colour / count)
        values = picture.pixels[..., colour]
        if spoiling:
            values = filter_image(values, spoiling.blur_gains)
        if level := spoiling.noise_level(picture):
            for top in range(0, picture.height, _NOISE_TILE):
                rows = slice(top, min(top + _NOISE_TILE, picture.height))
                values[rows] += level * _unit_noise(spoiling.seed, colour, rows, slice(0, picture.width))
        values = filter_image(values, response)
        pixels[..., colour] = _rounded_in_place(values, picture.white)
    if progress:
        progress(1.0)
    return replace(picture, pixels=pixels)


def _rounded_in_place(values: Floats, white: int) -> Floats:
    return np.rint(np.clip(values, 0, white, out=values), out=values)


def _unit_noise(seed: int, colour: int, rows: slice, columns: slice) -> Floats:
    """Each tile has a generator of its own, so that a part's noise is the whole picture's."""

    def tiles(span: slice) -> range:
        return range(span.start // _NOISE_TILE, math.ceil(span.stop / _NOISE_TILE))

    def tile(down: int, across: int) -> Floats:
        return np.random.default_rng([seed, colour, down, across]).standard_normal((_NOISE_TILE, _NOISE_TILE))

    noise = np.block([[tile(down, across) for across in tiles(columns)] for down in tiles(rows)])
    noise = noise[rows.start % _NOISE_TILE :, columns.start % _NOISE_TILE :]
    return noise[: rows.stop - rows.start, : columns.stop - columns.start]


class Overview:
    """A picture, with the means of its blocks of 8 × 8 pixels."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture

    @cached_property
    def means(self) -> Floats:
        colours, starts = self.picture.colours, np.arange(0, self.picture.width, _BLOCK)
        widths = np.diff(starts, append=self.picture.width)[:, None]
        strips = (colours[top : top + _BLOCK].mean(axis=0) for top in range(0, len(colours), _BLOCK))
        return np.array([np.add.reduceat(strip, starts) / widths for strip in strips])

    @cached_property
    def coefficients(self) -> Floats:
        return cosine_transform(self.means)


class Part:
    """The part of a picture around a point, transformed once and then filtered any number of times.

    The fractal kernel's tail is algebraic, so no margin is wide enough. The tail is smooth, though: what
    lies beyond the margin is added from the overview, as `core.spectral.Filterable` does for a signal.
    """

    def __init__(self, overview: Overview, centre: tuple[float, float] = (0.5, 0.5)) -> None:
        """`centre` is across and down, as shares of the picture's sides."""
        self._overview, self.picture = overview, overview.picture
        self.rows, near_rows = _spans(self.picture.height, centre[1], axis=0)
        self.columns, near_columns = _spans(self.picture.width, centre[0], axis=1)
        self._near = (near_rows, near_columns)
        self._inside = (_within(self.rows, near_rows), _within(self.columns, near_columns))
        self.coefficients = cosine_transform(self.picture.colours[self._near])
        """Of the part with its margins."""
        self.is_whole = self.picture.pixels[self.rows, self.columns].shape == self.picture.pixels.shape
        self._last_noise: tuple[int, Floats] | None = None

    @property
    def original(self) -> Picture:
        return replace(self.picture, pixels=self.picture.pixels[self.rows, self.columns])

    def spoilt(self, spoiling: Spoiling) -> Floats:
        """`coefficients`, after the blur and the noise."""
        if not spoiling:
            return self.coefficients
        blurred = self.coefficients * plane_gains(spoiling.blur_gains, self.coefficients.shape)[..., None]
        if level := spoiling.noise_level(self.picture):
            blurred += level * self._noise(spoiling.seed)
        return blurred

    def filtered(self, response: PlaneResponse, spoiling: Spoiling, spoilt: Floats | None = None) -> Picture:
        """`spoilt` is `self.spoilt(spoiling)`, where the caller has kept that. No gain may overflow."""
        spoilt = self.spoilt(spoiling) if spoilt is None else spoilt
        coefficients = spoilt * plane_gains(response, spoilt.shape)[..., None]
        values = fft.idctn(coefficients, axes=(0, 1), norm="ortho", overwrite_x=True)[self._inside]
        if not self.is_whole:
            values += self._from_afar(response, spoiling)
        pixels: Pixels = self.original.pixels.copy()
        pixels[..., : values.shape[2]] = _rounded_in_place(values, self.picture.white)
        return replace(self.picture, pixels=pixels)

    def _noise(self, seed: int) -> Floats:
        last = self._last_noise
        if last is None or last[0] != seed:
            layers = [_unit_noise(seed, colour, *self._near) for colour in range(self.coefficients.shape[2])]
            last = self._last_noise = (seed, cosine_transform(np.stack(layers, axis=-1)))
        return last[1]

    def _from_afar(self, response: PlaneResponse, spoiling: Spoiling) -> Floats:
        """What the picture beyond the margins adds, in place of the margins' mirror images."""

        def smooth_part(down: Floats, across: Floats) -> Floats:
            down, across = down / _BLOCK, across / _BLOCK
            fading = np.exp(-np.square((down**2 + across**2) / _SMOOTH_BELOW**2))
            return response(down, across) * spoiling.blur_gains(down, across) * fading

        def filtered(coefficients: Floats) -> Floats:
            gains = plane_gains(smooth_part, coefficients.shape)[..., None]
            return fft.idctn(coefficients * gains, axes=(0, 1), norm="ortho", overwrite_x=True)

        blocks = tuple(slice(span.start // _BLOCK, math.ceil(span.stop / _BLOCK)) for span in self._near)
        far = filtered(self._overview.coefficients)[blocks]
        far -= filtered(cosine_transform(self._overview.means[blocks]))
        down, across = (
            _interpolation(span, count) for span, count in zip(self._inside, far.shape, strict=False)
        )
        return np.stack([down @ layer @ across.T for layer in np.moveaxis(far, -1, 0)], axis=-1)


def _spans(size: int, centre: float, axis: int) -> tuple[slice, slice]:
    """Along one side: the pixels shown, and those with the margins, which are whole blocks."""
    shown, near = PART_SHAPE[axis], _SURROUNDINGS_SHAPE[axis]
    if size <= near:
        return slice(0, size), slice(0, size)
    start = min(max(round(centre * size - shown / 2), 0), size - shown)
    first = min(max(start - (near - shown) // 2, 0), size - near) // _BLOCK * _BLOCK
    last = size if size - (first + near) < _BLOCK else first + near
    return slice(start, start + shown), slice(first, last)


def _within(inner: slice, outer: slice) -> slice:
    return slice(inner.start - outer.start, inner.stop - outer.start)


def _interpolation(pixels: slice, blocks: int) -> Floats:
    """The matrix that takes values at the blocks' centres to these pixels, linearly."""
    places = np.clip((np.arange(pixels.start, pixels.stop) + 0.5) / _BLOCK - 0.5, 0, blocks - 1)
    return np.maximum(1 - np.abs(places[:, None] - np.arange(blocks)), 0)
