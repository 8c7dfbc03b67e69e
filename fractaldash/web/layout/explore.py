"""The three live plots, with their readouts, and the notes of a preset."""

from typing import Any

from dash import html

from fractaldash.links.presets import Preset
from fractaldash.links.schema import VIEWS
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.layout.widgets import (
    aria,
    button,
    change_button,
    choices,
    field,
    icon,
    icon_button,
    legend_key,
    live_graph,
    live_text,
    region,
    slider,
    swatch,
    toggle,
    track,
    unseen,
)


def layout() -> html.Div:
    multiplier = [region("multiplier-head", multiplier_head(), className="contents")]
    multiplier.append(html.Div(toggle("Show ψ", "psi-setting", "quiet small"), className="detail"))
    kernel = [
        html.H2(["Kernel ", html.Span("K(t, x)", className="formula")]),
        legend_key("fractal", "exact", "dashed", id="exact-kernel", hidden=True),
        live_text("kernel-lobes", "key lobes"),
    ]
    advice = html.P([live_text("advice"), " ", html.Span(id="remedies")], className="advice")
    readouts = [html.Dl(figures([]), "figures", disable_n_clicks=True), advice]
    parts = [
        _introduction(),
        _card("multiplier", multiplier),
        _card("kernel", kernel),
        _signal_card(),
        html.Section(readouts, className="readouts", **aria(label="Readouts")),
    ]
    return html.Div(parts, className="explore")


def _introduction() -> html.Section:
    def term(name: str, symbol: str) -> html.Label:
        """A click on it takes its slider."""
        parts = [html.I(symbol), live_text(f"term-{name}")]
        return html.Label(
            parts, htmlFor=f"{name}-track", className=f"term term-{name}", disable_n_clicks=True
        )

    def derivative(variable: str) -> html.Span:
        return html.Span([html.I("u"), html.Sub(variable)])

    fractional = html.Span([html.I("I"), html.Sub(term("lam", "λ")), "[", html.I("u"), "]"])
    equation: list[Any] = [
        derivative("t"),
        "=",
        term("a", "a"),
        derivative("xx"),
        "−",
        term("b", "b"),
        fractional,
    ]
    until = html.Span(["until", term("t", "t")], className="until")
    lead: list[Any] = [
        html.Strong("One equation that removes noise and sharpens at once,"),
        html.Span(subject("ecg"), "subject", disable_n_clicks=True),
    ]
    openings = {"blurred": "Blur and noise", "noisy": "Noise alone", "lines": "Overlapping lines"}
    parts = [
        html.P(lead, className="lead-in of-sample"),
        html.P([*equation, until], className="equation"),
        html.Div(choices("opening", openings, "Example"), className="of-sample"),
    ]
    return html.Section(parts, "introduction", className="introduction", disable_n_clicks=True)


def subject(signal: str) -> str:
    return " on a spectrum." if signal == "lines" else " live on an ECG."


def multiplier_head(*, psi: bool = False, stepped: bool = False, blurred: bool = False) -> list[Any]:
    exact = legend_key("fractal", "exact", "dashed", hidden=not stepped)
    if psi:
        return [html.H2("Symbol ψ"), exact]
    behind = (
        [legend_key("muted", "blur", "thin"), legend_key("restored", "blur × fractal", "area")]
        if blurred
        else [html.Span(legend_key("spectrum", "input spectrum", "area"), className="detail")]
    )
    return [html.H2(["Multiplier ", html.Span(["e", html.Sup("−tψ")], className="formula")]), exact, *behind]


def _card(plot: str, head: list[Any], *below: Any) -> html.Section:
    summary = html.P(
        live_text(f"{plot}-summary"), f"{plot}-summary", className="summary", disable_n_clicks=True
    )
    tools = [
        icon_button("refit", f"Fit the {plot} plot's axes to its curves", f"refit-{plot}"),
        icon_button("enlarge", f"Enlarge the {plot} plot, or go back", f"enlarge-{plot}"),
    ]
    head = [*head, html.Div(tools, className="plot-tools")]
    parts = [html.Div(head, className="panel-head"), summary, live_graph(plot), *below]
    return html.Section(parts, className=f"panel {plot}-panel")


def _signal_card() -> html.Section:
    def switched(role: str, label: str, link_key: str) -> html.Div:
        named = [swatch(role), html.Span(label, f"{role}-name", disable_n_clicks=True)]
        return region(f"{role}-key", toggle(named, f"{link_key}-setting", "key", True))

    legend = [
        switched("input", "Input", "input"),
        switched("clean", "Clean", "clean"),
        legend_key("fractal", METHODS["fractal"].label),
        switched("savgol", METHODS["savgol"].label, "rival"),
        region("further-keys", className="contents"),
    ]
    head = [
        html.H2("Signal", className="visually-hidden"),
        choices("view", VIEWS, "What the signal plot shows"),
        html.Div(legend, className="legend"),
    ]
    strip = [
        live_graph("strip", hidden=True),
        unseen("How long adaptive time ran at each moment.", id="strip-summary"),
    ]
    probe = slider("probe", "Frequency", "Probe frequency", "or click the multiplier")
    return _card("signal", head, *strip, _navigator(), probe)


def further_keys(methods: list[str], *, pinned: bool) -> list[Any]:
    keys = [
        legend_key(key, METHODS[key].label, "dashed" if METHODS[key].is_tuned else "")
        for key in methods
        if key not in ("fractal", "savgol")
    ]
    if pinned:
        keys.append(legend_key("pinned", "Pinned"))
    return keys


def _navigator() -> html.Div:
    overview = [
        region("outline", className="outline"),
        region("marks"),
        region("window", className="window"),
        track("pan", "Position in the record"),
    ]
    paper = toggle(html.Span("ECG paper", title="Squares of 0.2 s by 0.5 mV"), "paper-setting", "quiet small")
    tools = [
        icon_button("minus", "Zoom out", "zoom-out"),
        icon_button("plus", "Zoom in", "zoom-in"),
        button("All", "zoom-all", "quiet small", title="Show the whole record"),
        region("paper", paper),
        toggle("Calipers", "toggle-calipers-setting", "quiet small"),
        html.Span([field("From", "caliper-0-setting"), field("to", "caliper-1-setting")], className="legs"),
    ]
    parts = [html.Div(overview, className="overview"), html.Div(tools, className="zoom-tools")]
    return html.Div(parts, className="navigator detail")


def figures(scored: list[str]) -> list[html.Div]:
    """The readouts, with an SNR for the input and each of these methods."""

    def figure(label: Any, name: str, *more: Any, kind: str = "") -> html.Div:
        return html.Div([html.Dt(label), html.Dd([live_text(name), *more])], className=kind, key=name)

    labels = {key: METHODS[key].label for key in scored}
    qualities = [
        figure([swatch(key), label], f"snr-{key}", live_text(f"mse-{key}", "mse"), kind="quality")
        for key, label in ({"input": "Input SNR in view"} | labels if scored else {}).items()
    ]
    return [
        *qualities,
        figure("Neutral ξ₁", "neutral", kind="frequency"),
        figure("Peak gain", "peak"),
        figure("−3 dB cutoff", "cutoff", kind="frequency cutoff"),
    ]


def preset_bar(preset: Preset, *, at_nearest: bool, changed: bool, is_described: bool) -> html.Section:
    """Its numbers are quoted only while they describe what is on the screen."""
    title = html.Strong(f"{preset.figure}: {preset.title}")
    restore = _preset_link("Restore them", "reset=")
    if not is_described:
        words = "You have changed its settings, so this is no longer the article's figure. "
        lines = [html.P([title, ". ", html.Span([words, restore], className="caveat")])]
    else:
        is_failing = preset.printed_fail and not at_nearest
        look_at = "As printed, its values give no usable picture." if is_failing else preset.look_at
        first: list[Any] = [title, f". {look_at} "]
        if changed:
            first.append(html.Span(["You have changed its settings. ", restore], className="caveat"))
        lines = [
            html.P(first),
            _preset_caveat(preset, at_nearest=at_nearest),
            html.P(f"Where the article is silent: {preset.chosen}", className="hint detail"),
        ]
    close = change_button(
        [icon("close"), unseen("Close this preset's notes")], "preset=", "preset", "quiet square"
    )
    return html.Section([html.Div(lines), close], className="bar preset", **aria(label="Preset"))


def _preset_caveat(preset: Preset, *, at_nearest: bool) -> html.P:
    parts: list[Any] = [preset.caveat, " "]
    if at_nearest:
        parts.append(_preset_link("Show the printed values", "printed="))
    elif preset.nearest:
        parts.append(_preset_link("Show the nearest values that work", "nearest="))
    return html.P(parts, className="caveat", hidden=not preset.caveat)


def _preset_link(label: str, change: str) -> Any:
    return change_button(label, change, "preset", "link")
