"""The paper's figures, as settings of the page. They are written in presets.toml."""

import tomllib
from collections.abc import Mapping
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
    """What we chose where the paper is silent."""
    settings: Mapping[str, str]
    """Link keys. The paper's own values are kept as printed."""
    caveat: str | None = None
    """Why the printed values do not give the printed picture."""
    nearest: Mapping[str, str] | None = None
    """The keys to change so that they do."""


def _link_keys(table: Mapping[str, Any]) -> dict[str, str]:
    keys = {key: str(value) for key, value in table.items()}
    # The FFT figures quote 4π²a.
    if "four_pi_squared_a" in keys:
        keys["a"] = f"{float(keys.pop('four_pi_squared_a')) / FOUR_PI_SQUARED:.8g}"
    return keys


def _preset(table: Mapping[str, Any]) -> Preset:
    views = {name: _link_keys(table[name]) for name in ("settings", "nearest") if name in table}
    return Preset(**{**table, **views})


_TEXT = (files(__package__) / "presets.toml").read_text(encoding="utf-8")
PRESETS = {key: _preset(table) for key, table in tomllib.loads(_TEXT).items()}
PRESET_CHOICE = "preset:"
"""The signal menu lists the presets too, under this prefix."""
