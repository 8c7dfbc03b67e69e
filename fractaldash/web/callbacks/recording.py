"""The bar of the user's file: what was understood of it, and the corrections."""

from typing import Any

from dash import Dash, Input, Output

from fractaldash.ecg.detection import likely_rates
from fractaldash.ecg.words import counted
from fractaldash.recordings.rates import with_rate_warning
from fractaldash.web.callbacks.request import Request
from fractaldash.web.callbacks.wiring import bind_settings, in_browser, show
from fractaldash.web.layout import recording
from fractaldash.web.layout.sidebar import suggestions
from fractaldash.web.layout.widgets import options
from fractaldash.web.results import wording
from fractaldash.web.results.advice import cleanup_offers
from fractaldash.web.state.sources import Library


def dependencies(request: Request) -> dict[str, Any]:
    return {"rates": request.source.key} if request.source.lacks_rate else {}


def _channels(request: Request) -> list[Any]:
    channels = request.source.upload.channels if request.source.upload else ()
    return options({str(index): channel.name for index, channel in enumerate(channels)})


def _facts(request: Request) -> str:
    source, state = request.source, request.state
    if not source.upload:
        return ""
    channel = source.upload.channels[source.key[1]]
    origin = "as you set it" if state.rate else f"from {channel.rate_source}"
    samples = counted(source.size, "sample")
    missing = f"{counted(channel.gaps, 'gap')} ({counted(channel.missing, 'sample')})"
    facts = [
        source.upload.format,
        "rate unknown" if source.lacks_rate else f"{wording.number(source.fs, 6)} Hz, {origin}",
        f"in {source.unit}{', as you set it' * (state.unit != 'file')}" if source.unit else "unit unknown",
        samples if source.lacks_rate else f"{wording.duration(source.duration)} ({samples})",
        "no gaps" if not channel.gaps else f"{missing}, bridged" if state.gaps == "bridge" else missing,
    ]
    return " · ".join(facts) + "."


def _notes(request: Request) -> str:
    upload, rate = request.source.upload, request.state.rate
    if not upload:
        return ""
    channel = upload.channels[request.source.key[1]]
    return " ".join(with_rate_warning(upload.notes, rate or channel.fs, "" if rate else channel.rate_source))


def _rates(request: Request) -> Any:
    return recording.rate_offers(likely_rates(request.result.prepared.original))


def register(app: Dash, library: Library) -> None:
    bind_settings(
        app,
        *(f"{key}-setting" for key in ("channel", "rate", "duration", "unit", "gaps")),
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
            Output("file-facts", "children"): _facts,
            Output("file-notes", "children"): _notes,
            Output("rate-question", "hidden"): lambda r: not r.source.lacks_rate,
            Output("unscored", "hidden"): lambda r: r.result.has_reference or not r.source.upload,
            Output("scored", "hidden"): lambda r: not r.result.has_reference and bool(r.source.upload),
        },
    )
