"""The tabs, and the buttons that act on the whole page."""

from dash import Dash, Input

from fractaldash.web.callbacks.wiring import bind_settings, in_browser
from fractaldash.web.state.sources import Library


def register(app: Dash, _: Library) -> None:
    bind_settings(app, "tab-setting", "present-setting")
    for button in ("undo", "redo", "share", "export", "theme", "help"):
        in_browser(app, button, Input(button, "n_clicks"))
