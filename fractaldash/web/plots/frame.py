"""Scenes as one frame of a drag: a length, a JSON header, then float32 points for assets/js/paint.js."""

import json
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

from fractaldash.web.plots.figure import PlotStyle
from fractaldash.web.plots.scene import Scene


def as_frame(scenes: Mapping[str, Scene], style: PlotStyle, words: Mapping[str, Any]) -> bytes:
    """Points are fractions of the plot, so the painter knows no axes and float32 is always enough."""
    palette, numbers, plots = style.palette, [np.empty(0)], {}
    for name, scene in scenes.items():
        (left, right), (bottom, top) = scene.x_range, scene.y_range
        plot: dict[str, Any] = {
            "zero": min(max(scene.up(0), -1), 2),
            "bands": [
                [band.left, band.right, band.bottom, band.top, palette[band.role]] for band in scene.bands
            ],
            "rules": [[rule.x0, rule.y0, rule.x1, rule.y1, palette[rule.role]] for rule in scene.rules],
            "labels": [
                [
                    mark.text,
                    mark.x,
                    mark.y,
                    mark.align,
                    palette[mark.role],
                    palette["surface"] * mark.is_backed,
                ]
                for mark in scene.labels
            ],
            "curves": [],
        }
        for curve in scene.curves:
            stroke = {"colour": palette[curve.role], "width": curve.width * style.line_scale}
            shape = {"dashed": curve.dashed, "dots": curve.dots, "filled": curve.filled}
            plot["curves"].append({"count": curve.x.size} | stroke | shape)
            numbers += [(curve.x - left) / (right - left), (scene.clipped(curve.y) - bottom) / (top - bottom)]
        plots[name] = plot
    header = json.dumps(
        {"plots": plots, "typeSize": style.type_size, "lineScale": style.line_scale, **words}
    ).encode()
    header += b" " * (-len(header) % 4)
    return struct.pack("<I", len(header)) + header + np.concatenate(numbers).astype("<f4").tobytes()
