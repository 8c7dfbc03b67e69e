"""The controls: the signal, four sliders, and the rest folded away."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from fractaldash.core.blur import BLUR_SHAPES
from fractaldash.links.presets import PRESET_CHOICE, PRESETS
from fractaldash.links.schema import KEYS, OTHER_METHODS, UPLOAD
from fractaldash.pipeline.methods import METHODS
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.layout import ecg
from fractaldash.web.layout.widgets import (
    OwnComponent,
    aria,
    box,
    button,
    change_button,
    choices,
    field,
    icon,
    icon_button,
    legend_key,
    live_text,
    options,
    region,
    select,
    slider,
    switch,
    toggle,
    unseen,
)
from fractaldash.web.settings import Settings

_SOLVERS = {"fft": "FFT (exact)", "fd": "Centred differences", "fd-causal": "Article's one-sided scheme"}
SOLVER_BADGES = {"fft": "FFT", "fd": "centred differences", "fd-causal": "one-sided scheme"}
_EDGES = {"reflect": "Reflect", "periodic": "Periodic"}
_CANCELLING = "Set λ and b to the blur's exact inverse. a then trades sharpness against noise."
_TROUBLES = {"wander=on": "baseline wander", "hum=50": "50 Hz hum", "hum=60": "60 Hz hum"}


def layout(settings: Settings) -> html.Aside:
    actions = [
        button("Auto-tune", "tune", "primary", title="Find a, b and λ from the input alone"),
        toggle(
            html.Span("Pin", title="Keep these curves as ghosts, to compare"), "toggle-pin-setting", "plain"
        ),
        button("Reset", "reset"),
    ]
    source = [
        html.Div(select(unseen("Signal"), {}, "signal-setting"), className="for-signal"),
        html.Div(select(unseen("Picture"), {}, "picture-setting"), className="for-picture"),
        _upload(settings),
    ]
    return html.Aside(
        [
            html.Div(source, className="source detail"),
            ecg.summary(),
            html.Div(_filter_sliders(), className="sliders"),
            html.Div(actions, className="actions detail"),
            html.Div([region("note"), region("best")], className="note detail", role="status"),
            html.Div([*_switches(), _folds()], className="folds detail"),
        ],
        className="controls",
        **aria(label="Controls"),
    )


def signal_options(*, has_upload: bool) -> list[Any]:
    return [
        *options({UPLOAD: "Your file"} if has_upload else {}),
        *options({key: signal.label for key, signal in SIGNALS.items()}),
        {"label": "The article's figures", "value": "figures", "disabled": True},
        *options({PRESET_CHOICE + key: f"{p.figure}: {p.title}" for key, p in PRESETS.items()}),
    ]


def suggestions(changes: list[str], panel: str) -> html.Div:
    offers = [
        change_button(f"Remove the {_TROUBLES[change]}", change, panel, "suggestion") for change in changes
    ]
    return html.Div(offers, className="suggestions")


def best(score: str) -> list[Any]:
    return [f"Best possible in this view: {score}. ", change_button("Go there", "take-best=", "note", "link")]


def way_back(change: str | None) -> list[Any]:
    return [" ", change_button("Restore the old setting", change, "note", "link")] if change else []


def _upload(settings: Settings) -> html.Label:
    picker = OwnComponent("FilePicker", limit=settings.limits.upload_bytes)
    hint = "Choose your ECG file or picture. You can also drop files, or paste numbers, anywhere on the page."
    parts: list[Any] = [
        picker,
        icon("upload"),
        html.Span("Open or drop your ECG", className="for-signal"),
        html.Span("Open or drop your picture", className="for-picture"),
    ]
    return html.Label(parts, "upload", className="btn btn-plain", title=hint, disable_n_clicks=True)


def _filter_sliders() -> list[Any]:
    heat = html.Label(["4π²a = ", box("heat", "4π²a, as the article quotes it")], className="aside")
    return [
        slider("a", "a", "a, smoothing", ["more smoothing", heat]),
        slider("b", "b", "b, contrast", "more contrast"),
        slider("neutral", "ξ₁", "Amplify up to", "amplify up to", hidden=True),
        slider("gain", "M", "Peak gain", ["peak gain", live_text("a-and-b", "aside")], hidden=True),
        slider("lam", "λ", "lambda, order", "boost finer detail"),
        slider(
            "t", "t", "t, time", "run for longer", icon_button("play", "Play t from 0", "play", "plain round")
        ),
        html.P(
            ["Gain", *(legend_key(zone, zone) for zone in ("mild", "strong", "exploding"))],
            className="zones detail",
        ),
    ]


def _switches() -> list[Any]:
    return [
        switch("Set band and gain, not a and b", "band"),
        html.Div(
            switch(
                [METHODS["adaptive"].label, html.Span("beyond the article", className="fold-badge")],
                "adaptive",
            ),
            className="for-signal",
        ),
        slider("strength", "Strength", "Adaptive strength", "1 suits most", hidden=True),
    ]


def _folds() -> dbc.Accordion:
    def fold(name: str, title: str, *parts: Any, badge: Any = None) -> dbc.AccordionItem:
        heading: list[Any] = [
            title,
            html.Span(badge, f"{name}-badge", className="fold-badge", disable_n_clicks=True),
        ]
        return dbc.AccordionItem(
            list(parts), id=f"{name}-fold", title=html.Span(heading, className="fold-title"), item_id=name
        )

    others = {"": "None"} | {key: METHODS[key].label for key in OTHER_METHODS}
    folds = [
        fold("own-blur", "Blur already in the file", *_own_blur(), badge=live_text("own-blur-badge")),
        fold(
            "noise",
            "Add blur and noise",
            slider("blur", "Blur", "Width of the added blur", ""),
            _shapes("blur_order", "Shape of the added blur"),
            region(
                "cancelling",
                button("Cancel the blur with λ and b", "cancel-blur", title=_CANCELLING),
                className="undoing",
            ),
            slider("snr", "SNR", "Noise level, as the whole record's SNR", ""),
            html.P(live_text("input-note"), className="hint input-note"),
            html.Div(
                [select(unseen("Added noise"), {}, "noise-setting"), button("New noise", "new-noise")],
                className="pair",
            ),
            badge=live_text("noise-badge"),
        ),
        fold(
            "savgol",
            METHODS["savgol"].label,
            dbc.Switch("rival-setting-in-fold", value=True, label="Draw Savitzky-Golay"),
            slider("window", "Window", "Savitzky-Golay window", "samples"),
            slider("order", "Order", "Savitzky-Golay order", "of the polynomial"),
            select("Also draw", others, "also-setting"),
        ),
        fold(
            "cleanup",
            "Wander and hum",
            html.P("What neither filter can remove. These run before both.", className="hint"),
            region("cleanup-offers"),
            switch("Remove baseline wander", "wander"),
            select("Remove hum", {"off": "Off", "50": "50 Hz", "60": "60 Hz"}, "hum-setting"),
        ),
        fold("solver", "Solver", *_solver()),
    ]
    return dbc.Accordion(folds, always_open=True, active_item=["noise"], flush=True)


def _shapes(key: str, name: str) -> html.Div:
    codec = KEYS[key][1]
    labels = {codec.format(order): shape.capitalize() for order, shape in BLUR_SHAPES.items()}
    return html.Div(choices(key, labels, name), className="shapes")


def _own_blur() -> list[Any]:
    actions = [
        button("Undo it with Auto-tune", "undo-own-blur"),
        button("Cancel it with λ and b", "cancel-own-blur", title=_CANCELLING),
    ]
    return [
        html.P(live_text("own-blur-note"), className="hint"),
        slider("own_blur", "Width", "Width of the blur in the file", ""),
        _shapes("own_blur_order", "Shape of the blur in the file"),
        html.Div(actions, className="undoing"),
    ]


def _solver() -> list[Any]:
    facts = {
        "steps": "Steps",
        "mesh-condition": "Article's δx condition, < 1",
        "step-condition": "Article's δt condition, < 1",
        "amplification": "Real |G| at high frequency",
    }
    table = html.Dl([html.Div([html.Dt(label), html.Dd(live_text(name))]) for name, label in facts.items()])
    return [
        select("Method", _SOLVERS, "solver-setting"),
        select("Ends", _EDGES, "edges-setting"),
        region("scheme", [field("Time step δt", "dt-setting", "stable"), table], hidden=True),
    ]
