"""What the page says after Auto-tune: what it found, and whether a score fell."""

import math
from typing import NamedTuple
from urllib.parse import urlencode

from fractaldash.core.tuning.survey import CLEAN_SNR
from fractaldash.links.schema import as_texts
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.results import wording
from fractaldash.web.results.picture import PictureResult
from fractaldash.web.results.result import Result

_LEAST_FALL = 0.1  # dB
# λ goes first: where band and gain are held, it would move a and b.
_SETTING_KEYS = {"fractal": ("lam", "a", "b", "t", "solver"), "savgol": ("window", "order")}
_NOISE_NAMES = {"wander": "wander", "hum50": "hum", "hum60": "hum"}


class Fall(NamedTuple):
    text: str
    way_back: str
    """The change that restores the old setting of each filter that fell, written as in a link."""


def findings(result: Result) -> str:
    """What tuning found in the trace, and what it was told."""
    state, tuning, (blur, _) = result.state, result.tuning, result.state.known_blur
    known = "the trace and the blur's width and shape" if blur else "the noisy trace alone"
    if tuning.is_clean and state.noise != "none" and state.snr < CLEAN_SNR:
        added = _NOISE_NAMES.get(state.noise, "noise")
        found = f"Tuning cannot tell the added {added} from the signal, so it stays."
    elif tuning.is_clean:
        found = "Found little that these filters can remove."
    else:
        size = f"{wording.number(tuning.noise_rms, 2)} {result.source.unit or ''}".strip()
        is_told = math.isfinite(tuning.snr) and not blur
        level = f", an SNR of about {round(tuning.snr)} dB over the record" if is_told else ""
        kind = "noise" if result.source.is_other_signal else tuning.noise_kind
        found = f"Found {kind} of {size} RMS{level}."
    if tuning.is_clean and not blur:
        return f"{found} Both filters leave the trace nearly untouched."
    return f"{found} Both filters were tuned from {known}."


def fall(before: Result, after: Result) -> Fall | None:
    """The scores in view that tuning lowered. It does not see the clean signal, but the page may."""
    falls, texts = [], as_texts(before.state)
    old_setting: dict[str, str] = {}
    for name, keys in _SETTING_KEYS.items():
        if name not in before.methods:
            continue
        old, new = before.quality(name), after.quality(name)
        if old and new and math.isfinite(old[0]) and new[0] < old[0] - _LEAST_FALL:
            scores = f"{wording.decibels(old[0])} to {wording.decibels(new[0])}"
            falls.append(
                f"{'the fractal filter' if name == 'fractal' else METHODS[name].label} fell from {scores}"
            )
            old_setting |= {key: texts[key] for key in keys}
    if not falls:
        return None
    return Fall(f"In this view {', and '.join(falls)}.", urlencode(old_setting))


def picture_fall(before: PictureResult, after: PictureResult) -> Fall | None:
    """The picture's PSNR, if tuning lowered it."""
    old, new = before.layer("fractal").psnr, after.layer("fractal").psnr
    if old is None or new is None or not math.isfinite(old) or new >= old - _LEAST_FALL:
        return None
    texts = as_texts(before.state)
    old_setting = {key: texts[key] for key in ("lam", "a", "b", "t")}
    return Fall(
        f"The PSNR fell from {wording.decibels(old)} to {wording.decibels(new)}.", urlencode(old_setting)
    )
