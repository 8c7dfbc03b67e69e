"""What the picture's side of a state computes: the pictures beside the divider, and their scores."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
from scipy import fft

from fractaldash.compare.picture_rivals import PICTURE_RIVALS, best_picture_rival
from fractaldash.core.arrays import Floats
from fractaldash.core.fractal import FractalFilter, plane_response
from fractaldash.core.grid_response import GridResponse
from fractaldash.core.image_tuning import SMALLEST_SIDE, expected_sharp, tune_image
from fractaldash.core.images import HIGHEST_FREQUENCY, PlaneResponse, radial
from fractaldash.core.progress import Progress
from fractaldash.links.schema import PageState
from fractaldash.pictures.filtering import Overview, Part, Spoiling, filter_picture
from fractaldash.pictures.model import Picture
from fractaldash.pictures.writing import PICTURE_FORMATS, encoded, on_white
from fractaldash.recordings.archives import storable_name
from fractaldash.web.results.cache import BoundedCache
from fractaldash.web.state.sources import PictureSource

PICTURE_FILES = {"picture.png": "PNG", "picture.jpg": "JPEG"}

_LARGEST_LOG_GAIN = 30.0  # Long before it, every pixel is black or white.
_OVERVIEW_SIDE = 160  # pixels
_LONG_EXPORT = 2**21  # pixels
_FILTERING_SHARE = 0.6  # of an export's time


class Layer(NamedTuple):
    """A picture that can be shown, its PSNR in dB where there is an original, and a rival's setting."""

    picture: Picture
    psnr: float | None
    setting: str = ""


_overviews: BoundedCache[tuple[str], Overview] = BoundedCache()
_parts: BoundedCache[tuple[object, ...], Part] = BoundedCache()
_inputs: BoundedCache[tuple[object, ...], Floats] = BoundedCache()
_layers: BoundedCache[tuple[object, ...], Layer] = BoundedCache()


def forget(upload_id: str) -> None:
    for cache in (_overviews, _parts, _inputs, _layers):
        cache.drop(lambda key: key[0] == upload_id)


class PictureResult:
    """`keep_input` is False in a drag of the blur or the noise, whose every position is another input."""

    def __init__(self, state: PageState, source: PictureSource, *, keep_input: bool = True) -> None:
        self.state, self.source, self._keep_input = state, source, keep_input
        snr = None if state.noise == "none" else state.snr
        self.spoiling = Spoiling(state.blur, state.blur_order, snr, state.seed)
        self.has_reference = state.has_reference
        # A picture's frequencies reach further along the diagonal than a signal's do.
        self.on_grid = GridResponse(state.fractal, 2 * HIGHEST_FREQUENCY)
        self._part_key = (source.key[0], state.part)
        self._input_key = (*self._part_key, self.spoiling, state.known_blur)
        self._own_layers: dict[str, Layer] = {}

    @cached_property
    def _overview(self) -> Overview:
        return _overviews.get((self.source.key[0],), lambda: Overview(self.source.open()))

    @property
    def whole(self) -> Picture:
        return self._overview.picture

    @cached_property
    def part(self) -> Part:
        return _parts.get(self._part_key, lambda: Part(self._overview, self.state.part or (0.5, 0.5)))

    @cached_property
    def _input(self) -> Floats:
        """The cosine transform of what the filters are given."""
        if not self._keep_input:
            return self.part.spoilt(self.spoiling)
        return _inputs.get(self._input_key, lambda: self.part.spoilt(self.spoiling))

    @property
    def response(self) -> PlaneResponse:
        """The fractal filter's, shrunk where its gain would overflow."""
        excess = self.on_grid.log_peak_gain - _LARGEST_LOG_GAIN
        if excess <= 0:
            return plane_response(self.state.fractal)
        return radial(
            lambda xi: np.exp(np.minimum(self.on_grid.log_response(xi) - excess, _LARGEST_LOG_GAIN))
        )

    @property
    def _can_tune(self) -> bool:
        return min(self.whole.width, self.whole.height) >= SMALLEST_SIDE

    def layer(self, name: str) -> Layer:
        """One of "fractal", "input", "clean" and the rivals' keys."""
        if name not in self._own_layers:
            is_kept = self._keep_input and name != "fractal"
            key = (*self._input_key, name)
            self._own_layers[name] = (
                _layers.get(key, lambda: self._made(name)) if is_kept else self._made(name)
            )
        return self._own_layers[name]

    def _made(self, name: str) -> Layer:
        if name == "clean":
            return Layer(self.part.original, None)
        response, setting = radial(np.ones_like), ""
        if name == "fractal":
            response = self.response
        elif name in PICTURE_RIVALS and self._can_tune:
            blur, order = self.state.known_blur
            target = (
                self.part.coefficients if self.has_reference else expected_sharp(self._input, blur, order)
            )
            rival = best_picture_rival(name, self._input, target, blur, order)
            response, setting = rival.response, rival.setting
        picture = self.part.filtered(response, self.spoiling, self._input)
        return Layer(picture, _psnr(picture, self.part.original) if self.has_reference else None, setting)

    def tuned(self) -> FractalFilter:
        """From the input alone. A picture that the page has not spoilt is judged whole, as by the command."""
        given = fft.idctn(self._input, axes=(0, 1), norm="ortho") if self.spoiling else self.whole.colours
        return tune_image(given, *self.state.known_blur, channel_axis=-1)

    def thumbnail(self) -> Picture:
        means = self._overview.means
        step = math.ceil(max(means.shape[:2]) / _OVERVIEW_SIDE)
        small = Picture(np.rint(means[::step, ::step]).astype(self.whole.pixels.dtype))
        return Picture(on_white(small), self.whole.profile)


def _psnr(picture: Picture, original: Picture) -> float:
    """Of the pixels as they are shown: rounded, and clipped to black and white."""
    difference = np.subtract(picture.colours, original.colours, dtype=np.float32).ravel()
    error = float(np.einsum("i,i", difference, difference, dtype=np.float64)) / difference.size
    return 10 * math.log10(picture.white**2 / error) if error else math.inf


@dataclass(frozen=True)
class PictureDownload:
    """The whole picture through the fractal filter, as the export route takes it."""

    result: PictureResult

    @property
    def obstacle(self) -> str | None:
        if self.result.on_grid.explodes:
            return "The filter's gain explodes. Lower b, λ or t, or raise a."
        return None

    @property
    def is_long(self) -> bool:
        return self.result.whole.width * self.result.whole.height > _LONG_EXPORT

    def file_name(self, name: str) -> str:
        source = self.result.source
        stem = PurePath(storable_name(source.label)).stem if source.own else source.key[0]
        return f"{stem}-filtered{PurePath(name).suffix}"

    def content(self, name: str, progress: Progress) -> Generator[bytes, None, None]:
        if self.obstacle:
            raise ValueError(self.obstacle)
        result = self.result
        picture = filter_picture(
            result.whole, result.response, result.spoiling, lambda done: progress(_FILTERING_SHARE * done)
        )
        content = encoded(picture, PICTURE_FORMATS[PurePath(name).suffix])
        progress(1.0)
        yield content
