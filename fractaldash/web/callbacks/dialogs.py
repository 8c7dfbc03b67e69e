"""The Share and Export sheets, and the buttons in them."""

import ipaddress
from typing import Any
from urllib.parse import urlsplit

from dash import ALL, Dash, Input, Output

from fractaldash.web.callbacks.reading import FAULTS, read_exact_request
from fractaldash.web.callbacks.wiring import in_browser
from fractaldash.web.layout import dialogs
from fractaldash.web.layout.widgets import explained
from fractaldash.web.state.link import shared_query
from fractaldash.web.state.sources import Library, PictureSource, Source
from fractaldash.web.views import view_for
from fractaldash.web.views.export import export_offers
from fractaldash.web.views.picture import PictureView
from fractaldash.web.views.picture_export import picture_offers
from fractaldash.web.views.request import Request

_LONGEST_ADDRESS = 300


def _is_local(address: str) -> bool:
    host = urlsplit(address).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback or ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def _stand_in(source: Source) -> str:
    if isinstance(source, PictureSource):
        return "a sample picture with your filter"
    if source.has_beats:
        return "the sample ECG with your filter"
    return "the sample ECG, and not your filter, whose numbers suit only your file's scale"


def _share(request: Request, body: dict[str, Any]) -> list[Any]:
    address, source = str(body.get("address", ""))[:_LONGEST_ADDRESS], request.source
    link = f"{address}?{shared_query(request.state, source)}"
    return dialogs.share(
        link,
        copied=bool(body.get("copied")),
        stand_in=_stand_in(source) if source.is_users else None,
        is_local=_is_local(address),
    )


def register(app: Dash, library: Library) -> None:
    for action in ("copy", "download"):
        in_browser(app, action, Input({action: ALL}, "n_clicks"))
    in_browser(app, "picture", Input({"picture": ALL, "stem": ALL, "caption": ALL}, "n_clicks"))
    in_browser(app, "print", Input("print", "n_clicks"))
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
            request = read_exact_request(body, library)
            if is_share:
                content = _share(request, body)
            elif isinstance(view := view_for(request), PictureView):
                content = picture_offers(view)
            else:
                content = export_offers(view, corrected=bool(body.get("corrected")))
        except FAULTS as fault:
            content = [explained(fault)]
        return dialogs.sheet("Share this view" if is_share else "Export", content), True
