"""The few shapes of callback that the panels are made of.

A control's callback runs in the browser, and adds a change to the queue in assets/js/session.js. Dash drops
the answer to a callback that is triggered again, so a second click sent straight to the server would undo
the first. The queue sends one request at a time to page.py, whose answer wakes the panels' own callbacks.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, no_update

from fractaldash.web.callbacks.reading import FAULTS, read_exact_request
from fractaldash.web.layout.widgets import explained
from fractaldash.web.state.sources import Library
from fractaldash.web.views.request import Request


def in_browser(app: Dash, function: str, *arguments: Any, at_load: bool = False) -> None:
    """A callback that is one of the functions in assets/js/callbacks.js."""
    app.clientside_callback(
        ClientsideFunction("fractaldash", function), *arguments, prevent_initial_call=not at_load
    )


def bind_settings(app: Dash, *ids: str) -> None:
    """Controls that change a setting, and show it when something else has changed it."""
    shown, changed = [Output(id, "value") for id in ids], [Input(id, "value") for id in ids]
    in_browser(app, "settings", shown, [Input("settings", "data"), *changed])


def bind_sliders(app: Dash, *names: str) -> None:
    """The value at which a slider was let go, or that was typed in its box."""
    in_browser(
        app, "slid", *(Input(f"{name}-{part}", "value") for name in names for part in ("track", "box"))
    )


def bind_buttons(app: Dash, changes: Mapping[str, str]) -> None:
    """Each button's id, and what it sets, written as in a link."""
    press = f"() => Session.press({json.dumps(changes)}[dash_clientside.callback_context.triggered_id])"
    app.clientside_callback(press, *(Input(id, "n_clicks") for id in changes), prevent_initial_call=True)


def show(
    app: Dash, library: Library, watched: str, outputs: Mapping[Output, Callable[[Request], Any]]
) -> None:
    """One callback that computes each output anew when what is `watched` has changed."""

    @app.callback(list(outputs), Input(f"{watched}-request", "data"), prevent_initial_call=True)
    def show_panel(body: Any) -> list[Any]:
        try:
            request = read_exact_request(body, library)
            return [compute(request) for compute in outputs.values()]
        except FAULTS as fault:
            # A panel of many parts has no place for the cause. The page's next answer gives it.
            return [explained(fault)] if len(outputs) == 1 else [no_update] * len(outputs)
