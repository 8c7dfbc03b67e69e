"""A scene as a Plotly figure. Plain dictionaries, as Plotly's own classes take longer than the filter."""

import base64
import html
from dataclasses import dataclass
from typing import Any

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.web.plots.palette import HEAT_COLOURS, PALETTES, Palette
from fractaldash.web.plots.scene import Callout, Curve, Scene, follows_filter

Figure = dict[str, Any]
FONT = "Inter, system-ui, sans-serif"
HEAT_SCALE = [[i / (len(HEAT_COLOURS) - 1), f"rgb{colour}"] for i, colour in enumerate(HEAT_COLOURS)]
_LARGEST_OFFSET = 200  # times a curve's range, for single precision
_LARGEST_SINGLE = 1e30  # Well inside what single precision holds.


@dataclass(frozen=True)
class PlotStyle:
    theme: str = "light"
    large: bool = False

    @property
    def palette(self) -> Palette:
        return PALETTES[self.theme]

    @property
    def type_size(self) -> float:
        return 18 if self.large else 12

    @property
    def line_scale(self) -> float:
        return 1.8 if self.large else 1

    def margins(self, plot: str) -> dict[str, int]:
        """Fixed, so that the canvas can be placed from them."""
        size = 0 if plot == "paper" else self.type_size
        below = 0.3 if plot == "strip" else 3.2
        return {"l": round(4.6 * size), "r": round(size), "t": round(size / 3), "b": round(below * size)}

    def layout(self) -> Figure:
        return {
            "font": {"family": FONT, "size": self.type_size, "color": self.palette["muted"]},
            "paper_bgcolor": self.palette["surface"],
            "plot_bgcolor": self.palette["surface"],
            "hoverlabel": {
                "bgcolor": self.palette["surface"],
                "bordercolor": self.palette["input"],
                "font": {"color": self.palette["ink"]},
            },
            "showlegend": False,
        }

    def axis(self, title: str) -> Figure:
        return {
            "title": {"text": as_text(title), "standoff": 4, "font": {"size": self.type_size}},
            "gridcolor": self.palette["grid"],
            "zeroline": False,
            "ticks": "",
            "exponentformat": "power",
            "automargin": False,
            "fixedrange": True,
        }


def as_text(words: str) -> str:
    """Plotly reads tags, `%{x}` and `$x$` in any string, and a unit or a label comes from the user's file."""
    return html.escape(words, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def packed(values: Floats) -> dict[str, str]:
    """Single precision, unless an offset would leave it too coarse."""
    known = values[np.isfinite(values)]
    kind = "f4"
    if known.size:
        size, span = np.abs(known).max(), np.ptp(known)
        if size > min(_LARGEST_OFFSET * span, _LARGEST_SINGLE) or span < 1 / _LARGEST_SINGLE:
            kind = "f8"
    return {"dtype": kind, "bdata": base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()}


def _trace(curve: Curve, index: int, scene: Scene, style: PlotStyle) -> Figure:
    colour, width = style.palette[curve.role], curve.width * style.line_scale
    trace = {
        "type": "scatter",
        # The style sheet hides a trace by this name while the canvas draws it.
        "uid": f"{'filter' if follows_filter(curve.role) else 'still'}{index}",
        "name": as_text(curve.name),
        "x": packed(curve.x),
        "y": packed(scene.clipped(curve.y)),
        "mode": "lines+markers" if curve.dots else "lines",
        "line": {"color": colour, "width": width, "dash": "6px,4px" if curve.dashed else "solid"},
        "marker": {"size": 2 * width + 2},
        "hovertemplate": "%{y:.4~g}",
    }
    if curve.readings is not None:
        trace |= {"customdata": packed(curve.readings), "hovertemplate": "%{customdata:.4~g}"}
    if scene.x_shown:
        trace["customdata"] = scene.x_shown(curve.x).tolist()
        trace["hovertemplate"] = "%{y:.4~g} at %{customdata:.6~g}"
    if curve.filled:
        trace |= {"mode": "none", "fill": "tozeroy", "fillcolor": colour}
        trace |= {"hoverinfo": "skip", "hovertemplate": ""}
    return trace


def _marks(scene: Scene, style: PlotStyle) -> Figure:
    inside, palette = {"xref": "x domain", "yref": "y domain"}, style.palette
    bands = [
        {"type": "rect", "x0": band.left, "x1": band.right, "y0": band.bottom, "y1": band.top, **inside}
        | {"layer": "below", "fillcolor": palette[band.role], "line": {"width": 0}}
        for band in scene.bands
    ]
    rules = [
        {"type": "line", "x0": rule.x0, "x1": rule.x1, "y0": rule.y0, "y1": rule.y1, **inside}
        | {"line": {"color": palette[rule.role], "width": style.line_scale, "dash": "3px,3px"}}
        for rule in scene.rules
    ]
    labels = [
        {"text": as_text(label.text), "x": label.x, "y": label.y, "showarrow": False, **inside}
        | {"xanchor": label.align, "yanchor": "middle", "borderpad": 0, "borderwidth": 0}
        | {"font": {"color": palette[label.role]}}
        | ({"bgcolor": palette["surface"]} if label.is_backed else {})
        for label in scene.labels
    ]
    return {
        "shapes": bands + rules,
        "annotations": labels + [_callout(mark, style) for mark in scene.callouts],
    }


def _callout(callout: Callout, style: PlotStyle) -> Figure:
    label, (x, y), colour = callout.label, callout.target, style.palette[callout.label.role]
    return (
        {"text": as_text(label.text), "x": x, "y": y, "ax": label.x, "ay": label.y}
        | {"xref": "x domain", "yref": "y domain", "axref": "x domain", "ayref": "y domain"}
        | {
            "font": {
                "color": style.palette["surface"],
                "size": callout.size,
                "weight": 600,
            }
        }
        | {"bgcolor": colour, "borderpad": style.type_size / 4, "standoff": 2 * style.line_scale}
        | {"arrowcolor": style.palette["ink"], "arrowwidth": 1.7 * style.line_scale, "arrowhead": 2}
    )


def as_figure(scene: Scene, plot: str, style: PlotStyle, serial: object = None) -> Figure:
    """By `serial`, the page can tell when Plotly shows this very figure."""
    x_axis = style.axis(scene.x_title) | {"range": scene.x_range, "fixedrange": not scene.zoomable}
    y_axis = style.axis(scene.y_title) | {"range": scene.y_range}
    x_axis |= {"showticklabels": plot != "strip", "hoverformat": ".7~g", "exponentformat": "none"}
    x_axis["visible"] = y_axis["visible"] = not scene.is_bare
    for axis, ticks in ((x_axis, scene.x_ticks), (y_axis, scene.y_ticks)):
        if ticks is not None:
            axis |= {"tickvals": list(ticks), "ticktext": list(ticks.values())}
    if scene.x_shown:
        x_axis["unifiedhovertitle"] = {"text": as_text(scene.x_title)}
    if scene.paper:
        fine = {"showgrid": True, "gridcolor": style.palette["paper"], "tick0": 0}
        sides = ((x_axis, scene.x_range, scene.paper[0], 5), (y_axis, scene.y_range, scene.paper[1], 2))
        for axis, (low, high), side, squares in sides:
            axis |= {"minor": fine | {"dtick": side}, "gridcolor": style.palette["paper-bold"]}
            count = (high - low) / side
            if count < 2:  # Too few lines of the paper to carry the axis's numbers.
                axis |= {"showgrid": False}
                continue
            axis |= {
                "tick0": 0,
                "dtick": side * (1 if count < 7 else squares * (1 + int(count / squares / 16))),
            }
    traces = [_trace(curve, index, scene, style) for index, curve in enumerate(scene.curves)]
    layout = style.layout() | _marks(scene, style) | {"xaxis": x_axis, "yaxis": y_axis, "meta": serial}
    layout |= {"margin": style.margins(plot), "hovermode": "x unified", "dragmode": scene.zoomable and "zoom"}
    return {"data": traces, "layout": layout}
