"""The filter's rivals in two dimensions, each at the setting that comes closest to a target."""

from dataclasses import dataclass

import numpy as np

from fractaldash.compare.rivals import best_deconvolution, best_unsharp_mask
from fractaldash.core.arrays import Floats
from fractaldash.core.image_tuning import risk_between
from fractaldash.core.images import PlaneResponse, pixel_frequencies, radial
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.core.tuning.search import highest_gain

PICTURE_RIVALS = ("savgol", "unsharp", "deconvolution")
"""Their keys in the table of methods."""

_WIDEST_WINDOW = 45  # pixels
_SAVGOLS = [
    SavitzkyGolay(window, order)
    for order in (0, 2, 4, 6)
    for window in range(order + 1, _WIDEST_WINDOW + 1, 2)
]


@dataclass(frozen=True)
class PictureRival:
    setting: str
    """In words."""
    response: PlaneResponse


def best_picture_rival(
    key: str, given: Floats, target: Floats, blur: float, blur_order: float
) -> PictureRival:
    """`given` and `target` are two pictures' `cosine_transform`. The blur lies between them."""
    if key == "savgol":
        return _best_savgol(given, target)
    risk = risk_between(given, target)
    if key == "unsharp":
        mask = best_unsharp_mask(risk, highest_gain(blur, blur_order, is_blind=False), 1.0)
        setting = f"smoothing {mask.smoothing:.2g} px, radius {mask.radius:.2g} px, amount {mask.amount:.3g}"
        return PictureRival(setting, radial(mask.response))
    deconvolution = best_deconvolution(risk, 1.0, blur, blur_order)
    return PictureRival(str(deconvolution), radial(deconvolution.response))


def _best_savgol(given: Floats, target: Floats) -> PictureRival:
    """Run along the rows and then the columns, so that its gain is a product, and not radial."""
    power, cross = np.square(given).sum(axis=-1), (given * target).sum(axis=-1)

    def error(savgol: SavitzkyGolay) -> float:
        down, across = (savgol.response(pixel_frequencies(size), 1.0) for size in power.shape)
        return float(down**2 @ power @ across**2 - 2 * down @ cross @ across)

    best = min(_SAVGOLS, key=error)
    return PictureRival(
        f"window {best.window}, order {best.order}",
        lambda down, across: best.response(down, 1.0) * best.response(across, 1.0),
    )
