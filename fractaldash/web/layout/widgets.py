"""Small controls that every panel uses. One that shows a setting has the id "KEY-setting"."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html
from dash.development.base_component import Component

_CLEAR = "rgba(0,0,0,0)"
_UNSEEN = {"visible": False}
_BLANK = {"layout": {"xaxis": _UNSEEN, "yaxis": _UNSEEN, "paper_bgcolor": _CLEAR, "plot_bgcolor": _CLEAR}}
GRAPH_CONFIG: Any = {"displayModeBar": False, "doubleClick": "autosize", "showTips": False}


class OwnComponent(Component):
    """One of assets/js/components.js. A drag writes into these with no render."""

    _namespace = "fractaldash"

    def __init__(self, kind: str, **properties: Any) -> None:
        self._type = kind
        self._prop_names = self.available_properties = [*properties, "value"]
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        super().__init__(**properties)


def aria(**attributes: Any) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def live_text(name: str, class_name: str | None = None) -> OwnComponent:
    """Words that follow a drag. views/readouts.py gives them by name."""
    return OwnComponent("LiveText", name=name, className=class_name)


def unseen(words: str, **more: Any) -> html.Span:
    """For a screen reader alone."""
    return html.Span(words, className="visually-hidden", **more)


def icon(name: str) -> html.Span:
    return html.Span(className=f"icon icon-{name}", **aria(hidden="true"))


def swatch(role: str, shape: str = "") -> html.Span:
    return html.Span(className=f"swatch {role} {shape}", style={"--colour": f"var(--{role})"})


def legend_key(role: str, label: str, shape: str = "", **more: Any) -> html.Span:
    return html.Span([swatch(role, shape), label], className="key", **more)


def button(label: Any, id: str | dict[str, str], kind: str = "plain", **more: Any) -> dbc.Button:
    """`kind` is a colour of our style sheet, and any further classes."""
    colour, _, classes = kind.partition(" ")
    return dbc.Button(label, id, color=colour, class_name=classes, **more)


def change_button(label: Any, change: str, panel: str, kind: str = "plain", **more: Any) -> dbc.Button:
    """For a button that a callback draws: its id carries what it sets, written as in a link."""
    return button(label, {"change": change, "panel": panel}, kind, **more)


def icon_button(name: str, label: str, id: str, kind: str = "quiet square", **more: Any) -> dbc.Button:
    return button([icon(name), unseen(label, id=f"{id}-label")], id, kind, title=label, **more)


def toggle(label: Any, id: str, kind: str = "quiet", value: bool = False) -> dbc.Checkbox:
    """A button that stays pressed."""
    return dbc.Checkbox(
        id,
        value=value,
        label=label,
        class_name="toggle",
        input_class_name="btn-check",
        label_class_name=f"btn btn-{kind}",
    )


def options(labels: Mapping[str, str]) -> list[Any]:
    return [{"label": label, "value": value} for value, label in labels.items()]


def choices(key: str, labels: Mapping[str, str], name: str) -> html.Div:
    """One of several, side by side."""
    items = dbc.RadioItems(
        options(labels), id=f"{key}-setting", input_class_name="btn-check", label_class_name="btn btn-choice"
    )
    return html.Div(items, className="choices", role="radiogroup", **aria(label=name))


def switch(label: Any, key: str) -> dbc.Switch:
    return dbc.Switch(f"{key}-setting", value=False, label=label)


def select(label: Any, labels: Mapping[str, str], id: str, value: str | None = None) -> html.Label:
    return html.Label([label, dbc.Select(options(labels), value, id=id, size="sm")], className="field")


def field(label: str, id: str, placeholder: str | None = None) -> html.Label:
    entry = dbc.Input(
        id, value="", debounce=True, placeholder=placeholder, autocomplete="off", class_name="box"
    )
    return html.Label([label, entry], className="field")


def track(name: str, spoken: str) -> OwnComponent:
    """Its `value` is the position at which it was last let go."""
    return OwnComponent("Track", id=f"{name}-track", name=name, label=spoken)


def box(name: str, spoken: str) -> OwnComponent:
    """A number that follows a drag, and can be typed."""
    return OwnComponent("Box", id=f"{name}-box", name=name, label=spoken)


def slider(name: str, symbol: str, spoken: str, hint: Any, beside: Any = None, **more: Any) -> html.Div:
    """A track, and a box for an exact value."""
    head = [
        html.Span(symbol, className="symbol" if len(symbol) < 3 else "word"),
        # The slider's own box comes before any in its hint. The style sheet puts it on the right.
        box(name, f"{spoken}, exact value"),
        html.Span(hint, className="hint"),
    ]
    row = html.Div([html.Div(track(name, spoken), className="track"), beside], className="slider-row")
    return region(
        f"slider-{name}", [html.Div(head, className="slider-head"), row], className="slider", **more
    )


def region(id: str, children: Any = None, **more: Any) -> html.Div:
    """A part that a callback fills or hides. Counting its clicks would only cost renders."""
    return html.Div(children, id, disable_n_clicks=True, **more)


def live_graph(plot: str, **more: Any) -> html.Div:
    """A Plotly graph under the canvas that stands in for its moving parts during a drag."""
    graph = dcc.Graph(
        id=f"{plot}-figure", figure=_BLANK, responsive=True, config=GRAPH_CONFIG, className="figure"
    )
    named = aria(labelledby=f"{plot}-summary")
    parts = [graph, html.Canvas(className="live")]
    return region(f"{plot}-graph", parts, className="graph live-graph", role="img", **named, **more)


def explained(fault: object) -> dbc.Alert:
    return dbc.Alert(str(fault), color="warning", class_name="explained")
