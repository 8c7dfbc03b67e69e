"""The ECG tab: what is in the recording and the way to clean it, beside its leads on paper."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html

from fractaldash.links.schema import SHOWN
from fractaldash.printing.geometry import GAINS, SPEEDS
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
    select,
    switch,
    toggle,
    track,
    unseen,
)

LAYOUT_NAMES = {"3x4": "3 × 4", "6x2": "6 × 2", "stacked": "Stacked"}


def summary() -> html.Section:
    """It lies in the sidebar, above the four sliders."""
    treatments = [
        toggle("Clean up", "cleans-setting", "primary"),
        toggle("Fractal filter", "filters-setting", "plain"),
    ]
    when_to_keep = "Use it when the ST level or a test pulse matters. Any wander then stays in."
    keeping = [switch("Keep the baseline", "keep_baseline"), html.P(when_to_keep, className="hint")]
    parts = [
        region("findings", role="status"),
        html.Div(treatments, className="treatments"),
        html.Div(keeping, className="keep-baseline"),
        region("shown", choices("show", SHOWN, "Which trace is shown"), hidden=True),
        region("cleaning", role="status"),
        html.P(live_text("paper-advice"), className="paper-advice"),
        dcc.Interval(id="next-part", interval=20, max_intervals=0, n_intervals=0),
    ]
    return html.Section(parts, className="recording-summary", **aria(label="What is in the recording"))


def figure(label: str, value: Any, unit: str = "") -> html.Div:
    return html.Div([html.Dt(label), html.Dd([value, html.Small(unit)])])


def heart_rate(rate: float | None, lead: str | None = None) -> html.Div:
    if rate is None:
        return figure("Heart rate", "–")
    return figure(f"Heart rate, counted in {lead}" if lead else "Heart rate", f"{rate:.0f}", " a minute")


def longest_interval(channel: int, start: float, stop: float) -> html.Div:
    change, title = f"point={channel},{start:.6f},{stop:.6f}", "Show it on the paper"
    link = change_button(f"{stop - start:.2f} s", change, "findings", "link", title=title)
    return figure("Longest interval", link)


def findings(figures: list[Any], sentences: Sequence[str], marks: Sequence[str] = ()) -> list[Any]:
    parts: list[Any] = [html.Dl(figures), html.P(" ".join(sentences))]
    if marks:
        jump = change_button("Show the next such stretch", "point=next", "findings", "link")
        parts.append(html.P([" ".join(marks), " ", jump]))
    return parts


def legend(treated: str | None, role: str, *, both: bool, has_beats: bool) -> list[Any]:
    """The traces are named only where there are two, or one that is no longer the recording."""
    keys = []
    if treated and both:
        keys.append(legend_key("input", "Original"))
    if treated:
        keys.append(legend_key(role, treated))
    if has_beats:
        keys.append(legend_key("beat", "Counted beat"))
    return keys


def layout() -> html.Section:
    scales = [
        region("layouts", choices("layout", LAYOUT_NAMES, "Layout of the leads"), hidden=True),
        select(unseen("Paper speed"), {str(speed): f"{speed} mm/s" for speed in SPEEDS}, "speed-setting"),
        select(unseen("Height of 1 mV"), {str(gain): f"{gain} mm/mV" for gain in GAINS}, "scale-setting"),
    ]
    head = [
        html.H2("ECG paper", className="visually-hidden"),
        html.Div(scales, className="scales detail"),
        toggle("Enlarge", "alone-setting", "quiet small"),
        region("paper-legend", className="legend push"),
        button(
            "Explore this lead", "explore-lead", "quiet small detail", title="See it with the filter's plots"
        ),
        button([icon("print"), "Print"], "print", "plain small detail", title="A PDF at true scale"),
    ]
    legs = [field("From", "caliper-0-setting-paper"), field("to", "caliper-1-setting-paper")]
    overview = [
        region("paper-outline", className="outline"),
        region("paper-marks"),
        region("paper-window", className="window"),
    ]
    navigator = [
        icon_button("earlier", "Previous page", "previous-page"),
        html.Div([*overview, track("seek", "Position in the recording")], className="overview"),
        icon_button("later", "Next page", "next-page"),
        html.Span(legs, className="legs"),
    ]
    scroller = live_graph("paper", tabIndex=0)
    scroller.children = region("paper-size", scroller.children)
    parts = [
        html.Div(head, className="panel-head"),
        html.P(live_text("paper-summary"), "paper-summary", className="summary", disable_n_clicks=True),
        scroller,
        html.Div(navigator, className="navigator"),
    ]
    return html.Section(parts, className="panel ecg")
