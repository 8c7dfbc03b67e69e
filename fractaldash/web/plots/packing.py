"""Frames as the bytes that assets/js/frames.js reads: a length, a JSON header, then the parts.

A part is a curve's x or y, or a picture's file. Each is sent once, however many frames have it.
"""

import json
import struct
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.web.plots.frame import Frame, PlotDrawing
from fractaldash.web.plots.rasters import encoded
from fractaldash.web.plots.scene import Raster

MEDIA_TYPE = "application/x-fractaldash-frames"
_GAP = 2**16 - 1  # The level that stands for a missing point.
_FINEST_STEP = 1 / 16  # pixels


class _Parts:
    def __init__(self, *, is_exact: bool) -> None:
        self._is_exact = is_exact
        self._places: dict[Hashable, int] = {}
        self.descriptions: list[dict[str, Any]] = []
        self.contents: list[bytes] = []

    def numbers(self, fractions: Floats, pixels: int) -> int:
        """As differences between 16-bit levels, which are small and so compress well."""
        identity = fractions.tobytes()
        if identity in self._places:
            return self._places[identity]
        is_gap = np.isnan(fractions)
        known = fractions[~is_gap]
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
        step = (high - low) / (_GAP - 1)
        if not self._is_exact:
            step = max(step, _FINEST_STEP / pixels)
        levels = np.where(is_gap, _GAP, np.rint((fractions - low) / (step or 1))).astype("<u2")
        levels[1:] -= levels[:-1].copy()
        return self._add(identity, levels.tobytes(), {"low": low, "step": step})

    def picture(self, raster: Raster) -> int:
        identity = (raster.pixels.shape, raster.pixels.tobytes())
        if identity in self._places:
            return self._places[identity]
        return self._add(identity, encoded(raster, lossless=self._is_exact), {"isPicture": True})

    def _add(self, identity: Hashable, content: bytes, description: dict[str, Any]) -> int:
        self._places[identity] = len(self.contents)
        self.descriptions.append(description | {"bytes": len(content)})
        self.contents.append(content)
        return self._places[identity]


def _described(drawing: PlotDrawing, parts: _Parts) -> dict[str, Any]:
    width, height = drawing.size
    curves = [
        line.look | {"x": parts.numbers(line.x, width), "y": parts.numbers(line.y, height)}
        for line in drawing.lines
    ]
    rasters = [
        {"picture": parts.picture(raster), "place": [raster.left, raster.right, raster.bottom, raster.top]}
        for raster in drawing.rasters
    ]
    return drawing.marks | {"curves": curves, "rasters": rasters}


def packed_frames(frames: Mapping[float, Frame], header: Mapping[str, Any], *, is_exact: bool) -> bytes:
    """`frames` are by the slider's value. An exact one has finer levels, and lossless pictures."""
    parts = _Parts(is_exact=is_exact)
    described = [
        {
            **frame.header,
            "value": value,
            "plots": {plot: _described(drawing, parts) for plot, drawing in frame.drawings.items()},
        }
        for value, frame in frames.items()
    ]
    text = json.dumps({**header, "frames": described, "parts": parts.descriptions}, separators=(",", ":"))
    return b"".join([struct.pack("<I", len(text)), text.encode("ascii"), *parts.contents])
