"""How each sample picture opens, and which settings the picture has apart from the signal's."""

from typing import Any

from fractaldash.pictures.samples import ZONE_PLATE

PREFIX = "picture_"
TWICE_KEPT = (
    "a",
    "b",
    "lam",
    "t",
    "blur",
    "blur_order",
    "own_blur",
    "own_blur_order",
    "noise",
    "snr",
    "seed",
)
"""Each has a twin whose key begins with `PREFIX`, because seconds and pixels need different values."""
PICTURE_KEYS = ("picture", *(PREFIX + key for key in TWICE_KEPT), "versus", "part")
PICTURE_NOISES = ("none", "white")

FIRST_PICTURE = "astronaut"
# A wide glow, whose best λ lies in the middle of its slider. The filters are Auto-tune's, rounded.
_SPOILT = {"t": 1.0, "blur": 4.5, "blur_order": 1.0, "noise": "white", "snr": 36.0, "seed": 1}
_SPOILT |= {"own_blur": 0.0, "own_blur_order": 2.0}
PICTURE_OPENINGS: dict[str, dict[str, Any]] = {
    FIRST_PICTURE: _SPOILT | {"a": 2.2, "b": 41.0, "lam": 1.25},
    "cat": _SPOILT | {"a": 2.7, "b": 51.5, "lam": 1.31},
    "camera": _SPOILT | {"a": 2.57, "b": 46.6, "lam": 1.28},
    "galaxies": _SPOILT | {"a": 2.69, "b": 63.0, "lam": 1.39},
    ZONE_PLATE: _SPOILT | {"a": 6.8, "b": 114.0, "lam": 1.5, "blur": 0.0, "noise": "none"},
}
OWN_OPENING = _SPOILT | {"a": 1.3, "b": 30.0, "lam": 1.5, "blur": 0.0, "blur_order": 2.0, "noise": "none"}
"""For one's own picture, whose blur is not known: a mild sharpening."""


def opening_fields(picture: str) -> dict[str, Any]:
    """The state's fields for a picture that has just been chosen."""
    settings = PICTURE_OPENINGS.get(picture, OWN_OPENING)
    return {"picture": picture, "part": None} | {PREFIX + key: value for key, value in settings.items()}
