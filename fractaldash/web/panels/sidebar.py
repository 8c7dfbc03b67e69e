"""The controls: the signal, four sliders, and the rest folded away."""

from typing import Any

from dash import html

from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import NOISES
from fractaldash.signals.presets import PRESETS
from fractaldash.web.panels.recording import suggestions
from fractaldash.web.panels.widgets import (
    NativeInput,
    button,
    field,
    fold,
    icon,
    marks,
    options,
    select,
    slider,
    switch,
    text,
    toggle,
    when,
)
from fractaldash.web.settings import Settings
from fractaldash.web.state.changes import PRESET_CHOICE
from fractaldash.web.state.model import UPLOAD

_SOLVERS = {"fft": "FFT (exact)", "fd": "Centred differences", "fd-causal": "Paper's one-sided scheme"}
_EDGES = {"reflect": "Reflect", "periodic": "Periodic"}


def layout(settings: Settings) -> html.Aside:
    actions = [
        button("Auto-tune", sets="tune=", kind="primary", title="Find a, b and λ from the noisy trace alone"),
        toggle("Pin", "toggle-pin", kind="plain", title="Keep these curves as ghosts, to compare"),
        button("Reset", sets="reset="),
    ]
    best = html.Span([text("best"), " ", button("Go there", sets="take-best=", kind="link")], **when("best"))
    offers = html.Div(suggestions(), className="suggestions", **when("tuned !upload"))
    return html.Aside(
        [
            html.Div([_signal_menu(), _upload(settings)], className="source detail"),
            html.Div(_filter_sliders(), className="sliders"),
            html.Div(actions, className="actions detail"),
            html.Div([html.P([text("note"), " ", best], role="status"), offers], className="note detail"),
            html.Div(_folds(), className="folds detail"),
        ],
        className="controls",
        **marks(aria_label="Controls"),
    )


def _signal_menu() -> html.Select:
    signals = options({key: signal.label for key, signal in SIGNALS.items()})
    presets = options({PRESET_CHOICE + key: f"{p.figure}: {p.title}" for key, p in PRESETS.items()})
    own = html.Option("Your file", value=UPLOAD, **when("has-upload"))
    groups = [
        own,
        html.Optgroup(signals, label="Signals"),
        html.Optgroup(presets, label="The paper's figures"),
    ]
    return html.Select(
        groups, className="form-select form-select-sm", **marks(data_key="signal", aria_label="Signal")
    )


def _upload(settings: Settings) -> html.Label:
    picker = NativeInput(
        type="file", multiple=True, className="visually-hidden", data_limit=settings.limits.upload_bytes
    )
    hint = "Choose your ECG file. You can also drop files, or paste numbers, anywhere on the page."
    return html.Label(
        [picker, icon("upload"), "Open or drop your ECG"],
        "upload",
        className="plain",
        title=hint,
        disable_n_clicks=True,
    )


def _filter_sliders() -> list[Any]:
    play = button(
        icon("play"), does="play", kind="round", title="Play t from 0", **marks(aria_label="Play t from 0")
    )
    by_parameters, by_band = when("!band", at_first=True), when("band")
    return [
        slider("a", "a", "a, smoothing", ["more smoothing", text("heat", "aside")], **by_parameters),
        slider("b", "b", "b, contrast", "more contrast", **by_parameters),
        slider("neutral", "ξ₁", "Amplify up to", "amplify up to", **by_band),
        slider("gain", "M", "Peak gain", ["peak gain", text("a-and-b", "aside")], **by_band),
        slider("lam", "λ", "lambda, order", "boost finer detail"),
        slider("t", "t", "t, time", "run for longer", beside=play),
    ]


def _folds() -> list[Any]:
    noise = [
        select("Added noise", {"none": "None"} | NOISES, "holds", data_key="noise"),
        slider("snr", "SNR", "Noise level, as SNR", "dB, whole record", **when("noise")),
        button("New noise", sets="new-noise="),
    ]
    rival = [
        switch("Show the rival", "rival"),
        slider("window", "Window", "Savitzky-Golay window", "samples"),
        slider("order", "Order", "Savitzky-Golay order", "of the polynomial"),
    ]
    cleanup = [
        html.P("What neither filter can remove. These run before both.", className="hint"),
        html.Div(suggestions(), className="suggestions"),
        switch("Remove baseline wander", "wander"),
        select("Remove hum", {"off": "Off", "50": "50 Hz", "60": "60 Hz"}, data_key="hum"),
    ]
    return [
        switch("Set band and gain, not a and b", "design", on="band", off="ab"),
        switch(
            ["Adaptive time", html.Span("beyond the paper", className="fold-badge")],
            "adaptive",
            **when("!lacks-rate", at_first=True),
        ),
        slider("strength", "Strength", "Adaptive strength", "1 suits most", **when("adaptive")),
        fold("Noise", noise, "noise-badge"),
        fold("Savitzky-Golay", rival, "rival-badge"),
        fold("Wander and hum", cleanup, "cleanup-badge", **when("seconds", at_first=True)),
        fold("Solver", _solver(), "solver-badge"),
    ]


def _solver() -> list[Any]:
    facts = {
        "steps": "Steps",
        "mesh-condition": "Paper's δx condition, < 1",
        "step-condition": "Paper's δt condition, < 1",
        "amplification": "Real |G| at high frequency",
    }
    table = html.Dl([html.Div([html.Dt(label), html.Dd(text(name))]) for name, label in facts.items()])
    return [
        select("Method", _SOLVERS, data_key="solver"),
        select("Ends", _EDGES, data_key="edges"),
        html.Div([field("Time step δt", "dt", "stable"), table], className="scheme", **when("scheme")),
    ]
