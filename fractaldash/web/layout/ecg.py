"""The ECG tab: what is in the recording and the way to clean it, beside its leads on paper."""

from typing import Any

from dash import dcc, html

from fractaldash.ecg import Findings
from fractaldash.ecg.words import rough_duration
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
    toggle,
    track,
    unseen,
)

LAYOUT_NAMES = {"3x4": "3 × 4", "6x2": "6 × 2", "stacked": "Stacked"}


def summary() -> html.Section:
    """It lies in the sidebar, above the four sliders."""
    treatments = [
        toggle("Clean up", "cleans-setting", "primary"),
        toggle("The paper's filter", "filters-setting", "plain"),
    ]
    parts = [
        region("findings", role="status"),
        html.Div(treatments, className="treatments"),
        region("shown", choices("show", SHOWN, "Which trace is shown"), hidden=True),
        region("cleaning", role="status"),
        html.P(live_text("paper-advice"), className="paper-advice"),
        dcc.Interval(id="next-part", interval=20, max_intervals=0, n_intervals=0),
    ]
    return html.Section(parts, className="recording-summary", **aria(label="What is in the recording"))


def findings(found: Findings | None, length: str, sentences: list[str]) -> list[Any]:
    def figure(label: str, value: str, unit: str = "") -> html.Div:
        return html.Div([html.Dt(label), html.Dd([value, html.Small(unit)])])

    rate = found and found.heart_rate
    unreadable = found and found.unreadable_seconds
    figures = [
        figure("Heart rate", f"{rate:.0f}" if rate else "–", " a minute" if rate else ""),
        figure("Length", length),
        figure("Unreadable", rough_duration(unreadable) if unreadable else "none" if found else "–"),
    ]
    jump = change_button("Show the next such stretch", "page=unreadable", "findings", "link")
    return [html.Dl(figures), html.P([" ".join(sentences), " ", jump if unreadable else None])]


def legend(treated: str | None, role: str, *, both: bool) -> list[Any]:
    """Only where there are two traces to tell apart, or one that is no longer the recording."""
    return [legend_key("input", "Original")] * both + [legend_key(role, treated)] if treated else []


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
