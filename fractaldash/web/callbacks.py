"""The callback that every control drives: a request in, the figures and the page's words out."""

from typing import Any

from dash import Dash, Input, Output, no_update

from fractaldash.web.panels.answering import in_browser
from fractaldash.web.replies import PLOTS, page_reply
from fractaldash.web.request import BadRequest, read_request
from fractaldash.web.sources import Shelf
from fractaldash.web.turns import in_turn
from fractaldash.web.uploads import StoreUnavailable, UploadGone


def register(app: Dash, shelf: Shelf) -> None:
    @app.callback(
        *(Output(f"{plot}-figure", "figure") for plot in PLOTS),
        Output("page", "data"),
        Input("page-request", "data"),
        prevent_initial_call=True,
    )
    def show_page(body: Any) -> tuple[Any, ...]:
        serial = body.get("serial") if isinstance(body, dict) else None
        try:
            with in_turn():
                figures, page = page_reply(read_request(body, shelf))
        except (BadRequest, StoreUnavailable, UploadGone) as fault:
            figures, page = {}, {"error": str(fault), "retry": not isinstance(fault, BadRequest)}
        for figure in figures.values():
            figure["layout"]["meta"] = serial
        return *(figures.get(plot, no_update) for plot in PLOTS), page | {"serial": serial}

    in_browser(app, "start", Input("page-request", "id"), at_load=True)
    in_browser(app, "received", Input("page", "data"))
    in_browser(app, "zoomed", Input("signal-figure", "relayoutData"))
