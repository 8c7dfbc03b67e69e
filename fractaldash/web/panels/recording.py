"""What was understood of the user's file, with a way to correct each part."""

from typing import Any

from dash import Dash, Input, Output, dcc, html

from fractaldash.analysis.detection import likely_rates
from fractaldash.recordings import FORMATS
from fractaldash.web import wording
from fractaldash.web.panels.answering import panel
from fractaldash.web.panels.widgets import button, field, marks, select, text, when
from fractaldash.web.request import Request
from fractaldash.web.settings import Settings
from fractaldash.web.sources import Shelf
from fractaldash.web.state.model import UNITS
from fractaldash.web.view import View

_DECIMALS = {"auto": "Detect", "point": "Point", "comma": "Comma"}
_TIMES = {
    "auto": "Detect",
    "none": "None",
    "s": "Seconds",
    "ms": "Milliseconds",
    "us": "Microseconds",
    "ns": "Nanoseconds",
}
_USUAL_RATES = (50, 48_000)
_GAPS = {"keep": "Keep as gaps", "bridge": "Bridge with lines"}


def suggestions() -> list[Any]:
    offers = {
        "wander": ("wander=on", "baseline wander"),
        "50": ("hum=50", "50 Hz hum"),
        "60": ("hum=60", "60 Hz hum"),
    }
    return [
        button(f"Remove the {trouble}", sets=change, kind="suggestion", **when(f"suggest-{name}"))
        for name, (change, trouble) in offers.items()
    ]


def reading_menus() -> list[Any]:
    """The corrections that need the file to be read again."""
    return [
        select("Format", {"auto": "Detect"} | FORMATS, data_reading="format"),
        select("Decimal mark", _DECIMALS, data_reading="decimal"),
        select("Time column", _TIMES, data_reading="time"),
    ]


def layout(settings: Settings) -> html.Section:
    corrections = [
        field("Rate (Hz)", "rate", "as in the file"),
        field("Duration (s)", "duration"),
        select("Unit", UNITS, data_key="unit"),
        select("Gaps", _GAPS, data_key="gaps"),
        *reading_menus(),
    ]
    kept = (
        "Only this browser can reach the file. It is deleted after "
        f"{wording.duration(settings.upload_seconds)}."
    )
    first_line = [
        html.Strong(text("file-name"), className="file-name"),
        select("Channel", {}, data_key="channel", data_options="channel"),
        html.Div(suggestions(), className="suggestions"),
        button("Correct…", does="corrections", kind="quiet small push", **marks(aria_expanded="false")),
        button("Delete", does="delete", kind="quiet small", title=kept),
    ]
    question = [
        html.Strong("This file does not give its sampling rate. What is it?"),
        field("Rate (Hz)", "rate"),
        html.Div(id="likely-rates", className="suggestions"),
    ]
    return html.Section(
        [
            html.Div(first_line, className="file-line"),
            html.P([text("file-facts"), " ", html.Span(kept, className="hint")]),
            html.P(text("file-notes"), className="caveat", **when("file-notes")),
            html.Div(question, className="question", **when("lacks-rate")),
            html.Div(corrections, className="corrections", hidden=True),
            dcc.Store(id="rates-request"),
        ],
        className="bar file detail",
        **marks(aria_label="Your file"),
        **when("upload"),
    )


def _notes(view: View) -> list[str]:
    source = view.source
    unusual = source.in_seconds and not _USUAL_RATES[0] <= source.fs <= _USUAL_RATES[1]
    return [*source.upload.notes, *["That is an unusual rate for an ECG."] * unusual] if source.upload else []


def texts(view: View) -> dict[str, str]:
    source, state = view.source, view.state
    if not source.upload:
        return {}
    channel = source.upload.channels[source.key[1]]
    origin = "as you set it" if state.rate else f"from {channel.rate_source}"
    samples = wording.counted(source.size, "sample")
    missing = f"{wording.counted(channel.gaps, 'gap')} ({wording.counted(channel.missing, 'sample')})"
    facts = [
        source.upload.format,
        "rate unknown" if source.lacks_rate else f"{wording.number(source.fs, 6)} Hz, {origin}",
        f"in {source.unit}{'' if state.unit == 'file' else ', as you set it'}"
        if source.unit
        else "unit unknown",
        samples if source.lacks_rate else f"{wording.duration(source.duration)} ({samples})",
        "no gaps" if not channel.gaps else f"{missing}, bridged" if state.gaps == "bridge" else missing,
    ]
    notes = " ".join(_notes(view))
    return {"file-name": source.upload.name, "file-facts": " · ".join(facts) + ".", "file-notes": notes}


def flags(view: View) -> dict[str, bool]:
    upload = view.source.upload
    return {
        "upload": bool(upload),
        "file-notes": bool(_notes(view)),
        "lacks-rate": view.source.lacks_rate,
    }


def controls(view: View) -> dict[str, str]:
    source = view.source
    return {"channel": str(source.key[1]), "duration": "" if source.lacks_rate else f"{source.duration:.8g}"}


def options(view: View) -> dict[str, list[str]]:
    upload = view.source.upload
    return {"channel": [channel.name for channel in upload.channels] if upload else []}


def signatures(view: View) -> dict[str, Any]:
    return {"rates": view.source.key if view.source.lacks_rate else None}


def register(app: Dash, shelf: Shelf) -> None:
    @app.callback(
        Output("likely-rates", "children"), Input("rates-request", "data"), prevent_initial_call=True
    )
    @panel(shelf)
    def offer_rates(request: Request) -> Any:
        offers = [
            button(f"{rate:g} Hz: {pulse:.0f} beats a minute", sets=f"rate={rate:g}", kind="suggestion")
            for rate, pulse in likely_rates(request.view.prepared.original)
        ]
        return offers or html.Span("No beats found to judge it by.", className="hint")
