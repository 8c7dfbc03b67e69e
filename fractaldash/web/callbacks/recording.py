"""The bar of the user's file: what was understood of it, and the corrections."""

from typing import Any

from dash import Dash, Input, Output

from fractaldash.ecg.detection import likely_rates
from fractaldash.web.callbacks.wiring import bind_settings, in_browser, show
from fractaldash.web.layout import recording
from fractaldash.web.layout.sidebar import suggestions
from fractaldash.web.layout.widgets import options
from fractaldash.web.results.advice import cleanup_offers
from fractaldash.web.state.sources import Library
from fractaldash.web.views.recording import file_facts, file_notes, unit_question
from fractaldash.web.views.request import Request


def _channels(request: Request) -> list[Any]:
    channels = request.source.upload.channels if request.source.upload else ()
    return options({str(index): channel.name for index, channel in enumerate(channels)})


def _rates(request: Request) -> Any:
    return recording.rate_offers(likely_rates(request.result.prepared.original))


def register(app: Dash, library: Library) -> None:
    bind_settings(
        app,
        *(f"{key}-setting" for key in ("channel", "rate", "duration", "unit", "counts_per_mv", "gaps")),
        "rate-setting-asked",
    )
    in_browser(app, "same", Output("corrections", "is_open"), Input("correct", "value"))
    in_browser(app, "deleteUpload", Input("delete", "n_clicks"))
    for form in ("reading", "retry"):
        in_browser(app, "readAgain", *(Input(f"{form}-{name}", "value") for name in recording.READING))
    show(app, library, "rates", {Output("likely-rates", "children"): _rates})
    show(
        app,
        library,
        "setup",
        {
            Output("file", "hidden"): lambda r: not r.source.upload,
            Output("file-name", "children"): lambda r: r.source.label,
            Output("channel-setting", "options"): _channels,
            Output("file-offers", "children"): lambda r: suggestions(cleanup_offers(r.result), "file"),
            Output("file-facts", "children"): file_facts,
            Output("file-notes", "children"): file_notes,
            Output("unit-question", "children"): unit_question,
            Output("time-corrections", "hidden"): lambda r: bool(r.source.axis),
            Output("rate-question", "hidden"): lambda r: not r.source.lacks_rate,
            Output("unscored", "hidden"): lambda r: r.result.has_reference or not r.source.upload,
            Output("scored", "hidden"): lambda r: not r.result.has_reference and bool(r.source.upload),
        },
    )
