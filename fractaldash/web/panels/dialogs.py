"""What lies over the page: notices, the upload's progress, and the Share, Export and Help sheets."""

import ipaddress
from typing import Any
from urllib.parse import urlencode, urlsplit

import dash_bootstrap_components as dbc
import segno
from dash import Dash, Input, Output, dcc, html

from fractaldash.web import downloads
from fractaldash.web.panels.answering import FAULTS, explained
from fractaldash.web.panels.recording import reading_menus
from fractaldash.web.panels.widgets import button, icon_button, marks, text, when
from fractaldash.web.request import Request, strictly
from fractaldash.web.sources import Shelf
from fractaldash.web.state.link import shared_query, write_query

_SHORTCUTS = {
    "A, B, L, T": "Take the slider of a, b, λ or t",
    "← →": "Move the slider in hand; with Page Up and Page Down, in larger steps",
    "Space": "Play or pause t",
    "K": "Pin or unpin the curves",
    "R": "Reset",
    "N": "New noise",
    "+ −": "Zoom in or out",
    ", .": "Move earlier or later in the record",
    "] [": "Forward or back in a lesson",
    "1, 2, 3": "Explore, Compare, Learn",
    "Ctrl+Z, Ctrl+Shift+Z": "Undo, redo",
    "P": "Present; Esc leaves",
    "D": "Light or dark",
    "?": "This sheet",
}
_LONGEST_ADDRESS = 300


def layout() -> list[Any]:
    again = html.Div(["Try it as:", *reading_menus()], className="retry", **when("refused"))
    notice = html.Div(
        [html.Div([text("notice"), again]), icon_button("close", "Dismiss", does="dismiss")],
        className="notice",
        **when("notice"),
    )
    offline = html.Div(text("offline"), className="notice", **when("offline"))
    bar = html.Progress(max=1, **marks(aria_label="Upload"))
    sending = html.Div(
        [text("sending"), bar, button("Cancel", does="cancel", kind="quiet small")],
        className="notice calm",
        **when("sending"),
    )
    return [
        html.Div([offline, notice, sending], className="notices", role="alert"),
        html.Div("Drop your ECG file, or all files of one record", className="drop-hint", **when("dropping")),
        dbc.Modal(
            id="dialog", size="lg", centered=True, scrollable=True, fade=False, labelledby="dialog-title"
        ),
        dcc.Store(id="dialog-request"),
    ]


def _copyable(content: str, label: str) -> html.Div:
    shown = html.Pre(content, tabIndex=0)
    return html.Div([shown, button(label, does="copy", kind="plain small")], className="copyable")


def _is_local(address: str) -> bool:
    host = urlsplit(address).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback or ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def _share(request: Request, body: dict[str, Any]) -> list[Any]:
    view, address = request.view, str(body.get("address", ""))[:_LONGEST_ADDRESS]
    link = f"{address}?{shared_query(view.state, view.source)}"
    code = segno.make(link, error="l", micro=False).svg_data_uri(scale=6, light="#fff", border=3)
    said = "The link is on your clipboard." if body.get("copied") else "Copy the link, or scan the code."
    words = [
        html.P(said if view.source.upload else f"{said} It opens this very view."),
        _copyable(link, "Copy link"),
    ]
    if view.source.upload:
        words.append(
            html.P(
                "Your file is not in the link: it opens the sample ECG with your filter.", className="caveat"
            )
        )
    if _is_local(address):
        serve: list[Any] = [
            "This address is local: it works only on this computer. To serve the room, start with ",
            html.Code("fractaldash serve --host 0.0.0.0"),
            ", open the address that it prints, and share from there.",
        ]
        words.append(html.P(serve, className="caveat"))
    return [html.Div([html.Img(src=code, alt="QR code of the link"), html.Div(words)], className="share")]


def _export(request: Request, body: dict[str, Any]) -> list[Any]:
    view, source = request.view, request.view.source
    pictures = [
        html.Span(
            [f"{plot.title()} ", *(_picture_button(plot, kind) for kind in ("png", "svg"))], className="pair"
        )
        for plot in ("multiplier", "kernel", "signal")
    ]
    plots = (
        [html.H3("Plots"), html.Div(pictures, className="downloads")] if view.state.tab != "compare" else []
    )
    if problem := downloads.obstacle(view):
        return [explained(f"There is no result to download. {problem}"), *plots]
    query = write_query(view.state, source) + (
        f"&{urlencode({'upload': source.key[0]})}" if source.upload else ""
    )

    def links(files: dict[str, str], streamed: bool = False) -> html.Div:
        action = marks(data_action="stream" if streamed else "download")
        anchors = [
            html.A(
                label,
                href=f"_export/{name}?{query}",
                download=downloads.file_name(view, name),
                className="plain",
                **action,
            )
            for name, label in files.items()
            if name.endswith(".csv") or not source.lacks_rate
        ]
        return html.Div(anchors, className="downloads")

    corrected = bool(body.get("corrected"))
    command = downloads.command_line(view, corrected=corrected)
    return [
        html.H3("Filtered signal"),
        html.P(
            f"All {source.size:,} samples, beside the input, with the settings in the header.",
            className="hint",
        ),
        links(downloads.SIGNAL_FILES, streamed=source.is_long),
        html.H3("Curves, as CSV"),
        links(downloads.CURVE_FILES),
        *plots,
        html.H3("The same numbers in Python"),
        _copyable(downloads.python_snippet(view, corrected=corrected), "Copy code"),
        *([html.H3("For many files"), _copyable(command, "Copy command")] if command else []),
    ]


def _picture_button(plot: str, kind: str) -> Any:
    named = marks(data_picture=plot, data_format=kind, aria_label=f"{plot} plot as {kind.upper()}")
    return button(kind.upper(), does="picture", kind="plain small", **named)


def _help() -> list[Any]:
    rows = [
        html.Tr([html.Th(html.Kbd(keys), scope="row"), html.Td(what)]) for keys, what in _SHORTCUTS.items()
    ]
    about = (
        "The heat equation smooths a signal; a fractional anti-diffusion amplifies its "
        "slower waves. Together "
        "they remove noise and raise contrast. The filter is from Azerad, Bouharguane and "
        "Crouzet, “Simultaneous "
        "denoising and enhancement of signals by a fractal conservation law” (arXiv "
        "1004.5193). The sample ECG is "
        "from record 208 of the MIT-BIH Arrhythmia Database (Moody and Mark, PhysioNet)."
    )
    return [
        html.P(about),
        html.P(html.Strong("fractaldash is not a medical device. Do not use it for diagnosis or treatment.")),
        html.P(
            "Drag across the signal to zoom, and double-click to come back. Click the multiplier to probe it."
        ),
        dbc.Table(html.Tbody(rows), size="sm", borderless=True, className="shortcuts"),
    ]


def register(app: Dash, shelf: Shelf) -> None:
    @app.callback(
        Output("dialog", "children"),
        Output("dialog", "is_open"),
        Input("dialog-request", "data"),
        prevent_initial_call=True,
    )
    def open_dialog(body: Any) -> tuple[list[Any], bool]:
        kind = str(body.get("kind")) if isinstance(body, dict) else ""
        title, build = {"share": ("Share this view", _share), "export": ("Export", _export)}.get(
            kind, ("Help", None)
        )
        try:
            content = build(strictly(body, shelf), body) if build else _help()
        except FAULTS as fault:
            content = [explained(fault)]
        heading = dbc.ModalHeader(html.H2(title, id="dialog-title"))
        return [heading, dbc.ModalBody(html.Div(content, tabIndex=0, className="sheet"))], True
