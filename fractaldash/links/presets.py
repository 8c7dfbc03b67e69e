"""The article's figures, as settings of the page. They are written in presets.toml."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from fractaldash.core.fractal import FOUR_PI_SQUARED


@dataclass(frozen=True)
class Preset:
    title: str
    figure: str
    look_at: str
    chosen: str
    """What we chose where the article is silent."""
    settings: Mapping[str, str]
    """Link keys. The article's own values are kept as printed."""
    picture: str = "signal"
    """The plot that is the figure: "signal", "kernel", "multiplier", or on Compare "errors" or "sweep"."""
    invites: Sequence[str] = ()
    """The link keys that `look_at` asks its reader to change."""
    caveat: str | None = None
    """Why the printed values do not give the printed picture."""
    nearest: Mapping[str, str] | None = None
    """The keys to change so that they do."""
    printed_fail: bool = False
    """Whether the printed values give no picture at all. The menu then opens the nearest."""


def a_from_heat(heat: float) -> str:
    """The link key `a` for a value of 4π²a, which the article's FFT figures quote."""
    return f"{heat / FOUR_PI_SQUARED:.8g}"


def _link_keys(table: Mapping[str, Any]) -> dict[str, str]:
    keys = {key: str(value) for key, value in table.items()}
    if "four_pi_squared_a" in keys:
        keys["a"] = a_from_heat(float(keys.pop("four_pi_squared_a")))
    return keys


def _preset(table: Mapping[str, Any]) -> Preset:
    views = {name: _link_keys(table[name]) for name in ("settings", "nearest") if name in table}
    return Preset(**{**table, **views})


_TEXT = (files(__package__) / "presets.toml").read_text(encoding="utf-8")
PRESETS = {key: _preset(table) for key, table in tomllib.loads(_TEXT).items()}
PRESET_CHOICE = "preset:"
"""The signal menu lists the presets too, under this prefix."""

_THREE_BEATS = {"signal": "ecg", "snr": "20", "lam": "1.4", "from": "154.4", "to": "156.15"}
OPENINGS = {
    "blurred": _THREE_BEATS | {"blur": "0.01", "a": "5e-05", "b": "0.0184", "window": "25", "order": "6"},
    "noisy": _THREE_BEATS | {"a": "9.2e-06", "b": "0.00186", "window": "9", "order": "2"},
    "lines": {"signal": "lines"},
}
"""What the bare address opens, the same with noise alone, and the overlapping lines.

On the ECG, both filters are set by Auto-tune's rule, but with λ held at 1.4.
tests/web/test_blur.py checks them.
"""
FIRST_SCREEN = OPENINGS["blurred"]
