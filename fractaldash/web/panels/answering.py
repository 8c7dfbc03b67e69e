"""What the panels' own callbacks share: reading the request, and saying why there is no answer."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import dash_bootstrap_components as dbc
from dash import ClientsideFunction, Dash, Input

from fractaldash.web.request import Request, strictly
from fractaldash.web.sources import Shelf
from fractaldash.web.uploads import StoreUnavailable, UploadGone

FAULTS = (ValueError, StoreUnavailable, UploadGone)


def in_browser(app: Dash, function: str, *inputs: Input, at_load: bool = False) -> None:
    """Hand a property to one of the functions in assets/js/start.js."""
    app.clientside_callback(
        ClientsideFunction("fractaldash", function), *inputs, prevent_initial_call=not at_load
    )


def explained(fault: object) -> dbc.Alert:
    return dbc.Alert(str(fault), color="warning", className="explained")


def panel(shelf: Shelf) -> Callable[[Callable[[Request], Any]], Callable[[Any], Any]]:
    """Turn a function from a request to components into a callback."""

    def decorate(build: Callable[[Request], Any]) -> Callable[[Any], Any]:
        @wraps(build)
        def callback(body: Any) -> Any:
            try:
                return build(strictly(body, shelf))
            except FAULTS as fault:
                return explained(fault)

        return callback

    return decorate
