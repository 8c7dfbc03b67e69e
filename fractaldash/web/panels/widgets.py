"""Small controls that every panel uses."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

_CLEAR, _UNSEEN = "rgba(0,0,0,0)", {"visible": False}
_BLANK = {"layout": {"xaxis": _UNSEEN, "yaxis": _UNSEEN, "paper_bgcolor": _CLEAR, "plot_bgcolor": _CLEAR}}
GRAPH_CONFIG: Any = {"displayModeBar": False, "doubleClick": "autosize", "showTips": False}


def marks(**attributes: Any) -> dict[str, Any]:
    """HTML attributes from Python names: `data_text` is data-text."""
    return {name.replace("_", "-"): value for name, value in attributes.items() if value is not None}


def when(flags: str, *, at_first: bool = False) -> dict[str, Any]:
    """Show an element only while all these flags hold. A flag after "!" must not hold."""
    return {"data-when": flags, "hidden": not at_first}


class NativeInput(Component):
    """A plain <input> that React leaves alone, so that a drag costs no render."""

    _namespace, _type = "fractaldash", "Input"

    def __init__(self, **attributes: Any) -> None:
        self._prop_names = self.available_properties = ["attributes"]
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        super().__init__(attributes=marks(**attributes))


def text(name: str, class_name: str | None = None) -> html.Span:
    return html.Span(className=class_name, **marks(data_text=name))


def icon(name: str) -> html.Span:
    return html.Span(className=f"icon icon-{name}", **marks(aria_hidden="true"))


def button(
    label: Any, *, sets: str | None = None, does: str | None = None, kind: str = "plain", **more: Any
) -> Any:
    """`sets` is changes to the state, as in a link; `does` names an action in assets/js/actions.js."""
    return html.Button(label, type="button", className=kind, **marks(data_set=sets, data_action=does), **more)


def icon_button(name: str, label: str, **more: Any) -> Any:
    return button(icon(name), kind="quiet square", title=label, **marks(aria_label=label), **more)


def toggle(label: Any, key: str, kind: str = "quiet", **more: Any) -> Any:
    return button(label, kind=kind, **marks(data_toggle=key, aria_pressed="false"), **more)


def choices(
    key: str, labels: Mapping[str, str], name: str, only: Mapping[str, str] | None = None
) -> html.Div:
    """One of several, side by side. `only` gives the flags that some of them need."""
    needs = {value: when(flags, at_first=True) for value, flags in (only or {}).items()}
    buttons = [
        button(
            label, sets=f"{key}={value}", kind="choice", **marks(aria_pressed="false"), **needs.get(value, {})
        )
        for value, label in labels.items()
    ]
    return html.Div(buttons, className="choices", role="group", **marks(aria_label=name))


def switch(label: Any, key: str, on: str = "on", off: str = "off", **more: Any) -> html.Label:
    box = NativeInput(
        type="checkbox", role="switch", className="form-check-input", data_key=key, data_on=on, data_off=off
    )
    return html.Label(
        [box, *(label if isinstance(label, list) else [label])], className="switch form-switch", **more
    )


def options(labels: Mapping[str, str], flag: str | None = None) -> list[html.Option]:
    """With `flag`, each is offered only while "flag-value" holds."""
    return [
        html.Option(label, value=value, **(when(f"{flag}-{value}") if flag else {}))
        for value, label in labels.items()
    ]


def select(label: str, labels: Mapping[str, str], flag: str | None = None, **binding: Any) -> html.Label:
    menu = html.Select(options(labels, flag), className="form-select form-select-sm", **marks(**binding))
    return html.Label([html.Span(label), menu], className="field")


def box(**binding: Any) -> NativeInput:
    return NativeInput(type="text", className="box", autoComplete="off", spellCheck=False, **binding)


def field(label: str, key: str, placeholder: str | None = None) -> html.Label:
    return html.Label([html.Span(label), box(data_key=key, placeholder=placeholder)], className="field")


def slider(name: str, symbol: str, spoken: str, hint: Any, beside: Any = None, **more: Any) -> html.Div:
    """A range with a box for an exact value."""
    track = NativeInput(type="range", data_slider=name, aria_label=spoken)
    best = html.Span(className="best-mark", style={"--at": f"var(--best-{name}, -9)"}, **when("best"))
    head = [
        html.Span(symbol, className="symbol" if len(symbol) < 3 else "word"),
        html.Span(hint, className="hint"),
        box(data_box=name, aria_label=f"{spoken}, exact value"),
    ]
    row = html.Div([html.Div([track, best], className="track"), beside], className="slider-row")
    return html.Div(
        [html.Div(head, className="slider-head"), row],
        f"slider-{name}",
        className="slider",
        disable_n_clicks=True,
        **more,
    )


def fold(title: str, children: list[Any], badge: str | None = None, **more: Any) -> html.Details:
    summary = html.Summary([title, badge and text(badge, "fold-badge")])
    return html.Details([summary, html.Div(children, className="fold-body")], className="fold", **more)


def live_graph(plot: str, **more: Any) -> html.Div:
    """A Plotly graph under the canvas that stands in for its moving parts during a drag."""
    graph = dcc.Graph(
        id=f"{plot}-figure", figure=_BLANK, responsive=True, config=GRAPH_CONFIG, className="figure"
    )
    named = marks(aria_labelledby=f"{plot}-summary", data_plot=plot)
    canvas = html.Canvas(className="live")
    return html.Div(
        [graph, canvas],
        f"{plot}-graph",
        className="graph",
        role="img",
        disable_n_clicks=True,
        **named,
        **more,
    )
