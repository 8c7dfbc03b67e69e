"""The whole page, from its panels."""

from dash import dcc, html

from fractaldash.web.layout import compare, dialogs, ecg, explore, header, learn, picture, recording, sidebar
from fractaldash.web.layout.widgets import region
from fractaldash.web.settings import Settings

_STORES = ("page-request", "page", "settings", "history", "dialog-request", "experiment-progress")
WATCHED = ("setup", "preset", "rates", "leads", "findings", "lesson", "picture", "experiment", "scoreboard")
"""Each has a store, "NAME-request", that is set when something that its panels show has changed."""


def layout(settings: Settings) -> html.Div:
    stores = [dcc.Store(name) for name in (*_STORES, *(f"{name}-request" for name in WATCHED))]
    preset = region("preset", className="contents")
    main = html.Main(
        [
            recording.layout(settings),
            preset,
            explore.layout(),
            ecg.layout(),
            picture.layout(),
            compare.layout(),
        ]
    )
    body = html.Div([sidebar.layout(settings), main, learn.layout()], className="workspace")
    return region("shell", [header.layout(), body, *dialogs.layout(), *stores], className="shell tab-explore")
