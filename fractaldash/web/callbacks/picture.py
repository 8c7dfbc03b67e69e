"""The Picture tab's controls, and the bar of the user's own picture."""

from dash import Dash, Input, Output

from fractaldash.pictures.reading import NOT_MEASURED
from fractaldash.web.callbacks.wiring import bind_settings, in_browser, show
from fractaldash.web.layout.picture import picture_options
from fractaldash.web.state.sources import Library
from fractaldash.web.views.picture import picture_result
from fractaldash.web.views.request import Request


def _facts(request: Request) -> str:
    picture = picture_result(request)
    in_view = "" if picture.part.is_whole else ". A part is shown, at full resolution"
    return f"{picture.whole}{in_view}"


def _notes(request: Request) -> str:
    return " ".join([*picture_result(request).whole.notes, NOT_MEASURED])


def register(app: Dash, library: Library) -> None:
    bind_settings(app, "picture-setting", "versus-setting")
    in_browser(app, "deletePicture", Input("delete-picture", "n_clicks"))
    show(
        app,
        library,
        "picture",
        {
            Output("picture-setting", "options"): lambda r: picture_options(
                has_own=bool(r.library.picture_id)
            ),
            Output("own-picture-name", "children"): lambda r: r.source.label,
            Output("own-picture-facts", "children"): _facts,
            Output("own-picture-notes", "children"): _notes,
        },
    )
