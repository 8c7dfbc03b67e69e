"""Choose the fractal filter for a picture, from the spoilt picture alone.

A photograph's power falls roughly as a power of the frequency. That law, blurred and with a floor of white
noise, is fitted to the picture's spectrum. It says how much of each frequency is signal, even where the blur
has pushed that under the noise, and so what error any linear filter would leave.
"""

from __future__ import annotations  # So that help() shows ArrayLike, and not all that it stands for.

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft
from scipy.optimize import OptimizeResult, minimize

from fractaldash.core.arrays import Floats
from fractaldash.core.blur import GAUSSIAN, blur_response, check_blur
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.images import (
    as_layers,
    cosine_transform,
    filled_layers,
    missing_pixels,
    plane_gains,
    radial,
)
from fractaldash.core.tuning.risk import Risk, best_fractal
from fractaldash.core.tuning.search import highest_gain

SMALLEST_SIDE = 8
"""Pixels. A narrower picture cannot be tuned."""

_TILE = 512  # pixels
_TILES_A_SIDE = 3
_RING_RATIO = 1.02
_SPARE = 0.01  # dB given up for a λ nearer the middle of its range
_BLOCK = 8  # pixels
_FINE_ORDER = 9  # A block's coefficient is fine if its two indices add up to this or more.
_QUIET_SHARE = 0.1
_FEWEST_QUIET_BLOCKS = 16
_NOISE_ALLOWANCE = 4.0  # standard errors
_LEAST_NOISE = 1e-12  # as a share of the picture's variance
_MOST_IN_RING = 100  # No law fits closer than the chance spread of so many coefficients.
_PIVOT = 0.1  # cycles a pixel
_NOISE_RANGE = 5.0  # How far the noise's logarithm may lie below its most.
# Of a law's logarithm at the pivot, its slope, and its Gaussian's strength.
_SHARP_BOUNDS = ((-40.0, 40.0), (0.0, 8.0), (0.0, 20.0))
_UNBLURRED_BOUNDS = ((-40.0, 40.0), (0.0, 2.0), (0.0, 0.2))
_CLEARLY_BETTER = 10.0  # in misfit. White noise alone seldom gives 3, and a JPEG gives over 30.


def tune_image(
    image: ArrayLike, blur: float = 0.0, blur_order: float = GAUSSIAN, channel_axis: int | None = None
) -> FractalFilter:
    """Choose the fractal filter for a noisy or blurred picture, with no clean reference.

    Parameters
    ----------
    image : array_like
        A grey or colour picture of any real type, with NaN for a missing pixel. A large one is judged on
        nine tiles spread over it.
    blur : float, optional
        The width w, in pixels, of a blur that the picture is known to have passed through before the noise
        was added. The filter then restores the sharp picture, as far as the noise allows. The default, 0,
        only denoises.
    blur_order : float, optional
        The blur's shape p, from 0.5 to 2: it multiplied each frequency ξ by exp(−|2πwξ|^p / 2). The
        default, 2, is a Gaussian of standard deviation w. A long exposure through air has 5/3, and a wide
        glow 1.
    channel_axis : int, optional
        The axis that holds the colours, which all get one filter. The default, None, is for a grey picture.

    Returns
    -------
    FractalFilter
        The filter, with t = 1, for its `apply_to_image`.

    Raises
    ------
    ValueError
        If a side is shorter than 8 pixels, or an argument is out of range.

    See Also
    --------
    tune : The same for a signal.

    Notes
    -----
    The noise is taken to be white, and the same all over the picture. Fine detail that the blur could not
    have left, such as a JPEG's artefacts, is not sharpened. The peak gain is limited as in `tune`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.ndimage import gaussian_filter
    >>> from fractaldash import tune_image
    >>> rng = np.random.default_rng(0)
    >>> sharp = np.kron(rng.random((16, 16)), np.ones((8, 8)))
    >>> spoilt = gaussian_filter(sharp, 2) + rng.normal(0, 0.005, sharp.shape)
    >>> restored = tune_image(spoilt, blur=2).apply_to_image(spoilt)
    >>> print(f"error {np.std(spoilt - sharp):.2f}, then {np.std(restored - sharp):.2f}")
    error 0.14, then 0.11
    """
    risk = estimated_risk(as_layers(image, channel_axis), blur, blur_order)
    return best_fractal(risk, highest_gain(blur, blur_order, is_blind=True), 1.0, spare=_SPARE)


def estimated_risk(layers: NDArray[Any], blur: float, blur_order: float) -> Risk:
    """The error of any radial filter against the sharp picture, judged from the spoilt one."""
    check_blur(blur, blur_order)
    tiles = _normalised_tiles(layers)
    rings = _Rings(tiles[0].shape)
    power = sum(rings.sums(np.square(cosine_transform(tile))) for tile in tiles)
    counts = rings.counts * (len(tiles) * layers.shape[-1])
    level = np.maximum(power / counts, _LEAST_NOISE)
    kept = blur_response(rings.frequencies, blur, blur_order)
    sharp, unblurred, noise = _fitted_spectrum(rings.frequencies, level, counts, kept, _most_noise(tiles))
    # Given the spoilt coefficient, the target is expected to be this multiple of it. What the blur cannot
    # explain is neither restored nor removed: it may be a JPEG's artefacts, or the picture's own detail.
    shared = sharp * kept + unblurred
    ideal = shared / (sharp * kept**2 + unblurred + noise)
    power = level * counts
    unexplained = (sharp + unblurred - ideal * shared) * counts
    return Risk(rings.frequencies, power, ideal * power, float(np.sum(ideal**2 * power + unexplained)))


def expected_sharp(given: Floats, blur: float, blur_order: float) -> Floats:
    """The best guess at the sharp picture's cosine transform, from the spoilt one's."""
    risk = estimated_risk(fft.idctn(given, axes=(0, 1), norm="ortho"), blur, blur_order)
    ideal = radial(lambda xi: np.interp(xi, risk.frequencies, risk.cross / risk.power))
    return given * plane_gains(ideal, given.shape)[..., None]


def risk_between(given: Floats, target: Floats) -> Risk:
    """The true error of a radial filter that should turn one picture into another, from their transforms."""
    rings = _Rings(given.shape)
    return Risk(
        rings.frequencies, rings.sums(given**2), rings.sums(given * target), rings.sums(target**2).sum()
    )


class _Rings:
    """The coefficients of a picture of one shape, less the mean's, in rings of frequency 2% wide."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        radii = plane_gains(radial(lambda xi: xi), shape).ravel()[1:]
        numbers = (np.log(radii / radii.min(initial=1)) / math.log(_RING_RATIO)).astype(np.intp)
        is_used = np.bincount(numbers) > 0
        self._ring = (np.cumsum(is_used) - 1)[numbers]
        self.counts = np.bincount(self._ring)
        self.frequencies = np.bincount(self._ring, radii) / self.counts

    def sums(self, layers: Floats) -> Floats:
        """Over each ring and all colours."""
        return np.bincount(self._ring, layers.sum(axis=-1).ravel()[1:]).astype(np.float64)


def _normalised_tiles(layers: NDArray[Any]) -> list[Floats]:
    """Parts of one shape from all over the picture, about their means, and together of variance 1."""
    height, width, colours = layers.shape
    if min(height, width) < SMALLEST_SIDE or not colours:
        raise ValueError(
            f"tuning needs a picture of at least {SMALLEST_SIDE} by {SMALLEST_SIDE} pixels; "
            f"got {width} by {height}"
        )
    missing = missing_pixels(layers)
    if missing is not None and missing.all():
        raise ValueError("tuning needs known pixels, and all of these are NaN")
    layers = filled_layers(layers, missing)
    tiles = [layers[rows, columns].astype(np.float64) for rows in _spans(height) for columns in _spans(width)]
    largest = max(float(np.abs(tile).max()) for tile in tiles) or 1
    for tile in tiles:
        tile /= largest  # First, so that no square overflows.
        tile -= tile.mean(axis=(0, 1))
    spread = math.sqrt(np.mean([np.mean(np.square(tile)) for tile in tiles])) or 1
    return [tile / spread for tile in tiles]


def _spans(size: int) -> list[slice]:
    if size <= 2 * _TILE:
        return [slice(0, size)]
    starts = np.linspace(0, size - _TILE, min(size // _TILE, _TILES_A_SIDE)).astype(int)
    return [slice(start, start + _TILE) for start in starts]


def _most_noise(tiles: list[Floats]) -> float:
    """The most variance that the noise can have: that of the fine detail in the plainest blocks.

    A spectrum alone cannot tell fine texture from noise, but texture is seldom everywhere. The blocks are
    chosen by their other coefficients, so that the choice does not favour those whose noise is low by chance.
    """
    order = np.add.outer(np.arange(_BLOCK), np.arange(_BLOCK))
    is_fine = order >= _FINE_ORDER
    is_coarse = (order > 1) & ~is_fine
    powers = np.concatenate([_block_powers(tile) for tile in tiles])
    fine, coarse = powers[:, is_fine].mean(axis=1), powers[:, is_coarse].mean(axis=1)
    # A block that is clipped to black or white has lost its noise.
    is_live = coarse > _LEAST_NOISE
    if not is_live.any():
        return _LEAST_NOISE
    count = max(int(_QUIET_SHARE * is_live.sum()), _FEWEST_QUIET_BLOCKS)
    quiet = fine[is_live][np.argsort(coarse[is_live])[:count]]
    chance = math.sqrt(2 / (quiet.size * is_fine.sum()))
    return max(float(quiet.mean()) * (1 + _NOISE_ALLOWANCE * chance), _LEAST_NOISE)


def _block_powers(tile: Floats) -> Floats:
    """The squared cosine coefficients of each block of each colour, with the axes (block, down, across)."""
    down, across = tile.shape[0] // _BLOCK, tile.shape[1] // _BLOCK
    blocks = tile[: down * _BLOCK, : across * _BLOCK].reshape(down, _BLOCK, across, _BLOCK, -1)
    blocks = blocks.transpose(0, 2, 4, 1, 3).reshape(-1, _BLOCK, _BLOCK)
    return np.square(fft.dctn(blocks, axes=(1, 2), norm="ortho"))


def _fitted_spectrum(
    frequencies: Floats, level: Floats, counts: NDArray[Any], kept: Floats, most_noise: float
) -> tuple[Floats, Floats, float]:
    """The powers that best explain each ring's `level`: the sharp picture's, the unblurred, the noise's.

    The first two are each a power law times a Gaussian, which for the picture is the lens's own softness.
    The unblurred power is 0 unless the spectrum clearly holds more than the blur could have left. `counts`
    is the number of coefficients in each ring, and `kept` the blur's gain there. The fit maximises
    Whittle's likelihood.
    """
    terms = np.stack([np.ones(level.size), -np.log(frequencies / _PIVOT), -np.square(frequencies / _PIVOT)])
    weights = np.minimum(counts, _MOST_IN_RING) / _MOST_IN_RING

    def powers(setting: Floats) -> tuple[float, Floats]:
        """The noise's, and a row for each law. A setting is the noise's logarithm, then three for a law."""
        return math.exp(setting[0]), np.exp(setting[1:].reshape(-1, len(terms)) @ terms)

    def misfit(setting: Floats) -> tuple[float, Floats]:
        noise, laws = powers(setting)
        laws[0] *= kept**2
        total = laws.sum(axis=0) + noise
        slope = weights * (1 - level / total) / total
        gradient = np.append(slope.sum() * noise, (laws * slope) @ terms.T)
        return float(weights @ (np.log(total) + level / total)), gradient

    def best_fit(starts: list[list[float]], *law_bounds: tuple[float, float]) -> OptimizeResult:
        bounds = [(ceiling - _NOISE_RANGE, ceiling), *law_bounds]
        fits = [
            minimize(misfit, [ceiling, *start], jac=True, bounds=bounds, method="L-BFGS-B")
            for start in starts
        ]
        return min(fits, key=lambda fit: fit.fun)

    ceiling = math.log(most_noise)
    plain = best_fit([[0, 1, 0], [0, 3, 0]], *_SHARP_BOUNDS)
    if kept.min() < 1:
        starts = [[0, 3, 0, height, 2, 0.1] for height in (ceiling + 1, ceiling + 5)]
        fuller = best_fit(starts, *_SHARP_BOUNDS, *_UNBLURRED_BOUNDS)
        if plain.fun - fuller.fun > _CLEARLY_BETTER:
            noise, (sharp, unblurred) = powers(fuller.x)
            return sharp, unblurred, noise
    noise, (sharp,) = powers(plain.x)
    return sharp, np.zeros(level.size), noise
