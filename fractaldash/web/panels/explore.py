"""The three live plots, with their readouts."""

from typing import Any

from dash import html

from fractaldash.web.panels.widgets import (
    NativeInput,
    button,
    choices,
    field,
    icon_button,
    live_graph,
    marks,
    slider,
    text,
    toggle,
    when,
)
from fractaldash.web.state.model import VIEWS
from fractaldash.web.view import METHODS


def layout() -> html.Div:
    formula = html.Span(["e", html.Sup("−tψ")], className="formula", **when("!psi", at_first=True))
    symbol = toggle("Show ψ", "psi", kind="quiet small detail")
    spectrum = html.Span(
        [_swatch("spectrum"), "input spectrum"], className="key detail", **when("!psi", at_first=True)
    )

    def exact(flags: str) -> html.Span:
        return html.Span([_swatch("fractal dashed"), "exact"], className="key", **when(flags))

    multiplier = _card(
        "multiplier",
        [html.H2([text("multiplier-name"), " ", formula]), exact("scheme !psi"), spectrum, symbol],
    )
    kernel = _card(
        "kernel", [html.H2(["Kernel ", html.Span("K(t, x)", className="formula")]), exact("scheme")]
    )
    return html.Div(
        [multiplier, kernel, _signal_card(), _readouts()],
        className="explore",
        **when("!compare", at_first=True),
    )


def preset_bar() -> html.Section:
    nearest = button(
        "Show the nearest values that work", sets="nearest=", kind="link", **when("nearest !at-nearest")
    )
    printed = button("Back to the printed ones", sets="reset=", kind="link", **when("at-nearest"))
    restore = button("Restore them", sets="reset=", kind="link")
    changed = html.Span(
        ["You have changed its settings. ", restore], className="caveat", **when("preset-changed")
    )
    lines = [
        html.P([html.Strong(text("preset-title")), ". ", text("preset-look"), " ", changed]),
        html.P([text("preset-caveat"), " ", nearest, printed], className="caveat", **when("caveat")),
        html.P(["Where the paper is silent: ", text("preset-chosen")], className="hint detail"),
    ]
    close = icon_button("close", "Close this preset's notes", sets="preset=")
    return html.Section(
        [html.Div(lines), close], className="bar preset", **marks(aria_label="Preset"), **when("preset")
    )


def _swatch(role: str) -> html.Span:
    return html.Span(className=f"swatch {role}", **marks(aria_hidden="true"))


def _summary(plot: str) -> html.P:
    return html.P(
        id=f"{plot}-summary", className="summary", disable_n_clicks=True, **marks(data_text=f"{plot}-summary")
    )


def _card(plot: str, head: list[Any], *below: Any) -> html.Section:
    parts = [html.Div(head, className="panel-head"), _summary(plot), live_graph(plot), *below]
    return html.Section(parts, className=f"panel {plot}-panel")


def _signal_card() -> html.Section:
    legend = [
        toggle(
            [_swatch("input"), text("input-name")],
            "input",
            kind="key",
            **when("!view-removed", at_first=True),
        ),
        toggle(
            [_swatch("clean"), text("clean-name")],
            "clean",
            kind="key",
            **when("noise !view-removed !view-probe"),
        ),
        html.Span([_swatch("fractal"), METHODS["fractal"]], className="key"),
        toggle([_swatch("rival"), METHODS["rival"]], "rival", kind="key"),
        html.Span([_swatch("adaptive"), METHODS["adaptive"]], className="key", **when("adaptive")),
        html.Span([_swatch("pinned"), "Pinned"], className="key", **when("pin")),
    ]
    head = [
        html.H2("Signal", className="visually-hidden"),
        choices("view", VIEWS, "What the signal plot shows", only={"beat": "seconds"}),
        html.Div(legend, className="legend", **when("!view-history", at_first=True)),
    ]
    strip_summary = html.P(
        "How long adaptive time ran at each moment.", "strip-summary", className="visually-hidden"
    )
    probe = slider("probe", "Frequency", "Probe frequency", "or click the multiplier", **when("view-probe"))
    return _card("signal", head, live_graph("strip", **when("strip")), strip_summary, _navigator(), probe)


def _navigator() -> html.Div:
    pan = NativeInput(type="range", data_slider="pan", aria_label="Position in the record")
    overview = html.Div(
        [html.Div(className="outline"), html.Div(className="window"), pan], className="overview"
    )
    legs = html.Span(
        [field("From", "caliper-0"), field("to", "caliper-1")], className="legs", **when("calipers")
    )
    tools = [
        icon_button("minus", "Zoom out", sets="zoom=out"),
        icon_button("plus", "Zoom in", sets="zoom=in"),
        button("All", sets="zoom=all", kind="quiet small", title="Show the whole record"),
        toggle(
            "ECG paper",
            "paper",
            kind="quiet small",
            title="Squares of 0.2 s by 0.5 mV",
            **when("has-paper view-signal"),
        ),
        toggle("Calipers", "toggle-calipers", kind="quiet small"),
        legs,
    ]
    parts = [overview, html.Div(tools, className="zoom-tools")]
    return html.Div(parts, className="navigator detail", **when("!view-probe", at_first=True))


def _readouts() -> html.Section:
    def figure(label: Any, *value: Any, **more: Any) -> html.Div:
        return html.Div([html.Dt(label), html.Dd(list(value))], **more)

    def quality(name: str, label: str, flags: str) -> html.Div:
        return figure(
            [_swatch(name), label],
            text(f"snr-{name}"),
            text(f"mse-{name}", "mse"),
            className="quality",
            **when(flags),
        )

    figures = [
        quality("input", "Input SNR in view", "noise"),
        quality("fractal", METHODS["fractal"], "noise"),
        quality("rival", METHODS["rival"], "noise rival"),
        quality("adaptive", METHODS["adaptive"], "noise adaptive"),
        figure("Neutral ξ₁", text("neutral")),
        figure("Peak gain", text("peak")),
        figure("−3 dB cutoff", text("cutoff")),
    ]
    remedies = [
        button(
            "Check the beats",
            sets="view=beat",
            kind="link detail",
            **when("caution seconds !view-beat !can-match"),
        ),
        button("Choose a stable step", sets="dt=", kind="link", **when("step-unstable")),
        button(
            "Rescale b for this scheme", sets="match-causal=", kind="link", **when("can-match !step-unstable")
        ),
    ]
    advice = html.P([text("advice"), " ", *remedies], className="advice")
    return html.Section([html.Dl(figures), advice], className="readouts", **marks(aria_label="Readouts"))
