"""The Share and Export sheets, and the buttons in them."""

import ipaddress
from typing import Any
from urllib.parse import urlencode, urlsplit

from dash import ALL, Dash, Input, Output, html

from fractaldash.web.callbacks.request import FAULTS, Request, read_exact_request
from fractaldash.web.callbacks.wiring import in_browser
from fractaldash.web.layout import dialogs
from fractaldash.web.layout.widgets import explained
from fractaldash.web.results import downloads
from fractaldash.web.state.link import shared_query, write_query
from fractaldash.web.state.sources import Library

_LONGEST_ADDRESS = 300


def _is_local(address: str) -> bool:
    host = urlsplit(address).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback or ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def _share(request: Request, body: dict[str, Any]) -> list[Any]:
    address, source = str(body.get("address", ""))[:_LONGEST_ADDRESS], request.source
    link = f"{address}?{shared_query(request.state, source)}"
    return dialogs.share(
        link, copied=bool(body.get("copied")), of_upload=bool(source.upload), is_local=_is_local(address)
    )


def _export(request: Request, body: dict[str, Any]) -> list[Any]:
    result, source = request.result, request.source
    pictures = dialogs.pictures([] if request.state.tab == "compare" else ["multiplier", "kernel", "signal"])
    if problem := downloads.obstacle(result):
        return [explained(f"There is no result to download. {problem}"), *pictures]
    query = write_query(request.state, source) + f"&{urlencode({'upload': source.key[0]})}" * bool(
        source.upload
    )

    def addresses(files: dict[str, str], more: str = "") -> dict[str, str]:
        possible = {
            name: label for name, label in files.items() if name.endswith(".csv") or not source.lacks_rate
        }
        return {label: f"_export/{name}?{query}{more}" for name, label in possible.items()}

    corrected = bool(body.get("corrected"))
    command = downloads.command_line(result, corrected=corrected)
    contents = f"All {source.size:,} samples, beside the input, with the settings in the header."
    return [
        *dialogs.downloads(
            "Filtered signal", addresses(downloads.SIGNAL_FILES, "&check=" * source.is_long), contents
        ),
        *dialogs.downloads("Curves, as CSV", addresses(downloads.CURVE_FILES)),
        *pictures,
        html.H3("The same numbers in Python"),
        dialogs.copyable(downloads.python_snippet(result, corrected=corrected), "Copy code"),
        *([html.H3("For many files"), dialogs.copyable(command, "Copy command")] if command else []),
    ]


def register(app: Dash, library: Library) -> None:
    for action in ("copy", "download", "picture"):
        in_browser(app, action, Input({action: ALL}, "n_clicks"))
    in_browser(app, "cancel", Input("cancel", "n_clicks"))

    @app.callback(
        Output("dialog", "children"),
        Output("dialog", "is_open"),
        Input("dialog-request", "data"),
        prevent_initial_call=True,
    )
    def open_dialog(body: Any) -> tuple[list[Any], bool]:
        is_share = isinstance(body, dict) and body.get("kind") == "share"
        try:
            content = (_share if is_share else _export)(read_exact_request(body, library), body)
        except FAULTS as fault:
            content = [explained(fault)]
        return dialogs.sheet("Share this view" if is_share else "Export", content), True
