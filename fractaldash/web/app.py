"""Builds the Dash app from its parts."""

from pathlib import Path

from dash import Dash, dcc, html

from fractaldash.lessons import load_lessons
from fractaldash.web import callbacks, prepared, routes
from fractaldash.web.http import harden
from fractaldash.web.panels import compare, dialogs, explore, header, learn, recording, sidebar
from fractaldash.web.plots.palette import style_variables
from fractaldash.web.settings import Settings
from fractaldash.web.sources import Shelf
from fractaldash.web.uploads import Uploads

_INDEX = """<!DOCTYPE html>
<html lang="en" data-bs-theme="light">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}<style>COLOURS</style></head>
<body>{%app_entry%}<noscript>fractaldash needs JavaScript.</noscript>{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def _assets_folder() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "assets" if (package / "assets").is_dir() else package.parent / "assets"


def _layout(settings: Settings) -> html.Div:
    stores = [dcc.Store(id=name) for name in ("page-request", "page")]
    main = html.Main([recording.layout(settings), explore.preset_bar(), explore.layout(), compare.layout()])
    body = html.Div([sidebar.layout(settings), main, learn.layout()], className="workspace")
    return html.Div([header.layout(), body, *dialogs.layout(), *stores], className="shell")


def create_app(settings: Settings | None = None) -> Dash:
    settings = settings or Settings.from_environment()
    version = int(routes.bootstrap_file().stat().st_mtime)
    app = Dash(
        __name__,
        title="fractaldash",
        update_title=None,
        url_base_pathname=settings.prefix,
        assets_folder=str(_assets_folder()),
        external_stylesheets=[f"{settings.prefix}{routes.BOOTSTRAP_ROUTE}?m={version}"],
        add_log_handler=False,
        shared_storage=None,
    )
    app.index_string = _INDEX.replace("COLOURS", style_variables()).replace(
        "ICON", app.get_asset_url("icon.svg")
    )
    app.layout = _layout(settings)
    shelf = Shelf(Uploads(settings), load_lessons(settings.lessons_folder))
    shelf.uploads.register(app.server)
    shelf.uploads.on_gone(prepared.forget)
    routes.register(app.server, settings.prefix, shelf)
    for part in (callbacks, compare, dialogs, learn, recording):
        part.register(app, shelf)
    harden(app, settings)
    return app
