"""What was understood of the user's file, with a way to correct each part."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from fractaldash.links.schema import UNITS
from fractaldash.recordings import FORMATS
from fractaldash.recordings.options import NOT_TIME
from fractaldash.web.layout.widgets import aria, button, change_button, field, region, select, toggle
from fractaldash.web.results import wording
from fractaldash.web.settings import Settings

_TIMES = {
    "none": "None",
    NOT_TIME: "This is not time",
    "s": "Seconds",
    "ms": "Milliseconds",
    "us": "Microseconds",
    "ns": "Nanoseconds",
}
READING = {
    "format": ("Format", FORMATS),
    "decimal": ("Decimal mark", {"point": "Point", "comma": "Comma"}),
    "time": ("Time column", _TIMES),
}
"""The corrections that need the file to be read again."""


def reading_menus(form: str) -> list[Any]:
    return [
        select(label, {"auto": "Detect", **labels}, f"{form}-{name}", "auto")
        for name, (label, labels) in READING.items()
    ]


def layout(settings: Settings) -> html.Section:
    of_time = [
        field("Rate (Hz)", "rate-setting", "as in the file"),
        field("Duration (s)", "duration-setting"),
        select("Unit", UNITS, "unit-setting"),
        field("Counts in 1 mV", "counts_per_mv-setting", "if known"),
    ]
    corrections = [
        region("time-corrections", of_time, style={"display": "contents"}),
        select("Gaps", {"keep": "Keep as gaps", "bridge": "Bridge with lines"}, "gaps-setting"),
        *reading_menus("reading"),
    ]
    lifetime = wording.duration(settings.upload_seconds)
    kept = f"Only this browser can reach the file. It is deleted after {lifetime}."
    actions = [
        toggle("Correct…", "correct", "quiet small"),
        button("Delete", "delete", "quiet small", title=kept),
    ]
    first_line = [
        html.Strong(id="file-name"),
        select("Channel", {}, "channel-setting"),
        region("file-offers"),
        html.Div(actions, className="push file-actions"),
    ]
    question = [
        html.Strong("This file does not give its sampling rate. What is it?"),
        field("Rate (Hz)", "rate-setting-asked"),
        region("likely-rates", className="suggestions"),
    ]
    parts = [
        html.Div(first_line, className="file-line"),
        html.P([html.Span(id="file-facts"), " ", html.Span(kept, className="hint")]),
        region("file-notes", className="caveat"),
        region("rate-question", question, className="question", hidden=True),
        region("unit-question", className="question"),
        dbc.Collapse(html.Div(corrections, className="corrections"), "corrections", is_open=False),
    ]
    return html.Section(
        parts,
        "file",
        className="bar file detail",
        hidden=True,
        disable_n_clicks=True,
        **aria(label="Your file"),
    )


def unit_question(words: str, units: list[str]) -> list[Any]:
    offers = [
        change_button(f"It is in {UNITS[unit]}", f"unit={unit}", "file", "suggestion") for unit in units
    ]
    return [html.Strong(words), html.Div(offers, className="suggestions")]


def rate_offers(rates: list[tuple[float, float]]) -> Any:
    offers = [
        change_button(
            f"{rate:g} Hz: about {pulse:.0f} beats a minute", f"rate={rate:g}", "file", "suggestion"
        )
        for rate, pulse in rates
    ]
    return offers or html.Span("No beats found to judge it by.", className="hint")
